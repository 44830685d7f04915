"""The shoreline between and beneath the surveys: a process that forgets its past, seen through survey error.

The departure from the trend line is an Ornstein-Uhlenbeck process, whose correlation over Δt days is exp(-Δt/τ).
Each survey adds independent error. A Kalman filter gives the likelihood, and sampling backwards through it gives
shorelines that agree with the surveys.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from engine.probability.arrays import Array

_MEMORY_DAYS = np.geomspace(15.0, 720.0, 8)
_MEMORY_LOG_PRIOR = -0.5 * (np.log(_MEMORY_DAYS / 90.0) / 0.8) ** 2
_ERROR_STEPS = np.array([0.02, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0])
_LEAST_SD_M = 0.05


@dataclass(frozen=True, slots=True)
class Process:
    shoreline_sd_m: float
    error_sd_m: float
    memory_days: float

    @property
    def real_share(self) -> float:
        """Of the surveys' variance, that which is the shoreline's."""
        return self.shoreline_sd_m**2 / (self.shoreline_sd_m**2 + self.error_sd_m**2)


def fit_process(days: Array, residual_m: Array, sd_m: float, error_m: float, *, error_known: bool) -> Process:
    """Splits the scatter `sd_m` into shoreline and survey error, by the posterior mean over a grid.

    An error that is not known is at most `error_m` and three quarters of the variance. Its prior leans to zero, so
    that scatter which the surveys cannot explain counts as real.
    """
    sd_m = max(sd_m, _LEAST_SD_M)
    most = max((error_m / sd_m) ** 2, 1e-6)
    shares = np.array([min(most, 0.9)]) if error_known else min(most, 0.75) * _ERROR_STEPS
    log_posterior = _log_likelihoods(days, residual_m / sd_m, _MEMORY_DAYS, shares)
    log_posterior += _MEMORY_LOG_PRIOR[:, None] - shares / 0.2
    weight = np.exp(log_posterior - log_posterior.max())
    weight /= weight.sum()
    share = float(weight.sum(0) @ shares)
    memory_days = math.exp(weight.sum(1) @ np.log(_MEMORY_DAYS))
    return Process(sd_m * math.sqrt(1 - share), sd_m * math.sqrt(share), memory_days)


def sample_shorelines(process: Process, days: Array, seen_m: Array, normals: Array) -> Array:
    """Shorelines on `days` given `seen_m` (NaN where there is no survey), one for each column of `normals`.

    A column of zeros gives the expected shoreline. The rows of `normals` are reused if there are too few.
    """
    return _sample(days, seen_m, process.shoreline_sd_m**2, process.error_sd_m**2, process.memory_days, normals)


def variance_of_sum(process: Process, days: Array, weights: Array) -> float:
    """The variance of Σ weight × survey."""
    correlated = _quadratic_form(days, weights, process.memory_days)
    return float(process.shoreline_sd_m**2 * correlated + process.error_sd_m**2 * (weights @ weights))


def mean_correlations(process: Process, days: Array) -> list[float]:
    """Over all pairs of surveys, the means of their correlation, its square and its cube.

    The inverses are how many independent surveys they are worth for a mean, a variance and a skewness.
    """
    weights, share = np.full(days.size, 1 / days.size), process.real_share
    return [
        share**power * _quadratic_form(days, weights, process.memory_days / power) + (1 - share**power) / days.size
        for power in (1, 2, 3)
    ]


@njit(cache=True, nogil=True)
def _log_likelihoods(days: Array, values: Array, memories: Array, shares: Array) -> Array:
    totals = np.zeros((memories.size, shares.size))
    mean, variance = np.zeros(shares.size), np.zeros(shares.size)
    for m in range(memories.size):
        for k in range(days.size):
            kept = math.exp((days[k - 1] - days[k]) / memories[m]) if k else 0.0
            for s in range(shares.size):
                prior = kept * kept * variance[s] + (1 - kept * kept) * (1 - shares[s])
                spread = prior + shares[s]
                surprise = values[k] - kept * mean[s]
                totals[m, s] -= 0.5 * (math.log(spread) + surprise * surprise / spread)
                mean[s] = kept * mean[s] + prior / spread * surprise
                variance[s] = prior * shares[s] / spread
    return totals


@njit(cache=True, nogil=True)
def _sample(days: Array, seen: Array, variance: float, error: float, memory: float, normals: Array) -> Array:
    count = days.size
    kept, means, variances = np.zeros(count + 1), np.zeros(count), np.zeros(count)
    mean = spread = 0.0
    for k in range(count):
        kept[k] = math.exp((days[k - 1] - days[k]) / memory) if k else 0.0
        mean *= kept[k]
        spread = kept[k] * kept[k] * (spread - variance) + variance
        if not math.isnan(seen[k]):
            gain = spread / (spread + error)
            mean += gain * (seen[k] - mean)
            spread = gain * error
        means[k], variances[k] = mean, spread
    paths = np.zeros((count + 1, normals.shape[1]))
    for k in range(count - 1, -1, -1):
        ahead = kept[k + 1]
        gain = variances[k] * ahead / (ahead * ahead * variances[k] + (1 - ahead * ahead) * variance)
        sd = math.sqrt(max(variances[k] * (1 - gain * ahead), 0.0))
        row = k % normals.shape[0]
        for draw in range(normals.shape[1]):
            paths[k, draw] = means[k] + gain * (paths[k + 1, draw] - ahead * means[k]) + sd * normals[row, draw]
    return paths[:count]


@njit(cache=True, nogil=True)
def _quadratic_form(days: Array, weights: Array, memory: float) -> float:
    total = carried = 0.0
    for k in range(days.size):
        if k:
            carried = (carried + weights[k - 1]) * math.exp((days[k - 1] - days[k]) / memory)
        total += weights[k] * (weights[k] + 2 * carried)
    return total
