"""The peak height and the peak surge of storms, each by how many storms a year pass it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.probability.arrays import Array
from engine.waves.climate import StormClimate
from engine.waves.distributions import Parameters, value_exceeded
from engine.waves.peaks import STORMS_PER_YEAR

_FEWEST_PEAKS = 15
SHAPE_PRIOR_PEAKS = 100
"""A Pareto shape is drawn toward zero as if this many more peaks were exponential: a prior deviation of 0.1."""
_SHAPES = (-0.2, 0.3)


@dataclass(frozen=True, eq=False)
class Margin:
    """A fitted `tail` for storms rarer than `tail_rate` a year, and below it the recorded `peaks`, highest first."""

    tail: Callable[[Array], Array]
    tail_rate: float
    peaks: Array
    years: float

    def at(self, rate: Array) -> Array:
        """The value that so many storms a year pass. The record is bent to meet the tail."""
        if not len(self.peaks):
            return self.tail(rate)
        rates = (np.arange(len(self.peaks)) + 0.5) / self.years
        join = float(self.tail(np.array(self.tail_rate)))
        recorded, at_join = np.interp(rate, rates, self.peaks), np.interp(self.tail_rate, rates, self.peaks)
        floor = min(self.peaks[-1], join - 1e-3, at_join - 1e-3, 0.0)
        body = floor + (recorded - floor) * (join - floor) / (at_join - floor)
        return np.where(rate <= self.tail_rate, self.tail(np.minimum(rate, self.tail_rate)), body)


def height_margin(climate: StormClimate, peaks_m: Array, years: float) -> Margin:
    """The station's own fit, or its typed return values, set the heights of all but ordinary storms."""
    rate = climate.storms_per_year or 1.0
    usable = len(peaks_m) > max(2 * rate * years, _FEWEST_PEAKS)
    return Margin(climate.height_at_rate_m, rate, -np.sort(-peaks_m) if usable else np.empty(0), years)


def surge_margin(peaks_m: Array, years: float) -> Margin:
    """A Pareto tail on about five surges a year, by L-moments."""
    peaks = -np.sort(-peaks_m)
    count = min(max(round(STORMS_PER_YEAR * years), _FEWEST_PEAKS), len(peaks) - 1)
    threshold = float(peaks[count - 1 : count + 1].mean())
    scale, shape = pareto_fit(peaks[:count] - threshold)
    return Margin(pareto_tail(Parameters(threshold, scale, shape), count / years), count / years, peaks, years)


def pareto_fit(excesses: Array) -> tuple[Array, Array]:
    """Scale and shape of samples in descending order along the last axis."""
    count = excesses.shape[-1]
    mean = np.maximum(excesses.mean(axis=-1), 1e-4)
    spread = np.maximum(excesses @ np.linspace(1, -1, count) / count, 1e-5)
    shape = np.clip((2 - mean / spread) * count / (count + SHAPE_PRIOR_PEAKS), *_SHAPES)
    return (1 - shape) * mean, shape


def pareto_tail(parameters: Parameters, storms_per_year: Array | float) -> Callable[[Array], Array]:
    return lambda rate: value_exceeded("pareto", parameters, rate / storms_per_year)


def rates_above(values: Array, rate: Array) -> Array:
    """For each storm, how many a year are higher, counting half of itself."""
    order = np.argsort(-values, kind="stable")
    above = np.empty(len(values))
    above[order] = np.cumsum(rate[order]) - rate[order] / 2
    return above


def value_at_rate(values: Array, rate: Array, wanted: Array) -> Array:
    """The value that `wanted` storms a year pass."""
    order = np.argsort(-values)
    return np.interp(np.log(wanted), np.log(np.cumsum(rate[order]) - rate[order] / 2), values[order])
