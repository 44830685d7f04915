"""What a caisson's failure modes share: its fields, its weight in water, and Yoshioka's random variables."""

from collections.abc import Iterator

import numpy as np

from engine.messages import Message
from engine.probability import Normal
from engine.probability.arrays import Array
from engine.structures.fields import SEA_WATER_KN_M3, WEIGHTS
from engine.structures.goda_pressure import goda_loads
from engine.structures.loading import Loading
from engine.structures.modes import SITE_OPTIONAL, SITE_REQUIRED, Default
from engine.structures.ranges import Range

REQUIRED = (*SITE_REQUIRED, "crest_level_m", "base_level_m", "width_m", *WEIGHTS)
OPTIONAL = (*SITE_OPTIONAL, "wave_angle_deg", "mound_level_m", "berm_width_m", "block_covered", "tide_cov")
DEFAULTS: dict[str, Default] = {
    "mound_level_m": lambda section, assumptions: section.base_level_m,
    "block_covered": lambda section, assumptions: False,
}

# Yoshioka's table 1: the mean over the nominal value, and the coefficient of variation.
OFFSHORE_WAVE = (1.00, 0.10)
MILD_BED, STEEP_BED = (0.97, 0.04), (1.06, 0.08)
BREAKING = (0.87, 0.10)
COMPOSITE, BLOCK_COVERED = (0.91, 0.19), (0.84, 0.12)
FRICTION = (1.06, 0.15)
MATERIALS = {"reinforced": (0.98, 0.02), "plain": (1.02, 0.02), "fill": (1.02, 0.04)}
GROUND_WEIGHT = (1.00, 0.03)
_STEEP_SLOPE = 0.0333  # 1/30, as a register would round it


def factor(bias: float | Array, cov: float | Array) -> Normal:
    """A random factor on a nominal value."""
    return Normal(bias, bias * cov)


def load_variables(loading: Loading) -> dict[str, Normal]:
    """Factors on the nominal wave force (horizontal and uplift alike), design tide and weights."""
    steep, covered = loading["bed_slope"] >= _STEEP_SLOPE, loading["block_covered"] > 0
    bed_bias, bed_cov = (np.where(steep, *pair) for pair in zip(STEEP_BED, MILD_BED, strict=True))
    force_bias, force_cov = (np.where(covered, *pair) for pair in zip(BLOCK_COVERED, COMPOSITE, strict=True))
    bias = OFFSHORE_WAVE[0] * bed_bias * BREAKING[0] * force_bias
    cov = np.sqrt(OFFSHORE_WAVE[1] ** 2 + bed_cov**2 + BREAKING[1] ** 2 + force_cov**2)
    materials = {name: factor(*scatter) for name, scatter in MATERIALS.items()}
    return {"wave_force": factor(bias, cov), "tide": factor(1.0, loading["tide_cov"]), **materials}


def ground_variables(loading: Loading) -> dict[str, Normal]:
    """Factors on the nominal strength and weight of the ground. Each serves both the mound and the seabed."""
    return {
        "cohesion": factor(1.0, loading["cohesion_cov"]),
        "tan_phi": factor(1.0, loading["tan_phi_cov"]),
        "ground_weight": factor(*GROUND_WEIGHT),
    }


def buoyancy_kn_m(loading: Loading) -> Array:
    draught = np.minimum(loading.level_m, loading["crest_level_m"]) - loading["base_level_m"]
    return SEA_WATER_KN_M3 * loading["width_m"] * np.maximum(draught, 0)


def weight_terms(loading: Loading) -> dict[str, Array]:
    """The constants of `weight_in_water`. The tide's scatter acts on buoyancy only; sea-level rise has none."""
    by_tide = SEA_WATER_KN_M3 * loading["width_m"] * loading["design_tide_m"]
    return {
        **{name: loading[name] for name in WEIGHTS},
        "tide_kn_m": by_tide,
        "datum_kn_m": buoyancy_kn_m(loading) - by_tide,
    }


def weight_in_water(
    *,
    tide: Array,
    reinforced: Array,
    plain: Array,
    fill: Array,
    reinforced_kn_m: Array,
    plain_kn_m: Array,
    fill_kn_m: Array,
    tide_kn_m: Array,
    datum_kn_m: Array,
) -> tuple[Array, tuple[Array, ...]]:
    """Weight less buoyancy in kN/m, and its derivatives by the factors on the tide and on the three materials."""
    in_air = reinforced * reinforced_kn_m + plain * plain_kn_m + fill * fill_kn_m
    return in_air - tide * tide_kn_m - datum_kn_m, (-tide_kn_m, reinforced_kn_m, plain_kn_m, fill_kn_m)


def nominal_weight_kn_m(loading: Loading) -> Array:
    """Weight less buoyancy, with no bias."""
    return sum(loading[name] for name in WEIGHTS) - buoyancy_kn_m(loading)


def needed_width(loading: Loading) -> Array:
    """The width, times friction, at which the caisson would just slide. It ranks the storms for all three modes."""
    loads, width = loading.shared(goda_loads), loading["width_m"]
    in_air = sum(loading[name] for name in WEIGHTS)
    pressing = np.maximum(nominal_weight_kn_m(loading) - loads.uplift_kn_m, 0.15 * in_air)
    return loads.horizontal_kn_m * width / pressing


def ranges(loading: Loading) -> Iterator[Range]:
    formula = Message("Goda's pressures")
    volume = loading["width_m"] * (loading["crest_level_m"] - loading["base_level_m"])
    unit_weight = sum(loading[name] for name in WEIGHTS) / volume
    over_mound = loading.level_m - np.maximum(loading["mound_level_m"], loading["base_level_m"])
    tide_sd = np.abs(loading["design_tide_m"]) * loading["tide_cov"]
    yield Range(Message("The freeboard (m)"), loading["crest_level_m"] - loading.level_m, 0, 100, formula)
    yield Range(Message("The depth over the mound (m)"), over_mound, 0.5, 100, formula)
    yield Range(Message("The mean unit weight (kN/m³)"), unit_weight, 12, 30, Message("built caissons"))
    yield Range(Message("The tide's standard deviation (m)"), tide_sd, 0, 2, Message("tides above a chart datum"))
