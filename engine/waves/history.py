"""The storms that a record saw, and when it was watching: what a structure that still stands has been through."""

from dataclasses import dataclass

import numpy as np

from engine.probability.arrays import Array, Integers, floats
from engine.times import DAY_S, DAYS_PER_YEAR

STORMS_KEPT_A_YEAR = 8
_SHORTEST_GAP_DAYS = 5


@dataclass(frozen=True, slots=True, kw_only=True)
class StormHistory:
    """The worst hours of the larger storms, in order of time. One storm may have two.

    `spells` are the first and last day of each unbroken run of the record. The period, level and direction are given
    in a joint climate only.
    """

    spells: tuple[tuple[float, float], ...] = ()
    day: tuple[float, ...] = ()
    hs_m: tuple[float, ...] = ()
    tp_s: tuple[float, ...] = ()
    level_m: tuple[float, ...] = ()
    direction_deg: tuple[float, ...] = ()

    def years_watched(self, until_day: Array) -> Array:
        """From the record's start up to each of these days."""
        if not self.spells:
            return np.zeros(until_day.shape)
        edges = floats(self.spells)
        before = np.append(0, np.cumsum(edges[:, 1] - edges[:, 0]))
        return np.interp(until_day, edges.ravel(), np.repeat(before, 2)[1:-1]) / DAYS_PER_YEAR


def storm_history(watched_s: Integers, time_s: Integers, **columns: Array) -> StormHistory:
    """From the times of a whole record, and those of its storms with their values. Both ascend.

    A short gap counts as watched, so that a storm lost in it earns nothing.
    """
    days = np.unique(watched_s // DAY_S)
    runs = np.split(days, np.flatnonzero(np.diff(days) > _SHORTEST_GAP_DAYS) + 1) if len(days) else []
    rounded = {
        name: tuple(floats(values).round(2).tolist()) for name, values in (columns | {"day": time_s / DAY_S}).items()
    }
    return StormHistory(spells=tuple((float(run[0]), float(run[-1] + 1)) for run in runs), **rounded)


def largest(severity: Array, years: float) -> Integers:
    """The places, in order, of the storms that are worth keeping from a record of so many years."""
    return np.sort(np.argsort(-severity, kind="stable")[: round(STORMS_KEPT_A_YEAR * max(years, 1))])
