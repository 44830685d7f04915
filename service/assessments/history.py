"""Runs past and under way, and the assessments that they left."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Select, case, func, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.older import with_later_keys
from service.assessments.tables import Run, StoredAssessment
from service.assessments.writer import FIGURES
from service.assets.tables import PendingAssessment
from service.database.locks import lock
from service.database.paging import Page, PageQuery, paginate
from service.errors import existing
from service.fields import UNIT_LABELS
from service.jobs.queue import submit
from service.jobs.tables import Job
from service.schemas import Body
from service.settings.controls import is_assumption, setting_texts
from service.settings.model import GROUPS, General, Settings
from service.settings.store import parse_settings

A_NIGHT = timedelta(hours=26)
"""A day, with room for a change of the clocks and for the run itself."""


class RunFilter(PageQuery):
    scope: Literal["full", "partial"] | None = None
    status: Literal["running", "succeeded", "failed", "cancelled"] | None = None


class RunRequest(Body):
    as_of: date | None = Field(
        default=None,
        ge=date(1900, 1, 1),
        le=date(2200, 12, 31),
        description="Ignore records later than this day. By default, today.",
    )


@dataclass(frozen=True)
class RunHealth:
    """`last` and `previous` are the two newest full runs that succeeded; `failed` is a later one that did not.

    `job` is the reassessment under way, and `waiting` counts the assets whose records have changed since theirs.
    """

    last: Run | None
    previous: Run | None
    failed: Run | None
    stale: bool
    of_another_day: bool
    job: Job | None
    waiting: int


@dataclass(frozen=True)
class SettingUsed:
    """`now` is its present value, where that differs."""

    label: Message
    value: str
    unit: Message | str
    assumed: bool
    now: str | None


def matching_runs(wanted: RunFilter) -> Select[Run]:
    """Newest first."""
    equal = wanted.model_dump(include={"scope", "status"}, exclude_none=True)
    return select(Run).filter_by(**equal).order_by(Run.id.desc())


def find_run(session: Session, run_id: int) -> Run:
    return existing(session.get(Run, run_id), Message("There is no run {run_id}.", {"run_id": run_id}))


def request_run(session: Session, wanted: RunRequest) -> Job:
    """Queues a full run, unless the same one is already waiting to start."""
    arguments = wanted.model_dump(mode="json", exclude_none=True)
    lock(session, "request run")
    waiting = select(Job).where(Job.kind == "reassess", Job.status == "queued", Job.finished_at.is_(None))
    # Sharing its lock keeps that job from starting, and so from missing what was saved before this request.
    same = waiting.where(Job.arguments == arguments).limit(1).with_for_update(read=True)
    return session.scalar(same) or submit(session, "reassess", arguments)


def run_health(session: Session, today: date) -> RunHealth:
    full = select(Run).where(Run.scope == "full").order_by(Run.id.desc())
    last, previous, *_ = *session.scalars(full.where(Run.status == "succeeded").limit(2)), None, None
    failed = session.scalars(full.where(Run.status == "failed", Run.id > (last.id if last else 0)).limit(1)).first()
    waiting = session.scalar(select(func.count(PendingAssessment.asset_id.distinct()))) or 0
    kinds = ["reassess", "reassess_pending"] if waiting else ["reassess"]
    unfinished = select(Job).where(Job.kind.in_(kinds), Job.finished_at.is_(None))
    job = session.scalar(unfinished.order_by(Job.status != "running", Job.kind, Job.id).limit(1))
    stale = bool(last and last.finished_at and datetime.now(UTC) - last.finished_at > A_NIGHT)
    of_another_day = bool(last and not stale and abs((today - last.as_of).days) > 1)
    return RunHealth(last, previous, failed, stale, of_another_day, job, waiting)


def headlines(session: Session, asset_id: str, wanted: PageQuery) -> Page:
    """The headline figures of each assessment that is kept of an asset, newest first."""
    older = case((StoredAssessment.confidence.is_(None), StoredAssessment.detail)).label("older")
    page = paginate(session, _assessments_of(asset_id).add_columns(older), wanted)
    return replace(page, items=[_headline(row._asdict()) for row in page.items])


def _headline(figures: dict[str, Any]) -> dict[str, Any]:
    if older := figures.pop("older"):
        detail = with_later_keys(older)
        figures |= {name: detail[name] for name in ("confidence", "not_computed")}
        figures["seen_grade"] = detail["last_inspection"] and detail["last_inspection"]["grade"]
    return figures | {"not_computed": figures["not_computed"] or []}


def _assessments_of(asset_id: str) -> Select[Any]:
    figures = (getattr(StoredAssessment, name) for name in FIGURES)
    columns = select(StoredAssessment.run_id, Run.as_of, Run.scope, Run.finished_at, Run.currency, *figures)
    published = columns.join(Run, Run.id == StoredAssessment.run_id).where(Run.status == "succeeded")
    return published.where(StoredAssessment.asset_id == asset_id).order_by(StoredAssessment.run_id.desc())


def settings_used(run: Run, present: Settings) -> list[tuple[Message, list[SettingUsed]]]:
    """Those that bear on results, by group. One that did not yet exist at the time is left out."""
    kept = {name: value for name, value in run.settings.items() if name in Settings.model_fields}
    then, now = setting_texts(parse_settings(kept)), setting_texts(present)
    shown = kept.keys() - (General.model_fields.keys() - {"currency", "exchange_rates"})

    def used(name: str) -> SettingUsed:
        field = Settings.model_fields[name]
        unit = str(field.json_schema_extra["unit"]).replace("money", run.currency)  # type: ignore[index]
        since = None if now[name] == then[name] else now[name] or "–"
        return SettingUsed(
            Message(field.title or name), then[name], UNIT_LABELS.get(unit, unit), is_assumption(name), since
        )

    groups = [(title, [used(name) for name in group.model_fields if name in shown]) for title, group in GROUPS]
    return [(title, [item for item in items if item.value or item.now]) for title, items in groups if items]
