"""Gumbel's distribution with a thinner upper tail, for the largest retreat of a shoreline that swings slowly.

A value z scales above the location is passed at the yearly rate exp(-y), with y = z + bend z²/2. A bend of 0 is
Gumbel's, and `MOST_BEND` is close to the normal distribution. No record shows the curve beyond `STRAIGHT_FROM`
scales, so it runs on straight from there, and no retreat is ever impossible.
"""

import math
from functools import cache

import numpy as np

from engine.probability.arrays import Array

STRAIGHT_FROM = 3.0
MOST_BEND = 0.5
"""That of the annual maxima of a normal process, found by simulation for memories of 45 to 240 days."""


def reduced(z: Array, bend: Array) -> Array:
    """y, from z."""
    curved = np.minimum(np.maximum(z, 0.0), STRAIGHT_FROM)
    return z + bend * curved * (z - 0.5 * curved)


def reduced_slope(z: Array, bend: Array) -> Array:
    return 1 + bend * np.minimum(np.maximum(z, 0.0), STRAIGHT_FROM)


def scales_above(y: float, bend: float) -> float:
    """z, from y."""
    if y <= 0:
        return y
    z = 2 * y / (1 + math.sqrt(1 + 2 * bend * y))
    return z if z <= STRAIGHT_FROM else (y + bend * STRAIGHT_FROM**2 / 2) / (1 + bend * STRAIGHT_FROM)


def mean_and_sd(bend: float) -> tuple[float, float]:
    """Of z. They are fitted to quadrature, within 0.5% for bends up to 0.5."""
    return np.euler_gamma * (1 + 3 * bend) ** -0.485, math.pi / math.sqrt(6) * (1 + 6 * bend) ** -0.22


def fit_upper(samples: Array, bend: float) -> tuple[float, float]:
    """The location and scale at which the expected largest of two values, and of three, are those of `samples`.

    Each row is a sample, and they are averaged. The lowest values, the years of a wide beach, count for little.
    """
    two, three = (_largest_weights(samples.shape[-1]) @ np.sort(samples).sum(axis=0) / len(samples)).tolist()
    bends, twos, threes = _unit_largest()
    unit_two, unit_three = float(np.interp(bend, bends, twos)), float(np.interp(bend, bends, threes))
    scale = (three - two) / (unit_three - unit_two)
    return two - scale * unit_two, scale


@cache
def _largest_weights(count: int) -> Array:
    """The chance that each of `count` ordered values is the largest of two drawn from them, and of three."""
    rank = np.arange(count)
    two = 2 * rank / (count * (count - 1))
    return np.array([two, 1.5 * two * (rank - 1) / (count - 2)])


@cache
def _unit_largest() -> tuple[Array, Array, Array]:
    """Bends, and for each the expected largest z of two and of three."""
    count, bends, z = 20_000, np.linspace(0, MOST_BEND, 26), np.linspace(-3, 12, 751)
    y = -np.log(-np.log((np.arange(count) + 0.5) / count))
    twos, threes = _largest_weights(count) @ np.array([np.interp(y, reduced(z, bend), z) for bend in bends]).T
    return bends, twos, threes
