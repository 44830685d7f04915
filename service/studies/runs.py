"""Studies started from a page or the API: each is stored, and run as a job."""

from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, defer

from engine import __version__
from engine.messages import Message
from service.errors import existing
from service.jobs.queue import submit
from service.jobs.tables import Job
from service.serialising import with_messages
from service.studies.base import Result, StudyInput
from service.studies.registry import find_study
from service.studies.tables import StudyRun


def start_study(session: Session, name: str, inputs: StudyInput, asset_id: str | None = None) -> StudyRun:
    """Stores the input with its defaults filled in, and queues the job."""
    if check := find_study(name).check:
        check(inputs)
    run = StudyRun(
        name=name,
        asset_id=asset_id,
        requested_by=session.info.get("actor") or "system",
        engine_version=__version__,
        input=inputs.model_dump(mode="json", by_alias=True, exclude_none=True),
    )
    session.add(run)
    session.flush()
    run.job_id = submit(session, "study", {"study_id": run.id}).id
    return run


def study_runs(name: str | None = None) -> Select[StudyRun, Job]:
    """Newest first, each with its job or None, and without its input."""
    runs = select(StudyRun, Job).outerjoin(Job, Job.id == StudyRun.job_id).options(defer(StudyRun.input))
    return (runs.where(StudyRun.name == name) if name else runs).order_by(StudyRun.id.desc())


def find_study_run(session: Session, study_id: int) -> StudyRun:
    run = session.get(StudyRun, study_id)
    return existing(run, Message("There is no study run {study_id}.", {"study_id": study_id}))


def job_of(session: Session, run: StudyRun) -> Job | None:
    """None once the job has been cleared away."""
    return None if run.job_id is None else session.get(Job, run.job_id)


def refusal_of(job: Job | None) -> dict[str, Message]:
    """Why the job failed, by the input at fault, where the empty name stands for the input as a whole."""
    if job is None or job.status != "failed" or job.error is None:
        return {}
    error = Message.from_json(job.error)
    return {error.values["field"]: error.values["cause"]} if error.values.keys() == {"field", "cause"} else {"": error}


def result_of(run: StudyRun) -> Result | None:
    result: Result | None = with_messages(run.result)
    return result


def describe_study_run(run: StudyRun, job: Job | None) -> dict[str, Any]:
    """Without its input and result."""
    status = job.status if job else "failed" if run.result is None else "succeeded"
    return {
        **{name: getattr(run, name) for name in ("id", "name", "asset_id", "requested_by", "requested_at", "job_id")},
        "engine_version": run.engine_version,
        "status": status,
        "progress": job.progress if job else float(status == "succeeded"),
        "error": with_messages(job.error) if job else None,
    }
