"""The API for scenarios, committed work and programmes."""

from datetime import date, datetime
from typing import Literal

from flask import Response, url_for
from pydantic import BaseModel, Field
from sqlalchemy import Row

from service.database.paging import PageQuery, paginate
from service.planning import commitments, programmes, scenarios
from service.planning.workbook import programme_workbook
from service.reports.writers import MEDIA_TYPES
from service.schemas import Body, IdPath, RowId, shaped
from service.settings.sea_level import Projection
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.i18n import translate
from service.web.responses import created, download, json_response, page_of, page_response

api = api_blueprint("planning", __name__)

PlanName = Literal["optimised", "worst_first", "do_nothing", "to_target"]
Reason = Literal["beyond_target", "unaffordable", "over_target", "without_costs", "not_assessed"]


class NewScenario(scenarios.Terms, Body):
    pass


class ScenarioChange(NewScenario):
    version: int | None = Field(None, description="As it was read. If it has changed since, nothing is saved.")


class ScenarioOut(scenarios.Terms):
    id: int
    version: int


class NewCommittedWork(commitments.Decision, Body):
    pass


class CommittedWorkOut(commitments.Decision):
    id: int


class NewProgramme(Body):
    scenario_id: RowId


class PlanOut(BaseModel):
    works: int
    expected_cost: float = Field(description="The discounted life-cycle cost of all assets that have costs.")
    spending: list[float]
    expected_loss: list[float] = Field(description="Storm damage and failure in each year, undiscounted.")
    assets_over_target: list[int]


class CurvePointOut(BaseModel):
    budget: float
    expected_cost: float
    mean_annual_loss: float
    assets_over_target: int


class ProgrammeResult(BaseModel):
    assets: int
    plans: dict[PlanName, PlanOut]
    bound: float = Field(description="No programme within the budgets has a lower expected cost.")
    gap: float = Field(description="The distance to the bound, as a share of the expected cost.")
    saving_gap: float = Field(description="The same, as a share of the possible saving.")
    target_budget: float = Field(description="The level budget of the plan to_target.")
    target_budget_bound: float = Field(description="No lower level budget can do what that plan does.")
    target_budget_set_by: str | None = Field(description="The asset whose work alone takes that budget, if any.")
    curve: list[CurvePointOut]
    omissions: dict[Reason, int]


class ProgrammeOut(BaseModel):
    id: int
    name: str
    scenario_id: int | None
    scenario_version: int | None
    job_id: int | None
    requested_by: str
    requested_at: datetime
    as_of: date
    first_year: int
    budgets: list[float]
    sea_level: str = Field(description="The sea-level rise in words.")
    sea_level_projection: Projection
    sea_level_rise_m_per_year: float = Field(
        description="The steady rate, or the mean rate of a scenario or table over the horizon. Without subsidence."
    )
    sea_level_percentile: int | None
    sea_level_table: list[tuple[int, float]] | None
    land_subsidence_m_per_year: float
    sea_level_base_year: int | None = Field(description="Null where it was not recorded.")
    discount_rate: float
    currency: str
    area: str | None
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    error: str | None
    result: ProgrammeResult | None


class _Line(BaseModel):
    asset_id: str
    name: str | None
    kind: str | None
    annual_probability: float | None = Field(description="If nothing is done.")


class ProgrammeWorkOut(_Line):
    action: Literal["repair", "upgrade"]
    year: int
    cost: float
    saving: float | None = Field(description="The fall in life-cycle cost against waiting until the programme ends.")
    committed: bool


class OmissionOut(_Line):
    reason: Reason
    final_probability: float | None = Field(description="In the last year, with no work.")
    target_probability: float | None


class WorksQuery(PageQuery):
    plan: PlanName = "optimised"
    year: scenarios.Year | None = None


class OmissionsQuery(PageQuery):
    reason: Reason | None = None


@api.get("/scenarios", responses={200: page_of(ScenarioOut)})
@requires("viewer")
def list_scenarios(query: PageQuery) -> Response:
    """List scenarios by name."""
    return page_response(paginate(db(), scenarios.all_scenarios(), query), lambda each: shaped(each, ScenarioOut))


@api.post("/scenarios", responses={201: ScenarioOut})
@requires("manager")
def add_scenario(body: NewScenario) -> Response:
    """Save a scenario. The live settings are not touched."""
    scenario = scenarios.save_scenario(db(), body)
    return created(shaped(scenario, ScenarioOut), url_for(".read_scenario", id=scenario.id))


@api.get("/scenarios/<int:id>", responses={200: ScenarioOut})
@requires("viewer")
def read_scenario(path: IdPath) -> Response:
    """Read a scenario."""
    return json_response(shaped(scenarios.find_scenario(db(), path.id), ScenarioOut))


@api.put("/scenarios/<int:id>", responses={200: ScenarioOut})
@requires("manager")
def replace_scenario(path: IdPath, body: ScenarioChange) -> Response:
    """Replace a scenario."""
    return json_response(shaped(scenarios.save_scenario(db(), body, path.id, body.version), ScenarioOut))


@api.delete("/scenarios/<int:id>", responses={204: None})
@requires("manager")
def delete_scenario(path: IdPath) -> Response:
    """Delete a scenario. Its programmes are kept."""
    scenarios.delete_scenario(db(), path.id)
    return Response(status=204)


@api.get("/committed-works", responses={200: page_of(CommittedWorkOut)})
@requires("viewer")
def list_committed_works(query: PageQuery) -> Response:
    """List committed work by year."""
    page = paginate(db(), commitments.all_committed(), query)
    return page_response(page, lambda each: shaped(each, CommittedWorkOut))


@api.post("/committed-works", responses={201: CommittedWorkOut})
@requires("manager")
def commit_work(body: NewCommittedWork) -> Response:
    """Record work that is decided, so that every programme includes it."""
    return json_response(shaped(commitments.commit_work(db(), body), CommittedWorkOut), 201)


@api.delete("/committed-works/<int:id>", responses={204: None})
@requires("manager")
def release_work(path: IdPath) -> Response:
    """Remove committed work."""
    commitments.release_work(db(), path.id)
    return Response(status=204)


@api.get("/programmes", responses={200: page_of(ProgrammeOut)})
@requires("viewer")
def list_programmes(query: PageQuery) -> Response:
    """List programmes, newest first."""
    return page_response(paginate(db(), programmes.all_programmes(), query), programmes.describe_programme)


@api.post("/programmes", responses={202: ProgrammeOut})
@requires("manager")
def request_programme(body: NewProgramme) -> Response:
    """Queue the building of a programme. Read it until its status is no longer queued or running."""
    programme = programmes.request_programme(db(), scenarios.find_scenario(db(), body.scenario_id))
    return created(programmes.describe_programme(programme), url_for(".read_programme", id=programme.id), 202)


@api.get("/programmes/<int:id>", responses={200: ProgrammeOut})
@requires("viewer")
def read_programme(path: IdPath) -> Response:
    """A programme's terms, progress and result."""
    return json_response(programmes.describe_programme(programmes.find_programme(db(), path.id)))


@api.post("/programmes/<int:id>/cancel", responses={200: ProgrammeOut})
@requires("manager")
def cancel_programme(path: IdPath) -> Response:
    """Stop the building of a programme."""
    return json_response(programmes.describe_programme(programmes.cancel_programme(db(), path.id)))


@api.delete("/programmes/<int:id>", responses={204: None})
@requires("manager")
def delete_programme(path: IdPath) -> Response:
    """Delete a programme."""
    programmes.delete_programme(db(), path.id)
    return Response(status=204)


@api.get("/programmes/<int:id>/works", responses={200: page_of(ProgrammeWorkOut)})
@requires("viewer")
def list_programme_works(path: IdPath, query: WorksQuery) -> Response:
    """The works of one of a programme's plans, by year."""
    works = programmes.works_of(programmes.finished_programme(db(), path.id).id, query.plan, query.year)
    return page_response(paginate(db(), works, query), Row._asdict)


@api.get("/programmes/<int:id>/omissions", responses={200: page_of(OmissionOut)})
@requires("viewer")
def list_programme_omissions(path: IdPath, query: OmissionsQuery) -> Response:
    """The assets whose risk a programme leaves, the riskiest first."""
    omissions = programmes.omissions_of(programmes.finished_programme(db(), path.id).id, query.reason)
    return page_response(paginate(db(), omissions, query), Row._asdict)


@api.get("/programmes/<int:id>/export", responses={200: {"content": {MEDIA_TYPES["xlsx"]: {}}}})
@requires("viewer")
def export_programme(path: IdPath) -> Response:
    """A programme as an Excel workbook."""
    programme = programmes.finished_programme(db(), path.id)
    filename = f"programme-{programme.id}-{programme.name}.xlsx"
    return download(programme_workbook(db(), programme, translate), filename, MEDIA_TYPES["xlsx"])
