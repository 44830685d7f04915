"""Looks after the queue: jobs whose worker has gone are queued again, and old ones are forgotten."""

from datetime import timedelta

from sqlalchemy import delete, exists, func, select, text
from sqlalchemy.orm import Session

from service.database.base import whole_schema
from service.database.locks import try_lock
from service.jobs.queue import enqueue
from service.jobs.runner import lock_name, note_interruption
from service.jobs.tables import Job

KEPT_FOR = timedelta(days=30)

# Not waiting in the queue. A job that a worker has only just fetched is given time to start.
_ADRIFT = text("""
    NOT EXISTS (
        SELECT FROM procrastinate_jobs entry
        WHERE (args ->> 'job_id')::bigint = jobs.id AND (entry.status = 'todo' OR jobs.status = 'queued' AND EXISTS (
            SELECT FROM procrastinate_events WHERE job_id = entry.id AND at > now() - interval '20 seconds'
        ))
    )
""")
_DROP_ENTRIES = text("DELETE FROM procrastinate_jobs WHERE (args ->> 'job_id')::bigint = :job_id")
_DROP_LEFTOVERS = text("""
    DELETE FROM procrastinate_jobs WHERE NOT EXISTS (
        SELECT FROM jobs
        WHERE id = (args ->> 'job_id')::bigint AND coalesce(finished_at > now() - interval '1 hour', true)
    )
""")


def recover_stalled_jobs(session: Session) -> None:
    """A job has stalled if nobody holds its lock. Unlike a missed heartbeat, that is never true of a busy worker."""
    adrift = select(Job).where(Job.finished_at.is_(None), _ADRIFT)
    for job_id in session.scalars(adrift.with_only_columns(Job.id)).all():
        if not try_lock(session, lock_name(job_id)):
            continue
        if job := session.scalar(adrift.where(Job.id == job_id).with_for_update(key_share=True, skip_locked=True)):
            session.execute(_DROP_ENTRIES, {"job_id": job_id})
            if job.status == "running":
                note_interruption(job)
            if job.status == "queued":
                enqueue(session, job)


def prune_jobs(session: Session) -> None:
    """A job stays for as long as a programme, a study or an upload refers to it."""
    references = [
        key.parent
        for table in whole_schema().tables.values()
        for key in table.foreign_keys
        if key.column is Job.__table__.c.id
    ]
    unused = [~exists().where(column == Job.id) for column in references]
    session.execute(delete(Job).where(Job.finished_at < func.now() - KEPT_FOR, *unused))
    session.execute(_DROP_LEFTOVERS)
