"""The API for changing many assets or flags at once."""

from datetime import datetime
from typing import Any, Literal

from flask import Response
from pydantic import BaseModel, Field

from service.assessments.flags import FlagChange
from service.assets.schemas import AssetChange
from service.database.paging import PageQuery, paginate
from service.edits import operations
from service.schemas import Body, Identifier, IdPath, RowId, shaped
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, today
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("edits", __name__)


class AssetsEdit(Body):
    asset_ids: list[Identifier]
    changes: AssetChange = Field(description="As for one asset, but with no version.")  # type: ignore[valid-type]


class FlagsEdit(Body):
    flag_ids: list[RowId]
    changes: FlagChange


class BulkEditOut(BaseModel):
    id: int
    table_name: Literal["assets", "flags"]
    changes: dict[str, Any] = Field(description="Each column's new value or, if each asset got its own, those by ID.")
    records: int = Field(description="How many it changed.")
    edited_by: str
    edited_at: datetime
    undone_at: datetime | None
    undone_by: str | None


@api.post("/edits/assets", responses={200: BulkEditOut})
@requires("manager")
def edit_assets(body: AssetsEdit) -> Response:
    """Give up to 10,000 assets the same values, all or nothing."""
    changes = body.changes.changes()  # type: ignore[attr-defined]
    return json_response(shaped(operations.edit_assets(db(), body.asset_ids, changes), BulkEditOut))


@api.post("/edits/flags", responses={200: BulkEditOut})
@requires("manager")
def edit_flags(body: FlagsEdit) -> Response:
    """Assign, acknowledge or defer up to 10,000 flags, all or nothing."""
    edit = operations.edit_flags(db(), body.flag_ids, body.changes.model_dump(exclude_unset=True), today())
    return json_response(shaped(edit, BulkEditOut))


@api.get("/edits", responses={200: page_of(BulkEditOut)})
@requires("viewer")
def list_edits(query: PageQuery) -> Response:
    """List bulk edits, newest first."""
    return page_response(paginate(db(), operations.newest_first(), query), lambda edit: shaped(edit, BulkEditOut))


@api.post("/edits/<int:id>/undo", responses={200: BulkEditOut})
@requires("manager")
def undo_edit(path: IdPath) -> Response:
    """Restore what a bulk edit replaced. 409 if any of those values has been changed since."""
    return json_response(shaped(operations.undo_edit(db(), path.id), BulkEditOut))
