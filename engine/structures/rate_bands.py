"""How much more or less often a load may truly be passed than a fit to a record of limited length says.

The load is taken as fitted to about five peaks a year, with the large-sample errors of a Pareto tail: in the rate, in
the scale and in the shape. The shape counts even where the fit fixed it, since a short record cannot rule it out.
"""

import math
from functools import lru_cache

import numpy as np

from engine.probability.arrays import Array
from engine.probability.distributions import normal_quantile
from engine.probability.fragility import LoadLevels
from engine.sea.dependence import even_sequence
from engine.structures.cases import StructureCase
from engine.structures.preparation import Prepared
from engine.waves.peaks import STORMS_PER_YEAR

TYPED_YEARS = 30.0
"""Return values that were entered are taken to rest on a record of this length (assumption)."""
SHAPE_SD = 0.15
"""How far the tails of real coasts differ in their Pareto shape (assumption)."""
_DRAWS = 1000


def years_fitted(case: StructureCase, structure: Prepared) -> float:
    """The shortest of the records that set its rare loads. Entered return values count as a record of their own."""
    waves = case.climate.years_observed if case.climate and not case.climate.known_values else None
    levels = case.joint.level_years if case.joint and structure.joint_levels else None
    return min(waves or TYPED_YEARS, levels or math.inf)


def rate_band(rates: Array, years: float) -> Array:
    """The 5% and 95% points of the true rate of each load, from its fitted rate a year."""
    by_shape, by_scale, by_count = (
        normal_quantile(even_sequence(_DRAWS, axis) * 0.9998 + 1e-4)[:, None] for axis in (1, 2, 3)
    )
    peaks = STORMS_PER_YEAR * years
    shape = by_shape / np.sqrt(peaks + SHAPE_SD**-2) + 1e-9
    excess = np.log(np.maximum(STORMS_PER_YEAR / rates, 1)) / np.exp(by_scale / np.sqrt(peaks) - shape)
    rarity = np.log(np.maximum(1 + shape * excess, 1e-300)) / shape
    fitted = np.maximum(rates, STORMS_PER_YEAR)
    return fitted * np.exp(-np.quantile(rarity + by_count / np.sqrt(fitted * years), [0.95, 0.05], axis=0))


@lru_cache(maxsize=1024)
def band_weights(levels: LoadLevels, years: float) -> Array:
    """Rows of weights for `levels.integrate`: as fitted, and at each end of the 90% range."""
    return np.array([levels.weights, *map(levels.weights_at, rate_band(levels.edge_rates, years))])
