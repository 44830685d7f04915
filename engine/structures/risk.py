"""The assessment of many structures at once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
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
from engine.structures.cases import ModeRisk, StructureCase, StructureRisk, Survival, Upgrade
from engine.structures.credit import Credited, Stated, credited
from engine.structures.doubts import doubts
from engine.structures.eurotop import STEEPEST_SLOPE_COT
from engine.structures.experience import Experience, Places, experience_of
from engine.structures.modes import SITE_REQUIRED, FailureMode
from engine.structures.preparation import Prepared, columns_of, prepare_case
from engine.structures.rate_bands import TYPED_YEARS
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
        not_computed=tuple(mode.name for mode in modes_of(case.section)),
        measure_first=_first_wanted(structure),
    )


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
    experience = _experience(batch, cases, recorded, rates)
    stated = credited(batch, annual, cases, list(map(_years_fitted, cases, prepared)), experience)
    answers, survivals = (
        _answers(batch, annual, grades, stated),
        _survivals(stated, next(iter(experience.values()), None)),
    )
    design = seas[modes[0].kind].states([-1]).at_rise(np.zeros(len(cases), int))
    warnings = warnings_of(modes, design.loading(sections), len(cases))
    for index in np.flatnonzero(arrives < _SHELTERED_SHARE).tolist():
        warnings[index].append(Message(_SHELTERED.template, {"share": 100 * float(arrives[index])}))
    targets = np.maximum([case.target_probability for case in cases], LEAST_PROBABILITY)
    missed = np.flatnonzero(annual.system[..., 0].max(axis=1) > targets)
    sized: dict[int, Upgrade] = {}
    upgraded = cache(lambda annual: _answers(batch, annual, grades))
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
            survival=survivals[index],
            not_computed=tuple(mode.name for mode in modes_of(case.section) if mode not in structure.modes)
            if structure.wanted
            else (),
            estimated=doubt.estimated,
            measure_first=_first_wanted(structure) or doubt.measure_first,
        )
        for index, (case, structure, doubt) in enumerate(zip(cases, prepared, every, strict=True))
    ]


def _experience(
    batch: Batch, cases: list[StructureCase], recorded: dict[str, Places], rates: tuple[float, ...]
) -> dict[str, Experience]:
    """By mode of collapse. `recorded` counts places among `rates`, which has one more than the batch's levels.

    Each storm is a trial of a breach. A great one that the wall outlived by luck would otherwise hide the lesser ones.
    """
    own = -np.log(batch.levels.rates)
    steps = np.interp(np.sort(-np.log(rates)), own, np.arange(len(own)))

    @cache
    def of(kind: str, every_storm: bool) -> Experience:
        places = [
            (rows, past, np.interp(at, np.arange(len(steps)), steps, left=-1)) for rows, past, at in recorded[kind]
        ]
        return experience_of(cases, places, every_storm=every_storm)

    collapse = [mode for mode in batch.modes + batch.sequels if not mode.service]
    return {mode.name: of(mode.kind, batch.levels.every_storm or bool(mode.sequel_of)) for mode in collapse}


def _years_fitted(case: StructureCase, structure: Prepared) -> float:
    """The shortest of the records that set its rare loads. Entered return values count as a record of their own."""
    waves = case.climate.years_observed if case.climate and not case.climate.known_values else None
    levels = case.joint.level_years if case.joint and structure.joint_levels else None
    return min(waves or TYPED_YEARS, levels or math.inf)


def _survivals(stated: Credited, experience: Experience | None) -> list[Survival | None]:
    if experience is None:
        return [None] * len(stated.stood)
    columns = experience.years, experience.unknown_years.sum(axis=1), experience.largest_hs_m, stated.stood
    return [
        Survival(years, unknown, None if math.isnan(largest_m) else largest_m, chance) if years else None
        for years, unknown, largest_m, chance in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _resistance(cases: list[StructureCase], kind: str) -> Array:
    """By structure and grade, after a column of ones unless every part's best grade already has its full strength."""
    factors = floats([case.resistance_of(kind) for case in cases])
    return (factors if _new_at_best(cases[0]) else np.insert(factors, 0, 1.0, axis=1))[:, None, :, None]


def _new_at_best(case: StructureCase) -> bool:
    return all(case.resistance_of(kind)[0] == 1 for kind in parts_of(case.section.kind, case.section.armoured))


def _answers(
    batch: Batch, annual: AnnualProbabilities, grades: int, stated: Credited | None = None
) -> list[dict[str, Any]]:
    """For each row, the fields that a risk and its upgrade have in common. An upgrade has only the design figures."""

    def grids(design: Array, credit: Stated | None) -> Iterator[tuple[Any, ...]]:
        probability = design[..., -grades:] if credit is None else credit.probability
        bounds = [None] * len(design) if credit is None else credit.bounds.tolist()
        return zip(probability.tolist(), design[..., 0].tolist(), bounds, strict=True)

    def risks(mode: FailureMode) -> list[ModeRisk]:
        methods = map(method_name, annual.sampled[mode.name].tolist())
        tables = grids(annual.modes[mode.name], stated.modes[mode.name] if stated else None)
        return [
            ModeRisk(now, new, mode.service, how, ends) for (now, new, ends), how in zip(tables, methods, strict=True)
        ]

    modes = {mode.name: risks(mode) for mode in batch.modes}
    damaging = risks(batch.sequels[0]) if batch.sequels else None
    damage = None if annual.damage_share is None else annual.damage_share[..., -grades:].tolist()
    return [
        {
            "modes": {name: rows[row] for name, rows in modes.items()},
            "system": system,
            "as_built": as_built,
            "damage_share": damage and damage[row],
            "damaging": damaging and damaging[row],
            **({"bounds": bounds} if stated else {}),
        }
        for row, (system, as_built, bounds) in enumerate(grids(annual.system, stated.system if stated else None))
    ]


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
