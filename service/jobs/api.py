"""The API for background jobs."""

from datetime import datetime
from typing import Any, Literal

from flask import Response
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import defer

from service.database.paging import PageQuery, paginate
from service.jobs import queue
from service.jobs.tables import Job
from service.schemas import IdPath, shaped
from service.serialising import with_messages
from service.web.access import demand, requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.pages import may_cancel
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("jobs", __name__)

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobFilter(PageQuery):
    kind: str | None = Field(default=None, max_length=50, description="Such as reassess, import, programme or study.")
    status: JobStatus | None = None


class JobOut(BaseModel):
    id: int
    kind: str
    status: JobStatus
    progress: float = Field(description="The share done, from 0 to 1.")
    cancel_requested: bool
    attempts: int = Field(description="How many times it has been started.")
    requested_by: str
    requested_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result: dict[str, Any] | None = Field(description="The ids of what it made.")
    error: str | None = Field(description="Why it failed, or why it is waiting to be tried again.")


def describe_job(job: Job) -> dict[str, Any]:
    return shaped(job, JobOut) | {"error": with_messages(job.error)}


@api.get("/jobs", responses={200: page_of(JobOut)})
@requires("viewer")
def list_jobs(query: JobFilter) -> Response:
    """List background jobs, newest first. Finished ones are kept for 30 days."""
    wanted = query.model_dump(include={"kind", "status"}, exclude_none=True)
    jobs = select(Job).options(defer(Job.arguments)).filter_by(**wanted).order_by(Job.id.desc())
    return page_response(paginate(db(), jobs, query), describe_job)


@api.get("/jobs/<int:id>", responses={200: JobOut})
@requires("viewer")
def read_job(path: IdPath) -> Response:
    """Read a job's status and progress."""
    return json_response(describe_job(queue.find_job(db(), path.id)))


@api.post("/jobs/<int:id>/cancel", responses={200: JobOut})
@requires("inspector")
def cancel_job(path: IdPath) -> Response:
    """Cancel a job. A running one stops shortly, and stores nothing. Only a manager may cancel someone else's."""
    if not may_cancel(queue.find_job(db(), path.id)):
        demand("manager")
    return json_response(describe_job(queue.cancel(db(), path.id)))
