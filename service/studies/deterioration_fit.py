"""The `deterioration-fit` study: rates between grades from inspections, and the shared rate from grade shares."""

import math
from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from engine.deterioration import GradeScale, Histories
from engine.deterioration.rates import MAX_RATE_PER_YEAR, Pairs, fit_rates, grade_chances_after
from engine.deterioration.scales import DEFAULT_SCALE, MAX_GRADES
from engine.deterioration.shares import fit_shared, shares_at
from engine.messages import InputError, Message
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Name, Progress, Result, Study, StudyInput
from service.studies.grades import grade_indices, scale_of

MAX_DISTINCT_PAIRS = 20_000
_CURVE_YEARS = 100

Amounts = Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], Field(max_length=MAX_GRADES)]


class Pair(StudyInput):
    earlier: Name = Field(alias="from", description="Grade at the earlier inspection")
    later: Name = Field(alias="to", description="Grade at the later inspection")
    years: float = Field(ge=1e-4, le=500, description="Time between the two")
    count: int = Field(1, ge=0, le=10**9, description="How many such pairs were seen")


class Inspection(StudyInput):
    asset_id: Name = Field(description="The asset inspected")
    inspected_on: date = Field(description="The day of the inspection")
    grade: Name = Field(description="The grade given")


class Survey(StudyInput):
    age_years: int = Field(ge=1, le=500, description="Whole years since construction")
    counts: Amounts | None = Field(None, description="Members in each grade, from best to worst")
    shares: Amounts | None = Field(None, description="Or their shares, as fractions or percentages")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.counts is None) == (self.shares is None):
            raise InputError(Message("Give either counts or shares."))
        return self


class FitInput(StudyInput):
    grades: list[Name] = Field(list(DEFAULT_SCALE.grades), max_length=MAX_GRADES, description="From best to worst")
    pairs: list[Pair] = Field([], max_length=200_000, description="Successive inspections of one asset")
    inspections: list[Inspection] = Field([], max_length=200_000, description="Dated inspections, to be paired")
    surveys: list[Survey] = Field([], max_length=1000, description="Grades of many members at a known age")
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="Coverage of the intervals")

    @model_validator(mode="after")
    def _some_data(self) -> Self:
        if not (self.pairs or self.inspections or self.surveys):
            raise InputError(Message("Give pairs, inspections or surveys."), "pairs")
        return self


def _run(inputs: FitInput, progress: Progress) -> Result:
    scale = scale_of(inputs.grades)
    result: Result = {"grades": inputs.grades, "confidence": inputs.confidence, "notes": []}
    if inputs.pairs or inputs.inspections:
        result |= _rates(inputs, scale, progress)
    result["shared"] = _shared(inputs) if inputs.surveys else None
    return result


def _pairs(inputs: FitInput, scale: GradeScale) -> tuple[Pairs, int]:
    """The pairs that can be fitted, and how many others improved."""
    assets, owners = np.unique([seen.asset_id for seen in inputs.inspections], return_inverse=True)
    histories = Histories.from_records(
        np.full(len(assets), np.nan),
        owners,
        [seen.inspected_on.toordinal() for seen in inputs.inspections],
        grade_indices(scale, (seen.grade for seen in inputs.inspections), "inspections", "grade"),
    )
    dated = Pairs.from_histories(histories)
    earlier = grade_indices(scale, (pair.earlier for pair in inputs.pairs), "pairs", "from")
    later = grade_indices(scale, (pair.later for pair in inputs.pairs), "pairs", "to")
    listed = [(*grades, pair.years, pair.count) for *grades, pair in zip(earlier, later, inputs.pairs, strict=True)]
    rows = np.vstack(
        [np.reshape(listed, (-1, 4)), np.column_stack([dated.earlier, dated.later, dated.years, dated.counts])]
    )
    pairs = Pairs.grouped(*rows.T)
    if len(pairs.counts) > MAX_DISTINCT_PAIRS:
        raise InputError(
            Message(
                "There are more than {limit:,} different pairs. Round the times between inspections.",
                {"limit": MAX_DISTINCT_PAIRS},
            ),
            "pairs",
        )
    return pairs, int(rows[rows[:, 1] < rows[:, 0], 3].sum() + histories.improvements.sum())


def _rates(inputs: FitInput, scale: GradeScale, progress: Progress) -> Result:
    pairs, improved = _pairs(inputs, scale)
    fit = fit_rates(pairs, len(scale.grades), inputs.confidence, progress)
    rates = fit.rates_per_year
    notes = [note for grade, rate in zip(scale.grades, rates, strict=False) if (note := _rate_note(grade, rate))]
    if improved:
        notes.append(Message("{count:,} pairs improved, and were left out of the fit.", {"count": improved}))
    if improved > pairs.counts[pairs.later > pairs.earlier].sum():
        notes.append(Message("More pairs improved than worsened. Check that the grades run from best to worst."))
    if not fit.converged:
        notes.append(Message("The search for the best rates did not settle. Treat them as rough."))
    curve = None
    if not np.isnan(rates).any():
        ages = np.arange(_CURVE_YEARS + 1)
        chances = grade_chances_after(rates, np.zeros_like(ages), ages.astype(float))
        curve = dict(zip(scale.grades, chances.T.tolist(), strict=True))
    return {
        "rates_per_year": _finite(rates),
        "rates_low_per_year": _finite(fit.low),
        "rates_high_per_year": _finite(fit.high),
        "mean_years_in_grade": [1 / rate if rate > 0 else None for rate in rates.tolist()],
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "pairs_used": int(pairs.counts.sum()),
        "pairs_improved": improved,
        "grade_probabilities": curve,
        "notes": notes,
    }


def _finite(values: np.ndarray) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _rate_note(grade: str, rate: float) -> Message | None:
    if math.isnan(rate):
        return Message("No pair starts in, ends in or passes grade {grade}, so its rate is unknown.", {"grade": grade})
    if rate == 0:
        return Message("No asset left grade {grade}, so only the upper limit of its rate is known.", {"grade": grade})
    if rate == MAX_RATE_PER_YEAR:
        return Message(
            "No asset was found again in grade {grade}, so only the lower limit of its rate is known.", {"grade": grade}
        )
    return None


def _shared(inputs: FitInput) -> Result:
    rows = [survey.counts or survey.shares or [] for survey in inputs.surveys]
    if any(len(row) != len(inputs.grades) for row in rows):
        raise InputError(
            Message("Each survey needs one amount for each of the {count} grades.", {"count": len(inputs.grades)}),
            "surveys",
        )
    counted = all(survey.counts for survey in inputs.surveys)
    ages, amounts = np.array([survey.age_years for survey in inputs.surveys]), np.array(rows)
    shares = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-300)
    fit = fit_shared(ages, amounts if counted else shares, inputs.confidence)
    fitted = shares_at(fit.transition_probability, ages, len(inputs.grades))
    return {
        "transition_probability": fit.transition_probability,
        "low": fit.low if counted else None,
        "high": fit.high if counted else None,
        "least_squares_probability": fit.least_squares_probability,
        "surveys": [
            {"age_years": age, "shares": seen, "fitted_shares": expected}
            for age, seen, expected in zip(ages.tolist(), shares.tolist(), fitted.tolist(), strict=True)
        ],
    }


def _report(result: Result) -> list[Block]:
    blocks = _rates_report(result) if "rates_per_year" in result else []
    return blocks + result["notes"] + (_shared_report(result) if result["shared"] else [])


def _limits(result: Result) -> list[Message]:
    level = {"level": result["confidence"] * 100}
    return [Message("Lower limit ({level:g}%)", level), Message("Upper limit ({level:g}%)", level)]


def _rates_report(result: Result) -> list[Block]:
    keys = ("rates_per_year", "rates_low_per_year", "rates_high_per_year", "mean_years_in_grade")
    grades = result["grades"]
    blocks: list[Block] = [
        Table(
            Message("Rates between grades"),
            [
                Message("From grade"),
                Message("To grade"),
                Message("Rate per year"),
                *_limits(result),
                Message("Mean years in grade"),
            ],
            list(zip(grades[:-1], grades[1:], *(result[key] for key in keys), strict=True)),
        ),
        Message(
            "Pairs of inspections fitted: {count:,}. Log likelihood: {value:.3f}.",
            {"count": result["pairs_used"], "value": result["log_likelihood"]},
        ),
    ]
    if curve := result["grade_probabilities"]:
        series = [Series(grade, list(range(len(chances))), chances) for grade, chances in curve.items()]
        blocks.append(Plot(Message("Grades by age"), Message("Age (years)"), Message("Probability"), series))
    return blocks


def _shared_report(result: Result) -> list[Block]:
    shared = result["shared"]
    return [
        Table(
            Message("Yearly chance of dropping one grade, shared by all grades"),
            [Message("Maximum likelihood"), *_limits(result), Message("Least squares")],
            [[shared[key] for key in ("transition_probability", "low", "high", "least_squares_probability")]],
        ),
        Table(
            Message("Shares of the grades"),
            [Message("Age (years)"), Message("Grade"), Message("Surveyed"), Message("Fitted")],
            [
                [survey["age_years"], *row]
                for survey in shared["surveys"]
                for row in zip(result["grades"], survey["shares"], survey["fitted_shares"], strict=True)
            ],
        ),
    ]


STUDY = Study(
    title=Message("Deterioration rates from inspections"),
    summary=Message("Rates from each grade to the next by maximum likelihood, or one shared rate from grade shares."),
    input_model=FitInput,
    run=_run,
    report=_report,
)
