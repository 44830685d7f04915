"""Imports, their log, undo and saved column mappings."""

from datetime import datetime
from typing import Any, Literal

from flask import Response, request, url_for
from flask_openapi.models import RequestBody
from pydantic import BaseModel, Field, model_validator

from engine.messages import InputError, Message
from service.database.paging import PageQuery, paginate
from service.imports import limits, mappings, uploads
from service.imports.forms import REQUEST_BYTES, demand_role_for, own_upload, received_files
from service.imports.history import details_of, find_import, newest_first, summary_of
from service.imports.operations import import_files
from service.imports.options import ImportOptions, ReadingOptions, Word
from service.imports.report import ImportRefused, described
from service.imports.tables import Upload
from service.imports.undoing import undo_import
from service.schemas import IdPath, Query, shaped
from service.serialising import with_messages
from service.web.access import can, requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.problems import problem
from service.web.responses import created, json_response, page_of, page_response

api = api_blueprint("imports", __name__)

KindName = Literal["assets", "inspections", "repairs", "waves", "levels", "transects", "shorelines", "types", "areas"]
_FILE = {"type": "string", "format": "binary"}
_BODY = RequestBody.model_validate(
    {
        "required": True,
        "description": "One or more files in a form; one file as the body itself; or rows as a JSON list of objects.",
        "content": {
            "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
            "application/json": {"schema": {"type": "array", "items": {"type": "object"}}},
            "text/csv": {"schema": {"type": "string"}},
            "application/octet-stream": {"schema": _FILE},
        },
    }
)


class ImportKindPath(BaseModel):
    kind: KindName


class ImportQuery(ReadingOptions, Query):
    map: list[str] = Field(default=[], description="HEADING=COLUMN or HEADING=COLUMN:UNIT, once for each heading.")
    mapping: Word | None = Field(default=None, description="The name of a saved mapping to use.")
    save_mapping: Word | None = Field(default=None, description="A name under which to save the mapping.")
    filename: Word | None = Field(default=None, description="The name to log for a file sent as the body.")
    dry_run: bool = Field(default=False, description="Report what would happen, and store nothing.")

    @model_validator(mode="before")
    @classmethod
    def _as_the_command_spells_them(cls, given: dict[str, Any]) -> dict[str, Any]:
        named = {name.replace("-", "_"): value for name, value in given.items()}
        return named | {"dry_run": True} if named.get("dry_run") == "" else named


class ImportFilter(PageQuery):
    kind: KindName | None = None


class ImportCounts(BaseModel):
    added: int
    changed: int
    unchanged: int
    skipped: int
    held: int = Field(description="Isolated spikes, stored but held for review.")


class ImportReport(ImportCounts):
    kind: KindName
    status: Literal["stored", "previewed", "refused"]
    import_id: int | None
    inspections: int = Field(default=0, description="Those that the rows of a register added or changed.")
    skipped_by_reason: dict[str, int]
    files: list[dict[str, Any]] = Field(
        description="Each table read: name, format, rows, and how each heading was taken."
    )
    sample: list[dict[str, Any]] = Field(description="The first records added.")
    changes: list[dict[str, Any]] = Field(description="The first values replaced: record, field, old and new.")
    notes: list[str]
    warnings: list[str]
    errors: list[dict[str, Any]] = Field(description="Each has file, row, column, value, cause and option.")


class ImportSummary(ImportCounts):
    id: int
    kind: KindName
    imported_by: str
    imported_at: datetime
    files: list[dict[str, Any]] = Field(description="Each has name, size_bytes and sha256.")
    options: dict[str, Any]
    undone_at: datetime | None
    undone_by: str | None


class ImportDetails(ImportSummary):
    report: ImportReport


class UndoneImport(ImportSummary):
    warnings: list[str]


class UploadState(BaseModel):
    id: int
    status: Literal["queued", "running", "stored", "previewed", "refused", "failed", "cancelled"]
    progress: float
    job_id: int | None
    error: str | None
    report: ImportReport | None


class SavedMapping(BaseModel):
    id: int
    kind: KindName
    name: str
    columns: dict[str, str]
    saved_by: str
    saved_at: datetime


@api.post("/imports/<kind>", responses={200: ImportReport, 201: ImportReport, 202: UploadState}, request_body=_BODY)
@requires("inspector", max_bytes=REQUEST_BYTES)
def create_import(path: ImportKindPath, query: ImportQuery) -> Response:
    """Import files or rows, all or nothing.

    201 when records were added or changed; 200 for a dry run, or when all were there already; 422 with every error
    when refused. Over 10 MB, the answer is 202 and a worker does the rest: follow the `Location` header.
    An inspector may add inspections. All else needs a manager.
    """
    demand_role_for(path.kind)
    if request.mimetype == "multipart/form-data" and (fields := sorted(request.form.keys() - {"csrf_token"})):
        raise InputError(Message("Send files in the form, and options in the query string."), fields[0][:100])
    columns = mappings.mapped_columns(db(), path.kind, query.mapping, query.map)
    options = ImportOptions(**query.model_dump(include=set(ReadingOptions.model_fields)), columns=columns)
    if query.save_mapping and not query.dry_run:
        mappings.save_mapping(db(), path.kind, query.save_mapping, columns)
    with received_files(query.filename or "request body") as files:
        if sum(file.size for file in files) > limits.IMMEDIATE_BYTES:
            upload = uploads.keep_upload(db(), path.kind, files, options)
            uploads.start(db(), upload, uploads.Task(query.dry_run, may_change=can("manager")))
            return created(_state_of(upload), url_for(".get_upload", id=upload.id), 202)
        try:
            report = import_files(db(), path.kind, files, options, dry_run=query.dry_run, may_change=can("manager"))
        except ImportRefused as refusal:
            errors = [
                {"field": each.column or each.option or "file", "detail": described(each)}
                | {name: getattr(each, name) for name in each.__slots__}
                for each in refusal.report.errors
            ]
            return problem(422, refusal.message, errors=errors, warnings=refusal.report.warnings)
    if report.import_id and report.added + report.changed + report.inspections:
        return created(report, url_for(".get_import", id=report.import_id))
    return json_response(report)


@api.get("/uploads/<int:id>", responses={200: UploadState})
@requires("inspector")
def get_upload(path: IdPath) -> Response:
    """Follow a large import. Its state is kept for a day; the log of imports is kept for good."""
    return json_response(_state_of(own_upload(path.id)))


@api.get("/imports", responses={200: page_of(ImportSummary)})
@requires("viewer")
def list_imports(query: ImportFilter) -> Response:
    """List stored imports, newest first."""
    return page_response(paginate(db(), newest_first(query.kind), query), summary_of)


@api.get("/imports/log/<int:id>", responses={200: ImportDetails})
@requires("viewer")
def get_import(path: IdPath) -> Response:
    """Read one import, with its report."""
    return json_response(details_of(find_import(db(), path.id)))


@api.post("/imports/log/<int:id>/undo", responses={200: UndoneImport})
@requires("manager")
def undo_stored_import(path: IdPath) -> Response:
    """Remove what an import added and restore what it changed. 409 where later work depends on it."""
    warnings = undo_import(db(), path.id)
    return json_response(summary_of(find_import(db(), path.id)) | {"warnings": warnings})


@api.get("/column-mappings", responses={200: page_of(SavedMapping)})
@requires("viewer")
def list_column_mappings(query: ImportFilter) -> Response:
    """List saved column mappings. An import saves one with `save_mapping`."""
    page = paginate(db(), mappings.by_name(query.kind), query)
    return page_response(page, lambda saved: shaped(saved, SavedMapping))


@api.delete("/column-mappings/<int:id>", responses={204: None})
@requires("manager")
def delete_column_mapping(path: IdPath) -> Response:
    """Delete a saved column mapping."""
    mappings.delete_mapping(db(), path.id)
    return Response(status=204)


def _state_of(upload: Upload) -> dict[str, Any]:
    job, report = uploads.job_of(db(), upload), with_messages(upload.report)
    return {
        "id": upload.id,
        "status": report["status"] if report else job.status.replace("succeeded", "running") if job else "failed",
        "progress": 1 if report or not job else job.progress,
        "job_id": upload.job_id,
        "error": with_messages(job.error) if job else None,
        "report": report,
    }
