"""The engine's one clock: a day is a number counted from 1 January 1970, UTC, and may have a fraction."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from engine.probability.arrays import Array, Integers, floats

HOUR_S = 3600
DAY_S = 24 * HOUR_S
DAYS_PER_YEAR = 365.25
YEAR_S = DAYS_PER_YEAR * DAY_S
EPOCH = date(1970, 1, 1)

_EPOCH_ORDINAL = EPOCH.toordinal()


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH_ORDINAL


def day_numbers(days: Iterable[date]) -> Integers:
    return np.fromiter(map(date.toordinal, days), np.int64) - _EPOCH_ORDINAL


def date_of(day: float) -> date:
    return date.fromordinal(int(day // 1) + _EPOCH_ORDINAL)


def decimal_year(days: ArrayLike) -> Array:
    """In years of even length, so it may be up to a day from the calendar."""
    return floats(days) / DAYS_PER_YEAR + EPOCH.year


def calendar_year(days: ArrayLike) -> Integers:
    return np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + EPOCH.year


def new_year_days(years: ArrayLike) -> Array:
    """1 January of each year."""
    since = (np.asarray(years) - EPOCH.year).astype(np.int64)
    return since.astype("datetime64[Y]").astype("datetime64[D]").astype(np.float64)
