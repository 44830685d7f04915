"""The chance of failing, given the loads that a structure has stood: P(fail | stood) = E[p(u) S(u)] / E[S(u)].

`u` is one standard normal variable that stands for all that is the same in every storm. Where it holds the share ρ² of
a linearised margin's variance, a load of index β fails the structure with the chance Φ(-(β + ρu) / √(1 - ρ²)).
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import log_ndtr

from engine.probability.arrays import Array, Integers, Mask
from engine.probability.fragility import LoadLevels
from engine.probability.systems import BETA_LIMIT

_MOST_LASTING = 0.9995
_REACH, _WIDEST_STEP = 7.5, 0.7  # of u
_NEGLIGIBLE, _SURE = 1e-5, 5.0  # a share of a sum, and an index
_FROM, _TO, _PER_UNIT = -40.0, 9.0, 64
_LOG_STANDS = log_ndtr(np.arange(_FROM * _PER_UNIT, _TO * _PER_UNIT + 2) / _PER_UNIT)
_FAILS = -np.expm1(_LOG_STANDS)
_kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})
_inlined = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"}, inline="always")


class Trials(NamedTuple):
    """What each structure has stood: loads by [structure, load], and `unknown_years` by [structure, grade].

    A `place` counts along the load levels, with a fraction, and is negative for no load. A trial is the worst of the
    loads up to one that `closes` it. `chance` [structure, grade] is that with which passing the limit in a year
    destroys it, and `trial_chance` the same for one trial.
    """

    place: Array
    grade: Integers
    closes: Mask
    unknown_years: Array
    chance: Array
    trial_chance: Array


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
        for j, place in enumerate(steps):
            chances[j] = weights[i, 0, j] * _looked_up(fails, _between(beta[i, 0, 0], place))
        most = _between(rho[i, 0, 0], steps[chances.argmax()])  # the load that gives most risk sets the step of u
        step = min(0.9 * math.sqrt(1 - most * most) / max(most, 1e-9), _WIDEST_STEP)
        u = step * np.arange(-int(_REACH / step), int(_REACH / step) + 1).astype(np.float64)
        log_belief, spared = -0.5 * u * u, np.ones(len(u))
        least, worst = np.inf, 0
        for load, place in enumerate(trials.place[i]):
            index = _between(past_beta[i, trials.grade[i, load]], place) if place >= 0 else np.inf
            if index < least:
                least, worst = index, load
            if trials.closes[i, load] and least < np.inf:
                held, least = trials.grade[i, worst], np.inf
                at, slope = _given_u(past_beta[i, held], rho[i, 0, held], trials.place[i, worst])
                _stood_one(at, slope, trials.trial_chance[i, held], u, fails, log_stands, log_belief, spared)
        for grade, years in enumerate(trials.unknown_years[i]):
            if years > 0:
                _line(past_beta[i, grade], rho[i, 0, grade], steps, line)
                for k in range(len(u)):
                    _fragility(line, u[k], fails, chances)
                    lost = trials.chance[i, grade] * _annual(chances, weights[i, 0], every_storm)
                    log_belief[k] += years * math.log(max(1 - lost, 1e-15))
                    if years * lost < _NEGLIGIBLE:
                        break

        log_belief += np.log(spared + 1e-300)
        top = log_belief.max()
        belief = np.exp(log_belief - top)
        out.stood[i] = min(math.exp(top) * belief.sum() * step / math.sqrt(2 * math.pi), 1.0)
        belief /= belief.sum()
        for rise in range(beta.shape[1]):
            rows = weights[i, : 1 if rise else weights.shape[1]]
            for grade in range(beta.shape[2]):
                _line(beta[i, rise, grade], rho[i, rise, grade], steps, line)
                _expected(line, u, belief, rows, every_storm, fails, chances, out.probability[i, rise, grade])


@_inlined
def _stood_one(
    at: float, slope: float, chance: float, u: Array, fails: Array, log_stands: Array, logs: Array, spared: Array
) -> None:
    """A load that is sure to destroy goes into the logarithm, which cannot underflow; any other into the product."""
    for k in range(len(u)):
        index = at + slope * u[k]
        if index > _SURE:
            break
        if chance == 1:
            logs[k] += _looked_up(log_stands, index)
        else:
            spared[k] *= 1 - chance * _looked_up(fails, index)


@_kernel
def _expected(
    line: Array, u: Array, belief: Array, weights: Array, every_storm: bool, fails: Array, chances: Array, out: Array
) -> None:
    """Sums outward from the likeliest u, for as long as the terms matter."""
    peak = belief.argmax()
    for start, stop, way in ((peak, len(u), 1), (peak - 1, -1, -1)):
        for k in range(start, stop, way):
            before = out[0]
            _fragility(line, u[k], fails, chances)
            for row in range(len(weights)):
                out[row] += belief[k] * _annual(chances, weights[row], every_storm)
            if out[0] - before < _NEGLIGIBLE * out[0]:
                break


@_inlined
def _given_u(beta: Array, rho: Array, place: float) -> tuple[float, float]:
    """At a place among the loads: the index at u = 0, and what it gains for each unit of u."""
    lasting = _between(rho, place)
    scale = 1 / math.sqrt(1 - lasting * lasting)
    return _between(beta, place) * scale, lasting * scale


@_inlined
def _between(values: Array, place: float) -> float:
    below = min(int(place), len(values) - 2)
    return values[below] + min(place - below, 1.0) * (values[below + 1] - values[below])


@_kernel
def _line(beta: Array, rho: Array, steps: Array, line: Array) -> None:
    for j in range(len(steps)):
        line[0, j], line[1, j] = _given_u(beta, rho, steps[j])


@_inlined
def _fragility(line: Array, u: float, fails: Array, chances: Array) -> None:
    for j in range(len(chances)):
        chances[j] = _looked_up(fails, line[0, j] + line[1, j] * u)


@_inlined
def _annual(chances: Array, weights: Array, every_storm: bool) -> float:
    total = 0.0
    for j in range(len(chances)):
        total += chances[j] * weights[j]
    return -math.expm1(-total) if every_storm else min(total, 1.0)


@_inlined
def _looked_up(table: Array, index: float) -> float:
    place = (min(max(index, _FROM), _TO) - _FROM) * _PER_UNIT
    below = np.uint32(place)
    return table[below] + (place - below) * (table[below + np.uint32(1)] - table[below])
