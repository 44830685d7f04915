"""Reading the change log."""

from datetime import date, datetime, time
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import Select, select

from service.changes.tables import Change
from service.database.paging import PageQuery
from service.schemas import Identifier, RowId

ACCOUNT_TABLES = ("users", "tokens")


class ChangeFilter(PageQuery):
    asset_id: Identifier | None = Field(default=None, description="Changes to this asset and to its records.")
    table: Identifier | None = Field(default=None, description="Such as assets, inspections or settings.")
    actor: Identifier | None = Field(default=None, description="A user's name, or token:NAME.")
    action: Literal["insert", "update", "delete"] | None = None
    import_id: RowId | None = None
    since: date | None = Field(default=None, description="The first day wanted, in the installation's time zone.")
    until: date | None = Field(default=None, description="The last day wanted.")


def matching_changes(wanted: ChangeFilter, zone: ZoneInfo, *, with_accounts: bool) -> Select[Change]:
    """Newest first."""
    equal = wanted.model_dump(include={"asset_id", "actor", "action", "import_id"}, exclude_none=True)
    changes = select(Change).filter_by(**equal).order_by(Change.id.desc())
    if wanted.table:
        changes = changes.where(Change.table_name == wanted.table)
    if wanted.since:
        changes = changes.where(Change.changed_at >= datetime.combine(wanted.since, time.min, zone))
    if wanted.until:
        changes = changes.where(Change.changed_at <= datetime.combine(wanted.until, time.max, zone))
    return changes if with_accounts else changes.where(Change.table_name.not_in(ACCOUNT_TABLES))
