"""The station of an asset that names none: the nearest within a stated distance, or the only one that there is."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ARRAY, ColumnElement, Double, Text, case, func, literal, null, or_, select
from sqlalchemy.orm import Session

from service.assets.inheritance import in_effect
from service.assets.pending import reassess_where, request_reassessment
from service.assets.tables import Asset
from service.database.base import is_among
from service.fields import STRUCTURES
from service.settings.store import load_settings
from service.waves.tables import LevelRecord, Station, WaveRecord

_KM_PER_DEGREE = 111.2

_Places = tuple[tuple[str, float | None, float | None], ...]


@dataclass(frozen=True)
class Stations:
    """The id, latitude and longitude of those that have waves or known return values, or levels or tide tables."""

    waves: _Places
    levels: _Places
    within_km: float

    @classmethod
    def at_hand(cls, session: Session) -> "Stations":
        # Asked whether any record exists, PostgreSQL may scan the whole table for each station. The first is indexed.
        has = [
            select(func.min(table.time)).where(table.station_id == Station.station_id).scalar_subquery().is_not(None)
            for table in (WaveRecord, LevelRecord)
        ]
        places = select(Station.station_id, Station.latitude, Station.longitude).order_by(Station.station_id)
        rows = session.execute(
            places.add_columns(has[0] | Station.return_values.is_not(None), has[1] | Station.mean_level_m.is_not(None))
        ).all()
        waves, levels = (tuple((row[0], row[1], row[2]) for row in rows if row[place]) for place in (3, 4))
        within_km = load_settings(session).station_distance_km
        return cls(waves, levels, within_km) if within_km else cls((), (), 0)

    @property
    def wave_station(self) -> ColumnElement[Any]:
        """An asset's station in effect, on `WITH_DEFAULTS`."""
        taken = case((Asset.kind != "other", self._nearest(self.waves)))
        return func.coalesce(in_effect("wave_station"), taken)

    @property
    def level_station(self) -> ColumnElement[Any]:
        """The same for levels. It is null where the wave station has levels of its own, which then serve."""
        if not self.levels:
            return in_effect("level_station")
        gauged = is_among(self.wave_station, (name for name, *_ in self.levels))
        taken = case((Asset.kind.not_in(STRUCTURES) | gauged, null()), else_=self._nearest(self.levels))
        return func.coalesce(in_effect("level_station"), taken)

    @property
    def columns(self) -> tuple[ColumnElement[Any], ...]:
        """Both under their own names, with `named_wave_station` and `named_level_station` as they were given."""
        named = (in_effect(name).label(f"named_{name}") for name in ("wave_station", "level_station"))
        return self.wave_station.label("wave_station"), self.level_station.label("level_station"), *named

    def serve(self, station_ids: Iterable[str]) -> ColumnElement[bool]:
        """The condition that picks the assets that use any of these stations."""
        names = list(station_ids)
        return or_(is_among(self.wave_station, names), is_among(self.level_station, names))

    def _nearest(self, places: _Places) -> ColumnElement[Any]:
        """The only station is not taken if it is known to be too far."""
        placed = [place for place in places if None not in place]
        only = literal(places[0][0] if len(places) == 1 else None, Text)
        if not placed:
            return only
        ids, *degrees = map(list, zip(*placed, strict=True))
        arrays = literal(ids, ARRAY(Text)), *(literal(values, ARRAY(Double)) for values in degrees)
        name, latitude, longitude = func.unnest(*arrays).table_valued("name", "north", "east").render_derived().c
        reach, across = self.within_km / _KM_PER_DEGREE, func.abs(longitude - Asset.longitude)
        north, east = latitude - Asset.latitude, func.least(across, 360 - across) * func.cosd(latitude)
        squared = north * north + east * east
        near = select(name).where(func.abs(north) <= reach, squared <= reach**2).order_by(squared, name).limit(1)
        return case((Asset.latitude.is_(None), only), else_=near.correlate(Asset).scalar_subquery())


def reassess_for_stations(session: Session, station_ids: Iterable[str], before: Stations) -> None:
    """Reassesses the assets that use these stations, and those whose station is no longer what it was `before`."""
    session.flush()
    names, now = list(station_ids), Stations.at_hand(session)
    if names:
        request_reassessment(session, station_ids=names)
    taken = now.serve(names)
    if now != before:
        taken |= now.wave_station.is_distinct_from(before.wave_station)
        taken |= now.level_station.is_distinct_from(before.level_station)
    named = or_(*(is_among(in_effect(column), names) for column in ("wave_station", "level_station")))
    reassess_where(session, taken & named.is_not(True))
