"""The rules that raise flags. Each gives its reason in a sentence, with the figures."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from engine.assessment.cases import AssetCase
from engine.assessment.results import Flag, LastInspection, Mode
from engine.deterioration.scales import FAILED
from engine.messages import Message
from engine.times import DAYS_PER_YEAR

CAUSES = {
    "overtopping": Message("overtopping"),
    "undermining": Message("undermining"),
    "sliding": Message("sliding"),
    "overturning": Message("overturning"),
    "bearing": Message("bearing failure"),
    "armour_loss": Message("loss of armour"),
    "retreat": Message("shoreline retreat"),
    "deterioration": Message("deterioration"),
}


@dataclass(slots=True, kw_only=True)
class Evidence:
    """What the rules look at. `inspection` is the latest since any repair; `renewed_on`, the day it was last new."""

    case: AssetCase
    as_of: date
    condition: dict[str, float] | None
    inspection: LastInspection | None
    renewed_on: date | None
    pace_probability: float
    fast: bool
    probability: float | None
    deterioration_probability: float | None
    modes: dict[str, Mode]
    action: str
    economic: bool
    cost_of_waiting: float | None
    currency: str
    missing: list[Message]
    weaknesses: list[Message]

    @property
    def last_seen_on(self) -> date | None:
        return self.inspection.inspected_on if self.inspection else self.renewed_on


def raised_flags(evidence: Evidence) -> list[Flag]:
    return [Flag(code, reason) for code, rule in RULES.items() if (reason := rule(evidence))]


def _failure_probability(evidence: Evidence) -> Message | None:
    target = evidence.case.target_probability
    if evidence.probability is None or evidence.probability <= target:
        return None
    parts = {name: mode.annual_probability for name, mode in evidence.modes.items()}
    parts["deterioration"] = evidence.deterioration_probability or 0.0
    cause = max(parts, key=parts.__getitem__)
    values = {
        "percent": 100 * evidence.probability,
        "target_percent": 100 * target,
        "cause": CAUSES.get(cause, cause),
    }
    as_built, weakest = max(
        ((mode.as_built_probability, name) for name, mode in evidence.modes.items()), default=(0, "")
    )
    if as_built > target and evidence.case.kind != "beach":
        return Message(
            "The chance of failure is {percent:.3g}% a year, above the target of {target_percent:.3g}%, mostly from "
            "{cause}. Repair alone cannot meet the target: even as built, the chance of {weakest} is "
            "{as_built_percent:.3g}%.",
            values | {"as_built_percent": 100 * as_built, "weakest": CAUSES.get(weakest, weakest)},
        )
    return Message(
        "The chance of failure is {percent:.3g}% a year, above the target of {target_percent:.3g}%, mostly from "
        "{cause}.",
        values,
    )


def _condition(evidence: Evidence) -> Message | None:
    worst = evidence.case.scale.worst
    if evidence.inspection and evidence.inspection.grade == worst:
        values = {"day": evidence.inspection.inspected_on.isoformat(), "grade": worst}
        return Message(
            "The inspection of {day} gave grade {grade}, the worst, and no later repair is on record.", values
        )
    if evidence.condition and (chance := evidence.condition[worst] + evidence.condition[FAILED]) > 0.5:
        return Message(
            "There is a {chance:.0%} chance that it has by now reached grade {grade}, the worst, or failed.",
            {"chance": chance, "grade": worst},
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
