"""A cohort and its back-test as the tables, plots and sentences that the page and the command line show."""

import math
from typing import Any

import numpy as np

from engine.deterioration import Chain
from engine.messages import Message
from service.cohorts.analysis import Analysis
from service.reports.blocks import Plot, Series, Table

FORECASTS = {
    "learned": Message("Learned model"),
    "exponential": Message("Plain exponential chain"),
    "default": Message("Untrained default"),
    "no_change": Message("No change"),
}
FEW_ASSETS = 30
_CLEAR_STANDARD_ERRORS = 2


def durations_table(described: dict[str, Any]) -> Table:
    rows = zip(
        described["grades"],
        described["inspections_by_grade"],
        *([f"{years:.1f}" for years in described[which]["grade_durations_years"]] for which in ("model", "default")),
        strict=True,
    )
    columns = [Message("Grade"), Message("Inspections"), Message("In use (years)"), Message("Default (years)")]
    return Table(Message("Mean time in each grade"), columns, list(rows))


def ageing_plots(analysis: Analysis) -> tuple[Plot, Plot]:
    """The chance of each grade by age, and the mean grade of those that stand beside what inspectors found."""
    used, default = analysis.in_use.model.chain, analysis.group.default.chain
    grades, age = analysis.group.scale.grades, Message("Years since construction or repair")
    span = min(500, math.ceil(max(chain.mean_life_years + chain.life_sd_years for chain in (used, default))))
    ages = list(range(span + 1))
    chances = used.grade_chances(used.forecast(span)).T.tolist()
    labels: list[Message | str] = [*grades, Message("Has failed")]
    by_grade = [Series(label, ages, values) for label, values in zip(labels, chances, strict=True)]
    means = [Series(Message("Default"), ages, _mean_grades(default, span), "dashed")]
    if analysis.in_use.learned:
        means.insert(0, Series(FORECASTS["learned"], ages, _mean_grades(used, span)))
    seen = _inspected_means(analysis, span)
    axis = Message("Grades below {best}", {"best": grades[0]})
    return (
        Plot(Message("Mean grade by age"), age, axis, [*means, seen] if seen.x else means),
        Plot(Message("Grades by age"), age, Message("Probability"), by_grade),
    )


def _mean_grades(chain: Chain, span: int) -> list[float | None]:
    standing = chain.forecast(span)[:, :-1]
    return [float(row @ chain.grades / row.sum()) if row.sum() > 1e-6 else None for row in standing]


def _inspected_means(analysis: Analysis, span: int) -> Series:
    ages, grades = analysis.records.histories.ages_years, analysis.records.histories.grades
    places = ages // max(1, round(span / 20))
    bins = [places == place for place in np.unique(places[ages <= span])]
    return Series(
        Message("Inspections"), [ages[b].mean() for b in bins], [grades[b].mean() for b in bins], style="points"
    )


def back_test_scope(tested: dict[str, Any]) -> Message:
    return Message(
        "Inspections learned from, up to {trained_to}: {training_inspections:,}. "
        "Assets scored, from {scored_from} to {scored_to}: {scored_assets:,}, of which {worsened_assets:,} worsened. "
        "Mean years ahead: {mean_lead_years:.1f}. Left out because their grade improved: {improved_assets:,}.",
        {name: value for name, value in tested.items() if name not in ("key", "scores")},
    )


def comparison(tested: dict[str, Any], name: str) -> tuple[Message, str]:
    """How the learned model did against one baseline, and the tone in which to show that."""
    score = tested["scores"][name]
    if tested["scored_assets"] < FEW_ASSETS:
        return Message("Too few assets to tell"), "neutral"
    if abs(score["excess"]) <= _CLEAR_STANDARD_ERRORS * score["excess_standard_error"] + 1e-9:
        return Message("No clear difference"), "neutral"
    if score["excess"] > 0:
        return Message("Learning is clearly better"), "good"
    return Message("Learning is clearly worse"), "warning"


def scores_table(tested: dict[str, Any]) -> Table:
    return Table(
        Message("Forecast error (lower is better)"),
        [Message("Forecast"), Message("Brier score"), Message("Calibration error"), Message("Comparison")],
        [
            [
                FORECASTS[name],
                f"{score['brier']:.3f}",
                f"{score['calibration_error']:.1%}",
                "" if name == "learned" else comparison(tested, name)[0],
            ]
            for name, score in tested["scores"].items()
        ],
    )


def calibration_table(tested: dict[str, Any]) -> Table:
    return Table(
        Message("Calibration of the learned model"),
        [Message("Assets"), Message("Forecast to worsen"), Message("Did worsen"), Message("95% interval")],
        [
            [b["assets"], f"{b['forecast']:.0%}", f"{b['observed']:.0%}", f"{b['low']:.0%} – {b['high']:.0%}"]
            for b in tested["scores"]["learned"]["calibration"]
        ],
    )


def calibration_plot(tested: dict[str, Any]) -> Plot:
    def points(name: str) -> Series:
        bins = tested["scores"][name]["calibration"]
        x, y, low, high = ([b[key] for b in bins] for key in ("forecast", "observed", "low", "high"))
        return Series(FORECASTS[name], x, y, "points", *((low, high) if name == "learned" else ()))

    series = [*map(points, ("learned", "exponential", "default")), Series(Message("Perfect"), [0, 1], [0, 1], "dashed")]
    return Plot(
        Message("Calibration"), Message("Forecast chance of a worse grade"), Message("Share that worsened"), series
    )
