"""The API for the change log."""

from datetime import datetime
from typing import Any

from flask import Response
from pydantic import BaseModel, Field

from service.changes.log import ChangeFilter, matching_changes
from service.changes.tables import Change
from service.database.paging import paginate
from service.web.access import can, requires
from service.web.blueprints import api_blueprint
from service.web.context import db, time_zone
from service.web.responses import page_of, page_response

api = api_blueprint("changes", __name__)


class ChangeOut(BaseModel):
    id: int
    changed_at: datetime
    actor: str
    request_id: str | None
    import_id: int | None
    table: str
    record_key: dict[str, Any]
    asset_id: str | None
    action: str = Field(description="insert, update or delete.")
    before: dict[str, Any] | None = Field(description="For an update, only the columns that changed.")
    after: dict[str, Any] | None


def _describe(change: Change) -> dict[str, Any]:
    return {name: getattr(change, "table_name" if name == "table" else name) for name in ChangeOut.model_fields}


@api.get("/changes", responses={200: page_of(ChangeOut)})
@requires("viewer")
def list_changes(query: ChangeFilter) -> Response:
    """List who changed what, newest first. Only an administrator sees changes to users and tokens."""
    changes = matching_changes(query, time_zone(), with_accounts=can("admin"))
    return page_response(paginate(db(), changes, query), _describe)
