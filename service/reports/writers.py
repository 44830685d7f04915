"""Streams a table as CSV, JSON, Excel or GeoJSON. Text never becomes a formula, and numbers stay numbers."""

import csv
import io
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from itertools import chain, islice
from typing import Any

from engine.messages import Message
from service.errors import TooLargeError
from service.reports.blocks import Table
from service.serialising import to_public_json

Rows = Iterable[Sequence[Any]]

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}
_ROWS_PER_PIECE = 5_000
_ROWS_FOR_WIDTHS = 200
_SHEET_ROWS = 1_048_575
_CELL_CHARACTERS = 32_767
# Text that already has apostrophes before such a sign gains one more, so that removing one always restores it.
_FORMULA = re.compile(r"'*[=+\-@\t\r＝＋－＠]")


def write_table(file_format: str, columns: Sequence[str], rows: Rows, *, title: str = "data") -> Iterator[bytes]:
    """The file, piece by piece. `title` names the Excel sheet.

    Cells are None, text, numbers, booleans, dates, times with a zone, messages, or lists and dicts (written as JSON).
    GeoJSON takes each shape from the column `geometry`, or else from `longitude` and `latitude`.
    """
    if file_format == "xlsx":
        return write_workbook([(title, columns, rows)])
    if file_format == "csv":
        return _csv(columns, rows)
    keys = ["".join(name) for name in columns]  # JSON keys must be plain text, and SQLAlchemy's names are a subclass
    records = (dict(zip(keys, row, strict=True)) for row in rows)
    return write_features(map(feature, records)) if file_format == "geojson" else write_json_list(records)


def write_report(sheets: Iterable[tuple[str, Table]], translate: Callable[[str], str]) -> Iterator[bytes]:
    """A workbook of named tables. They are translated at once, as the file may be streamed after its request ends."""

    def worded(cells: Sequence[Any]) -> list[Any]:
        return [cell.render(translate) if isinstance(cell, Message) else cell for cell in cells]

    return write_workbook([(name, worded(table.columns), [*map(worded, table.rows)]) for name, table in sheets])


def write_workbook(sheets: Iterable[tuple[str, Sequence[str], Rows]]) -> Iterator[bytes]:
    """An Excel file with a sheet for each title, columns and rows."""
    import xlsxwriter

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as file:
        options = {"constant_memory": True, "tmpdir": folder, "default_date_format": "yyyy-mm-dd", "use_zip64": True}
        with xlsxwriter.Workbook(file, options) as book:
            for title, columns, rows in sheets:
                _write_sheets(book, title, columns, rows)
        file.seek(0)
        while piece := file.read(1 << 20):
            yield piece


def write_json_list(items: Iterable[Any]) -> Iterator[bytes]:
    """A JSON list, one item to a line."""
    yield b"["
    separator = b"\n"
    for piece in _pieces(items):
        yield separator + b",\n".join(map(to_public_json, piece))
        separator = b",\n"
    yield b"\n]\n"


def write_features(features: Iterable[dict[str, Any]]) -> Iterator[bytes]:
    yield b'{"type":"FeatureCollection","features":'
    yield from write_json_list(features)
    yield b"}\n"


def feature(properties: dict[str, Any], place: Mapping[Any, Any] | None = None, **members: Any) -> dict[str, Any]:
    """Its shape is the `geometry`, or else the `longitude` and `latitude`, of `place` or of the properties."""
    place = place or properties
    point = [place.get("longitude"), place.get("latitude")]
    geometry = place.get("geometry") or (None if None in point else {"type": "Point", "coordinates": point})
    properties.pop("geometry", None)
    return {"type": "Feature", **members, "geometry": geometry, "properties": properties}


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run: an apostrophe goes before a leading = + - or @."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _pieces(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    while piece := list(islice(remaining, _ROWS_PER_PIECE)):
        yield piece


def _plain(value: Any, text: Callable[[str], str]) -> Any:
    """A number, a date, None, or text passed through `text`."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, str | Message):
        return text(str(value))
    if isinstance(value, dict | list | tuple):
        return to_public_json(value).decode()
    return value


def _csv(columns: Sequence[str], rows: Rows) -> Iterator[bytes]:
    def lines(piece: Rows) -> bytes:
        buffer = io.StringIO()
        csv.writer(buffer).writerows([_plain(value, guarded) for value in row] for row in piece)
        return buffer.getvalue().encode()

    yield lines([columns])
    yield from map(lines, _pieces(rows))


def _write_sheets(book: Any, title: str, columns: Sequence[str], rows: Rows) -> None:
    """Rows past the end of one sheet go on in another."""
    grouped = book.add_format({"num_format": "#,##0"})
    remaining = iter(rows)
    first = list(islice(remaining, _ROWS_FOR_WIDTHS))
    shown = ([len(f"{v:,.0f}" if isinstance(v, float) else str(v or "")) for v in row] for row in [columns, *first])
    widths = [min(max(*lengths, 9) + 2, 50) for lengths in zip(*shown, strict=True)]
    sheet = _new_sheet(book, title, columns, widths)
    for count, row in enumerate(chain(first, remaining)):
        if count and not count % _SHEET_ROWS:
            sheet = _new_sheet(book, f"{title} {count // _SHEET_ROWS + 1}", columns, widths)
        for place, cell in enumerate(row):
            value, line = _plain(cell, str), count % _SHEET_ROWS + 1
            if isinstance(value, date) and value.year > 1900:
                sheet.write_datetime(line, place, value)
            elif isinstance(value, str | date):
                _write_text(sheet, line, place, str(value))
            elif value is not None:
                sheet.write_number(line, place, _Exact(value), grouped if abs(value) >= 10_000 else None)


def _new_sheet(book: Any, title: str, columns: Sequence[str], widths: Sequence[int]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True})
    for place, (name, width) in enumerate(zip(columns, widths, strict=True)):
        sheet.set_column(place, place, width)
        sheet.write_string(0, place, str(name), bold)
    return sheet


def _write_text(sheet: Any, row: int, place: int, text: str) -> None:
    if len(text) > _CELL_CHARACTERS:
        raise TooLargeError(Message("Row {row} has more text than an Excel cell holds. Export CSV.", {"row": row + 1}))
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such text into the sheet as markup. In runs it is escaped.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, place, text)


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to read back the same."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).removesuffix(".0")
