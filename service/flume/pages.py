"""The flume pages of an armour asset."""

from flask import redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from service.assessments.outlook import design_storm
from service.database.paging import PageQuery, paginate
from service.faults import faults_of
from service.flume import runs
from service.flume.suggestions import Suggestion, suggest
from service.schemas import RowId
from service.studies.controls import controls_of
from service.studies.flume.reports import report
from service.studies.forms import at_controls, read_form, texts_of
from service.studies.runs import job_of, result_of
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form
from service.web.logbook import saved
from service.web.problems import status_of

pages = page_blueprint("flume", __name__)


class _FlumeQuery(PageQuery):
    like: RowId | None = None


@pages.get("/flume/<asset_id>")
@requires("viewer")
def show_flume(asset_id: str) -> ResponseReturnValue:
    return _flume_page(asset_id)


@pages.post("/flume/<asset_id>")
@requires("manager")
def start_run(asset_id: str) -> ResponseReturnValue:
    return _flume_page(asset_id)


def _flume_page(asset_id: str) -> ResponseReturnValue:
    asset, query = runs.find_armour(db(), asset_id), read_query(_FlumeQuery)
    if query.like is None:
        suggestion = suggest(asset, design_storm(db(), asset, today(), settings()), settings())
    else:
        note = Message("The form holds the input of run {study_id}.", {"study_id": query.like})
        suggestion = Suggestion(runs.find_run(db(), asset_id, query.like).input, [note])
    form = Form(texts_of(runs.STUDY_NAME, suggestion.input))
    if form.submitted:
        try:
            run = runs.start_run(db(), asset_id, read_form(runs.STUDY_NAME, form))
            return redirect(url_for(".show_run", asset_id=asset_id, study_id=run.id), 303)
        except InputError as error:
            form.errors, form.status = at_controls(runs.STUDY_NAME, faults_of(error)), status_of(error)
    page = render_template(
        "flume/asset.html",
        asset=asset,
        form=form,
        controls=controls_of(runs.STUDY_NAME),
        notes=suggestion.notes,
        accepted=runs.accepted_result(db(), asset_id),
        page=paginate(db(), runs.runs_of(asset_id), query),
    )
    return page, form.status


@pages.get("/flume/<asset_id>/runs/<int:study_id>")
@requires("viewer")
def show_run(asset_id: str, study_id: int) -> ResponseReturnValue:
    run = runs.find_run(db(), asset_id, study_id)
    job, result = job_of(db(), run), result_of(run)
    return render_template(
        "flume/run.html",
        asset=runs.find_armour(db(), asset_id),
        run=run,
        job=job,
        result=result,
        blocks=result and report(result),
        accepted=runs.accepted_result(db(), asset_id),
    )


@pages.post("/flume/<asset_id>/runs/<int:study_id>/accept")
@requires("manager")
def accept_run(asset_id: str, study_id: int) -> ResponseReturnValue:
    runs.accept(db(), asset_id, study_id)
    message = Message("Run {study_id} now sets this asset's repair.", {"study_id": study_id})
    return saved(asset_id, message, url_for(".show_flume", asset_id=asset_id))


@pages.post("/flume/<asset_id>/withdraw")
@requires("manager")
def withdraw_run(asset_id: str) -> ResponseReturnValue:
    runs.withdraw(db(), asset_id)
    message = Message("The flume no longer sets this asset's repair.")
    return saved(asset_id, message, url_for(".show_flume", asset_id=asset_id))
