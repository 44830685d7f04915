"""The charts of the beach page."""

import math

import numpy as np

from engine.beaches import Nourishment, Transect
from engine.beaches.forecast import Forecast
from engine.beaches.surveys import SurveyFit
from engine.messages import Message
from engine.probability.arrays import Array
from engine.times import DAY_S, DAYS_PER_YEAR, calendar_year
from service.reports.blocks import Plot, Series

MOST_LINES = 7
_MOST_POINTS = 4000
_LEAST_PROBABILITY = 1e-6


def probability_plot(years: list[int], probability: Array, target: float, sand: Nourishment | None) -> Plot:
    def shown(chances: Array) -> list[float]:
        return list(100 * np.maximum(chances, min(_LEAST_PROBABILITY, target / 10)))

    series = [
        Series(Message("With no work"), years, shown(probability)),
        Series(Message("Target"), [years[0], years[-1]], [100 * target] * 2, "dashed"),
    ]
    if sand:
        since = years.index(sand.year)
        series.append(Series(Message("After one nourishment"), years[since:], shown(sand.probability[since:])))
    title = Message("Chance that retreat passes the allowed, on any transect")
    return Plot(
        title, Message("Year"), Message("Chance in the year"), series, x_scale="year", y_scale="log", y_chance=True
    )


def shorelines_plot(transects: list[Transect]) -> Plot | None:
    """Each transect's yearly mean about its overall mean. Of many transects, a few are shown, evenly spread."""
    surveyed = [transect for transect in transects if transect.days.size]
    series = []
    for transect in surveyed[:: math.ceil(len(surveyed) / MOST_LINES) or 1]:
        years, year = np.unique(calendar_year(transect.days), return_inverse=True)
        change_m = np.bincount(year, transect.position_m - transect.position_m.mean()) / np.bincount(year)
        series.append(Series(transect.name, years.tolist(), change_m.round(2).tolist()))
    title = Message(
        "Yearly mean shoreline (transects shown: {shown} of {count})", {"shown": len(series), "count": len(surveyed)}
    )
    return Plot(title, Message("Year"), Message("Seaward of its mean (m)"), series, x_scale="year") if series else None


def surveys_plot(transect: Transect, fit: SurveyFit | None, limit_m: float | None) -> Plot:
    if fit is None:
        return _positions_plot(Message("Surveys"), [_series(Message("Surveys"), transect.days, transect.position_m)])
    line = fit.line
    series = [_series(Message("Surveys"), line.days, line.position_m), *_limit(line.days, limit_m)]
    trend = _series(Message("Trend"), line.days, line.position_m - line.residual_m)
    series.append(Series(trend.label, trend.x, trend.y))
    return _positions_plot(Message("Surveys"), series)


def forecast_plot(forecast: Forecast, transect: Transect, limit_m: float | None) -> Plot:
    (line,) = forecast.transects
    recent = transect.days > forecast.days[0] - 3 * DAYS_PER_YEAR
    step = math.ceil(forecast.days.size / _MOST_POINTS)
    position_m, low_m, high_m = (
        values[::step].round(2).tolist() for values in (line.position_m, line.low_m, line.high_m)
    )
    seconds = ((forecast.days[::step] + 0.5) * DAY_S).tolist()
    series = [
        _series(Message("Surveys"), transect.days[recent], transect.position_m[recent]),
        *_limit(np.concatenate([transect.days[recent], forecast.days]), limit_m),
        Series(Message("Forecast, with its 90% interval"), seconds, position_m, low=low_m, high=high_m),
    ]
    return _positions_plot(Message("Forecast"), series)


def _series(label: Message, days: Array, position_m: Array) -> Series:
    """Of very many surveys, the most landward of each few is shown."""
    step = max(math.ceil(days.size / _MOST_POINTS), 1)
    blocks = np.pad(position_m, (0, -days.size % step), constant_values=np.inf).reshape(-1, step)
    shown = step * np.arange(len(blocks)) + blocks.argmin(axis=1)
    return Series(label, (days[shown] * DAY_S).round().tolist(), position_m[shown].round(2).tolist(), "points")


def _limit(days: Array, limit_m: float | None) -> list[Series]:
    if limit_m is None:
        return []
    return [Series(Message("Allowed retreat"), [days[0] * DAY_S, days[-1] * DAY_S], [limit_m, limit_m], "dashed")]


def _positions_plot(title: Message, series: list[Series]) -> Plot:
    return Plot(title, Message("Date"), Message("Position, seaward positive (m)"), series, x_scale="time")
