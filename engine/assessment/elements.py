"""Assets that are graded or repaired in parts: which elements count, which governs, and how each is listed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np

from engine.assessment.cases import AssetCase
from engine.assessment.results import Element
from engine.deterioration import Condition, ConditionModel, condition
from engine.deterioration.element_names import FITTINGS, WHOLE, element_key, is_minor, name_and_span
from engine.deterioration.elements import NEW, ElementHistories, Entries, worst_of
from engine.deterioration.histories import construction_days
from engine.messages import Message
from engine.probability.arrays import Array, Integers, Mask
from engine.times import day_number, day_numbers

_OFF_SCALE = -2


@dataclass(frozen=True)
class Parts:
    """The elements of `cases`, as the rows of `each`. `names` are as first written, and empty for the rest of an asset.

    A row `counts` unless it is minor. One that was inspected, and is no mere fitting, `describes` its asset. The rest
    of an asset counts if the whole has a grade or nothing describes it: otherwise its elements stand for all of it.
    """

    cases: Sequence[AssetCase]
    entries: Entries
    each: ElementHistories
    names: list[str]
    minor: Mask
    describes: Mask
    counts: Mask

    @classmethod
    def of(cls, cases: Sequence[AssetCase], as_of: date) -> "Parts":
        built = construction_days(np.array([case.built_year for case in cases], dtype=np.float64))
        entries, written = _entries(cases, built, as_of)
        each = ElementHistories.of(built, entries)
        names, rest = np.append(written, WHOLE)[each.named_by].tolist(), each.named_by < 0
        owners = each.assets.tolist()
        minor = np.array([is_minor(name, cases[at].minor_elements) for name, at in zip(names, owners, strict=True)])
        describes = each.inspected & ~rest & ~minor & ~np.array([is_minor(name, FITTINGS) for name in names])
        described = np.bincount(each.assets[describes], minlength=len(cases)) > 0
        counts = np.where(rest, (each.histories.counts > 0) | ~described[each.assets], ~minor)
        return cls(cases, entries, each, names, minor, describes, counts)

    @property
    def model(self) -> ConditionModel:
        return self.cases[0].model

    @property
    def with_whole(self) -> Mask:
        """Whether a named element has its present grade from an inspection or a repair of the whole asset."""
        return (self.each.named_by >= 0) & (np.append(self.entries.elements, 0)[self.each.latest] == 0)

    def condition_on(self, day: float) -> Condition:
        """Of each row."""
        return condition(self.model, self.each.histories, day)

    def worst_states(self, by_row: Condition) -> Array:
        """[asset, state]. A row of which nothing is known says nothing, unless it is all that there is."""
        heard = self._heard(by_row)
        return worst_of(by_row.states[heard], self.each.assets[heard])

    def governing(self, by_row: Condition) -> Integers:
        """Each asset's row: one seen at the worst grade, or else the one with least life left.

        An element that only shares the grade of the whole asset gives way to the whole.
        """
        assets, heard, rest = self.each.assets, self._heard(by_row), self.each.named_by < 0
        eligible = heard & ~(self.with_whole & heard[rest][assets])
        at_worst = self.each.histories.latest_grades == self.model.chain.grade_count - 1
        order = np.lexsort((rest, by_row.remaining_life_years, ~at_worst, ~eligible, assets))
        return order[np.flatnonzero(rest)]

    def condition_of_assets(self, by_row: Condition, governing: Integers) -> Condition:
        """The pace is that of the governing element."""
        states, chain = self.worst_states(by_row), self.model.chain
        improved = self.each.assets[self.each.improved & self.counts]
        return Condition(
            states=states,
            grade_chances=chain.grade_chances(states),
            remaining_life_years=(states * chain.remaining_life_years).sum(axis=1),
            known=by_row.known[governing],
            pace_probability=by_row.pace_probability[governing],
            improved=np.bincount(improved, minlength=len(self.cases)) > 0,
        )

    def last_seen_days(self) -> Array:
        """Each asset's latest inspection of anything, or NaN."""
        days, seen = np.full(len(self.cases), np.nan), ~self.entries.repairs
        np.fmax.at(days, self.entries.assets[seen], self.entries.days[seen].astype(np.float64))
        return days

    def listed(self, by_row: Condition, governing: Integers) -> list[list[Element]]:
        """For each asset: the element that governs, the others by the life that they have left, then the minor ones."""
        each, entries, grades = self.each, self.entries, self.cases[0].scale.grades
        governs = np.zeros(len(self.names), bool)
        governs[governing] = True
        likeliest = len(grades) - 1 - by_row.grade_chances[:, -2::-1].argmax(axis=1)
        words = np.array([*grades, None], dtype=object)
        columns = (
            words[np.append(np.maximum(entries.grades, 0), -1)[each.latest]],
            np.append(entries.days.astype("datetime64[D]"), np.datetime64("NaT", "D"))[each.latest],
            np.append(entries.repairs, False)[each.latest],
            self.with_whole,
            words[np.where(by_row.known, likeliest, -1)],
            governs,
            self.minor,
        )
        order = np.lexsort((by_row.remaining_life_years, self.minor, ~governs, each.assets))
        order = order[(self.counts | self.minor)[order]]
        lists: list[list[Element]] = [[] for _ in self.cases]
        values = zip(*(column[order].tolist() for column in columns), strict=True)
        for row, asset, rest in zip(order.tolist(), each.assets[order].tolist(), values, strict=True):
            lists[asset].append(Element(*name_and_span(self.names[row]), *rest))
        return lists

    def warnings(self) -> list[list[Message]]:
        assets, rest = self.each.assets, self.each.named_by < 0
        alone = (np.bincount(assets[self.describes], minlength=len(self.cases)) == 1) & ~self.counts[rest]
        lists: list[list[Message]] = [[] for _ in self.cases]
        for row in np.flatnonzero(self.describes & alone[assets]).tolist():
            lists[assets[row]].append(_stands_for_all(self.names[row]))
        return lists

    def _heard(self, by_row: Condition) -> Mask:
        known = self.counts & by_row.known
        silent = np.bincount(self.each.assets[known], minlength=len(self.cases)) == 0
        return known | (silent[self.each.assets] & (self.each.named_by < 0))


def governing_element(elements: Sequence[Element]) -> Element | None:
    """None for an asset that is only ever graded and repaired as a whole."""
    return elements[0] if elements else None


def element_label(element: Element) -> Message | str:
    """For use within a sentence."""
    values = {"name": element.name, "span": element.span}
    if element.span:
        return Message("{name}, span {span}", values) if element.name else Message("span {span}", values)
    return element.name or Message("the asset as a whole")


def _stands_for_all(element: str) -> Message:
    return Message(
        "Of the structure, only “{element}” has been graded, so it stands for the whole asset. Grade the rest too.",
        {"element": element},
    )


def _entries(cases: Sequence[AssetCase], built: Array, as_of: date) -> tuple[Entries, np.ndarray]:
    """With the element of each as it was written. A grade that is not on the scale leaves its entry out."""
    sources: list[list[Sequence[tuple[date, str, str | None]]]] = [
        [case.element_grades for case in cases],
        [[(day, WHOLE, grade) for day, grade in case.inspections] for case in cases],
        [case.partial_repairs for case in cases],
        [[(day, WHOLE, None) for day in case.repairs] for case in cases],
    ]
    lists = list(chain.from_iterable(sources))
    origins = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    rows = list(chain.from_iterable(lists))
    written = [row[1] for row in rows]
    keys = {name: element_key(name) for name in {WHOLE, *written}}
    places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
    numbers = {name: places[key] for name, key in keys.items()}
    indexes = {None: NEW} | {grade: index for index, grade in enumerate(cases[0].scale.grades)}
    assets, days = origins % len(cases), day_numbers([row[0] for row in rows])
    elements = np.array([numbers[name] for name in written], dtype=np.int64)
    grades = np.array([indexes.get(row[2], _OFF_SCALE) for row in rows], dtype=np.int64)
    kept = (days <= day_number(as_of)) & (grades != _OFF_SCALE) & ~(days <= built[assets])
    entries = Entries(assets[kept], elements[kept], days[kept], grades[kept], origins[kept] >= 2 * len(cases))
    return entries, np.array(written, dtype=object)[kept]
