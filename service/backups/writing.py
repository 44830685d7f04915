"""Writes a backup from one unchanging view of the database. Other work goes on meanwhile."""

import os
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from psycopg import sql
from sqlalchemy import Table, func, select
from sqlalchemy.orm import Session

from engine import __version__
from engine.messages import InputError, Message
from service.backups.archive import MANIFEST, TEXT_SETTINGS, Manifest, StoredTable, member_name
from service.backups.catalogue import listed, next_ids
from service.database.base import whole_schema
from service.database.connection import driver_connection, new_session
from service.database.migrating import stored_revision

LEFT_OUT = (
    "secrets",
    "sign_ins",
    "sign_in_attempts",
    "cached_hazards",
    "cached_joint_climates",
    "run_shards",
    "uploads",
    "upload_pieces",
)
"""Keys to a live installation, work in hand, and what the next run computes again.

A released table never leaves this list: a restore expects to find every other table of the backup's revision.
"""

_BUFFER_BYTES = 1 << 20


def write_backup(file: Path, progress: Callable[[float], None] = lambda share: None) -> Manifest:
    tables = [table for name, table in sorted(whole_schema().tables.items()) if name not in LEFT_OUT]
    with (
        _whole_or_not_at_all(file) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        new_session() as session,
    ):
        session.connection(execution_options={"isolation_level": "REPEATABLE READ", "postgresql_readonly": True})
        connection = driver_connection(session)
        connection.execute(TEXT_SETTINGS)
        # Before the first query fixes the view: a restore or a migration must not change a table under it.
        connection.execute(sql.SQL("LOCK TABLE {} IN ACCESS SHARE MODE").format(listed(table.name for table in tables)))
        stored = {}
        for done, table in enumerate(tables):
            progress(done / len(tables))
            stored[table.name] = _write_table(session, table, archive)
        manifest = Manifest(
            release=__version__,
            revision=stored_revision(session.connection()) or "",
            created_at=session.scalars(select(func.now())).one(),
            tables=stored,
            next_ids=next_ids(connection, stored),
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
    return manifest


def _write_table(session: Session, table: Table, archive: zipfile.ZipFile) -> StoredTable:
    columns = [column.name for column in table.columns if column.computed is None]
    statement = sql.SQL("COPY {} ({}) TO STDOUT").format(sql.Identifier(table.name), listed(columns))
    buffer = bytearray()
    with archive.open(member_name(table.name), "w", force_zip64=True) as member:
        with driver_connection(session).cursor() as cursor:
            with cursor.copy(statement) as copy:
                for row in copy:
                    buffer += row
                    if len(buffer) >= _BUFFER_BYTES:
                        member.write(buffer)
                        buffer.clear()
            rows = cursor.rowcount
        member.write(buffer)
    return StoredTable(columns=columns, rows=rows)


@contextmanager
def _whole_or_not_at_all(file: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read. It takes its name, from any older file, once it is safely on the disk."""
    target = file.resolve()
    if target.exists() and not target.is_file():
        raise InputError(Message("{file} is not an ordinary file.", {"file": str(file)}))
    try:
        descriptor, name = tempfile.mkstemp(".partial", ".shoreward-", target.parent)
        try:
            with os.fdopen(descriptor, "wb") as stream:
                yield stream
                stream.flush()
                os.fsync(descriptor)
            Path(name).replace(target)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        values = {"file": str(file), "cause": error.strerror}
        raise InputError(Message("{file} cannot be written: {cause}.", values)) from None
    with suppress(OSError):  # some network file systems cannot flush a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
