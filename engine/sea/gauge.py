"""A tide gauge's record split into mean sea level, tide and surge."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers
from engine.sea.records import LevelSeries, on_clock, usual_interval_hours
from engine.sea.tides import Tide, fit_tide
from engine.times import DAY_S, HOUR_S, YEAR_S, date_of, decimal_year
from engine.waves.levels import SHORTEST_TREND_YEARS

LONGEST_INTERVAL_HOURS = 3
FEWEST_DAYS = 28
_SPIKE_M = 1.0
_STEP_M = 0.5
_STEP_DAYS = 150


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
    hourly_m = on_clock(clock_s, time_s, level_m, HOUR_S)
    start_s = int(clock_s[0])

    hourly_m, warnings = _on_one_datum(start_s, hourly_m)
    mean_m = _mean_sea_level_m(hourly_m)
    tide = fit_tide(start_s, hourly_m - mean_m, interval_hours)
    tide_m = tide.hourly_m(start_s, len(clock_s))
    mean_m = _mean_sea_level_m(hourly_m - tide_m)
    surge_m = hourly_m - tide_m - mean_m

    known = np.flatnonzero(~np.isnan(surge_m))
    spikes = _spikes(surge_m[known])
    if spikes.size:
        figures = {"count": len(spikes), "height": _SPIKE_M}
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


def _on_one_datum(start_s: int, hourly_m: Array) -> tuple[Array, tuple[Message, ...]]:
    """Where the level steps overnight and stays there, the gauge's zero has moved: earlier levels follow the last."""
    by_day = np.append(hourly_m, np.full(-len(hourly_m) % 24, np.nan)).reshape(-1, 24)
    counts = (~np.isnan(by_day)).sum(axis=1)
    days = np.flatnonzero(counts >= 0.9 * np.median(counts[counts > 0]))
    means_m = np.nansum(by_day[days], axis=1) / counts[days]
    hourly_m, warnings = hourly_m.copy(), list[Message]()
    while len(days) >= 2 * _STEP_DAYS and len(warnings) < 10:
        long_m, short_m = (_steps_m(means_m, span) for span in (_STEP_DAYS, 10))
        at = int(np.abs(long_m).argmax())
        if abs(long_m[at]) < _STEP_M or short_m[at] / long_m[at] < 0.6:
            break
        means_m[:at] += long_m[at]
        hourly_m[: 24 * days[at]] += long_m[at]
        hourly_m[24 * (days[at] - 1) : 24 * (days[at] + 1)] = np.nan  # the step lies somewhere in these two days
        warnings.append(
            Message(
                "The levels step by {step:+.2f} m about {day}, as if the gauge's datum changed. "
                "Earlier levels are moved to match the later ones.",
                {"step": float(long_m[at]), "day": date_of(start_s / DAY_S + days[at]).isoformat()},
            )
        )
    return hourly_m, tuple(warnings)


def _steps_m(means_m: Array, span: int) -> Array:
    """At each day, the mean of `span` days from it less that of as many before it."""
    windows = np.convolve(means_m, np.ones(span) / span, "valid")
    return np.pad(windows[span:] - windows[:-span], (span, span - 1))


def _spikes(surge_m: Array) -> Integers:
    """The places of the values that stand far from the median of five, where that median is itself ordinary."""
    around = sliding_window_view(np.pad(surge_m, 2, mode="reflect"), 5)
    large = np.flatnonzero(np.abs(surge_m) > _SPIKE_M / 2)
    median = np.median(around[large], axis=1)
    return large[np.abs(surge_m[large] - median) > np.maximum(_SPIKE_M, np.abs(median))]
