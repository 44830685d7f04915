"""When the nightly run is due. Every server asks this often, and the database lets only one of them start it.

A night is named by the local date on which it starts. So it has one name, and one run, whatever the clocks do.
"""

import logging
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from service.assessments.tables import Run
from service.database.locks import try_lock
from service.jobs.queue import submit
from service.jobs.tables import Job
from service.settings.model import Settings
from service.settings.store import load_settings

MAX_TRIES = 3
RETRY_AFTER = timedelta(minutes=15)

log = logging.getLogger(__name__)


def night_start(night: date, settings: Settings) -> datetime:
    """A time that the clocks repeat means its first occurrence. One that they skip moves on by the gap."""
    local = datetime.combine(night, time.fromisoformat(settings.nightly_time), ZoneInfo(settings.time_zone))
    return local.astimezone(UTC)


def latest_night(now: datetime, settings: Settings) -> date:
    night = now.astimezone(ZoneInfo(settings.time_zone)).date()
    while night_start(night, settings) > now:
        night -= timedelta(days=1)
    return night


def database_time(session: Session) -> datetime:
    """The one clock that all servers share."""
    return session.scalars(select(func.now())).one()


def start_night_if_due(session: Session, now: datetime, serving_since: datetime) -> Job | None:
    """Queues the latest night's run, unless it has been run, is in hand, or was never owed."""
    settings = load_settings(session)
    night = latest_night(now, settings)
    start = night_start(night, settings)
    if not try_lock(session, "start night") or _was_run(session, night, start):
        return None
    if serving_since > start and not _was_in_use(session, night, start):
        return None
    # A full run that is under way may turn out to stand for the night.
    if not _may_try(session, night, now) or not try_lock(session, "full run"):
        return None
    log.info("The nightly run is queued", extra={"night": night})
    return submit(session, "reassess", {"night": night.isoformat()})


def _was_run(session: Session, night: date, start: datetime) -> bool:
    as_good = (Run.started_at >= start) & (Run.as_of >= night)
    done = exists().where(Run.scope == "full", Run.status == "succeeded", (Run.night == night) | as_good)
    return bool(session.scalar(select(done)))


def _was_in_use(session: Session, night: date, start: datetime) -> bool:
    """False of an installation that is newer than the night."""
    return bool(session.scalar(select(exists().where((Run.started_at < start) | (Run.night == night)))))


def _may_try(session: Session, night: date, now: datetime) -> bool:
    """No night is queued while an earlier one waits for a worker, and one that was cancelled stays so."""
    nightly = select(Job).where(Job.kind == "reassess", Job.arguments.has_key("night"))
    if session.scalar(select(nightly.where(Job.finished_at.is_(None)).exists())):
        return False
    tries = session.scalars(nightly.where(Job.arguments["night"].astext == night.isoformat())).all()
    return len(tries) < MAX_TRIES and all(
        job.status == "failed" and job.finished_at and now - job.finished_at >= RETRY_AFTER for job in tries
    )
