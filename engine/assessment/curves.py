"""One asset over its horizon, year by year."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.assessment.cases import AssetCase, Assumptions
from engine.assessment.groups import grouped
from engine.deterioration.scales import FAILED
from engine.economics import AssetBatch
from engine.economics.model import annual_probability
from engine.probability.arrays import Array


@dataclass(frozen=True, slots=True)
class Outlook:
    """With no action. Each array has a value for each of `years`, or is None if it cannot be computed.

    The first is today's, as assessed. Each later year is shown by the condition at its end, as work is planned.
    `batch` holds this one asset, for `engine.economics.compare_policies` and `what_if`.
    """

    years: list[int]
    annual_failure_probability: Array | None
    condition: dict[str, Array] | None
    sea_level_rise_m: Array
    batch: AssetBatch


def outlook(case: AssetCase, as_of: date, assumptions: Assumptions | None = None) -> Outlook:
    assumptions = assumptions or Assumptions()
    (group,) = grouped([case], as_of, assumptions)
    batch, years = group.batch, as_of.year + np.arange(case.horizon_years)
    probability = annual_probability(batch.chain, batch.states, batch.hazard)[0] if group.assessable[0] else None
    if probability is not None:
        probability[0] = group.chances.either[0, 0]
    condition = None
    if batch.chain and group.conditions.today.known[0]:
        chances = batch.chain.grade_chances(batch.chain.forecast(len(years) - 1, batch.states[0]))
        chances[0] = group.conditions.today.grade_chances[0]
        condition = dict(zip((*case.scale.grades, FAILED), np.ascontiguousarray(chances.T), strict=True))
    return Outlook(years.tolist(), probability, condition, assumptions.sea_level_rise_m(years), batch)
