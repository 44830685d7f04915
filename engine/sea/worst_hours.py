"""Each storm meets the tide at many phases of its own season, and counts once, by its worst hour."""

import numpy as np
from numba import njit

from engine.probability.arrays import Array, Integers
from engine.sea.climate import HIGHEST, VIEWS, View
from engine.sea.courses import Storms
from engine.sea.dependence import even_sequence
from engine.sea.margins import rates_above
from engine.sea.meetings import Meetings
from engine.sea.tides import NODAL_YEARS
from engine.times import DAYS_PER_YEAR

_MEETINGS = 40_000
_STEPS_PER_M = 10_000.0
_SEASON_DAYS = 29.53


def meet_tide(storms: Storms, tide_m: Array | None, views: tuple[View, ...] = VIEWS) -> Meetings:
    """`tide_m` is the level without surge through a nodal cycle. With None, each storm is met once, at its peak."""
    courses = storms.courses
    if tide_m is None:
        storm, views, tide_m = np.arange(len(storms.rate)), (VIEWS[HIGHEST],), np.zeros(1)
    else:
        storm = np.repeat(np.arange(len(storms.rate)), _phases(storms))
    course = storms.course[storm]
    year = np.floor(NODAL_YEARS * even_sequence(len(storm), 2))
    day = year * DAYS_PER_YEAR + courses.day_of_year[course] + _SEASON_DAYS * (even_sequence(len(storm), 3) - 0.5)

    height_factor = (storms.hs_m / np.maximum(courses.peak_hs_m[storms.course], 1e-3))[storm]
    peak_m = courses.peak_surge_m[storms.course]
    base_m = np.minimum(np.minimum(courses.least_surge_m[storms.course], 0), np.minimum(storms.surge_m, peak_m) - 1e-3)
    surge_factor = (storms.surge_m - base_m) / (peak_m - base_m)
    stretches = np.array([height_factor, surge_factor[storm], (base_m * (1 - surge_factor))[storm]])

    reach = int(np.abs(courses.hour).max())
    start = np.round(24 * day).astype(np.int64) % len(tide_m) + reach
    felt_m = np.array([view.felt_m(courses.hs_m, courses.steepness, courses.direction_deg) for view in views])
    hourly = courses.hour, felt_m, courses.surge_m
    hours, level_m = _worst(courses.bounds, *hourly, course, stretches, np.pad(tide_m, reach, "wrap"), start)
    rate = (storms.rate / np.bincount(storm))[storm]
    hs_m = courses.hs_m[hours] * height_factor
    return Meetings(views, storm, rate, hs_m, level_m, courses.steepness[hours], courses.direction_deg[hours])


def _phases(storms: Storms) -> Integers:
    """More for a storm that stands for many of its severity, and for a severe one."""
    rarity = np.minimum(rates_above(storms.hs_m, storms.rate), rates_above(storms.surge_m, storms.rate))
    share = storms.rate / (rarity + 0.02) ** 0.6
    return np.maximum(np.round(_MEETINGS * share / share.sum()), 4).astype(np.int64)


@njit(cache=True, nogil=True)
def _worst(
    bounds: Integers,
    hour: Integers,
    felt_m: Array,
    surge_m: Array,
    course: Integers,
    stretches: Array,
    tide_m: Array,
    start: Integers,
) -> tuple[Integers, Array]:
    """By view and meeting, the hour at which level + felt height is greatest, and its level."""
    hours, levels = np.empty((len(felt_m), len(course)), np.int64), np.empty((len(felt_m), len(course)))
    level = np.empty(np.diff(bounds).max())
    severity = np.empty(len(level), np.int32)
    for meeting in range(len(course)):
        first, count = bounds[course[meeting]], bounds[course[meeting] + 1] - bounds[course[meeting]]
        for i in range(count):
            surge = stretches[1, meeting] * surge_m[first + i] + stretches[2, meeting]
            level[i] = tide_m[start[meeting] + hour[first + i]] + surge
        for view in range(len(felt_m)):
            # Whole numbers, and two plain passes, let the processor take several hours at a time.
            factor, felt, worst, at = stretches[0, meeting], felt_m[view, first : first + count], np.int32(-(2**31)), 0
            for i in range(count):
                severity[i] = np.int32((level[i] + factor * felt[i]) * _STEPS_PER_M)
            for i in range(count):
                worst = max(worst, severity[i])
            while severity[at] != worst:
                at += 1
            hours[view, meeting], levels[view, meeting] = first + at, level[at]
    return hours, levels
