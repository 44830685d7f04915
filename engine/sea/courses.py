"""Storms as hourly courses of height, steepness, direction and surge, and as a population with yearly rates."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from engine.probability.arrays import Array, Integers
from engine.times import DAY_S, DAYS_PER_YEAR
from engine.waves.peaks import SEPARATION_HOURS

_LONGEST_HOURS = 240
_WAVE_HALF_HOURS, _SURGE_HALF_HOURS = 20.0, 10.0
"""An assumed storm's height and surge fall to half their peaks this long before and after them."""


@dataclass(frozen=True, eq=False)
class Courses:
    """The hours of many storms, end to end. Storm i has those from `bounds[i]` up to `bounds[i + 1]`.

    `hour` counts from the storm's peak, and `day_of_year` is that of each peak. A steepness or direction may be NaN.
    """

    bounds: Integers
    day_of_year: Array
    hour: Integers
    hs_m: Array
    surge_m: Array
    steepness: Array
    direction_deg: Array

    @cached_property
    def peak_hs_m(self) -> Array:
        return np.maximum.reduceat(self.hs_m, self.bounds[:-1])

    @cached_property
    def peak_surge_m(self) -> Array:
        return np.maximum.reduceat(self.surge_m, self.bounds[:-1])

    @cached_property
    def least_surge_m(self) -> Array:
        return np.minimum.reduceat(self.surge_m, self.bounds[:-1])


@dataclass(frozen=True, eq=False)
class Storms:
    """Each comes `rate` times a year, and follows a `course` stretched to its own peak height and surge."""

    courses: Courses
    course: Integers
    rate: Array
    hs_m: Array
    surge_m: Array


def peak_hours(values: Array) -> Integers:
    """The hours that have no higher value within two days. NaN marks those not observed."""
    from scipy.ndimage import maximum_filter1d

    known = np.nan_to_num(values, nan=-np.inf)
    highest = maximum_filter1d(known, 2 * round(SEPARATION_HOURS) + 1, mode="nearest")
    peaks = np.flatnonzero((known == highest) & ~np.isnan(values))
    return peaks[np.diff(peaks, prepend=-np.inf) > SEPARATION_HOURS]  # of equal values, the first


def recorded_courses(
    clock_s: Integers, hs_m: Array, surge_m: Array, steepness: Array, direction_deg: Array
) -> tuple[Courses, Integers]:
    """Every hour in which both height and surge were observed, shared among storms; and where each is on the clock.

    A storm peaks in height or in surge, and runs to the quietest hour before the next. There is no threshold, since on
    a spring tide an ordinary sea may overtop.
    """
    both = ~np.isnan(hs_m + surge_m)
    storminess = np.where(both, np.maximum(_standing(hs_m, both), _standing(surge_m, both)), np.nan)
    peaks, quiet = peak_hours(storminess), np.nan_to_num(storminess, nan=-np.inf)
    lulls = [first + 1 + quiet[first + 1 : second].argmin() for first, second in pairwise(peaks.tolist())]
    hours = np.flatnonzero(both)
    storm = np.searchsorted(lulls, hours, side="right")
    from_peak = (hours - peaks[storm]).clip(-_LONGEST_HOURS, _LONGEST_HOURS)
    bounds = np.searchsorted(storm, np.arange(len(peaks) + 1))
    columns = (column[hours] for column in (hs_m, surge_m, steepness, direction_deg))
    return Courses(bounds, day_of_year(clock_s[peaks]), from_peak, *columns), hours


def assumed_courses(day_of_year: Array, steepness: Array, direction_deg: Array) -> Courses:
    """Storms of unit height and surge that peak together, each with one steepness and direction (assumption)."""
    hour, count = np.arange(-24, 25), len(day_of_year)
    hs_m, surge_m = (np.tile(1 / (1 + (hour / half) ** 2), count) for half in (_WAVE_HALF_HOURS, _SURGE_HALF_HOURS))
    steady = (np.repeat(values, len(hour)) for values in (steepness, direction_deg))
    return Courses(np.arange(count + 1) * len(hour), day_of_year, np.tile(hour, count), hs_m, surge_m, *steady)


def day_of_year(time_s: Integers) -> Array:
    return (time_s / DAY_S) % DAYS_PER_YEAR


def _standing(values: Array, observed: np.ndarray) -> Array:
    """0 at the median, and 1 at the value passed one hour in a hundred."""
    usual, high = np.quantile(values[observed][::5], [0.5, 0.99])
    return (values - usual) / max(high - usual, 1e-3)
