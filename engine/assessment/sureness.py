"""How sure a verdict is, and what would make it surer."""

from typing import NamedTuple

from engine.assessment.cases import AssetCase
from engine.assessment.results import ChanceRange, Confidence
from engine.assets import Section
from engine.structures.registry import KINDS, modes_of

UNLIKELY_TO_STAND = 0.01
"""An asset that stands, though the model gave it less chance than this, probably has wrong inputs."""
_MODES = {kind: [mode.name for mode in modes_of(Section(kind=kind))] for kind in KINDS}


class Sureness(NamedTuple):
    confidence: Confidence
    measure_first: str | None
    not_computed: list[str]


def sureness(case: AssetCase, chance: ChanceRange | None, *, has_condition: bool, on_age_alone: bool) -> Sureness:
    """`chance` is None where no mode was computed."""
    structure, beach = case.structure, case.beach
    lacking = [*case.not_computed]
    if case.kind in _MODES:
        lacking += (
            structure.not_computed if structure and (structure.modes or structure.not_computed) else _MODES[case.kind]
        )
    elif case.kind == "beach" and chance is None:
        lacking.append("retreat")
    ungraded = case.kind != "beach" and not has_condition
    first = structure.measure_first if structure else None
    if lacking or (ungraded and chance is None):
        if case.kind == "beach" or lacking == ["undermining"]:
            first = (beach and beach.measure_first) or "shorelines"
        return Sureness("unknown", first or ("grade" if ungraded else None), lacking + ["deterioration"] * ungraded)
    if ungraded or on_age_alone:
        return Sureness("estimate", "grade", [])
    if chance is None:
        return Sureness("estimate", None if case.grades_seen else "grade", [])
    if structure and (structure.estimated or structure.may_be_low or stands_against_the_odds(case)):
        return Sureness("estimate", first, [])
    if beach and beach.estimated:
        return Sureness("estimate", beach.measure_first, [])
    first = first or (beach.measure_first if beach else None)
    return Sureness("borderline" if chance.low <= case.target_probability < chance.high else "firm", first, [])


def stands_against_the_odds(case: AssetCase) -> bool:
    survival = case.structure and case.structure.survival
    return bool(survival and survival.chance < UNLIKELY_TO_STAND)
