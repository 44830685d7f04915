"""The yearly storm damage of an armour layer and its expected total cost, after Ujiie, Okuno, Suzuki and Inada."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.probability import LimitState, Normal, form
from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_cdf
from engine.probability.fragility import LoadLevels
from engine.structures import armour
from engine.structures.seas import storms_of
from engine.waves.climate import TP_PER_MEAN_PERIOD, StormClimate
from engine.waves.transformation import surf_similarity

PERCENTS = (*armour.DAMAGE_PERCENTS, armour.FAILURE_PERCENT)

_LEVELS = LoadLevels([step / 50 for step in range(-250, 351)], step=0.02)


@dataclass(frozen=True, slots=True)
class Stability:
    """A normal resistance at each of `PERCENTS`, and what `needed(hs_m, tp_s, unit_mass_t)` asks of it."""

    mean: Array
    sd: Array
    needed: Callable[[Array, Array, Array], Array]


def unit_stability(
    density_t_m3: float, specific_gravity: float, front_slope_cot: float, mean_kd: ArrayLike, kd_sd: float
) -> Stability:
    """Concrete units by Hudson's formula (Ujiie, eq. 3)."""

    def needed(hs_m: Array, tp_s: Array, unit_mass_t: Array) -> Array:
        stability = armour.stability_number(hs_m, unit_mass_t, density_t_m3, specific_gravity)
        return armour.hudson_kd(stability, front_slope_cot)

    return Stability(floats(mean_kd), np.full(len(PERCENTS), kd_sd), needed)


def rock_stability(
    density_t_m3: float, specific_gravity: float, slope: armour.RockSlope, damage_level: float, waves: float
) -> Stability:
    """Rock by Van der Meer's formulas, lost at `damage_level`."""

    def needed(hs_m: Array, tp_s: Array, unit_mass_t: Array) -> Array:
        surf = surf_similarity(hs_m, tp_s / TP_PER_MEAN_PERIOD, slope.front_slope_cot)
        lost = armour.van_der_meer_stability_number(
            surf, slope.front_slope_cot, slope.permeability, damage_level, waves
        )
        return armour.stability_number(hs_m, unit_mass_t, density_t_m3, specific_gravity) / lost

    mean = armour.rock_stage(PERCENTS)
    return Stability(mean, mean * floats(slope.stability_cov), needed)


def integrated_damage(stability: Stability, climate: StormClimate, unit_mass_t: ArrayLike) -> Array:
    """The yearly chance of passing each of `PERCENTS`, [percent, mass]: fragility over the year's largest height."""
    heights, periods = storms_of(climate, climate.height_exceeded_m(_LEVELS.exceedance))
    needed = stability.needed(heights, periods, floats(unit_mass_t)[:, None])
    state = armour.stability_limit_state(stability.mean[:, None, None], stability.sd[:, None, None], needed)
    return _LEVELS.integrate(form(state).beta)


def first_order_damage(stability: Stability, climate: StormClimate, unit_mass_t: ArrayLike) -> Array:
    """The same as the paper computes it: FORM, with the year's largest height as a second variable."""

    def margin(resistance: Array, storm: Array, mass: Array) -> Array:
        heights, periods = storms_of(climate, climate.height_exceeded_m(normal_cdf(-storm)))
        return resistance - stability.needed(heights, periods, mass)

    variables = {"resistance": Normal(stability.mean[:, None], stability.sd[:, None]), "storm": Normal(0.0, 1.0)}
    return form(LimitState(margin, variables, {"mass": unit_mass_t}), tolerance=1e-4).probability


def yearly_damage_share(passed: Array) -> Array:
    """The share of the layer to be replaced in a year, counting 5% damage as the loss of all (Ujiie, eq. 16)."""
    return armour.expected_damage([percent / 100 for percent in armour.DAMAGE_PERCENTS], list(passed)) + passed[-1]


def expected_total_cost(initial: ArrayLike, yearly: ArrayLike, years: ArrayLike, discount_rate: float) -> Array:
    """Ujiie's eq. 5, E_T = C_I + k E_M, with each year's repairs discounted from the end of that year."""
    span = floats(years)
    annuity = -np.expm1(-span * np.log1p(discount_rate)) / discount_rate if discount_rate else span
    return floats(initial) + annuity * floats(yearly)
