"""The `armour-cost` study: the size of armour with the least expected total cost, after Ujiie and others."""

from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from engine.messages import InputError, Message
from engine.probability.arrays import floats
from engine.structures import armour, armour_cost
from engine.structures.armour_cost import PERCENTS, Stability
from engine.structures.ranges import Range, range_warnings
from engine.waves.transformation import SEA_WATER_T_M3
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Name, Progress, Result, Study, StudyInput
from service.studies.structure_parts import DEFAULTS, Storms, section_field, water_range

_METHODS = {"integration": armour_cost.integrated_damage, "form": armour_cost.first_order_damage}
_LEAST_YEARS_SHOWN = 50


class ArmourOption(StudyInput):
    name: Name = Field(min_length=1, max_length=100, description="What this size is called")
    unit_mass_t: float = section_field("unit_mass_t")
    total_mass_t: float = Field(gt=0, le=1e9, description="Mass of the whole layer, over the length that is costed")


class ArmourCostInput(StudyInput):
    storms: Storms = Field(description="Storm peaks at the structure")
    options: list[ArmourOption] = Field(min_length=1, max_length=100, description="The sizes to compare")
    unit: Literal["tetrapod", "rock"] = Field("tetrapod", description="Hudson's formula, or Van der Meer's for rock")
    density_t_m3: float | None = section_field("density_t_m3", None)
    specific_gravity: float | None = Field(
        None, ge=1.01, le=8, description="Against sea water; by default from density"
    )
    front_slope_cot: float = Field(ge=0.5, le=100, description="Seaward slope, run over rise")
    kd_intercept: float = Field(armour.KD_INTERCEPT, gt=0, le=200, description="Mean K_D at no damage")
    kd_growth: float = Field(armour.KD_GROWTH, ge=0, le=100, description="Its growth with the root of percent damage")
    kd_sd: float = section_field("kd_sd", DEFAULTS.kd_sd)
    rock_damage_level: float = section_field("rock_damage_level", DEFAULTS.rock_damage_level)
    permeability: float = section_field("permeability", DEFAULTS.permeability)
    storm_waves: float = section_field("storm_waves", DEFAULTS.storm_waves)
    stability_cov: float = section_field("stability_cov", DEFAULTS.stability_cov)
    cost_per_t: float = Field(gt=0, le=1e12, description="Cost of making and placing a tonne, new or in repair")
    service_years: int = Field(ge=1, le=500, description="Service life")
    discount_rate: float = Field(0.0, ge=0, le=1, description="Yearly rate at which repairs are discounted")
    method: Literal["integration", "form"] = Field(
        "integration", description="Integrate the fragility over the wave height, or use FORM alone as the paper does"
    )

    @field_validator("options")
    @classmethod
    def _named_apart(cls, options: list[ArmourOption]) -> list[ArmourOption]:
        if len({option.name for option in options}) < len(options):
            raise InputError(Message("Each option needs a name of its own."))
        return options


def _run(inputs: ArmourCostInput, progress: Progress) -> Result:
    stability, ranges = _stability(inputs)
    masses = [option.unit_mass_t for option in inputs.options]
    passed = _METHODS[inputs.method](stability, inputs.storms.climate(), masses)
    share = armour_cost.yearly_damage_share(passed)
    initial = inputs.cost_per_t * floats([option.total_mass_t for option in inputs.options])
    years = np.arange(1, max(_LEAST_YEARS_SHOWN, inputs.service_years) + 1)
    totals = armour_cost.expected_total_cost(initial, initial * share, years[:, None], inputs.discount_rate)
    best = totals.argmin(axis=1)
    chosen = inputs.options[best[inputs.service_years - 1]]
    warnings = range_warnings([*ranges, armour.mass_range(max(masses)), *inputs.storms.ranges()])[0]
    if len(masses) > 1 and chosen.unit_mass_t in (min(masses), max(masses)):
        warnings.append(Message("The best size is the lightest or the heaviest given: one beyond it may cost less."))
    return {
        "best": chosen.name,
        "service_years": inputs.service_years,
        "method": inputs.method,
        "damage_percents": list(PERCENTS),
        "options": [
            {
                **option.model_dump(),
                "damage_probabilities": passed[:, index].tolist(),
                "yearly_damage_share": float(share[index]),
                "initial_cost": float(initial[index]),
                "yearly_repair_cost": float(initial[index] * share[index]),
                "expected_total_cost": float(totals[inputs.service_years - 1, index]),
                "cost_by_service_life": totals[:, index].tolist(),
            }
            for index, option in enumerate(inputs.options)
        ],
        "service_lives_years": years.tolist(),
        "best_by_service_life": [inputs.options[index].name for index in best],
        "warnings": warnings,
    }


def _stability(inputs: ArmourCostInput) -> tuple[Stability, list[Range]]:
    rock = inputs.unit == "rock"
    density = inputs.density_t_m3 or (DEFAULTS.rock_density_t_m3 if rock else DEFAULTS.concrete_density_t_m3)
    gravity = inputs.specific_gravity or density / SEA_WATER_T_M3
    water = water_range(density, inputs.specific_gravity)
    if rock:
        slope = armour.RockSlope(inputs.front_slope_cot, inputs.permeability, inputs.stability_cov)
        failure = (inputs.rock_damage_level, inputs.storm_waves)
        stability = armour_cost.rock_stability(density, gravity, slope, *failure)
        return stability, [*armour.rock_ranges(slope, density, *failure), water]
    mean_kd = armour.mean_kd(PERCENTS, inputs.kd_intercept, inputs.kd_growth)
    stability = armour_cost.unit_stability(density, gravity, inputs.front_slope_cot, mean_kd, inputs.kd_sd)
    scatter = Range("kd_sd", inputs.kd_sd, 0, float(mean_kd[0]) / 3, Message("a normal K_D that stays above zero"))
    return stability, [*armour.hudson_ranges(inputs.front_slope_cot), scatter, water]


def _report(result: Result) -> list[Block]:
    options, percents = result["options"], result["damage_percents"]
    size, total = Message("Size"), Message("Expected total cost")
    best = next(option for option in options if option["name"] == result["best"])
    keys = ("name", "unit_mass_t", "initial_cost", "yearly_damage_share", "yearly_repair_cost", "expected_total_cost")
    headings = [
        Message("Unit mass (t)"),
        Message("Initial cost"),
        Message("Yearly damage share"),
        Message("Yearly repairs"),
    ]
    lives = list(zip(result["service_lives_years"], result["best_by_service_life"], strict=True))
    return [
        Message(
            "Over {years} years, {name} has the least expected total cost: {cost:,.1f}.",
            {"years": result["service_years"], "name": best["name"], "cost": best["expected_total_cost"]},
        ),
        Table(Message("Costs"), [size, *headings, total], [[option[key] for key in keys] for option in options]),
        Table(
            Message("Yearly chance of passing each level of damage"),
            [size, *(f"{percent}%" for percent in percents)],
            [[option["name"], *option["damage_probabilities"]] for option in options],
        ),
        Table(
            Message("Best size by service life"),
            [Message("From (years)"), size],
            [life for index, life in enumerate(lives) if index == 0 or life[1] != lives[index - 1][1]],
        ),
        *_plots(result, total),
        *result["warnings"],
    ]


def _plots(result: Result, total: Message) -> list[Block]:
    options = sorted(result["options"], key=lambda option: option["unit_mass_t"])
    masses = [option["unit_mass_t"] for option in options]
    by_size = [
        Series(total, masses, [option["expected_total_cost"] for option in options]),
        Series(Message("Initial cost"), masses, [option["initial_cost"] for option in options], "dashed"),
    ]
    by_life = [Series(each["name"], result["service_lives_years"], each["cost_by_service_life"]) for each in options]
    damage = [Series(each["name"], result["damage_percents"], each["damage_probabilities"]) for each in options]
    return [
        Plot(Message("Cost by size"), Message("Unit mass (t)"), Message("Cost"), by_size),
        Plot(Message("Cost by service life"), Message("Service life (years)"), total, by_life),
        Plot(Message("Damage"), Message("Damage (%)"), Message("Annual probability"), damage, y_scale="log"),
    ]


STUDY = Study(
    title=Message("Armour cost"),
    summary=Message(
        "The chance of storm damage and the expected total cost of each size of armour, and the best size."
    ),
    input_model=ArmourCostInput,
    run=_run,
    report=_report,
)
