"""Tens of thousands of meetings of storm and tide, and the few hundred points and lines that stand for them."""

from dataclasses import dataclass, replace

import numpy as np

from engine.probability.arrays import Array, Integers, Mask, floats
from engine.sea.climate import HIGHEST, STEEPNESS, Contour, View
from engine.sea.margins import value_at_rate
from engine.waves.climate import HEIGHT_BOUNDS_M
from engine.waves.transformation import GRAVITY_M_S2

CONTOUR_YEARS = (1.0, 10.0, 100.0)
_SECTORS = 16
_MAIN_SECTOR_SHARE = 0.04
_LEAST_RATE = 1e-7


@dataclass(frozen=True, eq=False)
class Meetings:
    """`storm` and `rate` are by meeting. The rest are by view and meeting, at that view's worst hour."""

    views: tuple[View, ...]
    storm: Integers
    rate: Array
    hs_m: Array
    level_m: Array
    steepness: Array
    direction_deg: Array

    def return_levels_m(self, years: Array) -> Array:
        return value_at_rate(self.level_m[0], self.rate, 1 / years)

    def through(self, years: Array, levels_m: Array, steady_m: float) -> "Meetings":
        """With the levels above `steady_m` stretched so that these return periods have these levels."""
        found = self.return_levels_m(years)
        steady_m = min(steady_m, found[0] - 0.05, levels_m[0] - 0.05)
        shift = np.interp(self.level_m, np.append(steady_m, found), np.append(0.0, levels_m - found))
        return replace(self, level_m=self.level_m + shift)

    def contours(self) -> tuple[Contour, ...]:
        """For each return period, the heights and levels that a storm passes in one hour so often."""
        top_m = float(value_at_rate(self.hs_m[HIGHEST], self.rate, floats(1 / CONTOUR_YEARS[-1])))
        heights = np.linspace(0, top_m, 61)
        levels = np.linspace(self.level_m.min(), self.return_levels_m(floats(2 * CONTOUR_YEARS[-1])) + 1e-3, 200)
        passed = np.zeros((len(heights), len(levels)))
        for hs_m, level_m in zip(self.hs_m[: HIGHEST + 1], self.level_m[: HIGHEST + 1], strict=True):
            cell = _step(heights, hs_m) * len(levels) + _step(levels, level_m)
            rates = np.bincount(cell, self.rate, passed.size).reshape(passed.shape)[::-1, ::-1]
            passed = np.maximum(passed, rates.cumsum(axis=0).cumsum(axis=1)[::-1, ::-1])
        contours = []
        for years in CONTOUR_YEARS:
            reached = (passed >= 1 / years).sum(axis=1)
            level_m, hs_m = levels[reached[reached > 0] - 1].round(3), heights[reached > 0].round(3)
            end = (float(hs_m[-1]),), (round(float(levels[0]), 3),)
            contours.append(Contour(years, (*hs_m.tolist(), *end[0]), (*level_m.tolist(), *end[1])))
        return tuple(contours)

    def points(self, view: int, steepness: float, directed: bool) -> Array:
        """Rows of rate, height, period, level and direction, for about a thousand points.

        Meetings are grouped by sector, then by rarity in this view, then by height and by steepness. Each group gives
        its whole rate to its centre. `steepness` stands in where none is on record.
        """
        rate, hs_m, level_m = self.rate, self.hs_m[view], self.level_m[view]
        order = np.argsort(-level_m - self.views[view].felt_m(hs_m, self.steepness[view], self.direction_deg[view]))
        rate, hs_m, level_m = rate[order], hs_m[order], level_m[order]
        steep = np.log(np.clip(np.nan_to_num(self.steepness[view, order], nan=steepness), *STEEPNESS))
        angle = (
            np.radians(_filled(self.direction_deg[view, order])).astype(np.float32) if directed else np.zeros(len(rate))
        )

        sector = np.round(angle * _SECTORS / (2 * np.pi)).astype(np.int16) % _SECTORS
        passing = np.cumsum(rate)
        severe = np.bincount(sector, rate / np.maximum(passing, 0.01) * (passing < 10), _SECTORS)
        main_sectors = severe >= _MAIN_SECTOR_SHARE * severe.sum()
        main = main_sectors[sector]
        step = np.where(main, np.clip(0.12 * main_sectors.sum(), 0.3, 0.8), 1.0)
        rarity = np.log(_passing(sector, rate) + _LEAST_RATE) / step
        group = _numbered(np.floor(rarity + sector * 0.382).astype(np.int64) * _SECTORS + sector)
        group = _split(_split(group, hs_m, rate, True, main), steep, rate, main, False)

        total = np.bincount(group, rate)
        height, steep, level, east, north = (
            np.bincount(group, rate * values) / total for values in (hs_m, steep, level_m, np.sin(angle), np.cos(angle))
        )
        height = np.clip(height, *HEIGHT_BOUNDS_M)
        period = np.sqrt(2 * np.pi * height / (GRAVITY_M_S2 * np.exp(steep)))
        return np.array([total, height, period, level, np.degrees(np.arctan2(east, north)) % 360])


def _step(edges: Array, values: Array) -> Integers:
    return ((values - edges[0]) / (edges[1] - edges[0])).astype(np.int64).clip(0, len(edges) - 1)


def _filled(values: Array) -> Array:
    """Each NaN takes one of the known values that lie near it."""
    known, lost = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    filled = values.copy()
    filled[lost] = values[known[(np.searchsorted(known, lost) + lost % 41 - 20).clip(0, len(known) - 1)]]
    return filled


def _passing(sector: np.ndarray, rate: Array) -> Array:
    """The rate of those before each in its sector, with half its own."""
    passing = np.empty(len(rate))
    for rows in np.split(np.argsort(sector, kind="stable"), np.cumsum(np.bincount(sector))[:-1]):
        passing[rows] = np.cumsum(rate[rows]) - rate[rows] / 2
    return passing


def _split(group: Integers, values: Array, rate: Array, halved: Mask | bool, quartered: Mask | bool) -> Integers:
    """Groups cut at their mean value where `halved`, and also a deviation to each side of it where `quartered`."""
    total = np.bincount(group, rate)
    apart = values - (np.bincount(group, rate * values) / total)[group]
    far = apart**2 > (np.bincount(group, rate * apart**2) / total)[group] + 1e-12
    return _numbered(4 * group + 2 * (halved & (apart > 1e-6)) + (quartered & far))


def _numbered(keys: Integers) -> Integers:
    """The keys counted from 0, with none left out."""
    keys = keys - keys.min()
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
