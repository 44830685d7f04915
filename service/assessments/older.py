"""Gives an assessment that an earlier release stored the keys added since, and claims no more than it knew."""

from typing import Any

from engine.messages import Message

_ALWAYS = {
    "seawall": ("overtopping",),
    "caisson": ("sliding", "overturning", "bearing"),
    "armour": ("armour_loss",),
    "beach": ("retreat",),
}
# Modes that only some walls have, by the words with which those releases said that they were missing.
_OF_SOME_WALLS = {"armour_loss": "Armour loss", "undermining": "Undermining cannot be computed"}
_NOT_KEPT = (
    "collapse_probability",
    "service_failure_probability",
    "probability_range",
    "collapse_range",
    "service_failure_range",
    "measure_first",
)


def with_later_keys(detail: dict[str, Any]) -> dict[str, Any]:
    """`detail` is as stored. With no range on record, a verdict is at best an estimate."""
    if "water_levels" not in detail:  # every storm then met the design tide
        stormed = bool(detail["modes"].keys() - {"retreat", "undermining"})
        detail = {**detail, "water_levels": "design_tide" if stormed else None, "may_be_low": stormed}
    if "confidence" in detail:
        return detail
    left_out = _modes_left_out(detail)
    unknown = bool(left_out) or detail["annual_failure_probability"] is None
    if unknown and detail["kind"] != "beach" and detail["condition"] is None:
        left_out.append("deterioration")
    sureness = {"confidence": "unknown" if unknown else "estimate", "not_computed": left_out}
    return {**detail, **dict.fromkeys(_NOT_KEPT), **sureness, "elements": []}


def _modes_left_out(detail: dict[str, Any]) -> list[str]:
    expected = [*_ALWAYS.get(detail["kind"], ())]
    if detail["kind"] == "seawall":
        expected += [mode for mode, words in _OF_SOME_WALLS.items() if words in str(detail["missing"])]
    return [mode for mode in expected if mode not in detail["modes"]]


RETIRED_TEXTS = (
    Message("overtopping"),
    Message("shoreline retreat"),
    Message(
        "The chance of failure is {percent:.3g}% a year, above the target of {target_percent:.3g}%, mostly from "
        "{cause}."
    ),
    Message(
        "The chance of failure is {percent:.3g}% a year, above the target of {target_percent:.3g}%, mostly from "
        "{cause}. Repair alone cannot meet the target: even as built, the chance of {weakest} is "
        "{as_built_percent:.3g}%."
    ),
    Message("There is a {chance:.0%} chance that it has by now reached grade {grade}, the worst, or failed."),
    Message("{mode} governs, and rests on assumed values. Give {fields} before acting on it."),
    Message(
        "Storms at station {station}: {years:.1f} years observed, 100-year height {height:.1f} m. They are taken to "
        "meet the design tide, which is conservative."
    ),
    Message(
        "Storms at station {station}: from the return values entered, 100-year height {height:.1f} m. They are taken "
        "to meet the design tide, which is conservative."
    ),
)
"""Stored flags and assessments still hold these, so they keep their translations."""
