"""From a joint climate to each structure's own sea states: those whose demand on it is passed at chosen rates.

The demand is the size that a storm calls for, so the same sea states serve every grade and every upgrade. It is worked
out on a small table, which need only rank the storms rightly: the sea states are then solved in full.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from engine.probability.arrays import Array, Integers, Mask, floats
from engine.sea.climate import DIRECTION, HEIGHT, LEVEL, PERIOD, RATE, JointClimate, View
from engine.sea.margins import rates_above, value_at_rate
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.preparation import Prepared
from engine.structures.sheltering import SECTORS, arriving, sector_of
from engine.waves.history import StormHistory
from engine.waves.transformation import deep_water_length_m, wavelength_m

_HEIGHTS, _PERIODS, _LEVELS = 9, 3, 6
_SHORTEST = 0.6  # the periods span a factor of e, from e^-0.6 of the usual one
_LEVEL_SCALE_M = 2.0
_VIEW_RATE = 0.8
_OPEN = 0.7
_TALLEST = 2.5  # the table's top, in usual storms
_TOP_RATE, _USUAL_RATE = 1e-3, 0.5


@dataclass(frozen=True, eq=False)
class Axes:
    """A table's nodes are even in the root of the height and the log of the period, and spread toward low water.

    `period_s` and `level_m` are those of a usual storm, and `stormy` has rows of such storms' share of the energy and
    their direction. `points` are each view's, with coordinates for values; `severe` are the few that tell views apart.
    """

    with_levels: bool
    top_m: float
    period_s: float
    levels_m: tuple[float, float]
    level_m: float
    stormy: Array
    views: tuple[View, ...]
    points: tuple[Array, ...] = ()
    severe: tuple[Array, ...] = ()

    @property
    def _level_span(self) -> float:
        return float(np.log1p(np.ptp(self.levels_m) / _LEVEL_SCALE_M))

    def values(self, height: Array, period: Array, level: Array) -> tuple[Array, Array, Array]:
        """The height, period and level at these coordinates."""
        return (
            self.top_m * np.maximum(height / (_HEIGHTS - 1), 0.02) ** 2,
            self.period_s * np.exp(period / (_PERIODS - 1) - _SHORTEST),
            self.levels_m[1] - _LEVEL_SCALE_M * np.expm1(self._level_span * (1 - level / (_LEVELS - 1))),
        )

    def coordinates(self, hs_m: Array, tp_s: Array, level_m: Array) -> tuple[Array, Array, Array]:
        below = (self.levels_m[1] - level_m) / _LEVEL_SCALE_M
        return (
            np.sqrt(hs_m / self.top_m) * (_HEIGHTS - 1),
            (np.log(tp_s / self.period_s) + _SHORTEST) * (_PERIODS - 1),
            (1 - np.log1p(np.maximum(below, -0.9)) / max(self._level_span, 1e-9)) * (_LEVELS - 1),
        )


@dataclass(frozen=True, eq=False)
class Exposure:
    """By structure: the way it faces, and by sector the factor on the height and the angle at the toe."""

    facing_deg: Array
    factor: Array
    angle_deg: Array

    def may_take(self, view: View) -> Mask:
        """A view from one side is tried only for the sheltered structures that face that way."""
        if view.facing_deg is None:
            return np.ones(len(self.facing_deg), bool)
        ahead = self.factor[np.arange(len(self.factor)), sector_of(floats(view.facing_deg), self.facing_deg)]
        return (ahead > _OPEN * self.factor.max(axis=1)) & (self.factor.min(axis=1) < 1)

    def energy_share(self, axes: Axes) -> Array:
        """Of the larger storms' energy, what arrives."""
        turns = sector_of(axes.stormy[1], self.facing_deg[:, None])
        return (np.take_along_axis(self.factor, turns, 1) ** 2 * axes.stormy[0]).sum(axis=1)


_AXES: WeakKeyDictionary[JointClimate, dict[bool, Axes]] = WeakKeyDictionary()


def axes_of(climate: JointClimate, with_levels: bool) -> Axes:
    """Kept for as long as the climate is."""
    known = _AXES.setdefault(climate, {})
    if with_levels not in known:
        known[with_levels] = _axes(climate, with_levels)
    return known[with_levels]


def _axes(climate: JointClimate, with_levels: bool) -> Axes:
    """Without levels there is one view, that of the highest waves, and every level is zero."""
    waves = climate.by_height
    views = climate.points if with_levels else (waves * (np.arange(5) != LEVEL)[:, None],)
    top_m, usual_m = value_at_rate(waves[HEIGHT], waves[RATE], floats([_TOP_RATE, _USUAL_RATE])).tolist()
    usual, high = value_at_rate(views[0][LEVEL], views[0][RATE], floats([4, _TOP_RATE])).tolist()
    low = float(np.quantile(waves[LEVEL], 0.02)) if with_levels else 0.0
    large = waves[:, waves[HEIGHT] >= 0.7 * usual_m]
    energy = large[RATE] * large[HEIGHT] ** 2
    period_s = float(np.average(large[PERIOD], weights=energy))
    stormy = floats([energy / energy.sum(), large[DIRECTION]])
    axes = Axes(with_levels, min(top_m, _TALLEST * usual_m), period_s, (low, high), usual, stormy, climate.views)
    points = [floats([p[RATE], *axes.coordinates(p[HEIGHT], p[PERIOD], p[LEVEL]), p[DIRECTION]]) for p in views]
    severe = []
    for view, values, places in zip(climate.views, views, points, strict=True) if with_levels else ():
        felt_m = view.felt_m(values[HEIGHT], values[HEIGHT] / deep_water_length_m(values[PERIOD]), values[DIRECTION])
        rarity = rates_above(values[LEVEL] + felt_m, values[RATE])
        severe.append(places[:, (rarity < 5 * _VIEW_RATE) & (values[RATE] > _VIEW_RATE / 1000)].copy())
    return replace(axes, points=tuple(points), severe=tuple(severe))


def exposure_of(structures: Sequence[Prepared], sections: Mapping[str, Array], axes: Axes) -> Exposure:
    """Refraction is that of the usual storm. A structure with no aspect takes every storm whole, at its own angle."""
    count = len(structures)
    given = sections["wave_angle_deg"].ravel() if "wave_angle_deg" in sections else np.zeros(count)
    facing, factor, angle = np.zeros(count), np.ones((count, SECTORS)), np.repeat(np.abs(given)[:, None], SECTORS, 1)
    rows = [row for row, structure in enumerate(structures) if structure.aspect]
    if rows:
        period_s = axes.period_s
        level = axes.level_m if axes.with_levels else sections["design_tide_m"]
        depth_m = np.maximum(level - sections["bed_level_m"], sections["least_depth_m"]).ravel()[rows]
        aspects = floats([structure.aspect for structure in structures if structure.aspect])
        factor[rows], refracted = arriving(aspects, wavelength_m(period_s, depth_m) / deep_water_length_m(period_s))
        typed = np.array([structures[row].typed_angle for row in rows])
        facing[rows], angle[rows] = aspects[:, 0], np.where(typed[:, None], angle[rows], refracted)
    return Exposure(facing, factor, angle)


def joint_seas(
    mode: FailureMode, still: Loading, exposure: Exposure, axes: Axes, rates: Array
) -> tuple[Array, Integers]:
    """Sheltered height, period, level without the rise, and angle, each by structure, rise and descending rate.

    `still` has the sections and rises; its waves are not used. No one hour of a storm can be worse than its worst, so
    each structure takes the view in which its storms are worst. The places of those views are returned too.
    """
    from engine.structures.ranking import mean_demands, places_at_rates

    least = exposure.angle_deg.min(axis=1)
    span = exposure.angle_deg.max(axis=1) - least
    table = _demands(mode, still, axes, least, span)
    turned = (
        exposure.facing_deg,
        np.sqrt(exposure.factor),
        (exposure.angle_deg - least[:, None]) / np.maximum(span, 1e-9)[:, None],
    )
    means = np.full((len(axes.points), len(table)), -np.inf)
    for index, (view, points) in enumerate(zip(axes.views, axes.severe, strict=False)):
        rows = np.flatnonzero(exposure.may_take(view))
        means[index, rows] = mean_demands(table, rows, points, *turned, _VIEW_RATE)
    views, places = means.argmax(axis=0), np.empty((*table.shape[:2], len(rates), 4))
    for index in np.unique(views):
        rows = np.flatnonzero(views == index)
        places[rows] = places_at_rates(table, rows, axes.points[index], *turned, rates)
    hs_m, tp_s, level_m = axes.values(places[..., 0], places[..., 1], places[..., 2])
    level_m = level_m if axes.with_levels else level_m + still["design_tide_m"][..., 0]
    return floats([hs_m, tp_s, level_m, least[:, None, None] + span[:, None, None] * places[..., 3]]), views


def recorded_places(
    mode: FailureMode, still: Loading, exposure: Exposure, history: StormHistory, states: Array, *, with_levels: bool
) -> Array:
    """By structure and recorded hour: where its demand lies among those of the `states`, or -1 below them all.

    `still` and `states` are at one rise. The table is too coarse for single storms, so the demands are exact.
    """
    sector = sector_of(floats(history.direction_deg), exposure.facing_deg[:, None])
    factor, angle_deg = (np.take_along_axis(values, sector, 1) for values in (exposure.factor, exposure.angle_deg))
    level_m = floats(history.level_m) if with_levels else still["design_tide_m"][:, 0, 0]
    hours = np.broadcast_arrays(factor * floats(history.hs_m), floats(history.tp_s), level_m, angle_deg)
    hs_m, tp_s, level_m, angle_deg = np.concatenate([states, hours], axis=-1)[:, :, None, None]
    sections = {**still.sections, "design_tide_m": level_m, "wave_angle_deg": angle_deg}
    demand = np.nan_to_num(mode.demand(Loading(sections, hs_m, tp_s, still.rise_m)))[:, 0, 0]
    steps = np.arange(states.shape[-1])
    nodes = np.maximum.accumulate(demand[:, : len(steps)], axis=1) + 1e-9 * steps
    return floats(
        [np.interp(some, own, steps, left=-1) for some, own in zip(demand[:, len(steps) :], nodes, strict=True)]
    )


def _demands(mode: FailureMode, still: Loading, axes: Axes, least: Array, span: Array) -> Array:
    """By structure, rise, height, period, level and angle."""
    nodes = np.arange(_HEIGHTS)[:, None, None, None], np.arange(_PERIODS)[:, None, None], np.arange(_LEVELS)[:, None]
    hs_m, tp_s, level_m = axes.values(*map(floats, nodes))
    sections = {name: column[..., None, None] for name, column in still.sections.items()}
    turns = np.arange(2 if span.any() and "wave_angle_deg" in sections else 1)
    sections["wave_angle_deg"] = (least[:, None] + span[:, None] * turns).reshape(-1, 1, 1, 1, 1, len(turns))
    if axes.with_levels:
        sections["design_tide_m"] = level_m
    demand = mode.demand(Loading(sections, hs_m, tp_s, still.rise_m[..., None, None]))
    shape = (*still.rise_m.shape[:2], _HEIGHTS, _PERIODS, _LEVELS if axes.with_levels else 2, len(turns))
    return np.ascontiguousarray(np.broadcast_to(np.nan_to_num(demand), shape))
