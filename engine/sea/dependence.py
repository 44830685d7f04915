"""Storms beyond the record: how peak height and peak surge go together, as fitted or as assumed.

Nothing here is drawn at random. Storms are laid out on even sequences and given the rates that they stand for, so the
same record always gives the same climate.
"""

import numpy as np

from engine.probability.arrays import Array, Integers
from engine.probability.distributions import normal_cdf
from engine.sea.courses import Courses, Storms
from engine.sea.margins import Margin, rates_above

STORMS_PER_YEAR = 60.0
"""About as many as a record gives, with peaks two days apart."""

_TAIL_STORMS = 800
_TAIL_DEPTH = 15.0  # the rarest is e^15 times rarer than the commonest
_FEWEST_PATTERNS, _FEWEST_FITTED, _FITTED_PER_YEAR = 15, 50, 5
_SLOPES, _POWERS = np.linspace(-0.2, 1, 25)[:, None, None], np.linspace(0, 0.8, 9)[None, :, None]
_ASSUMED_STORMS = 4000


def even_sequence(count: int, dimension: int = 0) -> Array:
    """Numbers that cover 0 to 1 evenly, however many are taken. Those of different dimensions are unrelated."""
    return (0.5 + np.arange(count) * np.sqrt((5, 2, 3, 7)[dimension]) / (2, 1, 1, 1)[dimension]) % 1


def extended(courses: Courses, years: float, heights: Margin | None, surges: Margin) -> Storms:
    """The recorded storms, with the largest of them replaced by many drawn from Heffernan and Tawn's model.

    On Laplace margins, where X is large and the greater of the two, Y = a X + X^b Z, with Z taken from the record.
    Each new storm follows the course of a large recorded one that had a like Z. Without `heights`, only surges count.
    """
    count = len(courses.peak_hs_m)
    each = np.full(count, 1 / years)
    scores = np.array(
        [_laplace(rates_above(p, each) * years / count) for p in (courses.peak_surge_m, courses.peak_hs_m)]
    )
    patterns = min(max(round(years), _FEWEST_PATTERNS), count // 4)
    fitted = min(max(round(_FITTED_PER_YEAR * years), _FEWEST_FITTED), count // 3)
    threshold, sides = float(_laplace(np.array(patterns / count))), (0, 1) if heights else (0,)

    ordinary = np.flatnonzero(scores[: len(sides)].max(axis=0) <= threshold)
    parts = [(ordinary, each[ordinary], scores[:, ordinary])]
    edges = _TAIL_DEPTH * np.linspace(0, 1, _TAIL_STORMS + 1) ** 2
    large, rate = threshold + (edges[1:] + edges[:-1]) / 2, -np.diff(np.exp(-edges)) * patterns / years
    for side in sides:
        other, course = _conditional(scores[side], scores[1 - side], large, fitted, patterns)
        kept = (other <= large) | (heights is None)
        parts.append((course[kept], rate[kept], np.array([other, large] if side else [large, other])[:, kept]))
    course, rate, (surge, height) = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    hs_m = heights.at(rates_above(height, rate)) if heights else courses.peak_hs_m[course]
    return Storms(courses, course, rate, hs_m, surges.at(rates_above(surge, rate)))


def assumed(courses: Courses, years: float, heights: Margin, surges: Margin | None, correlation: float) -> Storms:
    """Storms joined by a normal copula. `courses` are in descending order of height, and came in `years`.

    Each storm takes the course of one that is about as rare, or of one of the largest.
    """
    u, v = np.linspace(-2.8, 5.8, _ASSUMED_STORMS), -3.0 + 8.8 * even_sequence(_ASSUMED_STORMS)
    if surges is None:
        v = np.zeros(len(u))
    near = np.hypot(u, v) < 6
    u, v = u[near], v[near]
    rate = np.exp(-(u * u + v * v) / 2)
    rate *= STORMS_PER_YEAR / rate.sum()
    rarity = rates_above(u, rate)
    count = len(courses.day_of_year)
    width = min(max(years, _FEWEST_PATTERNS), count)
    first = np.clip(rarity * years - width / 2, 0, count - width)
    course = (first + width * even_sequence(len(u), 1)).astype(np.int64)
    surge_score = correlation * u + np.sqrt(1 - correlation**2) * v
    surge_m = surges.at(STORMS_PER_YEAR * normal_cdf(-surge_score)) if surges else np.zeros(len(u))
    return Storms(courses, course, rate, heights.at(rarity), surge_m)


def kendall_tau(courses: Courses, years: float) -> float:
    """Between peak height and peak surge, in the five storms a year with the highest waves."""
    count = max(round(_FITTED_PER_YEAR * years), _FEWEST_FITTED)
    top = np.argsort(-courses.peak_hs_m)[:count]
    height, surge = (np.sign(np.subtract.outer(p[top], p[top])) for p in (courses.peak_hs_m, courses.peak_surge_m))
    return float((height * surge).sum() / max(np.sqrt(np.abs(height).sum() * np.abs(surge).sum()), 1))


def _conditional(x: Array, y: Array, large: Array, fitted: int, patterns: int) -> tuple[Array, Integers]:
    """For each large x, a value of y and the recorded storm that lends its course."""
    top = np.argsort(-x)[:fitted]
    x, y = x[top], y[top]
    residuals = (y - _SLOPES * x) / x**_POWERS
    misfit = np.log(residuals.std(axis=-1) + 1e-9) + _POWERS[..., 0] * np.log(x).mean()  # of a normal Z
    row, column = np.unravel_index(misfit.argmin(), misfit.shape)
    z, share = residuals[row, column], even_sequence(len(large))
    drawn = _SLOPES[row].item() * large + large ** _POWERS[0, column].item() * np.quantile(z, share, method="hazen")
    return drawn, top[np.argsort(z[:patterns])[(share * patterns).astype(np.int64)]]


def _laplace(exceedance: Array) -> Array:
    return np.where(exceedance < 0.5, -np.log(2 * exceedance), np.log(2 * (1 - exceedance)))
