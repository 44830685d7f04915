"""Reassessment as background jobs. A full run asks the queue's other workers to take shards."""

from datetime import date
from typing import Any

from service.assessments.runs import run_full, run_pending
from service.assessments.shards import help_with
from service.database.connection import transaction
from service.jobs.queue import live_workers, submit
from service.jobs.runner import RunningJob


def reassess(job: RunningJob, as_of: str | None = None, night: str | None = None) -> dict[str, Any]:
    run = run_full(
        date.fromisoformat(as_of) if as_of else None,
        night=date.fromisoformat(night) if night else None,
        requested_by=job.requested_by,
        recruit=_recruit_workers,
        progress=job.progress,
    )
    return {"run_id": run.id}


def reassess_pending(job: RunningJob) -> dict[str, Any]:
    run = run_pending(requested_by=job.requested_by, recruit=_recruit_workers, progress=job.progress)
    return {"run_id": run and run.id}


def reassess_shards(_job: RunningJob, run_id: int, snapshot: str) -> None:
    help_with(run_id, snapshot)


def _recruit_workers(run_id: int, exported: str, shards: int) -> None:
    """One job for each worker, this one included, as it may be the first to take one."""
    with transaction() as session:
        wanted = min(shards, live_workers(session))
        for _ in range(wanted if wanted > 1 else 0):
            submit(session, "reassess_shards", {"run_id": run_id, "snapshot": exported}, priority=10)
