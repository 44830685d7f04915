"""Tables and plots of retreat statistics, shared by the beach page and the study."""

from collections.abc import Mapping
from typing import Any

from engine.messages import Message
from service.reports.blocks import Plot, Series, Table

FIT_LABELS = {
    "gumbel": Message("Gumbel (annual maxima)"),
    "gev": Message("GEV (annual maxima)"),
    "exponential": Message("Exponential (peaks)"),
    "pareto": Message("Pareto (peaks)"),
}


def return_table(result: Mapping[str, Any]) -> Table:
    def cell(retreat_m: float | None, low_m: float | None, high_m: float | None) -> Message | None:
        if None in (retreat_m, low_m, high_m):
            return None
        return Message("{value:.1f} ({low:.1f} to {high:.1f})", {"value": retreat_m, "low": low_m, "high": high_m})

    return Table(
        Message("Return retreat (m), with its 90% interval"),
        [Message("Fit"), *(Message("{years:g} years", {"years": years}) for years in result["return_periods"])],
        [
            [label, *map(cell, fit["retreat_m"], fit["low_m"], fit["high_m"])]
            for name, label in FIT_LABELS.items()
            if (fit := result["fits"].get(name))
        ],
    )


def rates_table(statistics: Mapping[str, Any]) -> Table:
    rates = statistics["rates"]

    def rate(name: str, interval: str) -> Message:
        values = {"rate": rates[f"{name}_m_per_year"], "interval": rates[f"{interval}_interval_m_per_year"]}
        return Message("{rate:+.2f} ± {interval:.2f}", values)

    def metres(value: float | None) -> Message | None:
        return None if value is None else Message("{value:.1f}", {"value": value})

    return Table(
        Message("Shoreline and trend (seaward positive, 90% intervals)"),
        [Message("Quantity"), Message("Value")],
        [
            [Message("Mean shoreline (m)"), metres(statistics["mean_position_m"])],
            [Message("Regression rate (m/year)"), rate("regression", "regression")],
            [Message("The same, if surveys were independent (m/year)"), rate("regression", "plain")],
            [Message("End-point rate (m/year)"), rate("end_point", "end_point")],
            [Message("Net movement (m)"), metres(rates["net_movement_m"])],
            [Message("Envelope of change (m)"), metres(rates["envelope_m"])],
            [Message("Scatter of the shoreline (m)"), metres(statistics["shoreline_sd_m"])],
            [Message("Survey error (m)"), metres(statistics["survey_error_m"])],
        ],
    )


def annual_plot(statistics: Mapping[str, Any], allowed_retreat_m: float | None = None) -> Plot:
    years, seen_m, likely_m = (
        [row[key] for row in statistics["annual_maxima"]] for key in ("year", "seen_m", "likely_m")
    )
    series = [
        Series(Message("Estimated true largest"), years, likely_m, "bars"),
        Series(Message("Largest surveyed"), years, seen_m, "points"),
    ]
    if allowed_retreat_m is not None:
        series.append(Series(Message("Allowed"), years, [allowed_retreat_m] * len(years), "dashed"))
    return Plot(
        Message("Each year's largest retreat from the trend line"),
        Message("Year"),
        Message("Retreat (m)"),
        series,
        x_scale="year",
    )
