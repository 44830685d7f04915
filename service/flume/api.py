"""The API for an armour asset's flume runs."""

from datetime import datetime
from typing import Any

from flask import Response
from pydantic import BaseModel, Field

from service.assessments.outlook import design_storm
from service.database.paging import PageQuery, paginate
from service.flume import runs
from service.flume.suggestions import suggest
from service.schemas import AssetPath, Body, RowId, shaped
from service.studies.api import StartedStudyRun, StudyRunSummary, started
from service.studies.flume.inputs import FlumeInput
from service.studies.runs import describe_study_run
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings, today
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("flume", __name__)


class NewFlumeRun(FlumeInput, Body):
    pass


class FlumeAcceptance(Body):
    study_id: RowId = Field(description="The id of one of the asset's finished runs.")


class AcceptedFlumeResultOut(BaseModel):
    study_id: int
    repair_blocks: int
    repair_volume_m3: float
    repair_cost: float | None = Field(description="In the asset's currency. Null leaves the asset's own cost in force.")
    accepted_by: str
    accepted_at: datetime


class AssetFlumeOut(BaseModel):
    input: dict[str, Any] = Field(description="A run's input, as far as the asset's record and storms fill it in.")
    notes: list[str]
    accepted: AcceptedFlumeResultOut | None


@api.get("/assets/<asset_id>/flume", responses={200: AssetFlumeOut})
@requires("viewer")
def get_asset_flume(path: AssetPath) -> Response:
    """A suggested run for an armour asset, and its accepted result."""
    asset = runs.find_armour(db(), path.asset_id)
    suggestion = suggest(asset, design_storm(db(), asset, today(), settings()), settings())
    accepted = runs.accepted_result(db(), path.asset_id)
    return json_response({**vars(suggestion), "accepted": accepted and shaped(accepted, AcceptedFlumeResultOut)})


@api.get("/assets/<asset_id>/flume/runs", responses={200: page_of(StudyRunSummary)})
@requires("viewer")
def list_flume_runs(path: AssetPath, query: PageQuery) -> Response:
    """An asset's flume runs, newest first."""
    runs.find_armour(db(), path.asset_id)
    return page_response(paginate(db(), runs.runs_of(path.asset_id), query), lambda row: describe_study_run(*row))


@api.post("/assets/<asset_id>/flume/runs", responses={202: StartedStudyRun})
@requires("manager")
def start_flume_run(path: AssetPath, body: NewFlumeRun) -> Response:
    """Queue a flume run for an armour asset. Follow the Location header until the run has ended."""
    return started(runs.start_run(db(), path.asset_id, body))


@api.put("/assets/<asset_id>/flume/accepted", responses={200: AcceptedFlumeResultOut})
@requires("manager")
def accept_flume_result(path: AssetPath, body: FlumeAcceptance) -> Response:
    """Let a run set the asset's repair quantity and cost."""
    return json_response(shaped(runs.accept(db(), path.asset_id, body.study_id), AcceptedFlumeResultOut))


@api.delete("/assets/<asset_id>/flume/accepted", responses={204: None})
@requires("manager")
def withdraw_flume_result(path: AssetPath) -> Response:
    """Return the asset to its own cost of repair."""
    runs.withdraw(db(), path.asset_id)
    return Response(status=204)
