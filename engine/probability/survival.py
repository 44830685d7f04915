"""The chance of failing, given the loads that a structure has stood: P(fail | stood) = E[p(u) S(u)] / E[S(u)].

`u` is one standard normal variable that stands for all that is the same in every storm. Where it holds the share ρ² of
a linearised margin's variance, a load of index β fails the structure with the chance Φ(-(β + ρu) / √(1 - ρ²)).
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import log_ndtr

from engine.probability.arrays import Array, Integers
from engine.probability.fragility import LoadLevels
from engine.probability.systems import BETA_LIMIT

_MOST_LASTING = 0.9995
_REACH, _WIDEST_STEP = 7.5, 0.5  # of u
_NEGLIGIBLE = 1e-4
_FROM, _TO, _PER_UNIT = -40.0, 9.0, 64
_LOG_STANDS = log_ndtr(np.arange(_FROM * _PER_UNIT, _TO * _PER_UNIT + 2) / _PER_UNIT)
_FAILS = -np.expm1(_LOG_STANDS)
_kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


class Trials(NamedTuple):
    """What each has stood. `place` and `grade` are [structure, trial], and `unknown_years` [structure, grade].

    A place counts along the load levels, with a fraction; it is negative for no trial. `chance` [structure, grade] is
    that with which a load that passes the limit then destroys the structure.
    """

    place: Array
    grade: Integers
    unknown_years: Array
    chance: Array


class Survivors(NamedTuple):
    """The annual chance of passing the limit by structure, rise, grade and row of weights; and that of having stood."""

    probability: Array
    stood: Array


def given_survival(
    levels: LoadLevels, weights: Array, beta: Array, lasting: Array, past_beta: Array, trials: Trials
) -> Survivors:
    """`beta` and its `lasting` share of variance are by structure, rise, grade and load; `past_beta` has no rise.

    `weights` is [structure, row, step]. Its first row is the fitted climate, which the unknown years are taken to have
    had. The others are used at the first rise only.
    """
    found = Survivors(np.zeros((*beta.shape[:3], weights.shape[1])), np.ones(len(beta)))
    beta, past_beta = (np.ascontiguousarray(values.clip(-BETA_LIMIT, BETA_LIMIT)) for values in (beta, past_beta))
    rho = np.ascontiguousarray(np.sqrt(np.nan_to_num(lasting).clip(0, _MOST_LASTING)))
    steps = levels.below + levels.share
    _update(steps, levels.every_storm, weights, beta, rho, past_beta, trials, _FAILS, _LOG_STANDS, found)
    return found


@_kernel
def _update(
    steps: Array,
    every_storm: bool,
    weights: Array,
    beta: Array,
    rho: Array,
    past_beta: Array,
    trials: Trials,
    fails: Array,
    log_stands: Array,
    out: Survivors,
) -> None:
    line, chances = np.empty((2, len(steps))), np.empty(len(steps))
    for i in range(len(beta)):
        most = rho[i].max()
        step = min(0.9 * math.sqrt(1 - most * most) / max(most, 1e-9), _WIDEST_STEP)
        u = step * np.arange(-int(_REACH / step), int(_REACH / step) + 1)
        belief = -0.5 * u * u
        before = np.exp(belief).sum()

        for trial in range(trials.place.shape[1]):
            if trials.place[i, trial] >= 0:
                grade = trials.grade[i, trial]
                at, slope = _given_u(past_beta[i, grade], rho[i, 0, grade], trials.place[i, trial])
                for k in range(len(u)):
                    if (chance := trials.chance[i, grade]) == 1:
                        belief[k] += _looked_up(log_stands, at + slope * u[k])
                    else:
                        belief[k] += math.log1p(-chance * _looked_up(fails, at + slope * u[k]))
                    if at + slope * u[k] > 5:
                        break
        for grade in range(beta.shape[2]):
            if (years := trials.unknown_years[i, grade]) > 0:
                _line(past_beta[i, grade], rho[i, 0, grade], steps, line)
                for k in range(len(u)):
                    _fragility(line, u[k], fails, chances)
                    passed = _annual(chances, weights[i, 0], every_storm)
                    belief[k] += years * math.log(max(1 - trials.chance[i, grade] * passed, 1e-15))
                    if years * passed < _NEGLIGIBLE:
                        break

        peak, top = belief.argmax(), belief.max()
        belief = np.exp(belief - top)
        out.stood[i] = min(math.exp(top) * belief.sum() / before, 1.0)
        belief /= belief.sum()
        for rise in range(beta.shape[1]):
            for grade in range(beta.shape[2]):
                _line(beta[i, rise, grade], rho[i, rise, grade], steps, line)
                total = out.probability[i, rise, grade]
                # Outward from the likeliest u. Upward both factors fall; downward the belief alone bounds what is left.
                for way in (1, -1):
                    k = peak + min(way, 0)
                    while 0 <= k < len(u) and belief[k] > _NEGLIGIBLE * total[0]:
                        _fragility(line, u[k], fails, chances)
                        part = belief[k] * _annual(chances, weights[i, 0], every_storm)
                        total[0] += part
                        for row in range(1, 1 if rise else weights.shape[1]):
                            total[row] += belief[k] * _annual(chances, weights[i, row], every_storm)
                        if part < _NEGLIGIBLE * total[0]:
                            break
                        k += way


@_kernel
def _given_u(beta: Array, rho: Array, place: float) -> tuple[float, float]:
    """At a place among the loads: the index at u = 0, and what it gains for each unit of u."""
    below = min(int(place), len(beta) - 2)
    share = min(place - below, 1.0)
    lasting = rho[below] + share * (rho[below + 1] - rho[below])
    scale = 1 / math.sqrt(1 - lasting * lasting)
    return (beta[below] + share * (beta[below + 1] - beta[below])) * scale, lasting * scale


@_kernel
def _line(beta: Array, rho: Array, steps: Array, line: Array) -> None:
    for j in range(len(steps)):
        line[0, j], line[1, j] = _given_u(beta, rho, steps[j])


@_kernel
def _fragility(line: Array, u: float, fails: Array, chances: Array) -> None:
    for j in range(len(chances)):
        chances[j] = _looked_up(fails, line[0, j] + line[1, j] * u)


@_kernel
def _annual(chances: Array, weights: Array, every_storm: bool) -> float:
    total = 0.0
    for j in range(len(chances)):
        total += chances[j] * weights[j]
    return -math.expm1(-total) if every_storm else min(total, 1.0)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, inline="always")
def _looked_up(table: Array, index: float) -> float:
    place = (min(max(index, _FROM), _TO) - _FROM) * _PER_UNIT
    below = np.uint32(place)
    return table[below] + (place - below) * (table[below + np.uint32(1)] - table[below])
