"""The rules that raise flags. Each gives its reason in a sentence, with the figures."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from engine.assessment.cases import AssetCase
from engine.assessment.elements import element_label
from engine.assessment.results import REPAIR_FLAGS, Element, Flag, LastInspection, Mode
from engine.chances import chance_text
from engine.deterioration.scales import FAILED
from engine.messages import Message
from engine.structures.fields import FIELDS
from engine.times import DAYS_PER_YEAR

CAUSES = {
    "breach": Message("a breach"),
    "undermining": Message("undermining"),
    "sliding": Message("sliding"),
    "overturning": Message("overturning"),
    "bearing": Message("bearing failure"),
    "armour_loss": Message("loss of armour"),
    "deterioration": Message("deterioration"),
}
_MEASURED = {
    "design_tide_m": Message("Water levels in storms"),
    "grade": Message("Its condition"),
    "shorelines": Message("The shoreline"),
}


@dataclass(slots=True, kw_only=True)
class Evidence:
    """What the rules look at. `inspection` is the latest since any repair; `renewed_on`, the day it was last new.

    `probability` is that of `collapse` or a failure of `service`, and `as_new` what it would be with no wear.
    `element` is the one that governs, where it is graded in parts. The inspection is then that element's.
    """

    case: AssetCase
    as_of: date
    condition: dict[str, float] | None
    inspection: LastInspection | None
    element: Element | None
    renewed_on: date | None
    pace_probability: float
    fast: bool
    probability: float | None
    collapse: float
    service: float
    as_new: float
    deterioration_probability: float | None
    modes: dict[str, Mode]
    action: str
    economic: bool
    cost_of_waiting: float | None
    currency: str
    missing: list[Message]
    weaknesses: list[Message]

    @property
    def named_element(self) -> Message | str | None:
        element = self.element
        return element_label(element) if element and (element.name or element.span) else None

    @property
    def last_seen_on(self) -> date | None:
        return self.inspection.inspected_on if self.inspection else self.renewed_on


def raised_flags(evidence: Evidence) -> list[Flag]:
    """Work that only an uninspected asset's age calls for is not flagged: it must be inspected first."""
    reasons = {code: reason for code, rule in RULES.items() if (reason := rule(evidence))}
    if reasons and not evidence.inspection and evidence.condition and evidence.case.kind != "beach":
        if evidence.as_new > evidence.case.target_probability:  # it needs work whatever its grade
            reasons.pop("condition", None)
        elif reasons.keys() & REPAIR_FLAGS:
            reasons = {code: reason for code, reason in reasons.items() if code not in REPAIR_FLAGS}
            reasons["inspect_first"] = _inspect_first(evidence)
    return [Flag(code, reason) for code, reason in reasons.items()]


def with_doubt(flag: Flag, measure_first: str) -> Flag:
    """For advice that rests on an assumed value. A grade that was seen does not."""
    if flag.code not in ("failure_probability", "economic"):
        return flag
    what = _MEASURED.get(measure_first) or (
        FIELDS[measure_first].description if measure_first in FIELDS else measure_first
    )
    return Flag(
        flag.code,
        Message("{reason} This is an estimate. Measure first: {what}.", {"reason": flag.reason, "what": what}),
    )


def _inspect_first(evidence: Evidence) -> Message:
    years = (evidence.as_of - (evidence.renewed_on or evidence.as_of)).days / DAYS_PER_YEAR
    return Message(
        "At {years:.0f} years old it may well need repair, but that rests on its age alone. Inspect it first.",
        {"years": years},
    )


def _failure_probability(evidence: Evidence) -> Message | None:
    target = evidence.case.target_probability
    if evidence.probability is None or evidence.probability <= target:
        return None
    values: dict[str, object] = {"target": chance_text(target)}
    values |= {name: _beside(getattr(evidence, name), target) for name in ("probability", "collapse", "service")}
    if evidence.case.kind == "beach":
        return Message(
            "The chance that the shoreline retreats too far is {service} a year, above the target of {target}.", values
        )
    parts = {name: mode.annual_probability for name, mode in evidence.modes.items() if name != "overtopping"}
    parts["deterioration"] = evidence.deterioration_probability or 0.0
    cause = max(parts, key=parts.__getitem__)
    values["cause"] = CAUSES.get(cause, cause)
    if "overtopping" not in evidence.modes:
        said = Message(
            "The chance of collapse is {collapse} a year, above the target of {target}, mostly from {cause}.", values
        )
    elif evidence.service > target >= evidence.collapse:
        said = Message(
            "The chance that more water comes over it than the land behind can take is {service} a year, above the "
            "target of {target}. The chance that the wall itself is lost is {collapse}.",
            values,
        )
    else:
        said = Message(
            "The chance of collapse is {collapse} a year, mostly from {cause}, and that of too much water coming over "
            "it is {service}. Together that is {probability}, above the target of {target}.",
            values,
        )
    if evidence.as_new <= target:
        return said
    values = {"reason": said, "as_new": _beside(evidence.as_new, target)}
    return Message("{reason} Repair alone cannot meet the target: with no wear at all, the chance is {as_new}.", values)


def _beside(chance: float, target: float) -> Message | str:
    text = chance_text(chance)
    return Message("just over {chance}", {"chance": text}) if chance > target and text == chance_text(target) else text


def _condition(evidence: Evidence) -> Message | None:
    worst = evidence.case.scale.worst
    if evidence.inspection and evidence.inspection.grade == worst:
        values = {"day": evidence.inspection.inspected_on.isoformat(), "grade": worst}
        if element := evidence.named_element:
            return Message(
                "One element, {element}, has had grade {grade}, the worst, since {day}, with no later repair.",
                values | {"element": element},
            )
        return Message(
            "The inspection of {day} gave grade {grade}, the worst, and no later repair is on record.", values
        )
    if evidence.case.kind == "beach":  # it does not age
        return None
    if evidence.condition and (chance := evidence.condition[worst] + evidence.condition[FAILED]) > 0.5:
        return Message(
            "There is a {chance} chance that it has by now reached grade {grade}, the worst, or failed.",
            {"chance": chance_text(chance), "grade": worst},
        )
    return None


def _economic(evidence: Evidence) -> Message | None:
    if not evidence.economic:
        return None
    values = {"cost": f"{evidence.cost_of_waiting or 0.0:,.0f} {evidence.currency}".rstrip()}
    if evidence.action == "upgrade":
        return Message("Upgrading now is cheaper than waiting: a year's delay is expected to cost {cost}.", values)
    return Message("Repairing now is cheaper than waiting: a year's delay is expected to cost {cost}.", values)


def _inspection_overdue(evidence: Evidence) -> Message | None:
    if evidence.case.kind == "beach" and not evidence.inspection:
        return None
    if evidence.last_seen_on is None:
        return Message("No inspection is on record.")
    years = (evidence.as_of - evidence.last_seen_on).days / DAYS_PER_YEAR
    interval = evidence.case.inspection_interval_years
    if years <= interval:
        return None
    values = {"years": years, "interval": interval}
    if evidence.inspection and (element := evidence.named_element):
        return Message(
            "The element that governs, {element}, was last graded on {day}, {years:.1f} years ago; an inspection is "
            "due every {interval:g} years.",
            values | {"day": evidence.last_seen_on.isoformat(), "element": element},
        )
    if evidence.inspection:
        return Message(
            "The last inspection was on {day}, {years:.1f} years ago; one is due every {interval:g} years.",
            values | {"day": evidence.last_seen_on.isoformat()},
        )
    return Message(
        "It has not been inspected in the {years:.1f} years since it was built or repaired; "
        "an inspection is due every {interval:g} years.",
        values,
    )


def _storm_since_inspection(evidence: Evidence) -> Message | None:
    seen = evidence.last_seen_on
    if seen is None or (evidence.case.kind == "beach" and not evidence.inspection):
        return None
    storms = [(height, day) for day, height in evidence.case.severe_storms if seen < day <= evidence.as_of]
    if not storms:
        return None
    height, day = max(storms)
    return Message(
        "Waves reached {height:.1f} m on {day}, above the 10-year height, and it has not been inspected since.",
        {"height": height, "day": day.isoformat()},
    )


def _fast_deterioration(evidence: Evidence) -> Message | None:
    if not (evidence.fast and evidence.inspection):
        return None
    return Message(
        "It reached grade {grade} by {day}, sooner than {share:.0%} of assets of its cohort would.",
        {
            "grade": evidence.inspection.grade,
            "day": evidence.inspection.inspected_on.isoformat(),
            "share": min(1 - evidence.pace_probability, 0.99),
        },
    )


def _thin_data(evidence: Evidence) -> Message | None:
    gaps = evidence.missing or evidence.weaknesses
    return Message("The data are thin. {cause}", {"cause": gaps[0]}) if gaps else None


RULES: dict[str, Callable[[Evidence], Message | None]] = {
    "failure_probability": _failure_probability,
    "condition": _condition,
    "economic": _economic,
    "inspection_overdue": _inspection_overdue,
    "storm_since_inspection": _storm_since_inspection,
    "fast_deterioration": _fast_deterioration,
    "thin_data": _thin_data,
}
