"""The `armour-damage` study: the chance that armour reaches a damage level within its service life, after Itoh."""

from bisect import bisect_left
from dataclasses import fields, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from engine.messages import InputError, Message
from engine.probability import LimitState, form
from engine.probability.arrays import Array, floats
from engine.structures import armour, armour_damage
from engine.structures.armour_damage import ArmourLayer, service_probability
from engine.structures.ranges import Range, range_warnings
from engine.waves.transformation import deep_water_length_m, surf_similarity
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Progress, Result, Study, StudyInput
from service.studies.extrapolation import height_range
from service.studies.structure_parts import DEFAULTS, reliability_result, section_field, sensitivity_table, water_range

_ITOH = ArmourLayer(unit_mass_t=65, hs_m=8)
_LEVELS = {"tetrapod": (0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0), "rock": (1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 17.0)}
_YEARS = (1, 5, 10, 30, 50)
_MASS_RATIOS = 1.002 ** np.arange(-1200, 2401)  # a tenth to a hundred times the mass that the mean values call for


class ArmourDamageInput(StudyInput):
    unit: Literal["tetrapod", "rock"] = Field("tetrapod", description="Takahashi's formula, or Van der Meer's for rock")
    unit_mass_t: float = section_field("unit_mass_t")
    density_t_m3: float | None = section_field("density_t_m3", None)
    specific_gravity: float | None = Field(
        None, ge=1.01, le=8, description="Against sea water; by default from density"
    )
    hs_m: float = Field(ge=0.01, le=50, description="Significant wave height of the storm, which comes once a year")
    hs_sd_m: float = Field(_ITOH.hs_sd_m, ge=0, le=20, description="Its standard deviation")
    waves: float = section_field("storm_waves", _ITOH.waves)
    waves_sd: float = Field(_ITOH.waves_sd, ge=0, le=1e6, description="Its standard deviation")
    a: float = Field(_ITOH.a, ge=0.01, le=20, description="Takahashi's a, for the block and its slope")
    b: float = Field(_ITOH.b, ge=0.01, le=20, description="Takahashi's b")
    breaking: float = Field(_ITOH.breaking, ge=0.1, le=5, description="Takahashi's C_H; 1 outside the surf zone")
    coefficient_cov: float = Field(_ITOH.coefficient_cov, ge=0, le=1, description="Scatter of a, b and C_H")
    tm_s: float | None = Field(None, ge=0.1, le=40, description="For rock: the mean wave period")
    front_slope_cot: float | None = Field(None, ge=0.5, le=100, description="For rock: the slope, run over rise")
    permeability: float = section_field("permeability", DEFAULTS.permeability)
    stability_cov: float = section_field("stability_cov", DEFAULTS.stability_cov)
    damage_level: float = Field(
        ge=1e-4, le=100, description="N0, the blocks moved in a strip one block wide; for rock, S"
    )
    service_years: float = Field(ge=1, le=500, description="Service life")
    target_probability: float = Field(0.1, ge=1e-6, lt=1, description="The chance within the service life to be met")

    @model_validator(mode="after")
    def _rock_is_described(self) -> Self:
        for name in ("tm_s", "front_slope_cot"):
            if self.unit == "rock" and getattr(self, name) is None:
                raise InputError(Message("Rock needs tm_s and front_slope_cot."), name)
        return self

    @model_validator(mode="after")
    def _something_scatters(self) -> Self:
        if self.unit != "rock" and max(self.coefficient_cov, self.hs_sd_m / self.hs_m) < 0.001:
            raise InputError(Message("A probability needs some scatter, here or in hs_sd_m."), "coefficient_cov")
        return self


class _Blocks:
    """Takahashi's formula."""

    def __init__(self, inputs: ArmourDamageInput, default_density_t_m3: float = DEFAULTS.concrete_density_t_m3) -> None:
        given = inputs.model_dump(include={field.name for field in fields(ArmourLayer)}, exclude_none=True)
        self.layer = ArmourLayer(**{"density_t_m3": default_density_t_m3, **given})

    def limit_state(self, layer: ArmourLayer, level: ArrayLike) -> LimitState:
        return armour_damage.damage_limit_state(layer, level)

    def stability_number(self, level: float) -> Array:
        layer = self.layer
        return armour_damage.takahashi_stability_number(level, layer.waves, layer.a, layer.b, layer.breaking)

    def ranges(self, level: float) -> list[Range]:
        formula = Message("Takahashi's formula, as assumed here")
        return [Range("damage_level", level, 0.1, 3, formula), Range("waves", self.layer.waves, 500, 7500, formula)]


class _Rock(_Blocks):
    """Van der Meer's formulas."""

    def __init__(self, inputs: ArmourDamageInput) -> None:
        super().__init__(inputs, DEFAULTS.rock_density_t_m3)
        self.slope = armour.RockSlope(inputs.front_slope_cot or 0, inputs.permeability, inputs.stability_cov)
        self.tm_s = inputs.tm_s or 0

    def limit_state(self, layer: ArmourLayer, level: ArrayLike) -> LimitState:
        return armour_damage.rock_damage_limit_state(layer, level, self.slope, self.tm_s)

    def stability_number(self, level: float) -> Array:
        slope_cot = self.slope.front_slope_cot
        surf = surf_similarity(self.layer.hs_m, self.tm_s, slope_cot)
        return armour.van_der_meer_stability_number(surf, slope_cot, self.slope.permeability, level, self.layer.waves)

    def ranges(self, level: float) -> list[Range]:
        steepness = self.layer.hs_m / deep_water_length_m(self.tm_s)
        return [
            *armour.rock_ranges(self.slope, self.layer.density_t_m3, level, self.layer.waves),
            Range(Message("The wave steepness"), steepness, 0.005, 0.06, Message("Van der Meer's formulas")),
        ]


def _run(inputs: ArmourDamageInput, progress: Progress) -> Result:
    formula = _Rock(inputs) if inputs.unit == "rock" else _Blocks(inputs)
    answer = reliability_result(form(formula.limit_state(formula.layer, inputs.damage_level)))
    holds = float(formula.stability_number(inputs.damage_level))
    design_mass_t = inputs.unit_mass_t * (formula.layer.stability_number / holds) ** 3
    levels, years = sorted({*_LEVELS[inputs.unit], inputs.damage_level}), sorted({*_YEARS, inputs.service_years})
    by_level = form(formula.limit_state(formula.layer, levels)).probability
    water = water_range(formula.layer.density_t_m3, inputs.specific_gravity)
    units = [water, armour.mass_range(inputs.unit_mass_t), height_range("hs_m", inputs.hs_m)]
    return {
        "damage_level": inputs.damage_level,
        "service_years": inputs.service_years,
        **answer,
        "service_probability": float(service_probability(answer["probability"], inputs.service_years)),
        "stability_number": holds,
        "needed_stability_number": formula.layer.stability_number,
        "design_mass_t": design_mass_t,
        "target_probability": inputs.target_probability,
        "required_mass_t": _required_mass_t(inputs, formula, design_mass_t * _MASS_RATIOS),
        "curves": {
            "damage_levels": levels,
            "service_years": years,
            "probability": service_probability(by_level, floats(years)[:, None]).tolist(),
        },
        "warnings": range_warnings([*formula.ranges(inputs.damage_level), *units])[0],
    }


def _required_mass_t(inputs: ArmourDamageInput, formula: _Blocks, masses_t: Array) -> float | None:
    """The lightest of the ascending masses that meets the target, by bisection."""

    def meets(mass_t: float) -> bool:
        annual = form(formula.limit_state(replace(formula.layer, unit_mass_t=mass_t), inputs.damage_level)).probability
        return bool(service_probability(annual, inputs.service_years) <= inputs.target_probability)

    index = bisect_left(masses_t.tolist(), True, key=meets)
    return float(masses_t[index]) if index < len(masses_t) else None


def _report(result: Result) -> list[Block]:
    curves, level = result["curves"], Message("Damage level")
    spans = [
        Message("In {years:g} years", {"years": years}) if years != 1 else Message("In one year")
        for years in curves["service_years"]
    ]
    title = Message("Chance of reaching each damage level")
    keys = ("damage_level", "service_years", "service_probability", "probability", "beta")
    target = Message(
        "Mass for a chance of {target:g} in the service life (t)", {"target": result["target_probability"]}
    )
    rows: list[list[Message | float | None]] = [
        [Message("Stability number that the waves call for"), result["needed_stability_number"]],
        [Message("Stability number at the damage level"), result["stability_number"]],
        [Message("Mass that the mean values call for (t)"), result["design_mass_t"]],
        [target, result["required_mass_t"]],
    ]
    series = [
        Series(span, curves["damage_levels"], row) for span, row in zip(spans, curves["probability"], strict=True)
    ]
    return [
        Message(
            "The chance of reaching damage level {damage_level:g} is {probability:.3g} in one storm (β = {beta:.2f}), "
            "and {service_probability:.3g} in {service_years:g} years if that storm comes every year.",
            {key: result[key] for key in keys},
        ),
        Table(Message("Stability"), [Message("Quantity"), Message("Value")], rows),
        sensitivity_table(result),
        Table(title, [level, *spans], list(zip(curves["damage_levels"], *curves["probability"], strict=True))),
        Plot(title, level, Message("Probability"), series),
        *result["warnings"],
    ]


STUDY = Study(
    title=Message("Armour damage"),
    summary=Message("The chance that blocks or rock reach a damage level within a service life, and the mass needed."),
    input_model=ArmourDamageInput,
    run=_run,
    report=_report,
)
