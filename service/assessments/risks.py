"""An asset's chances and how sure they are, as every page, report and notice puts them to people."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.chances import chance_text
from engine.messages import Message
from engine.structures.labels import LABELS
from service.assessments.tables import LatestAssessment as Latest
from service.assets.tables import Asset
from service.database.base import is_among
from service.fields import FIELDS

NOT_KNOWN = Message("Not known")
CONFIDENCE_LABELS = {
    "firm": Message("Firm"),
    "borderline": Message("Borderline"),
    "estimate": Message("Estimate"),
    "unknown": Message("Risk not known"),
}
MODE_LABELS = LABELS | {
    "retreat": Message("Shoreline retreat"),
    "undermining": Message("Undermining"),
    "deterioration": Message("Wear"),
    "storms": Message("Storms"),
}
_CONFIDENCE_MEANINGS = {
    "firm": Message("The whole likely range of its chance of failure lies on one side of the target."),
    "borderline": Message("The target lies within the likely range of its chance of failure: it could be either side."),
    "estimate": Message("It rests on something assumed, not measured, so the true chance may lie outside the range."),
    "unknown": Message("A way in which it can fail could not be computed. That does not mean that it is safe."),
}
# What is not simply a column to fill in: its name, and how to come by it.
_MEASURES = {
    "design_tide_m": (Message("Water levels"), Message("Import a tide gauge's record, or give a tide table.")),
    "wave_station": (Message("Waves"), Message("Import a buoy's record or a hindcast.")),
    "grade": (Message("Condition"), Message("Inspect it.")),
    "shorelines": (Message("Shoreline"), Message("Survey it.")),
}
_LABELS = MODE_LABELS | {"collapse": Message("Collapse"), "any": Message("Any failure")}
_SERVICE = {"seawall": "overtopping", "beach": "retreat"}

SURENESS_COLUMNS = (
    Latest.confidence,
    Latest.collapse_probability,
    Latest.collapse_low,
    Latest.collapse_high,
    Latest.service_failure_probability,
    Latest.service_failure_low,
    Latest.service_failure_high,
    Latest.measure_first,
    Latest.not_computed,
)
RISK_COLUMNS = (
    Latest.annual_failure_probability,
    Latest.target_probability.label("assessed_target_probability"),
    *SURENESS_COLUMNS,
)
"""What `Risk.of_row` reads, with the asset's kind."""


@dataclass(frozen=True, slots=True)
class Chance:
    """One kind of failure in the coming year. Unless it is `whole`, `value` leaves out some way of failing."""

    name: str
    value: float | None
    target: float
    whole: bool = True
    low: float | None = None
    high: float | None = None

    @property
    def label(self) -> Message:
        return _LABELS[self.name]

    @property
    def over(self) -> bool:
        return self.value is not None and self.value > self.target

    @property
    def shown(self) -> bool:
        """Part of a chance is worth giving only when it is already too high."""
        return self.value is not None and (self.whole or self.over)

    @property
    def figure(self) -> Message | str:
        if self.value is None or not self.shown:
            return NOT_KNOWN
        text = chance_text(self.value)
        return text if self.whole or text.startswith(">") else Message("at least {figure}", {"figure": text})

    @property
    def range(self) -> Message | None:
        if not self.whole or self.low is None or self.high is None:
            return None
        low, high = chance_text(self.low), chance_text(self.high)
        return None if low == high else Message("{low} to {high}", {"low": low, "high": high})

    @property
    def line(self) -> Message:
        values = {"label": self.label, "chance": self.figure, "range": self.range}
        if not self.shown:
            return Message("{label}: not known", values)
        if self.range:
            return Message("{label}: {chance} a year ({range})", values)
        return Message("{label}: {chance} a year", values)

    @property
    def sentence(self) -> Message:
        if not self.shown:
            return _UNKNOWN_SENTENCES[self.name]
        if self.name == "overtopping" and (self.value or 0) > 0.5:
            return Message("In most years, more water comes over it than the land behind can take.")
        return replace(_SENTENCES[self.name], values={"chance": self.figure})


_SENTENCES = {
    "overtopping": Message(
        "The chance that more water comes over it than the land behind can take is {chance} a year."
    ),
    "retreat": Message("The chance that the shoreline retreats further than allowed is {chance} a year."),
    "collapse": Message("The chance that it collapses is {chance} a year."),
    "any": Message("The chance that it fails in any way is {chance} a year."),
}
_UNKNOWN_SENTENCES = {
    "overtopping": Message("How often too much water comes over it is not known."),
    "retreat": Message("How often the shoreline retreats too far is not known."),
    "collapse": Message("Its chance of collapse is not known."),
    "any": Message("Its chance of failure is not known."),
}


@dataclass(frozen=True, slots=True)
class Risk:
    """`chances` has each kind of failure that the asset can have, or `either` alone if they were stored as one."""

    kind: str
    confidence: str
    either: Chance
    chances: list[Chance]
    not_computed: list[str]
    measure_first: str | None

    @classmethod
    def of(cls, assessment: Mapping[str, Any]) -> "Risk":
        """From an assessment's JSON."""
        figures = {**assessment, **range_ends(assessment)}
        return cls.of_row(figures | {"assessed_target_probability": assessment["target_probability"]})

    @classmethod
    def of_row(cls, row: Mapping[Any, Any]) -> "Risk":
        """From `kind` and `RISK_COLUMNS`, which are null for an asset that is not assessed."""
        kind, target = row["kind"], row["assessed_target_probability"] or 1.0
        confidence, left_out = row["confidence"] or "unknown", row["not_computed"] or []
        known, service = confidence != "unknown", _SERVICE.get(kind)

        def chance(name: str, key: str, whole: bool) -> Chance:
            return Chance(name, row[f"{key}_probability"], target, whole, row[f"{key}_low"], row[f"{key}_high"])

        total = row["annual_failure_probability"]
        either = Chance("any", total, target, known, row.get("probability_low"), row.get("probability_high"))
        chances = [chance(service, "service_failure", known or service not in left_out)] if service else []
        chances += [] if kind == "beach" else [chance("collapse", "collapse", known)]
        if total is not None and all(each.value is None for each in chances):
            chances = [either]
        return cls(kind, confidence, either, chances, left_out, row["measure_first"])

    @property
    def unknown(self) -> bool:
        return self.confidence == "unknown"

    @property
    def label(self) -> Message:
        return CONFIDENCE_LABELS[self.confidence]

    @property
    def meaning(self) -> Message:
        """Its confidence in a sentence."""
        if self.confidence == "estimate" and self.kind == "other":
            return Message("It counts wear alone: storms are not computed for this kind of asset.")
        if self.confidence == "estimate" and self.chances[0] is self.either:
            return Message("It was worked out by an earlier release, which gave no range.")
        return _CONFIDENCE_MEANINGS[self.confidence]

    @property
    def left_out(self) -> Message | None:
        if not (self.unknown and self.not_computed):
            return None
        return Message("Left out: {modes}", {"modes": [MODE_LABELS.get(name, name) for name in self.not_computed]})

    @property
    def measure(self) -> Message | None:
        if (name := self.measure_first) is None:
            return None
        label = _MEASURES[name][0] if name in _MEASURES else FIELDS[name].label if name in FIELDS else name
        return Message("Measure first: {label}", {"label": label})

    @property
    def how_to_measure(self) -> Message | None:
        return _MEASURES[self.measure_first][1] if self.measure_first in _MEASURES else None

    @property
    def caution(self) -> Message | None:
        """What goes beside advice that rests on assumptions or gaps."""
        return self.measure if self.confidence in ("estimate", "unknown") else None

    @property
    def lines(self) -> list[Message]:
        """The whole of it, for plain text."""
        sureness = self.left_out or Message("Confidence: {label}", {"label": self.label})
        return [*(chance.line for chance in self.chances), sureness, *filter(None, [self.measure])]

    def beside(self, chance: float | None) -> Chance:
        """Another year's chance of either kind, which leaves out whatever this year's does."""
        return Chance("any", chance, self.either.target, not self.unknown)


def range_ends(assessment: Mapping[str, Any]) -> dict[str, float | None]:
    """An assessment's ranges as flat columns, such as `collapse_low`."""
    return {
        f"{name}_{end}": ends[end] if (ends := assessment[f"{name}_range"]) else None
        for name in ("probability", "collapse", "service_failure")
        for end in ("low", "high")
    }


def latest_risks(session: Session, asset_ids: Collection[str]) -> dict[str, Risk]:
    """By id, of those that have an assessment."""
    rows = select(Asset.asset_id, Asset.kind, *RISK_COLUMNS).join(Latest, Latest.asset_id == Asset.asset_id)
    found = session.execute(rows.where(is_among(Asset.asset_id, asset_ids))).mappings()
    return {row["asset_id"]: Risk.of_row(row) for row in found}
