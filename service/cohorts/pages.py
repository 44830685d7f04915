"""The list of cohorts, each one's page, and the form that defines one."""

from typing import Any

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from service.assessments.models import last_learned
from service.cohorts import reports
from service.cohorts.analysis import Analysis
from service.cohorts.api import BackTestYears, CohortChoices, CohortDefinition, cohort_page
from service.cohorts.definitions import define_cohort, reset_cohort
from service.cohorts.tables import Cohort
from service.database.paging import PageQuery
from service.errors import ConflictError
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form, done

pages = page_blueprint("cohorts", __name__)


@pages.get("/cohorts")
@requires("viewer")
def cohorts() -> ResponseReturnValue:
    return render_template("cohorts/list.html", page=cohort_page(read_query(PageQuery)), models=last_learned(db()))


@pages.get("/cohorts/<key>")
@requires("viewer")
def cohort(key: str) -> ResponseReturnValue:
    analysis = Analysis.load(db(), settings(), key, today())
    tested: dict[str, Any] | None = None
    refusal = None
    try:
        tested = analysis.back_test(**read_query(BackTestYears).model_dump())
    except InputError as error:
        refusal = error.message
    return render_template(
        "cohorts/cohort.html",
        title=analysis.group.title,
        cohort=analysis.description(),
        plots=reports.ageing_plots(analysis),
        tested=tested,
        refusal=refusal,
        years=Form({name: (tested or request.args).get(name) for name in BackTestYears.model_fields}),
        reports=reports,
    )


@pages.route("/cohorts/-/define", methods=["GET", "POST"])
@requires("manager")
def define() -> ResponseReturnValue:
    """With `?name=`, changes that cohort. Without, makes a new one."""
    name = request.args.get("name")
    stored = db().get(Cohort, name) if name else None
    form = Form(
        CohortDefinition.model_validate(stored, from_attributes=True).model_dump() if stored else {"learns": True}
    )
    if form.submitted:
        with form.catching():
            return _save(form, name)
    return render_template("cohorts/define.html", form=form, name=name, stored=stored), form.status


def _save(form: Form, existing: str | None) -> ResponseReturnValue:
    name = existing or form.value("name").strip()
    if not existing and db().get(Cohort, name) is not None:
        raise ConflictError(Message("A cohort named {name} is already defined.", {"name": name}), "name")
    asset_ids = [line.strip() for line in form.value("asset_ids").splitlines() if line.strip()]
    choices = form.parse(CohortChoices, learns=bool(form.value("learns")), asset_ids=asset_ids)
    define_cohort(db(), name, **choices.model_dump())
    return done(Message("Saved the cohort {name}. Its assets will be reassessed.", {"name": name}), url_for(".cohorts"))


@pages.post("/cohorts/-/reset")
@requires("manager")
def reset() -> ResponseReturnValue:
    reset_cohort(db(), request.form["name"])
    return done(Message("The cohort {name} follows the settings.", {"name": request.form["name"]}), url_for(".cohorts"))
