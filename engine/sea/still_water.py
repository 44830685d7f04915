"""A gauge's levels on their own: whether they show surges, and the level that each return period brings."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.messages import Message
from engine.probability.arrays import Array, floats
from engine.sea.courses import peak_hours, recorded_courses
from engine.sea.dependence import extended
from engine.sea.gauge import Gauge
from engine.sea.margins import SHAPE_PRIOR_PEAKS, Margin, pareto_fit, pareto_tail, rates_above, surge_margin
from engine.sea.meetings import Meetings
from engine.times import DAYS_PER_YEAR
from engine.waves.distributions import Parameters
from engine.waves.storms import SHORTEST_RECORD_YEARS, SOUND_RECORD_YEARS

_LEAST_SURGE_M = 0.01
_CHECK_PER_YEAR = 2.0
_CHECK_TOLERANCE_M = 0.08
_RESAMPLES = 400


@dataclass(frozen=True, slots=True)
class ReturnLevel:
    """At the mean sea level of the record's end. The interval is 90%, over the doubt in the tail of the surge."""

    return_period_years: float
    level_m: float
    low_m: float
    high_m: float
    surge_m: float


def surge_refusal(gauge: Gauge) -> Message | None:
    """Why the record says too little of surges, if it does."""
    if gauge.years_observed < SHORTEST_RECORD_YEARS:
        days = {"days": gauge.years_observed * DAYS_PER_YEAR}
        return Message("The levels cover {days:.0f} days: enough for the tide, but surges need nine months.", days)
    daily_m = np.convolve(gauge.surge_m, np.ones(25) / 25, "valid")[::24]  # what the tide's fit missed averages out
    changes_m = daily_m[3:] - daily_m[:-3]
    if np.isfinite(changes_m).any() and np.nanstd(changes_m) < _LEAST_SURGE_M:
        return Message("The levels hold no surge: they look like a predicted tide, not a gauge's readings.")
    return None


def short_record_warnings(gauge: Gauge) -> list[Message]:
    if gauge.years_observed >= 0.9 * SOUND_RECORD_YEARS:
        return []
    years = {"years": gauge.years_observed}
    return [
        Message(
            "The level record is short: {years:.1f} years. Rare surges are very uncertain, and may be higher.", years
        )
    ]


def peak_levels_m(gauge: Gauge) -> Array:
    """The independent high waters, highest first."""
    return -np.sort(-gauge.level_m[peak_hours(gauge.level_m)])


def surges_of(gauge: Gauge) -> Margin:
    return surge_margin(gauge.surge_m[peak_hours(gauge.surge_m)], gauge.years_observed)


def held_to_record(meetings: Meetings, gauge: Gauge) -> tuple[Meetings, list[Message]]:
    """Surges that shun high water, as in estuaries, or a faulty clock, make tide plus surge pass what was recorded.

    So the level passed twice a year is compared with the gauge's own, and moved to it if they differ beyond chance.
    """
    peaks_m = peak_levels_m(gauge)
    count = min(max(round(_CHECK_PER_YEAR * gauge.years_observed), 10), len(peaks_m) - 1)
    years, recorded_m = floats([gauge.years_observed / count]), peaks_m[count - 1 : count + 1].mean(keepdims=True)
    excess_m = (meetings.return_levels_m(years) - recorded_m).item()
    chance_m = 2.5 * (peaks_m[:count] - recorded_m).mean() / np.sqrt(count)
    if abs(excess_m) <= max(_CHECK_TOLERANCE_M, chance_m):
        return meetings, []
    note = Message(
        "Surge and tide do not simply add at this gauge, so high levels are moved {shift:+.2f} m to match it.",
        {"shift": -excess_m},
    )
    return meetings.through(years, recorded_m, gauge.mean_level_m), [note]


def return_levels(gauge: Gauge, return_periods_years: ArrayLike) -> list[ReturnLevel]:
    """Each recorded surge, and larger ones from a fitted tail, on every tide of its season."""
    from engine.sea.worst_hours import meet_tide

    years, nothing = floats(return_periods_years), np.zeros(len(gauge.surge_m))
    surges = surges_of(gauge)
    courses, _ = recorded_courses(gauge.clock_s, nothing, gauge.surge_m, nothing, nothing)
    storms = extended(courses, gauge.years_observed, None, surges)
    meetings, _ = held_to_record(meet_tide(storms, gauge.mean_level_m + gauge.tide.nodal_cycle_m), gauge)
    doubt_m = _doubt_m(surges, rates_above(storms.surge_m, storms.rate))[:, meetings.storm]
    low, high = (replace(meetings, level_m=meetings.level_m + shift).return_levels_m(years) for shift in doubt_m)
    columns = years, meetings.return_levels_m(years), low, high, surges.at(1 / years)
    return list(map(ReturnLevel, *(column.tolist() for column in columns)))


def _doubt_m(surges: Margin, rate: Array) -> Array:
    """How far below and above its fit the surge of each rate may lie, from refits of samples of that fit."""
    count, random = round(surges.tail_rate * surges.years), np.random.default_rng(0)
    threshold_m = surges.tail(floats(surges.tail_rate))
    samples_m = surges.tail(surges.tail_rate * np.sort(random.random((_RESAMPLES, count)))) - threshold_m
    scale, shape = (values[:, None] for values in pareto_fit(samples_m))
    # Refits are drawn toward an exponential tail as the fit was, so the prior's own doubt is put back.
    doubt = random.normal(0, 1, shape.shape) * np.sqrt(SHAPE_PRIOR_PEAKS) / (count + SHAPE_PRIOR_PEAKS)
    refitted = Parameters(threshold_m, scale * (1 - shape - doubt) / (1 - shape), shape + doubt)
    rates = np.geomspace(1e-7, surges.tail_rate, 40)
    curves_m = pareto_tail(refitted, random.poisson(count, shape.shape) / surges.years)(rates)
    bounds_m = np.quantile(curves_m - np.median(curves_m, axis=0), [0.05, 0.95], axis=0)
    return floats([np.interp(np.log(rate), np.log(rates), bound) for bound in bounds_m])
