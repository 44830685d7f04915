"""Each station's storm climate and water levels, from its records and its manager's choices."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from sqlalchemy import ARRAY, Text, any_, func, literal, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from engine.sea import TideTable
from engine.times import day_number
from engine.waves.climate import DEFAULT_STEEPNESS, StormClimate
from engine.waves.days import Days, dates, years_observed
from engine.waves.extremes import Extremes, Fit, FitChoice, fit_extremes
from engine.waves.history import StormHistory
from engine.waves.levels import LevelStatistics, level_statistics
from engine.waves.storms import StormRecord, fit_warnings, record_warnings
from service.database.digests import digest
from service.settings.model import Settings
from service.waves.summaries import read_days
from service.waves.tables import Station, WaveRecord

SEVERE_RETURN_PERIOD_YEARS = 10.0
_YEAR_DAYS, _STORM_DAYS = 365, 2


@dataclass(frozen=True)
class SettledRecord:
    """The part of a series that joint climates rest on, its digest, the years that it observed and any storms.

    It is the whole months, and the present one as far as its last great storm. So a calm day changes no climate.
    """

    through: date
    digest: str
    years: float = 0.0
    history: StormHistory | None = None


@dataclass(frozen=True)
class StationClimate:
    """What an assessment needs of a station. Where `climate` is None, `missing` says why.

    `severe_storms` are the UTC date and height of each storm above the 10-year height, oldest first.
    """

    climate: StormClimate | None
    missing: Message | None
    warnings: tuple[Message, ...] = ()
    severe_storms: tuple[tuple[date, float], ...] = ()
    severe_height_m: float | None = None
    levels: LevelStatistics | None = None
    years_observed: float = 0.0
    wave_record: SettledRecord | None = None
    level_record: SettledRecord | None = None
    typed_steepness: bool = False
    table: TideTable | None = None
    datum_offset_m: float | None = None

    @property
    def has_levels(self) -> bool:
        return bool(self.level_record or self.table)

    def check_design_tide(self, design_tide_m: float | None) -> Message | None:
        """What its daily levels find wrong with a tide on the assets' datum. For records that show no harmonic tide."""
        if self.levels is None or design_tide_m is None:
            return None
        return self.levels.check_design_tide(design_tide_m - (self.datum_offset_m or 0.0))


@dataclass(frozen=True)
class StationStorms:
    """The steps from a record to its climate. `sample` and `fit` are None where nothing was fitted."""

    record: StormRecord
    climate: StormClimate | None = None
    missing: Message | None = None
    warnings: tuple[Message, ...] = ()
    sample: Extremes | None = None
    fit: Fit | None = None


def station_climates(
    session: Session, as_of: date, settings: Settings, only: Iterable[str] | None = None
) -> dict[str, StationClimate]:
    """Every station, or those named in `only`, whether they exist or not. Writes nothing.

    Records after `as_of` (UTC) and held records are ignored. The climates are rounded: see `StormClimate.rounded`.
    """
    names = list(session.scalars(select(Station.station_id)) if only is None else only)
    wanted = select(Station).where(Station.station_id == any_(literal(names, ARRAY(Text))))
    stations = {station.station_id: station for station in session.scalars(wanted)}
    return {
        name: _station_climate(session, stations.get(name) or Station(station_id=name), as_of, settings)
        for name in sorted(set(names))
    }


def station_storms(session: Session, station: Station, as_of: date, settings: Settings) -> StationStorms:
    """Known return values, where a manager has entered any, take the place of the fit."""
    days = read_days(session, station.station_id, "waves", as_of)
    record = StormRecord.from_days(days, settings.storm_separation_hours)
    try:
        storms = _known(station, record) if station.return_values else _fitted(station, record, settings)
    except InputError as refusal:
        figures = {"station": station.station_id, "cause": refusal.message}
        return StationStorms(record, missing=Message("Station {station} has no storm climate. {cause}", figures))
    return replace(storms, warnings=(*storms.warnings, *_held_warnings(session, station, as_of, storms)))


def fit_choice(station: Station) -> FitChoice:
    return FitChoice(station.method, station.distribution, station.shape)


def tide_table(station: Station) -> TideTable | None:
    """Refuses figures that contradict each other."""
    table = TideTable(
        mean_level_m=station.mean_level_m,
        spring_high_water_m=station.spring_high_water_m,
        neap_high_water_m=station.neap_high_water_m,
        return_levels=tuple((pair["return_period_years"], pair["level_m"]) for pair in station.return_levels or ()),
        dependence=station.surge_dependence,
    )
    return None if table == TideTable() else table


def known_climate(return_values: Iterable[dict[str, float]]) -> StormClimate:
    return StormClimate.from_return_values((pair["return_period_years"], pair["hs_m"]) for pair in return_values)


def _station_climate(session: Session, station: Station, as_of: date, settings: Settings) -> StationClimate:
    storms = station_storms(session, station, as_of, settings)
    level_days = read_days(session, station.station_id, "levels", as_of)
    if waves := _settled(storms.record.days, "peak_hs_m", as_of):
        waves = replace(waves, history=storms.record.history(day_number(waves.through)))
    found = StationClimate(
        climate=storms.climate and storms.climate.rounded(),
        missing=storms.missing,
        levels=level_statistics(level_days) if len(level_days) else None,
        years_observed=storms.record.years_observed,
        wave_record=waves,
        level_record=_settled(level_days, "peak_level_m", as_of),
        typed_steepness=station.steepness is not None,
        table=tide_table(station),
        datum_offset_m=station.datum_offset_m,
    )
    if found.climate is None:
        return found
    height_m = float(found.climate.return_value_m(SEVERE_RETURN_PERIOD_YEARS))
    severe = storms.record.above(height_m)
    events = tuple(zip(dates(severe).tolist(), severe["peak_hs_m"].tolist(), strict=True))
    return replace(found, warnings=storms.warnings, severe_storms=events, severe_height_m=height_m)


def _settled(days: Days, peak: str, as_of: date) -> SettledRecord | None:
    """A great storm is one of the highest days of the earlier months, taking one for each year."""
    if not len(days):
        return None
    day, through = dates(days), as_of.replace(day=1) - timedelta(days=1)
    earlier = days[peak][day <= np.datetime64(through)]
    if len(earlier) < _YEAR_DAYS:
        through = as_of
    elif (great := day[days[peak] > np.sort(earlier)[-(len(earlier) // _YEAR_DAYS)]]).size:
        through = max(through, min(great[-1].item() + timedelta(days=_STORM_DAYS), as_of))
    days = days[day <= np.datetime64(through)]
    return SettledRecord(dates(days)[-1].item(), digest(days.tobytes()).hex(), years_observed(days))


def _known(station: Station, record: StormRecord) -> StationStorms:
    climate = known_climate(station.return_values or ())
    steepness, warnings = _steepness(station, record, float(climate.return_value_m(0.2)))
    return StationStorms(record, replace(climate, steepness=steepness), warnings=warnings)


def _fitted(station: Station, record: StormRecord, settings: Settings) -> StationStorms:
    if not len(record.days):
        raise InputError(Message("It has no wave records. Import some, or enter known return values."))
    if station.sampling == "annual-maxima":
        sample = record.annual_maxima()
    else:
        sample = record.extremes(station.threshold_m, settings.storms_per_year)
    fit = fit_extremes(sample, fit_choice(station))
    steepness, assumed = _steepness(station, record, float(sample.values[0]))
    warnings = (*fit_warnings(sample, fit), *record_warnings(record), *assumed)
    return StationStorms(record, replace(fit.climate, steepness=steepness), None, warnings, sample, fit)


def _steepness(station: Station, record: StormRecord, least_m: float) -> tuple[float, tuple[Message, ...]]:
    if steepness := station.steepness or record.steepness(least_m):
        return steepness, ()
    figures = {"steepness": DEFAULT_STEEPNESS}
    assumed = Message("No storm has a wave period on record, so a steepness of {steepness:g} is assumed.", figures)
    return DEFAULT_STEEPNESS, (assumed,)


def _held_warnings(session: Session, station: Station, as_of: date, storms: StationStorms) -> list[Message]:
    """Only a held height that would count as a storm could change the fit."""
    if storms.sample is None:
        return []
    count, largest_m = session.execute(
        select(func.count(), func.max(WaveRecord.hs_m)).where(
            WaveRecord.station_id == station.station_id,
            WaveRecord.held,
            ~WaveRecord.rejected,
            WaveRecord.hs_m >= float(storms.sample.values[0]),
            func.date(WaveRecord.time) <= as_of,
        )
    ).one()
    warning = Message(
        "Storm-sized spikes await review and are left out of the fit: {count}, the largest {largest:.2f} m.",
        {"count": count, "largest": largest_m},
    )
    return [warning] if count else []
