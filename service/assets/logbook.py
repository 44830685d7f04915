"""An asset's logbook: its inspections and repairs, each an entry with a day, a version and a way back."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, Any, TypeVar

from pydantic import Field
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.pending import request_reassessment
from service.assets.register import find_active_asset
from service.assets.tables import Asset, LogbookEntry
from service.database.paging import PageQuery
from service.schemas import Identifier, tidied
from service.settings.model import Settings
from service.settings.store import today

EARLIEST_DAY = date(1800, 1, 1)

Label = Annotated[str, Field(max_length=200)]
Notes = Annotated[str, Field(max_length=20_000)]


EntryT = TypeVar("EntryT", bound=LogbookEntry)


class LogbookFilter(PageQuery):
    asset_id: Identifier | None = None
    since: date | None = Field(default=None, description="The first day wanted.")
    until: date | None = Field(default=None, description="The last day wanted.")
    archived: bool = Field(default=False, description="List archived records instead of those in use.")

    def conditions(self, table: Any, day: Any) -> Iterator[ColumnElement[bool]]:
        yield table.archived == self.archived
        if self.asset_id:
            yield table.asset_id == self.asset_id
        if self.since:
            yield day >= self.since
        if self.until:
            yield day <= self.until


def latest_day(settings: Settings) -> date:
    """Tomorrow, which may already have begun where the sender is."""
    return today(settings) + timedelta(days=1)


def date_fault(day: date, settings: Settings) -> Message | None:
    if day > latest_day(settings):
        return Message("{day} is in the future.", {"day": day.isoformat()})
    if day < EARLIEST_DAY:
        return Message("{day} is before {year}. Check the year.", {"day": day.isoformat(), "year": EARLIEST_DAY.year})
    return None


def store_entry(
    session: Session, entry: EntryT, given: Mapping[str, Any], check: Callable[[Session, Asset, EntryT], None]
) -> EntryT:
    """Sets the columns given and, unless `check` refuses the outcome, has the asset reassessed."""
    asset = find_active_asset(session, entry.asset_id)
    with session.no_autoflush:
        for name, value in tidied(given).items():
            setattr(entry, name, value)
        check(session, asset, entry)
    session.add(entry)
    request_reassessment(session, [entry.asset_id])
    return entry


def twin_of(session: Session, entry: EntryT, *columns: str) -> EntryT | None:
    """Another entry of its asset, in use, that is the same in these columns."""
    same = {name: getattr(entry, name) for name in ("asset_id", "archived", *columns)}
    return session.scalar(select(type(entry)).filter_by(**same).where(type(entry).id != entry.id))
