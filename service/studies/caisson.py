"""The `caisson` study: a caisson breakwater's reliability in its design wave, after Yoshioka and Nagao."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import Field

from engine.messages import Message
from engine.probability import Reliability, form, mode_correlation
from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_cdf
from engine.probability.systems import series_beta
from engine.structures import bearing, caisson, overturning, sliding
from engine.structures.annual import warnings_of
from engine.structures.fields import FIELDS
from engine.structures.goda_pressure import goda_loads
from engine.structures.labels import label_of
from engine.structures.loading import Loading
from engine.structures.preparation import Prepared, columns_of
from engine.structures.registry import KINDS
from engine.waves.climate import T13_PER_TP
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Progress, Result, Study, StudyInput
from service.studies.structure_parts import (
    DEFAULTS,
    checked_section,
    finite_beta,
    numbers,
    reliability_result,
    section_field,
    variable_table,
)

_SAFETY_FACTORS: dict[str, Callable[[Loading], Array]] = {
    "sliding": sliding.safety_factor,
    "overturning": overturning.safety_factor,
    "bearing": bearing.safety_factor,
}
_STEPS_PER_M = 20
_NARROWEST, _WIDEST = 0.25, 4.0  # of the given width, in the search for the target


class CaissonInput(StudyInput):
    offshore_hs_m: float = Field(
        ge=0.05, le=50, description="Equivalent deep-water significant height of the design wave"
    )
    t13_s: float = Field(ge=1, le=40, description="Its significant period")
    wave_angle_deg: float | None = section_field("wave_angle_deg", None)
    design_tide_m: float = section_field("design_tide_m")
    sea_level_rise_m: float = Field(0.0, ge=-10, le=10, description="Added to the design tide, with no scatter")
    tide_cov: float | None = section_field("tide_cov", None)
    bed_level_m: float = section_field("bed_level_m")
    bed_slope: float | None = section_field("bed_slope", None)
    mound_level_m: float | None = section_field("mound_level_m", None)
    berm_width_m: float | None = section_field("berm_width_m", None)
    base_level_m: float = section_field("base_level_m")
    crest_level_m: float = section_field("crest_level_m")
    width_m: float = section_field("width_m")
    footing_width_m: float | None = section_field("footing_width_m", None)
    block_covered: bool | None = Field(None, description="Whether wave-dissipating blocks cover the front")
    reinforced_kn_m: float = section_field("reinforced_kn_m")
    plain_kn_m: float = section_field("plain_kn_m")
    fill_kn_m: float = section_field("fill_kn_m")
    friction: float | None = section_field("friction", None)
    rear_berm_width_m: float | None = section_field("rear_berm_width_m", None)
    mound_slope_cot: float | None = section_field("mound_slope_cot", None)
    rubble_cohesion_kpa: float | None = section_field("rubble_cohesion_kpa", None)
    rubble_friction_deg: float | None = section_field("rubble_friction_deg", None)
    seabed_cohesion_kpa: float | None = section_field("seabed_cohesion_kpa", None)
    seabed_friction_deg: float | None = section_field("seabed_friction_deg", None)
    cohesion_cov: float | None = section_field("cohesion_cov", None)
    tan_phi_cov: float | None = section_field("tan_phi_cov", None)
    ground_weight_kn_m3: float = Field(
        DEFAULTS.ground_weight_kn_m3, ge=1, le=25, description="Weight in water of the mound and the seabed"
    )
    target_beta: float = Field(2.4, ge=0, le=6, description="The β to be met in the design wave")
    widths_m: list[Annotated[float, Field(ge=FIELDS["width_m"].low, le=FIELDS["width_m"].high)]] = Field(
        [], max_length=1000, description="Widths of the sweep; by default 0.6 to 1.6 times the width"
    )


class _Caisson:
    """The section in its design wave, at any widths. Its weights grow with the width, and its footings do not."""

    def __init__(self, inputs: CaissonInput, prepared: Prepared) -> None:
        self.modes = prepared.modes
        sea = (inputs.offshore_hs_m, inputs.t13_s / T13_PER_TP, inputs.sea_level_rise_m)
        self.loading = Loading(columns_of([prepared], 1), *map(floats, sea))

    def at(self, widths_m: Array) -> Loading:
        return replace(self.loading, sections=KINDS["caisson"].dimension.resized(self.loading.sections, widths_m))

    def solved(self, loading: Loading) -> dict[str, Reliability]:
        return {mode.name: form(mode.limit_state(loading, floats(1.0))) for mode in self.modes}


def _run(inputs: CaissonInput, progress: Progress) -> Result:
    _, prepared = checked_section("caisson", inputs, replace(DEFAULTS, ground_weight_kn_m3=inputs.ground_weight_kn_m3))
    structure = _Caisson(inputs, prepared)
    loading = structure.loading
    solved = structure.solved(loading)
    beta = finite_beta(series_beta(list(solved.values())))
    progress(0.3)
    widths = sorted(inputs.widths_m) or np.linspace(0.6 * inputs.width_m, 1.6 * inputs.width_m, 21).round(3)
    return {
        "width_m": inputs.width_m,
        "loads": _loads(loading),
        "modes": {
            name: {"safety_factor": _SAFETY_FACTORS[name](loading).item(), **reliability_result(reliability)}
            for name, reliability in solved.items()
        },
        "governing_mode": min(solved, key=lambda name: solved[name].beta.item()),
        "mode_correlation": {
            f"{a}_{b}": mode_correlation(solved[a], solved[b]).item() for a, b in combinations(solved, 2)
        },
        "system": {"beta": beta, "probability": float(normal_cdf(-beta))},
        "slip_circle": _slip_circle(loading.shared(bearing.critical_circle)),
        "sweep": _sweep(structure, floats(widths)),
        **_design(structure, inputs.width_m, inputs.target_beta),
        "warnings": warnings_of(structure.modes, loading)[0],
        "assumed": prepared.assumed,
    }


def _loads(loading: Loading) -> Result:
    waves = {"hs_m": loading.waves.hs_m, "hmax_m": loading.waves.hmax_m, "length_m": loading.waves.length_m}
    return numbers({**waves, **asdict(loading.shared(goda_loads)), "buoyancy_kn_m": caisson.buoyancy_kn_m(loading)})


def _slip_circle(circle: bearing.SlipCircle) -> Result:
    sizes = {name: getattr(circle, name) for name in ("radius_m", "centre_from_heel_m", "centre_above_base_m")}
    return numbers({"loaded_width_m": circle.ground["strip"], **sizes})


def _betas(solved: dict[str, Reliability]) -> dict[str, Array]:
    return {**{name: mode.beta for name, mode in solved.items()}, "system": series_beta(list(solved.values()))}


def _sweep(structure: _Caisson, widths_m: Array) -> Result:
    loading = structure.at(widths_m)
    solved = structure.solved(loading)
    return {
        "width_m": widths_m.tolist(),
        "beta": {name: beta.tolist() for name, beta in _betas(solved).items()},
        "safety_factor": {name: _SAFETY_FACTORS[name](loading).tolist() for name in solved},
        "sensitivity": {
            name: {variable: values.tolist() for variable, values in mode.sensitivity.items()}
            for name, mode in solved.items()
        },
    }


def _design(structure: _Caisson, width_m: float, target_beta: float) -> Result:
    """The least width that meets the target in each mode and in all, and the partial factors of that width."""
    widest = min(_WIDEST * width_m, FIELDS["width_m"].high)
    widths = np.arange(math.ceil(_NARROWEST * width_m * _STEPS_PER_M), widest * _STEPS_PER_M + 1) / _STEPS_PER_M
    solved = structure.solved(structure.at(widths))
    first = {name: np.flatnonzero(beta >= target_beta)[:1] for name, beta in _betas(solved).items()}
    factors = {
        name: mode.partial_factors(target_beta, dict.fromkeys(mode.variables, 1.0)) for name, mode in solved.items()
    }
    return {
        "target_beta": target_beta,
        "required_width_m": {name: widths[index].item() if index.size else None for name, index in first.items()},
        "partial_factors": {
            name: numbers({variable: values[first[name]] for variable, values in by_variable.items()})
            for name, by_variable in factors.items()
            if first[name].size
        },
    }


def _report(result: Result) -> list[Block]:
    modes, loads, all_modes = result["modes"], result["loads"], Message("Any mode")
    labels = {**{name: label_of(name) for name in modes}, "system": all_modes}
    answers = {**modes, "system": result["system"]}
    return [
        Message(
            "In the design wave the caisson has β = {beta:.2f}: a chance of failure of {probability:.2g} given that "
            "wave, which is not an annual figure. The weakest mode: {mode}.",
            {**result["system"], "mode": label_of(result["governing_mode"])},
        ),
        Table(
            Message("Failure modes"),
            [
                Message("Mode"),
                Message("Safety factor"),
                "β",
                Message("Probability"),
                Message("Width for β = {beta:g} (m)", {"beta": result["target_beta"]}),
                Message("Method"),
            ],
            [
                [
                    labels[name],
                    *(mode.get(key) for key in ("safety_factor", "beta", "probability")),
                    result["required_width_m"][name],
                    label_of(mode["method"]) if "method" in mode else None,
                ]
                for name, mode in answers.items()
            ],
        ),
        Table(
            Message("Waves and loads"),
            [Message("Quantity"), Message("Value")],
            [[label, loads[key]] for key, label in _LOADS.items()],
        ),
        *_variable_report(result),
        *_sweep_report(result, labels),
        *result["warnings"],
        *result["assumed"],
    ]


def _variable_report(result: Result) -> list[Block]:
    factors = [(label_of(name), values) for name, values in result["partial_factors"].items()]
    return [
        variable_table(
            Message("Sensitivities (positive for resistance)"),
            [(label_of(name), mode["sensitivity"]) for name, mode in result["modes"].items()],
        ),
        *([variable_table(Message("Partial factors for the target β"), factors)] if factors else []),
        Table(
            Message("Correlation between modes"),
            [Message("Mode"), Message("Mode"), Message("Correlation")],
            [[*map(label_of, pair.split("_")), value] for pair, value in result["mode_correlation"].items()],
        ),
    ]


def _sweep_report(result: Result, labels: dict[str, Message | str]) -> list[Block]:
    sweep, width, title = result["sweep"], Message("Width (m)"), Message("β by width")
    widths, betas, beta_axis = sweep["width_m"], sweep["beta"], Message("Reliability index β")
    target = Series(Message("Target"), widths, [result["target_beta"]] * len(widths), "dashed")
    return [
        Table(title, [width, *(labels[name] for name in betas)], list(zip(widths, *betas.values(), strict=True))),
        Plot(title, width, beta_axis, [*(Series(labels[name], widths, beta) for name, beta in betas.items()), target]),
        *(
            Plot(
                Message("{mode}: sensitivities by width", {"mode": labels[name]}),
                width,
                Message("Sensitivity"),
                [Series(label_of(variable), widths, values) for variable, values in by_variable.items()],
            )
            for name, by_variable in sweep["sensitivity"].items()
        ),
    ]


_LOADS = {
    "hs_m": Message("Significant height at the toe (m)"),
    "hmax_m": Message("Highest wave (m)"),
    "p1_kpa": Message("Pressure at still water, p1 (kPa)"),
    "p3_kpa": Message("Pressure at the base, p3 (kPa)"),
    "p4_kpa": Message("Pressure at the crest, p4 (kPa)"),
    "pu_kpa": Message("Uplift pressure, pu (kPa)"),
    "horizontal_kn_m": Message("Horizontal force (kN/m)"),
    "uplift_kn_m": Message("Uplift (kN/m)"),
    "buoyancy_kn_m": Message("Buoyancy (kN/m)"),
}

STUDY = Study(
    title=Message("Caisson breakwater"),
    summary=Message("Sliding, overturning and bearing in the design wave, and the width that meets a target β."),
    input_model=CaissonInput,
    run=_run,
    report=_report,
    check=lambda inputs: checked_section("caisson", inputs, DEFAULTS),
)
