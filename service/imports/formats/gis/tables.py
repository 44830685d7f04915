"""Chooses a map file's reader by its content, and gives each layer as a table."""

import pickle
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.messages import Message
from service.imports import limits
from service.imports.formats.base import Format, Source, UnreadableMap
from service.imports.formats.gis import geodatabases, geopackages, kml, mapinfo, shapefiles
from service.imports.formats.gis.model import Reader, Request
from service.imports.formats.gis.unloading import Unloaded, unload_layers
from service.imports.formats.subprocesses import run_isolated
from service.imports.reading.files import File
from service.imports.reading.model import Chunk, RawTable

_READERS = {
    "shapefile": shapefiles,
    "GeoPackage": geopackages,
    "KML": kml,
    "File Geodatabase": geodatabases,
    "MapInfo MIF": mapinfo,
}
_OTHER_ROOTS = {"OGRVRTDataSource": "VRT", "VRTDataset": "VRT", "FeatureCollection": "GML", "gpx": "GPX"}
_OTHER_STARTS = {
    b"!table": "MapInfo TAB",
    b"fgb\x03": "FlatGeobuf",
    **{b"AC10%d\0" % version: "DWG" for version in (15, 18, 21, 24, 27, 32)},
    b"  0\r\nSECTION": "DXF",
    b"  0\nSECTION": "DXF",
    b"\0\x01\0\0Standard Jet DB": "Access",
}


def layer_tables(source: Source, file_format: str, reader: Reader) -> list[RawTable]:
    file, reading = source.file, source.reading
    siblings = {name: path.absolute() for name, path in file.siblings.items()}
    most_rows = limits.SERIES_ROWS if reading.kind.measure else limits.REGISTER_ROWS
    columns = [column.name for column in reading.kind.columns]
    request = Request(File(file.name, file.path.absolute(), siblings), reading.options, columns, most_rows)
    layers, warnings = run_isolated(unload_layers, reading.folder, reader, request, reading.folder.absolute())
    for warning in warnings:
        reading.report.warn(warning)
    return [
        RawTable(
            name=layer.name,
            format=file_format,
            headings=layer.headings,
            chunks=partial(_chunks, layer),
            decimal=".",
            crs=layer.crs,
        )
        for layer in layers
    ]


def _chunks(layer: Unloaded) -> Iterator[Chunk]:
    done = 0
    with layer.path.open("rb") as stream:
        while done < layer.rows:
            cells = pickle.load(stream)
            rows = np.arange(len(cells[0])) + done + 1
            done += len(rows)
            yield Chunk(rows, cells, done / layer.rows)


def _format_of(file: File) -> str | None:
    """The name of any map format that we know, whether or not it is read."""
    if name := next((name for name, module in _READERS.items() if module.recognises(file)), None):
        return name
    if other := _OTHER_ROOTS.get(file.xml_root or ""):
        return other
    if file.xml_root and b"opengis.net/gml" in file.head:
        return "GML"
    return next((name for start, name in _OTHER_STARTS.items() if file.head.startswith(start)), None)


def _tables(source: Source) -> list[RawTable]:
    name = _format_of(source.file)
    if name not in _READERS:
        cause = Message("{format} files are not read. Save the layer as a GeoPackage or a shapefile.", {"format": name})
        raise UnreadableMap(cause)
    return layer_tables(source, name, _READERS[name].layers)


FORMAT = Format(lambda source: _format_of(source.file) is not None, _tables)
