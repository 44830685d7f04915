"""The condition of assets that share a scale and a deterioration model, from their inspections and repairs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date

import numpy as np

from engine.assessment.cases import AssetCase
from engine.assessment.elements import Parts
from engine.assessment.results import Element
from engine.deterioration import Condition, ConditionModel, Histories, condition
from engine.deterioration.histories import construction_days, replaced
from engine.messages import Message
from engine.probability.arrays import Array
from engine.times import day_number, day_numbers


@dataclass(frozen=True, slots=True)
class Conditions:
    """One row for each asset. `histories` are those that govern, and `today` is the condition on the day assessed.

    `made_new_days` is construction or the last repair that made all of it new. `last_seen_days` is the latest
    inspection since then, of any element. Either is NaN if there is none. `elements` is empty for an asset that is only
    graded and repaired as a whole; the others are the rows `in_parts`.
    """

    model: ConditionModel
    histories: Histories
    today: Condition
    elements: list[list[Element]]
    warnings: list[list[Message]]
    made_new_days: Array
    last_seen_days: Array
    in_parts: Sequence[int] = ()
    parts: Parts | None = None

    def states_on(self, day: float) -> Array:
        """[asset, state] on a day that is not before the day assessed, with no work done."""
        states = condition(self.model, self.histories, day).states
        if self.parts:
            states[self.in_parts] = self.parts.worst_states(self.parts.condition_on(day))
        return states


def conditions_of(cases: Sequence[AssetCase], as_of: date) -> Conditions:
    model, histories = cases[0].model, _histories(cases, as_of)
    today = condition(model, histories, day_number(as_of))
    as_wholes = Conditions(
        model, histories, today, [[] for _ in cases], [[] for _ in cases], histories.start_days, histories.latest_days
    )
    rows = [row for row, case in enumerate(cases) if case.element_grades or case.partial_repairs]
    return _with_parts(as_wholes, rows, Parts.of([cases[row] for row in rows], as_of), as_of) if rows else as_wholes


def _with_parts(conditions: Conditions, rows: list[int], parts: Parts, as_of: date) -> Conditions:
    """Overwrites these rows with what their elements give."""
    by_element = parts.condition_on(day_number(as_of))
    governing = parts.governing(by_element)
    today = parts.condition_of_assets(by_element, governing)
    for field in fields(today):
        getattr(conditions.today, field.name)[rows] = getattr(today, field.name)
    for row, listed, warnings in zip(rows, parts.listed(by_element, governing), parts.warnings(), strict=True):
        conditions.elements[row], conditions.warnings[row] = listed, warnings
    seen = parts.last_seen_days()
    conditions.last_seen_days[rows] = np.where(seen <= conditions.made_new_days[rows], np.nan, seen)
    histories = replaced(conditions.histories, rows, parts.each.histories.take(governing))
    return replace(conditions, histories=histories, in_parts=rows, parts=parts)


def _histories(cases: Sequence[AssetCase], as_of: date) -> Histories:
    """Since construction or the last repair. A grade that is not on the asset's scale is left out."""
    indexes = {grade: index for index, grade in enumerate(cases[0].scale.grades)}
    repaired = [_last_day(case.repairs, as_of) if case.repairs else np.nan for case in cases]
    starts = np.fmax(construction_days(np.array([case.built_year for case in cases], dtype=np.float64)), repaired)
    seen = [inspection for case in cases for inspection in case.inspections]
    owners = np.repeat(np.arange(len(cases)), [len(case.inspections) for case in cases])
    days = day_numbers([day for day, _ in seen])
    grades = np.array([indexes.get(grade, -1) for _, grade in seen], dtype=np.int64)
    kept = (days <= day_number(as_of)) & (grades >= 0)
    return Histories.from_records(starts, owners[kept], days[kept], grades[kept])


def _last_day(days: Sequence[date], as_of: date) -> float:
    return max((day_number(day) for day in days if day <= as_of), default=np.nan)
