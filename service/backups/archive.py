"""The backup file: a ZIP archive of `manifest.json` and, for each table, `tables/NAME.copy`.

A table is in the text format of PostgreSQL's COPY, which every version reads. The file holds no SQL: the schema is
rebuilt from the migrations, up to the revision that the manifest names. A released format is read for ever.
"""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import orjson
from pydantic import BaseModel, Field, ValidationError

from engine import __version__
from engine.messages import InputError, Message
from service.database.migrating import known_revisions

FORMAT = "shoreward-backup"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 10_000_000

TEXT_SETTINGS = """
    SET LOCAL DateStyle = 'ISO, YMD'; SET LOCAL IntervalStyle = 'postgres'; SET LOCAL extra_float_digits = 3;
    SET LOCAL bytea_output = 'hex'; SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0
"""
"""Makes COPY's text exact, whatever the server's own defaults."""

_CHUNK_BYTES = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, ValueError, OSError)


class StoredTable(BaseModel):
    columns: list[str] = Field(min_length=1)
    rows: int


class Manifest(BaseModel):
    """`next_ids` holds, for each `table.column` that numbers itself, the next number that it would have given."""

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    release: str
    revision: str
    created_at: datetime
    tables: dict[str, StoredTable]
    next_ids: dict[str, int]


def member_name(table: str) -> str:
    return f"tables/{table}.copy"


class Backup:
    """A backup file that is open for reading."""

    def __init__(self, archive: zipfile.ZipFile, file: Path) -> None:
        self._archive, self.file = archive, file
        self.manifest = self._read_manifest()

    def chunks(self, table: str) -> Iterator[bytes]:
        """Refuses at the end if the content does not match its checksum."""
        try:
            with self._archive.open(member_name(table)) as member:
                yield from iter(lambda: member.read(_CHUNK_BYTES), b"")
        except _DAMAGE:
            raise damaged(self.file) from None

    def _read_manifest(self) -> Manifest:
        if MANIFEST not in self._archive.namelist():
            raise _foreign(self.file)
        try:
            with self._archive.open(MANIFEST) as member:
                stated = orjson.loads(member.read(MAX_MANIFEST_BYTES))
        except _DAMAGE:
            raise damaged(self.file) from None
        if not isinstance(stated, dict) or stated.get("format") != FORMAT:
            raise _foreign(self.file)
        if stated.get("format_version") != FORMAT_VERSION or stated.get("revision") not in known_revisions():
            raise InputError(
                Message(
                    "{file} was written by a newer release of Shoreward ({release}). This is {version}: upgrade "
                    "Shoreward first. Nothing was changed.",
                    {"file": str(self.file), "release": str(stated.get("release"))[:50], "version": __version__},
                )
            )
        try:
            return Manifest.model_validate(stated)
        except ValidationError:
            raise damaged(self.file) from None


@contextmanager
def open_backup(file: Path) -> Iterator[Backup]:
    try:
        stream = file.open("rb")
    except OSError as error:
        raise InputError(
            Message("{file} cannot be read: {cause}.", {"file": str(file), "cause": error.strerror})
        ) from None
    with stream:
        try:
            archive = zipfile.ZipFile(stream)
        except _DAMAGE:
            raise (damaged if stream.seekable() and _starts_as_ours(file) else _foreign)(file) from None
        with archive:
            yield Backup(archive, file)


def damaged(file: Path) -> InputError:
    return InputError(Message("{file} is damaged or cut short. Nothing was changed.", {"file": str(file)}))


def _foreign(file: Path) -> InputError:
    return InputError(Message("{file} is not a Shoreward backup. Nothing was changed.", {"file": str(file)}))


def _starts_as_ours(file: Path) -> bool:
    """A ZIP archive's index is at its end, but the name of its first member stands at byte 30."""
    with file.open("rb") as stream:
        return stream.read(37)[30:] == b"tables/"
