"""Stored assessments, as commands, the API and exports give them."""

from collections.abc import Collection, Iterator
from typing import Any, TypedDict, cast

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.older import with_later_keys
from service.assessments.risks import Risk, range_ends
from service.assessments.tables import LatestAssessment, Run, StoredAssessment
from service.assets.groupings import in_area
from service.assets.register import find_asset
from service.errors import NotFoundError
from service.serialising import with_messages

EXPORT_COLUMNS = (
    "asset_id",
    "kind",
    "as_of",
    "needs_repair",
    "annual_failure_probability",
    "target_probability",
    "year_over_target",
    "grade",
    "remaining_life_years",
    "inspect_by_year",
    "action",
    "action_year",
    "action_cost",
    "life_cycle_cost",
    "expected_annual_loss",
    "cost_of_waiting_one_year",
    "cost_of_waiting_five_years",
    "currency",
    "flags",
    "reasons",
    "missing",
    "may_be_low",
    "confidence",
    "measure_first",
    "not_computed",
    "probability_low",
    "probability_high",
    "collapse_probability",
    "collapse_low",
    "collapse_high",
    "service_failure_probability",
    "service_failure_low",
    "service_failure_high",
    "seen_grade",
    "last_inspected_on",
)


class Published(TypedDict):
    """The JSON of an `engine.assessment.Assessment`, with its messages restored. Keys read by name are declared."""

    asset_id: str
    kind: str
    as_of: str
    currency: str
    needs_repair: bool
    flags: list[dict[str, Any]]
    recommendation: dict[str, Any]
    upgrades: list[dict[str, Any]]
    condition: dict[str, float] | None
    grade: str | None
    last_inspection: dict[str, str] | None
    remaining_life_years: float | None
    inspect_by_year: int | None
    annual_failure_probability: float | None
    target_probability: float
    modes: dict[str, dict[str, Any]]
    life_cycle_cost: float | None
    cost_of_waiting_one_year: float | None
    missing: list[Message]
    warnings: list[Message]
    basis: list[Message]
    assumed: list[Message]
    water_levels: str | None
    may_be_low: bool
    confidence: str
    measure_first: str | None
    not_computed: list[str]


def latest_assessment(session: Session, asset_id: str) -> Published:
    row = None if "\0" in asset_id else session.execute(_latest().where(LatestAssessment.asset_id == asset_id)).first()
    if row:
        return _assessment(*row)
    values = {"asset_id": asset_id}
    if find_asset(session, asset_id).archived:
        raise NotFoundError(Message("{asset_id} is archived, and is no longer assessed.", values))
    raise NotFoundError(Message("{asset_id} has not been assessed yet. Start a reassessment.", values))


def latest_assessments(session: Session, asset_ids: Collection[str]) -> dict[str, Published]:
    """By id, of those that have one."""
    rows = session.execute(_latest().where(LatestAssessment.asset_id.in_(asset_ids)))
    return {detail["asset_id"]: _assessment(detail, currency) for detail, currency in rows}


def past_assessment(session: Session, asset_id: str, run_id: int) -> Published:
    chosen = _published().where(StoredAssessment.asset_id == asset_id, Run.id == run_id)
    if "\0" in asset_id or (row := session.execute(chosen).first()) is None:
        values = {"asset_id": asset_id, "run_id": run_id}
        raise NotFoundError(Message("Run {run_id} holds no assessment of {asset_id}.", values))
    return _assessment(*row)


def iter_assessments(session: Session, area: str | None = None) -> Iterator[Published]:
    """Every asset's latest assessment, in order of id, without holding them all in memory."""
    latest = _latest().where(in_area(LatestAssessment.asset_id, area))
    for row in session.execute(latest.order_by(LatestAssessment.asset_id), execution_options={"yield_per": 2000}):
        yield _assessment(*row)


def flat_row(assessment: Published) -> list[Any]:
    """The values of `EXPORT_COLUMNS`."""
    advice, flags = assessment["recommendation"], assessment["flags"]
    seen = assessment["last_inspection"]
    flat = dict(assessment) | {
        **range_ends(assessment),
        "not_computed": " ".join(assessment["not_computed"]),
        "seen_grade": seen and seen["grade"],
        "last_inspected_on": seen and seen["inspected_on"],
        "action": advice["action"],
        "action_year": advice["year"],
        "action_cost": advice["cost"],
        "flags": " ".join(flag["code"] for flag in flags),
        "reasons": " ".join(str(flag["reason"]) for flag in flags),
        "missing": " ".join(map(str, assessment["missing"])),
    }
    return [flat[column] for column in EXPORT_COLUMNS]


def verdict(assessment: Published) -> Message:
    """The assessment in a sentence."""
    action, year = (assessment["recommendation"][key] for key in ("action", "year"))
    if assessment["needs_repair"]:
        return _work_due(assessment)
    if any(flag["code"] == "inspect_first" for flag in assessment["flags"]):
        return Message("Inspect first: only its age suggests that it needs work.")
    if assessment["annual_failure_probability"] is None:
        return Message("Cannot be assessed yet: too much is missing.")
    if assessment["confidence"] == "unknown":
        return Message("Its risk is not known, so it may need repair.")
    if action == "repair":
        return Message("Needs no repair now. Plan one for {year}.", {"year": year})
    if action == "upgrade" and assessment["kind"] == "beach":
        return Message("Needs no work now. Plan a nourishment for {year}.", {"year": year})
    if action == "upgrade":
        return Message("Needs no repair now. Plan an upgrade for {year}.", {"year": year})
    return Message("Needs no repair, and none is foreseen within the horizon.")


def _work_due(assessment: Published) -> Message:
    if assessment["recommendation"]["action"] != "upgrade":
        return Message("Needs repair now.")
    if assessment["kind"] == "beach":
        return Message("Needs work now: nourish the beach.")
    if [chance.name for chance in Risk.of(assessment).chances if chance.over] == ["overtopping"]:
        return Message("Needs work now: too much water comes over it, and repair alone will not stop that.")
    return Message("Needs work now: an upgrade, because repair alone will not hold the target.")


def describe_run(run: Run) -> dict[str, Any]:
    names = ("id", "scope", "status", "as_of", "night", "requested_by", "engine_version", "seed", "thinned")
    described = {name: getattr(run, name) for name in (*names, "started_at", "finished_at")}
    return described | (run.summary or {}) | {"error": with_messages(run.error)}


def _published() -> Select[Any, Any]:
    columns = select(StoredAssessment.detail, Run.currency)
    return columns.join(Run, Run.id == StoredAssessment.run_id).where(Run.status == "succeeded")


def _latest() -> Select[Any, Any]:
    same = (LatestAssessment.run_id == StoredAssessment.run_id, LatestAssessment.asset_id == StoredAssessment.asset_id)
    return _published().join(LatestAssessment, same[0] & same[1])


def _assessment(detail: dict[str, Any], currency: str) -> Published:
    return cast(Published, {**with_messages(with_later_keys(detail)), "currency": currency})
