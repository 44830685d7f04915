"""Which of a structure's dimensions, ground and tide were assumed, and which of those most needs measuring."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from engine.probability import form
from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_cdf
from engine.probability.systems import BETA_LIMIT
from engine.structures.annual import AnnualProbabilities, Batch
from engine.structures.cases import StructureCase
from engine.structures.eurotop import STEEPEST_SLOPE_COT
from engine.structures.fields import FIELDS, WEIGHTS
from engine.structures.loading import Loading
from engine.structures.preparation import Prepared

DOUBTS = {
    "design_tide_m": (1, 0.5),
    "crest_level_m": (1, -0.5),
    "bed_level_m": (1, -1.0),
    "bed_slope": (2, 0.01),
    "front_slope_cot": (1, 0.5),
    "roughness_factor": (0.8, 0),
    "width_m": (0.85, 0),
    "base_level_m": (1, -0.5),
    "mound_level_m": (1, 1.0),
    "berm_width_m": (1.5, 0),
    **dict.fromkeys(WEIGHTS, (0.85, 0)),
    "friction": (1, 0.1),
    "footing_width_m": (1, 1.0),
    "rear_berm_width_m": (0.5, 0),
    "mound_slope_cot": (0.75, 0),
    "rubble_cohesion_kpa": (0.5, 0),
    "rubble_friction_deg": (1, 4.0),
    "seabed_cohesion_kpa": (0.5, 0),
    "seabed_friction_deg": (0.75, 0),
    "unit_mass_t": (0.6, 0),
    "density_t_m3": (1, -0.1),
    "permeability": (0.5, 0),
}
"""How far off each may well be when it is not measured, as a factor and a shift. All are assumptions."""


class Doubt(NamedTuple):
    """It is `estimated` if it rests on assumed dimensions or ground."""

    estimated: bool
    measure_first: str | None


def doubts(
    batch: Batch, annual: AnnualProbabilities, cases: Sequence[StructureCase], prepared: Sequence[Prepared]
) -> list[Doubt]:
    """Each assumed field is put off by its doubt, in the storm that gives most of the risk."""
    missed = (annual.system[:, 0, 0] > [case.target_probability for case in cases]).tolist()
    serious = list(map(_serious, cases, prepared, missed))
    fields = [
        grave or [name for name in structure.defaults if _matters(name, structure)]
        for grave, structure in zip(serious, prepared, strict=True)
    ]
    tried = [(row, name) for row, names in enumerate(fields) if len(names) > 1 for name in ("", *names)]
    beta = iter(_beta_when_off(batch, annual, tried).tolist() if tried else ())
    found = []
    for grave, names in zip(serious, fields, strict=True):
        first = names[0] if names else None
        if len(names) > 1:
            given = next(beta)
            change = {name: abs(next(beta) - given) for name in names}
            first = max(names, key=change.__getitem__)
        found.append(Doubt(bool(set(grave) - {"design_tide_m"}), first))
    return found


def _matters(name: str, structure: Prepared) -> bool:
    unused = name == "roughness_factor" and structure.values.get("front_slope_cot", 0) < STEEPEST_SLOPE_COT
    return name in DOUBTS and name in structure.values and not unused


def _serious(case: StructureCase, structure: Prepared, missed: bool) -> list[str]:
    """The fields that make the result an estimate.

    A default of zero is cautious, so it counts only if the target is `missed`. That of clay's friction is no guess.
    """
    names = [] if structure.surges_known else ["design_tide_m"]
    names += [name for name in case.inherited if _matters(name, structure) and name != "design_tide_m"]
    decisive = (name for mode in structure.modes for name in mode.decisive if name in structure.defaults)
    return names + [name for name in decisive if structure.defaults[name] or (missed and name != "seabed_friction_deg")]


def _beta_when_off(batch: Batch, annual: AnnualProbabilities, tried: Sequence[tuple[int, str]]) -> Array:
    """As built and at the first rise, of the weakest mode. A blank name changes nothing."""
    rows, names = np.array([row for row, _ in tried]), np.array([name for _, name in tried])
    shares = -np.diff(batch.levels.exceedance, append=0)
    state = (normal_cdf(-annual.system_beta[:, 0, 0]) * shares).argmax(axis=1)[rows]
    sections = {name: column[rows].ravel() for name, column in batch.sections.items()}

    def at_state(values: Array) -> Array:
        return values[rows, 0, 0, np.minimum(state, values.shape[-1] - 1)]

    loadings = {}
    for kind, seas in batch.seas.items():
        values = sections | {name: at_state(column) for name, column in seas.site.items()}
        for name in set(names.tolist()) - {""}:
            (factor, shift), field = DOUBTS[name], FIELDS[name]
            off = (factor * values[name] + shift).clip(field.low, field.high)
            values[name] = np.where(names == name, off, values[name])
        loadings[kind] = Loading(values, *map(at_state, (seas.offshore_hs_m, seas.tp_s, seas.rises_m)))
    states = (mode.limit_state(loadings[mode.kind], floats(1.0)) for mode in batch.modes)
    return reduce(np.minimum, (form(state, tolerance=0.05).beta for state in states)).clip(-BETA_LIMIT, BETA_LIMIT)
