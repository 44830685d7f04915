"""The distribution of a transect's largest retreat in a year, fitted to its surveys, and the doubt about that fit."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.beaches.bent_gumbel import MOST_BEND, fit_upper
from engine.beaches.process import mean_correlations
from engine.beaches.surveys import STEP_DAYS, SurveyFit, likely_shorelines, variance_by_years
from engine.probability.arrays import Array

_STORMY_SKEW, _STORMY_SKEW_SD = 0.3, 0.15
"""The landward skewness at which storm cuts are as likely as not to govern the tail (assumption)."""
_EVEN_COV, _STORMY_COV = 0.05, 0.2
"""The doubt about the size of retreats that is due to the model's form (assumptions, set on made-up beaches)."""
_SKEW_PER_L_SKEW = 6.14
_MOST_SKEW = 2.0
_MOST_DEVIATIONS = 2.5
"""A deeper cut was surveyed rather than drawn, so what is restored to it grows no further."""
_MOST_COV = 0.5
_THINNING = 29
_OVERSHOOT = 0.5826
"""-ζ(1/2)/√(2π): by how many deviations of one step a random walk's highest point lies below the continuous one's."""


@dataclass(frozen=True, slots=True)
class AnnualRetreat:
    """As the fields of `TransectRisk`."""

    location_m: float
    scale_m: float
    bend: float
    line_sd_m: float
    size_cov: float


def fit_annual_retreat(fit: SurveyFit, seed: int) -> AnnualRetreat:
    """Fitted to the larger annual maxima of the likely shorelines.

    Some tens of maxima say little of the tail's shape, so the bend comes from the skewness of all the surveys: a
    shoreline that swings evenly has a thin tail, and one that storms cut back has Gumbel's.
    """
    share = fit.process.real_share
    correlation, squared, cubed = mean_correlations(fit.process, fit.line.days)
    # Survey error dilutes the shoreline's skewness.
    skew, skew_sd = _skew(-fit.line.residual_m) / share**1.5, math.sqrt(6 * cubed) / share**1.5
    stormy = 0.5 * math.erfc((_STORMY_SKEW - skew) / math.hypot(skew_sd, _STORMY_SKEW_SD) / math.sqrt(2))
    skew, bend = stormy * min(max(skew, 0.0), _MOST_SKEW), (1 - stormy) * MOST_BEND
    location_m, scale_m = fit_upper(_maxima_m(fit, skew, seed), bend)
    form_cov = _EVEN_COV + stormy * (_STORMY_COV - _EVEN_COV)
    # The relative error of a standard deviation, with the kurtosis of a gamma variable of that skewness.
    sampling_cov = math.sqrt(squared * (2 + 1.5 * skew**2)) / 2 / share
    size_cov = min(math.hypot(sampling_cov, form_cov), _MOST_COV)
    return AnnualRetreat(location_m, scale_m, bend, _level_sd_m(fit, correlation), size_cov)


def _maxima_m(fit: SurveyFit, skew: float, seed: int) -> Array:
    """Of the likely shorelines, by draw and year, with two things put back.

    Those shorelines are normal between surveys, which blunts storm cuts: Cornish and Fisher's term restores the `skew`
    that they lack. And they are drawn only every few days, which misses the worst day.
    """
    shorelines, sd_m = likely_shorelines(fit, seed), fit.process.shoreline_sd_m
    maxima_m = shorelines.annual_maxima_m()
    lacking = max(skew - max(_skew(shorelines.retreat_m[::_THINNING].ravel()), 0.0), 0.0) if skew > 0 else 0.0
    cuts_m = lacking / 6 * sd_m * (np.clip(maxima_m / sd_m, 1, _MOST_DEVIATIONS) ** 2 - 1)
    daily_m = _OVERSHOOT * sd_m * math.sqrt(2 / fit.process.memory_days) * (math.sqrt(STEP_DAYS) - 1)
    return maxima_m + cuts_m + daily_m


def _skew(values: Array) -> float:
    """From the L-skewness, which one faulty survey hardly moves."""
    spread, third = (_l_weights(values.size) @ np.sort(values)).tolist()
    return _SKEW_PER_L_SKEW * third / spread if spread > 1e-6 * values.size else 0.0


@lru_cache(maxsize=256)
def _l_weights(count: int) -> Array:
    """Those of the second and third L-moments, times `count`. `sample_lmoments` is too slow for every transect."""
    rank = np.arange(count)
    first = rank / (count - 1)
    return np.array([2 * first - 1, 6 * first * (rank - 1) / (count - 2) - 6 * first + 1])


def _level_sd_m(fit: SurveyFit, correlation: float) -> float:
    """The standard error of the mean shoreline, raised for the scatter that the fitted line has taken up."""
    line, process = fit.line, fit.process
    by_process = correlation * (process.shoreline_sd_m**2 + process.error_sd_m**2)
    by_years = variance_by_years(line.days, line.residual_m) / line.days.size**2
    return math.sqrt(max(by_process, by_years) / max(1 - 2 * correlation, 0.25))
