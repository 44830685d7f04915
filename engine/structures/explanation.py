"""What one structure's probability rests on: its design waves, fragility curves and sensitivities."""

from dataclasses import dataclass, replace

import numpy as np

from engine.probability import form
from engine.probability.arrays import floats
from engine.structures.cases import StructureCase
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.preparation import columns_of, prepare_case
from engine.structures.seas import DESIGN_YEARS, seas_of, storms_of
from engine.waves.climate import StormClimate

_RETURN_PERIODS_YEARS = (2.0, 10.0, DESIGN_YEARS, 100.0, 500.0)
_CURVE_POINTS = 48
_CURVE_YEARS = 10_000


@dataclass(frozen=True, slots=True)
class DesignWave:
    """A storm at the wave station, and the depth and the waves that it brings to the toe.

    In a joint climate it is a typical one of the storms that test this structure so seldom, after shelter by direction.
    """

    return_period_years: float
    offshore_hs_m: float
    tp_s: float
    depth_m: float
    hs_m: float
    hmax_m: float
    level_m: float | None = None


@dataclass(frozen=True, slots=True)
class ModeExplanation:
    """`fragility` is the chance of failure by grade and offshore height, at the level and angle of the design storm.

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
    case = replace(case, rises_m=case.rises_m[:1], bed_lowerings_m=case.bed_lowerings_m[:1])
    sections = columns_of([prepared], 4)
    rates = tuple(_storms_a_year(climate, years) for years in _RETURN_PERIODS_YEARS)
    seas = {mode.kind: seas_of(mode, [case], [prepared], sections, rates) for mode in prepared.modes}
    top_m = 1.25 * storms_of(climate, climate.return_value_m([_CURVE_YEARS]))[0, 0]
    heights_m, periods_s = storms_of(climate, np.linspace(top_m / _CURVE_POINTS, top_m, _CURVE_POINTS))

    modes = {}
    for mode in prepared.modes:
        states, arrives, _ = seas[mode.kind]
        design = states.states([_RETURN_PERIODS_YEARS.index(DESIGN_YEARS)]).loading(sections)
        curve = replace(design, offshore_hs_m=heights_m * np.sqrt(arrives), tp_s=periods_s)
        modes[mode.name] = _explained(mode, curve, design, case.resistance_of(mode.kind))
    storms = seas[prepared.modes[0].kind][0].loading(sections)
    columns = (
        storms.offshore_hs_m,
        storms.tp_s,
        storms.depth_m,
        storms.waves.hs_m,
        storms.waves.hmax_m,
        storms.level_m,
    )
    rows = np.transpose([np.ravel(column) for column in np.broadcast_arrays(_RETURN_PERIODS_YEARS, *columns)]).tolist()
    return StructureExplanation(
        offshore_hs_m=heights_m.tolist(),
        annual_exceedance=climate.annual_exceedance(heights_m).tolist(),
        design_waves=[DesignWave(*row) for row in rows],
        modes=modes,
    )


def _storms_a_year(climate: StormClimate, return_period_years: float) -> float:
    """A fit to annual maxima counts a return period in years with such a storm, and not in storms."""
    return float(climate.storms_above(climate.return_value_m(return_period_years))) or 1 / return_period_years


def _explained(mode: FailureMode, curve: Loading, design: Loading, resistance: tuple[float, ...]) -> ModeExplanation:
    as_built = form(mode.limit_state(design, floats(1.0)))
    return ModeExplanation(
        fragility=form(mode.limit_state(curve, floats(resistance)[:, None]), tolerance=1e-3).probability[0, 0].tolist(),
        return_period_years=DESIGN_YEARS,
        beta=as_built.beta.item(),
        sensitivity={name: value.item() for name, value in as_built.sensitivity.items()},
        method=as_built.method,
    )
