"""The planning pages: scenarios and their budgets, committed work, programmes, and programmes compared."""

from typing import Any

from flask import get_template_attribute, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from engine.economics.inputs import MAX_YEARS
from engine.messages import InputError, Message
from service.database.paging import PageQuery, paginate
from service.planning import commitments, programmes, reports, scenarios
from service.planning.api import OmissionsQuery, WorksQuery
from service.planning.forms import scenario_values, terms_typed, years_typed
from service.planning.sea_level import programme_sea_level, scenario_sea_level
from service.planning.tables import Programme, Scenario
from service.web.access import demand, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form, done, flash

MAX_COMPARED = 7

pages = page_blueprint("planning", __name__)


@pages.context_processor
def _reports() -> dict[str, Any]:
    return {"reports": reports, "programme_sea_level": programme_sea_level, "scenario_sea_level": scenario_sea_level}


@pages.get("/planning")
@requires("viewer")
def list_scenarios() -> str:
    page = paginate(db(), scenarios.all_scenarios(), read_query(PageQuery))
    latest = programmes.latest_programmes(db(), [scenario.id for scenario in page.items])
    return render_template("planning/scenarios.html", page=page, latest=latest)


@pages.route("/planning/scenarios/new", methods=["GET", "POST"])
@requires("manager")
def add_scenario() -> ResponseReturnValue:
    # From July on, the budget being drawn up is most likely next year's.
    values: dict[str, Any] = {"first_year": today().year + (today().month > 6), "years": 10}
    values["area"] = request.args.get("area")
    if copied := _numbers("copy"):
        values = scenario_values(scenarios.find_scenario(db(), copied[0])) | {"name": ""}
    return _scenario_form(Form(values), None)


@pages.route("/planning/scenarios/<int:scenario_id>", methods=["GET", "POST"])
@requires("manager")
def edit_scenario(scenario_id: int) -> ResponseReturnValue:
    scenario = scenarios.find_scenario(db(), scenario_id)
    return _scenario_form(Form(scenario_values(scenario)), scenario)


@pages.get("/planning/budget-fields")
@requires("manager")
def budget_fields() -> str:
    form = Form(request.args.to_dict())
    return str(get_template_attribute("planning/parts.html", "budget_fields")(form, years_typed(form)))


@pages.post("/planning/scenarios/<int:scenario_id>/delete")
@requires("manager")
def delete_scenario(scenario_id: int) -> ResponseReturnValue:
    message = Message("Deleted the scenario {name}.", {"name": scenarios.delete_scenario(db(), scenario_id).name})
    return done(message, url_for(".list_scenarios"))


@pages.post("/planning/scenarios/<int:scenario_id>/build")
@requires("manager")
def build_programme(scenario_id: int) -> ResponseReturnValue:
    scenario = scenarios.find_scenario(db(), scenario_id)
    try:
        return _to_programme(programmes.request_programme(db(), scenario))
    except InputError as error:
        flash(error.message, "danger")
        return redirect(url_for(".edit_scenario", scenario_id=scenario_id), 303)


@pages.route("/planning/committed", methods=["GET", "POST"])
@requires("viewer")
def list_committed() -> ResponseReturnValue:
    form = Form({"action": "repair", "year": today().year} | request.args.to_dict())
    if form.submitted:
        demand("manager")
        with form.catching():
            work = commitments.commit_work(db(), form.parse(commitments.Decision))
            values = {"asset_id": work.asset_id, "year": work.year}
            message = Message("Committed {asset_id} for {year}. Build a programme again to include it.", values)
            return done(message, url_for(".list_committed"))
    page = paginate(db(), commitments.all_committed(), read_query(PageQuery))
    return render_template("planning/committed.html", form=form, page=page), form.status


@pages.post("/planning/committed/<int:work_id>/release")
@requires("manager")
def release_work(work_id: int) -> ResponseReturnValue:
    commitments.release_work(db(), work_id)
    return done(Message("The work is no longer committed."), url_for(".list_committed"))


@pages.get("/planning/programmes")
@requires("viewer")
def list_programmes() -> str:
    page = paginate(db(), programmes.all_programmes(), read_query(PageQuery))
    return render_template("planning/programmes.html", page=page)


@pages.get("/planning/programmes/<int:programme_id>")
@requires("viewer")
def show_programme(programme_id: int) -> str:
    return _programme_page("planning/programme.html", programmes.find_programme(db(), programme_id))


@pages.get("/planning/programmes/<int:programme_id>/works")
@requires("viewer")
def list_works(programme_id: int) -> str:
    programme, query = programmes.finished_programme(db(), programme_id), read_query(WorksQuery)
    page = paginate(db(), programmes.works_of(programme_id, query.plan, query.year), query)
    return _programme_page("planning/works.html", programme, page=page, form=Form(query.model_dump()))


@pages.get("/planning/programmes/<int:programme_id>/omissions")
@requires("viewer")
def list_omissions(programme_id: int) -> str:
    programme, query = programmes.finished_programme(db(), programme_id), read_query(OmissionsQuery)
    page = paginate(db(), programmes.omissions_of(programme_id, query.reason), query)
    return _programme_page("planning/omissions.html", programme, page=page, form=Form(query.model_dump()))


@pages.post("/planning/programmes/<int:programme_id>/delete")
@requires("manager")
def delete_programme(programme_id: int) -> ResponseReturnValue:
    programmes.delete_programme(db(), programme_id)
    return done(Message("Deleted programme {id}.", {"id": programme_id}), url_for(".list_programmes"))


@pages.get("/planning/compare")
@requires("viewer")
def compare() -> ResponseReturnValue:
    wanted = _numbers("programme")
    if not 2 <= len(wanted) <= MAX_COMPARED:
        flash(Message("Tick 2 to {most} programmes to compare.", {"most": MAX_COMPARED}), "warning")
        return redirect(url_for(".list_scenarios"))
    compared = [programmes.finished_programme(db(), programme_id) for programme_id in wanted]
    bases = {
        (each.discount_rate, programme_sea_level(each, settings()), each.years, each.currency, each.area)
        for each in compared
    }
    return render_template("planning/compare.html", compared=compared, alike=len(bases) == 1)


def _scenario_form(form: Form, scenario: Scenario | None) -> ResponseReturnValue:
    if form.submitted:
        with form.catching():
            version = request.form.get("version", type=int)
            saved = scenarios.save_scenario(db(), terms_typed(form), scenario.id if scenario else None, version)
            if form.value("then") != "save":
                return _to_programme(programmes.request_programme(db(), saved))
            return done(Message("Saved {name}.", {"name": saved.name}), url_for(".list_scenarios"))
    values = {"form": form, "scenario": scenario, "years": years_typed(form), "most_years": MAX_YEARS}
    return render_template("planning/scenario.html", **values), form.status


def _programme_page(template: str, programme: Programme, **values: Any) -> str:
    scenario = db().get(Scenario, programme.scenario_id) if programme.scenario_id else None
    return render_template(template, programme=programme, scenario=scenario, **values)


def _to_programme(programme: Programme) -> ResponseReturnValue:
    return redirect(url_for(".show_programme", programme_id=programme.id), 303)


def _numbers(parameter: str) -> list[int]:
    return [number for number in dict.fromkeys(request.args.getlist(parameter, int)) if 0 <= number < 10**18]
