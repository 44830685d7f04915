"""What to do with each asset, when, and what waiting costs."""

from dataclasses import dataclass

import numpy as np

from engine.economics.dates import Works, advised_and_cheapest, inspect_by_year
from engine.economics.inputs import NEVER, NONE, POLICIES, UPGRADE, AssetBatch
from engine.economics.model import Model
from engine.economics.stopping import TIE
from engine.probability.arrays import Array, Integers, Mask

_ASSETS_AT_ONCE = 512  # Keeps the [asset, year, grade] arrays within the processor's cache.


@dataclass(frozen=True, slots=True)
class Appraisal:
    """Each array is [asset], but `annual_probability` [asset, year]. Money is NaN for an asset without costs.

    Years count from 0, this year, and are NEVER where there is none. `action` indexes ACTIONS and respects the target;
    `action_cost` is the price of that work. `best_policy` indexes POLICIES and looks at cost alone; `best_policy_at`
    is its grade or year, and `life_cycle_cost` its expected discounted cost. `economic` says that acting now is
    cheaper than any way of waiting, and a year's delay costs enough to matter. The costs of waiting are what is added
    by doing nothing for that long: zero if the action is not due sooner, and negative where the target alone asks.
    """

    annual_probability: Array
    year_over_target: Integers
    action: Integers
    action_year: Integers
    action_cost: Array
    economic: Mask
    life_cycle_cost: Array
    recommended_cost: Array
    do_nothing_cost: Array
    best_policy: Integers
    best_policy_at: Integers
    wait_one_year_cost: Array
    wait_five_years_cost: Array
    expected_annual_loss: Array
    inspect_by_year: Integers


def appraise(batch: AssetBatch) -> Appraisal:
    """The summary of every asset in the batch."""
    starts = range(0, max(len(batch), 1), _ASSETS_AT_ONCE)
    parts = [_appraise(Model(batch.take(slice(start, start + _ASSETS_AT_ONCE)))) for start in starts]
    return Appraisal(*(np.concatenate([getattr(part, name) for part in parts]) for name in Appraisal.__slots__))


def dated_costs(model: Model) -> tuple[Array, Array]:
    """[asset, year]: the cost of a first repair, and of an upgrade, in each year in which it is worth weighing.

    An upgrade is weighed only where it beats a repair in the same year. Otherwise a cheap one, such as a little sand,
    would take the credit for the upkeep that follows it.
    """
    courses = model.courses
    pays = courses.upgrade < courses.repair * (1 - TIE)
    return np.where(model.repairable, courses.repair, np.inf), np.where(pays, courses.upgrade, np.inf)


def _appraise(model: Model) -> Appraisal:
    courses, priced = model.courses, model.priced
    repair = _repair_within_target(model)
    (action, year), cheapest = advised_and_cheapest(model)
    by_year = np.where((action == UPGRADE)[:, None], courses.upgrade, repair)
    # Waiting past the horizon is doing nothing; an upgrade without a price has no known cost.
    by_year = np.column_stack([np.where(np.isfinite(by_year), by_year, np.nan), courses.at_grade[:, 0]])
    rows, horizon = np.arange(len(year)), model.batch.horizon_years
    planned = np.where(action == NONE, horizon, year)
    recommended = by_year[rows, planned]
    policy, policy_at, least = _best_policy(model, cheapest)
    price = model.work_price(action == UPGRADE, np.maximum(year, 0))
    delay = by_year[rows, np.maximum(planned, 1)] - recommended
    return Appraisal(
        annual_probability=model.outlook[0],
        year_over_target=model.year_over_target,
        action=action,
        action_year=year,
        action_cost=np.where(priced, np.where(action == NONE, 0.0, price), np.nan),
        economic=(year == 0)
        & (delay > model.batch.economic_delay_share * price)
        & (recommended < by_year[:, 1:].min(axis=1) * (1 - TIE))
        & _beats_watching(model, recommended),
        life_cycle_cost=least + model.inspection_cost,
        recommended_cost=recommended + model.inspection_cost,
        do_nothing_cost=courses.at_grade[:, 0] + model.inspection_cost,
        best_policy=policy,
        best_policy_at=policy_at,
        wait_one_year_cost=delay,
        wait_five_years_cost=by_year[rows, np.maximum(planned, min(5, horizon))] - recommended,
        expected_annual_loss=model.follow(NONE, NEVER, 1)[1][:, 0],
        inspect_by_year=inspect_by_year(model, year),
    )


def _beats_watching(model: Model, cost: Array) -> Mask:
    """Whether it is cheaper than letting the next inspection decide, unless the target cannot wait for that."""
    over = model.year_over_target
    return (cost < model.courses.wait_and_see) | ((over > 0) & (over < model.prices.interval_years))


def _repair_within_target(model: Model) -> Array:
    """[asset, year]: the cost of a first repair, and of the upgrade that follows if repair cannot hold the target."""
    courses, due = model.courses, model.year_beyond_repair[:, None]
    years = np.arange(model.batch.horizon_years)
    bound = np.where(years < due, courses.repair_then_upgrade, courses.upgrade)
    return np.where(model.upgradable[:, None] & (due != NEVER), bound, courses.repair)


def _best_policy(model: Model, cheapest: Works) -> tuple[Integers, Integers, Array]:
    """Each asset's index of POLICIES, its grade or year, and its cost."""
    costs, rows = model.courses.at_grade, np.arange(len(cheapest.year))
    grade = (costs <= costs.min(axis=1, keepdims=True) * (1 + TIE)).argmax(axis=1)
    by_date = cost_of(model, cheapest)
    dated = by_date < costs[rows, grade] * (1 - TIE)
    return (
        np.where(dated, POLICIES.index("repair_in_year") + (cheapest.action == UPGRADE), np.sign(grade)),
        np.where(dated, cheapest.year, np.where(grade > 0, grade, NEVER)),
        np.where(dated, by_date, costs[rows, grade]),
    )


def cost_of(model: Model, works: Works) -> Array:
    """[asset]: the cost of the course that starts with this work, or of doing nothing where there is none."""
    courses, at = model.courses, (np.arange(len(works.year)), works.year)
    return np.choose(works.action, [courses.at_grade[:, 0], courses.repair[at], courses.upgrade[at]])
