"""The shapes that data takes on its way in: a raw table in chunks, then batches of typed columns."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.options import ImportOptions
from service.imports.reading.units import PRICE_UNITS, UNITS
from service.imports.report import Report

# A cell is text, a number, None, or a parsed JSON value. A column of cells may also be an array.
Cells = Sequence[Any] | np.ndarray
Faults = dict[int, Message]

CUT_SHORT = Message("The file stops partway through this row. Download it again, or complete or remove the row.")


@dataclass(frozen=True, kw_only=True)
class Column:
    """One of our columns, and the other names it goes by, most trusted first.

    `type` is id, text, choice, boolean, number, integer, year, date, time, geometry or attributes. A `part` is
    not stored itself: it helps to make another column, as an hour helps to make a time. One that is `carried` is read
    but goes elsewhere: to the inspection that a register's row may hold or, for a span, into the element's name.
    """

    name: str
    type: str
    label: Message
    aliases: tuple[str, ...] = ()
    pattern: str = ""  # for headings too many to list, tried last
    required: bool = False
    part: bool = False
    carried: bool = False
    quantity: str | None = None
    low: float = -np.inf
    high: float = np.inf
    missing_codes: tuple[float, ...] = ()
    choices: Mapping[str, str] = field(default_factory=dict)
    max_length: int = 100

    @property
    def units(self) -> dict[str, float]:
        """What a number of this column may be written in."""
        return PRICE_UNITS if self.name.endswith("_per_m") else UNITS[self.quantity or "ratio"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    """What can be imported. A series has a `measure`: the column whose blank makes a row a gap."""

    name: str
    label: Message
    columns: tuple[Column, ...]
    measure: str | None = None

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    @property
    def own_columns(self) -> list[str]:
        """The columns of a template. An export adds `station`, `held` and the owner's columns where it needs them."""
        own = (column.name for column in self.columns if not column.part and not column.carried)
        return [name for name in own if name not in ("station", "held", "attributes")]

    @property
    def when(self) -> Column | None:
        """The column that dates each record."""
        return next((c for c in self.columns if c.type in ("date", "time") and not c.part and not c.carried), None)


@dataclass(frozen=True)
class Reading:
    """One import under way: what is wanted, how to read it, where to report, and a folder for scratch files."""

    kind: Kind
    options: ImportOptions
    report: Report
    folder: Path
    ids_made: Counter[str] = field(default_factory=Counter)


@dataclass
class Chunk:
    """Consecutive rows, held by column. `absent` marks cells that a JSON row did not mention at all."""

    rows: np.ndarray
    cells: list[Cells]
    share_read: float = 1.0
    skipped: dict[str, int] = field(default_factory=dict)
    faults: Faults = field(default_factory=dict)  # by row number, for rows that could not be split into cells
    absent: dict[int, np.ndarray] = field(default_factory=dict)
    short_rows: list[int] = field(default_factory=list)

    def without(self, unwanted: np.ndarray, reason: str) -> "Chunk":
        kept = np.flatnonzero(~unwanted)
        skipped = {**self.skipped, reason: self.skipped.get(reason, 0) + len(self.rows) - len(kept)}
        cells: list[Cells] = [[column[i] for i in kept.tolist()] for column in self.cells]
        absent = {place: marks[kept] for place, marks in self.absent.items()}
        return Chunk(self.rows[kept], cells, self.share_read, skipped, self.faults, absent, self.short_rows)


@dataclass(frozen=True, kw_only=True)
class RawTable:
    """Headings and cells as a file has them, with what its format says about how to read them.

    `chunks` starts again at each call and reports nothing, so that a reader can look ahead.
    """

    name: str
    format: str
    headings: Sequence[str]
    chunks: Callable[[], Iterator[Chunk]]
    units: Sequence[str] = ()  # a row of units under the headings
    preamble: str = ""
    zone: tzinfo | None = None
    zone_is_certain: bool = False  # the format allows no other, so the timezone option does not apply
    date_order: str | None = None
    has_date_cells: bool = False  # a spreadsheet, whose date cells come as ISO text
    decimal: str | None = None  # the mark to take when no cell shows it
    crs: str | None = None
    grid_crs: str | None = None  # the system to take if none is stated and the coordinates are not degrees
    guarded: bool = False  # text may carry the apostrophe that stops a spreadsheet from running it
    faults: tuple[Message, ...] = ()  # why it cannot be read as asked, should it be the table that is wanted
    published: bool = False  # an agency's file, which nobody should have to edit: bad values are counted, not refused


@dataclass
class Batch:
    """Typed columns: numbers as floats with NaN for none, times as UTC microseconds, all else as object arrays."""

    table: RawTable
    rows: np.ndarray
    values: dict[str, np.ndarray]
    headings: Mapping[str, str]
    absent: dict[str, np.ndarray] = field(default_factory=dict)

    def only(self, kept: np.ndarray) -> "Batch":
        if kept.all():
            return self
        values = {name: column[kept] for name, column in self.values.items()}
        absent = {name: marks[kept] for name, marks in self.absent.items()}
        return Batch(self.table, self.rows[kept], values, self.headings, absent)


class NotATable(InputError):
    """The file is sound but holds nothing of this kind, like a README among the tables of an archive."""


def mended(table: RawTable, mend: Callable[[Chunk], Chunk], **traits: Any) -> RawTable:
    """The table with each of its chunks passed through `mend`."""
    return replace(table, chunks=lambda: map(mend, table.chunks()), **traits)


def objects(items: Sequence[Any]) -> np.ndarray:
    return np.fromiter(items, dtype=object, count=len(items))
