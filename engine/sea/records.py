"""What is known of the sea at a pair of stations, and how a record is put on an hourly clock."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from engine.checks import require_finite
from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers, floats
from engine.times import HOUR_S

DEPENDENCE = {"none": 0.0, "weak": 0.3, "moderate": 0.55, "strong": 0.8}
"""The correlation of the normal scores of a storm's peak height and peak surge (assumption)."""


@dataclass(frozen=True, eq=False)
class WaveSeries:
    """Sea states in ascending time. NaN marks a period or a direction that was not recorded."""

    time_s: ArrayLike
    hs_m: ArrayLike
    tp_s: ArrayLike = np.nan
    direction_deg: ArrayLike = np.nan

    def columns(self) -> tuple[Integers, Array, Array, Array]:
        time_s, hs_m, tp_s, direction_deg = _observed("waves", self.time_s, self.hs_m, self.tp_s, self.direction_deg)
        return time_s, hs_m, tp_s, direction_deg


@dataclass(frozen=True, eq=False)
class LevelSeries:
    """Still water levels in ascending time."""

    time_s: ArrayLike
    level_m: ArrayLike

    def columns(self) -> tuple[Integers, Array]:
        time_s, level_m = _observed("levels", self.time_s, self.level_m)
        return time_s, level_m


@dataclass(frozen=True, slots=True, kw_only=True)
class TideTable:
    """What published tables give. `return_levels` are pairs of a return period in years and a level."""

    mean_level_m: float | None = None
    spring_high_water_m: float | None = None
    neap_high_water_m: float | None = None
    return_levels: tuple[tuple[float, float], ...] = ()
    dependence: str | None = None

    def __post_init__(self) -> None:
        tides = {name: getattr(self, name) for name in ("mean_level_m", "neap_high_water_m", "spring_high_water_m")}
        for name, level in tides.items():
            require_finite(name, level)
            if level is None and any(other is not None for other in tides.values()):
                raise InputError(Message("Give mean sea level and high water at both springs and neaps."), name)
        if self.mean_level_m is not None:
            for (_, lower), (name, upper) in pairwise(tides.items()):
                if upper < lower:
                    raise InputError(Message("Mean sea level, neaps and springs must rise in that order."), name)
        if self.dependence not in (None, *DEPENDENCE):
            raise InputError(Message("Choose from {names}.", {"names": list(DEPENDENCE)}), "dependence")
        if self.return_levels:
            self._check_return_levels()

    @property
    def tides_m(self) -> tuple[float, float, float] | None:
        """Mean sea level, and how far high water stands above it at springs and at neaps."""
        mean_m, springs_m, neaps_m = self.mean_level_m, self.spring_high_water_m, self.neap_high_water_m
        if mean_m is None or springs_m is None or neaps_m is None:
            return None
        return mean_m, springs_m - mean_m, neaps_m - mean_m

    def _check_return_levels(self) -> None:
        pairs, cause = sorted(self.return_levels), None
        if len(pairs) < 2:
            cause = Message("Give the levels of at least two return periods.")
        elif not np.isfinite(pairs).all() or not 0.2 <= pairs[0][0] <= pairs[-1][0] <= 100_000:
            cause = Message("Return periods must lie between 0.2 and 100,000 years.")
        elif any(after[0] <= before[0] or after[1] <= before[1] for before, after in pairwise(pairs)):
            cause = Message("Each longer return period must have a higher level.")
        elif self.spring_high_water_m is not None and pairs[0][1] <= self.spring_high_water_m:
            cause = Message("Return levels must lie above spring high water. Check that they use the same datum.")
        if cause:
            raise InputError(cause, "return_levels")


def usual_interval_hours(time_s: Integers) -> float:
    return float(np.median(np.diff(time_s))) / HOUR_S if len(time_s) > 1 else np.inf


def on_clock(clock_s: Integers, time_s: Integers, values: Array, longest_gap_s: float) -> Array:
    """Values at the times of the clock: straight across gaps up to the longest, and otherwise NaN."""
    after = np.searchsorted(time_s, clock_s).clip(0, len(time_s) - 1)
    before = np.maximum(after - 1, 0)
    bridged = (
        (time_s[before] <= clock_s) & (clock_s <= time_s[after]) & (time_s[after] - time_s[before] <= longest_gap_s)
    )
    return np.where(bridged | (time_s[after] == clock_s), np.interp(clock_s, time_s, values), np.nan)


def _observed(field: str, time_s: ArrayLike, *values: ArrayLike) -> list[np.ndarray]:
    """The times and values of the records whose first value is known."""
    time = np.asarray(time_s, dtype=np.int64)
    if time.ndim != 1 or any(np.ndim(column) and np.shape(column) != time.shape for column in values):
        raise InputError(Message("A series needs one value for each of its times."), field)
    if (np.diff(time) <= 0).any():
        raise InputError(Message("The times of a series must ascend."), field)
    columns = [np.broadcast_to(floats(column), time.shape) for column in values]
    known = np.isfinite(columns[0])
    return [column[known] for column in (time, *columns)]
