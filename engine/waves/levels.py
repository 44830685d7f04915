"""What a tide gauge says of the design tide and of the rise of the sea."""

from dataclasses import dataclass

import numpy as np

from engine.messages import Message
from engine.probability.arrays import Array
from engine.probability.distributions import DEVIATIONS_95
from engine.times import DAY_S, EPOCH
from engine.waves.days import Days, dates, years_observed

SHORTEST_TREND_YEARS = 10
SOUND_TREND_YEARS = 30
TIDE_TOLERANCE_M = 0.1
DATUM_DOUBT_M = 2.0
BELOW_SPRINGS = Message(
    "The design tide of {tide:.2f} m is below the spring high water on record, {spring:.2f} m. "
    "Raise it, or check that the gauge and the asset use one datum."
)
_WHOLE_DAY_S = 0.9 * DAY_S
_FEWEST_DAYS_IN_MONTH = 15
_SPRING_CYCLE_DAYS = 14.765
_FEWEST_DAYS_IN_CYCLE = 12
_RECENT_DAYS = 5 * 365


@dataclass(frozen=True)
class SeaLevelTrend:
    """The rise relative to the land, with its 95% interval."""

    rise_m_per_year: float
    low_m_per_year: float
    high_m_per_year: float


@dataclass(frozen=True)
class LevelStatistics:
    """The mean level and spring high water are those of the record's last five years."""

    years_observed: float
    mean_level_m: float
    spring_high_water_m: float | None
    highest_level_m: float
    trend: SeaLevelTrend | None
    warnings: tuple[Message, ...]

    def check_design_tide(self, design_tide_m: float) -> Message | None:
        """What is wrong with a design tide, if anything."""
        figures = {"tide": design_tide_m, "spring": self.spring_high_water_m, "highest": self.highest_level_m}
        if self.spring_high_water_m is None:
            return None
        if design_tide_m < self.spring_high_water_m - TIDE_TOLERANCE_M:
            return Message(BELOW_SPRINGS.template, figures)
        if design_tide_m > self.highest_level_m + DATUM_DOUBT_M:
            return Message(
                "The design tide of {tide:.2f} m is far above the highest level on record, {highest:.2f} m. "
                "Check that the gauge and the asset use one datum.",
                figures,
            )
        return None


def level_statistics(days: Days) -> LevelStatistics:
    """The statistics of one or more days of water levels."""
    day = dates(days).astype(np.int64)
    recent = days[day > day[-1] - _RECENT_DAYS]
    years, means_m = monthly_mean_levels(days)
    trend = sea_level_trend(years, means_m) if len(years) >= 12 * SHORTEST_TREND_YEARS else None
    spring_m = _spring_high_water_m(recent)
    warnings = _trend_warnings(len(years) / 12)
    if spring_m is None:
        warnings.append(Message("The level record holds no whole fortnight, so design tides cannot be checked."))
    return LevelStatistics(
        years_observed=years_observed(days),
        mean_level_m=float(np.average(recent["level_m"], weights=recent["observed_s"].astype(float))),
        spring_high_water_m=spring_m,
        highest_level_m=float(days["peak_level_m"].max()),
        trend=trend,
        warnings=tuple(warnings),
    )


def monthly_mean_levels(days: Days) -> tuple[Array, Array]:
    """The middle, as a decimal year, and the mean level of each month that has fifteen whole days."""
    whole = days[days["observed_s"] >= _WHOLE_DAY_S]
    months, index, count = np.unique(dates(whole).astype("datetime64[M]"), return_inverse=True, return_counts=True)
    kept = count >= _FEWEST_DAYS_IN_MONTH
    years = EPOCH.year + (months.astype(np.int64) + 0.5) / 12
    return years[kept], (np.bincount(index, whole["level_m"]) / count)[kept]


def sea_level_trend(years: Array, means_m: Array) -> SeaLevelTrend:
    """A line through monthly means, fitted beside the annual and half-yearly cycles.

    Successive months are alike, so the standard error is widened by √((1 + ρ)/(1 - ρ)), with ρ the lag-one
    autocorrelation of the residuals.
    """
    cycles = [wave(2 * np.pi * harmonic * years) for harmonic in (1, 2) for wave in (np.sin, np.cos)]
    design = np.column_stack([years - years.mean(), np.ones_like(years), *cycles])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ means_m
    residuals = means_m - design @ coefficients
    variance = float(residuals @ residuals) / (len(years) - design.shape[1])
    products = (residuals[1:] * residuals[:-1])[np.diff(years) < 1.5 / 12]
    memory = float(np.clip(products.mean() / variance, 0.0, 0.95)) if len(products) and variance > 0 else 0.0
    margin = DEVIATIONS_95 * float(np.sqrt(variance * (inverse[0] @ inverse[0]) * (1 + memory) / (1 - memory)))
    rise = float(coefficients[0])
    return SeaLevelTrend(rise, rise - margin, rise + margin)


def _spring_high_water_m(days: Days) -> float | None:
    """The mean of the highest level in each spring-neap cycle, weather included."""
    day = dates(days).astype(np.int64)
    _, starts, count = np.unique((day - day[0]) // _SPRING_CYCLE_DAYS, return_index=True, return_counts=True)
    highest_m = np.maximum.reduceat(days["peak_level_m"], starts)[count >= _FEWEST_DAYS_IN_CYCLE]
    return float(highest_m.mean()) if len(highest_m) else None


def _trend_warnings(years: float) -> list[Message]:
    if years < SHORTEST_TREND_YEARS:
        return [
            Message(
                "The level record is too short for a sea-level trend: {years:.1f} years of whole months, "
                "where {shortest} are needed.",
                {"years": years, "shortest": SHORTEST_TREND_YEARS},
            )
        ]
    if years < SOUND_TREND_YEARS:
        return [
            Message(
                "The sea-level trend rests on {years:.0f} years. Below {sound}, natural swings can outweigh the rise.",
                {"years": years, "sound": SOUND_TREND_YEARS},
            )
        ]
    return []
