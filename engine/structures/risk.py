"""The assessment of many structures at once."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from engine.messages import InputError, Message
from engine.probability.arrays import Array, floats
from engine.structures.annual import (
    LEAST_PROBABILITY,
    AnnualProbabilities,
    Batch,
    annual_probabilities,
    warnings_of,
)
from engine.structures.answers import answers_of, survivals
from engine.structures.cases import StructureCase, StructureRisk, Upgrade
from engine.structures.credit import credited
from engine.structures.doubts import doubts
from engine.structures.eurotop import STEEPEST_SLOPE_COT
from engine.structures.experience import experience_by_mode
from engine.structures.modes import SITE_REQUIRED, FailureMode
from engine.structures.preparation import Prepared, columns_of, prepare_case
from engine.structures.rate_bands import years_fitted
from engine.structures.registry import KINDS, modes_of, parts_of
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
    return [risks.get(index) or _none(cases[index], structure) for index, structure in enumerate(prepared)]


def _none(case: StructureCase, structure: Prepared, *causes: Message) -> StructureRisk:
    return StructureRisk(
        missing=[*structure.missing, *causes],
        not_computed=_left_out(case, ()),
        measure_first=_first_wanted(structure),
    )


def _left_out(case: StructureCase, computed: tuple[FailureMode, ...]) -> tuple[str, ...]:
    return tuple(mode.name for mode in modes_of(case.section) if mode not in computed)


def _first_wanted(structure: Prepared) -> str | None:
    """The structure's own size comes before its site."""
    return min(structure.wanted, key=lambda name: name in (*SITE_REQUIRED, "wave_station"), default=None)


def _isolated(cases: list[StructureCase], prepared: list[Prepared]) -> list[StructureRisk]:
    """As `_assessed`, but halves a batch that the solver refuses until the case at fault stands alone."""
    try:
        with np.errstate(all="ignore"):
            return _assessed(cases, prepared)
    except InputError:
        if len(cases) == 1:
            message = Message("The formulas have no answer for this section. Check its dimensions and their units.")
            return [_none(cases[0], prepared[0], message)]
        half = len(cases) // 2
        return _isolated(cases[:half], prepared[:half]) + _isolated(cases[half:], prepared[half:])


def _assessed(cases: list[StructureCase], prepared: list[Prepared]) -> list[StructureRisk]:
    """Cases with the same modes and numbers of rises and grades. The first column of resistance is always 1."""
    modes = tuple(mode for mode in prepared[0].modes if not mode.sequel_of)
    sequels, grades = tuple(mode for mode in prepared[0].modes if mode.sequel_of), len(cases[0].resistance)
    own = KINDS[modes[0].kind]
    levels = own.joint_levels if prepared[0].joint_levels else own.levels
    rates = (*levels.rates, 1 / DESIGN_YEARS)
    resistance = {mode.kind: _resistance(cases, mode.kind) for mode in modes}
    sections, seas, recorded = columns_of(prepared, 4), {}, {}
    for kind, mode in {mode.kind: mode for mode in modes}.items():
        seas[kind], arrives, recorded[kind] = seas_of(mode, cases, prepared, sections, rates)
    solved_in = {kind: some.states(slice(-1)) for kind, some in seas.items()}
    batch = Batch(modes, levels, sections, solved_in, resistance, sequels)

    annual = annual_probabilities(batch)
    experience = experience_by_mode(batch, cases, recorded, rates)
    stated = credited(batch, annual, cases, list(map(years_fitted, cases, prepared)), experience)
    answers, stood = answers_of(batch, annual, grades, stated), survivals(stated, next(iter(experience.values()), None))
    design = seas[modes[0].kind].states([-1]).at_rise(np.zeros(len(cases), int))
    warnings = warnings_of(modes, design.loading(sections), len(cases))
    for index in np.flatnonzero(arrives < _SHELTERED_SHARE).tolist():
        warnings[index].append(Message(_SHELTERED.template, {"share": 100 * float(arrives[index])}))
    targets = np.maximum([case.target_probability for case in cases], LEAST_PROBABILITY)
    missed = np.flatnonzero(annual.system[..., 0].max(axis=1) > targets)
    sized: dict[int, Upgrade] = {}
    upgraded = cache(lambda annual: answers_of(batch, annual, grades))
    for index, found in zip(missed.tolist(), upgrades(batch, annual, missed, targets), strict=True):
        if found is None:
            warnings[index].append(_out_of_reach(batch, annual, index))
        else:
            first, *others = ((name, sections[name][index].item(), size) for name, size in found.needed.items())
            sized[index] = Upgrade(*first, **upgraded(found.annual)[found.row], also=next(iter(others), None))
    every = doubts(batch, annual, cases, prepared)
    return [
        StructureRisk(
            **answers[index],
            upgrade=sized.get(index),
            missing=structure.missing,
            warnings=structure.warnings + warnings[index] + _toe_falling(case),
            assumed=structure.assumed,
            levels=case.joint.source if case.joint and structure.joint_levels else "design_tide",
            may_be_low=not structure.surges_known,
            directed=structure.aspect is not None,
            survival=stood[index],
            not_computed=_left_out(case, structure.modes) if structure.wanted else (),
            estimated=doubt.estimated,
            measure_first=_first_wanted(structure) or doubt.measure_first,
        )
        for index, (case, structure, doubt) in enumerate(zip(cases, prepared, every, strict=True))
    ]


def _resistance(cases: list[StructureCase], kind: str) -> Array:
    """By structure and grade, after a column of ones unless every part's best grade already has its full strength."""
    factors = floats([case.resistance_of(kind) for case in cases])
    return (factors if _new_at_best(cases[0]) else np.insert(factors, 0, 1.0, axis=1))[:, None, :, None]


def _new_at_best(case: StructureCase) -> bool:
    return all(case.resistance_of(kind)[0] == 1 for kind in parts_of(case.section.kind, case.section.armoured))


def _toe_falling(case: StructureCase) -> list[Message]:
    drop = {"drop": max(case.bed_lowerings_m, default=0.0)}
    text = Message("As the beach retreats, the bed at the toe falls by {drop:.1f} m within the horizon.", drop)
    return [text] if drop["drop"] >= _NOTABLE_FALL_M else []


def _out_of_reach(batch: Batch, annual: AnnualProbabilities, row: int) -> Message:
    dimension = KINDS[max(batch.modes, key=lambda mode: annual.modes[mode.name][row, :, 0].max()).kind].dimension
    present = batch.sections[dimension.name].ravel()[row]
    return Message(
        "No {quantity} up to {largest:.3g} meets the target: the section needs another design.",
        {"quantity": dimension.name, "largest": float(dimension.largest(present))},
    )
