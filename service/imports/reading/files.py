"""The files of an import, with archives unpacked within the limits."""

import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from engine.messages import InputError, Message
from service.errors import TooLargeError
from service.imports import limits
from service.imports.report import shown

_HEAD_BYTES = 65_536
_PARTS = {
    ".shp": (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd"),
    ".mif": (".mid",),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
}
_KML_RESOURCES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".dae", ".xsl")
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\..+|gdb|timestamps|.+\.lock")
_XML_START = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?>\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([A-Za-z][\w.-]*)",
    re.DOTALL,
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True)
class File:
    """A file on disk, under the name that its owner knows. `siblings` are the other members of its archive."""

    name: str
    path: Path
    siblings: dict[str, Path] = field(default_factory=dict, compare=False)

    @cached_property
    def head(self) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    @cached_property
    def xml_root(self) -> str | None:
        """The name of the first element, without its prefix, if the file is XML."""
        start = _XML_START.match(self.head.replace(b"\0", b""))
        return start[1].decode() if start else None

    @property
    def is_part(self) -> bool:
        """One of the files that go with a map file, and are read with it or not needed."""
        name = self.name.casefold()
        if _GEODATABASE_PART.fullmatch(base := _folder_and_base(name)[1]):
            tables = [table for table in self.geodatabase_tables() if table.endswith(".gdbtable")]
            return bool(tables) and base != min(tables)
        if name.endswith(_KML_RESOURCES):
            return any(sibling.endswith(".kml") for sibling in self.siblings)
        return name.endswith(".shp.xml") or any(
            name.endswith(parts) and self.beside(main) for main, parts in _PARTS.items()
        )

    def geodatabase_tables(self) -> dict[str, Path]:
        """The files of the geodatabase that this one is in, by their names within its folder."""
        folder = _folder_and_base(self.name.casefold())[0]
        names = ((*_folder_and_base(name), path) for name, path in self.siblings.items() if ".gdbtabl" in name)
        return {base: path for within, base, path in names if within == folder}

    def beside(self, suffix: str) -> Path | None:
        """The file that differs from this one only in its extension, as the parts of a shapefile do."""
        stem = self.name.rpartition(".")[0]
        if self.siblings:
            return self.siblings.get((stem + suffix).casefold())
        neighbours = (self.path.with_suffix(suffix), self.path.with_suffix(suffix.upper()))
        return next((path for path in neighbours if path.is_file()), None)


def _folder_and_base(name: str) -> tuple[str, str]:
    """Some zip tools on Windows separate folders with a backslash."""
    folder, _, base = name.replace("\\", "/").rpartition("/")
    return folder, base


def together(names: Sequence[str], paths: Sequence[Path]) -> list[File]:
    """Files that arrived as a set, and so may be the parts of one map."""
    siblings = {name.casefold(): path for name, path in zip(names, paths, strict=True)}
    return [File(name, path, siblings) for name, path in zip(names, paths, strict=True)]


def is_workbook_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())
    except _DAMAGE:
        return False


class Unpacker:
    """Unpacks zip and gzip into a scratch folder. Members get names of ours, so none can land outside it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._bytes = 0
        self._members = 0

    def files(self, file: File) -> list[File]:
        if file.size > limits.FILE_BYTES:
            raise TooLargeError(
                Message("A file may hold at most {limit:,} MB.", {"limit": limits.FILE_BYTES // limits.MB})
            )
        allowed = max(limits.PACKING_RATIO_FROM_BYTES, file.size * limits.PACKING_RATIO)
        self._ceiling = min(limits.UNPACKED_BYTES, self._bytes + allowed)
        try:
            return list(self._unpacked(file, 0))
        except InputError:
            raise
        except _DAMAGE as error:
            cause = {"cause": shown(error)}
            raise InputError(Message("The archive is damaged, cut short or locked: {cause}", cause)) from None

    def _unpacked(self, file: File, depth: int) -> Iterator[File]:
        zipped = file.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        if zipped and is_workbook_archive(file.path):
            with zipfile.ZipFile(file.path) as archive:
                self._spend(sum(member.file_size for member in archive.infolist()))
            yield file
        elif not zipped and not file.head.startswith(b"\x1f\x8b"):
            yield file
        elif depth == limits.ARCHIVE_DEPTH:
            raise TooLargeError(Message("Archives may be nested at most {limit} deep.", {"limit": depth}))
        else:
            for member in self._zip_members(file) if zipped else [self._gzip_member(file)]:
                yield from self._unpacked(member, depth + 1)

    def _gzip_member(self, file: File) -> File:
        with gzip.open(file.path) as stream:
            return File(file.name.removesuffix(".gz"), self._copy(stream), file.siblings)

    def _zip_members(self, file: File) -> list[File]:
        with zipfile.ZipFile(file.path) as archive:
            members = sorted(filter(_is_content, archive.infolist()), key=lambda member: member.filename)
            self._members += len(members)
            if self._members > limits.ARCHIVE_MEMBERS:
                limit = {"limit": limits.ARCHIVE_MEMBERS}
                raise TooLargeError(Message("The archives of one import may hold at most {limit:,} files.", limit))
            if not members:
                raise InputError(Message("The archive is empty."))
            self._check(sum(member.file_size for member in members))
            paths = []
            for member in members:
                with archive.open(member) as stream:
                    paths.append(self._copy(stream))
        return together([f"{file.name}/{_member_name(member)}" for member in members], paths)

    def _copy(self, stream: IO[bytes] | Any) -> Path:
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as target:
            while piece := stream.read(1 << 20):
                self._spend(len(piece))
                target.write(piece)
        return Path(target.name)

    def _spend(self, count: int) -> None:
        self._check(count)
        self._bytes += count

    def _check(self, count: int) -> None:
        if self._bytes + count > self._ceiling:
            raise TooLargeError(
                Message(
                    "The archive unpacks to more than the limit: {limit:,} MB in all, and {ratio} times its own size.",
                    {"limit": limits.UNPACKED_BYTES // limits.MB, "ratio": limits.PACKING_RATIO},
                )
            )


def _is_content(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    clutter = "__MACOSX" in path.parts or path.name.startswith((".", "~$")) or path.name in ("", "Thumbs.db")
    return not clutter and not member.is_dir()


def _member_name(member: zipfile.ZipInfo) -> str:
    """Zip tools on Japanese Windows store names in CP932 without saying so."""
    if not member.flag_bits & 0x800:
        for encoding in ("utf-8", "cp932"):
            try:
                return printable(member.filename.encode("cp437").decode(encoding))
            except UnicodeError:
                continue
    return printable(member.filename)


def printable(name: str) -> str:
    return "".join(c if c.isprintable() else " " for c in name)
