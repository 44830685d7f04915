"""A fragility curve integrated over the distribution of its load."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_cdf, normal_density
from engine.probability.systems import BETA_LIMIT


class LoadLevels:
    """The loads at which a fragility curve is solved, as ascending standard normal quantiles of the load.

    Between them β is taken as linear, which it nearly is; beyond them, as constant. The integral is taken in steps
    of `step`, which resolve a curve whose β falls by up to 1.5 / `step` for each unit of the quantile.

    The load is the year's largest, and the strength is drawn once. With `every_storm`, each storm of the year meets a
    strength drawn afresh, so the lesser ones count too. `rates` says how many storms a year pass each load.
    """

    def __init__(self, quantiles: Sequence[float], step: float = 0.2, *, every_storm: bool = False) -> None:
        nodes = floats(quantiles)
        grid = np.linspace(nodes[0], nodes[-1], round((nodes[-1] - nodes[0]) / step) + 1)
        self.rates = tuple(map(_storms_above, quantiles))
        self.exceedance = -np.expm1(-floats(self.rates))
        self.every_storm, self._quantiles, self._step = every_storm, quantiles, step
        self.below = np.clip(np.searchsorted(nodes, grid) - 1, 0, len(nodes) - 2)
        self.share = (grid - nodes[self.below]) / np.diff(nodes)[self.below]
        self.edge_rates = floats([_storms_above(edge) for edge in np.append(grid[0], (grid[1:] + grid[:-1]) / 2)])
        self.weights = normal_density(grid) * (grid[1] - grid[0])
        if every_storm:
            self.weights *= np.exp(list(map(_storms_above, grid)))
            self.weights[0] /= 2
        else:
            self.weights[0] += 1 - self.weights.sum()

    @cached_property
    def coarser(self) -> "LoadLevels":
        """The same loads in half as many steps."""
        return LoadLevels(self._quantiles, 2 * self._step, every_storm=self.every_storm)

    def integrate(self, beta: Array, weights: Array | None = None) -> Array:
        """The probability of failure, from β given each load along the last axis, by the trapezoidal rule."""
        beta = np.clip(beta, -BETA_LIMIT, BETA_LIMIT)
        lower, upper = beta.take(self.below, axis=-1), beta.take(self.below + 1, axis=-1)
        failing = normal_cdf(lower * (self.share - 1) - upper * self.share)
        total = (failing * (self.weights if weights is None else weights)).sum(axis=-1)
        return -np.expm1(-total) if self.every_storm else np.minimum(total, 1.0)

    def weights_at(self, edge_rates: Array) -> Array:
        """The weights in another climate, which passes the loads between the steps so many times a year."""
        passing = edge_rates if self.every_storm else np.append(1, -np.expm1(-edge_rates[1:]))
        return np.maximum(-np.diff(passing, append=0), 0)


def _storms_above(quantile: float) -> float:
    """-ln Φ, to full precision in both tails."""
    tail = math.erfc(abs(quantile) / math.sqrt(2)) / 2
    return -math.log1p(-tail) if quantile > 0 else -math.log(tail)
