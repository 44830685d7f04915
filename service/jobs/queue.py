"""Submitting and cancelling jobs. A job is queued in the caller's transaction, so it exists only if that commits."""

import math
from functools import cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import case, func, text, update
from sqlalchemy.orm import Session

from engine.messages import Message
from service.database.connection import driver_connection
from service.errors import existing
from service.jobs.tables import Job

if TYPE_CHECKING:
    from procrastinate import App

TASK_NAME = "shoreward.run_job"
LANES = {"runs": 1, "changes": 1, "transfers": 2, "studies": 3}
"""Procrastinate's queues, and how many jobs of each one worker runs at once. No lane waits for another."""
_LANE_OF_KIND = {
    "reassess": "runs",
    "reassess_shards": "runs",
    "reassess_pending": "changes",
    "import": "transfers",
    "notify": "transfers",
}


def submit(session: Session, kind: str, arguments: dict[str, Any], *, priority: int = 0) -> Job:
    """Queues a job of one of `service.jobs.runner.KINDS`. A higher priority runs first."""
    job = Job(kind=kind, arguments=arguments, requested_by=session.info.get("actor") or "system")
    session.add(job)
    session.flush()
    enqueue(session, job, priority=priority)
    return job


def enqueue(session: Session, job: Job, *, priority: int = 0, delay_s: int = 0) -> None:
    """Hands a stored job to the workers."""
    _sender().configure_task(
        TASK_NAME,
        connection=driver_connection(session),
        queue=_LANE_OF_KIND.get(job.kind, "studies"),
        priority=priority,
        schedule_in={"seconds": delay_s} if delay_s else None,
    ).defer(job_id=job.id)


def live_workers(session: Session) -> int:
    """Worker processes heard from lately. Each registers once for each lane."""
    lanes = text("SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat > now() - interval '30 seconds'")
    return math.ceil(session.scalar(lanes) / len(LANES))


def find_job(session: Session, job_id: int) -> Job:
    job = session.get(Job, job_id, populate_existing=True) if abs(job_id) < 2**63 else None
    return existing(job, Message("There is no job {job_id}.", {"job_id": job_id}))


def cancel(session: Session, job_id: int) -> Job:
    """A queued job is cancelled at once; a running one stops when it next reports progress."""
    queued = Job.status == "queued"
    session.execute(
        update(Job)
        .where(Job.id == job_id, Job.finished_at.is_(None))
        .values(
            cancel_requested=True,
            status=case((queued, "cancelled"), else_=Job.status),
            finished_at=case((queued, func.now())),
        )
    )
    return find_job(session, job_id)


@cache
def _sender() -> "App":
    from procrastinate import App, SyncPsycopgConnector

    return App(connector=SyncPsycopgConnector())
