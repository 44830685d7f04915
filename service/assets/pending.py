"""Asking for assets to be reassessed soon, without waiting for the night."""

from collections.abc import Iterable

from sqlalchemy import ARRAY, Text, any_, exists, insert, literal, or_, select, true
from sqlalchemy.orm import Session

from service.assets.tables import Asset, PendingAssessment
from service.jobs.queue import submit
from service.jobs.tables import Job


def request_reassessment(
    session: Session, asset_ids: Iterable[str] = (), *, station_ids: Iterable[str] = (), everything: bool = False
) -> None:
    """Call in the transaction that makes the change. Walls behind a named beach are included."""
    assets, stations = any_(literal(list(asset_ids), ARRAY(Text))), any_(literal(list(station_ids), ARRAY(Text)))
    named = or_(Asset.asset_id == assets, Asset.wave_station == stations, Asset.level_station == stations)
    touched = select(Asset.asset_id).where(true() if everything else named)
    if not everything:
        behind = select(Asset.asset_id).where(Asset.beach.in_(touched.correlate(None)))
        touched = select(touched.union(behind).subquery())
    session.flush()
    session.execute(insert(PendingAssessment).from_select(["asset_id"], touched))
    # Sharing the lock of a job that is still queued makes it wait for this transaction, and so see its changes.
    waiting = select(Job.id).where(Job.kind == "reassess_pending", Job.status == "queued", Job.finished_at.is_(None))
    if session.scalar(waiting.limit(1).with_for_update(read=True)) is None:
        submit(session, "reassess_pending", {}, priority=5)


def is_pending(session: Session, asset_id: str) -> bool:
    return bool(session.scalar(select(exists().where(PendingAssessment.asset_id == asset_id))))
