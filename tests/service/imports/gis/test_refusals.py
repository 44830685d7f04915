"""A map file that cannot be read whole is refused by its true cause."""

import sqlite3
import tempfile
from contextlib import closing

import pytest

from service.errors import TooLargeError
from service.imports import limits
from tests.service.imports.gis.makers import (
    LINE,
    WALLS,
    add_layer,
    altered,
    feature_set,
    geodatabase_parts,
    kml,
    placemark,
    typed_shapefile,
)
from tests.service.imports.helpers import read, refusal, zipped

FIELDS = [("asset_id", "C", 10), ("kind", "C", 10)]
SHAPEFILE = typed_shapefile(FIELDS, [([LINE], "A", "beach"), ([LINE], "B", "beach")])
SHP, DBF = SHAPEFILE["walls.shp"], SHAPEFILE["walls.dbf"]
KML = kml(placemark(asset_id="A", kind="beach") + placemark(asset_id="B", kind="beach"))
ROW = {"asset_id": "A", "kind": "beach"}
MIF = 'Version 300\nDelimiter ","\nColumns 2\n asset_id Char(9)\n kind Char(9)\nData\nPoint 1 2\nPline 2\n1 2\n3 4\n'
MID = '"A","beach"\n"B","beach"\n'
FIRST_TABLE = "coast.gdb/a00000009"


def without(parts, name):
    return zipped({key: part for key, part in parts.items() if key != name})


def cause_of(content):
    found, report = read("assets", content)
    (problem,) = report.errors
    assert found == []
    assert tempfile.gettempdir() not in str(problem.cause)
    return str(problem.cause)


CASES = {
    "shp cut between shapes": (zipped(SHAPEFILE | {"walls.shp": SHP[:188]}), ".shp file is cut short"),
    "shp empty": (zipped(SHAPEFILE | {"walls.shp": b""}), ".shp file is cut short"),
    "dbf cut": (zipped(SHAPEFILE | {"walls.dbf": DBF[:-8]}), ".dbf file is cut short"),
    "dbf of another layer": (
        zipped(SHAPEFILE | {"walls.dbf": typed_shapefile(FIELDS, [([LINE], "A", "beach")])["walls.dbf"]}),
        "2 shapes, but the .dbf file has 1",
    ),
    "shape with too many points": (zipped(SHAPEFILE | {"walls.shp": SHP[:148] + b"\x63" + SHP[149:]}), "damaged"),
    "no dbf": (without(SHAPEFILE, "walls.dbf"), "needs its .dbf"),
    "no shp": (without(SHAPEFILE, "walls.shp"), ".shp file that goes with this one is missing"),
    "no shapes": (zipped(typed_shapefile(FIELDS, [])), "no features"),
    "kml cut": (KML[:-60], "KML file is cut short"),
    "kml with a bare ampersand": (KML.replace("beach", "a & b"), "not well-formed (invalid token): line 2"),
    "kml without places": (kml("<GroundOverlay/>"), "no features"),
    "esri json cut": (feature_set([ROW])[:-9], "not valid JSON"),
    "esri json without features": (feature_set([]), "no features"),
    "esri json curves": (feature_set([ROW], [{"curvePaths": [LINE]}]), "returnTrueCurves=false"),
    "esri json with words for a place": (feature_set([ROW], [{"paths": [[["a", "b"]]]}]), "not laid out"),
    "esri json with odd fields": (feature_set([ROW], fields=[1]), "not laid out"),
    "no mid": (zipped({"a.mif": MIF}), ".mid file that goes with this one is missing"),
    "mid cut within a row": (zipped({"a.mif": MIF, "a.mid": MID[:-4]}), ".mid file is cut short"),
    "mid cut between rows": (zipped({"a.mif": MIF, "a.mid": MID[:12]}), "damaged"),
    "mif cut between shapes": (zipped({"a.mif": MIF.partition("Pline")[0], "a.mid": MID}), "2 records, but 1"),
    "mif cut within a shape": (zipped({"a.mif": MIF[:-4], "a.mid": MID}), "damaged"),
    "tab": (zipped({"a.tab": "!table\n!version 300\n", "a.map": b"\x01" * 99}), "MapInfo TAB files are not read"),
    "flatgeobuf": (b"fgb\x03fgb\x01", "FlatGeobuf files are not read"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_cause(case):
    content, cause = CASES[case]
    assert cause in cause_of(content)


def test_kml_coordinates_that_are_not_numbers_are_refused_with_their_row():
    broken = placemark("<LineString><coordinates>1,2 x,4 5,6</coordinates></LineString>", **ROW)
    (problem,) = read("assets", kml(placemark(**ROW) + broken))[1].errors
    assert (problem.row, problem.column) == (2, "geometry")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("UPDATE gpkg_contents SET data_type = 'tiles'", "only raster images"),
        ("DELETE FROM walls", "no features"),
        ("DROP TABLE gpkg_contents", "not a GeoPackage"),
        ("UPDATE walls SET geom = substr(geom, 1, 55) WHERE fid = 2", "damaged"),
    ],
)
def test_geopackages(tmp_path, script, cause):
    assert cause in cause_of(altered(add_layer(tmp_path / "a.gpkg", "walls", WALLS, SPATIAL_INDEX="NO"), script))


def test_a_geopackage_cut_short_or_overwritten(tmp_path):
    path = add_layer(tmp_path / "a.gpkg", "walls", WALLS)
    whole = path.read_bytes()
    assert "GeoPackage file is cut short" in cause_of(whole[:-4096])
    with closing(sqlite3.connect(path)) as database:
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'walls'").fetchone()
    assert "damaged" in cause_of(whole[: 4096 * (page - 1)] + b"\xff" * 4096 + whole[4096 * page :])


def test_a_geodatabase_with_a_part_missing_or_cut(tmp_path):
    parts = geodatabase_parts(add_layer(tmp_path / "a.gpkg", "walls", WALLS))
    for name in ("coast.gdb/a00000001.gdbtable", f"{FIRST_TABLE}.gdbtable", f"{FIRST_TABLE}.gdbtablx"):
        base = name.partition("/")[2]
        assert f"{base} file that goes with this one is missing" in cause_of(without(parts, name))
        assert f"{base} file is cut short" in cause_of(zipped(parts | {name: parts[name][:-40]}))
    offsets = parts[f"{FIRST_TABLE}.gdbtablx"]
    lost_row = offsets[:16] + bytes(offsets[12]) + offsets[16 + offsets[12] :]
    assert "records cannot be read" in cause_of(zipped(parts | {f"{FIRST_TABLE}.gdbtablx": lost_row}))
    assert "whole .gdb folder" in refusal("assets", parts[f"{FIRST_TABLE}.gdbtable"], name="a00000009.gdbtable")


def test_the_limit_on_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REGISTER_ROWS", 1)
    for content in (KML, add_layer(tmp_path / "a.gpkg", "walls", {"surface": ["tar", "sand"]})):
        with pytest.raises(TooLargeError, match="at most 1 rows"):
            read("assets", content)
