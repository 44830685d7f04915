"""The astronomical tide: fitted to a gauge's hours or made from a tide table, and predicted."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from engine.probability.arrays import Array, floats
from engine.sea.constituents import CONSTITUENTS, Phasors, cycles_per_day, daily_phasors, hourly_turns
from engine.times import DAY_S, DAYS_PER_YEAR

NODAL_YEARS = 19
_NODAL_START_DAY = 13514.0  # 1 January 2007; any whole turn of the moon's node would do
_SPRING_CYCLE_HOURS = 354
_RAYLEIGH = 0.9
_RIDGE = 1e-6


@dataclass(frozen=True)
class Tide:
    """Amplitudes about mean sea level, and phase lags on Greenwich (UTC)."""

    names: tuple[str, ...]
    amplitudes_m: tuple[float, ...]
    phases_deg: tuple[float, ...]

    @classmethod
    def from_ranges(cls, springs_m: float, neaps_m: float) -> "Tide":
        """The tide of two constituents whose high waters stand so far above the mean."""
        return cls(("M2", "S2"), ((springs_m + neaps_m) / 2, (springs_m - neaps_m) / 2), (0.0, 0.0))

    def hourly_m(self, start_s: float, hours: int) -> Array:
        weights = floats(self.amplitudes_m) * np.exp(-1j * np.radians(self.phases_deg))
        return (_phasors(self.names, start_s, -(-hours // 24)) @ (hourly_turns(self.names) * weights).T).real.ravel()[
            :hours
        ]

    @cached_property
    def nodal_cycle_m(self) -> Array:
        """Every hour of nineteen years, from a 1 January."""
        return self.hourly_m(_NODAL_START_DAY * DAY_S, round(NODAL_YEARS * DAYS_PER_YEAR * 24))

    @property
    def spring_high_water_m(self) -> float:
        """The mean of each fortnight's highest tide."""
        whole = len(self.nodal_cycle_m) // _SPRING_CYCLE_HOURS * _SPRING_CYCLE_HOURS
        return float(self.nodal_cycle_m[:whole].reshape(-1, _SPRING_CYCLE_HOURS).max(axis=1).mean())


def fit_tide(start_s: float, level_m: Array, interval_hours: float = 1.0) -> Tide:
    """Least squares on hourly levels about their mean, with NaN for those not observed.

    An hour's terms are its day's, turned by a fixed angle, so the normal equations need only a row for each day.
    """
    levels = np.append(level_m, np.full(-len(level_m) % 24, np.nan)).reshape(-1, 24)
    observed = np.flatnonzero(~np.isnan(levels).all(axis=1))
    names = _resolved(min(float(np.ptp(observed)) + 1, 1.5 * len(observed)), interval_hours)
    levels, phasors = levels[observed], _phasors(names, start_s, len(levels))[observed]
    daily = np.column_stack([phasors, np.ones(len(phasors))]).view(float)  # the last is the mean
    size, every_day = daily.shape[1], daily.T @ daily
    normal, right = np.zeros((size, size)), np.zeros(size)
    for column, turn in zip(levels.T, hourly_turns(names), strict=True):
        turning = (np.eye(size).view(complex) * np.append(turn, 1)).view(float)
        lost = daily[np.isnan(column)]
        normal += turning.T @ (every_day - lost.T @ lost) @ turning
        right += np.nan_to_num(column) @ daily @ turning
    solved = np.linalg.solve(normal + _RIDGE * normal[0, 0] * np.eye(size), right).view(complex)[:-1]
    return Tide(names, tuple(np.abs(solved).tolist()), tuple((np.degrees(np.angle(solved)) % 360).tolist()))


@lru_cache(maxsize=3)
def _phasors(names: tuple[str, ...], start_s: float, days: int) -> Phasors:
    """Kept, since a fit and its prediction need the same, and every gauge needs those of the nodal cycle."""
    return daily_phasors(names, start_s / DAY_S + floats(range(days)))


def _resolved(days: float, interval_hours: float) -> tuple[str, ...]:
    """Those that the record's length tells apart (Rayleigh's rule), and that its interval does not alias."""
    kept, speeds = [], [0.0]
    for name, speed in zip(CONSTITUENTS, cycles_per_day(list(CONSTITUENTS)), strict=True):
        if np.abs(floats(speeds) - speed).min() * days >= _RAYLEIGH and speed * interval_hours < 11.9:
            kept.append(name)
            speeds.append(speed)
    return tuple(kept)
