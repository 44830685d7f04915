"""Which storms a structure's risk comes from, and the line in height and level beyond which it fails."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from engine.probability import form
from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_cdf, normal_quantile
from engine.structures.cases import StructureCase
from engine.structures.joint_seas import Exposure, axes_of, exposure_of, joint_seas
from engine.structures.loading import Loading
from engine.structures.preparation import Prepared, columns_of, prepare_case
from engine.structures.seas import still_water
from engine.structures.sheltering import sector_of
from engine.waves.transformation import GRAVITY_M_S2, deep_water_length_m

LINE_CHANCES = (0.05, 0.5)
_SHARES = (0.1, 0.9)
_LEVELS, _HEIGHTS = 32, 56


@dataclass(frozen=True, slots=True)
class FailureLine:
    """Storms higher than this line fail the structure with at least this chance. It is empty if none in reach does."""

    chance: float
    hs_m: list[float]
    level_m: list[float]


@dataclass(frozen=True, slots=True)
class FailingStorms:
    """The ranges hold the middle 80% of the risk, in offshore height, still water level and, clockwise, direction.

    The lines are for the period and direction that are typical of those storms. Levels include the first rise.
    """

    hs_m: tuple[float, float]
    level_m: tuple[float, float]
    direction_deg: tuple[float, float] | None
    lines: list[FailureLine]


def failing_storms(case: StructureCase, grade: int = 0) -> FailingStorms | None:
    """At the case's first rise, in the mode that is weakest in each storm. None unless joint levels are used."""
    prepared, joint = prepare_case(case), case.joint
    if joint is None or not prepared.modes or not prepared.joint_levels:
        return None
    case = replace(case, rises_m=case.rises_m[:1], bed_lowerings_m=case.bed_lowerings_m[:1])
    still, axes = still_water([case], columns_of([prepared], 4)), axes_of(joint, True)
    exposure = exposure_of([prepared], still.sections, axes)
    view = joint_seas(prepared.modes[0], still, exposure, axes, floats([1.0]))[1].item()
    rate, hs_m, tp_s, level_m, direction_deg = joint.points[view]

    def beta(*storms: Array) -> Array:
        return _least_beta(case, grade, prepared, still, exposure, *storms)

    risk = rate * (normal_cdf(-beta(hs_m, tp_s, level_m, direction_deg)).ravel() + 1e-300)
    risk /= risk.sum()
    main_deg = np.angle(risk @ np.exp(1j * np.radians(direction_deg)), deg=True) % 360
    first, last = _middle((direction_deg - main_deg + 180) % 360 - 180, risk)
    steepness = np.exp(risk @ np.log(hs_m / deep_water_length_m(tp_s)))

    heights = 1.1 * axes.top_m * np.geomspace(0.04, 1, _HEIGHTS)
    low_m, high_m = axes.levels_m
    levels = high_m + 0.6 - (high_m + 0.8 - low_m) * np.linspace(1, 0, _LEVELS) ** 1.3
    periods = np.sqrt(2 * np.pi * heights / (GRAVITY_M_S2 * steepness))
    grid = beta(heights, periods, levels[:, None], floats(main_deg)).reshape(_LEVELS, _HEIGHTS)
    rise_m = case.rises_m[0]
    return FailingStorms(
        hs_m=_middle(hs_m, risk),
        level_m=_middle(level_m + rise_m, risk),
        direction_deg=(float(main_deg + first) % 360, float(main_deg + last) % 360) if joint.directed else None,
        lines=[_line(chance, grid, heights, levels + rise_m) for chance in LINE_CHANCES],
    )


def _least_beta(
    case: StructureCase, grade: int, prepared: Prepared, still: Loading, exposure: Exposure, *storms: Array
) -> Array:
    hs_m, tp_s, level_m, direction_deg = storms
    sector = sector_of(direction_deg, exposure.facing_deg)
    site = {"design_tide_m": level_m, "wave_angle_deg": exposure.angle_deg[0, sector]}
    loading = Loading({**still.sections, **site}, hs_m * exposure.factor[0, sector], tp_s, still.rise_m)
    states = (
        mode.limit_state(loading, floats(case.resistance_of(mode.kind)[grade]))
        for mode in prepared.modes
        if not mode.sequel_of
    )
    return reduce(np.minimum, (form(state, tolerance=0.02).beta for state in states))


def _middle(values: Array, shares: Array) -> tuple[float, float]:
    order = np.argsort(values)
    low, high = np.interp(_SHARES, np.cumsum(shares[order]) - shares[order] / 2, values[order]).tolist()
    return low, high


def _line(chance: float, beta: Array, heights_m: Array, levels_m: Array) -> FailureLine:
    """At each level, the least height that fails it. `beta` is by level and height."""
    spare = beta + normal_quantile(chance)
    rows = np.flatnonzero((spare <= 0).any(axis=1))
    first = (spare[rows] <= 0).argmax(axis=1)
    before = np.maximum(first - 1, 0)
    above, below = spare[rows, before], spare[rows, first]
    share = np.where(first > 0, above / np.maximum(above - below, 1e-12), 0.0)
    hs_m = heights_m[before] + share * (heights_m[first] - heights_m[before])
    return FailureLine(chance, hs_m.round(3).tolist(), levels_m[rows].round(3).tolist())
