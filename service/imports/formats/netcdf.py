"""CF NetCDF time series, at a point or on a grid, such as ERA5."""

from collections.abc import Iterator
from datetime import UTC
from functools import partial
from pathlib import Path

import numpy as np

from service.imports.formats.base import BLOCK_ROWS, Format, Source
from service.imports.formats.netcdf_reader import unload_series
from service.imports.formats.subprocesses import run_isolated
from service.imports.reading.model import Chunk, RawTable


def _recognises(source: Source) -> bool:
    return source.file.head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def _tables(source: Source) -> list[RawTable]:
    reading = source.reading
    request = (source.file.path.absolute(), reading.folder, reading.kind.name, reading.options)
    series = run_isolated(unload_series, reading.folder, *request)
    for note in series.notes:
        reading.report.note(note)
    table = RawTable(
        name=source.file.name,
        format="NetCDF",
        headings=list(series.columns),
        units=[unit for unit, _ in series.columns.values()],
        chunks=partial(_chunks, [path for _, path in series.columns.values()]),
        zone=UTC,
        zone_is_certain=series.zone_is_stated,
        published=True,
    )
    return [table]


def _chunks(paths: list[Path]) -> Iterator[Chunk]:
    columns = [np.load(path, mmap_mode="r") for path in paths]
    count = len(columns[0])
    for start in range(0, count, BLOCK_ROWS):
        end = min(start + BLOCK_ROWS, count)
        yield Chunk(np.arange(start, end) + 1, [np.array(column[start:end]) for column in columns], end / count)


FORMAT = Format(_recognises, _tables)
