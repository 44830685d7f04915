"""`shoreward study shoreline-retreat`: return retreats of a beach by Torii's three routes."""

from collections.abc import Sequence

import numpy as np

from engine.messages import Message
from service.reports.blocks import Block, Plot, Series, Table
from service.shorelines.reports import annual_plot, rates_table, return_table
from service.studies.base import Progress, Result, Study
from service.studies.shoreline_retreat.inputs import ShorelineRetreatInput


def run(inputs: ShorelineRetreatInput, progress: Progress) -> Result:
    from service.studies.shoreline_retreat import routes  # loads numba, which a form or a stored result does not need

    route = {"longshore": routes.run_longshore, "cross-shore": routes.run_cross_shore, "surveys": routes.run_surveys}
    result: Result = {"route": inputs.route} | route[inputs.route](inputs, progress)
    if any(None in fit["retreat_m"] for fit in result["fits"].values()):
        result["warnings"].append(Message("Some fits are blank: the shoreline has too few distinct retreats."))
    return result


def report(result: Result) -> Sequence[Block]:
    blocks = {"longshore": _longshore, "cross-shore": _cross_shore, "surveys": _surveys}
    summary, *details = blocks[result["route"]](result)
    return [summary, *result["warnings"], return_table(result), *details]


def _longshore(result: Result) -> list[Block]:
    last, series = result["last_shoreline"], result["first_sample_position_m"]
    return [
        Message(
            "Longshore drift at {position_m:,.0f} m: the mean of {samples:,} samples of {years} years, with "
            "{peaks_per_sample:.0f} excursions in each.",
            {key: result[key] for key in ("position_m", "samples", "years", "peaks_per_sample")},
        ),
        Plot(
            Message("The shoreline in the first sample"),
            Message("Years"),
            Message("Position (m)"),
            [Series(Message("Shoreline"), [(day + 1) / 365 for day in range(len(series))], series)],
        ),
        Plot(
            Message("The last shoreline, and the range of 90% of the samples"),
            Message("Distance along the beach (m)"),
            Message("Position (m)"),
            [Series(Message("Mean"), last["distance_m"], last["position_m"], low=last["low_m"], high=last["high_m"])],
        ),
    ]


def _cross_shore(result: Result) -> list[Block]:
    series, storms = result["daily_retreat_m"], result["largest_storms"]
    first_s = float(np.datetime64(result["first_day"], "s").astype(float))
    return [
        Message(
            "{storms:,} storms above {storm_threshold_m:.2f} m in {years:.1f} years. The model's amplitude is "
            "{amplitude_m:.1f} m, and the beach recovers in {recovery_days:.0f} days.",
            {key: result[key] for key in ("storms", "storm_threshold_m", "years")} | result["model"],
        ),
        Table(
            Message("The worst storms"),
            [Message("Date"), Message("Retreat (m)")],
            [[storm["day"], round(storm["retreat_m"], 1)] for storm in storms[:10]],
        ),
        Plot(
            Message("Modelled retreat from the mean shoreline"),
            Message("Date"),
            Message("Retreat (m)"),
            [Series(Message("Retreat"), [first_s + 86_400 * day for day in range(len(series))], series)],
            x_scale="time",
        ),
    ]


def _surveys(result: Result) -> list[Block]:
    values = {"count": result["surveys"], "first": result["first_surveyed_on"], "last": result["last_surveyed_on"]}
    return [
        Message(
            "{count:,} surveys from {first} to {last}. Outliers left out: {outliers}.",
            values | {"outliers": len(result["outliers_on"])},
        ),
        rates_table(result),
        annual_plot(result),
    ]


STUDY = Study(
    title=Message("Shoreline retreat"),
    summary=Message("How far a beach retreats once in 10, 20 or 30 years, from its surveys or from its waves."),
    input_model=ShorelineRetreatInput,
    run=run,
    report=report,
)
