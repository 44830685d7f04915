"""Ranks a joint climate's storms by what they demand of each structure, and finds a storm for each chosen rate.

A place is four coordinates in a structure's table of demands: height, period, level and angle, counted in nodes.
"""

import math

import numpy as np
from numba import njit

from engine.probability.arrays import Array, Integers

_BINS = 256
_kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@_kernel
def places_at_rates(
    tables: Array, rows: Integers, points: Array, facing_deg: Array, height_factor: Array, angle: Array, rates: Array
) -> Array:
    """By row, rise and rate: the place of a storm whose demand is passed so many times a year. Rates descend.

    `tables` is by structure and rise. `points` has rows of rate, three coordinates and direction. `height_factor` and
    `angle` give, by structure and sector, the factor on the first coordinate and the fourth itself.
    """
    found = np.empty((len(rows), tables.shape[1], len(rates), 4))
    places, demand = np.empty((points.shape[1], 4)), np.empty(points.shape[1])
    for at, row in enumerate(rows):
        _place(points, facing_deg[row], height_factor[row], angle[row], places)
        for rise in range(tables.shape[1]):
            table = tables[row, rise]
            _demand(table, places, demand)
            _choose(table, points[0], places, demand, rates, found[at, rise])
    return found


@_kernel
def mean_demands(
    tables: Array, rows: Integers, points: Array, facing_deg: Array, height_factor: Array, angle: Array, rate: float
) -> Array:
    """By row, at the first rise: the mean demand of the worst storms, taking so many of them a year."""
    means, sums = np.empty(len(rows)), np.empty((_BINS // 4, 2))
    places, demand = np.empty((points.shape[1], 4)), np.empty(points.shape[1])
    for at, row in enumerate(rows):
        _place(points, facing_deg[row], height_factor[row], angle[row], places)
        top, least = _demand(tables[row, 0], places, demand)
        per_unit = len(sums) / max(top - least, 1e-12)
        sums[:] = 0
        for i in range(len(demand)):
            cell = min(max(int((top - demand[i]) * per_unit), 0), len(sums) - 1)
            sums[cell, 0] += points[0, i]
            sums[cell, 1] += points[0, i] * demand[i]
        left, total = rate, 0.0
        for cell in range(len(sums)):
            if sums[cell, 0] > 0 and left > 0:
                total += sums[cell, 1] * min(left / sums[cell, 0], 1.0)
                left -= sums[cell, 0]
        means[at] = (total + max(left, 0.0) * least) / rate
    return means


@_kernel
def _place(points: Array, facing_deg: float, height_factor: Array, angle: Array, places: Array) -> None:
    sectors = len(height_factor)
    for i in range(len(places)):
        sector = int(((points[4, i] - facing_deg) / 360 + 1) * sectors + 0.5)
        sector -= sectors * ((sector >= sectors) + (sector >= 2 * sectors))
        places[i, 0], places[i, 1] = points[1, i] * height_factor[sector], points[2, i]
        places[i, 2], places[i, 3] = points[3, i], angle[sector]


@_kernel
def _demand(table: Array, places: Array, demand: Array) -> tuple[float, float]:
    """Fills `demand`, and returns its greatest and its least."""
    top, least = -np.inf, np.inf
    for i in range(len(places)):
        demand[i] = value = _between(table, places[i, 0], places[i, 1], places[i, 2], places[i, 3])
        top, least = max(top, value), min(least, value)
    return top, least


@_kernel
def _choose(table: Array, rate: Array, places: Array, demand: Array, rates: Array, found: Array) -> None:
    """The centres of the storms that pass each demand make a path. Each rate takes the point on it with its demand."""
    least = demand.argmin()
    floor = demand[least]
    # The bins widen toward great demands, so that a heavy tail does not crowd the likely storms into a few of them.
    scale = max(2 * ((rate * demand).sum() / rate.sum() - floor), 1e-12)
    sums = np.zeros((_BINS, 6))
    for i in range(len(rate)):
        cell = min(max(int(_BINS * scale / (demand[i] - floor + scale)), 0), _BINS - 1)
        sums[cell, 4] += rate[i]
        sums[cell, 5] += rate[i] * demand[i]
        for axis in range(4):
            sums[cell, axis] += rate[i] * places[i, axis]

    # Columns: the centre, its demand, and a demand with the rate at which it is passed.
    path, total, length = np.empty((_BINS + 1, 7)), np.zeros(5), 0
    for cell in range(_BINS):
        if sums[cell, 4] > 0:
            for axis in range(5):
                total[axis] += sums[cell, axis]
            for axis in range(4):
                path[length, axis] = total[axis] / total[4]
            path[length, 4] = _between(table, path[length, 0], path[length, 1], path[length, 2], path[length, 3])
            path[length, 5], path[length, 6] = sums[cell, 5] / sums[cell, 4], total[4] - sums[cell, 4] / 2
            length += 1
    path[length, :4], path[length, 4:6], path[length, 6] = places[least], floor, total[4] * (1 + 1e-9)

    rarer = ahead = 0
    for node in range(len(rates) - 1, -1, -1):
        while rarer < length - 1 and path[rarer + 1, 6] < rates[node]:
            rarer += 1
        share = math.log(rates[node] / path[rarer, 6]) / math.log(path[rarer + 1, 6] / path[rarer, 6])
        wanted = path[rarer, 5] + min(max(share, 0.0), 1.0) * (path[rarer + 1, 5] - path[rarer, 5])
        while ahead < length - 1 and path[ahead + 1, 4] > wanted:
            ahead += 1
        share = min(max((path[ahead, 4] - wanted) / max(path[ahead, 4] - path[ahead + 1, 4], 1e-12), 0.0), 1.0)
        for axis in range(4):
            found[node, axis] = path[ahead, axis] + share * (path[ahead + 1, axis] - path[ahead, axis])


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, inline="always")
def _between(table: Array, height: float, period: float, level: float, angle: float) -> float:
    """Linear between the nodes of each axis, and beyond them. The angle has one node or two."""
    h = min(max(int(height), 0), table.shape[0] - 2)
    p = min(max(int(period), 0), table.shape[1] - 2)
    z = min(max(int(level), 0), table.shape[2] - 2)
    last, value = table.shape[3] - 1, 0.0
    for i in range(2):
        for j in range(2):
            low = table[h + i, p + j, z, 0] + angle * (table[h + i, p + j, z, last] - table[h + i, p + j, z, 0])
            high = table[h + i, p + j, z + 1, 0]
            high += angle * (table[h + i, p + j, z + 1, last] - high)
            weight = (height - h if i else 1 - height + h) * (period - p if j else 1 - period + p)
            value += weight * (low + (level - z) * (high - low))
    return value
