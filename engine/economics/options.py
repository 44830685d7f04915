"""The works that a programme can choose from: for each asset, to wait, or one action in one year."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from engine.economics.appraisal import cost_of, dated_costs
from engine.economics.dates import advised_and_cheapest
from engine.economics.inputs import ACTIONS, MAX_YEARS, NEVER, NONE, REPAIR, UPGRADE, AssetBatch, Commitment
from engine.economics.model import Model
from engine.economics.stopping import TIE
from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers, Mask

MAX_OPTION_YEARS = 40_000_000
"""Options times programme years: about 700 MB of tables."""


@dataclass(frozen=True, slots=True)
class Assets:
    """By asset. `probability` [asset, year] is with no action. An asset that is not `priced` has no costs."""

    asset_id: NDArray[np.object_]
    priced: Mask
    committed: Mask
    target_probability: Array
    probability: Array


@dataclass(frozen=True, slots=True)
class Options:
    """By option, sorted by asset. An asset's first is to wait, or is its committed work and then its only one.

    `cost` is the expected discounted life-cycle cost. By [option, year]: `spending` from the budget, the expected
    `loss` to storms and failure, and whether the annual probability is `over_target`.
    """

    owner: Integers
    action: Integers
    year: Integers
    cost: Array
    spending: Array
    loss: Array
    over_target: Mask


@dataclass(frozen=True, slots=True)
class Portfolio:
    """Assets in the order of their ids, their options, and the committed work with every cost filled in."""

    assets: Assets
    options: Options
    commitments: tuple[Commitment, ...]

    @property
    def years(self) -> int:
        return int(self.options.spending.shape[1])

    @property
    def committed_spending(self) -> Array:
        spending = np.zeros(self.years)
        for work in self.commitments:
            spending[work.year] += work.cost or 0.0
        return spending


def list_options(
    batches: Iterable[tuple[Sequence[str], AssetBatch]], years: int, commitments: Iterable[Commitment] = ()
) -> Portfolio:
    """The options of every asset over a programme of `years`.

    Work committed for a later year is passed over. That for an earlier one takes effect at the start, uncharged.
    """
    if not 1 <= years <= MAX_YEARS:
        raise InputError(Message("A programme covers 1 to {years} years.", {"years": MAX_YEARS}), "budgets")
    decided: dict[str, list[Commitment]] = defaultdict(list)
    for work in sorted(commitments, key=lambda work: (work.year, work.asset_id, work.action)):
        if work.year < years:
            decided[work.asset_id].append(work)
    parts, size = [], 0
    for asset_ids, batch in batches:
        parts.append(_of_batch(asset_ids, Model(batch.extended(years)), years, decided))
        size += parts[-1][1].spending.size
        if size > MAX_OPTION_YEARS:
            raise InputError(Message("There are too many assets to plan so many years. Plan fewer years."), "budgets")
    if not any(len(assets.asset_id) for assets, _ in parts):
        raise InputError(Message("There are no assets to plan for."))
    works = tuple(work for asset_id in sorted(decided) for work in decided[asset_id] if work.year >= 0)
    if unknown := [work.asset_id for work in works if work.cost is None]:
        raise InputError(
            Message("The committed work on {assets} needs a cost: there is no estimate.", {"assets": unknown})
        )
    return Portfolio(*_joined(parts), works)


def _of_batch(
    asset_ids: Sequence[str], model: Model, years: int, decided: dict[str, list[Commitment]]
) -> tuple[Assets, Options]:
    committed_action, committed_year = _commit(asset_ids, model, decided)
    free = committed_action == NONE
    target = model.batch.target_probability
    over = model.outlook[0][:, :years] > target[:, None]
    nothing, costs, worthwhile = _steady_costs(model)
    later = np.hstack([nothing[:, None], *(cost[:, years:] for cost in worthwhile.values())]).min(axis=1)

    found = [_option(model, free, NONE, NEVER, later, years)]
    for year in range(years):
        possible = {
            REPAIR: model.repairable[:, year] | (over[:, year] & (model.worn_chance[:, year] > 0)),
            UPGRADE: model.upgradable,
        }
        for action in (REPAIR, UPGRADE):
            useful = (worthwhile[action][:, year] < later) | (possible[action] & over.any(axis=1))
            wanted = (free & model.priced & useful) | ((committed_action == action) & (committed_year == year))
            if wanted.any():
                option = _option(model, wanted, action, year, costs[action][:, year], years)
                option.spending[~free[option.owner]] = 0.0  # Committed work is paid for as it was entered.
                found.append(option)
    assets = Assets(np.array(asset_ids, dtype=object), model.priced, ~free, target, model.outlook[0][:, :years].copy())
    return assets, _stacked(found)


def _steady_costs(model: Model) -> tuple[Array, dict[int, Array], dict[int, Array]]:
    """The cost of doing nothing; and by action, [asset, year], that of every date and of those worth weighing.

    A close rival may undercut the asset's cheapest date from this year's view, and not from next year's. It is charged
    as much as that date, so that with money enough a programme keeps its years.
    """
    best, courses = advised_and_cheapest(model)[1], model.courses
    floor = cost_of(model, best) * (1 + TIE)
    costs, worthwhile = {}, {}
    for action, cost, offered in zip(
        (REPAIR, UPGRADE), (courses.repair, courses.upgrade), dated_costs(model), strict=True
    ):
        own = (best.action == action)[:, None] & (best.year[:, None] == np.arange(cost.shape[1]))
        weighed = np.isfinite(offered)
        costs[action] = np.where(weighed & ~own, np.maximum(cost, floor[:, None]), cost)
        worthwhile[action] = np.where(weighed | own, costs[action], np.inf)
    nothing = courses.at_grade[:, 0]
    return np.where(best.action == NONE, nothing, np.maximum(nothing, floor)), costs, worthwhile


def _commit(asset_ids: Sequence[str], model: Model, decided: dict[str, list[Commitment]]) -> tuple[Integers, Integers]:
    """Each asset's first committed action and its year. Estimates the costs that `decided` lacks."""
    action, year = np.full(len(asset_ids), NONE), np.full(len(asset_ids), NEVER)
    for row, asset_id in enumerate(asset_ids):
        if not (works := decided.get(asset_id)):
            continue
        # An upgrade that has no design is known only to leave the asset in good repair.
        action[row] = ACTIONS.index(works[0].action) if model.upgradable[row] else REPAIR
        year[row] = max(works[0].year, 0)
        for index, work in enumerate(works):
            if work.cost is None and work.year >= 0 and model.priced[row]:
                one = Model(model.batch.take([row]))
                price = float(one.work_price(np.array([work.action == ACTIONS[UPGRADE]]), np.array([work.year]))[0])
                works[index] = replace(work, cost=price if np.isfinite(price) else None)
    return action, year


def _option(model: Model, wanted: Mask, action: int, year: int, cost: Array, years: int) -> Options:
    rows, count = np.flatnonzero(wanted), len(wanted)
    probability, loss = model.follow(action, year, years)
    spending = np.zeros((len(rows), years))
    if action != NONE:
        spending[:, year] = model.work_price(np.full(count, action == UPGRADE), np.full(count, year))[rows]
    if action == UPGRADE:
        cycle = model.prices.cycle_years[rows, None]
        again = np.arange(1, years - year) % np.maximum(cycle, 1) == 0
        spending[:, year + 1 :] = again * model.prices.nourishment[rows, None]
    priced = model.priced[rows]
    return Options(
        owner=rows,
        action=np.full(len(rows), action),
        year=np.full(len(rows), year),
        cost=np.where(priced, (cost + model.inspection_cost)[rows], 0.0),
        spending=spending,
        loss=np.where(priced[:, None], loss[rows], 0.0),
        over_target=probability[rows] > model.batch.target_probability[rows, None],
    )


def _stacked(parts: Sequence[Options]) -> Options:
    return Options(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Options)))


def _joined(parts: Sequence[tuple[Assets, Options]]) -> tuple[Assets, Options]:
    """All batches as one, in the order of the ids, so that the programme does not depend on how they were batched."""
    columns = [np.concatenate([getattr(assets, field.name) for assets, _ in parts]) for field in fields(Assets)]
    order = np.argsort(columns[0], kind="stable")
    offsets = np.cumsum([0, *(len(assets.asset_id) for assets, _ in parts)])
    rank = np.argsort(order)
    options = _stacked([replace(part, owner=rank[part.owner + offsets[i]]) for i, (_, part) in enumerate(parts)])
    by_owner = np.argsort(options.owner, kind="stable")
    return (
        Assets(*(column[order] for column in columns)),
        Options(*(getattr(options, field.name)[by_owner] for field in fields(Options))),
    )
