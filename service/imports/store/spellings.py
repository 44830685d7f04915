"""Ids that differ from a stored one only in letter case, width or a final stop are taken to be that one."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from sqlalchemy import select, union
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.tables import AREAS, ASSETS, TYPES, Asset
from service.database.base import is_among
from service.imports.reading.words import folded
from service.imports.report import Report
from service.shorelines.tables import Transect
from service.waves.tables import Station

_NOTED = 5


class Spellings:
    def __init__(self, known: Iterable[str], report: Report) -> None:
        self._known = set(known)
        self._report = report
        self._noted = 0

    def find(self, name: str) -> str | None:
        """The known spelling, if there is exactly one."""
        if name in self._known:
            return name
        stored = self._by_key.get(_key(name))
        if stored and self._noted < _NOTED:
            self._noted += 1
            self._report.note(Message("“{name}” was taken to be “{known}”.", {"name": name, "known": stored}))
        return stored

    def find_or_add(self, name: str) -> str:
        if (stored := self.find(name)) is not None:
            return stored
        self._by_key[_key(name)] = None if _key(name) in self._by_key else name
        self._known.add(name)
        return name

    @cached_property
    def _by_key(self) -> dict[str, str | None]:
        """None where two known names share a key."""
        index: dict[str, str | None] = {}
        for name in self._known:
            index[_key(name)] = None if _key(name) in index else name
        return index


def _key(name: str) -> str:
    return folded(name).removesuffix(".")


def asset_spellings(session: Session, names: set[str], report: Report) -> Spellings:
    """The whole register is read only if some name is not in it as written."""
    exact = set(session.scalars(select(Asset.asset_id).where(is_among(Asset.asset_id, names))))
    return Spellings(exact if exact == names else session.scalars(select(Asset.asset_id)), report)


def station_names(session: Session) -> list[str]:
    """Stations with records, and those that assets, areas or types name in advance."""
    columns = (table.c[name] for table in (ASSETS, AREAS, TYPES) for name in ("wave_station", "level_station"))
    named: Any = union(select(Station.station_id), *map(select, columns))
    return sorted(filter(None, session.scalars(named)))


def unknown_asset(asset_id: str) -> Message:
    return Message("There is no asset {asset_id}. Import the assets first.", {"asset_id": asset_id})


def not_a_beach(asset_id: str) -> Message:
    return Message("{asset_id} is not a beach, and only beaches have transects.", {"asset_id": asset_id})


def transect_spellings(session: Session, asset_ids: Iterable[str], report: Report) -> dict[str, Spellings]:
    names: dict[str, list[str]] = {asset_id: [] for asset_id in asset_ids}
    for row in session.execute(select(Transect.asset_id, Transect.transect).where(is_among(Transect.asset_id, names))):
        names[row.asset_id].append(row.transect)
    return {asset_id: Spellings(known, report) for asset_id, known in names.items()}
