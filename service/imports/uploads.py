"""Uploaded files that wait in the database for a confirmation, or for a worker."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import timedelta
from pathlib import Path

import orjson
from sqlalchemy import delete, exists, func, insert, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.errors import ConflictError, existing
from service.imports import limits
from service.imports.mappings import fitting_mapping
from service.imports.operations import Progress, import_files
from service.imports.options import ImportOptions
from service.imports.reading.files import File, together
from service.imports.report import ImportRefused, Report
from service.imports.tables import Upload, UploadPiece
from service.jobs.queue import submit
from service.jobs.tables import Job
from service.serialising import to_stored_json

KEPT_FOR = timedelta(days=1)
_PIECE_BYTES = 4 * limits.MB


def keep_upload(session: Session, kind: str, files: Sequence[File], options: ImportOptions) -> Upload:
    """Also clears away uploads that nobody came back to."""
    busy = exists().where(Job.id == Upload.job_id, Job.finished_at.is_(None))
    stale = select(Upload.id).where(Upload.uploaded_at < func.now() - KEPT_FOR, ~busy).with_for_update(skip_locked=True)
    session.execute(delete(Upload).where(Upload.id.in_(stale)))
    upload = Upload(
        kind=kind,
        uploaded_by=session.info.get("actor") or "system",
        file_names=[file.name for file in files],
        size_bytes=sum(file.size for file in files),
        options=options.model_dump(exclude_defaults=True),
    )
    session.add(upload)
    session.flush()
    for number, file in enumerate(files):
        with file.path.open("rb") as stream:
            for piece, content in enumerate(iter(lambda: stream.read(_PIECE_BYTES), b"")):
                session.execute(
                    insert(UploadPiece).values(upload_id=upload.id, file=number, piece=piece, content=content)
                )
    return upload


def find_upload(session: Session, upload_id: int, *, locked: bool = False) -> Upload:
    upload = (
        session.get(Upload, upload_id, with_for_update=locked or None, populate_existing=True)
        if upload_id < 2**63
        else None
    )
    return existing(upload, Message("There is no such upload. Files are kept for a day: upload it again."))


def job_of(session: Session, upload: Upload) -> Job | None:
    return session.get(Job, upload.job_id, populate_existing=True) if upload.job_id else None


def require_idle(session: Session, upload: Upload) -> None:
    if (job := job_of(session, upload)) and job.finished_at is None:
        raise ConflictError(Message("These files are still being read. Wait for that to end, or cancel it."))


@dataclass(frozen=True)
class Task:
    """What to do with an upload. With `find_mapping`, a saved mapping that fits its headings is applied."""

    dry_run: bool
    may_change: bool
    find_mapping: bool = False


def start(session: Session, upload: Upload, task: Task) -> None:
    """Reads a small upload now, and hands a large one to a worker."""
    upload.job_id = upload.report = None
    if upload.size_bytes <= limits.IMMEDIATE_BYTES:
        read_upload(session, upload, task)
    else:
        upload.job_id = submit(session, "import", {"upload_id": upload.id, **asdict(task)}).id


def read_upload(session: Session, upload: Upload, task: Task, progress: Progress = lambda share: None) -> Report:
    """Leaves the report on the upload, whether or not the files were refused. Stored files are not kept."""
    with _on_disk(session, upload) as files:
        report = _attempt(session, upload, files, task, progress)
        headings = (column.heading for file in report.files for column in file.columns)
        if task.find_mapping and (saved := fitting_mapping(session, upload.kind, headings)):
            upload.options = upload.options | {"columns": saved.columns}
            report = _attempt(session, upload, files, task, progress)
            report.warn(Message("The saved mapping {name} fits these headings, and was used.", {"name": saved.name}))
    upload.report, upload.import_id = orjson.loads(to_stored_json(report)), report.import_id
    if report.import_id:
        session.execute(delete(UploadPiece).where(UploadPiece.upload_id == upload.id))
    return report


def _attempt(session: Session, upload: Upload, files: list[File], task: Task, progress: Progress) -> Report:
    options = ImportOptions(**upload.options)
    try:
        return import_files(
            session, upload.kind, files, options, dry_run=task.dry_run, may_change=task.may_change, progress=progress
        )
    except ImportRefused as refusal:
        return refusal.report


@contextmanager
def _on_disk(session: Session, upload: Upload) -> Iterator[list[File]]:
    with tempfile.TemporaryDirectory(prefix="shoreward-upload-") as folder:
        paths = [Path(folder, str(number)) for number in range(len(upload.file_names))]
        for number, path in enumerate(paths):
            pieces = select(UploadPiece.content).where(UploadPiece.upload_id == upload.id, UploadPiece.file == number)
            with path.open("wb") as stream:
                stream.writelines(
                    session.scalars(pieces.order_by(UploadPiece.piece), execution_options={"yield_per": 1})
                )
        yield together(upload.file_names, paths)
