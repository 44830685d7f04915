"""Inspection histories of many assets, as flat arrays. Days count from 1 January 1970."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.probability.arrays import Array, Integers, Mask, floats
from engine.times import DAYS_PER_YEAR, new_year_days


@dataclass(frozen=True)
class Histories:
    """History i began as new on `start_days[i]` (NaN if unknown) and holds inspections `offsets[i]:offsets[i + 1]`.

    A history has no repair within it. Its inspections are in order of time, one a day, all after its start.
    """

    start_days: Array
    offsets: Integers
    days: Array
    grades: Integers

    @classmethod
    def from_records(cls, start_days: ArrayLike, owners: ArrayLike, days: ArrayLike, grades: ArrayLike) -> "Histories":
        """From inspections in any order; `owners` gives each one's index into `start_days`.

        The worst grade of a day governs. An inspection on or before the start is left out: one on the day of a repair
        is taken to have come before it.
        """
        starts, when = floats(start_days), floats(days)
        whose, seen = np.asarray(owners, dtype=np.int64), np.asarray(grades, dtype=np.int64)
        order = np.lexsort((-seen, when, whose))
        whose, when, seen = whose[order], when[order], seen[order]
        kept = ~(when <= starts[whose])
        kept[1:] &= (whose[1:] != whose[:-1]) | (when[1:] != when[:-1])
        return cls(starts, np.searchsorted(whose[kept], np.arange(len(starts) + 1)), when[kept], seen[kept])

    def __len__(self) -> int:
        return len(self.start_days)

    @property
    def counts(self) -> Integers:
        """Inspections in each history."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> Integers:
        """Each inspection's history."""
        return np.repeat(np.arange(len(self)), self.counts)

    @property
    def is_first(self) -> Mask:
        """Whether each inspection is the first of its history."""
        return np.diff(self.owners, prepend=-1) > 0

    @property
    def ages_years(self) -> Array:
        """Time to each inspection from its history's start; NaN where that is unknown."""
        return (self.days - self.start_days[self.owners]) / DAYS_PER_YEAR

    @property
    def gaps_years(self) -> Array:
        """Time to each inspection from the one before, or from the start; NaN where the start is unknown."""
        before = np.where(self.is_first, self.start_days[self.owners], np.roll(self.days, 1))
        return (self.days - before) / DAYS_PER_YEAR

    @property
    def improvements(self) -> Mask:
        """Whether each inspection gave a better grade than the one before it."""
        return ~self.is_first & (self.grades < np.roll(self.grades, 1))

    @property
    def latest_days(self) -> Array:
        """NaN for a history with no inspection."""
        return np.where(self.counts > 0, np.append(np.nan, self.days)[self.offsets[1:]], np.nan)

    @property
    def latest_grades(self) -> Integers:
        """-1 for a history with no inspection."""
        return np.where(self.counts > 0, np.append(-1, self.grades)[self.offsets[1:]], -1)

    def until(self, last_day: float | Array) -> "Histories":
        """Without the inspections after `last_day`, which is one day for all or one for each history."""
        kept = self.days <= np.broadcast_to(last_day, len(self))[self.owners]
        return Histories(
            self.start_days, np.append(0, np.cumsum(kept))[self.offsets], self.days[kept], self.grades[kept]
        )

    def take(self, chosen: Integers) -> "Histories":
        """The histories at these indexes, in that order."""
        counts = self.counts[chosen]
        offsets = np.append(0, np.cumsum(counts))
        rows = np.repeat(self.offsets[chosen] - offsets[:-1], counts) + np.arange(offsets[-1])
        return Histories(self.start_days[chosen], offsets, self.days[rows], self.grades[rows])


def replaced(histories: Histories, chosen: ArrayLike, others: Histories) -> Histories:
    """With `others` in the places of the histories at these indexes."""
    both = Histories(
        np.append(histories.start_days, others.start_days),
        np.append(histories.offsets, histories.offsets[-1] + others.offsets[1:]),
        np.append(histories.days, others.days),
        np.append(histories.grades, others.grades),
    )
    places = np.arange(len(histories))
    places[np.asarray(chosen)] = np.arange(len(histories), len(both))
    return both.take(places)


def construction_days(built_years: ArrayLike) -> Array:
    """The start of an asset known only by its year: just before 1 January, so that the year's inspections count.

    NaN stays NaN.
    """
    years = floats(built_years)
    return np.where(np.isnan(years), np.nan, new_year_days(np.nan_to_num(years)) - 0.5)


def year_end_day(year: int) -> float:
    """31 December."""
    return float(new_year_days(year + 1) - 1)


def split_at_repairs(built: Array, repairs: Integers, seen: Integers, renews: Mask) -> Histories:
    """A history from each construction and repair. Rows: `repairs` (asset, day), `seen` (asset, day, grade).

    One that follows a repair has no start unless that `renews`.
    """
    since_built = ~(repairs[:, 1] <= built[repairs[:, 0]])
    repairs = repairs[since_built]
    starts = np.append(built, np.where(renews[since_built], repairs[:, 1], np.nan))
    # One time line for all, on which each asset has a stretch longer than the calendar, opened by its construction.
    stretch = 10**8
    opens = np.append((np.arange(len(built)) - 0.5) * stretch, repairs[:, 0] * stretch + repairs[:, 1])
    order = np.argsort(opens, kind="stable")
    owners = np.searchsorted(opens[order], seen[:, 0] * stretch + seen[:, 1]) - 1
    return Histories.from_records(starts[order], owners, seen[:, 1], seen[:, 2])
