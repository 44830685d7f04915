"""Replaces the database's contents with a backup's, in one transaction."""

import time
from collections.abc import Callable
from pathlib import Path

import psycopg
from psycopg import sql
from sqlalchemy import delete, exists, func, select, update
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assessments.tables import Run, StoredAssessment
from service.backups import catalogue
from service.backups.archive import TEXT_SETTINGS, Backup, Manifest, damaged, open_backup
from service.backups.writing import LEFT_OUT
from service.database.base import whole_schema
from service.database.connection import driver_connection, transaction
from service.database.locks import lock, try_lock
from service.database.migrating import known_revisions, upgrade
from service.errors import ConflictError
from service.jobs.runner import lock_name
from service.jobs.tables import Job

BUSY_TIMEOUT_S = 60
_FILLED_BY_SERVING = ("jobs", "runs")


def restore_backup(
    file: Path, *, overwrite: bool = False, progress: Callable[[float], None] = lambda share: None
) -> Manifest:
    """Refuses a database that holds records, unless told to `overwrite` them."""
    with open_backup(file) as backup, transaction() as session:
        manifest, connection = backup.manifest, driver_connection(session)
        connection.execute(TEXT_SETTINGS)
        lock(session, "migrations")
        present = catalogue.table_names(connection)
        ours = sorted(n for n in present if n in whole_schema().tables or n.startswith(catalogue.QUEUE_PREFIX))
        _take_tables(session, ours, overwrite)
        try:
            _replace(session, backup, ours, present - set(ours), progress)
        except (psycopg.DataError, psycopg.IntegrityError, psycopg.errors.UndefinedColumn):
            raise damaged(file) from None
        except (
            psycopg.ProgrammingError,
            psycopg.NotSupportedError,
            psycopg.errors.DependentObjectsStillExist,
        ) as error:
            raise _in_the_way(error) from None
        _end_old_work(session)
    return manifest


def _take_tables(session: Session, tables: list[str], overwrite: bool) -> None:
    """All at once or not at all, for a run that is under way must not be left waiting for half of them."""
    deadline = time.monotonic() + BUSY_TIMEOUT_S
    while True:
        with session.begin_nested() as attempt:
            taken = _try_tables(session, tables, overwrite)
            if not taken:
                attempt.rollback()
        if taken:
            driver_connection(session).execute("SET LOCAL lock_timeout = 0")
            return
        if time.monotonic() > deadline:
            raise ConflictError(
                Message(
                    "The database is busy with a run, a job or a backup. Wait for that to end, or stop the service, "
                    "and try again. Nothing was changed."
                )
            )
        time.sleep(0.5)


def _try_tables(session: Session, tables: list[str], overwrite: bool) -> bool:
    connection = driver_connection(session)
    if not overwrite:
        _require_empty(session)
    try:
        # Shorter than the time after which PostgreSQL would break a deadlock by failing someone else's work.
        connection.execute("SET LOCAL lock_timeout = '300ms'")
        connection.execute(sql.SQL("LOCK TABLE {}").format(catalogue.listed(tables)))
    except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
        return False
    if not overwrite:
        _require_empty(session)
    unfinished = session.scalars(select(Job.id).where(Job.finished_at.is_(None), Job.status == "running")).all()
    return all(try_lock(session, name) for name in ["full run", *map(lock_name, unfinished)])


def _require_empty(session: Session) -> None:
    tables = [table for name, table in whole_schema().tables.items() if name not in LEFT_OUT + _FILLED_BY_SERVING]
    if filled := sorted(table.name for table in tables if session.scalar(select(exists().select_from(table)))):
        raise ConflictError(
            Message(
                "This installation already holds data ({tables}). Restore with --overwrite to replace all of it. "
                "Nothing was changed.",
                {"tables": filled},
            )
        )


def _replace(
    session: Session, backup: Backup, ours: list[str], others: set[str], progress: Callable[[float], None]
) -> None:
    """An older backup is loaded into the schema of its own day, which the migrations then bring up to date."""
    manifest, connection = backup.manifest, driver_connection(session)
    used, older = catalogue.next_ids(connection, ours), manifest.revision != known_revisions()[-1]
    if older:
        catalogue.drop_schema(connection, [*ours, "alembic_version"])
        upgrade(session.connection(), manifest.revision)
    # Running servers go on using their cookie key, and running workers their registration.
    tables = sorted(catalogue.table_names(connection) - others - {"secrets", "procrastinate_workers"})
    restorable = [name for name in tables if not name.startswith(catalogue.QUEUE_PREFIX) and name not in LEFT_OUT]
    if manifest.tables.keys() != set(restorable):
        raise damaged(backup.file)
    connection.execute(sql.SQL("TRUNCATE {}").format(catalogue.listed(tables)))
    with catalogue.loading_plainly(connection, restorable):
        _load(connection, backup, progress)
    # No number is given twice, so that an address or an edit from before the restore cannot mean another record.
    numbers = used | {column: max(number, used.get(column, 1)) for column, number in manifest.next_ids.items()}
    catalogue.set_next_ids(connection, restorable, numbers)
    if older:
        upgrade(session.connection())
    connection.execute(sql.SQL("ANALYZE {}").format(catalogue.listed(whole_schema().tables)))


def _load(connection: catalogue.Driver, backup: Backup, progress: Callable[[float], None]) -> None:
    tables, done = backup.manifest.tables, 0
    total = sum(table.rows for table in tables.values())
    for name, table in tables.items():
        statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(name), catalogue.listed(table.columns))
        with connection.cursor() as cursor:
            with cursor.copy(statement) as copy:
                for chunk in backup.chunks(name):
                    copy.write(chunk)
                    done += chunk.count(b"\n")
                    progress(done / max(total, done, 1))
            if cursor.rowcount != table.rows:
                raise damaged(backup.file)


def _end_old_work(session: Session) -> None:
    """What was in hand when the backup was made is not taken up again, and what was news then is not told."""
    ended = {"status": "cancelled", "finished_at": func.now()}
    session.execute(update(Job).where(Job.finished_at.is_(None)).values(**ended))
    unfinished = session.scalars(update(Run).where(Run.status == "running").values(**ended).returning(Run.id)).all()
    session.execute(delete(StoredAssessment).where(StoredAssessment.run_id.in_(unfinished)))
    session.execute(update(Run).where(~Run.notified).values(notified=True))


def _in_the_way(error: psycopg.Error) -> InputError:
    cause = " ".join(filter(None, [error.diag.message_primary, error.diag.message_detail]))
    return InputError(Message("The database refused the restore, and nothing was changed: {cause}", {"cause": cause}))
