"""What an assessment says of its own inputs: what is missing, and what looks wrong."""

from datetime import date

from engine.assessment.cases import AssetCase
from engine.chances import chance_text
from engine.messages import Message
from engine.structures.cases import Survival

_NO_CONDITION = Message("Its condition is unknown: record an inspection, or give built_year.")
_TAKEN_AS_NEW = Message("With its condition unknown it is taken as new, so the true risk may be higher.")
_PRICED_AS_NEW = Message("Its life-cycle cost is that of a new asset, so it is the least to expect.")
_NO_STORMS = Message("No storm failure could be computed: the probability and costs count deterioration alone.")
_NO_REPLACEMENT = Message("Costs cannot be computed: give replacement_cost. It is ranked by risk alone.")
_NO_BEACH_LOSS = Message("Costs cannot be computed: give failure_loss. It is ranked by risk alone.")
_NO_LOSS = Message("No failure_loss is given, so a failure is priced at its replacement alone.")
_NO_LENGTH = Message("The nourishment's volume and cost cannot be computed: give length_m.")
AGAINST_THE_ODDS = Message(
    "It stands, yet the model gives it under a 1% chance of having stood so long. Its inputs are probably wrong: check "
    "its dimensions, ground, exposure and year."
)
IMPROVED = Message("A grade improved with no repair on record. The inspection is believed; record any repair.")
WORSE_THAN_EXPECTED = Message("The latest grade is worse than its age or history would allow. It is believed.")


def risk_gaps(case: AssetCase, as_of: date, *, has_condition: bool, has_modes: bool) -> list[Message]:
    """What the failure probability lacks."""
    gaps = [*case.missing]
    for hazard in (case.structure, case.beach):
        gaps += hazard.missing if hazard else ()
    if strange := {grade for day, grade in case.grades_seen if day <= as_of and grade not in case.scale.grades}:
        gaps.append(
            Message(
                "Inspections with the grades {grades} are left out: they are not on the scale {scale}.",
                {"grades": sorted(strange), "scale": case.scale.name},
            )
        )
    if case.kind != "beach" and not has_condition:
        gaps += [_NO_CONDITION, _TAKEN_AS_NEW] if has_modes else [_NO_CONDITION]
    elif case.kind not in ("beach", "other") and not has_modes:
        gaps.append(_NO_STORMS)
    return gaps


def survival_basis(survival: Survival | None) -> list[Message]:
    """Nothing is said where standing was all but certain."""
    if survival is None or survival.chance > 0.99:
        return []
    values = {"years": survival.years, "chance": chance_text(survival.chance)}
    if survival.largest_hs_m is None:
        storms = Message("storms that were not recorded")
    else:
        storms = Message("recorded waves of up to {height:.1f} m", {"height": survival.largest_hs_m})
    return [
        Message(
            "Its chance of collapse has credit for {years:.0f} years of standing, through {storms}. The model gave it "
            "a {chance} chance of standing so long.",
            values | {"storms": storms},
        )
    ]


def credit_warnings(case: AssetCase, as_new: float) -> list[Message]:
    """`as_new` has the credit for storms survived."""
    design = case.structure.as_built[0] if case.structure and case.structure.as_built else 0.0
    if not as_new <= case.target_probability < design:
        return []
    return [
        Message(
            "By the design calculation alone its chance of failure is {chance} a year. It can meet the target only "
            "with its credit for storms survived. Record a repair with its element or grade_after, or the credit ends.",
            {"chance": chance_text(design)},
        )
    ]


def cost_gaps(case: AssetCase, *, needs_sand: bool, priced_as_new: bool) -> list[Message]:
    gaps = [_NO_LENGTH] if needs_sand and case.length_m is None else []
    gaps += [_PRICED_AS_NEW] if priced_as_new else []
    if case.kind == "beach":
        return [*gaps, _NO_BEACH_LOSS] if case.failure_loss is None else gaps
    if case.replacement_cost is None:
        return [*gaps, _NO_REPLACEMENT]
    return [*gaps, _NO_LOSS] if case.failure_loss is None else gaps


def date_warnings(case: AssetCase, as_of: date) -> list[Message]:
    built = case.built_year
    if built is None:
        return []
    if built > as_of.year:
        return [Message("Its built_year, {year}, is in the future. It is assessed as new.", {"year": built})]
    if any(day.year < built for day, _ in case.grades_seen):
        return [Message("Inspections from before its built_year, {year}, are left out.", {"year": built})]
    return []
