"""The drawings of a station's record."""

import math
from dataclasses import dataclass

import numpy as np

from engine.messages import Message
from engine.times import DAY_S, EPOCH, YEAR_S
from engine.waves.climate import StormClimate
from engine.waves.days import Days, dates
from engine.waves.levels import SeaLevelTrend, monthly_mean_levels
from engine.waves.storms import wave_rose
from service.reports.blocks import Plot, Series

_ROSE_RADIUS = 100
_ROSE_COLOURS = ("#c6dbef", "#7db8da", "#3f8fc5", "#125ea6", "#08306b")
_ROSE_STEPS_M = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)


@dataclass(frozen=True)
class Petal:
    path: str
    colour: str
    label: Message


@dataclass(frozen=True)
class Rose:
    """A wave rose as SVG geometry, centred on the origin. `rings` are a radius and the share of days it stands for."""

    petals: list[Petal]
    rings: list[tuple[float, float]]
    legend: list[tuple[str, str]]


def record_plot(days: Days, threshold_m: float | None) -> Plot:
    series = [_daily(Message("Highest of the day"), days, "peak_hs_m")]
    if threshold_m is not None:
        series.append(Series(Message("Threshold"), days["peak_time_s"][[0, -1]].tolist(), [threshold_m] * 2, "dashed"))
    return Plot(Message("Wave record"), Message("Date"), Message("Height (m)"), series, "time")


def coverage_plot(days: Days) -> Plot:
    years, starts = np.unique(dates(days).astype("datetime64[Y]"), return_index=True)
    lengths_s = DAY_S * ((years + 1).astype("datetime64[D]") - years.astype("datetime64[D]")).astype(int)
    shares = np.minimum(np.add.reduceat(days["observed_s"].astype(float), starts) / lengths_s, 1)
    bars = Series(Message("Observed"), (1970 + years.astype(int)).tolist(), (100 * shares).round(1).tolist(), "bars")
    return Plot(Message("Coverage"), Message("Year"), Message("Share of the year (%)"), [bars], "year")


def known_values_plot(climate: StormClimate) -> Plot:
    periods, heights_m = np.transpose(climate.known_values).tolist()
    line = sorted({1.0, 500.0, *periods})
    series = [
        Series(Message("In use"), line, climate.return_value_m(line).tolist()),
        Series(Message("Known return values"), periods, heights_m, "points"),
    ]
    return Plot(Message("Return levels"), Message("Return period (years)"), Message("Height (m)"), series, "log")


def level_plots(days: Days, trend: SeaLevelTrend | None) -> list[Plot]:
    axis = Message("Level (m)")
    daily = [_daily(Message("Highest of the day"), days, "peak_level_m")]
    plots = [Plot(Message("High waters"), Message("Date"), axis, daily, "time")]
    years, means_m = monthly_mean_levels(days)
    if len(years):
        time_s = (years - EPOCH.year) * YEAR_S
        series = [Series(Message("Monthly mean"), time_s.tolist(), means_m.round(3).tolist(), "points")]
        if trend:
            ends_m = means_m.mean() + trend.rise_m_per_year * (years[[0, -1]] - years.mean())
            series.append(Series(Message("Sea-level trend"), time_s[[0, -1]].tolist(), ends_m.tolist()))
        plots.append(Plot(Message("Mean sea level"), Message("Date"), axis, series, "time"))
    return plots


def rose(days: Days) -> Rose | None:
    """None where the record has no directions."""
    if np.isnan(days["direction_deg"]).all():
        return None
    wanted_m = float(np.quantile(days["hs_m"], 0.99)) / 4
    edges_m = min(_ROSE_STEPS_M, key=lambda step: abs(step - wanted_m)) * np.arange(1.0, len(_ROSE_COLOURS))
    classes = [f"{low:g}–{high:g}" for low, high in zip([0, *edges_m[:-1]], edges_m, strict=True)]
    classes.append(f"≥ {edges_m[-1]:g}")
    shares = wave_rose(days, edges_m)
    reach, width_deg = shares.cumsum(axis=1), 360 / len(shares)
    ring = next(step for step in (0.02, 0.05, 0.1, 0.25) if 4 * step >= reach.max() - 1e-9)
    count = math.ceil(reach.max() / ring - 1e-9)
    scale = _ROSE_RADIUS / (count * ring)
    petals = [
        Petal(
            _wedge(i * width_deg, 0.46 * width_deg, scale * (reach[i, j] - shares[i, j]), scale * reach[i, j]),
            _ROSE_COLOURS[j],
            Message(
                "From {direction:g}°, {heights} m: {share:.1%} of days",
                {"direction": i * width_deg, "heights": classes[j], "share": shares[i, j]},
            ),
        )
        for i, j in np.argwhere(shares).tolist()
    ]
    rings = [(scale * ring * n, ring * n) for n in range(1, count + 1)]
    return Rose(petals, rings, list(zip(_ROSE_COLOURS, classes, strict=True)))


def _wedge(direction_deg: float, half_width_deg: float, inner: float, outer: float) -> str:
    def corner(radius: float, side: int) -> str:
        angle = math.radians(direction_deg + side * half_width_deg)
        return f"{radius * math.sin(angle):.1f} {-radius * math.cos(angle):.1f}"

    return f"M{corner(inner, -1)}L{corner(outer, -1)}L{corner(outer, 1)}L{corner(inner, 1)}Z"


def _daily(label: Message, days: Days, field: str) -> Series:
    """A line that is broken at each gap."""
    gaps = np.flatnonzero(np.diff(days["peak_time_s"] // DAY_S) > 1) + 1
    time_s = np.insert(days["peak_time_s"], gaps, days["peak_time_s"][gaps] - DAY_S)
    return Series(label, time_s.tolist(), np.insert(days[field].round(2), gaps, np.nan).tolist())
