"""The `markov` study: Tsujioka's B-model from a mean life and its variance, and one asset's condition under it."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from engine.deterioration import Chain, ConditionModel, GradeScale, Histories, condition
from engine.deterioration.chain import b_model_steps
from engine.deterioration.scales import DEFAULT_SCALE, FAILED, MAX_GRADES
from engine.messages import InputError, Message
from engine.times import DAYS_PER_YEAR
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Name, Progress, Result, Study, StudyInput
from service.studies.grades import grade_indices, scale_of

_QUANTILES = (0.05, 0.1, 0.5, 0.9)
_MAX_CURVE_YEARS = 2000


class Sighting(StudyInput):
    age_years: float = Field(gt=0, le=500, description="Age of the asset at the inspection")
    grade: Name = Field(description="The grade given")


class MarkovInput(StudyInput):
    mean_life_years: float = Field(ge=1, le=500, description="Mean time from new to failure")
    life_variance: float | None = Field(None, ge=0, le=1e6, description="Variance of that time, in years squared")
    life_sd_years: float | None = Field(None, ge=0, le=1000, description="Or its standard deviation")
    years: list[Annotated[int, Field(ge=0, le=_MAX_CURVE_YEARS)]] = Field(
        [10, 20, 30, 40, 50], max_length=_MAX_CURVE_YEARS + 1, description="Ages at which to report, in whole years"
    )
    grades: list[Name] = Field(list(DEFAULT_SCALE.grades), max_length=MAX_GRADES, description="From best to worst")
    inspections: list[Sighting] = Field([], max_length=1000, description="One asset's inspections, if any")
    age_years: float | None = Field(None, ge=0, le=500, description="That asset's age today")

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.life_variance is None) == (self.life_sd_years is None):
            raise InputError(Message("Give either life_variance or life_sd_years."), "life_variance")
        return self


def _run(inputs: MarkovInput, progress: Progress) -> Result:
    scale = scale_of(inputs.grades)
    asked = inputs.life_variance if inputs.life_sd_years is None else inputs.life_sd_years**2
    steps = b_model_steps(inputs.mean_life_years, asked or 0.0)
    graded = steps >= len(scale.grades)
    chain = Chain.from_steps(inputs.mean_life_years, steps, len(scale.grades) if graded else 1)
    stay = chain.stay[0]
    variance = steps * stay / (1 - stay) ** 2
    span = min(_MAX_CURVE_YEARS, math.ceil(inputs.mean_life_years + 4 * math.sqrt(variance)) + 1)
    path = chain.forecast(max([span, *inputs.years]))
    failure = np.minimum(path[:, -1], 1.0)
    by_grade = dict(zip([*scale.grades, FAILED], chain.grade_chances(path).T, strict=True)) if graded else {}
    return {
        "states": chain.states,
        "stay_probability": stay,
        "move_probability": 1 - stay,
        "stay_to_move_ratio": stay / (1 - stay),
        "mean_life_years": inputs.mean_life_years,
        "life_variance": variance,
        "life_sd_years": math.sqrt(variance),
        "years": inputs.years,
        "failure_probability": failure[inputs.years].tolist(),
        "state_probabilities": path[inputs.years].tolist(),
        "grade_probabilities": {grade: chances[inputs.years].tolist() for grade, chances in by_grade.items()} or None,
        "remaining_life_years": [_remaining_life_years(chain, path[year]) for year in inputs.years],
        "life_quantiles": [
            {"probability": p, "years": int(np.argmax(failure >= p)) if failure[-1] >= p else None} for p in _QUANTILES
        ],
        "curve": {
            "failure_probability": failure[: span + 1].tolist(),
            "grade_probabilities": {grade: chances[: span + 1].tolist() for grade, chances in by_grade.items()},
        },
        "asset": _asset(inputs, scale, chain),
        "warnings": _warnings(inputs.mean_life_years, asked or 0.0),
    }


def _warnings(mean_life_years: float, variance: float) -> list[Message]:
    """A chain of one step has the widest life, and one of a step for each whole year the narrowest."""
    low, high = (mean_life_years * (mean_life_years / steps - 1) for steps in (math.floor(mean_life_years), 1))
    if low <= variance <= high:
        return []
    return [
        Message(
            "A variance of {variance:g} is outside the range of a yearly chain with this mean, {low:.3g} to {high:g}.",
            {"variance": variance, "low": low, "high": high},
        )
    ]


def _remaining_life_years(chain: Chain, states: np.ndarray) -> float | None:
    standing = states[:-1].sum()
    return float(states @ chain.remaining_life_years / standing) if standing > 1e-200 else None


def _asset(inputs: MarkovInput, scale: GradeScale, chain: Chain) -> Result | None:
    if inputs.age_years is None and not inputs.inspections:
        return None
    if chain.grade_count != len(scale.grades):
        raise InputError(
            Message("This chain has fewer states than grades, so it cannot use inspections. Lower the variance."),
            "inspections",
        )
    ages = np.array([seen.age_years for seen in inputs.inspections])
    age = float(ages.max()) if inputs.age_years is None else inputs.age_years
    if (ages > age).any():
        raise InputError(Message("An inspection is later than the asset's age today."), "age_years")
    grades = grade_indices(scale, (seen.grade for seen in inputs.inspections), "inspections", "grade")
    history = Histories.from_records([0.0], [0] * len(ages), ages * DAYS_PER_YEAR, grades)
    state = condition(ConditionModel(chain), history, age * DAYS_PER_YEAR)
    return {
        "age_years": age,
        "condition": dict(zip([*scale.grades, FAILED], state.grade_chances[0].tolist(), strict=True)),
        "remaining_life_years": float(state.remaining_life_years[0]),
        "pace_probability": float(state.pace_probability[0]),
        "worse_than_expected": bool(state.worse_than_expected[0]),
        "improved": bool(state.improved[0]),
    }


def _report(result: Result) -> list[Block]:
    age, chance = Message("Age (years)"), Message("Probability")
    failure, by_grade = result["curve"]["failure_probability"], result["curve"]["grade_probabilities"]
    ages = list(range(len(failure)))
    blocks: list[Block] = [
        Message(
            "The chain has {states} states. Each year an asset stays in its state with a chance of {stay:.3f}. "
            "Its life has a mean of {mean:.1f} years and a variance of {variance:.3f}.",
            {
                "states": result["states"],
                "stay": result["stay_probability"],
                "mean": result["mean_life_years"],
                "variance": result["life_variance"],
            },
        ),
        Table(
            Message("Failure by age"),
            [age, Message("Chance of having failed"), Message("Remaining life if standing (years)")],
            list(zip(result["years"], result["failure_probability"], result["remaining_life_years"], strict=True)),
        ),
        Table(
            Message("Life"),
            [Message("Chance of having failed"), Message("Reached at age (years)")],
            [[quantile["probability"], quantile["years"]] for quantile in result["life_quantiles"]],
        ),
        Plot(Message("Failure by age"), age, chance, [Series(Message("Has failed"), ages, failure)]),
    ]
    if by_grade:
        series = [Series(grade, ages, chances) for grade, chances in by_grade.items() if grade != FAILED]
        blocks.append(Plot(Message("Grades by age"), age, chance, series))
    return blocks + result["warnings"] + (_asset_report(result["asset"]) if result["asset"] else [])


def _asset_report(asset: Result) -> list[Block]:
    blocks: list[Block] = [
        Table(
            Message("The asset at age {age:g}", {"age": asset["age_years"]}),
            [Message("Grade"), Message("Probability")],
            [[Message("Has failed") if grade == FAILED else grade, p] for grade, p in asset["condition"].items()],
        ),
        Message("Its expected remaining life is {years:.1f} years.", {"years": asset["remaining_life_years"]}),
    ]
    if asset["worse_than_expected"]:
        blocks.append(Message("Its latest grade is worse than this chain allows so soon. The inspection is believed."))
    if asset["improved"]:
        blocks.append(Message("Its grade improved with no repair on record. The inspection is believed."))
    return blocks


STUDY = Study(
    title=Message("Markov deterioration"),
    summary=Message("Failure probability, grades and remaining life by age, from a mean life and its variance."),
    input_model=MarkovInput,
    run=_run,
    report=_report,
)
