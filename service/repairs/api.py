"""The API for repairs."""

from datetime import date
from typing import Annotated, Any

from flask import Response, url_for
from pydantic import Field

from service.assets.logbook import Label, LogbookFilter, Notes
from service.database.paging import paginate
from service.fields import MAX_MONEY
from service.repairs import recording
from service.repairs.tables import MAX_ADDED_WIDTH_M, Repair
from service.schemas import Body, Edit, Identifier, IdPath, shaped
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.logbook import save_and_reassess
from service.web.responses import created, json_response, page_of, page_response

api = api_blueprint("repairs", __name__)

_Cost = Annotated[float, Field(ge=0, le=MAX_MONEY, description="In the asset's currency.")]
_Width = Annotated[
    float, Field(ge=0, le=MAX_ADDED_WIDTH_M, description="How much wider a nourishment left a beach. Beaches only.")
]
_Element = Annotated[Label, Field(description="As an inspection of the asset names it. Without it, the whole asset.")]
_Grade = Annotated[Label, Field(description="The grade that the work left, on the asset's scale. Without it, new.")]


class NewRepair(Body):
    asset_id: Identifier
    completed_on: date
    action: Label | None = Field(default=None, description="What was done, in your own words.")
    element: _Element | None = None
    grade_after: _Grade | None = None
    cost: _Cost | None = None
    added_width_m: _Width | None = None
    notes: Notes | None = None


class RepairChange(Edit):
    completed_on: date | None = None
    action: Label | None = None
    element: _Element | None = None
    grade_after: _Grade | None = None
    cost: _Cost | None = None
    added_width_m: _Width | None = None
    notes: Notes | None = None


class RepairOut(NewRepair):
    id: int
    archived: bool
    version: int


class CheckedRepair(RepairOut):
    warnings: list[str] = Field(description="What to check, such as a cheap repair that makes the whole asset new.")


def _describe(repair: Repair) -> dict[str, Any]:
    return shaped(repair, RepairOut) | {"action": repair.action or None, "element": repair.element or None}


def _with_warnings(repair: Repair) -> dict[str, Any]:
    return _describe(repair) | {"warnings": recording.warnings_of(db(), repair)}


def _saved(repair: Repair) -> dict[str, Any]:
    save_and_reassess(repair.asset_id)
    return _with_warnings(repair)


@api.get("/repairs", responses={200: page_of(RepairOut)})
@requires("viewer")
def list_repairs(query: LogbookFilter) -> Response:
    """List repairs, newest first."""
    return page_response(paginate(db(), recording.matching_repairs(query), query), _describe)


@api.post("/repairs", responses={201: CheckedRepair})
@requires("manager")
def add_repair(body: NewRepair) -> Response:
    """Record a completed repair, and reassess its asset. Without `element` or `grade_after`, it counts as new."""
    repair = recording.add_repair(db(), body.asset_id, body.model_dump(exclude={"asset_id"}))
    return created(_saved(repair), url_for(".read_repair", id=repair.id))


@api.get("/repairs/<int:id>", responses={200: CheckedRepair})
@requires("viewer")
def read_repair(path: IdPath) -> Response:
    """Read a repair."""
    return json_response(_with_warnings(recording.find_repair(db(), path.id)))


@api.patch("/repairs/<int:id>", responses={200: CheckedRepair})
@requires("manager")
def change_repair(path: IdPath, body: RepairChange) -> Response:
    """Correct a repair."""
    return json_response(_saved(recording.change_repair(db(), path.id, body.changes(), body.version)))


@api.delete("/repairs/<int:id>", responses={200: CheckedRepair})
@requires("manager")
def archive_repair(path: IdPath) -> Response:
    """Archive a repair, so that assessments leave it out."""
    return json_response(_saved(recording.change_repair(db(), path.id, {"archived": True})))
