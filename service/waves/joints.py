"""The joint climate of each pair of stations: made when first needed, and kept until what it rests on changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, TypeAdapter
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine import sea
from engine.sea import JointClimate, LevelSeries, WaveSeries
from engine.waves.days import peak_period_s
from service.database.connection import transaction
from service.database.digests import digest, engine_fingerprint
from service.serialising import to_stored_json
from service.waves.climates import StationClimate
from service.waves.summaries import read_series
from service.waves.tables import CachedJointClimate


@dataclass(frozen=True)
class Pair:
    """`climate` is on the assets' datum, at the sea level of the base year. `key` changes whenever it does."""

    climate: JointClimate
    key: str


def load_pair(
    session: Session,
    stations: Mapping[str, StationClimate],
    wave_station: str,
    level_station: str,
    rise_m: Callable[[float], ArrayLike],
) -> Pair | None:
    """None where the wave station has no storm climate. `rise_m` gives the sea's rise in a year above the base year's.

    What is made is kept at once, in a transaction of its own, so that the run's other workers can use it.
    """
    waves, gauge = stations[wave_station], stations[level_station]
    if waves.climate is None:
        return None
    storms = replace(waves.climate, years_observed=None)
    key = digest(
        b"", engine_fingerprint(), storms, waves.wave_record, waves.typed_steepness, gauge.level_record, gauge.table
    )
    names = {"wave_station": wave_station, "level_station": level_station}
    with transaction() as apart:
        kept = select(CachedJointClimate.facts, CachedJointClimate.points).filter_by(**names, digest=key)
        stored = next((tuple(row) for row in apart.execute(kept)), None)
    if stored is None:
        stored = _packed(sea.joint_climate(storms, *_series(session, stations, **names), gauge.table))
        values = {"digest": key, "facts": stored[0], "points": stored[1]}
        saving = insert(CachedJointClimate).values(names | values)
        with transaction() as apart:
            apart.execute(saving.on_conflict_do_update(index_elements=list(names), set_=values))
    climate = replace(_unpacked(*stored), datum_known=gauge.datum_offset_m is not None)
    shift_m = (gauge.datum_offset_m or 0.0) - (0.0 if climate.year is None else float(np.asarray(rise_m(climate.year))))
    return Pair(climate.raised(shift_m), digest(key, shift_m, climate.datum_known).hex())


def level_series(session: Session, station_id: str, through: date) -> LevelSeries:
    return LevelSeries(*read_series(session, station_id, "levels", through))


def _series(
    session: Session, stations: Mapping[str, StationClimate], wave_station: str, level_station: str
) -> tuple[WaveSeries | None, LevelSeries | None]:
    waves, gauged = stations[wave_station], stations[level_station].level_record
    levels = level_series(session, level_station, gauged.through) if gauged else None
    if waves.wave_record is None:
        return None, levels
    time_s, hs_m, *periods, direction_deg = read_series(session, wave_station, "waves", waves.wave_record.through)
    return WaveSeries(time_s, hs_m, np.nan if waves.typed_steepness else peak_period_s(*periods), direction_deg), levels


def _packed(climate: JointClimate) -> tuple[bytes, bytes]:
    facts = {field.name: getattr(climate, field.name) for field in fields(climate) if field.name != "points"}
    sizes = [points.shape[1] for points in climate.points]
    return to_stored_json([facts, sizes]), np.hstack(climate.points).astype("<f4").tobytes()


def _unpacked(facts: bytes, points: bytes) -> JointClimate:
    climate, sizes = _reader().validate_json(facts)
    rows = np.frombuffer(points, "<f4").reshape(-1, sum(sizes)).astype(float)
    return replace(climate, points=tuple(np.split(rows, np.cumsum(sizes)[:-1], axis=1)))


@cache
def _reader() -> TypeAdapter[Any]:
    return TypeAdapter(tuple[JointClimate, list[int]], config=ConfigDict(arbitrary_types_allowed=True))
