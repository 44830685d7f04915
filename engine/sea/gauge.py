"""A tide gauge's record split into mean sea level, tide and surge."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers
from engine.sea.faults import SPIKE_M, on_one_datum, spikes_in, without_stuck
from engine.sea.records import LevelSeries, on_clock, usual_interval_hours
from engine.sea.tides import Tide, fit_tide
from engine.times import DAY_S, HOUR_S, YEAR_S, decimal_year
from engine.waves.levels import SHORTEST_TREND_YEARS

LONGEST_INTERVAL_HOURS = 3
FEWEST_DAYS = 28


@dataclass(frozen=True, eq=False)
class Gauge:
    """`tide_m` and `surge_m` are hourly from `start_s`; the surge is NaN where no level was observed.

    `mean_level_m` is mean sea level at the record's end. With the tide and the surge, it gives the level that each hour
    would have had then.
    """

    start_s: int
    mean_level_m: float
    tide: Tide
    tide_m: Array
    surge_m: Array
    warnings: tuple[Message, ...] = ()

    @cached_property
    def clock_s(self) -> Integers:
        return self.start_s + HOUR_S * np.arange(len(self.surge_m))

    @cached_property
    def level_m(self) -> Array:
        return self.mean_level_m + self.tide_m + self.surge_m

    @cached_property
    def years_observed(self) -> float:
        return int(np.count_nonzero(~np.isnan(self.surge_m))) * HOUR_S / YEAR_S

    @property
    def last_year(self) -> float:
        """When the record ends, counted as the sea-level settings count years: a whole number is the middle of one."""
        return float(decimal_year(self.clock_s[-1] / DAY_S)) - 0.5

    def with_surge(self, surge_m: Array) -> "Gauge":
        return replace(self, surge_m=surge_m)


def split_levels(levels: LevelSeries) -> Gauge:
    """Refuses, with the reason, a record that is too sparse or too short to show a tide."""
    time_s, level_m = levels.columns()
    time_s, level_m = _dense_part(time_s, level_m)
    interval_hours = usual_interval_hours(time_s)
    past_hour_s = int(np.bincount(time_s % HOUR_S).argmax())
    clock_s = np.arange(time_s[0] + (past_hour_s - time_s[0]) % HOUR_S, time_s[-1] + 1, HOUR_S)
    hourly_m = on_clock(clock_s, time_s, level_m, 1.25 * HOUR_S)
    start_s = int(clock_s[0])

    hourly_m, stuck = without_stuck(hourly_m)
    hourly_m, steps = on_one_datum(start_s, hourly_m)
    warnings = stuck + steps
    mean_m = _mean_sea_level_m(hourly_m)
    tide = fit_tide(start_s, hourly_m - mean_m, interval_hours)
    tide_m = tide.hourly_m(start_s, len(clock_s))
    mean_m = _mean_sea_level_m(hourly_m - tide_m)
    surge_m = hourly_m - tide_m - mean_m

    known = np.flatnonzero(~np.isnan(surge_m))
    spikes = spikes_in(surge_m[known])
    if spikes.size:
        figures = {"count": len(spikes), "height": SPIKE_M}
        warnings += (
            Message("Levels over {height:g} m from the hours around them are left out as spikes: {count}.", figures),
        )
        known = np.delete(known, spikes)
    surge_m = on_clock(clock_s, clock_s[known], surge_m[known], LONGEST_INTERVAL_HOURS * HOUR_S)
    return Gauge(start_s, float(mean_m[-1]), tide, tide_m, surge_m, warnings)


def _dense_part(time_s: Integers, level_m: Array) -> tuple[Integers, Array]:
    """The records that have a neighbour within three hours. A long record often starts with monthly means."""
    steps_s = np.diff(time_s)
    close = steps_s <= LONGEST_INTERVAL_HOURS * HOUR_S
    days = float(steps_s[close].sum()) / DAY_S
    if days >= FEWEST_DAYS:
        dense = np.append(close, False) | np.append(False, close)
        return time_s[dense], level_m[dense]
    hours = usual_interval_hours(time_s)
    if hours <= LONGEST_INTERVAL_HOURS or not len(steps_s):
        figures = {"days": days, "fewest": FEWEST_DAYS}
        raise InputError(Message("The levels cover {days:.0f} days, and a tide needs {fewest}.", figures))
    if hours >= 24 * FEWEST_DAYS:
        raise InputError(Message("The levels are only monthly or yearly means, which show neither tide nor surge."))
    raise InputError(
        Message(
            "The levels come only every {hours:.0f} hours, and tide and surge need one every {longest} or less.",
            {"hours": hours, "longest": LONGEST_INTERVAL_HOURS},
        )
    )


def _mean_sea_level_m(hourly_m: Array) -> Array:
    """At each hour: a straight line, or the mean where the record is too short for a trend."""
    hours = np.flatnonzero(~np.isnan(hourly_m))
    values, middle = hourly_m[hours], hours.mean()
    long_enough = len(hours) * HOUR_S * 1.1 >= SHORTEST_TREND_YEARS * YEAR_S
    slope = (hours - middle) @ values / ((hours - middle) @ (hours - middle)) if long_enough else 0.0
    return values.mean() + slope * (np.arange(len(hourly_m)) - middle)
