"""The pages of flags and of runs."""

from dataclasses import asdict
from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Row, select

from engine.assessment.results import REPAIR_FLAGS, Assessment
from engine.messages import Message
from service.assessments import flags, history
from service.assessments.models import Models
from service.assessments.results import verdict
from service.assessments.risks import CONFIDENCE_LABELS, MODE_LABELS, Risk, latest_risks
from service.assessments.tables import Flag, StoredAssessment
from service.assets import labels
from service.assets.register import find_asset
from service.assets.tables import Asset
from service.database.paging import paginate
from service.schemas import shaped
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import EditForm, Form, done
from service.web.urls import local_target

pages = page_blueprint("assessments", __name__)


def _risk_of(source: Any, kind: str | None = None) -> Risk:
    """Of an assessment, fresh or stored, or a row of a list. A past headline needs its `kind`."""
    if isinstance(source, Row):
        return Risk.of_row(source._mapping)
    if isinstance(source, Assessment):
        return Risk.of(asdict(source))
    if kind is None:
        return Risk.of(source)
    return Risk.of_row(source | {"kind": kind, "assessed_target_probability": source["target_probability"]})


_WORDS = {
    "kinds": labels.KIND_LABELS,
    "flags": labels.FLAG_LABELS,
    "repair_flags": REPAIR_FLAGS,
    "flag_statuses": labels.FLAG_STATUS_LABELS,
    "scopes": {"full": Message("Every asset"), "partial": Message("Changed assets")},
    "run_statuses": {
        "running": Message("Running"),
        "succeeded": Message("Finished"),
        "failed": Message("Failed"),
        "cancelled": Message("Cancelled"),
    },
    "terms": MODE_LABELS
    | {
        "surveys": Message("Surveys"),
        "cross_shore": Message("Waves, cross-shore"),
        "cross_shore_and_longshore": Message("Waves, cross-shore and longshore"),
    },
    "verdict": verdict,
    "confidences": CONFIDENCE_LABELS,
    "risk_of": _risk_of,
    "latest_risks": lambda asset_ids: latest_risks(db(), list(asset_ids)),
}
pages.add_app_template_global(_WORDS, "assessment_words")  # type: ignore[arg-type]


@pages.get("/flags")
@requires("viewer")
def list_flags() -> str:
    query = read_query(flags.FlagFilter)
    page = paginate(db(), flags.matching_flags(query), query)
    asset_ids = {flag.asset_id for flag in page.items}
    named = db().execute(select(Asset.asset_id, Asset.name).where(Asset.asset_id.in_(asset_ids)))
    about = {"reasons": flags.current_reasons(db(), asset_ids), "names": {row.asset_id: row.name for row in named}}
    filters = query.model_dump(exclude_defaults=True, exclude={"page", "per_page"})
    form = Form(request.args, submitted=False)
    return render_template("assessments/flags.html", page=page, filters=filters, form=form, **about)


@pages.get("/flags/<int:flag_id>")
@requires("viewer")
def show_flag(flag_id: int) -> ResponseReturnValue:
    flag = flags.find_flag(db(), flag_id)
    return _flag_page(flag, EditForm(shaped(flag, flags.FlagChange)))


@pages.post("/flags/<int:flag_id>")
@requires("manager")
def change_flag(flag_id: int) -> ResponseReturnValue:
    flag = flags.find_flag(db(), flag_id, lock=True)
    form = EditForm(shaped(flag, flags.FlagChange))
    with form.catching():
        flags.change_flag(db(), flag_id, form.changes(flags.FlagChange), today())
        return _saved(flag)
    return _flag_page(flag, form)


@pages.post("/flags/<int:flag_id>/acknowledge")
@requires("manager")
def acknowledge_flag(flag_id: int) -> ResponseReturnValue:
    """From a list, which may be out of date: a flag that someone has meanwhile dealt with is left as it is."""
    flag = flags.find_flag(db(), flag_id, lock=True)
    if flag.status == "open":
        flags.change_flag(db(), flag_id, {"status": "acknowledged"}, today())
    return _saved(flag)


@pages.get("/runs")
@requires("viewer")
def list_runs() -> ResponseReturnValue:
    return _runs_page(Form(name="run"))


@pages.post("/runs")
@requires("manager")
def start_run() -> ResponseReturnValue:
    form = Form(name="run")
    with form.catching():
        history.request_run(db(), form.parse(history.RunRequest))
        return redirect(local_target(form.value("next") or url_for(".list_runs")), 303)
    return _runs_page(form)


@pages.get("/runs/<int:run_id>")
@requires("viewer")
def show_run(run_id: int) -> str:
    run = history.find_run(db(), run_id)
    models = Models.from_json(run.models) if run.models else None
    return render_template("assessments/run.html", run=run, models=models, used=history.settings_used(run, settings()))


def _flag_page(flag: Flag, form: Form) -> ResponseReturnValue:
    reason = None if flag.cleared_on else flags.current_reasons(db(), [flag.asset_id]).get((flag.asset_id, flag.code))
    about = {"asset": find_asset(db(), flag.asset_id), "history": flags.flag_history(db(), flag), "reason": reason}
    explained = flag.cleared_run_id and db().get(StoredAssessment, (flag.cleared_run_id, flag.asset_id))
    return render_template("assessments/flag.html", flag=flag, form=form, explained=explained, **about), form.status


def _saved(flag: Flag) -> ResponseReturnValue:
    label, status = labels.FLAG_LABELS[flag.code], labels.FLAG_STATUS_LABELS[flag.status]
    message = Message("{asset}, {flag}: {status}.", {"asset": flag.asset_id, "flag": label, "status": status})
    return done(message, local_target(request.args.get("next") or url_for(".show_flag", flag_id=flag.id)))


def _runs_page(start: Form) -> ResponseReturnValue:
    query = read_query(history.RunFilter)
    shown = {"page": paginate(db(), history.matching_runs(query), query), "health": history.run_health(db(), today())}
    filters = Form(request.args, submitted=False)
    return render_template("assessments/runs.html", start=start, form=filters, **shown), start.status
