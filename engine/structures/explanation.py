"""What one structure's probability rests on: its design waves, fragility curves and sensitivities."""

from dataclasses import dataclass

import numpy as np

from engine.probability import form
from engine.probability.arrays import floats
from engine.structures.annual import DESIGN_YEARS, storms_of
from engine.structures.cases import StructureCase
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.preparation import columns_of, prepare_case

_RETURN_PERIODS_YEARS = (2.0, 10.0, DESIGN_YEARS, 100.0, 500.0)
_CURVE_POINTS = 48
_CURVE_YEARS = 10_000


@dataclass(frozen=True, slots=True)
class DesignWave:
    """A storm at the wave station, and the depth and the waves that it brings to the toe."""

    return_period_years: float
    offshore_hs_m: float
    tp_s: float
    depth_m: float
    hs_m: float
    hmax_m: float


@dataclass(frozen=True, slots=True)
class ModeExplanation:
    """`fragility` is the chance of failure by grade and offshore height.

    `beta` and `sensitivity` are as built, given the storm of `return_period_years`: they are not annual figures.
    """

    fragility: list[list[float]]
    return_period_years: float
    beta: float
    sensitivity: dict[str, float]
    method: str


@dataclass(frozen=True, slots=True)
class StructureExplanation:
    offshore_hs_m: list[float]
    annual_exceedance: list[float]
    design_waves: list[DesignWave]
    modes: dict[str, ModeExplanation]


def explain_structure(case: StructureCase) -> StructureExplanation | None:
    """The explanation at the case's first rise; None where no mode can be computed."""
    prepared, climate = prepare_case(case), case.climate
    if not prepared.modes or climate is None:
        return None
    sections, rise = columns_of([prepared], 1), floats(case.rises_m[0])

    def loading_in(heights_m: np.ndarray) -> Loading:
        heights, periods = storms_of(climate, np.atleast_1d(heights_m))
        return Loading(sections, heights, periods, rise)

    top_m = 1.25 * loading_in(climate.return_value_m(_CURVE_YEARS)).offshore_hs_m[0]
    curve = loading_in(np.linspace(top_m / _CURVE_POINTS, top_m, _CURVE_POINTS))
    design = loading_in(climate.return_value_m(DESIGN_YEARS))
    storms = loading_in(climate.return_value_m(_RETURN_PERIODS_YEARS))
    columns = (storms.offshore_hs_m, storms.tp_s, storms.depth_m, storms.waves.hs_m, storms.waves.hmax_m)
    rows = np.transpose(np.broadcast_arrays(_RETURN_PERIODS_YEARS, *columns)).tolist()
    return StructureExplanation(
        offshore_hs_m=curve.offshore_hs_m.tolist(),
        annual_exceedance=climate.annual_exceedance(curve.offshore_hs_m).tolist(),
        design_waves=[DesignWave(*row) for row in rows],
        modes={mode.name: _explained(mode, curve, design, case.resistance_of(mode.kind)) for mode in prepared.modes},
    )


def _explained(mode: FailureMode, curve: Loading, design: Loading, resistance: tuple[float, ...]) -> ModeExplanation:
    as_built = form(mode.limit_state(design, floats(1.0)))
    return ModeExplanation(
        fragility=form(mode.limit_state(curve, floats(resistance)[:, None]), tolerance=1e-3).probability.tolist(),
        return_period_years=DESIGN_YEARS,
        beta=as_built.beta.item(),
        sensitivity={name: value.item() for name, value in as_built.sensitivity.items()},
        method=as_built.method,
    )
