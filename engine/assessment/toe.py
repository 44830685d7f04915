"""How far the bed falls at the toe of a wall as the beach in front of it retreats."""

import math

import numpy as np

from engine.assessment.cases import Assumptions
from engine.beaches.risk import BeachRisk
from engine.probability.arrays import Array

_MOST_STEP_M = 0.6
_MOST_TIMES = 6


def rises_and_lowerings_m(
    beach: BeachRisk, first_year: int, horizon_years: int, assumptions: Assumptions
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The `rises_m` and `bed_lowerings_m` of a wall behind this beach, at extra times if the bed falls far."""

    since = assumptions.shore_year(beach, first_year)
    risen_m = assumptions.sea_level_rise_m(since)

    def at(count: int) -> tuple[Array, Array]:
        ahead = np.linspace(0, horizon_years - 1, count)
        rises_m = assumptions.sea_level_rise_m(first_year + ahead)
        return rises_m, _lowering_m(beach, first_year - since + ahead, rises_m - risen_m)

    usual = len(assumptions.rises_m(first_year, horizon_years))
    rises_m, lowerings_m = at(max(usual, 2))
    count = max(usual, min(math.ceil(lowerings_m.max() / _MOST_STEP_M) + 1, _MOST_TIMES))
    if count != len(rises_m):
        rises_m, lowerings_m = at(count)
    return tuple(rises_m.round(9).tolist()), tuple(lowerings_m.round(2).tolist())


def _lowering_m(beach: BeachRisk, years_ahead: Array, rise_m: Array) -> Array:
    """In so many years, on the worst transect: its retreat by its trend and by the sea's rise, times its slope.

    Accretion earns no credit. The fall stops at the retreat that is allowed, where the wall is undermined.
    """
    lowest = np.zeros(len(years_ahead))
    for transect in beach.transects:
        retreat_m = max(-transect.trend_m_per_year, 0.0) * years_ahead + rise_m / transect.beach_slope
        lowest = np.maximum(lowest, transect.beach_slope * np.minimum(retreat_m, transect.allowed_retreat_m or np.inf))
    return lowest
