"""A station's tide, surge and still-water return levels, from its own levels and on their own datum."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime

import numpy as np
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from engine.sea import Gauge, split_levels
from engine.sea.still_water import ReturnLevel, peak_levels_m, return_levels, short_record_warnings, surge_refusal
from service.waves.climates import StationClimate
from service.waves.joints import level_series

RETURN_PERIODS_YEARS = (0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0)
_HOURS_AROUND = 48


@dataclass(frozen=True)
class Constituent:
    """The phase is a lag on Greenwich (UTC)."""

    name: str
    amplitude_m: float
    phase_deg: float


@dataclass(frozen=True)
class HighestSurge:
    """The lists are hourly, from two days before it to two days after. The tide includes mean sea level."""

    time: datetime
    height_m: float
    time_s: list[int]
    level_m: list[float | None]
    tide_m: list[float]
    surge_m: list[float | None]


@dataclass(frozen=True)
class RecordedLevel:
    """One of the highest independent levels. Its period is the years observed over its rank."""

    return_period_years: float
    level_m: float


@dataclass(frozen=True)
class Tides:
    """On the station's own datum, at the mean sea level of `sea_level_of`. `missing` says why a part is null or empty.

    Spring high water is the mean of each fortnight's highest tide, without weather. Intervals are 90%.
    """

    sea_level_of: date | None = None
    mean_level_m: float | None = None
    spring_high_water_m: float | None = None
    constituents: list[Constituent] = field(default_factory=list)
    highest_surge: HighestSurge | None = None
    return_levels: list[ReturnLevel] = field(default_factory=list)
    recorded_levels: list[RecordedLevel] = field(default_factory=list)
    missing: Message | None = None
    warnings: list[Message] = field(default_factory=list)


def describe_tides(session: Session, station_id: str, station: StationClimate) -> Tides | None:
    """From the part of the record that assessments use. None where there is no level record."""
    if station.level_record is None:
        return None
    through = station.level_record.through
    try:
        gauge = split_levels(level_series(session, station_id, through))
    except InputError as refusal:
        return Tides(missing=refusal.message)
    tide, no_surge = gauge.tide, surge_refusal(gauge)
    constituents = map(Constituent, tide.names, tide.amplitudes_m, tide.phases_deg)
    periods = {*RETURN_PERIODS_YEARS, *(years for years, _ in (station.table.return_levels if station.table else ()))}
    return Tides(
        sea_level_of=datetime.fromtimestamp(gauge.clock_s[-1], UTC).date(),
        mean_level_m=gauge.mean_level_m,
        spring_high_water_m=gauge.mean_level_m + tide.spring_high_water_m,
        constituents=sorted(constituents, key=lambda constituent: -constituent.amplitude_m),
        highest_surge=None if no_surge else _highest_surge(gauge),
        return_levels=[] if no_surge else return_levels(gauge, sorted(periods)),
        recorded_levels=[] if no_surge else _recorded_levels(gauge),
        missing=no_surge,
        warnings=[*gauge.warnings, *([] if no_surge else short_record_warnings(gauge))],
    )


def _highest_surge(gauge: Gauge) -> HighestSurge:
    peak = int(np.nanargmax(gauge.surge_m))
    hours = slice(max(peak - _HOURS_AROUND, 0), peak + _HOURS_AROUND + 1)
    columns = gauge.level_m[hours], gauge.mean_level_m + gauge.tide_m[hours], gauge.surge_m[hours]
    return HighestSurge(
        datetime.fromtimestamp(gauge.clock_s[peak], UTC),
        float(gauge.surge_m[peak]),
        gauge.clock_s[hours].tolist(),
        *(column.round(3).tolist() for column in columns),
    )


def _recorded_levels(gauge: Gauge) -> list[RecordedLevel]:
    years = gauge.years_observed
    peaks_m = peak_levels_m(gauge)[: round(years / RETURN_PERIODS_YEARS[0])]
    return [RecordedLevel(years / rank, round(level_m, 3)) for rank, level_m in enumerate(peaks_m.tolist(), 1)]
