"""The API for assessments, flags and runs."""

from datetime import date, datetime
from typing import Any, Self

from flask import Response, request, url_for
from pydantic import BaseModel, Field, create_model
from sqlalchemy import Row

from engine.assessment import Assessment
from service.assessments import flags, history
from service.assessments.results import (
    EXPORT_COLUMNS,
    Published,
    describe_run,
    flat_row,
    latest_assessment,
    latest_assessments,
    past_assessment,
)
from service.assessments.runs import reassess_soon
from service.assessments.schemas import Sureness
from service.assessments.search import AssetFilter, matching_assets
from service.assessments.tables import Flag, LatestAssessment
from service.assets.pending import is_pending
from service.assets.register import find_asset
from service.assets.tables import Asset
from service.database.paging import Page, PageQuery, paginate
from service.reports.writers import feature
from service.schemas import AssetPath, IdPath, RowId, shaped
from service.serialising import with_messages
from service.web.access import caller_name, requires
from service.web.blueprints import api_blueprint
from service.web.context import db, today
from service.web.responses import created, geojson_response, json_response, page_of, page_response, position
from service.web.schemas import described

api = api_blueprint("assessments", __name__)

AssessmentOut = create_model("Assessment", __base__=described("AssessmentFields", Assessment), currency=str)


class PastAssessmentPath(AssetPath):
    run_id: RowId


class AssessmentHeadline(Sureness):
    """One asset in one run. `cost_of_waiting` is for a year; `incomplete` says that something was missing."""

    run_id: int
    as_of: date
    scope: str
    finished_at: datetime
    currency: str
    needs_repair: bool
    annual_failure_probability: float | None
    target_probability: float
    grade: str | None
    last_inspected_on: date | None
    life_cycle_cost: float | None
    expected_annual_loss: float | None
    cost_of_waiting: float | None
    action: str | None
    action_year: int | None
    action_cost: float | None
    flag_codes: list[str]
    incomplete: bool


class FlagOut(BaseModel):
    id: int
    asset_id: str
    code: str
    needs_repair: bool
    reason: str = Field(description="As it stood when raised. The asset's assessment has it with today's figures.")
    raised_on: date
    raised_run_id: int
    cleared_on: date | None
    cleared_run_id: int | None
    status: flags.Status
    assignee: str | None
    deferred_until: date | None
    note: str | None


class FlagEvent(BaseModel):
    changed_at: datetime
    actor: str
    before: dict[str, Any]
    after: dict[str, Any]


class FlagWithHistory(FlagOut):
    history: list[FlagEvent]


class RunOut(BaseModel):
    """A run that has succeeded also has its totals, and the seconds that each stage took."""

    id: int
    scope: str
    status: str
    as_of: date
    night: date | None
    requested_by: str
    engine_version: str
    seed: int
    thinned: bool
    started_at: datetime
    finished_at: datetime | None
    error: str | None
    assets: int | None = None
    needs_repair: int | None = None
    incomplete: int | None = None
    expected_annual_loss: float | None = None
    flags_raised: int | None = None
    flags_cleared: int | None = None
    risk_unknown: int | None = Field(default=None, description="Assets that the expected loss understates or omits.")


class RunInFull(RunOut):
    settings: dict[str, Any]
    models: dict[str, Any] | None = Field(description="The storm climates and deterioration chains that it used.")


class NewRun(history.RunRequest):
    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """The body may be left out."""
        return super().model_validate(obj if request.get_data() else {}, **options)


class QueuedRun(BaseModel):
    job_id: int = Field(description="Once this job has succeeded, its result has the `run_id`.")
    status: str


@api.get("/assets/<asset_id>/assessment", responses={200: AssessmentOut})
@requires("viewer")
def read_assessment(path: AssetPath) -> Response:
    """Read an asset's latest assessment. If its records have changed since, it is first reassessed."""
    asset = find_asset(db(), path.asset_id)
    if not asset.archived and (is_pending(db(), asset.asset_id) or not db().get(LatestAssessment, asset.asset_id)):
        # The run takes connections of its own, so this one goes back to the pool meanwhile.
        db().commit()
        reassess_soon([path.asset_id], requested_by=caller_name())
    return json_response(latest_assessment(db(), path.asset_id))


@api.get("/assets/<asset_id>/assessments", responses={200: page_of(AssessmentHeadline)})
@requires("viewer")
def list_assessment_history(path: AssetPath, query: PageQuery) -> Response:
    """List the headlines of the assessments that are kept of an asset, newest first."""
    find_asset(db(), path.asset_id)
    return page_response(history.headlines(db(), path.asset_id, query), dict)


@api.get("/assets/<asset_id>/assessments/<int:run_id>", responses={200: AssessmentOut})
@requires("viewer")
def read_past_assessment(path: PastAssessmentPath) -> Response:
    """Read an asset's assessment as one run published it."""
    return json_response(past_assessment(db(), path.asset_id, path.run_id))


@api.get("/assessments", responses={200: page_of(AssessmentOut)})
@requires("viewer")
def list_assessments(query: AssetFilter) -> Response:
    """List the latest assessments. `needs_repair=true&sort=-priority` gives the ranked repair list."""
    page, pairs = _assessed(query, Asset.kind)
    return json_response({"items": [assessment for _, assessment in pairs], **position(page)})


@api.get("/assessments.geojson", responses={200: {"content": {"application/geo+json": {"schema": {"type": "object"}}}}})
@requires("viewer")
def list_assessment_features(query: AssetFilter) -> Response:
    """List the latest assessments as a GeoJSON FeatureCollection with flat properties, paged like any list."""
    page, pairs = _assessed(query, Asset.name, Asset.longitude, Asset.latitude, Asset.geometry)
    return geojson_response((_feature(*pair) for pair in pairs), **position(page))


@api.get("/flags", responses={200: page_of(FlagOut)})
@requires("viewer")
def list_flags(query: flags.FlagFilter) -> Response:
    """List flags, by default those that stand: flags of repair first, by the rank of their assets."""
    return page_response(paginate(db(), flags.matching_flags(query), query), _describe_flag)


@api.get("/flags/<int:id>", responses={200: FlagWithHistory})
@requires("viewer")
def read_flag(path: IdPath) -> Response:
    """Read a flag, with every change that people have made to it."""
    flag = flags.find_flag(db(), path.id)
    events = [shaped(event, FlagEvent) for event in flags.flag_history(db(), flag)]
    return json_response(_describe_flag(flag) | {"history": events})


@api.patch("/flags/<int:id>", responses={200: FlagOut})
@requires("manager")
def change_flag(path: IdPath, body: flags.FlagChange) -> Response:
    """Acknowledge, assign, defer or reopen a flag, or change its note. Only a run can clear it."""
    return json_response(_describe_flag(flags.change_flag(db(), path.id, body.model_dump(exclude_unset=True), today())))


@api.get("/runs", responses={200: page_of(RunOut)})
@requires("viewer")
def list_runs(query: history.RunFilter) -> Response:
    """List runs, newest first."""
    return page_response(paginate(db(), history.matching_runs(query), query), describe_run)


@api.get("/runs/<int:id>", responses={200: RunInFull})
@requires("viewer")
def read_run(path: IdPath) -> Response:
    """Read a run, with the settings and models that it used."""
    run = history.find_run(db(), path.id)
    return json_response(describe_run(run) | {"settings": run.settings, "models": with_messages(run.models)})


@api.post("/runs", responses={202: QueuedRun})
@requires("manager")
def start_run(body: NewRun) -> Response:
    """Queue a reassessment of every asset. `Location` is the job to follow."""
    job = history.request_run(db(), body)
    return created({"job_id": job.id, "status": job.status}, url_for("jobs_api.read_job", id=job.id), 202)


def _assessed(query: AssetFilter, *columns: Any) -> tuple[Page, list[tuple[Row[Any], Published]]]:
    """A page of the assets that have an assessment, and each with it."""
    assessed = matching_assets(db(), query, Asset.asset_id, *columns).where(LatestAssessment.asset_id.is_not(None))
    page = paginate(db(), assessed, query)
    latest = latest_assessments(db(), [row.asset_id for row in page.items])
    return page, [(row, latest[row.asset_id]) for row in page.items if row.asset_id in latest]


def _feature(asset: Row[Any], assessment: Published) -> dict[str, Any]:
    properties = dict(zip(EXPORT_COLUMNS, flat_row(assessment), strict=True), name=asset.name)
    return feature(properties, asset._mapping, id=asset.asset_id)


def _describe_flag(flag: Flag) -> dict[str, Any]:
    return shaped(flag, FlagOut) | {"reason": with_messages(flag.reason)}
