"""A beach's retreat hazard in a few numbers, and from it the yearly chance of failure and the nourishment needed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.beaches.bent_gumbel import STRAIGHT_FROM, mean_and_sd, reduced, reduced_slope, scales_above
from engine.messages import Message
from engine.probability.arrays import Array
from engine.probability.distributions import DEVIATIONS_90

Route = Literal["surveys", "cross_shore", "cross_shore_and_longshore"]

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True, kw_only=True)
class TransectRisk:
    """The year's largest retreat from the trend line is Gumbel, with a tail that `bend` thins.

    The line leaves the mean shoreline at `mean_year`. `name` is None where the hazard is that of the whole beach.
    `line_sd_m` is the doubt that does not grow with time, and `size_cov` the relative doubt about the retreats' size.
    `added_width_m` is what nourishments have added since that mean shoreline.
    """

    name: str | None
    location_m: float
    scale_m: float
    allowed_retreat_m: float | None
    added_width_m: float = 0.0
    beach_slope: float
    mean_position_m: float | None = None
    mean_year: float
    last_year: float
    trend_m_per_year: float = 0.0
    trend_sd_m_per_year: float = 0.0
    line_sd_m: float = 0.0
    surveys: int = 0
    bend: float = 0.0
    size_cov: float = 0.0

    @property
    def limit_m(self) -> float | None:
        """The position on the transect at which the beach fails."""
        if self.mean_position_m is None or self.allowed_retreat_m is None:
            return None
        return self.mean_position_m - self.allowed_retreat_m

    def retreat_m(self, return_period_years: float) -> float:
        """The retreat from the trend line that is passed once in so many years."""
        return self.location_m + self.scale_m * scales_above(
            -math.log(-math.log1p(-1 / return_period_years)), self.bend
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class BeachRisk:
    """`route` is None, and `transects` empty, where the data support no route.

    `basis` says what the figures rest on, `warnings` why they are weak, and `missing` what to add. `measure_first` is
    the beach's blank column that could most change the first years' chance, or "shorelines" for surveys. `estimated`
    is true where that chance rests on an assumed input, or on a route that surveys have not checked.
    """

    route: Route | None = None
    transects: tuple[TransectRisk, ...] = ()
    correlation: float = 1.0
    basis: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    missing: tuple[Message, ...] = ()
    measure_first: str | None = None
    estimated: bool = False

    def at(self, transect: str | None, allowed_retreat_m: float) -> "BeachRisk":
        """The risk at one transect (at all, for None) with another allowed retreat, as for a wall behind the beach.

        It has no transects if that one is unknown.
        """
        chosen = [t for t in self.transects if transect is None or t.name == transect]
        chosen = chosen or [t for t in self.transects if t.name is None]
        first = None if self.measure_first == "allowed_retreat_m" else self.measure_first
        return replace(
            self,
            transects=tuple(replace(t, allowed_retreat_m=allowed_retreat_m) for t in chosen),
            measure_first=first if chosen else "shorelines",
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "route": self.route,
            "correlation": self.correlation,
            "measure_first": self.measure_first,
            "estimated": self.estimated,
            "transects": [{f.name: getattr(t, f.name) for f in fields(t)} for t in self.transects],
            **{key: [message.to_json() for message in getattr(self, key)] for key in ("basis", "warnings", "missing")},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "BeachRisk":
        def messages(key: str) -> tuple[Message, ...]:
            return tuple(item if isinstance(item, Message) else Message.from_json(item) for item in stored[key])

        return cls(
            route=stored["route"],
            correlation=stored["correlation"],
            transects=tuple(TransectRisk(**transect) for transect in stored["transects"]),
            basis=messages("basis"),
            warnings=messages("warnings"),
            missing=messages("missing"),
            measure_first=stored.get("measure_first"),
            estimated=stored.get("estimated", False),
        )


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Nourishment:
    """One placing of sand. `probability` is the chance of failure in each year, with the sand in place from `year`."""

    year: int
    width_m: float
    volume_m3: float | None
    probability: Array


def retreat_probability(
    risk: BeachRisk, years: ArrayLike, sea_level_rise_m: ArrayLike = 0.0, added_width_m: ArrayLike = 0.0
) -> Array | None:
    """The chance, in each calendar year, that retreat passes the allowed on any transect. None if it is unknown."""
    margins = _margins(risk, years, sea_level_rise_m)
    return None if margins is None else _probability(*margins, _dependence(risk), added_width_m)


def retreat_range(
    risk: BeachRisk, years: ArrayLike, sea_level_rise_m: ArrayLike = 0.0, added_width_m: ArrayLike = 0.0
) -> tuple[float, float] | None:
    """The 90% range of `retreat_probability` in the first of `years`, over the doubt about the fit. None if unknown.

    Each transect's limit is moved both ways by its error. The errors of several transects partly cancel, as far as
    they are independent and share the risk. The arithmetic is on floats, as arrays this small are slower.
    """
    midyear, rise_m, added_m = _first(years) + 0.5, _first(sea_level_rise_m), _first(added_width_m)
    fitted, expected = [], []
    for t in risk.transects:
        if t.allowed_retreat_m is None:
            continue
        room, trend_end, fixed_sd, mean, sd = _terms(t, t.allowed_retreat_m)
        margin = room + t.trend_m_per_year * (min(midyear, trend_end) - t.mean_year) - rise_m / t.beach_slope + added_m
        trend_sd = t.trend_sd_m_per_year * (midyear - t.mean_year)
        wider = math.hypot(t.scale_m, fixed_sd / sd, trend_sd / sd)
        expected.append(((margin + mean * (wider - t.scale_m)) / wider, 0.0, t.bend))
        error = math.hypot(t.line_sd_m, trend_sd, t.size_cov * (margin + t.location_m))
        fitted.append((margin / t.scale_m, error / t.scale_m, t.bend))
    if not fitted:
        return None
    dependence = _dependence(risk)
    chance, concentration = _chance(expected, 0.0, dependence)
    deviations = DEVIATIONS_90 * math.sqrt(risk.correlation + (1 - risk.correlation) * concentration)
    low, high = _chance(fitted, deviations, dependence)[0], _chance(fitted, -deviations, dependence)[0]
    return min(low, chance * (1 - _ROUNDING)), min(max(high, chance * (1 + _ROUNDING)), 1.0)


def plan_nourishment(
    risk: BeachRisk,
    years: ArrayLike,
    sea_level_rise_m: ArrayLike,
    target_probability: float,
    *,
    life_years: int,
    length_m: float | None,
    active_height_m: float,
) -> Nourishment | None:
    """The width that holds the target for `life_years`, placed in the first of `years` that misses it.

    None if no year misses it, or the risk is unknown. The volume is width × length × active height.
    """
    margins = _margins(risk, years, sea_level_rise_m)
    if margins is None:
        return None
    margin, scale, bend = margins
    dependence = _dependence(risk)
    missed = _probability(margin, scale, bend, dependence, 0.0) > target_probability
    if not missed.any():
        return None
    first = int(missed.argmax())
    life = slice(first, first + max(life_years, 1))
    width = _width_for(margin[:, life], scale[:, life], bend, dependence, target_probability)
    return Nourishment(
        year=int(np.asarray(years)[first]),
        width_m=width,
        volume_m3=None if length_m is None else width * length_m * active_height_m,
        probability=_probability(margin, scale, bend, dependence, width * (np.arange(missed.size) >= first)),
    )


def _terms(t: TransectRisk, allowed_retreat_m: float) -> tuple[float, float, float, float, float]:
    """The room beyond the location, the year when the trend ends, the lasting doubt, and the mean and deviation of z.

    Erosion is carried forward, but accretion counts only up to the last survey. The doubt about the size of retreats
    is taken where the tail turns straight.
    """
    return (
        allowed_retreat_m + t.added_width_m - t.location_m,
        t.last_year if t.trend_m_per_year > 0 else math.inf,
        math.hypot(t.line_sd_m, t.size_cov * (t.location_m + STRAIGHT_FROM * t.scale_m)),
        *mean_and_sd(t.bend),
    )


def _margins(risk: BeachRisk, years: ArrayLike, sea_level_rise_m: ArrayLike) -> tuple[Array, Array, Array] | None:
    """The allowed retreat less the location, the scale and the bend, by transect and year.

    Doubt about the fit widens the distribution about the same mean.
    """
    rows = [
        (
            *_terms(t, t.allowed_retreat_m),
            t.scale_m,
            t.bend,
            t.beach_slope,
            t.mean_year,
            t.trend_m_per_year,
            t.trend_sd_m_per_year,
        )
        for t in risk.transects
        if t.allowed_retreat_m is not None
    ]
    if not rows:
        return None
    room, trend_end, fixed_sd, mean, sd, scale, bend, slope, mean_year, trend, trend_sd = np.array(rows).T[:, :, None]
    midyear = np.asarray(years) + 0.5
    drift = trend * (np.minimum(midyear, trend_end) - mean_year)
    wider = np.sqrt(scale**2 + (fixed_sd**2 + (trend_sd * (midyear - mean_year)) ** 2) / sd**2)
    return room + drift - np.asarray(sea_level_rise_m) / slope + mean * (wider - scale), wider, bend


def _dependence(risk: BeachRisk) -> float:
    """The logistic model's α: 1 for independent transects, towards 0 as they move as one. Correlation is 1 - α²."""
    return math.sqrt(max(1 - risk.correlation, 1e-8))


def _probability(margin: Array, scale: Array, bend: Array, dependence: float, added_width_m: ArrayLike) -> Array:
    """Gumbel's logistic model of joint extremes: 1 - exp(-(Σ λ^(1/α))^α), with λ each transect's rate."""
    terms = reduced((margin + np.asarray(added_width_m)) / scale, bend) / -dependence
    log_rate = dependence * np.logaddexp.reduce(terms, axis=0)
    return -np.expm1(-np.exp(np.minimum(np.maximum(log_rate, -700.0), 10.0)))


def _chance(rows: list[tuple[float, float, float]], deviations: float, dependence: float) -> tuple[float, float]:
    """`_probability` for one year, from each transect's z, its error and bend; and the sum of their squared shares."""
    values = []
    for z, error, bend in rows:
        moved = z + deviations * error
        curved = 0.0 if moved < 0 else moved if moved < STRAIGHT_FROM else STRAIGHT_FROM
        values.append(moved + bend * curved * (moved - 0.5 * curved))
    least, total, squares = min(values), 0.0, 0.0
    for value in values:
        share = math.exp((least - value) / dependence)
        total += share
        squares += share * share
    log_rate = dependence * math.log(total) - least
    return -math.expm1(-math.exp(min(max(log_rate, -700.0), 10.0))), squares / total**2


def _first(values: ArrayLike) -> float:
    return float(np.asarray(values).item(0))


def _width_for(margin: Array, scale: Array, bend: Array, dependence: float, target_probability: float) -> float:
    """The least width, to 0.1 m above, that meets the target in every year.

    By Newton's method on the worst year's log rate, from the width that the worst transect needs alone. A step that
    leaves the bracket gives way to bisection.
    """
    goal = math.log(-math.log1p(-target_probability))
    needed = np.array([[scales_above(-goal, one)] for one in bend[:, 0].tolist()])
    width = low = float((needed * scale - margin).max())
    high = low + float(scale.max()) * math.log(len(scale)) + 1
    for _ in range(50):
        z = (margin + width) / scale
        terms = reduced(z, bend) / -dependence
        totals = np.logaddexp.reduce(terms, axis=0)
        worst = totals.argmax()
        slope = np.exp(terms[:, worst] - totals[worst]) @ (reduced_slope(z[:, worst], bend[:, 0]) / scale[:, worst])
        step = float((dependence * totals[worst] - goal) / slope)
        if abs(step) < 1e-3:
            break
        low, high = (width, high) if step > 0 else (low, width)
        width = width + step if low < width + step < high else (low + high) / 2
    return math.ceil(10 * width + 0.02) / 10
