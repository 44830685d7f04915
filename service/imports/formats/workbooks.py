"""Excel (xlsx, xlsb, xls) and OpenDocument workbooks."""

import pickle
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from engine.messages import InputError, Message
from service.imports.formats.base import Format, Source
from service.imports.formats.subprocesses import run_isolated
from service.imports.formats.workbook_reader import unload_sheets
from service.imports.reading.grids import Row, table_in
from service.imports.reading.model import NotATable, RawTable
from service.imports.reading.words import folded


def _recognises(source: Source) -> bool:
    return source.file.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _tables(source: Source) -> Iterator[RawTable]:
    reading = source.reading
    sheets = run_isolated(unload_sheets, reading.folder, source.file.path.absolute(), reading.folder)
    chosen = [sheet for sheet in sheets if folded(sheet.name) == folded(reading.options.sheet or "")]
    if reading.options.sheet and not chosen:
        values = {"sheet": reading.options.sheet, "sheets": [sheet.name for sheet in sheets]}
        raise InputError(Message("There is no sheet “{sheet}”. Choose --sheet from: {sheets}.", values))
    if not chosen and (hidden := [sheet.name for sheet in sheets if not sheet.visible and sheet.blocks]):
        reading.report.warn(
            Message("Hidden sheets were left out: {sheets}. Read one with --sheet.", {"sheets": hidden})
        )
    filled = [sheet for sheet in chosen or sheets if sheet.blocks and (chosen or sheet.visible)]
    if not filled:
        raise NotATable(Message("The file is empty."))
    for sheet in filled:
        name = source.file.name if len(sheets) == 1 else f"{source.file.name}/{sheet.name}"
        yield table_in(name, "workbook", partial(_blocks, sheet.path, sheet.blocks), reading, has_date_cells=True)


def _blocks(path: Path, count: int) -> Iterator[tuple[list[Row], float]]:
    with path.open("rb") as stream:
        for done in range(1, count + 1):
            yield pickle.load(stream), done / count


FORMAT = Format(_recognises, _tables)
