"""An armour layer is lost: by Hudson's formula at 5% damage for concrete units, and by Van der Meer's for rock."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from engine.assets import Section
from engine.messages import Message
from engine.probability import LimitState
from engine.probability.arrays import Array
from engine.structures import armour
from engine.structures.armour import DAMAGE_PERCENTS, FAILURE_PERCENT
from engine.structures.assumptions import StructureAssumptions
from engine.structures.loading import Loading
from engine.structures.modes import SITE_OPTIONAL, SITE_REQUIRED, FailureMode, LimitStateOf
from engine.structures.ranges import Range
from engine.waves.climate import TP_PER_MEAN_PERIOD
from engine.waves.transformation import SEA_WATER_T_M3, surf_similarity

_ROCK = ("rock", "stone", "riprap", "捨石", "被覆石")
_TETRAPOD = ("tetrapod", "tetrapods", "テトラポッド")
_TETRAPOD_KD = float(armour.mean_kd(FAILURE_PERCENT))
_HIGHER = 1.15
_REQUIRED = (*SITE_REQUIRED, "front_slope_cot", "unit", "unit_mass_t")


def unit_limit_state(loading: Loading, resistance: Array, percent: int = FAILURE_PERCENT) -> LimitState:
    """At less than 5% damage, the K_D of any unit falls in the same proportion as a tetrapod's."""
    mean = loading["kd"] * float(armour.mean_kd(percent)) / _TETRAPOD_KD
    needed = loading.shared(_needed_kd) / resistance**3
    return armour.scattered_limit_state(mean, loading["kd_sd"], needed, 3.0, loading["toe_height_sd"])


def rock_limit_state(loading: Loading, resistance: Array, percent: int = FAILURE_PERCENT) -> LimitState:
    mean, needed, power = (
        armour.rock_stage(percent),
        loading.shared(_rock_use) / resistance,
        loading.shared(_rock_power),
    )
    return armour.scattered_limit_state(mean, mean * loading["stability_cov"], needed, power, loading["toe_height_sd"])


def _needed_stability(loading: Loading) -> Array:
    density = loading["density_t_m3"]
    return armour.stability_number(loading.waves.hs_m, loading["unit_mass_t"], density, density / SEA_WATER_T_M3)


def _needed_kd(loading: Loading) -> Array:
    return armour.hudson_kd(_needed_stability(loading), loading["front_slope_cot"])


def _rock_power(loading: Loading) -> Array:
    """A higher wave is also a steeper one, so the use of the rock does not grow in plain proportion to it."""
    return np.log(_rock_use(loading, _HIGHER) / loading.shared(_rock_use)) / np.log(_HIGHER)


def _rock_use(loading: Loading, height_factor: float = 1.0) -> Array:
    """The stability number that the waves call for, over that at failure."""
    slope_cot = loading["front_slope_cot"]
    surf = surf_similarity(height_factor * loading.waves.hs_m, loading.tp_s / TP_PER_MEAN_PERIOD, slope_cot)
    return (
        height_factor
        * _needed_stability(loading)
        / armour.van_der_meer_stability_number(
            surf, slope_cot, loading["permeability"], loading["rock_damage_level"], loading["storm_waves"]
        )
    )


def _unit_ranges(loading: Loading) -> Iterator[Range]:
    yield armour.mass_range(loading["unit_mass_t"])
    yield from armour.hudson_ranges(loading["front_slope_cot"])


def _rock_ranges(loading: Loading) -> Iterator[Range]:
    yield armour.mass_range(loading["unit_mass_t"])
    slope = armour.RockSlope(loading["front_slope_cot"], loading["permeability"], loading["stability_cov"])
    yield from armour.rock_ranges(slope, loading["density_t_m3"], loading["rock_damage_level"], loading["storm_waves"])
    quantity, formula = Message("The wave height over the depth at the toe"), Message("Van der Meer's formulas")
    yield Range(quantity, loading.waves.hs_m / loading.depth_m, 0, 0.33, formula)


def _unit(section: Section) -> str:
    return (section.unit or "").strip().lower()


def _default_kd(section: Section, assumptions: StructureAssumptions) -> float | None:
    """Only a tetrapod's is known. A blank unit is reported as missing in its own right."""
    return _TETRAPOD_KD if _unit(section) in (*_TETRAPOD, "") else None


def _stages(limit_state: Callable[..., LimitState]) -> tuple[tuple[float, LimitStateOf], ...]:
    return tuple((percent / 100, partial(limit_state, percent=percent)) for percent in DAMAGE_PERCENTS)


UNIT_LOSS = FailureMode(
    name="armour_loss",
    kind="armour",
    applies=lambda section: _unit(section) not in _ROCK,
    required=_REQUIRED,
    optional=(*SITE_OPTIONAL, "density_t_m3", "kd", "kd_sd"),
    defaults={
        "density_t_m3": lambda section, assumptions: assumptions.concrete_density_t_m3,
        "kd": _default_kd,
        "kd_sd": lambda section, assumptions: assumptions.kd_sd * (section.kd or _TETRAPOD_KD) / _TETRAPOD_KD,
    },
    limit_state=unit_limit_state,
    lesser_damage=_stages(unit_limit_state),
    demand=lambda loading: loading.waves.hs_m,
    ranges=_unit_ranges,
)

ROCK_LOSS = FailureMode(
    name="armour_loss",
    kind="armour",
    applies=lambda section: _unit(section) in _ROCK,
    required=_REQUIRED,
    optional=(*SITE_OPTIONAL, "density_t_m3", "rock_damage_level", "permeability", "storm_waves", "stability_cov"),
    defaults={"density_t_m3": lambda section, assumptions: assumptions.rock_density_t_m3},
    limit_state=rock_limit_state,
    lesser_damage=_stages(rock_limit_state),
    demand=lambda loading: _rock_use(loading) * np.cbrt(loading["unit_mass_t"]),
    ranges=_rock_ranges,
    lasting=(),
    model_errors=("stability", "toe_height"),
)
