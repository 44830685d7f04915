"""What each map format gives, as the programs that write it lay it out."""

import datetime as dt
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapefile

from tests.service.imports.gis.makers import (
    KML_LINE,
    LINE,
    OUTLINE,
    WALLS,
    add_layer,
    altered,
    cells,
    feature_set,
    geodatabase_parts,
    kml,
    placemark,
    tables,
    typed_shapefile,
    with_coded_kinds,
    wkb,
)
from tests.service.imports.helpers import column, read, records, refusal, said, zipped

# The Ordnance Survey's worked example, Caister water tower.
ON_THE_GRID = [[651409, 313177], [651509, 313177]]
CAISTER = pytest.approx([1.7160, 52.6580], abs=2e-4)
LONG_ID = 2**53 + 1  # the first whole number that a float cannot hold
SQUARE = [[0, 0], [0, 4], [4, 4], [4, 0], [0, 0]]
HOLE = [[1, 1], [2, 1], [2, 2], [1, 1]]
TEXT_FIELDS = [("asset_id", "C", 10), ("kind", "C", 10), ("name", "C", 40)]


def test_a_shapefiles_numbers_dates_booleans_and_nulls():
    fields = [("ref", "N", 20, 0), ("crest", "N", 12, 3), ("seen", "D"), ("covered", "L")]
    heights = [[[*point, 5, 7] for point in LINE]]
    rows = [(heights, LONG_ID, 5.4, dt.date(2020, 2, 1), True), (None, None, None, None, None)]
    assert cells(zipped(typed_shapefile(fields, rows, shapefile.POLYLINEZ))) == {
        "ref": [LONG_ID, None],
        "crest": [5.4, None],
        "seen": ["2020-02-01", None],
        "covered": ["true", None],
        "geometry": [OUTLINE, None],
    }


def test_a_mistyped_number_in_a_shapefile_is_refused_and_not_taken_as_zero():
    parts = typed_shapefile([*TEXT_FIELDS[:2], ("crest_leve", "N", 8, 2)], [([LINE], "A", "seawall", 5.25)])
    parts["walls.dbf"] = parts["walls.dbf"].replace(b"5.25", b"high")
    assert "row 1, column crest_level_m" in refusal("assets", zipped(parts))


def test_a_shapefile_needs_no_index_and_its_deleted_records_are_gone():
    parts = typed_shapefile(TEXT_FIELDS[:1], [([SQUARE], "A"), ([SQUARE, HOLE], "B")], shapefile.POLYGON)
    parts["walls.dbf"] = parts["walls.dbf"].replace(b" A    ", b"*A    ")
    del parts["walls.shx"]
    assert cells(zipped(parts)) == {"asset_id": ["B"], "geometry": [{"type": "Polygon", "coordinates": [SQUARE, HOLE]}]}


def test_a_shapefiles_encoding_is_the_option_or_else_its_cpg():
    parts = typed_shapefile(TEXT_FIELDS, [([LINE], "A", "beach", "Пляж")], encoding="cp1251")
    assert column("name", "assets", zipped(parts | {"walls.cpg": "ANSI 1251"})) == ["Пляж"]
    assert column("name", "assets", zipped(parts | {"walls.cpg": "UTF-8"}), encoding="cp1251") == ["Пляж"]
    assert "not utf-8. Check --encoding" in refusal("assets", zipped(parts | {"walls.cpg": "UTF-8"}))


def test_sheet_picks_one_of_an_archives_shapefiles():
    north = typed_shapefile(TEXT_FIELDS, [([LINE], "N", "beach", "")], stem="North")
    south = typed_shapefile(TEXT_FIELDS, [([LINE], "S", "beach", "")], stem="South")
    assert column("asset_id", "assets", zipped(north | south), sheet="South") == ["S"]


def test_a_geopackages_field_types(tmp_path):
    def with_null(value, dtype):
        return np.ma.array([value, value], dtype, mask=[False, True])

    columns = {
        "ref": with_null(LONG_ID, "i8"),
        "count": with_null(12, "i4"),
        "crest": with_null(5.4, "f4"),
        "covered": with_null(True, bool),
        "seen": with_null("2020-02-01", "M8[D]"),
        "edited": with_null("2020-02-01T09:30", "M8[ms]"),
    }
    path = add_layer(tmp_path / "a.gpkg", "walls", columns, SPATIAL_INDEX="NO")
    altered(path, "ALTER TABLE walls ADD photo BLOB; UPDATE walls SET photo = x'ffd8'")
    table = cells(path.read_bytes())
    assert table == {
        "ref": [LONG_ID, None],
        "count": [12, None],
        "crest": [5.4, None],
        "covered": ["true", None],
        "seen": ["2020-02-01", None],
        "edited": ["2020-02-01T09:30:00", None],
        "geometry": [OUTLINE, OUTLINE],
    }
    assert str(table["count"][0]) == "12"


def test_text_among_a_geopackages_numbers_is_not_taken_as_zero(tmp_path):
    path = add_layer(tmp_path / "a.gpkg", "walls", {"crest": np.array([5.5, 6])}, SPATIAL_INDEX="NO")
    altered(path, "UPDATE walls SET crest = 'high' WHERE fid = 2")
    assert cells(path.read_bytes())["crest"] == [5.5, "high"]


def test_heights_measures_curves_and_empty_shapes(tmp_path):
    shapes = [wkb(3002, [[*point, 5, 7] for point in LINE]), wkb(2, []), None, wkb(8, [[1, 0], [0, 1], [-1, 0]])]
    path = add_layer(tmp_path / "a.gpkg", "walls", {"ref": list("ABCD")}, shapes, geometry_type="Unknown")
    *plain, arc = cells(path.read_bytes())["geometry"]
    assert plain == [OUTLINE, None, None]
    assert len(arc["coordinates"]) > 10
    assert np.hypot(*np.array(arc["coordinates"]).T) == pytest.approx(1)


def test_the_layers_of_a_geopackage(tmp_path):
    path = add_layer(tmp_path / "a.gpkg", "walls", WALLS, [wkb(2, ON_THE_GRID)] * 2, "EPSG:27700")
    add_layer(path, "roads", {"surface": ["tar"]})
    add_layer(path, "visits", {"asset_id": ["A"], "date": ["2020-02-01"], "grade": ["b"]}, geometry_type=None)
    found, report = read("assets", path, name="a.gpkg")
    assert [record["geometry"]["coordinates"][0] for record in found] == [CAISTER, CAISTER]
    assert "columns of assets: a.gpkg/roads, a.gpkg/visits" in said(report)
    assert records("inspections", path) == [{"asset_id": "A", "inspected_on": "2020-02-01", "grade": "b"}]
    assert list(tables(path.read_bytes(), sheet="Roads")) == ["file/roads"]
    assert "no layer “piers”. Choose --sheet from: walls, roads, visits" in refusal("assets", path, sheet="piers")


def test_a_geopackages_key_may_be_the_id(tmp_path):
    columns = {"asset_id": np.array([70, 90]), "kind": WALLS["kind"]}
    assert column("asset_id", "assets", add_layer(tmp_path / "a.gpkg", "walls", columns, FID="asset_id")) == [
        "70",
        "90",
    ]
    unnamed = add_layer(tmp_path / "b.gpkg", "walls", {"kind": WALLS["kind"]})
    assert column("asset_id", "assets", unnamed, columns={"fid": "asset_id"}) == ["1", "2"]


def test_a_geopackage_that_is_still_open_has_its_latest_edits(tmp_path):
    path = add_layer(tmp_path / "a.gpkg", "walls", WALLS, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE walls SET asset_id = 'C' WHERE fid = 2")
        archive = zipped({part.name: part.read_bytes() for part in tmp_path.iterdir()})
    assert cells(archive)["asset_id"] == ["A", "C"]


def test_a_stale_count_of_features_loses_none(tmp_path):
    path = altered(add_layer(tmp_path / "a.gpkg", "walls", WALLS), "UPDATE gpkg_ogr_contents SET feature_count = 1")
    assert column("asset_id", "assets", path) == ["A", "B"]


def test_codes_come_as_their_descriptions(tmp_path):
    path = with_coded_kinds(tmp_path / "a.gpkg")
    assert cells(path.read_bytes())["kind"] == ["Sea wall", "Beach"]
    assert cells(zipped(geodatabase_parts(path)))["kind"] == ["Sea wall", "Beach"]
    field = {"name": "kind", "type": "esriFieldTypeInteger", "domain": {"codedValues": [{"name": "Beach", "code": 2}]}}
    assert cells(feature_set([{"kind": 2}, {"kind": 3}], fields=[field]))["kind"] == ["Beach", "3"]


@pytest.mark.parametrize("separator", ["/", "\\"])
def test_a_zipped_geodatabase(tmp_path, separator):
    path = add_layer(tmp_path / "a.gpkg", "walls", WALLS, [wkb(2, ON_THE_GRID)] * 2, "EPSG:27700")
    parts = geodatabase_parts(add_layer(path, "roads", {"surface": ["tar"]}))
    found, report = read("assets", zipped({name.replace("/", separator): part for name, part in parts.items()}))
    assert [(wall["asset_id"], wall["geometry"]["coordinates"][0]) for wall in found] == [
        ("A", CAISTER),
        ("B", CAISTER),
    ]
    assert ([file.name for file in report.files], report.errors) == (["file/coast.gdb/walls"], [])
    assert "columns of assets: file/coast.gdb/roads." in said(report)


def test_kml_from_google_earth():
    drawn = placemark(
        extra="<name>North wall</name><visibility>0</visibility><description>Crest &lt; 5 m</description>"
    )
    label = "<Point><coordinates>151, -33</coordinates></Point>"
    mixed = placemark(f"<MultiGeometry>{label}{KML_LINE}{KML_LINE}</MultiGeometry>", **{"id": "007", "Crest (m)": 5})
    ring = "<LinearRing><coordinates>0,0 0,4 4,4 4,0 0,0</coordinates></LinearRing>"
    area = placemark(f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>")
    track = placemark("<gx:Track><gx:coord>151 -33 0</gx:coord><gx:coord>151.5 -33.25 0</gx:coord></gx:Track>")
    inner = f"<Folder><name>Others</name>{placemark(label)}{placemark('')}{area}{track}{placemark(ring)}</Folder>"
    document = kml(f"<Folder><name>Walls</name>{drawn}{inner}{mixed}</Folder>")
    point, polygon = {"type": "Point", "coordinates": LINE[0]}, {"type": "Polygon", "coordinates": [SQUARE]}
    assert tables(document) == {
        "file/Walls": {
            "name": ["North wall", None],
            "description": ["Crest < 5 m", None],
            "id": [None, "007"],
            "Crest (m)": [None, "5"],
            "geometry": [OUTLINE, {"type": "MultiLineString", "coordinates": [LINE, LINE]}],
        },
        "file/Others": {"geometry": [point, None, polygon, OUTLINE, {"type": "LineString", "coordinates": SQUARE}]},
    }
    assert list(tables(document, sheet="others")) == ["file/Others"]


def test_kml_folders_may_share_a_name():
    folders = "".join(f"<Folder><name>Walls</name>{placemark(asset_id=name, kind='beach')}</Folder>" for name in "ABC")
    assert list(tables(kml(folders))) == ["file/Walls", "file/Walls (2)", "file/Walls (3)"]


@pytest.mark.parametrize("driver", ["KML", "LIBKML"])
def test_kml_from_qgis(tmp_path, driver):
    columns = WALLS | {"Name": ["North", "South"], "tessellate": np.array([-1, -1], "i4"), "drawOrder": ["1", None]}
    path = add_layer(tmp_path / "a.kml", "walls", columns, driver=driver)
    assert cells(path.read_bytes()) == WALLS | {"name": ["North", "South"], "geometry": [OUTLINE, OUTLINE]}


def test_kmz_from_arcgis():
    pairs = {
        "SHAPE": "Polyline",
        "ASSET_ID": "007",
        "KIND": "Seawall",
        "OWNER": "Port &amp; Co",
        "BUILT": "&lt;Null&gt;",
    }
    rows = "".join(f'<tr bgcolor="#D4E4F3">\n<td>{name}</td>\n<td>{value}</td>\n</tr>' for name, value in pairs.items())
    html = (
        '<html><head><META http-equiv="Content-Type" content="text/html"></head><body><table><tr><td>North</td></tr>'
        f"<tr><td><table>{rows}</table></td></tr></table><script>function show() {{}}</script></body></html>"
    )
    wall = f'<Placemark id="ID_00000"><name>North</name><snippet/><description><![CDATA[{html}]]></description>'
    document = kml(f"{wall}<MultiGeometry>{KML_LINE}</MultiGeometry></Placemark>")
    document = document.replace("<Document>", '<Document xsi:schemaLocation="kml22.xsd">')
    assert cells(zipped({"doc.kml": document, "Layer0_Symbol.png": b"\x89PNG", "legend.xsl": "<xsl/>"})) == {
        "name": ["North"],
        "ASSET_ID": ["007"],
        "KIND": ["Seawall"],
        "OWNER": ["Port & Co"],
        "BUILT": [None],
        "geometry": [OUTLINE],
    }


def test_a_kmz_may_link_to_its_own_members():
    link = kml("<NetworkLink><Link><href>layers/walls.kml</href></Link></NetworkLink>")
    archive = zipped({"doc.kml": link, "layers/walls.kml": kml(placemark(asset_id="A", kind="beach"))})
    found, report = read("assets", archive)
    assert ([record["asset_id"] for record in found], report.errors, report.warnings) == (["A"], [], [])


@pytest.mark.parametrize(
    ("declared", "encoding"), [("Shift_JIS", "cp932"), ("UTF-16", "utf-16"), ("UTF-8", "utf-8-sig")]
)
def test_kml_encodings(declared, encoding):
    document = kml(placemark(名称="東浜護岸①"), f'\n<?xml version="1.0" encoding="{declared}"?><!-- <a> -->')
    assert cells(document.encode(encoding))["名称"] == ["東浜護岸①"]


def test_esri_json():
    fields = [{"name": "OBJECTID", "type": "esriFieldTypeOID"}, {"name": "seen", "type": "esriFieldTypeDate"}]
    rows = [{"OBJECTID": 9, "ref": LONG_ID, "seen": 86_400_000}, {"OBJECTID": 2, "ref": None, "seen": None}, {}, {}]
    shapes = [
        {"paths": [[[*point, None] for point in LINE]]},
        {"rings": [SQUARE, HOLE]},
        {"x": 1, "y": 2},
        {"x": "NaN"},
    ]
    assert cells(feature_set(rows, shapes, fields=fields, hasM=True)) == {
        "OBJECTID": ["9", "2", None, None],
        "ref": [str(LONG_ID), None, None, None],
        "seen": ["1970-01-02T00:00:00Z", None, None, None],
        "geometry": [
            OUTLINE,
            {"type": "Polygon", "coordinates": [SQUARE, HOLE]},
            {"type": "Point", "coordinates": [1, 2]},
            None,
        ],
    }


@pytest.mark.parametrize("reference", [{"wkid": 102100}, {"wkid": 102100, "latestWkid": 3857}])
def test_esri_json_on_web_mercator(reference):
    # A quarter of the way round the equator of a sphere of radius 6,378,137 m.
    shapes = [{"x": 6_378_137 * np.pi / 2, "y": 0}]
    (found,) = records("assets", feature_set([{"id": "A", "kind": "beach"}], shapes, spatialReference=reference))
    assert (found["longitude"], found["latitude"]) == pytest.approx((90, 0))


def test_a_partial_download_as_geojson_says_so():
    page = '{"type": "FeatureCollection", "properties": {"exceededTransferLimit": true}, "features": []}'
    assert "only part of its layer" in said(read("assets", page)[1])


def test_mapinfo_interchange_files():
    header = 'Version 300\nCharset "WindowsJapanese"\nDelimiter ","\nCoordSys Earth Projection 1, 104\n'
    shapes = (
        header + "Columns 2\n  名称 Char(20)\n  延長 Float\nData\n\nLine 151 -33 151.5 -33.25\n  Pen (1,2,0)\nNone\n"
    )
    parts = {"walls.MIF": shapes.encode("cp932"), "walls.MID": '"表浜, 東",5.5\n"西",6\n'.encode("cp932")}
    assert cells(zipped(parts)) == {"名称": ["表浜, 東", "西"], "延長": [5.5, 6], "geometry": [OUTLINE, None]}


def test_mapinfo_on_a_national_grid(tmp_path):
    add_layer(tmp_path / "walls.mif", "walls", WALLS, [wkb(2, ON_THE_GRID)] * 2, "EPSG:27700", driver="MapInfo File")
    assert column("geometry", "assets", tmp_path / "walls.mif")[0]["coordinates"][0] == CAISTER
