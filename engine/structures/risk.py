"""The assessment of many structures at once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from engine.probability.arrays import Array, floats
from engine.probability.reliability import method_name
from engine.structures.annual import (
    LEAST_PROBABILITY,
    AnnualProbabilities,
    Batch,
    annual_probabilities,
    warnings_of,
)
from engine.structures.cases import ModeRisk, StructureCase, StructureRisk, Upgrade
from engine.structures.eurotop import STEEPEST_SLOPE_COT
from engine.structures.labels import label_of
from engine.structures.preparation import Prepared, columns_of, prepare_case
from engine.structures.registry import KINDS, parts_of
from engine.structures.seas import DESIGN_YEARS, seas_of
from engine.structures.upgrading import upgrades

_BATCH = 600
_NOTABLE_FALL_M = 0.3
_SHELTERED_SHARE = 0.1
_SHELTERED = Message(
    "Only {share:.0f}% of the storms' energy reaches it, and waves that local winds raise or that bend round a "
    "headland are not counted. Check that facing_deg points out to sea."
)


def assess_structures(cases: Sequence[StructureCase]) -> list[StructureRisk]:
    """The risk of each case, in order. No case raises, and none affects another's answer."""
    prepared = [prepare_case(case) for case in cases]
    groups = defaultdict(list)
    for index, (case, structure) in enumerate(zip(cases, prepared, strict=True)):
        if structure.modes:
            shape = len(case.rises_m), len(case.resistance), _new_at_best(case)
            sloping = structure.values.get("front_slope_cot", 0) >= STEEPEST_SLOPE_COT  # one formula a batch is quicker
            groups[structure.modes, structure.joint_levels, sloping, shape].append(index)
    risks: dict[int, StructureRisk] = {}
    for group in groups.values():
        for start in range(0, len(group), _BATCH):
            part = group[start : start + _BATCH]
            risks.update(zip(part, _isolated([cases[i] for i in part], [prepared[i] for i in part]), strict=True))
    return [risks.get(index) or StructureRisk(missing=structure.missing) for index, structure in enumerate(prepared)]


def _isolated(cases: list[StructureCase], prepared: list[Prepared]) -> list[StructureRisk]:
    """As `_assessed`, but halves a batch that the solver refuses until the case at fault stands alone."""
    try:
        with np.errstate(all="ignore"):
            return _assessed(cases, prepared)
    except InputError:
        if len(cases) == 1:
            message = Message("The formulas have no answer for this section. Check its dimensions and their units.")
            return [StructureRisk(missing=[*prepared[0].missing, message])]
        half = len(cases) // 2
        return _isolated(cases[:half], prepared[:half]) + _isolated(cases[half:], prepared[half:])


def _assessed(cases: list[StructureCase], prepared: list[Prepared]) -> list[StructureRisk]:
    """Cases with the same modes and numbers of rises and grades. The first column of resistance is always 1."""
    modes, grades = prepared[0].modes, len(cases[0].resistance)
    own = KINDS[modes[0].kind]
    levels = own.joint_levels if prepared[0].joint_levels else own.levels
    rates = (*levels.rates, 1 / DESIGN_YEARS)
    resistance = {mode.kind: _resistance(cases, mode.kind) for mode in modes}
    sections, seas = columns_of(prepared, 4), {}
    for kind, mode in {mode.kind: mode for mode in modes}.items():
        seas[kind], arrives = seas_of(mode, cases, prepared, sections, rates)
    batch = Batch(modes, levels, sections, {kind: some.states(slice(-1)) for kind, some in seas.items()}, resistance)

    annual = annual_probabilities(batch)
    design = seas[modes[0].kind].states([-1]).at_rise(np.zeros(len(cases), int))
    warnings = warnings_of(modes, design.loading(sections), len(cases))
    for index in np.flatnonzero(arrives < _SHELTERED_SHARE).tolist():
        warnings[index].append(Message(_SHELTERED.template, {"share": 100 * float(arrives[index])}))
    targets = np.maximum([case.target_probability for case in cases], LEAST_PROBABILITY)
    missed = np.flatnonzero(annual.system[..., 0].max(axis=1) > targets)
    sized: dict[int, Upgrade] = {}
    for index, found in zip(missed.tolist(), upgrades(batch, annual, missed, targets), strict=True):
        warnings[index] += _resting_on_defaults(annual, index, prepared[index])
        if found is None:
            warnings[index].append(_out_of_reach(batch, annual, index))
        else:
            first, *others = ((name, sections[name][index].item(), size) for name, size in found.needed.items())
            answers = _answers(batch, found.annual, found.row, grades)
            sized[index] = Upgrade(*first, **answers, also=next(iter(others), None))
    return [
        StructureRisk(
            **_answers(batch, annual, index, grades),
            upgrade=sized.get(index),
            missing=structure.missing,
            warnings=structure.warnings + warnings[index] + _toe_falling(case),
            assumed=structure.assumed,
            levels=case.joint.source if case.joint and structure.joint_levels else "design_tide",
            may_be_low=not (structure.joint_levels and case.joint and not case.joint.may_be_low),
            directed=structure.aspect is not None,
        )
        for index, (case, structure) in enumerate(zip(cases, prepared, strict=True))
    ]


def _resistance(cases: list[StructureCase], kind: str) -> Array:
    """By structure and grade, after a column of ones unless every part's best grade already has its full strength."""
    factors = floats([case.resistance_of(kind) for case in cases])
    return (factors if _new_at_best(cases[0]) else np.insert(factors, 0, 1.0, axis=1))[:, None, :, None]


def _new_at_best(case: StructureCase) -> bool:
    return all(case.resistance_of(kind)[0] == 1 for kind in parts_of(case.section.kind, case.section.armoured))


def _answers(batch: Batch, annual: AnnualProbabilities, row: int, grades: int) -> dict[str, Any]:
    """The fields that a risk and its upgrade have in common."""

    def grids(probabilities: Array) -> tuple[list[list[float]], list[float]]:
        return probabilities[row, :, -grades:].tolist(), probabilities[row, :, 0].tolist()

    modes = {
        mode.name: ModeRisk(*grids(annual.modes[mode.name]), mode.service, method_name(annual.sampled[mode.name][row]))
        for mode in batch.modes
    }
    system, as_built = grids(annual.system)
    damage = None if annual.damage_share is None else grids(annual.damage_share)[0]
    return {"modes": modes, "system": system, "as_built": as_built, "damage_share": damage}


def _toe_falling(case: StructureCase) -> list[Message]:
    drop = {"drop": max(case.bed_lowerings_m, default=0.0)}
    text = Message("As the beach retreats, the bed at the toe falls by {drop:.1f} m within the horizon.", drop)
    return [text] if drop["drop"] >= _NOTABLE_FALL_M else []


def _resting_on_defaults(annual: AnnualProbabilities, row: int, structure: Prepared) -> list[Message]:
    """For a section that misses its target: whether the mode that governs it was decided by assumed values."""
    mode = max(structure.modes, key=lambda mode: annual.modes[mode.name][row, :, 0].max())
    # A seabed given a cohesion is clay: its friction of zero is not a guess.
    assumed = [name for name in mode.decisive if structure.defaults.get(name)]
    if not assumed:
        return []
    values = {"mode": label_of(mode.name), "fields": assumed}
    return [Message("{mode} governs, and rests on assumed values. Give {fields} before acting on it.", values)]


def _out_of_reach(batch: Batch, annual: AnnualProbabilities, row: int) -> Message:
    dimension = KINDS[max(batch.modes, key=lambda mode: annual.modes[mode.name][row, :, 0].max()).kind].dimension
    present = batch.sections[dimension.name].ravel()[row]
    return Message(
        "No {quantity} up to {largest:.3g} meets the target: the section needs another design.",
        {"quantity": dimension.name, "largest": float(dimension.largest(present))},
    )
