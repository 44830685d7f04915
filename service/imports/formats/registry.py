"""Every format and layout, in the order in which they are tried. A new one is a module and a line here."""

from collections.abc import Iterator

from service.imports.formats import (
    aims,
    channel_coastal,
    delimited,
    era5,
    jma,
    json_tables,
    manly,
    ndbc,
    netcdf,
    nowphas,
    queensland,
    workbooks,
)
from service.imports.formats.base import Source
from service.imports.formats.gis import tables as gis_tables
from service.imports.reading.choices import narrowed
from service.imports.reading.files import File
from service.imports.reading.model import RawTable, Reading

FORMATS = (
    workbooks.FORMAT,
    netcdf.FORMAT,
    gis_tables.FORMAT,
    nowphas.FORMAT,
    json_tables.FORMAT,
    ndbc.FORMAT,
    jma.FORMAT,
    delimited.FORMAT,
)
LAYOUTS = (
    ndbc.LAYOUT,
    era5.LAYOUT,
    manly.LAYOUT,
    queensland.LAYOUT,
    channel_coastal.LAYOUT,
    aims.LAYOUT,
)


def tables_in(file: File, reading: Reading) -> Iterator[RawTable]:
    source = Source(file, reading)
    for table in next(candidate for candidate in FORMATS if candidate.recognises(source)).tables(source):
        table = narrowed(table, reading)
        layout = next((candidate for candidate in LAYOUTS if candidate.recognises(table)), None)
        yield layout.adapt(table, reading) if layout else table
