"""A batch of assets in the form that the recursions take, and what follows from it without any choice being made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.deterioration.chain import Chain
from engine.economics import kernels
from engine.economics.inputs import NEVER, UPGRADE, AssetBatch, Hazard
from engine.economics.kernels import Courses, Prices, Steps, Storms
from engine.probability.arrays import Array, Integers, Mask, floats


def annual_probability(chain: Chain | None, states: Array, hazard: Hazard) -> Array:
    """[asset, year]: the chance of any failure in each year with no action, given that ageing has not yet ended it.

    Storm failures, weighted by the chances of the grades, are combined with the chain's own as independent events.
    """
    no_rebuilding = np.zeros(len(states), dtype=np.bool_)
    return kernels.standing_outlook(
        _steps(chain), standing_states(states), either_failure(hazard), NEVER, no_rebuilding
    )[0]


def first_year(holds: Mask) -> Integers:
    """[asset]: the first year in which `holds` [asset, year] is true, or NEVER."""
    return np.where(holds.any(axis=1), holds.argmax(axis=1), NEVER)


@dataclass(frozen=True)
class Model:
    """Each quantity is worked out when it is first asked for."""

    batch: AssetBatch

    @cached_property
    def steps(self) -> Steps:
        return _steps(self.batch.chain)

    @cached_property
    def states(self) -> Array:
        return standing_states(self.batch.states)

    @cached_property
    def priced(self) -> Mask:
        return np.isfinite(self.batch.costs.replacement)

    @cached_property
    def upgradable(self) -> Mask:
        return self.prices.rebuilds | (self.prices.cycle_years > 0)

    @cached_property
    def prices(self) -> Prices:
        batch, costs = self.batch, self.batch.costs
        share = np.concatenate([[0.0], batch.repair_share[1:]])
        by_worst = share / share[-1] if share[-1] > 0 else np.sign(np.arange(len(share)))
        repair = np.where(
            np.isfinite(costs.repair)[:, None], costs.repair[:, None] * by_worst, costs.replacement[:, None] * share
        )
        rebuilds = self.priced & np.isfinite(costs.upgrade) & (batch.upgraded is not None)
        cycle_years = self._cycle_years()
        return Prices(
            failure=costs.replacement + np.nan_to_num(costs.failure_loss),
            repair=repair,
            residual=repair,
            upgrade=np.where(rebuilds, costs.upgrade, 0.0),
            nourishment=np.where(cycle_years > 0, costs.nourishment, 0.0),
            rebuilds=rebuilds,
            cycle_years=cycle_years,
            interval_years=np.maximum(1, np.rint(batch.inspection_interval_years)).astype(np.int64),
            first_look=np.floor(np.nan_to_num(batch.inspection_interval_years - batch.years_since_inspection)).astype(
                np.int64
            ),
            discount_factor=1 / (1 + batch.discount_rate),
        )

    @cached_property
    def storms(self) -> tuple[Storms, Storms, Storms]:
        """On the present section, on the upgraded one, and by years since nourishment."""
        batch = self.batch
        return (
            self._storms(batch.hazard, np.ones(len(batch), np.bool_)),
            self._storms(batch.upgraded, self.upgradable),
            self._storms(batch.nourished, self.prices.cycle_years > 0),
        )

    @cached_property
    def outlook(self) -> tuple[Array, Array]:
        """With no action: the annual probability [asset, year] and the grade chances [asset, year, grade]."""
        return kernels.standing_outlook(self.steps, self.states, self._storm_probability, NEVER, self.prices.rebuilds)

    @cached_property
    def worn_chance(self) -> Array:
        """[asset, year]: the chance of being past the best grade."""
        return 1 - self.outlook[1][:, :, 0]

    @cached_property
    def repairable(self) -> Mask:
        """[asset, year]: a repair is on offer once the asset is more likely than not past the best grade."""
        return self.worn_chance > 0.5

    @cached_property
    def year_over_target(self) -> Integers:
        year, today = first_year(self.outlook[0] > self.batch.target_probability[:, None]), self.batch.over_target_today
        return year if today is None else np.where(today, 0, year)

    @cached_property
    def year_beyond_repair(self) -> Integers:
        """The first year in which even a new asset on the present section misses the target."""
        storm = self._storm_probability[:, :, 0]
        return first_year(storm + (1 - storm) * self.steps.fail[0] > self.batch.target_probability[:, None])

    @cached_property
    def inspection_cost(self) -> Array:
        """[asset]: spread evenly over the years, and the same under every policy."""
        years, factor = self.batch.horizon_years, self.prices.discount_factor
        annuity = np.vander(factor, years).sum(axis=1)
        yearly = np.nan_to_num(self.batch.costs.inspection) / self.batch.inspection_interval_years
        return yearly * np.sqrt(factor) * annuity

    @cached_property
    def courses(self) -> Courses:
        return self.price(self.prices, self.storms, np.full((len(self.batch), 2), -1))

    def price(self, prices: Prices, storms: tuple[Storms, Storms, Storms], policy: Integers) -> Courses:
        """The costs of every course at these prices, choosing the later policy where `policy` is negative."""
        assets, years, grades = self.batch.hazard.structural.shape
        by_year = np.full((3, assets, years), np.inf)
        out = Courses(np.empty((assets, grades)), np.empty(assets), by_year[0], by_year[1], by_year[2], policy)
        kernels.price_courses(self.steps, self.states, *storms, prices, self.year_beyond_repair, out)
        return out

    def work_price(self, upgrade: Mask, year: Integers) -> Array:
        """[asset]: what a repair or an upgrade costs if it goes ahead in `year`, undiscounted."""
        prices = self.prices
        grades = self.outlook[1][np.arange(len(year)), year]
        expected, worn = np.zeros(len(year)), np.zeros(len(year))
        for grade in range(1, grades.shape[1]):
            expected += grades[:, grade] * prices.repair[:, grade]
            worn += grades[:, grade]
        lightest = prices.repair[:, min(1, grades.shape[1] - 1)]
        repair = np.divide(expected, worn, out=lightest.copy(), where=worn > 1e-9)
        works = prices.upgrade + prices.nourishment + np.where(prices.rebuilds, 0.0, expected)
        return np.where(upgrade, np.where(self.upgradable, works, np.nan), repair)

    def follow(self, action: int, year: int, years: int) -> tuple[Array, Array]:
        """The annual probability and the expected loss, each [asset, years], with one action and no later repair."""
        storm = self._storm_probability[:, :years].copy()
        stands, damage = (array[:, :years].copy() for array in self.storms[0])
        if action == UPGRADE:
            storm[:, year:], stands[:, year:], damage[:, year:] = self._after_upgrade(year, years)
        rebuilds = self.prices.rebuilds & (action == UPGRADE)
        probability = kernels.standing_outlook(self.steps, self.states, storm, year, rebuilds)[0]
        storms = Storms(stands, damage)
        return probability, kernels.expected_losses(
            self.steps, self.states, storms, self.prices.failure, year, rebuilds
        )

    def _after_upgrade(self, year: int, years: int) -> tuple[Array, Array, Array]:
        """From `year` on: the chance of any storm failure, the chance of standing, and the damage."""
        storm = self._upgraded_probability[:, year:years].copy()
        stands, damage = (array[:, year:years].copy() for array in self.storms[1])
        rows = np.flatnonzero(self.prices.cycle_years)[:, None]
        if self.batch.nourished is not None and len(rows):
            ages = np.arange(years - year) % self.prices.cycle_years[rows]
            sand = self.batch.nourished
            eroded = either_failure(
                Hazard(sand.structural[rows, ages], sand.service[rows, ages], sand.damage[rows, ages])
            )
            storm[rows[:, 0]] += (1 - storm[rows[:, 0]]) * eroded
            stands[rows[:, 0]] *= self.storms[2].stands[rows, ages]
            damage[rows[:, 0]] += self.storms[2].damage[rows, ages]
        return storm, stands, damage

    @cached_property
    def _storm_probability(self) -> Array:
        return either_failure(self.batch.hazard)

    @cached_property
    def _upgraded_probability(self) -> Array:
        return either_failure(self.batch.upgraded or Hazard.none(self.batch.hazard.structural.shape))

    def _storms(self, hazard: Hazard | None, met: Mask) -> Storms:
        """The rows of assets that never meet this hazard are harmless."""
        batch = self.batch
        shape = batch.hazard.structural.shape
        storms = Storms(np.ones(shape), np.zeros(shape))
        if hazard is not None and met.any():
            service_loss = batch.service_loss_share * np.nan_to_num(batch.costs.failure_loss)
            breach = np.broadcast_to(batch.breach_chance, shape[::2])
            by_year = floats(hazard.structural), floats(hazard.service), floats(hazard.damage)
            by_asset = floats(breach), floats(batch.costs.replacement), floats(service_loss)
            kernels.fill_storms(*by_year, *by_asset, met, *storms)
        return storms

    def _cycle_years(self) -> Integers:
        """Sand is placed again when the nourished shore passes the target; only once if it never meets it."""
        batch, cycle = self.batch, np.zeros(len(self.batch), dtype=np.int64)
        rows = np.flatnonzero(self.priced & np.isfinite(batch.costs.nourishment))
        if batch.nourished is not None and len(rows):
            some = batch.take(rows)
            assert some.nourished is not None
            storm = either_failure(some.nourished)[:, :, 0]
            if some.upgraded is not None:
                storm = storm + (1 - storm) * either_failure(some.upgraded)[:, :1, 0]
            passes = first_year(storm > some.target_probability[:, None])
            cycle[rows] = np.where(passes > 0, passes, batch.horizon_years)
        return cycle


def _steps(chain: Chain | None) -> Steps:
    if chain is None:
        return Steps(np.ones(1), np.zeros(1), np.zeros(1), np.zeros(1), np.ones(1, np.int64), np.zeros(1, np.int64))
    stay, skip, grade = np.array(chain.stay, float), np.array(chain.skip, float), np.array(chain.grades, np.int64)
    fail = np.array(chain.transition_matrix[:-1, -1])
    return Steps(stay, np.maximum(0.0, 1 - stay - skip), skip, fail, chain.first_states[grade + 1], grade)


def standing_states(states: Array) -> Array:
    """The chances of the standing states, given that the asset stands."""
    standing = np.array(states[:, :-1], dtype=np.float64, order="C")
    standing[standing.sum(axis=1) <= 0, -1] = 1.0
    return standing / standing.sum(axis=1, keepdims=True)


def either_failure(hazard: Hazard) -> Array:
    """The chance of a structural failure, a failure of service or both."""
    return np.ascontiguousarray(hazard.structural + (1 - hazard.structural) * hazard.service)
