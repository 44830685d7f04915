"""OGC GeoPackages. Only stored tables are read: a view or a virtual table is a program, and can open other files."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress

from engine.messages import Message
from service.imports.formats.base import UnreadableMap
from service.imports.formats.gis.driver import Dataset, quoted
from service.imports.formats.gis.model import Layer, Request, cut_short, damaged
from service.imports.reading.files import File
from service.imports.reading.words import folded
from service.imports.report import shown

_COPY = "map.gpkg"
_HEADER_BYTES = 100
_CATALOGUE = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys")
_QGIS_TABLES = ("layer_styles", "qgis_projects")
_SYSTEMS = """
    SELECT table_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE srs_id > 0
"""
_CODES = """
    SELECT table_name, column_name, value, allowed.description FROM gpkg_data_columns
    JOIN gpkg_data_column_constraints AS allowed USING (constraint_name) WHERE constraint_type = 'enum'
"""


def recognises(file: File) -> bool:
    return file.head.startswith(b"SQLite format 3\0")


def layers(request: Request) -> Iterator[Layer]:
    _copy(request.file)
    try:
        stored = _keep_stored_tables()
        with closing(sqlite3.connect(_COPY, isolation_level=None)) as database:
            names = _layer_names(database, stored, request)
            systems, codes = _take_systems(database, stored), _codes(database)
        _keep_only([*_CATALOGUE, *names])
    except (sqlite3.Error, UnicodeError) as error:
        raise damaged(error) from None
    dataset = Dataset("GPKG", _COPY, request)
    for name in request.chosen(names):
        layer = dataset.layer(name)
        _restore_texts(layer)
        layer.crs = systems.get(name.lower())
        for heading, descriptions in codes.get(name, {}).items():
            layer.describe_codes(heading, descriptions)
        yield layer


def _copy(file: File) -> None:
    page_bytes, pages = int.from_bytes(file.head[16:18]), int.from_bytes(file.head[28:32])
    if file.size < max(pages * (65_536 if page_bytes == 1 else page_bytes), _HEADER_BYTES):
        raise cut_short("GeoPackage")
    shutil.copyfile(file.path, _COPY)
    if edits := file.beside(".gpkg-wal"):  # the latest edits to a file that is still open in QGIS
        shutil.copyfile(edits, f"{_COPY}-wal")


def _keep_stored_tables() -> set[str]:
    """Leaves nothing in the copy that runs when it is read, and gives the names of the tables that remain."""
    with closing(sqlite3.connect(_COPY, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE%'")
    stored = set()
    with closing(sqlite3.connect(_COPY)) as database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            # This fails if a column is computed by a function that GDAL adds to SQLite.
            with suppress(sqlite3.OperationalError):
                database.execute(f"SELECT * FROM {quoted(name)} LIMIT 0")
                stored.add(name.lower())
    _keep_only(list(stored))
    return stored


def _keep_only(names: list[str]) -> None:
    with closing(sqlite3.connect(_COPY, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        tables = [name for (name,) in database.execute("SELECT tbl_name FROM sqlite_master")]
        kept = {name.lower() for name in names}
        unwanted = [(name,) for name in tables if name.lower() not in kept]
        database.executemany("DELETE FROM sqlite_master WHERE tbl_name = ?", unwanted)


def _layer_names(database: sqlite3.Connection, stored: set[str], request: Request) -> list[str]:
    if "gpkg_contents" not in stored:
        raise UnreadableMap(Message("This is an SQLite database, but not a GeoPackage. Save it as a GeoPackage."))
    contents = {str(name): kind for name, kind in database.execute("SELECT table_name, data_type FROM gpkg_contents")}
    listed = [name for name, kind in contents.items() if kind in ("features", "attributes", "aspatial")]
    if contents and not listed:
        raise UnreadableMap(Message("The GeoPackage holds only raster images, and no features."))
    names = [name for name in listed if name.lower() in stored and name not in _QGIS_TABLES]
    if computed := [shown(name) for name in listed if name.lower() not in stored]:
        cause = Message(
            "These layers are views or other queries, which are not run: {layers}. Save them as ordinary layers.",
            {"layers": computed[:50]},
        )
        if not names or folded(request.options.sheet) in map(folded, computed):
            raise UnreadableMap(cause)
        request.warnings.append(cause)
    return names


def _take_systems(database: sqlite3.Connection, stored: set[str]) -> dict[str, str]:
    """Each layer's coordinate system. The driver is not shown them, as a definition can name files to open."""
    if "gpkg_geometry_columns" not in stored:
        return {}
    systems = {}
    for table, authority, code, definition in database.execute(_SYSTEMS).fetchall():
        if folded(authority) == "epsg":
            systems[str(table).lower()] = f"EPSG:{code}"
        elif not folded(definition).startswith(("undefined", "local_cs")):
            systems[str(table).lower()] = str(definition)
    database.execute("UPDATE gpkg_geometry_columns SET srs_id = 0")
    database.execute("DELETE FROM gpkg_spatial_ref_sys")
    return systems


def _restore_texts(layer: Layer) -> None:
    """SQLite lets any column hold text. The driver takes that as 0 among numbers, and drops an unusual date."""
    with closing(sqlite3.connect(_COPY)) as database:
        for heading, cells in zip(layer.headings, layer.columns, strict=True):
            query = f"SELECT CASE typeof({quoted(heading)}) WHEN 'text' THEN {quoted(heading)} END"
            texts = database.execute(f"{query} FROM {quoted(layer.name)}")
            cells[:] = [cell if text is None else text for cell, (text,) in zip(cells, texts, strict=True)]


def _codes(database: sqlite3.Connection) -> dict[str, dict[str, dict[str, str]]]:
    """By layer and column, the description of each code. Most files have no such tables."""
    codes: dict[str, dict[str, dict[str, str]]] = {}
    with suppress(sqlite3.OperationalError):
        for table, column, code, description in database.execute(_CODES):
            codes.setdefault(table, {}).setdefault(column, {})[folded(code)] = description
    return codes
