"""The tables and plots of an extreme-value analysis."""

from typing import Any

from engine.messages import Message
from service.reports.blocks import Plot, Series, Table

Analysis = dict[str, Any]


def fit_tables(analysis: Analysis) -> list[Table]:
    """The return values, the chosen fit's parameters, and the other fits beside it."""
    return [_interval_table(analysis), _parameter_table(analysis), comparison_table(analysis)]


def fit_plots(analysis: Analysis) -> list[Plot]:
    """The return-level and quantile plots and, where there are enough peaks, the two threshold plots."""
    scan = analysis["threshold_plot"]
    plots = [_return_level_plot(analysis), _quantile_plot(analysis["quantile_plot"])]
    return plots + _threshold_plots(scan) if scan and scan["threshold"] else plots


def _interval_table(analysis: Analysis) -> Table:
    names = ("return_periods", "return_values", "return_values_low", "return_values_high")
    return Table(
        Message("Return values, with {percent:g}% intervals", {"percent": 100 * analysis["confidence"]}),
        [Message("Return period (years)"), Message("Height (m)"), Message("Low (m)"), Message("High (m)")],
        list(zip(*(analysis[name] for name in names), strict=True)),
    )


def comparison_table(analysis: Analysis) -> Table:
    periods = analysis["return_periods"]
    index = periods.index(100 if 100 in periods else max(periods))
    height = Message("{years:g}-year height (m)", {"years": periods[index]})
    return Table(
        Message("Fits compared"),
        [Message("Fit"), height, Message("Correlation"), Message("AIC"), Message("Remark")],
        [
            [fit["label"], fit["return_values"][index], fit["correlation"], fit["aic"], _remark(fit)]
            for fit in analysis["fits"]
        ],
    )


def _remark(fit: Analysis) -> Message | str:
    return Message("In use") if fit["chosen"] else fit["objection"] or ""


def _parameter_table(analysis: Analysis) -> Table:
    columns = {
        "location": Message("Location (m)"),
        "scale": Message("Scale (m)"),
        "shape": Message("Shape"),
        "storms_per_year": Message("Storms a year"),
        "correlation": Message("Correlation"),
    }
    return Table(Message("Parameters"), list(columns.values()), [[analysis[name] for name in columns]])


def _return_level_plot(analysis: Analysis) -> Plot:
    curve, points = analysis["return_level_plot"], analysis["quantile_plot"]
    series = [
        Series(Message("Fitted"), curve["return_period_years"], curve["value"], low=curve["low"], high=curve["high"]),
        Series(Message("Observed"), points["return_period_years"], points["observed"], "points"),
    ]
    return Plot(Message("Return levels"), Message("Return period (years)"), Message("Height (m)"), series, "log")


def _quantile_plot(points: Analysis) -> Plot:
    series = [
        Series(Message("Perfect fit"), points["fitted"], points["fitted"], "dashed"),
        Series(Message("Observed"), points["fitted"], points["observed"], "points"),
    ]
    return Plot(Message("Quantile plot"), Message("Fitted height (m)"), Message("Observed height (m)"), series)


def _threshold_plots(scan: Analysis) -> list[Plot]:
    thresholds, axis = scan["threshold"], Message("Threshold (m)")
    band = {"low": scan["mean_excess_low"], "high": scan["mean_excess_high"]}
    excess = Series(Message("Mean excess"), thresholds, scan["mean_excess"], **band)
    shape = Series(Message("Pareto shape"), thresholds, scan["pareto_shape"])
    return [
        Plot(Message("Mean excess over the threshold"), axis, Message("Mean excess (m)"), [excess]),
        Plot(Message("Pareto shape by threshold"), axis, Message("Shape"), [shape]),
    ]
