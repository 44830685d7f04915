"""The histories that a cohort learns from, in which each grade follows another of the same thing."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.deterioration.element_names import WHOLE, element_key
from engine.deterioration.histories import Histories, split_at_repairs
from engine.probability.arrays import Array


def learning_histories(
    built: Array, seen: Sequence[tuple[int, str, int, int]], repairs: Sequence[tuple[int, str, int, bool]]
) -> Histories:
    """Rows: `seen` (asset, element, day, grade) and `repairs` (asset, element, day, whether it made that new).

    Elements that were graded on just the same days, or only when the whole asset was, are one strand, with the worst
    grade of each day. Any other element is a strand of its own. An asset is as good as its worst part, so only the
    strand that reached the worst grade is kept, beside that of the whole: a sound handrail teaches nothing.

    A repair of any part of a strand ends its history. The next starts as new if all of the strand was made new, and
    otherwise at an unknown age.
    """
    strands = _strands(seen)
    owners = list(range(len(built)))
    places: dict[tuple[int, str], int] = {}
    for asset, groups in sorted(strands.items()):
        for number, keys in enumerate(groups):
            places |= {(asset, key): len(owners) if number else asset for key in keys}
            owners += [asset] if number else []

    by_day: dict[tuple[int, int], dict[str, bool]] = defaultdict(dict)
    for asset, element, day, made_new in repairs:
        done, key = by_day[asset, day], element_key(element)
        done[key] = made_new and done.get(key, True)
    cuts = []
    for (asset, day), done in sorted(by_day.items()):
        for keys in strands.get(asset, [{WHOLE}]):
            if met := [new for key, new in done.items() if key == WHOLE or key in keys or WHOLE in keys]:
                renewed = all(met) and (WHOLE in done or keys <= done.keys())
                cuts.append((places.get((asset, min(keys)), asset), day, renewed))

    grades = [
        (places[asset, element_key(element)] if asset in strands else asset, day, grade)
        for asset, element, day, grade in seen
        if asset not in strands or (asset, element_key(element)) in places
    ]
    ends = np.array(cuts, dtype=np.int64).reshape(-1, 3)
    return split_at_repairs(built[owners], ends[:, :2], np.array(grades, dtype=np.int64).reshape(-1, 3), ends[:, 2] > 0)


def _strands(seen: Sequence[tuple[int, str, int, int]]) -> dict[int, list[set[str]]]:
    """The keys in each strand that is kept, for the assets that have named elements."""
    rows: dict[int, dict[str, list[tuple[int, int]]]] = {row[0]: defaultdict(list) for row in seen if row[1]}
    for asset, element, day, grade in seen:
        if asset in rows:
            rows[asset][element_key(element)].append((day, grade))
    return {asset: _kept(by_element) for asset, by_element in rows.items()}


def _kept(by_element: dict[str, list[tuple[int, int]]]) -> list[set[str]]:
    """Of strands that reached the same grade, the one with most inspections is the worst, and then the oldest."""
    together = defaultdict(set)
    whole = frozenset(day for day, _ in by_element.get(WHOLE, ()))
    for key in sorted(by_element):
        days = frozenset(day for day, _ in by_element[key])
        together[whole if days <= whole else days].add(key)

    def rank(days: frozenset[int]) -> tuple[int, int, int]:
        return max(grade for key in together[days] for _, grade in by_element[key]), len(days), -min(days)

    worst = max(together, key=rank)
    return [keys for days, keys in together.items() if days == worst or WHOLE in keys]
