"""Importing files: all of them or nothing, logged, and the same from the command line, the API and the pages."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import GROUPINGS
from service.assets.pending import reassess_where, request_reassessment
from service.assets.tables import ASSETS
from service.database.base import is_among
from service.database.locks import lock
from service.errors import ConflictError
from service.imports import limits
from service.imports.kinds import find_kind
from service.imports.options import ImportOptions
from service.imports.reading.files import File
from service.imports.reading.model import Reading
from service.imports.reading.pipeline import read_files
from service.imports.report import ImportRefused, Report, TooManyErrors, shown
from service.imports.store.registers import store_register
from service.imports.store.series import store_series
from service.imports.tables import Import
from service.waves.nearest import Stations, reassess_for_stations

Progress = Callable[[float], None]

_PREVIEW_ID = 0
_READING_SHARE = 0.45
_RACES = (psycopg.errors.UniqueViolation, psycopg.errors.ForeignKeyViolation, psycopg.errors.DeadlockDetected)


def import_files(
    session: Session,
    kind: str,
    files: Sequence[Path | File],
    options: ImportOptions | None = None,
    *,
    dry_run: bool = False,
    may_change: bool = True,
    progress: Progress = lambda share: None,
) -> Report:
    """Stores the files in the caller's transaction, or raises `ImportRefused` and leaves it as it was.

    A dry run does all the same work and then takes it back, so its counts are exactly those of the real thing.
    Without `may_change`, a row that differs from a stored inspection is an error.
    """
    named = [file if isinstance(file, File) else File(shown_name(file.name), file) for file in files]
    report = Report(kind)
    with tempfile.TemporaryDirectory(prefix="shoreward-import-") as folder:
        reading = Reading(find_kind(kind), options or ImportOptions(), report, Path(folder))
        try:
            with session.begin_nested() as savepoint:
                _import(session, named, reading, dry_run, may_change, progress)
                if dry_run or report.errors:
                    savepoint.rollback()
        except TooManyErrors:
            report.warn(Message("Reading stopped after {limit:,} errors.", {"limit": limits.LISTED_ERRORS}))
        except (DBAPIError, psycopg.Error) as error:
            if isinstance(getattr(error, "orig", error), _RACES):
                raise ConflictError(
                    Message("Someone changed the same records meanwhile. Nothing was imported: try again.")
                ) from None
            raise
    if report.errors:
        order = {file.name: place for place, file in enumerate(report.files)}
        report.errors.sort(key=lambda problem: (order.get(problem.file or "", -1), problem.row or 0))
        report.status = "refused"
        if kind == "assets" and any(problem.value and problem.column for problem in report.errors):
            report.warn(
                Message(
                    "A word that cannot be read can be given a meaning, or none, with --value 'COLUMN:THEIRS=OURS'."
                )
            )
        raise ImportRefused(report)
    return report


def shown_name(file_name: str) -> str:
    """A file's name without its folders, fit to be stored and printed."""
    return shown(file_name.replace("\\", "/").rpartition("/")[2][-80:]) or "upload"


def lock_kind(session: Session, kind: str) -> None:
    """Imports of one kind take turns, so the second of two identical ones finds nothing to change."""
    lock(session, f"imports.{kind}")


def reassess_after(session: Session, kind: str, touched: Iterable[str], before: Stations) -> None:
    """`before` are the stations as they were, since one that comes or goes changes which is an asset's nearest."""
    if not (names := list(touched)):
        return
    if kind in ("waves", "levels"):
        reassess_for_stations(session, names, before)
    elif kind in GROUPINGS:
        reassess_where(session, is_among(ASSETS.c[GROUPINGS[kind].key], names))
    else:
        request_reassessment(session, names)


def _import(
    session: Session, files: list[File], reading: Reading, dry_run: bool, may_change: bool, progress: Progress
) -> None:
    report, kind = reading.report, reading.kind.name
    lock_kind(session, kind)
    stations = Stations.at_hand(session)
    import_id = (
        _PREVIEW_ID
        if dry_run
        else session.scalars(select(func.nextval(func.pg_get_serial_sequence("imports", "id")))).one()
    )
    _tag_changes(session, str(import_id))
    batches = read_files(files, reading, lambda share: progress(_READING_SHARE * share))
    if reading.kind.measure:
        touched = store_series(
            session, batches, reading, import_id, lambda share: progress(_READING_SHARE + (1 - _READING_SHARE) * share)
        )
    else:
        touched = store_register(session, batches, reading, may_change)
    _tag_changes(session, "")
    if report.errors:
        return
    if not report.added + report.changed + report.unchanged:
        report.warn(Message("No records were found to import."))
    if not dry_run:
        report.status, report.import_id = "stored", import_id
        options = reading.options.model_dump(exclude_defaults=True)
        actor = session.info.get("actor") or "system"
        session.add(
            Import(
                id=import_id,
                kind=kind,
                imported_by=actor,
                files=list(map(_identified, files)),
                options=options,
                report=report,
            )
        )
        reassess_after(session, kind, touched, stations)


def _tag_changes(session: Session, import_id: str) -> None:
    session.execute(select(func.set_config("shoreward.import", import_id, True)))


def _identified(file: File) -> dict[str, Any]:
    with file.path.open("rb") as stream:
        return {"name": file.name, "size_bytes": file.size, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}
