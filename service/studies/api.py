"""The API for studies and their runs."""

import tomllib
from datetime import datetime
from typing import Any, Literal

from flask import Response, url_for
from pydantic import BaseModel, ConfigDict, Field

from engine.messages import Message
from service.database.paging import Page, PageQuery, paginate
from service.errors import ConflictError
from service.jobs.api import JobOut, JobStatus, describe_job
from service.reports.writers import MEDIA_TYPES
from service.schemas import Body, IdPath, Query
from service.serialising import to_public_json
from service.studies import runs
from service.studies.inputs import validated
from service.studies.registry import NAMES, examples, find_study
from service.studies.tables import StudyRun
from service.studies.workbook import study_workbook
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.i18n import translate
from service.web.responses import created, download, json_response, page_of, page_response

api = api_blueprint("studies", __name__)


class StudyPath(BaseModel):
    name: str = Field(max_length=100, description=f"One of {', '.join(NAMES)}.", examples=[NAMES[0]])


class StudyRunFilter(PageQuery):
    name: str | None = Field(default=None, max_length=100, description="Only the runs of this study.")


class StudyExport(Query):
    format: Literal["json", "xlsx"] = Field(default="json", description="The result, or the report as a workbook.")


class StudyDocument(Body):
    """The study's input, as its `input_schema` describes it."""

    model_config = ConfigDict(extra="allow")


class StudyOut(BaseModel):
    name: str
    title: str
    summary: str
    input_schema: dict[str, Any] = Field(description="JSON Schema of the input.")
    examples: dict[str, dict[str, Any]] = Field(description="Inputs that run as they are, by label.")


class StudyRunSummary(BaseModel):
    id: int
    name: str
    asset_id: str | None = Field(description="The asset, for a flume run started from one.")
    requested_by: str
    requested_at: datetime
    job_id: int | None
    engine_version: str
    status: JobStatus
    progress: float
    error: str | None


class StartedStudyRun(StudyRunSummary):
    job: JobOut


class StudyRunOut(StudyRunSummary):
    input: dict[str, Any] = Field(description="With its defaults filled in.")
    result: dict[str, Any] | None = Field(description="What `shoreward study NAME --json` prints, once it is ready.")


@api.get("/studies", responses={200: page_of(StudyOut)})
@requires("viewer")
def list_studies(query: PageQuery) -> Response:
    """List the studies, each with its input schema and examples."""
    return page_response(Page(NAMES[query.offset :][: query.per_page], len(NAMES), query.page, query.per_page), _study)


@api.get("/studies/<name>", responses={200: StudyOut})
@requires("viewer")
def read_study(path: StudyPath) -> Response:
    """Read one study's input schema and examples."""
    return json_response(_study(path.name))


@api.post("/studies/<name>/runs", responses={202: StartedStudyRun})
@requires("manager")
def start_study_run(path: StudyPath, body: StudyDocument) -> Response:
    """Queue a study. Follow the Location header until the run has ended."""
    return started(runs.start_study(db(), path.name, validated(find_study(path.name), body.model_extra)))


def started(run: StudyRun) -> Response:
    """The answer to a request that has queued a run."""
    job = runs.job_of(db(), run)
    described = runs.describe_study_run(run, job) | {"job": job and describe_job(job)}
    return created(described, url_for("studies_api.read_study_run", id=run.id), 202)


@api.get("/study-runs", responses={200: page_of(StudyRunSummary)})
@requires("viewer")
def list_study_runs(query: StudyRunFilter) -> Response:
    """List the runs of studies, newest first."""
    page = paginate(db(), runs.study_runs(query.name), query)
    return page_response(page, lambda row: runs.describe_study_run(*row))


@api.get("/study-runs/<int:id>", responses={200: StudyRunOut})
@requires("viewer")
def read_study_run(path: IdPath) -> Response:
    """Read a run's progress, input and result."""
    run = runs.find_study_run(db(), path.id)
    described = runs.describe_study_run(run, runs.job_of(db(), run))
    return json_response(described | {"input": run.input, "result": runs.result_of(run)})


@api.get("/study-runs/<int:id>/input")
@requires("viewer")
def export_study_input(path: IdPath) -> Response:
    """Download a run's input, as a file that `shoreward study` takes."""
    run = runs.find_study_run(db(), path.id)
    return download(to_public_json(run.input, indent=True), _filename(run, "-input.json"), MEDIA_TYPES["json"])


@api.get("/study-runs/<int:id>/export")
@requires("viewer")
def export_study_run(path: IdPath, query: StudyExport) -> Response:
    """Download a finished run's result as JSON or Excel."""
    run = runs.find_study_run(db(), path.id)
    result = runs.result_of(run)
    if result is None:
        raise ConflictError(Message("Run {study_id} has no result.", {"study_id": run.id}))
    as_json = query.format == "json"
    content = to_public_json(result, translate, indent=True) if as_json else study_workbook(run, result, translate)
    return download(content, _filename(run, f".{query.format}"), MEDIA_TYPES[query.format])


def _study(name: str) -> dict[str, Any]:
    study = find_study(name)
    return {
        "name": name,
        "title": study.title,
        "summary": study.summary,
        "input_schema": study.input_model.model_json_schema(),
        "examples": {label: tomllib.loads(text) for label, text in examples(name).items()},
    }


def _filename(run: StudyRun, ending: str) -> str:
    return f"{run.name}-{run.id}{ending}"
