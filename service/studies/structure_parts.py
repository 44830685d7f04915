"""Inputs and pieces of report that the studies of structures share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from engine.assets import Section
from engine.messages import InputError, Message
from engine.probability import Reliability
from engine.probability.arrays import Array
from engine.probability.systems import BETA_LIMIT
from engine.structures import StructureAssumptions, check_section
from engine.structures.fields import FIELDS
from engine.structures.labels import label_of
from engine.structures.preparation import Prepared, prepare_section
from engine.structures.ranges import Range
from engine.waves.climate import DEFAULT_STEEPNESS, StormClimate
from service.reports.blocks import Table
from service.studies.base import Result, StudyInput
from service.studies.extrapolation import height_range

DEFAULTS = StructureAssumptions()


def section_field(name: str, default: Any = ...) -> Any:
    """An input with the bounds and the description of the register's column of that name."""
    field = FIELDS[name]
    return Field(default, ge=field.low, le=field.high, description=field.description.template)


class Storms(StudyInput):
    distribution: Literal["gumbel", "gev", "exponential", "pareto", "weibull"] = Field(
        description="Distribution of the significant wave height at a storm's peak"
    )
    location: float = Field(ge=-50, le=50, description="Its location, in metres")
    scale: float = Field(gt=0, le=50, description="Its scale, in metres")
    shape: float = Field(0.0, ge=-5, le=50, description="Its shape: Weibull's k, or Coles's ξ for GEV and Pareto")
    per_year: float | None = Field(
        None, gt=0, le=1000, description="Storms a year; leave out if the distribution is of annual maxima"
    )
    steepness: float = Field(
        DEFAULT_STEEPNESS, ge=0.001, le=0.1, description="Height over the deep-water length of the peak period"
    )

    @model_validator(mode="after")
    def _shape_suits(self) -> Self:
        if self.shape and self.distribution in ("gumbel", "exponential"):
            raise InputError(Message("This distribution has no shape. Leave it out."), "shape")
        if self.shape <= 0 and self.distribution == "weibull":
            raise InputError(Message("A Weibull distribution needs a shape above zero."), "shape")
        return self

    def ranges(self) -> list[Range]:
        tails = Message("tails with a finite variance")
        return [
            Range("storms.shape", self.shape, -5, 0.5, tails, self.distribution in ("gev", "pareto")),
            height_range("storms.location + storms.scale", max(self.location + self.scale, 0)),
        ]

    def climate(self) -> StormClimate:
        return StormClimate(
            distribution=self.distribution,
            location_m=self.location,
            scale_m=self.scale,
            shape=self.shape,
            storms_per_year=self.per_year,
            steepness=self.steepness,
        )


def water_range(density_t_m3: float, specific_gravity: float | None) -> Range:
    """A density and a specific gravity that are both given must describe one material."""
    water_t_m3 = density_t_m3 / (specific_gravity or 1)
    quantity, water = Message("Density over specific gravity (t/m³)"), Message("fresh and sea water")
    return Range(quantity, water_t_m3, 0.99, 1.05, water, specific_gravity is not None)


def checked_section(kind: str, inputs: StudyInput, assumptions: StructureAssumptions) -> tuple[Section, Prepared]:
    """The section that a study's input describes. Refuses one that is impossible or leaves a mode without an answer."""
    section = Section(
        kind=kind, exposure_factor=1.0, **inputs.model_dump(include={field.name for field in fields(Section)})
    )
    for error in check_section(section):
        raise error
    prepared = prepare_section(section, assumptions)
    for message in prepared.missing:
        raise InputError(message)
    return section, prepared


def numbers(values: Mapping[str, Any]) -> dict[str, float]:
    """Arrays of one value each, as plain numbers."""
    return {name: value.item() for name, value in values.items()}


def finite_beta(beta: Array) -> float:
    """JSON has no infinity: a certain outcome gets the β at which a probability rounds to 0 or 1."""
    return np.nan_to_num(beta, posinf=BETA_LIMIT, neginf=-BETA_LIMIT).item()


def reliability_result(reliability: Reliability) -> Result:
    """The answer to a single problem."""
    return {
        "beta": finite_beta(reliability.beta),
        "probability": reliability.probability.item(),
        "method": reliability.method,
        "sensitivity": numbers(reliability.sensitivity),
        "design_point": numbers(reliability.design_point),
    }


def variable_table(title: Message, columns: Sequence[tuple[Message | str, Mapping[str, float | None]]]) -> Table:
    """A row for each random variable that any column has a value for."""
    names = dict.fromkeys(name for _, values in columns for name in values)
    rows = [[label_of(name), *(_rounded(values.get(name)) for _, values in columns)] for name in names]
    return Table(title, [Message("Variable"), *(heading for heading, _ in columns)], rows)


def sensitivity_table(result: Result) -> Table:
    columns = [
        (Message("Sensitivity"), result["sensitivity"]),
        (Message("At the design point"), result["design_point"]),
    ]
    return variable_table(Message("Random variables"), columns)


def _rounded(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(value, 3) + 0.0
