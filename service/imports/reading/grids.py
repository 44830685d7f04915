"""Finds the table in rows of cells: its header under any titles, its units, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

import numpy as np

from engine.messages import Message
from service.imports import limits
from service.imports.options import find_zone
from service.imports.reading.asides import closing_notes, is_aside
from service.imports.reading.headings import Match, recognise
from service.imports.reading.model import CUT_SHORT, Chunk, NotATable, RawTable, Reading
from service.imports.reading.units import ALL_UNITS, unit_key
from service.imports.reading.words import as_text, folded, plain

Row = list[Any]


class EvenRows(Sequence[Row]):
    """Rows of one width, held by column. A million short lists would cost more to make than to read."""

    def __init__(self, columns: list[list[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, place: Any) -> Any:
        return [column[place] for column in self.columns]

    def __iter__(self) -> Iterator[Row]:
        return map(list, zip(*self.columns, strict=True))


Blocks = Callable[[], Iterator[tuple[Sequence[Row], float]]]
"""Starts again at each call, and gives runs of rows, each with the share of the file read so far: 1 for the last."""

_ROWS_FOR_FIT = 30
_ROWS_TO_SHOW_A_HABIT = 5


class Header(NamedTuple):
    """`known` counts the columns of ours that it names; `fit` is the share of the next rows that have its width."""

    place: int
    known: int
    width: int
    fit: float


def table_in(
    name: str,
    file_format: str,
    blocks: Blocks,
    reading: Reading,
    *,
    exact_width: bool = False,
    ends_mid_line: bool = False,
    **traits: Any,
) -> RawTable:
    """`traits` are further fields of the table.

    With `exact_width`, a row with too few cells is an error. With `ends_mid_line`, so is a last row that alone has.
    """
    head = first_rows(blocks)
    place = find_header(head, reading).place
    headings, start = _two_tiers(head, place, reading)
    limits.check_columns(len(headings))
    units = []
    columns = [recognise(heading, reading) for heading in headings]
    if start < len(head) and _is_translation(head[start], columns, reading):
        start += 1
    if start < len(head) and _is_units(head[start], columns):
        start, units = start + 1, [plain(cell) for cell in head[start]]
    header_row = [folded(cell) for cell in head[place]]
    body = _Body(start, len(headings), header_row, bool(reading.kind.measure), exact_width, ends_mid_line)
    return RawTable(
        name=name,
        format=file_format,
        headings=headings,
        units=units,
        preamble="\n".join((" " if exact_width else "\t").join(map(plain, row)) for row in head[:place]),
        chunks=partial(body.chunks, blocks),
        **traits,
    )


def first_rows(blocks: Blocks) -> list[Row]:
    return list(islice(chain.from_iterable(rows for rows, _ in blocks()), limits.ROWS_ABOVE_HEADER + _ROWS_FOR_FIT))


def find_header(rows: Sequence[Row], reading: Reading) -> Header:
    """The row that names most of our columns. If none does, the first full row, so that it can be mapped by hand."""
    filled = [sum(bool(plain(cell)) for cell in row[: limits.COLUMNS]) for row in rows]
    if not any(filled):
        raise NotATable(Message("The file is empty."))
    known = [_names_known(row, reading) for row in rows[: limits.ROWS_ABOVE_HEADER + 1]]
    if any(known):
        place = max(range(len(known)), key=lambda i: (known[i], filled[i]))
        # A table above a fuller one is not its title. Starting there brings the second header to light as an error.
        tables = (i for i in range(place - 1) if known[i] > 1 and not known[i + 1] and not _has_figures(rows[i]))
        place = next(
            (
                i
                for i in tables
                if filled[i + 1] > 1 and len(rows[i + 1]) == len(rows[i]) and known[i] >= known[place] / 2
            ),
            place,
        )
    else:
        place = next(i for i, count in enumerate(filled) if count > 0.6 * max(filled))
    width = len(_headings(rows[place]))
    below = [row for row in rows[place + 1 : place + _ROWS_FOR_FIT] if any(map(plain, row))]
    fit = sum(len(row) >= width and not any(map(plain, row[width:])) for row in below) / len(below) if below else 1
    return Header(place, max(known), width, fit)


def _names_known(row: Row, reading: Reading) -> int:
    texts = [cell.strip() for cell in row[: limits.COLUMNS] if isinstance(cell, str)]
    matches = (
        recognise(text, reading)
        for text in texts
        if text and (reading.options.columns or not text[-1].isdigit() or not text[0].isdigit())
    )
    columns = {match.column.name: match.column for match in matches if match}
    # One ordinary word is not a header: `beach` is also a kind of asset.
    convincing = len(columns) > 1 or any(column.required or column.name == "date" for column in columns.values())
    return len(columns) if convincing else 0


def _headings(row: Row) -> list[str]:
    """Mends a heading that was split at a comma inside its brackets, like `WDIR (deg, TN)`."""
    cells = [" ".join(as_text(cell).replace("\0", "").replace("\ufeff", "").split()) for cell in row]
    headings: list[str] = []
    for cell in cells:
        if headings and headings[-1].count("(") > headings[-1].count(")") and cell.count(")") > cell.count("("):
            headings[-1] += ", " + cell
        else:
            headings.append(cell)
    return headings


def _two_tiers(rows: list[Row], place: int, reading: Reading) -> tuple[list[str], int]:
    """The headings and the place of the next row. A header with merged cells, saved as text, spreads over two rows."""
    headings = _headings(rows[place])
    above, below = (
        _headings(row) if not _has_figures(row) else []
        for row in (rows[place - 1] if place else [], [*rows, []][place + 1])
    )
    for i, name in enumerate(above[: len(headings)]):
        if not headings[i] and recognise(name, reading):
            headings[i] = name
    headings = _with_groups(headings, above, reading)
    required = [i for i, name in enumerate(headings) if (match := recognise(name, reading)) and match.column.required]
    lower = {i: name for i, name in enumerate(below[: len(headings)]) if name}
    if (
        required
        and lower.keys().isdisjoint(required)
        and any(not headings[i] and recognise(name, reading) for i, name in lower.items())
    ):
        return [lower.get(i, name) for i, name in enumerate(headings)], place + 2
    return headings, place + 1


def _with_groups(headings: list[str], above: list[str], reading: Reading) -> list[str]:
    """A heading that comes under each of several groups, like 波高 under 有義波 and 最高波, takes its group's name."""
    if sum(map(bool, above)) < 2 or len(headings) > limits.COLUMNS:
        return headings
    groups: Iterator[str] = accumulate([*above, *[""] * len(headings)], lambda left, name: name or left)
    joined = [f"{group} {name}".strip() for group, name in zip(groups, headings, strict=False)]
    counts = Counter(headings)
    named = [full if name and counts[name] > 1 else name for name, full in zip(headings, joined, strict=True)]
    return named if any(recognise(name, reading) for name in named if name not in counts) else headings


def _is_translation(row: Row, columns: list[Match | None], reading: Reading) -> bool:
    """The header again in a second language: it names the same columns in the same places."""
    pairs = zip(columns, (recognise(plain(cell), reading) for cell in row), strict=False)
    named = ({above.column.name, below.column.name} for above, below in pairs if above and below)
    same = [len(names) == 1 or names == {"kind", "asset_type"} for names in named]
    return len(same) > 1 and all(same) and not _has_figures(row)


def _is_units(row: Row, columns: list[Match | None]) -> bool:
    cells = [folded(cell).lstrip("#") for cell in row]
    stated = [_is_unit(cell) for cell in cells if cell]
    under_required = (cell for cell, match in zip(cells, columns, strict=False) if match and match.column.required)
    mostly_units = sum(stated) > len(stated) / 2 and all(map(_is_unit, under_required))
    return mostly_units and not _has_figures(row) and not set(cells) <= {"", "-", "1"}


def _has_figures(row: Row) -> bool:
    return any(re.fullmatch(r"[-+]?\d[\d\s.,:/+tz-]*", text) for cell in row if (text := folded(cell)) != "1")


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[]【】 ")
    if not bare or bare in ("-", "unit", "units", "単位", "text") or re.match(r"(yy|dd|mm|hh)[-/.:ymd]", bare):
        return True
    first_word = re.split(r"[\s_,]", bare)[0]
    return (
        unit_key(bare) in ALL_UNITS
        or unit_key(first_word) in ALL_UNITS
        or (bare[0].isalpha() and bool(find_zone(bare)))
    )


@dataclass(frozen=True)
class _Body:
    """The rows from `start` on, under a header of `width` columns whose own cells, folded, are `header`."""

    start: int
    width: int
    header: list[str]
    is_series: bool
    exact_width: bool
    ends_mid_line: bool

    def chunks(self, blocks: Blocks) -> Iterator[Chunk]:
        passed = 0
        for block, share in blocks():
            skip = max(self.start - passed, 0)
            chunk = Chunk(np.arange(passed + 1, passed + len(block) + 1)[skip:], [], share)
            passed += len(block)
            # Nearly every row of a long series is the right width and starts with a figure. Only others need a look.
            columns = block.columns if isinstance(block, EvenRows) and not skip else []
            if len(columns) == self.width and _all_figures(columns[0]):
                chunk.cells = list(columns)
            else:
                self._fill(chunk, list(block)[skip:], is_last=share == 1)
            yield chunk

    def _fill(self, chunk: Chunk, rows: list[Row], is_last: bool) -> None:
        dropped = closing_notes(rows, need_gap=not self.is_series) if is_last and self.width > 1 else set()
        chunk.skipped["not_data"] = len(dropped)
        odd = [i for i, row in enumerate(rows) if len(row) != self.width or not str(row[0]).lstrip()[:1].isdigit()]
        dropped |= {i for i in odd if i not in dropped and not self._mend(rows[i], int(chunk.rows[i]), chunk)}
        if (
            is_last
            and self.ends_mid_line
            and len(rows) > _ROWS_TO_SHOW_A_HABIT
            and chunk.short_rows == [chunk.rows[-1]]
        ):
            chunk.faults[chunk.short_rows.pop()] = CUT_SHORT
            dropped.add(len(rows) - 1)
        if dropped:
            chunk.rows = np.delete(chunk.rows, list(dropped))
            rows = [row for i, row in enumerate(rows) if i not in dropped]
        chunk.cells = list(zip(*rows, strict=True)) or [()] * self.width

    def _mend(self, row: Row, number: int, chunk: Chunk) -> bool:
        """Brings a row of data to the table's width. False for any other row, which is counted or refused."""
        width, first = self.width, next((text for cell in row if (text := folded(cell))), None)
        if first is None:
            return False
        if is_aside(row, first, self.header):
            chunk.skipped["not_data"] += 1
            return False
        if any(map(plain, row[width:])) or (self.exact_width and len(row) < width):
            chunk.faults[number] = Message(
                "The row has {count} cells and the header {width}. "
                "Look for a missing value, or a separator inside one.",
                {"count": len(row), "width": width},
            )
            return False
        if len(row) < width:
            chunk.short_rows.append(number)
        row[:] = row[:width] + [""] * (width - len(row))
        return True


def _all_figures(cells: list[str]) -> bool:
    return min(cells)[:1].isdigit() and max(cells)[:1] <= "9"
