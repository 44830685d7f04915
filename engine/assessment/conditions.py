"""The condition of assets that share a scale and a deterioration model, from their inspections and repairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.assessment.cases import AssetCase
from engine.assessment.results import Element
from engine.deterioration import Condition, ConditionModel, Histories, condition
from engine.deterioration.histories import construction_days
from engine.messages import Message
from engine.probability.arrays import Array
from engine.times import day_number, day_numbers


@dataclass(frozen=True, slots=True)
class Conditions:
    """One row for each asset. `histories` are those that govern, and `today` is the condition on the day assessed."""

    model: ConditionModel
    histories: Histories
    today: Condition
    elements: list[list[Element]]
    warnings: list[list[Message]]

    def states_on(self, day: float) -> Array:
        """[asset, state] on a day that is not before the day assessed, with no work done."""
        return condition(self.model, self.histories, day).states


def conditions_of(cases: Sequence[AssetCase], as_of: date) -> Conditions:
    model, histories = cases[0].model, _histories(cases, as_of)
    today = condition(model, histories, day_number(as_of))
    return Conditions(model, histories, today, [[] for _ in cases], [[] for _ in cases])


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
