"""Made-up beaches of five habits, each with 2,000 years of daily retreat in which the true chances are counted."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from engine.beaches import BeachRisk, assess_beach
from tests.engine.beaches.helpers import YEAR, beach, surveyed, wander

YEARS = 2000
DAYS = 365 * YEARS
SURVEYS = [(30, 30, 0.5), (30, 16, 7), (12, 30, 0.5), (12, 16, 7), (20, 120, 1), (20, 365, 1), (5, 30, 1)]
"""Years of record, days between surveys, and their error in metres, which the beach does not state."""


def _cuts(rng, per_year, mean_m, recovery_days):
    cuts_m = (rng.random(DAYS) < per_year / 365) * rng.exponential(mean_m, DAYS)
    return lfilter([1], [1, -np.exp(-1 / recovery_days)], cuts_m)


HABITS = {
    "quick": lambda rng: wander(rng, DAYS, 10, 45),
    "slow": lambda rng: wander(rng, DAYS, 12, 240),
    "seasonal": lambda rng: wander(rng, DAYS, 8, 90) + 8 * np.cos(2 * np.pi * np.arange(DAYS) / 365),
    "mixed": lambda rng: wander(rng, DAYS, 8, 400) + _cuts(rng, 6, 5, 60),
    "stormy": lambda rng: _cuts(rng, 4, 8, 90),
}


@dataclass(frozen=True)
class KnownBeach:
    """`largest_m` is 2,000 versions of `year`: its largest retreat from the surveyed mean shoreline, in order."""

    risk: BeachRisk
    year: int
    largest_m: np.ndarray


@lru_cache(maxsize=2)
def retreats_m(habit, transects):
    """By transect, year and day; and their yearly maxima. Transects share half of their variance."""
    rng = np.random.default_rng(0)
    series = np.array([HABITS[habit](rng) for _ in range(transects)])
    if transects > 1:
        series = (series + HABITS[habit](rng)) / np.sqrt(2)
    series = (series - series.mean()).reshape(transects, YEARS, 365)
    return series, series.max(axis=2)


def known_beach(rng, habit, transects, years, every, error_m):
    """Surveyed from 1996, with trends of about 0.5 m a year either way, and assessed for the year after."""
    series, maxima_m = retreats_m(habit, transects)
    first, trends, days_seed = rng.integers(YEARS - years), rng.normal(0, 0.5, transects), rng.integers(2**32)
    lines = []
    for index, trend in enumerate(trends):
        shoreline_m = trend * np.arange(365 * years) / YEAR - series[index, first : first + years].ravel()
        line = surveyed(shoreline_m, np.random.default_rng(days_seed), every, name=f"T{index}")
        line.position_m[:] += rng.normal(0, error_m, line.days.size)
        lines.append(line)
    risk = assess_beach(beach(*lines))
    behind_m = np.array([transect.mean_position_m for transect in risk.transects]) - trends * (years + 0.5)
    return KnownBeach(risk, 1996 + years, np.sort((maxima_m + behind_m[:, None]).max(axis=0)))
