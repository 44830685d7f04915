"""Readings of a tide gauge that are not the sea's: a stuck float, the top of its range, a moved zero, a spike."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.messages import Message
from engine.probability.arrays import Array, Integers
from engine.times import DAY_S, date_of

SPIKE_M = 1.0
_STEP_M = 0.5
_STEP_DAYS = 150
_STUCK_HOURS = 24
_FEWEST_AT_TOP = 8


def without_stuck(hourly_m: Array) -> tuple[Array, tuple[Message, ...]]:
    """NaN for a reading that stands still for a day, and for the top of the range if it is read again and again."""
    run = np.cumsum(np.diff(hourly_m, prepend=np.nan) != 0)
    still, top_m = np.bincount(run)[run] >= _STUCK_HOURS, float(np.nanmax(hourly_m))
    topped = (hourly_m == top_m) & ~still
    if (still | topped).sum() > np.isfinite(hourly_m).sum() / 2:  # no gauge at all, which is told elsewhere
        return hourly_m, ()
    warnings = []
    if still.any():
        hours = {"hours": int(still.sum())}
        warnings.append(Message("Hours in which the gauge stood still for a day or more are left out: {hours}.", hours))
    next_m = np.max(hourly_m, where=hourly_m < top_m, initial=-np.inf)
    if topped.sum() >= max(_FEWEST_AT_TOP, 2 * (hourly_m == next_m).sum()):
        still, figures = still | topped, {"top": top_m, "hours": int(topped.sum())}
        warnings.append(
            Message("The gauge seems to read no higher than {top:.2f} m. Hours left out: {hours}.", figures)
        )
    return np.where(still, np.nan, hourly_m), tuple(warnings)


def on_one_datum(start_s: int, hourly_m: Array) -> tuple[Array, tuple[Message, ...]]:
    """Where the level steps overnight and stays there, the gauge's zero has moved: earlier levels follow the last."""
    by_day = np.append(hourly_m, np.full(-len(hourly_m) % 24, np.nan)).reshape(-1, 24)
    counts = (~np.isnan(by_day)).sum(axis=1)
    days = np.flatnonzero(counts >= 0.9 * np.median(counts[counts > 0]))
    means_m = np.nansum(by_day[days], axis=1) / counts[days]
    hourly_m, warnings = hourly_m.copy(), list[Message]()
    while len(days) >= 2 * _STEP_DAYS and len(warnings) < 10:
        long_m, short_m = (_steps_m(means_m, span) for span in (_STEP_DAYS, 10))
        at = int(np.abs(long_m).argmax())
        if abs(long_m[at]) < _STEP_M or short_m[at] / long_m[at] < 0.6:
            break
        means_m[:at] += long_m[at]
        hourly_m[: 24 * days[at]] += long_m[at]
        hourly_m[24 * (days[at] - 1) : 24 * (days[at] + 1)] = np.nan  # the step lies somewhere in these two days
        warnings.append(
            Message(
                "The levels step by {step:+.2f} m about {day}, as if the gauge's datum changed. "
                "Earlier levels are moved to match the later ones.",
                {"step": float(long_m[at]), "day": date_of(start_s / DAY_S + days[at]).isoformat()},
            )
        )
    return hourly_m, tuple(warnings)


def _steps_m(means_m: Array, span: int) -> Array:
    """At each day, the mean of `span` days from it less that of as many before it."""
    windows = np.convolve(means_m, np.ones(span) / span, "valid")
    return np.pad(windows[span:] - windows[:-span], (span, span - 1))


def spikes_in(surge_m: Array) -> Integers:
    """The places of the values that stand far from the median of five, where that median is itself ordinary."""
    around = sliding_window_view(np.pad(surge_m, 2, mode="reflect"), 5)
    large = np.flatnonzero(np.abs(surge_m) > SPIKE_M / 2)
    median = np.median(around[large], axis=1)
    return large[np.abs(surge_m[large] - median) > np.maximum(SPIKE_M, np.abs(median))]
