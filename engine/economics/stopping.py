"""The year in which to stop waiting, found so that it does not depend on the year from which one asks.

Going back from the last year, each year chooses between acting and following the plan of the year after it. It weighs
them by the state chances that an assessment made in that year would start from. So no year's choice rests on anything
before it, and dropping the first year changes none of the others.
"""

from typing import NamedTuple

import numpy as np

from engine.economics import kernels
from engine.economics.inputs import NEVER, NONE, REPAIR, UPGRADE
from engine.economics.kernels import AS_IT_PAYS, Prices, Steps, Storms, inner, kernel
from engine.probability.arrays import Array, Integers, Mask

TIE = 1e-9
"""Costs closer than this share are equal, and then doing less, or doing it later, wins."""


class Rules(NamedTuple):
    """By asset, in years from 0. Each is at or past `end` where it does not apply.

    Costs are counted until `end`. Work is done by `latest`. From `too_late` no repair is offered, and in `upgrade_by`
    a repaired asset is upgraded. Before `watch_until`, work must be cheaper than letting inspections decide.
    `repairable` is [asset, year].
    """

    end: Integers
    latest: Integers
    too_late: Integers
    upgrade_by: Integers
    watch_until: Integers
    repairable: Mask


class _Tables(NamedTuple):
    """Each is [year, state]: the chances with no work, then costs to come.

    Those are under upkeep, and just before a repair, a repair with any upgrade that must follow it, and an upgrade.
    The last two are room to work in.
    """

    path: Array
    kept: Array
    plain_repair: Array
    repair: Array
    upgrade: Array
    plan: Array
    other: Array


@inner
def _expected(path: Array, values: Array, year: int) -> float:
    total, now = 0.0, np.uint64(year)
    for state in range(path.shape[1] - 1):
        total += path[now, state] * values[now, state]
    return total


@inner
def _adopt(source: Array, year: int, values: Array) -> None:
    for state in range(values.shape[1] - 1):
        values[year, state] = source[year, state]


@inner
def _choose(
    steps: Steps, storms: Storms, prices: Prices, rules: Rules, i: int, upgradable: bool, tables: _Tables
) -> tuple[int, int]:
    """One asset's first dated action and its year."""
    path, kept, plain_repair, repair, upgrade, plan, other = tables
    stands, damage, failure, discount = storms.stands[i], storms.damage[i], prices.failure[i], prices.discount_factor[i]
    end, latest, too_late, watch_until = rules.end[i], rules.latest[i], rules.too_late[i], rules.watch_until[i]
    # Where the upgrade that the target calls for has no price, an earlier repair must beat doing nothing.
    forced = latest < end and (upgradable or latest < too_late)
    bound = upgradable and rules.upgrade_by[i] < end
    action, when, repairable = NONE, NEVER, rules.repairable
    for year in range(latest if forced else end - 1, -1, -1):
        least = by_repair = by_upgrade = watching = np.inf
        if year < latest or not forced:
            kernels.step_back(steps, stands, damage, failure, discount, year, plan)
            least = _expected(path, plan, year)
        if year > latest:
            continue
        if year < watch_until:
            _adopt(kept, year + 1, other)
            kernels.step_back(steps, stands, damage, failure, discount, year, other)
            watching = _expected(path, other, year)
        if not (upgradable or repairable[i, year] or year == latest):
            continue
        plain = _expected(path, plain_repair, year)
        if year < too_late and (year == latest or (repairable[i, year] and plain <= watching)):
            by_repair = _expected(path, repair, year) if bound else plain
        if upgradable:
            by_upgrade = _expected(path, upgrade, year)
            if year < latest and (by_upgrade >= plain * (1 - TIE) or by_upgrade > watching):
                by_upgrade = np.inf
        if by_upgrade < min(least, by_repair) * (1 - TIE):
            _adopt(upgrade, year, plan)
            action, when = UPGRADE, year
        elif by_repair < least * (1 - TIE):
            _adopt(repair, year, plan)
            action, when = REPAIR, year
    return action, when


@kernel
def first_works(
    steps: Steps,
    states: Array,
    present: Storms,
    upgraded: Storms,
    nourished: Storms,
    prices: Prices,
    plans: tuple[Rules, ...],
) -> tuple[Integers, Integers]:
    """[plan, asset]: the first dated action and its year, or NONE and NEVER. The plans share their `end`."""
    assets, years, _ = present.stands.shape
    actions, dates = np.full((len(plans), assets), NONE), np.full((len(plans), assets), NEVER)
    shape = (years + 1, len(steps.stay) + 1)
    path, kept, new, plan, other = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    repair, bound_repair, upgrade = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    free = _Tables(path, kept, repair, repair, upgrade, plan, other)
    bound = _Tables(path, kept, repair, bound_repair, upgrade, plan, other)
    policy, start, in_place = np.int64(AS_IT_PAYS), np.int64(0), np.bool_(False)
    for i in range(assets):
        if np.isnan(prices.failure[i]):
            continue
        stands, damage, end = present.stands[i], present.damage[i], plans[0].end[i]
        for state in range(len(steps.stay)):
            path[0, state] = states[i, state]
            kept[end, state] = new[end, state] = plan[end, state] = prices.residual[i, steps.grade[state]]
        for year in range(end - 1):
            kernels.age(steps, year, path)
        kernels.sweep(steps, stands, damage, prices, i, policy, start, kept[: end + 1])
        kernels.add_action(steps, prices, i, kept[:end], 0.0, in_place, repair)
        upgradable = prices.rebuilds[i] or prices.cycle_years[i] > 0
        if prices.cycle_years[i] > 0:
            kernels.sweep_nourished(steps, upgraded, nourished, prices, i, policy, new[: end + 1])
        elif upgradable:
            kernels.sweep(steps, upgraded.stands[i], upgraded.damage[i], prices, i, policy, start, new[: end + 1])
        if upgradable:
            price = prices.upgrade[i] + prices.nourishment[i]
            kernels.add_action(steps, prices, i, new[:end], price, prices.rebuilds[i], upgrade)
        for number in range(len(plans)):
            rules, tables = plans[number], free
            due = rules.upgrade_by[i]
            if upgradable and due < end:
                _adopt(upgrade, due, other)
                kernels.sweep(steps, stands, damage, prices, i, policy, start, other[: due + 1])
                kernels.add_action(steps, prices, i, other[:due], 0.0, in_place, bound_repair)
                tables = bound
            actions[number, i], dates[number, i] = _choose(steps, present, prices, rules, i, upgradable, tables)
    return actions, dates
