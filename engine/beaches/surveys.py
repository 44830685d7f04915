"""One transect's surveys, cleaned and split into a trend line and the shoreline's departures from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from engine.beaches.case import BeachCase, Transect
from engine.beaches.process import Process, fit_process, sample_shorelines, variance_of_sum
from engine.messages import Message
from engine.probability.arrays import Array, Integers, Mask
from engine.times import DAYS_PER_YEAR, calendar_year, new_year_days

STEP_DAYS = 5
DRAWS = 32
LEAST_YEARS = 10
_SD_PER_MAD = 1.4826
_LIMIT_M = 1e7


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    """Least squares with one slope, and a level of its own after each nourishment.

    `lever_years` is each survey's time from the mean time of its spell between nourishments. The mean shoreline and
    its day are those of the latest spell; with no survey in it, there is no position and the day is the nourishment's.
    """

    days: Array
    position_m: Array
    residual_m: Array
    lever_years: Array
    trend_m_per_year: float
    mean_position_m: float | None
    mean_day: float
    freedom: int


@dataclass(frozen=True, slots=True, eq=False)
class SurveyFit:
    transect: Transect
    line: Line
    outlier_days: Array
    years: Integers
    process: Process
    trend_sd_m_per_year: float


@dataclass(frozen=True, slots=True, eq=False)
class Shorelines:
    """Retreat from the trend line, by day and draw, through whole `years` that begin at the rows `starts`."""

    days: Array
    retreat_m: Array
    years: Integers
    starts: Integers

    def annual_maxima_m(self) -> Array:
        """By draw and year."""
        return np.maximum.reduceat(self.retreat_m, self.starts).T


def usable_surveys(transect: Transect) -> tuple[Array, Array]:
    """Days and positions in order, without gaps. Surveys of one day share their errors, so they count as one."""
    usable = (np.abs(transect.days) < _LIMIT_M) & (np.abs(transect.position_m) < _LIMIT_M)
    days, position_m = transect.days[usable].astype(float), transect.position_m[usable].astype(float)
    order = np.lexsort((position_m, days))
    _, group, counts = np.unique(np.floor(days[order]), return_inverse=True, return_counts=True)
    return np.bincount(group, days[order]) / counts, np.bincount(group, position_m[order]) / counts


def fit_line(days: Array, position_m: Array, nourishment_days: tuple[float, ...]) -> Line:
    spell = spells(days, nourishment_days)
    counts = np.bincount(spell, minlength=len(nourishment_days) + 1)
    mean_days, means_m = (
        np.bincount(spell, values, counts.size) / np.maximum(counts, 1) for values in (days, position_m)
    )
    lever_years, offset_m = (days - mean_days[spell]) / DAYS_PER_YEAR, position_m - means_m[spell]
    leverage = float(lever_years @ lever_years)
    trend = float(lever_years @ offset_m) / leverage if leverage > 1e-9 else 0.0
    return Line(
        days=days,
        position_m=position_m,
        residual_m=offset_m - trend * lever_years,
        lever_years=lever_years,
        trend_m_per_year=trend,
        mean_position_m=float(means_m[-1]) if counts[-1] else None,
        mean_day=float(mean_days[-1]) if counts[-1] else max(nourishment_days, default=0.0),
        freedom=days.size - int(np.count_nonzero(counts)) - 1,
    )


def survey_error_m(case: BeachCase) -> float:
    given = case.shore.survey_error_m
    return case.assumptions.survey_error_m if given is None else given


def find_outliers(days: Array, position_m: Array, case: BeachCase) -> Mask:
    """Spikes far from a resistant line that neither neighbouring survey bears out. A storm's cut lasts, and stays."""
    spell = spells(days, case.nourishment_days)
    residual = np.zeros(days.size)
    edges = [0, *(np.flatnonzero(np.diff(spell)) + 1).tolist(), days.size]
    for start, end in pairwise(edges):
        if end - start >= 5:
            residual[start:end] = _resistant_residuals(days[start:end], position_m[start:end])
    spread = max(_SD_PER_MAD * _median(np.abs(residual)), case.assumptions.survey_error_m, survey_error_m(case))
    limit = case.assumptions.outlier_deviations * spread
    far = np.abs(residual) > limit
    if not far.any():
        return far
    padded = np.pad(residual, 1)
    support = np.maximum(padded[:-2] * np.sign(residual), padded[2:] * np.sign(residual))
    return far & ((support < np.abs(residual) / 3) | (np.abs(residual) > 10 * limit))


def fit_surveys(transect: Transect, case: BeachCase) -> SurveyFit | None:
    """None where the surveys are too few, or span too short a time, for statistics."""
    days, position_m = usable_surveys(transect)
    least = case.assumptions
    if days.size < max(least.min_surveys, 4):
        return None
    outlying = find_outliers(days, position_m, case)
    line = fit_line(days[~outlying], position_m[~outlying], case.nourishment_days)
    years = np.unique(calendar_year(line.days))
    if line.freedom < 2 or years.size < least.min_survey_years:
        return None
    if line.days[-1] - line.days[0] < (least.min_survey_years - 1) * DAYS_PER_YEAR:
        return None
    sd_m = math.sqrt(line.residual_m @ line.residual_m / line.freedom)
    known = case.shore.survey_error_m is not None
    process = fit_process(line.days, line.residual_m, sd_m, survey_error_m(case), error_known=known)
    return SurveyFit(transect, line, days[outlying], years, process, _trend_sd(line, process))


def too_few_surveys(case: BeachCase, transects: Iterable[Transect]) -> Message:
    return Message(
        "Shoreline surveys: a transect needs at least {least}, spread over {years} years. The best has {count}.",
        {
            "least": case.assumptions.min_surveys,
            "years": case.assumptions.min_survey_years,
            "count": max((usable_surveys(transect)[0].size for transect in transects), default=0),
        },
    )


def likely_shorelines(fit: SurveyFit, seed: int) -> Shorelines:
    """Shorelines that agree with the surveys: without their error, and with the retreats that fell between them.

    They run through each surveyed year. A shorter record is made up to ten years by the fitted process alone.
    """
    years = np.concatenate([fit.years, fit.years[-1] + 1 + np.arange(LEAST_YEARS - fit.years.size)])
    first_days = new_year_days(years)
    grid = (first_days[:, None] + np.arange(0, 365, STEP_DAYS)).ravel()
    days = np.concatenate([grid, fit.line.days])
    order = days.argsort(kind="stable")
    seen_m = np.concatenate([np.full(grid.size, np.nan), -fit.line.residual_m])[order]
    days = days[order]
    retreat_m = sample_shorelines(fit.process, days, seen_m, _normals(seed))
    return Shorelines(days, retreat_m, years, np.searchsorted(days, first_days))


def credible_trend(trend: float, sd: float, prior_sd: float) -> tuple[float, float]:
    """The trend and its standard deviation, drawn towards zero by as much as it is in doubt.

    The prior is normal. Its variance is `prior_sd`², or the trend's own empirical-Bayes estimate if that is larger,
    so that a clear trend is kept however fast it is.
    """
    prior = max(prior_sd**2, trend**2 - sd**2, 1e-12)
    kept = prior / (prior + sd**2)
    return kept * trend, math.sqrt(prior * (1 - kept))


def mean_correlation(fits: list[SurveyFit]) -> float:
    """The mean correlation of pairs of transects on the days they share. Negative or unknown counts as none."""
    if len(fits) < 2:
        return 1.0
    _, row = np.unique(np.floor(np.concatenate([fit.line.days for fit in fits])), return_inverse=True)
    column = np.repeat(np.arange(len(fits)), [fit.line.days.size for fit in fits])
    residual, seen = np.zeros((2, row.max() + 1, len(fits)))
    residual[row, column] = np.concatenate([fit.line.residual_m for fit in fits])
    seen[row, column] = 1
    squares = (residual**2).T @ seen
    correlation = residual.T @ residual / np.sqrt(np.maximum(squares * squares.T, 1e-12))
    correlation = np.where(seen.T @ seen >= 8, np.clip(correlation, 0, 1), 0)
    np.fill_diagonal(correlation, 0)
    return float(correlation.sum() / (len(fits) * (len(fits) - 1)))


def spells(days: Array, nourishment_days: tuple[float, ...]) -> Integers:
    """How many nourishments came before each day."""
    return np.searchsorted(sorted(nourishment_days), days, side="right")


def variance_by_years(days: Array, terms: Array) -> float:
    """Of the sum of `terms`, by Newey and West over calendar years with two lags."""
    year = calendar_year(days)
    scores = np.bincount(year - year[0], terms)
    return float(scores @ scores + 4 / 3 * (scores[1:] @ scores[:-1]) + 2 / 3 * (scores[2:] @ scores[:-2]))


def _median(values: Array) -> float:
    ordered = np.sort(values)
    return float(ordered[values.size // 2] + ordered[(values.size - 1) // 2]) / 2


def _resistant_residuals(days: Array, position_m: Array) -> Array:
    """From Theil's short line: the median slope of surveys half the record apart."""
    half = days.size // 2
    slope = _median((position_m[half:] - position_m[:-half]) / np.maximum(days[half:] - days[:-half], 1.0))
    level = position_m - slope * days
    return level - _median(level)


def _trend_sd(line: Line, process: Process) -> float:
    """The larger of two errors that allow for correlated surveys: the process's own, and Newey-West over years."""
    leverage = float(line.lever_years @ line.lever_years)
    if leverage <= 1e-9:
        return 1e3
    by_years = variance_by_years(line.days, line.lever_years * line.residual_m)
    return math.sqrt(max(variance_of_sum(process, line.days, line.lever_years), by_years)) / leverage


@lru_cache(maxsize=4)
def _normals(seed: int) -> Array:
    """In opposite pairs, which halves the draws needed."""
    half = np.random.default_rng(seed).standard_normal((4099, DRAWS // 2))
    return np.hstack([half, -half])
