"""Builds a joint climate by the best method that the records allow, and says which that was."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers, floats
from engine.sea import dependence
from engine.sea.climate import HIGHEST, SHALLOW, STEEPNESS, VIEWS, JointClimate, RecordedStorm, View, Waters
from engine.sea.courses import Courses, Storms, assumed_courses, day_of_year, peak_hours, recorded_courses
from engine.sea.gauge import Gauge, split_levels
from engine.sea.margins import Margin, height_margin
from engine.sea.meetings import Meetings
from engine.sea.outages import filled, storm_outages
from engine.sea.records import DEPENDENCE, LevelSeries, TideTable, WaveSeries, on_clock
from engine.sea.still_water import held_to_record, short_record_warnings, surge_refusal, surges_of
from engine.sea.tides import Tide
from engine.sea.worst_hours import meet_tide
from engine.times import DAY_S, DAYS_PER_YEAR, HOUR_S, YEAR_S
from engine.waves.climate import HEIGHT_BOUNDS_M, StormClimate
from engine.waves.history import StormHistory, largest, storm_history
from engine.waves.peaks import observed_years
from engine.waves.storms import SPARSE_INTERVAL_HOURS
from engine.waves.transformation import GRAVITY_M_S2, deep_water_length_m

LEAST_YEARS_TOGETHER = 1.8
DEFAULT_DEPENDENCE = "strong"
_DIRECTED_SHARE = 0.25
_RECORDED_STORMS = 300
_SIDE_VIEWS = ((-80, SHALLOW), (-80, HIGHEST), (80, SHALLOW), (80, HIGHEST), (180, SHALLOW))


def joint_climate(
    climate: StormClimate,
    waves: WaveSeries | None = None,
    levels: LevelSeries | None = None,
    table: TideTable | None = None,
) -> JointClimate:
    """Waves, tide, surge and direction together. `climate` sets the heights, and any period not recorded.

    Thin or faulty records raise nothing: the next best method is used, and `warnings` say why.
    """
    sea, table = _Waves(climate, waves or WaveSeries([], [])), table or TideTable()
    gauge, warnings = None, []
    try:
        gauge = split_levels(levels) if levels else None
    except InputError as refusal:
        warnings.append(refusal.message)
    if gauge:
        warnings += gauge.warnings
        if not (no_surge := surge_refusal(gauge)):
            return _from_gauge(sea, gauge, table, warnings)
        warnings.append(no_surge)
    if tabled := table.tides_m:
        mean_m, springs_m, neaps_m = tabled
        tide = Tide.from_ranges(springs_m, neaps_m)
    elif gauge:
        mean_m, tide, springs_m = gauge.mean_level_m, gauge.tide, gauge.tide.spring_high_water_m
    else:
        if table.return_levels:
            warnings.append(Message("The return levels cannot be used without the tide: enter it from a tide table."))
        return _without_levels(sea, None, warnings)
    waters = Waters(mean_m, mean_m + springs_m, max([mean_m + springs_m, *(z for _, z in table.return_levels)]))
    if not table.return_levels:
        warnings.append(Message("The tide is known but not the surge: enter levels by return period."))
        return _without_levels(sea, waters, warnings)
    return _from_table(sea, tide, waters, table, warnings)


class _Waves:
    """A wave record, which may be empty, and its independent peaks, highest first."""

    def __init__(self, climate: StormClimate, waves: WaveSeries) -> None:
        self.climate = climate
        self.time_s, self.hs_m, tp_s, self.direction_deg = waves.columns()
        self.steepness = self.hs_m / deep_water_length_m(np.where(tp_s > 0, tp_s, np.nan))
        self.years = observed_years(self.time_s)
        hour = (self.time_s - self.time_s[:1]) // HOUR_S
        by_hour, highest = np.argsort(self.hs_m, kind="stable"), np.full(hour.max(initial=0) + 1, -1)
        np.maximum.at(highest, hour[by_hour], np.arange(len(hour)))
        hourly_m = np.append(self.hs_m[by_hour], np.nan)[highest]
        self.peaks = by_hour[-np.sort(-highest[peak_hours(hourly_m)])]
        self.heights = height_margin(climate, self.hs_m[self.peaks], self.years)

    def on_clock(self, gauge: Gauge) -> tuple[Array, Array, Array]:
        """Height, steepness and direction at each of the gauge's hours."""
        if not len(self.time_s):
            return (none := np.full(len(gauge.clock_s), np.nan)), none, none
        nearest = np.round(np.interp(gauge.clock_s, self.time_s, np.arange(len(self.time_s)))).astype(np.int64)
        hs_m = on_clock(gauge.clock_s, self.time_s, self.hs_m, SPARSE_INTERVAL_HOURS * HOUR_S)
        return hs_m, self.steepness[nearest], self.direction_deg[nearest]

    def history(self, mean_m: float, gauged: tuple[Gauge, Integers] | None, directed: bool) -> StormHistory:
        """The hours of the highest waves, and these hours of a gauge. A level not recorded is taken as the mean."""
        time_s = self.time_s[self.peaks[largest(self.hs_m[self.peaks], self.years)]]
        if not len(time_s):
            return StormHistory()
        time_s = np.unique(np.append(time_s, gauged[0].clock_s[gauged[1]]) if gauged else time_s)
        at = np.interp(time_s, self.time_s, np.arange(len(self.time_s))).round().astype(np.int64)
        known = ~np.isnan(self.direction_deg[at]) | (not directed)
        time_s, at = time_s[known], at[known]
        hs_m = np.maximum(np.interp(time_s, self.time_s, self.hs_m), HEIGHT_BOUNDS_M[0])
        level_m = np.interp(time_s, gauged[0].clock_s, gauged[0].level_m, np.nan, np.nan) if gauged else np.nan * hs_m
        steepness = np.nan_to_num(self.steepness[at], nan=self.climate.steepness).clip(*STEEPNESS)
        return storm_history(
            self.time_s,
            time_s,
            hs_m=hs_m,
            tp_s=np.sqrt(2 * np.pi * hs_m / (GRAVITY_M_S2 * steepness)),
            level_m=np.nan_to_num(level_m, nan=mean_m),
            direction_deg=np.nan_to_num(self.direction_deg[at]),
        )

    def storms(self, surges: Margin | None, correlation: float) -> Storms:
        """Assumed courses, with the seasons, steepness and directions of the recorded peaks if there are enough."""
        if len(self.heights.peaks):
            traits = day_of_year(self.time_s[self.peaks]), self.steepness[self.peaks], self.direction_deg[self.peaks]
        else:
            traits = DAYS_PER_YEAR * dependence.even_sequence(60), np.full(60, np.nan), np.full(60, np.nan)
        return dependence.assumed(assumed_courses(*traits), self.years, self.heights, surges, correlation)


def _from_gauge(sea: _Waves, gauge: Gauge, table: TideTable, warnings: list[Message]) -> JointClimate:
    hs_m, steepness, direction_deg = sea.on_clock(gauge)
    together = int(np.count_nonzero(~np.isnan(hs_m + gauge.surge_m))) * HOUR_S / YEAR_S
    springs_m = gauge.mean_level_m + gauge.tide.spring_high_water_m
    worst = _worst_hours(gauge, hs_m)
    found: dict[str, Any] = {
        "waters": Waters(gauge.mean_level_m, springs_m, float(np.nanmax(gauge.level_m))),
        "year": gauge.last_year,
        "years_together": together,
        "recorded": _recorded(gauge, hs_m, worst),
        "level_years": None if table.return_levels else gauge.years_observed,
        "gauged": (gauge, worst[largest(-np.arange(len(worst), dtype=float), together)]),
    }
    years = {"together": together, "years": gauge.years_observed}
    if outages := storm_outages(gauge, hs_m):
        gauge = filled(gauge, hs_m)
        remedy = Message(
            "The lost surges are estimated from the waves, so the result may be low: enter levels by return period."
        )
        warnings += [outages] if table.return_levels else [outages, remedy]
    if not table.return_levels:
        warnings += short_record_warnings(gauge)

    surges = surges_of(gauge)
    views = VIEWS
    if together >= LEAST_YEARS_TOGETHER:
        courses, hours = recorded_courses(gauge.clock_s, hs_m, gauge.surge_m, steepness, direction_deg)
        storms = dependence.extended(courses, len(hours) * HOUR_S / YEAR_S, sea.heights, surges)
        views += _side_views(courses)
        basis = [Message("Tide and surge come from {together:.1f} years recorded together with the waves.", years)]
        found |= {"source": "record", "kendall_tau": dependence.kendall_tau(courses, together)}
    else:
        storms = sea.storms(surges, DEPENDENCE[table.dependence or DEFAULT_DEPENDENCE])
        basis = [Message("Tide and surge come from {years:.1f} years of levels.", years)]
        warnings += [
            Message(
                "Waves and levels overlap too little to show how they go together: {days:.0f} days with both "
                "recorded every few hours, where two years are needed.",
                {"days": together * YEAR_S / DAY_S},
            ),
            _assumed_dependence(table),
        ]
        found["source"] = "assumed_dependence"

    meetings = meet_tide(storms, gauge.mean_level_m + gauge.tide.nodal_cycle_m, views)
    if table.return_levels:
        periods, levels_m = floats(sorted(table.return_levels)).T
        meetings = meetings.through(periods, levels_m, springs_m)
        basis.append(Message("The return levels entered set the rare levels."))
    elif not outages:
        meetings, notes = held_to_record(meetings, gauge)
        basis += notes
    return _reduced(sea, meetings, basis, warnings, may_be_low=bool(outages and not table.return_levels), **found)


def _from_table(sea: _Waves, tide: Tide, waters: Waters, table: TideTable, warnings: list[Message]) -> JointClimate:
    """Surges are exponential. Their scale and size are found by trial, and the levels then bent through the table's."""
    periods, levels_m = floats(sorted(table.return_levels)).T
    scale_m, yearly_m = np.polyfit(np.log(periods), levels_m, 1) - [0, waters.spring_high_water_m]
    correlation = DEPENDENCE[table.dependence or DEFAULT_DEPENDENCE]
    for _ in range(3):
        surges = Margin(lambda rate: np.maximum(yearly_m - scale_m * np.log(rate), 0), 0.0, np.empty(0), 1.0)  # noqa: B023
        meetings = meet_tide(sea.storms(surges, correlation), waters.mean_level_m + tide.nodal_cycle_m)
        yearly_m += float((levels_m - meetings.return_levels_m(periods)).mean())
    basis = [Message("Tide and surge come from tables, through the return levels entered."), _assumed_dependence(table)]
    meetings = meetings.through(periods, levels_m, waters.spring_high_water_m)
    return _reduced(sea, meetings, basis, warnings, source="tide_table", waters=waters)


def _without_levels(sea: _Waves, waters: Waters | None, warnings: list[Message]) -> JointClimate:
    meetings = meet_tide(sea.storms(None, 0.0), None)
    meetings = replace(meetings, level_m=np.zeros_like(meetings.level_m))
    return _reduced(sea, meetings, [], warnings, source="design_tide", waters=waters, may_be_low=True)


def _reduced(
    sea: _Waves, meetings: Meetings, basis: list[Message], warnings: list[Message], **found: Any
) -> JointClimate:
    view = meetings.views.index(VIEWS[HIGHEST])
    stormy = meetings.hs_m[view] >= sea.heights.at(floats(5.0))
    known = ~np.isnan(meetings.direction_deg[view, stormy])
    directed = bool(np.average(known, weights=meetings.rate[stormy]) >= _DIRECTED_SHARE)
    mean_m = 0.0 if found["source"] == "design_tide" else found["waters"].mean_level_m
    return JointClimate(
        history=sea.history(mean_m, found.pop("gauged", None), directed),
        points=tuple(meetings.points(view, sea.climate.steepness, directed) for view in range(len(meetings.hs_m))),
        views=meetings.views,
        directed=directed,
        basis=tuple(basis),
        warnings=tuple(warnings),
        contours=meetings.contours() if found["source"] != "design_tide" else (),
        **found,
    )


def _side_views(courses: Courses) -> tuple[View, ...]:
    """Storms veer, so a shore that faces away from most of them meets its worst at another hour."""
    rough = courses.hs_m >= np.quantile(courses.peak_hs_m, 0.9)
    mean = np.nansum(np.exp(1j * np.radians(courses.direction_deg[rough])))
    if not mean:
        return ()
    main_deg = round(float(np.angle(mean, deg=True)))
    return tuple(replace(VIEWS[place], facing_deg=(main_deg + turn) % 360.0) for turn, place in _SIDE_VIEWS)


def _worst_hours(gauge: Gauge, hs_m: Array) -> Integers:
    """Each storm's worst hour for a wall in shallow water, the worst storm first."""
    severity = gauge.level_m + VIEWS[SHALLOW].weight * hs_m
    peaks = peak_hours(severity)
    return peaks[np.argsort(-severity[peaks])]


def _recorded(gauge: Gauge, hs_m: Array, hours: Integers) -> tuple[RecordedStorm, ...]:
    worst = np.sort(hours[:_RECORDED_STORMS])
    columns = gauge.clock_s[worst], hs_m[worst].round(2), gauge.level_m[worst].round(3)
    return tuple(map(RecordedStorm, *(column.tolist() for column in columns)))


def _assumed_dependence(table: TideTable) -> Message:
    return {
        "none": Message("Surge is assumed not to depend on the waves."),
        "weak": Message("Surge is assumed to depend weakly on the waves."),
        "moderate": Message("Surge is assumed to depend moderately on the waves."),
        "strong": Message("Surge is assumed to depend strongly on the waves."),
    }[table.dependence or DEFAULT_DEPENDENCE]
