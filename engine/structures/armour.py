"""Stability formulas for armour units and rock. A stability number is Hs / (Δ Dn)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from engine.messages import Message
from engine.probability import LimitState, Normal
from engine.probability.arrays import Array, dot, floats
from engine.structures.loading import toe_height
from engine.structures.ranges import Range

DAMAGE_PERCENTS = (1, 2, 3, 4)
FAILURE_PERCENT = 5
"""Ujiie's levels of damage: up to 4% of the units move and are put back; at 5% the layer is lost."""

KD_INTERCEPT, KD_GROWTH = 8.740, 3.236


@dataclass(frozen=True, slots=True)
class RockSlope:
    """What Van der Meer's formulas need besides the rock and the waves."""

    front_slope_cot: ArrayLike
    permeability: ArrayLike
    stability_cov: ArrayLike


def stability_number(
    hs_m: ArrayLike, unit_mass_t: ArrayLike, density_t_m3: ArrayLike, specific_gravity: ArrayLike
) -> Array:
    """The stability number that a unit needs in these waves. The specific gravity is against sea water."""
    return floats(hs_m) / ((floats(specific_gravity) - 1) * np.cbrt(floats(unit_mass_t) / floats(density_t_m3)))


def mean_kd(damage_percent: ArrayLike, intercept: float = KD_INTERCEPT, growth: float = KD_GROWTH) -> Array:
    """The K_D at which this share of the units moves (Ujiie, eq. 7). By default, tetrapods at 1 in 1.33, up to 5%."""
    return intercept + growth * np.sqrt(floats(damage_percent))


def hudson_kd(stability: ArrayLike, front_slope_cot: ArrayLike) -> Array:
    """The K_D that gives this stability number, by Hudson's formula (Ujiie, eq. 1)."""
    return floats(stability) ** 3 / floats(front_slope_cot)


def van_der_meer_stability_number(
    surf_similarity: ArrayLike,
    front_slope_cot: ArrayLike,
    permeability: ArrayLike,
    damage_level: ArrayLike,
    waves: ArrayLike,
) -> Array:
    """The stability number at which rock reaches the damage level S in so many waves (Van der Meer, 1988).

    `surf_similarity` is by the mean period. Plunging waves give way to surging ones where the two formulas cross,
    except on slopes of 1 in 4 or flatter. Tested for P of 0.1 to 0.6, slopes of 1 in 1.5 to 6, and up to 7,500 waves.
    """
    surf, slope_cot, porous = floats(surf_similarity), floats(front_slope_cot), floats(permeability)
    plunging = 6.2 * porous**0.18 / np.sqrt(surf)
    surging = porous**-0.13 * np.sqrt(slope_cot) * np.exp(porous * np.log(surf))
    damage = (floats(damage_level) / np.sqrt(floats(waves))) ** 0.2
    return damage * np.where(slope_cot >= 4, plunging, np.maximum(plunging, surging))


def rock_stage(damage_percent: ArrayLike) -> Array:
    """Rock's stability number at a stage over that at failure. Each percent stands for a fifth of S at failure."""
    return (floats(damage_percent) / FAILURE_PERCENT) ** 0.2


def mass_range(unit_mass_t: ArrayLike) -> Range:
    """Kilograms taken for tonnes would make any mound look safe."""
    return Range("unit_mass_t", unit_mass_t, 0, 200, Message("armour units in use"))


def hudson_ranges(front_slope_cot: ArrayLike) -> Iterator[Range]:
    yield Range("front_slope_cot", front_slope_cot, 1.25, 3, Message("Hudson's formula for concrete units"))


def rock_ranges(
    slope: RockSlope, density_t_m3: ArrayLike, damage_level: ArrayLike, waves: ArrayLike
) -> Iterator[Range]:
    formula = Message("Van der Meer's formulas")
    yield Range("front_slope_cot", slope.front_slope_cot, 1.5, 6, formula)
    yield Range("permeability", slope.permeability, 0.1, 0.6, formula)
    yield Range("density_t_m3", density_t_m3, 2.0, 3.1, formula)
    yield Range(Message("The damage level"), damage_level, 1, 20, formula)
    yield Range(Message("The number of waves"), waves, 1000, 7500, formula)


def stability_limit_state(mean: ArrayLike, sd: ArrayLike, needed: ArrayLike) -> LimitState:
    """A normal K_D or stability number against the one that the waves call for."""
    return LimitState(_margin, {"stability": Normal(mean, sd)}, {"needed": needed})


def scattered_limit_state(
    mean: ArrayLike, sd: ArrayLike, needed: ArrayLike, power: ArrayLike, height_sd: ArrayLike
) -> LimitState:
    """The same, where what is needed grows as this `power` of a height at the toe that is itself lognormal."""
    variables = {"stability": Normal(mean, sd), "toe_height": toe_height(height_sd)}
    return LimitState(_scattered_margin, variables, {"needed": needed, "power": power})


def expected_damage(shares: Sequence[float], passed: Sequence[Array]) -> Array:
    """The mean cost of the stages of damage short of failure (Ujiie, eq. 14 and the sum in eq. 16).

    `passed` has the chance of passing each stage, and last the chance of failure.
    """
    return dot(shares, (np.maximum(stage - worse, 0) for stage, worse in pairwise(passed)))


def _margin(stability: Array, needed: Array) -> tuple[Array, tuple[float]]:
    return stability - needed, (1.0,)


def _scattered_margin(stability: Array, toe_height: Array, needed: Array, power: Array) -> tuple[Array, list[Array]]:
    share = needed * toe_height**power
    return stability - share, [floats(1.0), -power * share / toe_height]
