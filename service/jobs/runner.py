"""Runs one job, and records how it ended."""

import logging
import pkgutil
import threading
import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Update, func, select, update

from engine.messages import InputError, Message
from service.database.connection import CONNECTION_LOST, new_session, transaction
from service.database.locks import lock
from service.errors import UnavailableError
from service.jobs.queue import enqueue
from service.jobs.tables import Job

# Each is `handler(job: RunningJob, **arguments) -> dict | None`. A job whose worker dies is run again from its start.
KINDS = {
    "reassess": "service.assessments.jobs:reassess",
    "reassess_pending": "service.assessments.jobs:reassess_pending",
    "reassess_shards": "service.assessments.jobs:reassess_shards",
    "import": "service.imports.jobs:run_import",
    "programme": "service.planning.jobs:build_programme",
    "notify": "service.notices.jobs:deliver",
    "study": "service.studies.jobs:run_study",
    "flume_ensemble": "service.flume.jobs:help_with_ensemble",
}
PROGRESS_INTERVAL_S = 0.5
MAX_INTERRUPTIONS = 4
_ROUTINE_KINDS = ("reassess_pending", "reassess_shards")

stopping = threading.Event()
"""Set when this worker is about to exit: its jobs go back to the queue when they next report progress."""

log = logging.getLogger(__name__)


class JobCancelledError(Exception):
    """Raised inside a job that someone has cancelled."""


class _WorkerStoppingError(JobCancelledError):
    pass


class TryLaterError(Exception):
    """Raised by a job that should be run again after a delay. The job itself decides when to give up."""

    def __init__(self, cause: Message, delay_s: int) -> None:
        super().__init__(cause, delay_s)
        self.cause, self.delay_s = cause, delay_s


@dataclass
class RunningJob:
    """`attempt` counts from 1. It is 0 for a handler that is called directly, outside the queue."""

    id: int
    requested_by: str
    attempt: int = 0
    _reported: float = -PROGRESS_INTERVAL_S

    def progress(self, share: float) -> None:
        """Records the share done, in a transaction of its own. Raises `JobCancelledError` if asked to stop."""
        if stopping.is_set():
            raise _WorkerStoppingError
        if time.monotonic() - self._reported < PROGRESS_INTERVAL_S:
            return
        self._reported = time.monotonic()
        with transaction() as session:
            report = _own_row(self).values(progress=min(max(float(share), 0), 1))
            wanted = session.scalar(report.returning(~Job.cancel_requested))
        if not wanted:
            raise JobCancelledError


def lock_name(job_id: int) -> str:
    """The lock that is held for as long as the job runs. The database frees it however the worker ends."""
    return f"job {job_id}"


def run_job(job_id: int) -> None:
    """A lost database is raised, so that the queue tries again; any other failure is the job's own, and is stored."""
    with new_session() as holder:
        lock(holder, lock_name(job_id))
        if job := _start(job_id):
            _attempt(job)


def run_queued_jobs() -> None:
    """Runs every queued job once in this process, oldest first, without a worker."""
    job_id = 0
    while True:
        with transaction() as session:
            following = session.scalar(select(func.min(Job.id)).where(Job.status == "queued", Job.id > job_id))
        if following is None:
            return
        run_job(job_id := following)


def note_interruption(job: Job) -> None:
    """Puts a job that lost its worker or its database back to `queued`, unless it should end instead."""
    job.interruptions += 1
    job.status, job.progress = "queued", 0
    if job.cancel_requested:
        job.status, job.finished_at = "cancelled", func.now()
    elif job.interruptions >= MAX_INTERRUPTIONS:
        cause = Message(
            "The job was interrupted {count} times: its worker or the database stopped. Check memory and disk.",
            {"count": job.interruptions},
        )
        job.status, job.finished_at, job.error = "failed", func.now(), cause.to_json()
    log.warning("A job was interrupted", extra={"job_id": job.id, "kind": job.kind, "status": job.status})


def _start(job_id: int) -> Job | None:
    with transaction() as session:
        job = session.get(Job, job_id, with_for_update={"key_share": True})
        if job and job.status == "running":
            note_interruption(job)
        if job is None or job.status != "queued":
            return None
        job.status, job.started_at, job.attempts = "running", func.now(), job.attempts + 1
    return job


def _attempt(job: Job) -> None:
    running, started = RunningJob(job.id, job.requested_by, job.attempts), time.monotonic()
    about: dict[str, Any] = {"job_id": job.id, "kind": job.kind}
    outcome: dict[str, Any]
    try:
        result = pkgutil.resolve_name(KINDS[job.kind])(running, **job.arguments)
        outcome = {"status": "succeeded", "progress": 1, "result": result, "error": None}
    except (*CONNECTION_LOST, UnavailableError):
        raise
    except _WorkerStoppingError:
        return _put_back(running, None, 0)
    except TryLaterError as error:
        log.warning("A job will be tried again: %s", error.cause, extra=about | {"delay_s": error.delay_s})
        return _put_back(running, error.cause, error.delay_s)
    except JobCancelledError:
        outcome = {"status": "cancelled"}
    except InputError as error:
        named = Message("{field}: {cause}", {"field": error.field, "cause": error.message})
        outcome = {"status": "failed", "error": (named if error.field else error.message).to_json()}
    except Exception as error:
        log.exception("A job met an internal error", extra=about)
        cause = Message("An internal error ({error}) stopped the job. See the log.", {"error": type(error).__name__})
        outcome = {"status": "failed", "error": cause.to_json()}
    with transaction() as session:
        session.execute(_own_row(running).values(finished_at=func.now(), **outcome))
    routine = job.kind in _ROUTINE_KINDS and outcome["status"] == "succeeded"
    about |= {"status": outcome["status"], "duration_s": round(time.monotonic() - started, 3)}
    return log.log(logging.DEBUG if routine else logging.INFO, "A job ended", extra=about)


def _put_back(running: RunningJob, cause: Message | None, delay_s: int) -> None:
    with transaction() as session:
        queued = _own_row(running).values(status="queued", progress=0, error=cause and cause.to_json())
        if job := session.scalar(queued.returning(Job)):
            if job.cancel_requested:
                job.status, job.finished_at = "cancelled", func.now()
            else:
                enqueue(session, job, delay_s=delay_s)


def _own_row(running: RunningJob) -> Update:
    """Matches nothing once the job has been given to another worker, as it may be after the database restarts."""
    row = update(Job).where(Job.id == running.id)
    return row.where(Job.attempts == running.attempt, Job.status == "running") if running.attempt else row
