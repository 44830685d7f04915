"""The asset page's charts, and the policies that are worth a row of its table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from engine.assessment.results import Assessment, Recommendation
from engine.chances import LEAST_SHOWN, chance_text
from engine.messages import Message
from engine.times import DAYS_PER_YEAR
from service.assessments.outlook import AssetStudy
from service.dashboard.analysis import AssetOutlook, Policy, WhatIfResult
from service.reports.blocks import Plot, Series

COST_PARTS = {
    "repair": Message("Works"),
    "failure": Message("Failure"),
    "storm_damage": Message("Storm damage"),
    "residual": Message("Wear left"),
    "inspection": Message("Inspections"),
}
_YEAR = Message("Year")
_JUST_UNDER = 1 - 1e-12


@dataclass(frozen=True)
class GradeChart:
    """Grades as rows along an axis of years. Places and widths are in per cent of that axis.

    `seen` holds each inspection's place, row and day; `forecast`, each year's place, row, chance and year.
    """

    grades: list[str]
    seen: list[tuple[float, int, date]]
    repairs: list[tuple[float, date]]
    forecast: list[tuple[float, int, float, int]]
    year_width: float
    today: float
    ticks: list[tuple[float, int]]


def probability_plot(outlook: AssetOutlook, advised: Sequence[float] | None, assessment: Assessment) -> Plot | None:
    if outlook.annual_failure_probability is None or not _worth_drawing(assessment):
        return None
    kind = assessment.kind
    advised = None if assessment.confidence == "unknown" else advised
    curves = [(Message("With no work"), outlook.annual_failure_probability)]
    if advised and kind == "beach":
        curves.append((Message("With the advised nourishment"), list(advised)))
    elif advised:
        curves.append((Message("With the advised work, and no later repair"), list(advised)))
    return _against_target(outlook.years, curves, outlook.target_probability)


def trial_plot(result: WhatIfResult) -> Plot | None:
    courses = [(Message("As it stands, with no work"), result.present), (Message("What if"), result.tried)]
    curves = [
        (label, curve)
        for label, course in courses
        if (curve := course.annual_failure_probability) and course.assessment.confidence != "unknown"
    ]
    return _against_target(result.years, curves, result.tried.assessment.target_probability) if curves else None


def _worth_drawing(assessment: Assessment) -> bool:
    """Part of a risk would look safe, unless it is already too high."""
    over = (assessment.annual_failure_probability or 0) > assessment.target_probability
    return over or assessment.confidence != "unknown"


def _against_target(years: list[int], curves: Sequence[tuple[Message, list[float]]], target: float) -> Plot:
    floor = _JUST_UNDER * min(LEAST_SHOWN, target / 10)
    series = [Series(label, years, [100 * max(p, floor) for p in curve]) for label, curve in curves]
    label = Message("Target, {chance}", {"chance": chance_text(target)})
    series.insert(1, Series(label, [years[0], years[-1]], [100 * target] * 2, "dashed"))
    title, axis = Message("Annual failure probability"), Message("Chance in the year")
    return Plot(title, _YEAR, axis, series, "year", "log", y_chance=True)


def grade_chart(study: AssetStudy, outlook: AssetOutlook) -> GradeChart | None:
    """Of several grades given on one day, the worst is shown, as it is the one that counts."""
    case = study.case
    rows = {grade: row for row, grade in enumerate(outlook.condition or case.scale.grades)}
    seen = dict(sorted((day, rows[grade]) for day, grade in case.grades_seen if grade in case.scale.grades))
    if not seen and not outlook.condition:
        return None
    now = _in_years(outlook.as_of)
    first = min(day.year for day in (*seen, *case.repairs, outlook.as_of)) - 2
    span = now + (len(outlook.years) if outlook.condition else 2) - first

    def place(year: float) -> float:
        return round(100 * (year - first) / span, 3)

    step = next(step for step in (2, 5, 10, 20, 50, 100) if span / step <= 8)
    return GradeChart(
        grades=list(rows),
        seen=[(place(_in_years(day)), row, day) for day, row in seen.items()],
        repairs=[(place(_in_years(day)), day) for day in case.repairs],
        forecast=[
            (place(now + ahead), rows[grade], chance, outlook.years[ahead])
            for grade, chances in (outlook.condition or {}).items()
            for ahead, chance in enumerate(chances)
            if chance >= 0.005
        ],
        year_width=round(100 / span, 3),
        today=place(now),
        ticks=[(place(year), year) for year in range(first + -first % step, int(first + span), step)],
    )


def fragility_plots(outlook: AssetOutlook, grades: Sequence[str]) -> dict[str, Plot]:
    """By mode: the chance of failure in a storm of each height, at each grade."""
    if outlook.fragility is None:
        return {}
    heights, plots = outlook.fragility.offshore_hs_m, {}
    for name, mode in outlook.fragility.modes.items():
        series = [
            Series(Message("Grade {grade}", {"grade": grade}), heights, [100 * chance for chance in curve])
            for grade, curve in zip(grades, mode.fragility, strict=False)
        ]
        if len(series) > 1 and all(each.y == series[0].y for each in series):
            series = [replace(series[0], label=Message("At any grade"))]
        if not (outlook.storms and outlook.storms.directed):  # or else its height is sheltered, and the axis's is not
            wave = next(w for w in outlook.fragility.design_waves if w.return_period_years == mode.return_period_years)
            label = Message("{years:g}-year storm", {"years": wave.return_period_years})
            series.append(Series(label, [wave.offshore_hs_m] * 2, [0, 100 * max(map(max, mode.fragility))], "dashed"))
        chance = Message("Chance of damaging overtopping") if name == "breach" else Message("Chance of failure")
        axes = Message("Offshore wave height (m)"), chance
        plots[name] = Plot(Message("Fragility"), *axes, series, y_chance=True)
    return plots


def timing_plot(outlook: AssetOutlook, kind: str) -> Plot | None:
    """The life-cycle cost against the year in which the first work is done."""
    upgrade = Message("Nourish") if kind == "beach" else Message("Upgrade")
    series = []
    for name, label in (("repair_in_year", Message("Repair")), ("upgrade_in_year", upgrade)):
        if dated := [policy for policy in outlook.policies if policy.policy == name]:
            series.append(Series(label, [policy.year or 0 for policy in dated], [policy.total for policy in dated]))
    if not series:
        return None
    ends = [outlook.years[0], outlook.years[-1]]
    series.insert(1, Series(Message("Do nothing"), ends, [outlook.policies[0].total] * 2, "dashed"))
    axes = Message("Year of the first work"), Message("Life-cycle cost ({currency})", {"currency": outlook.currency})
    return Plot(Message("When to act"), *axes, series, "year")


def is_advised(policy: Policy, advice: Recommendation) -> bool:
    name = "do_nothing" if advice.action == "none" else f"{advice.action}_in_year"
    return (policy.policy, policy.year) == (name, advice.year)


def leading_policies(outlook: AssetOutlook, advice: Recommendation) -> list[Policy]:
    """Every rule, and of the dated policies the first, the cheapest and the advised."""
    chosen = {policy for policy in outlook.policies if policy.year is None or is_advised(policy, advice)}
    for name in ("repair_in_year", "upgrade_in_year"):
        if dated := [policy for policy in outlook.policies if policy.policy == name]:
            chosen |= {dated[0], min(dated, key=lambda policy: policy.total)}
    return [policy for policy in outlook.policies if policy in chosen or policy == outlook.best_policy]


def _in_years(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / DAYS_PER_YEAR
