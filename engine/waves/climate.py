"""The storm climate of a site: the chance of each annual maximum wave height, and the periods that go with it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.checks import require_finite, require_positive
from engine.messages import InputError, Message
from engine.probability.arrays import Array, floats
from engine.waves.distributions import BOUNDED_BELOW, DISTRIBUTIONS, Parameters, exceedance, value_exceeded
from engine.waves.transformation import GRAVITY_M_S2

T13_PER_TP = 0.93
TP_PER_TM10 = 1.1
TP_PER_MEAN_PERIOD = 1.2
TP_PER_TZ = 1.286
"""Tp / Tz of a JONSWAP spectrum with γ = 3.3. The other ratios of periods are customary values."""
HEIGHT_BOUNDS_M = (0.05, 50.0)
"""What a sea can be, however heavy the fitted tail."""
DEFAULT_STEEPNESS = 0.03
"""Assumed where no storm has a period on record: 13 s for 8 m."""


@dataclass(frozen=True, slots=True, kw_only=True)
class StormClimate:
    """The distribution of offshore significant wave height in storms. It takes one of three forms.

    - Storm peaks: `distribution` describes one peak, and `storms_per_year` of them come in a year.
    - Annual maxima: `storms_per_year` is None, and `distribution` describes the year's largest height.
    - Known return values: see `from_return_values`.

    The peaks say nothing of the sea below `threshold_m`. There the number of storms keeps growing exponentially as the
    height falls, so that a weak structure is all but sure to be overloaded however high the threshold was set.
    `steepness` is Hs over the deep-water wavelength of the peak period.
    """

    distribution: str
    location_m: float = 0.0
    scale_m: float = 1.0
    shape: float = 0.0
    storms_per_year: float | None = None
    threshold_m: float | None = None
    steepness: float = DEFAULT_STEEPNESS
    years_observed: float | None = None
    known_values: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if self.distribution == "known":
            _check_known(self.known_values)
        elif self.distribution not in DISTRIBUTIONS:
            raise InputError(Message("Choose from {names}.", {"names": DISTRIBUTIONS}), "distribution")
        for name in ("location_m", "shape", "threshold_m"):
            require_finite(name, getattr(self, name))
        for name in ("scale_m", "storms_per_year", "steepness", *["shape"] * (self.distribution == "weibull")):
            require_positive(name, getattr(self, name))

    @classmethod
    def from_return_values(
        cls, known: Iterable[tuple[float, float]], steepness: float = DEFAULT_STEEPNESS
    ) -> "StormClimate":
        """A climate through two or more (return period in years, height in m) pairs.

        Height is linear in the logarithm of the period between the pairs, and goes on straight beyond them.
        """
        pairs = tuple(sorted((float(period), float(height)) for period, height in known))
        return cls(distribution="known", known_values=pairs, steepness=steepness)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "StormClimate":
        return cls(**{**stored, "known_values": tuple(map(tuple, stored.get("known_values", ())))})

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "known_values": [list(pair) for pair in self.known_values]}

    def annual_exceedance(self, height_m: ArrayLike) -> Array:
        """The chance that a year's largest height passes `height_m`: 1 - exp(-rate (1 - F)) (Ujiie, eq. 11)."""
        return -np.expm1(-self.storms_above(height_m))

    def height_exceeded_m(self, annual_probability: ArrayLike) -> Array:
        """The inverse of `annual_exceedance`; never below zero."""
        with np.errstate(divide="ignore"):
            return self.height_at_rate_m(-np.log1p(-floats(annual_probability)))

    def return_value_m(self, return_period_years: ArrayLike) -> Array:
        """The height at F = 1 - 1/(rate R) of the peaks, or at 1 - 1/R of the annual maxima."""
        frequency = 1.0 / floats(return_period_years)
        if self.storms_per_year is None and not self.known_values:
            return self.height_exceeded_m(np.minimum(frequency, 1.0))
        return self.height_at_rate_m(frequency)

    def storms_above(self, height_m: ArrayLike) -> Array:
        """The mean number of storms a year whose peak passes `height_m`."""
        height = floats(height_m)
        with np.errstate(divide="ignore", over="ignore"):
            if self.known_values:
                periods, heights = np.transpose(self.known_values)
                return np.exp(-_broken_line(height, heights, np.log(periods)))
            share = exceedance(self.distribution, self._parameters, height)
            if self.storms_per_year is None:
                return -np.log1p(-share)
            if self.threshold_m is not None:
                start_m, start_share, decay_m = self._lower_branch(self.threshold_m)
                share = np.where(height < start_m, start_share * np.exp((start_m - height) / decay_m), share)
            return self.storms_per_year * share

    def tp_s(self, height_m: ArrayLike) -> Array:
        """The peak period of a storm of this offshore height, at the climate's steepness."""
        return np.sqrt(2.0 * np.pi * floats(height_m) / (GRAVITY_M_S2 * self.steepness))

    def t13_s(self, height_m: ArrayLike) -> Array:
        """The significant period, 0.93 Tp."""
        return T13_PER_TP * self.tp_s(height_m)

    def tm10_s(self, height_m: ArrayLike) -> Array:
        """The spectral period Tm-1,0, Tp / 1.1."""
        return self.tp_s(height_m) / TP_PER_TM10

    def rounded(self) -> "StormClimate":
        """The climate with its lengths to 1 mm, shape to 0.001, rate in steps of 1% and time in whole years.

        One more calm day of record then seldom changes it, so results that were computed from it can be used again.
        """
        rate = self.storms_per_year
        return replace(
            self,
            location_m=round(self.location_m, 3),
            scale_m=max(round(self.scale_m, 3), 0.001),
            shape=round(self.shape, 3) + 0.0,
            storms_per_year=rate and _three_figures(1.01 ** round(math.log(rate, 1.01))),
            steepness=_three_figures(self.steepness),
            years_observed=self.years_observed and float(math.floor(self.years_observed)),
        )

    @property
    def _parameters(self) -> Parameters:
        return Parameters(self.location_m, self.scale_m, self.shape)

    def height_at_rate_m(self, storms_above: Array) -> Array:
        """The inverse of `storms_above`; never below zero."""
        with np.errstate(divide="ignore"):
            if self.known_values:
                periods, heights = np.transpose(self.known_values)
                return np.maximum(_broken_line(-np.log(storms_above), np.log(periods), heights), 0.0)
            share = -np.expm1(-storms_above) if self.storms_per_year is None else storms_above / self.storms_per_year
            height = value_exceeded(self.distribution, self._parameters, np.minimum(share, 1.0))
            if self.storms_per_year is not None and self.threshold_m is not None:
                start_m, start_share, decay_m = self._lower_branch(self.threshold_m)
                height = np.where(share > start_share, start_m - decay_m * np.log(share / start_share), height)
            return np.maximum(np.where((share > 1.0) & (self.threshold_m is None), 0.0, height), 0.0)

    def _lower_branch(self, threshold_m: float) -> tuple[float, float, float]:
        """Where the fit starts, the share of peaks above that, and the rise over which that share falls by e."""
        start_m = max(threshold_m, self.location_m) if self.distribution in BOUNDED_BELOW else threshold_m
        share = float(exceedance(self.distribution, self._parameters, start_m))
        return start_m, share, float(value_exceeded(self.distribution, self._parameters, share / math.e)) - start_m


def _broken_line(x: Array, xs: Array, ys: Array) -> Array:
    """Linear interpolation that carries its first and last pieces on."""
    piece = np.clip(np.searchsorted(xs, x) - 1, 0, len(xs) - 2)
    return ys[piece] + (x - xs[piece]) * (np.diff(ys) / np.diff(xs))[piece]


def _three_figures(value: float) -> float:
    return float(f"{value:.3g}")


def _check_known(pairs: tuple[tuple[float, float], ...]) -> None:
    if len(pairs) < 2:
        raise InputError(Message("Give the heights of at least two return periods."), "return_values")
    if not all(0 < number < math.inf for pair in pairs for number in pair):
        raise InputError(Message("Return periods and heights must be above zero."), "return_values")
    if any(after[0] <= before[0] or after[1] <= before[1] for before, after in pairwise(pairs)):
        raise InputError(Message("Each longer return period must have a greater height."), "return_values")
