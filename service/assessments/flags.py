"""What people do with a flag: acknowledge, assign or defer it. Only a run raises or clears one."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from engine.assessment.results import REPAIR_FLAGS, WARNING_FLAGS
from engine.messages import InputError, Message
from service.assessments.tables import Flag, LatestAssessment, StoredAssessment
from service.assets.groupings import in_area
from service.changes.tables import Change
from service.database.paging import PageQuery
from service.errors import ConflictError, existing
from service.schemas import Body, Identifier, RowId, shaped, tidied

CODES = (*REPAIR_FLAGS, *WARNING_FLAGS)
Status = Literal["open", "acknowledged", "assigned", "deferred"]


class FlagFilter(PageQuery):
    state: Literal["standing", "cleared", "any"] = Field(
        default="standing", description="Whether a run has cleared it."
    )
    asset_id: Identifier | None = None
    area: Identifier | None = None
    code: Literal[CODES] | None = None  # type: ignore[valid-type]
    needs_repair: bool | None = Field(default=None, description="True for flags of repair, false for warnings.")
    status: Status | None = None
    assignee: Identifier | None = None
    raised_run_id: RowId | None = None
    cleared_run_id: RowId | None = None
    after_run_id: RowId | None = Field(default=None, description="Raised or cleared by any run later than this one.")


class FlagChange(Body):
    """Keys left out keep their values. With no `status`, a day defers the flag, and else an assignee assigns it."""

    status: Status = "open"
    assignee: str | None = Field(default=None, max_length=200, description="Needed if it is assigned. Any name.")
    deferred_until: date | None = Field(default=None, description="Needed if it is deferred. It reopens on this day.")
    note: str | None = Field(default=None, max_length=5000)


def matching_flags(wanted: FlagFilter) -> Select[Flag]:
    """Flags of repair first, and then by the rank of their assets. Cleared flags come last, the latest first."""
    equal = wanted.model_dump(exclude={"state", "area", "after_run_id", "page", "per_page"}, exclude_none=True)
    flags = select(Flag).filter_by(**equal).where(in_area(Flag.asset_id, wanted.area))
    if wanted.state != "any" and wanted.cleared_run_id is None:
        flags = flags.where(Flag.cleared_on.is_(None) if wanted.state == "standing" else Flag.cleared_on.is_not(None))
    if wanted.after_run_id is not None:
        flags = flags.where((Flag.raised_run_id > wanted.after_run_id) | (Flag.cleared_run_id > wanted.after_run_id))
    return flags.outerjoin(LatestAssessment, LatestAssessment.asset_id == Flag.asset_id).order_by(
        Flag.cleared_run_id.desc().nulls_first(),
        Flag.needs_repair.desc(),
        LatestAssessment.priority.desc().nulls_last(),
        Flag.asset_id,
        func.array_position(LatestAssessment.flag_codes, Flag.code),
        Flag.id,
    )


def standing_flags(session: Session, asset_ids: Collection[str]) -> list[Flag]:
    """In the order of `CODES`."""
    flags = session.scalars(select(Flag).where(Flag.asset_id.in_(asset_ids), Flag.cleared_on.is_(None)))
    return sorted(flags, key=lambda flag: CODES.index(flag.code))


def current_reasons(session: Session, asset_ids: Collection[str]) -> dict[tuple[str, str], Message]:
    """By asset and code: each standing flag's reason with the latest figures."""
    latest, stored = LatestAssessment, StoredAssessment
    same = (stored.run_id == latest.run_id) & (stored.asset_id == latest.asset_id)
    rows = select(latest.asset_id, stored.detail["flags"]).join(stored, same).where(latest.asset_id.in_(asset_ids))
    return {
        (asset_id, flag["code"]): Message.from_json(flag["reason"])
        for asset_id, flags in session.execute(rows)
        for flag in flags
    }


def find_flag(session: Session, flag_id: int, *, lock: bool = False) -> Flag:
    flag = session.get(Flag, flag_id, with_for_update=lock or None, populate_existing=lock)
    return existing(flag, Message("There is no flag {id}.", {"id": flag_id}))


def change_flag(session: Session, flag_id: int, given: dict[str, Any], today: date) -> Flag:
    """Changes the columns of `FlagChange` that are given."""
    flag = find_flag(session, flag_id, lock=True)
    decide(flag, given, today)
    session.flush()
    return flag


def decide(flag: Flag, given: Mapping[str, Any], today: date) -> None:
    """As `change_flag`, for one that is already locked."""
    given = tidied(given)
    if flag.cleared_on:
        raise ConflictError(Message("This flag cleared on {day}.", {"day": flag.cleared_on.isoformat()}))
    if given.get("deferred_until"):
        given.setdefault("status", "deferred")
    elif given.get("assignee") and flag.status != "deferred":
        given.setdefault("status", "assigned")
    wanted = shaped(flag, FlagChange) | given
    if wanted["status"] == "assigned" and not wanted["assignee"]:
        raise InputError(Message("Say to whom it is assigned."), "assignee")
    if wanted["status"] != "deferred":
        if given.get("deferred_until"):
            raise InputError(Message("Only a deferred flag has this day."), "deferred_until")
        wanted["deferred_until"] = None
    elif given.keys() & {"status", "deferred_until"} and (wanted["deferred_until"] or today) <= today:
        raise InputError(Message("Give a day after today on which it reopens."), "deferred_until")
    for name, value in wanted.items():
        setattr(flag, name, value)


def flag_history(session: Session, flag: Flag) -> Sequence[Change]:
    """Every change to its status, assignee, day or note, oldest first."""
    own = (Change.asset_id == flag.asset_id, Change.table_name == "flags", Change.record_key == {"id": flag.id})
    return session.scalars(select(Change).where(*own).order_by(Change.id)).all()
