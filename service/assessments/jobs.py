"""Reassessment as background jobs. A full run shares its shards with the other workers, and with idle cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from service.assessments.runs import Recruit, local_helpers, run_full, run_pending, usual_processes
from service.assessments.shards import help_with
from service.database.connection import transaction
from service.jobs.queue import live_workers, submit
from service.jobs.runner import RunningJob


def reassess(job: RunningJob, as_of: str | None = None, night: str | None = None) -> dict[str, Any]:
    with _helpers() as recruit:
        run = run_full(
            date.fromisoformat(as_of) if as_of else None,
            night=date.fromisoformat(night) if night else None,
            requested_by=job.requested_by,
            recruit=recruit,
            threads=usual_processes(),
            progress=job.progress,
        )
    return {"run_id": run.id}


def reassess_pending(job: RunningJob) -> dict[str, Any]:
    with _helpers() as recruit:
        run = run_pending(
            requested_by=job.requested_by, recruit=recruit, threads=usual_processes(), progress=job.progress
        )
    return {"run_id": run and run.id}


def reassess_shards(_job: RunningJob, run_id: int, snapshot: str) -> None:
    help_with(run_id, snapshot)


@contextmanager
def _helpers() -> Iterator[Recruit]:
    """Every other worker is taken to use one of this machine's cores. Each core that is left gets a process."""
    with transaction() as session:
        others = max(live_workers(session) - 1, 0)
    with local_helpers(usual_processes() - others) as recruit_locally:

        def recruit(run_id: int, exported: str, shards: int) -> None:
            _recruit_workers(run_id, exported, shards)
            recruit_locally(run_id, exported, shards)

        yield recruit


def _recruit_workers(run_id: int, exported: str, shards: int) -> None:
    """One job for each worker, this one included, as it may be the first to take one."""
    with transaction() as session:
        wanted = min(shards, live_workers(session))
        for _ in range(wanted if wanted > 1 else 0):
            submit(session, "reassess_shards", {"run_id": run_id, "snapshot": exported}, priority=10)
