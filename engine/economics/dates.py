"""When work and inspections fall due. Every rule counts from the asset's last record, and none from year 0."""

from typing import NamedTuple

import numpy as np

from engine.economics.inputs import NEVER, NONE, REPAIR, UPGRADE, AssetBatch
from engine.economics.model import Model, first_year
from engine.economics.stopping import Rules, first_works
from engine.probability.arrays import Integers

UNSEEN_WEAR_CHANCE = 0.1
"""An inspection is due once the chance of the worst grade is above this (assumption)."""


class Works(NamedTuple):
    """By asset: an index of ACTIONS, and its year or NEVER."""

    action: Integers
    year: Integers


def advised_and_cheapest(model: Model) -> tuple[Works, Works]:
    """The dated work that keeps to the target at least cost, and that which costs least whatever the target.

    Without costs, the first is in the last year that keeps to the target.
    """
    horizon, prices = model.batch.horizon_years, model.prices
    over, beyond = model.year_over_target, model.year_beyond_repair
    latest, never = np.where(over == NEVER, horizon, over), np.full(len(over), horizon)
    if (deadline := model.batch.act_by_year) is not None:
        latest = np.where(deadline == NEVER, latest, np.minimum(latest, deadline))
    # The horizon is counted from the last record. Each time that a third of it has gone by, it starts afresh.
    end = horizon - _years_since_record(model.batch) % (horizon // 3 + 1)
    to_target = Rules(
        end=end,
        latest=latest,
        # From this year on, a repair would not hold the target even until the next inspection.
        too_late=np.where(beyond == NEVER, horizon, beyond - prices.interval_years + 1),
        upgrade_by=np.where(beyond == NEVER, horizon, beyond),
        watch_until=np.where(prices.first_look <= latest, prices.first_look, 0),
        repairable=model.repairable,
    )
    on_cost = Rules(end, never, never, never, np.zeros_like(end), model.repairable)
    actions, years = first_works(model.steps, model.states, *model.storms, prices, (to_target, on_cost))
    by_target = np.where(latest == horizon, NONE, np.where(to_target.too_late <= latest, UPGRADE, REPAIR))
    chosen = actions[0] != NONE
    advised = Works(
        np.where(chosen, actions[0], by_target), np.where(chosen, years[0], np.where(latest == horizon, NEVER, latest))
    )
    return advised, Works(actions[1], years[1])


def inspect_by_year(model: Model, work_year: Integers) -> Integers:
    """The routine year, or sooner if work is due, the target is passed, or the worst grade may have come unseen.

    None of those asks for a second look in the year of the last.
    """
    due, soonest = np.maximum(model.prices.first_look, 0), np.maximum(1 - _years_since_record(model.batch), 0)
    grades = model.outlook[1]
    unseen = first_year((grades[:, :, -1] > UNSEEN_WEAR_CHANCE) & (grades.shape[2] > 1))
    for year in (unseen, model.year_over_target, work_year):
        due = np.where(year == NEVER, due, np.minimum(due, np.maximum(year, soonest)))
    return due


def _years_since_record(batch: AssetBatch) -> Integers:
    """0 for a record made in year 0, or for none at all."""
    return np.maximum(np.ceil(np.nan_to_num(batch.years_since_inspection)), 0).astype(np.int64)
