"""How the database, the queue and the nightly run are doing."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from service.assessments.tables import Run
from service.jobs.queue import live_workers
from service.jobs.tables import Job

STALE_RUN_S = 36 * 3600

_OLDEST_DUE = text("""
    SELECT coalesce(extract(epoch FROM now() - min(coalesce(scheduled_at, requested_at))), 0)
    FROM procrastinate_jobs entry JOIN jobs ON jobs.id = (args ->> 'job_id')::bigint
    WHERE entry.status = 'todo' AND jobs.status = 'queued' AND coalesce(scheduled_at <= now(), true)
""")


@dataclass(frozen=True)
class Health:
    workers: int
    queued: int
    running: int
    longest_wait_s: float
    last_good_run_at: datetime | None
    last_good_run_age_s: float | None
    last_run_failed: bool

    @property
    def problems(self) -> list[str]:
        checks = {
            "no_worker": self.queued > 0 and not self.workers,
            "last_run_failed": self.last_run_failed,
            "last_good_run_is_old": (self.last_good_run_age_s or 0) > STALE_RUN_S,
        }
        return [name for name, present in checks.items() if present]

    def to_json(self) -> dict[str, Any]:
        return {
            "status": "degraded" if self.problems else "ok",
            "problems": self.problems,
            "database": "up",
            "queue": {name: getattr(self, name) for name in ("workers", "queued", "running", "longest_wait_s")},
            "last_good_run_at": self.last_good_run_at,
            "last_good_run_age_s": self.last_good_run_age_s,
        }


def check_health(session: Session) -> Health:
    """A database that takes more than five seconds to answer counts as lost."""
    session.execute(text("SET LOCAL statement_timeout = '5s'"))
    unfinished = select(Job.status, func.count()).where(Job.finished_at.is_(None)).group_by(Job.status)
    jobs = dict(session.execute(unfinished).all())
    newest = select(Run.status).where(Run.scope == "full").order_by(Run.id.desc()).limit(1)
    good_at = session.scalar(newest.where(Run.status == "succeeded").with_only_columns(Run.finished_at))
    now = session.scalars(select(func.clock_timestamp())).one()
    return Health(
        workers=live_workers(session),
        queued=jobs.get("queued", 0),
        running=jobs.get("running", 0),
        longest_wait_s=round(max(float(session.scalar(_OLDEST_DUE)), 0), 1),
        last_good_run_at=good_at,
        last_good_run_age_s=round((now - good_at).total_seconds(), 1) if good_at else None,
        last_run_failed=session.scalar(newest.where(Run.status.in_(["succeeded", "failed"]))) == "failed",
    )
