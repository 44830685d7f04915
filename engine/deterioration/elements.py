"""A history for each element of many assets, and the condition of an asset as the worst of its elements."""

from dataclasses import dataclass

import numpy as np

from engine.deterioration.histories import Histories
from engine.probability.arrays import Array, Integers, Mask

NEW = -1
"""In place of a grade, after a repair that makes new."""


@dataclass(frozen=True)
class Entries:
    """Inspections and repairs in any order, none from before its asset was built. Element 0 is the whole asset."""

    assets: Integers
    elements: Integers
    days: Integers
    grades: Integers
    repairs: Mask


@dataclass(frozen=True)
class ElementHistories:
    """One row for each element, in order of asset. An asset's first row is the rest of it: what no entry names.

    `latest` is the entry that gave the row its present grade, or -1, and `named_by` one that names the element.
    `improved` is whether a grade was better than the one before. An element found better than the whole asset had
    been is no improvement, because the whole takes the grade of its worst part.
    """

    assets: Integers
    histories: Histories
    latest: Integers
    named_by: Integers
    inspected: Mask
    improved: Mask

    @classmethod
    def of(cls, built_days: Array, entries: Entries) -> "ElementHistories":
        """Each element has its own entries and those of the whole asset, from the last repair among them.

        Of two grades on one day the worse holds, and an inspection on the day of a repair came before it. A repair
        that gives a grade leaves the age unknown, and its grade is read as an inspection's.
        """
        named, width = entries.elements > 0, int(entries.elements.max(initial=0)) + 1
        keys = entries.assets * width + entries.elements
        row_keys = np.union1d(keys, np.arange(len(built_days)) * width)
        assets, own_rows = row_keys // width, np.searchsorted(row_keys, keys)
        reach = np.where(named, 1, np.bincount(assets)[entries.assets])
        entry = np.repeat(np.arange(len(keys)), reach)
        rows = np.repeat(own_rows - np.cumsum(reach) + reach, reach) + np.arange(len(entry))

        days, repairs = entries.days[entry], entries.repairs[entry]
        repaired = np.full(len(assets), -np.inf)
        np.maximum.at(repaired, rows[repairs], days[repairs])
        current = np.flatnonzero(np.where(repairs, days == repaired[rows], days > repaired[rows]))
        order = current[
            np.lexsort((named[entry[current]], entries.grades[entry[current]], days[current], rows[current]))
        ]
        holds = np.ones(len(order), bool)
        holds[:-1] = (np.diff(rows[order]) > 0) | (np.diff(days[order]) > 0)
        entry, rows = entry[order[holds]], rows[order[holds]]

        latest, named_by = np.full((2, len(assets)), -1)
        last = np.diff(rows, append=len(assets)) > 0
        latest[rows[last]] = entry[last]
        starts, renewals = np.where(np.isinf(repaired), built_days[assets], np.nan), entries.grades[entry] == NEW
        starts[rows[renewals]] = entries.days[entry[renewals]]
        entry, rows = entry[~renewals], rows[~renewals]
        offsets = np.searchsorted(rows, np.arange(len(assets) + 1))
        histories = Histories(starts, offsets, entries.days[entry].astype(np.float64), entries.grades[entry])

        by_age = np.lexsort((entries.days, own_rows))
        first = by_age[np.diff(own_rows[by_age], prepend=-1) > 0]
        named_by[own_rows[first]] = np.where(named[first], first, -1)
        improved = histories.improvements & (~named[entry] | np.roll(named[entry], 1))
        return cls(
            assets,
            histories,
            latest,
            named_by,
            inspected=np.bincount(own_rows[~entries.repairs], minlength=len(assets)) > 0,
            improved=np.bincount(rows[improved], minlength=len(assets)) > 0,
        )


def worst_of(states: Array, owners: Integers) -> Array:
    """[owner, state] from [element, state]. `owners` rise from 0, and leave none out.

    The chance of having failed is the greatest of any element. Given that it stands, the asset is at least as likely
    to have reached each state as any element is. That is exact if the elements age in step, as one sea works on them
    all (assumption). The two are taken apart because risk is reckoned on standing: otherwise one element's chance of
    having failed would displace another's chance of a bad grade.
    """
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    within = np.cumsum(states[:, :-1], axis=1)
    standing = within[:, -1:].copy()
    within /= np.where(standing > 0, standing, 1.0)
    within[:, -1] = 1.0
    shares = np.diff(np.minimum.reduceat(within, firsts), axis=1, prepend=0.0)
    return np.hstack([shares * np.minimum.reduceat(standing, firsts), np.maximum.reduceat(states[:, -1:], firsts)])
