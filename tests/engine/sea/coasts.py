"""Made-up coasts, simulated hour by hour, and the replay of those hours against a structure.

Nothing here uses the joint climate: the weather is filtered noise, the tide a sum of cosines, and the replay takes the
chance of failure in every hour and counts each spell once.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from engine.probability import form
from engine.sea import LevelSeries, WaveSeries
from engine.structures import StructureAssumptions
from engine.structures.loading import Loading
from engine.structures.preparation import columns_of, prepare_section
from engine.waves import fit_extremes, storm_peaks
from engine.waves.days import wave_days
from engine.waves.storms import StormRecord

HOURS_A_YEAR = 8766
START_S = 631_152_000  # 1990
# Period in hours, and amplitude as a share of the spring range.
TIDES = ((12.4206012, 0.37), (12.0, 0.13), (12.65834751, 0.07), (23.93447213, 0.04), (25.81933871, 0.03))


@dataclass(frozen=True)
class Hours:
    hour: np.ndarray
    hs_m: np.ndarray
    tp_s: np.ndarray
    direction_deg: np.ndarray
    level_m: np.ndarray

    def take(self, which):
        return Hours(*(column[which] for column in vars(self).values()))

    @property
    def waves(self):
        return WaveSeries(START_S + 3600 * self.hour, self.hs_m, self.tp_s, self.direction_deg)

    @property
    def levels(self):
        return LevelSeries(START_S + 3600 * self.hour, self.level_m)

    @property
    def climate(self):
        """By the default rule, as a station's is."""
        record = StormRecord.from_days(wave_days(*self.waves.columns()))
        sample = record.extremes()
        return replace(fit_extremes(sample).climate, steepness=record.steepness(sample.values[0]))


def weather(random, count, hours):
    """Standard normal, smooth from hour to hour, and forgetting in about so many hours."""
    pole = np.exp(-2 / hours)
    series = lfilter([1.0], [1, -2 * pole, pole**2], random.standard_normal(count + 500))[500:]
    return series * np.sqrt((1 - pole**2) ** 3 / (1 + pole**2))


def simulate(years, spring_range_m, correlation, seed, first_hour=0):
    """Heights of about 5 m once a year, and surges of about 0.7 m, both larger in winter. Storms come from 90°."""
    random, count = np.random.default_rng(seed), round(years * HOURS_A_YEAR)
    hour = first_hour + np.arange(count)
    wind, own, swell, veer = (weather(random, count, hours) for hours in (24, 18, 24, 36))
    winter = np.cos(2 * np.pi * hour / HOURS_A_YEAR)
    hs_m = 1.3 * np.exp(0.42 * wind + 0.15 * winter)
    push = correlation * wind + np.sqrt(1 - correlation**2) * own
    surge_m = (0.15 * push + 0.02 * (push**2 - 1)) * (1 + 0.2 * winter)
    tide_m = sum(share * spring_range_m * np.cos(2 * np.pi * hour / period + 1) for period, share in TIDES)
    return Hours(hour, hs_m, (4 + 3.2 * np.sqrt(hs_m)) * np.exp(0.08 * swell), (90 + 25 * veer) % 360, tide_m + surge_m)


def severe_hours(years, spring_range_m, correlation, seed, weight):
    """Of many years, the hours of about the worst 1.5% by level + weight × height."""
    parts, bar = [], None
    for start in range(0, years, 100):
        some = simulate(min(100, years), spring_range_m, correlation, [seed, start], start * HOURS_A_YEAR)
        severity = some.level_m + weight * some.hs_m
        bar = bar or np.quantile(severity, 0.985)
        parts.append(some.take(severity > bar))
    return Hours(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def replayed_rate(section, hours, years):
    """Failures a year of a structure that takes every wave head-on."""
    prepared = prepare_section(replace(section, design_tide_m=0.0), StructureAssumptions())
    sea = {**columns_of([prepared], 1), "design_tide_m": hours.level_m}
    state = prepared.modes[0].limit_state(Loading(sea, hours.hs_m, hours.tp_s, np.array(0.0)), np.array(1.0))
    chance = form(state, tolerance=0.02).probability
    return chance[storm_peaks(3600 * hours.hour, chance, 1e-9)].sum() / years
