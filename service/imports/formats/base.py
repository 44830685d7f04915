"""What a format module offers, and the file that it is handed."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, TextIO

import numpy as np

from engine.messages import Message
from service.imports.reading.encodings import find_encoding
from service.imports.reading.files import File
from service.imports.reading.model import Chunk, Faults, NotATable, RawTable, Reading
from service.imports.reading.words import name_key

BLOCK_CHARACTERS = 2_000_000
BLOCK_ROWS = 40_000
OFF_LAYOUT = Message("The line does not follow the file's fixed layout.")
_HEAD_CHARACTERS = 20_000


class UnreadableMap(NotATable):
    """A map file that gives no table. If nothing else in its archive does, this is the cause to tell."""


@dataclass(frozen=True)
class Source:
    """One file of an import. Its encoding is worked out only if a format asks for its text."""

    file: File
    reading: Reading

    @cached_property
    def encoding(self) -> str:
        return find_encoding(self.file, self.reading)

    def open_text(self) -> TextIO:
        return self.file.path.open(encoding=self.encoding, newline="")

    @cached_property
    def first_lines(self) -> list[str]:
        """The first few lines that are not blank."""
        with self.open_text() as stream:
            return list(islice(filter(str.strip, stream.read(_HEAD_CHARACTERS).replace("\0", "").splitlines()), 5))

    @cached_property
    def unended_line(self) -> str:
        """What follows the last line break. A download that was cut short nearly always stops within a line."""
        with self.file.path.open("rb") as stream:
            stream.seek(max(self.file.size - _HEAD_CHARACTERS, 0))
            return re.split(rb"[\r\n]", stream.read().replace(b"\0", b""))[-1].decode("latin-1").strip()

    def line_blocks(self) -> Iterator[tuple[list[tuple[int, str]], float]]:
        """Runs of numbered lines, without the blank ones, each with the share of the file read."""
        number = characters = 0
        with self.open_text() as stream:
            while lines := stream.readlines(BLOCK_CHARACTERS):
                characters += sum(map(len, lines))
                texts = (line.replace("\0", "").replace("\x1a", "").rstrip() for line in lines)
                numbered = [(n, text) for n, text in enumerate(texts, number + 1) if text]
                number += len(lines)
                yield numbered, min(characters / self.file.size, 1)


@dataclass(frozen=True)
class Format:
    """A way of holding tables in a file."""

    recognises: Callable[[Source], bool]
    tables: Callable[[Source], Iterable[RawTable]]


@dataclass(frozen=True)
class Layout:
    """A publisher's way of filling a table, whichever format holds it."""

    recognises: Callable[[RawTable], bool]
    adapt: Callable[[RawTable, Reading], RawTable]


def is_remark(line: str) -> bool:
    """Words among the lines of a fixed layout. A damaged record is still mostly figures."""
    return sum(map(str.isalpha, line)) > len(line.replace(" ", "")) / 3


def bare_names(table: RawTable) -> list[str]:
    """The headings without their brackets, spaces, punctuation or letter case."""
    return [name_key(heading.partition("(")[0]) for heading in table.headings]


def chunk_of(rows: list[tuple[Any, ...]], width: int, share_read: float, faults: Faults, remarks: int) -> Chunk:
    """From rows that each start with their number in the file. `remarks` counts the lines that were not data."""
    numbers, *cells = zip(*rows, strict=True) if rows else [()] * (width + 1)
    return Chunk(np.array(numbers, int), list(cells), share_read, {"not_data": remarks}, faults)
