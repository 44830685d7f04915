"""Asking for assets to be reassessed soon, without waiting for the night."""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, Select, exists, func, insert, or_, select, true
from sqlalchemy.orm import Session

from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import AREAS, ASSETS, TYPES, Asset, PendingAssessment
from service.database.base import is_among
from service.jobs.queue import submit
from service.jobs.tables import Job

_GIVERS = (ASSETS, AREAS, TYPES)
MOST_MARKED = 5_000
"""Marking each of more assets than this would keep someone waiting, so a full run is queued for them."""


def request_reassessment(
    session: Session, asset_ids: Iterable[str] = (), *, station_ids: Iterable[str] = (), everything: bool = False
) -> None:
    """Call in the transaction that makes the change. Walls behind a named beach are included."""
    conditions = [true()] if everything else [is_among(Asset.asset_id, asset_ids)]
    if stations := list(station_ids):
        conditions += [is_among(in_effect(name), stations) for name in ("wave_station", "level_station")]
    _mark(session, or_(*conditions))


def reassess_where(session: Session, chosen: ColumnElement[bool]) -> None:
    """As `request_reassessment`, for a condition on `WITH_DEFAULTS`. It is quick however many assets meet it."""
    session.flush()
    some = _ids(chosen).limit(MOST_MARKED + 1).subquery()
    count = session.scalar(select(func.count()).select_from(some)) or 0
    if count > MOST_MARKED:
        _queue_once(session, "reassess", priority=0)
    elif count:
        _mark(session, chosen)


def is_pending(session: Session, asset_id: str) -> bool:
    full_run = exists().where(Job.kind == "reassess", Job.finished_at.is_(None), Job.arguments == {})
    return bool(session.scalar(select(exists().where(PendingAssessment.asset_id == asset_id) | full_run)))


def _mark(session: Session, chosen: ColumnElement[bool]) -> None:
    session.flush()
    touched = _ids(chosen).cte()
    behind = (_ids(table.c.beach.in_(select(touched)) & (in_effect("beach") == table.c.beach)) for table in _GIVERS)
    session.execute(
        insert(PendingAssessment).from_select(["asset_id"], select(select(touched).union(*behind).subquery()))
    )
    _queue_once(session, "reassess_pending", priority=5)


def _queue_once(session: Session, kind: str, priority: int) -> None:
    # Sharing the lock of a job that is still queued makes it wait for this transaction, and so see its changes.
    waiting = select(Job.id).where(Job.kind == kind, Job.status == "queued", Job.finished_at.is_(None))
    if session.scalar(waiting.where(Job.arguments == {}).limit(1).with_for_update(read=True)) is None:
        submit(session, kind, {}, priority=priority)


def _ids(chosen: ColumnElement[bool]) -> Select[str]:
    return select(Asset.asset_id).select_from(WITH_DEFAULTS).where(chosen)
