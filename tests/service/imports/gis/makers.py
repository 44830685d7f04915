"""Small made-up map files, and their tables as the reader gives them."""

import ctypes
import io
import json
import sqlite3
import struct
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import shapefile

from service.imports.formats.registry import tables_in
from service.imports.kinds import KINDS
from service.imports.options import ImportOptions
from service.imports.reading.files import File, Unpacker
from service.imports.reading.model import Reading
from service.imports.report import Report
from tests.service.imports.helpers import written

LINE = [[151.0, -33.0], [151.5, -33.25]]
OUTLINE = {"type": "LineString", "coordinates": LINE}
KML_LINE = "<LineString><tessellate>1</tessellate><coordinates>151,-33,0 151.5,-33.25,0</coordinates></LineString>"
WALLS = {"asset_id": ["A", "B"], "kind": ["seawall", "beach"]}


def tables(content, **options):
    """The cells of each table by heading, under the table's name."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reading = Reading(KINDS["assets"], ImportOptions(**options), Report("assets"), folder)
        members = Unpacker(folder).files(File("file", written(folder / "input", content)))
        return {
            table.name: {
                heading: [cell for chunk in table.chunks() for cell in chunk.cells[place]]
                for place, heading in enumerate(table.headings)
            }
            for member in members
            if not member.is_part
            for table in tables_in(member, reading)
        }


def cells(content, **options):
    (table,) = tables(content, **options).values()
    return table


def wkb(code, points):
    """A line string or a circular string; a code above 1000 has heights or measures."""
    return struct.pack("<BII", 1, code, len(points)) + np.array(points, "<f8").tobytes()


def add_layer(path, name, columns, shapes=None, crs="EPSG:4326", geometry_type="LineString", **options):
    """Written by GDAL. A masked array has nulls."""
    arrays = [np.array(values, object) if isinstance(values, list) else values for values in columns.values()]
    shapes = np.array(shapes or [wkb(2, LINE)] * len(arrays[0]), object)
    masks = [np.ma.getmaskarray(array) for array in arrays]
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            str(path),
            shapes if geometry_type else None,
            [np.ma.getdata(array) for array in arrays],
            list(columns),
            field_mask=masks,
            layer=name,
            crs=crs,
            geometry_type=geometry_type,
            **options,
        )
    return path


def altered(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def with_coded_kinds(path):
    """A GeoPackage whose `kind` holds codes, by the standard's schema extension."""
    add_layer(path, "walls", {"asset_id": ["A", "B"], "kind": np.array([1, 2], "i4")})
    return altered(
        path,
        """
        CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description, mime_type, constraint_name);
        CREATE TABLE gpkg_data_column_constraints
            (constraint_name, constraint_type, value, min, min_is_inclusive, max, max_is_inclusive, description);
        INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name) VALUES ('walls', 'kind', 'kinds');
        INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, description)
            VALUES ('kinds', 'enum', '1', 'Sea wall'), ('kinds', 'enum', '2', 'Beach');
        """,
    )


def geodatabase_parts(geopackage):
    """Converted as ogr2ogr does it, since pyogrio cannot write domains."""
    gdal, target = ctypes.CDLL(pyogrio._ogr.__file__), geopackage.with_name("coast.gdb")
    gdal.GDALOpenEx.restype = gdal.GDALVectorTranslate.restype = ctypes.c_void_p
    source = ctypes.c_void_p(gdal.GDALOpenEx(bytes(geopackage), 4, None, None, None))
    with warnings.catch_warnings(action="ignore"):
        result = gdal.GDALVectorTranslate(bytes(target), None, 1, ctypes.byref(source), None, None)
    gdal.GDALClose(ctypes.c_void_p(result))
    gdal.GDALClose(source)
    return {f"coast.gdb/{part.name}": part.read_bytes() for part in target.iterdir()}


def typed_shapefile(fields, rows, shape_type=shapefile.POLYLINE, encoding="utf-8", stem="walls"):
    """Written by pyshp. `fields` are (name, type, width, decimals); each row starts with its points, or None."""
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, shapeType=shape_type, encoding=encoding) as writer:
        for field in fields:
            writer.field(*field)
        draw = {shapefile.POLYLINE: writer.line, shapefile.POLYLINEZ: writer.linez, shapefile.POLYGON: writer.poly}
        for runs, *values in rows:
            draw[shape_type](runs) if runs else writer.null()
            writer.record(*values)
    return {f"{stem}.{suffix}": part.getvalue() for suffix, part in parts.items()}


def kml(body, prologue='<?xml version="1.0" encoding="UTF-8"?>\n'):
    return f'{prologue}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def placemark(shape=KML_LINE, extra="", **data):
    items = "".join(f'<Data name="{name}"><value>{value}</value></Data>' for name, value in data.items())
    return f"<Placemark>{extra}<ExtendedData>{items}</ExtendedData>{shape}</Placemark>"


def feature_set(rows, shapes=None, **members):
    shapes = shapes or [{"paths": [LINE]}] * len(rows)
    features = [{"attributes": row, "geometry": shape} for row, shape in zip(rows, shapes, strict=True)]
    return json.dumps({"geometryType": "esriGeometryPolyline", "features": features, **members})
