"""The `overtopping` study: the discharge over a wall or slope, its uncertainty, and the crest that holds it back."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from engine.assets import Section
from engine.messages import InputError, Message
from engine.probability import form
from engine.probability.arrays import Array, floats
from engine.probability.distributions import DEVIATIONS_90
from engine.structures import StructureCase, assess_structures
from engine.structures.eurotop import (
    REGIMES,
    UNCORRECTED,
    Defence,
    discharge_l_s_m,
    discharge_limit_state,
    needed_freeboard_m,
    scattered_l_s_m,
)
from engine.structures.loading import Loading
from engine.structures.overtopping import defence_of, defence_ranges
from engine.structures.preparation import columns_of
from engine.structures.ranges import Range, depth_range, range_warnings, toe_wave_ranges
from engine.waves.climate import T13_PER_TP, TP_PER_TM10
from engine.waves.transformation import deep_water_length_m
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Progress, Result, Study, StudyInput
from service.studies.structure_parts import (
    DEFAULTS,
    Storms,
    checked_section,
    reliability_result,
    section_field,
    sensitivity_table,
)

_FORMULAS = {
    "wall_no_foreshore": Message("a wall in deep water"),
    "wall_non_impulsive": Message("a wall on a foreshore, with waves that do not break on it"),
    "wall_impulsive": Message("a wall with waves that break on it"),
    "slope_breaking": Message("a slope with breaking waves"),
    "slope_non_breaking": Message("a slope with surging waves"),
    "slope_shallow_foreshore": Message("a slope with long waves, as behind a very shallow foreshore"),
}
_CRESTS_PER_M = 100
_HIGHEST_FREEBOARD_M = 50


class OvertoppingInput(StudyInput):
    design_tide_m: float = section_field("design_tide_m")
    sea_level_rise_m: float = Field(0.0, ge=-10, le=10, description="Added to the design tide")
    bed_level_m: float = section_field("bed_level_m")
    bed_slope: float | None = section_field("bed_slope", None)
    crest_level_m: float = section_field("crest_level_m")
    front_slope_cot: float | None = section_field("front_slope_cot", None)
    roughness_factor: float | None = section_field("roughness_factor", None)
    crest_berm_m: float | None = Field(None, ge=0, le=1000, description="Width of the armour on the crest")
    wave_angle_deg: float | None = section_field("wave_angle_deg", None)
    allowed_overtopping_l_s_m: float | None = section_field("allowed_overtopping_l_s_m", None)
    offshore_hs_m: float | None = Field(None, ge=0.05, le=50, description="Equivalent deep-water significant height")
    t13_s: float | None = Field(None, ge=1, le=40, description="Its significant period")
    hm0_m: float | None = Field(None, ge=0.01, le=50, description="Or the spectral wave height at the toe")
    tm10_s: float | None = Field(None, ge=0.5, le=100, description="And the spectral period Tm-1,0 there")
    foreshore: bool | None = Field(
        None, description="Whether the bed affects a wall's waves; by default, where the toe is within 4 wave heights"
    )
    target_beta: float = Field(1.0, ge=0, le=6, description="The β to be met in this sea state")
    storms: Storms | None = Field(None, description="Offshore storms, for the annual probability")
    target_probability: float = Field(0.02, ge=1e-8, lt=1, description="The annual probability to be met")

    @model_validator(mode="after")
    def _one_sea_state(self) -> Self:
        given = [value is not None for value in (self.offshore_hs_m, self.t13_s, self.hm0_m, self.tm10_s)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise InputError(Message("Give either offshore_hs_m and t13_s, or hm0_m and tm10_s."), "offshore_hs_m")
        return self


def _run(inputs: OvertoppingInput, progress: Progress) -> Result:
    section, prepared = checked_section("seawall", inputs, DEFAULTS)
    tp_s = inputs.t13_s / T13_PER_TP if inputs.t13_s else (inputs.tm10_s or 0) * TP_PER_TM10
    sea = (inputs.offshore_hs_m or inputs.hm0_m, tp_s, inputs.sea_level_rise_m)
    loading = Loading(columns_of([prepared], 1), *(np.array([value], dtype=float) for value in sea))
    defence = replace(
        defence_of(loading),
        crest_berm_m=inputs.crest_berm_m or 0.0,
        wave_angle_deg=inputs.wave_angle_deg or 0.0,
        foreshore=inputs.foreshore,
    )
    if inputs.hm0_m:
        defence = replace(defence, hm0_m=floats([inputs.hm0_m]))
    allowed, level_m = prepared.values["allowed_overtopping_l_s_m"], loading.level_m.item()
    discharge, regime = discharge_l_s_m(defence, UNCORRECTED)
    ranges = toe_wave_ranges(loading) if inputs.offshore_hs_m else [depth_range(loading), *_given_ranges(defence)]
    storm_ranges = inputs.storms.ranges() if inputs.storms else []
    return {
        "toe": {name: getattr(defence, name).item() for name in ("hm0_m", "tm10_s", "depth_m", "freeboard_m")},
        "formula": REGIMES[int(regime.item())],
        "discharge_l_s_m": discharge.item(),
        "calibrated": _calibrated(defence, level_m, allowed),
        "allowed_overtopping_l_s_m": allowed,
        **reliability_result(form(discharge_limit_state(defence, allowed))),
        "target_beta": inputs.target_beta,
        "required_crest_level_m": _required_crests(defence, level_m, allowed, inputs.target_beta),
        "sweep": _sweep(defence, level_m, allowed),
        "annual": _annual(inputs, section),
        "warnings": range_warnings([*ranges, *defence_ranges(defence), *storm_ranges])[0],
        "assumed": prepared.assumed,
    }


def _calibrated(defence: Defence, level_m: float, allowed: float) -> Result:
    low, median, high = scattered_l_s_m(defence, [-DEVIATIONS_90, 0, DEVIATIONS_90]).tolist()
    crest_m = level_m + max(needed_freeboard_m(defence, allowed).item(), 0)
    return {
        "low_l_s_m": low,
        "median_l_s_m": median,
        "high_l_s_m": high,
        "required_crest_level_m": float(np.ceil(crest_m * _CRESTS_PER_M) / _CRESTS_PER_M),
    }


def _given_ranges(defence: Defence) -> list[Range]:
    """Waves given at the toe are not broken for the user, so they may be higher or steeper than any sea."""
    seas = Message("waves that can reach the toe")
    return [
        Range(Message("The wave height over the depth"), defence.hm0_m / defence.depth_m, 0, 1, seas),
        Range(Message("The wave steepness"), defence.hm0_m / deep_water_length_m(defence.tm10_s), 0, 0.08, seas),
    ]


def _with_crests(defence: Defence, level_m: float, allowed: float, crests_m: Array) -> tuple[Array, Array, Array]:
    """The manual's mean discharge, β and the chance of passing the allowed, at each crest level."""
    raised = replace(defence, freeboard_m=crests_m - level_m)
    reliability = form(discharge_limit_state(raised, allowed))
    return discharge_l_s_m(raised, UNCORRECTED)[0], reliability.beta, reliability.probability


def _required_crests(defence: Defence, level_m: float, allowed: float, target_beta: float) -> Result:
    crests = (np.ceil(level_m * _CRESTS_PER_M) + np.arange(_HIGHEST_FREEBOARD_M * _CRESTS_PER_M)) / _CRESTS_PER_M
    discharge, beta, _ = _with_crests(defence, level_m, allowed, crests)
    enough = {"mean_discharge": discharge <= allowed, "target_beta": beta >= target_beta}
    return {name: float(crests[meets.argmax()]) if meets.any() else None for name, meets in enough.items()}


def _sweep(defence: Defence, level_m: float, allowed: float) -> Result:
    crests = level_m + np.linspace(0, max(3.5 * defence.hm0_m.item(), 1.2 * defence.freeboard_m.item()), 36)
    columns = (crests, *_with_crests(defence, level_m, allowed, crests))
    names = ("crest_level_m", "discharge_l_s_m", "beta", "probability")
    return {name: values.tolist() for name, values in zip(names, columns, strict=True)}


def _annual(inputs: OvertoppingInput, section: Section) -> Result | None:
    """The nightly assessment of this wall, as built."""
    if inputs.storms is None:
        return None
    case = StructureCase(
        section=section,
        climate=inputs.storms.climate(),
        rises_m=(inputs.sea_level_rise_m,),
        target_probability=inputs.target_probability,
    )
    (risk,) = assess_structures([case])
    return {
        "probability": risk.modes["overtopping"].as_built[0],
        "target_probability": inputs.target_probability,
        "required_crest_level_m": risk.upgrade and risk.upgrade.needed,
        "warnings": risk.warnings,
    }


def _report(result: Result) -> list[Block]:
    toe, crests, allowed = result["toe"], result["required_crest_level_m"], result["allowed_overtopping_l_s_m"]
    rows: list[list[Message | float | None]] = [
        [Message("Wave height at the toe (m)"), toe["hm0_m"]],
        [Message("Spectral period (s)"), toe["tm10_s"]],
        [Message("Depth at the toe (m)"), toe["depth_m"]],
        [Message("Freeboard (m)"), toe["freeboard_m"]],
        [Message("Crest level at which the mean discharge is the allowed (m)"), crests["mean_discharge"]],
        [Message("Crest level for β = {beta:g} (m)", {"beta": result["target_beta"]}), crests["target_beta"]],
    ]
    figures = {key: result[key] for key in ("discharge_l_s_m", "probability", "beta")}
    return [
        Message(
            "By the formula for {formula}, the mean discharge is {discharge_l_s_m:.3g} l/s/m. In this sea state the "
            "chance that it passes {allowed:g} l/s/m is {probability:.2g} (β = {beta:.2f}).",
            {"formula": _FORMULAS[result["formula"]], "allowed": allowed, **figures},
        ),
        *([_calibrated_report(result["calibrated"])] if "calibrated" in result else []),  # older results lack it
        *(_annual_report(result["annual"], result["warnings"]) if result["annual"] else []),
        Table(Message("Waves and crest"), [Message("Quantity"), Message("Value")], rows),
        sensitivity_table(result),
        *_sweep_report(result["sweep"], allowed),
        *result["warnings"],
        *result["assumed"],
    ]


def _calibrated_report(calibrated: Result) -> Message:
    return Message(
        "That chance is calibrated on model tests. They give {median_l_s_m:.3g} l/s/m, with a 90% range of "
        "{low_l_s_m:.2g} to {high_l_s_m:.3g}, and the allowed discharge at a crest of {required_crest_level_m:.2f} m.",
        calibrated,
    )


def _annual_report(annual: Result, shown: list[Message]) -> list[Block]:
    figures = {"probability": annual["probability"], "target": annual["target_probability"]}
    blocks: list[Block] = [
        Message(
            "Over the storms given, the annual probability is {probability:.2g}; the target is {target:g}.", figures
        )
    ]
    if (level := annual["required_crest_level_m"]) is not None:
        blocks.append(Message("A crest at {level:.2f} m would meet the target.", {"level": level}))
    return [*blocks, *(warning for warning in annual["warnings"] if warning not in shown)]


def _sweep_report(sweep: Result, allowed: float) -> list[Block]:
    crest, crests, chance = Message("Crest level (m)"), sweep["crest_level_m"], Message("Probability")
    discharges = [value if value > 1e-6 else None for value in sweep["discharge_l_s_m"]]
    series = [
        Series(Message("Mean discharge"), crests, discharges),
        Series(Message("Allowed"), crests, [allowed] * len(crests), "dashed"),
    ]
    title = Message("Chance of passing the allowed discharge")
    return [
        Plot(Message("Discharge by crest level"), crest, Message("Discharge (l/s/m)"), series, y_scale="log"),
        Plot(title, crest, chance, [Series(chance, crests, sweep["probability"])]),
    ]


STUDY = Study(
    title=Message("Overtopping"),
    summary=Message("The discharge over a wall or slope, the chance that it is too much, and the crest level needed."),
    input_model=OvertoppingInput,
    run=_run,
    report=_report,
    check=lambda inputs: checked_section("seawall", inputs, DEFAULTS),
)
