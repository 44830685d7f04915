"""A map file never makes the server open another file or address."""

import os
import stat
import subprocess
import sys
import threading
import zipfile
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyproj
import pytest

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
from tests.service.imports.helpers import read, records, refusal, said, written, zipped

ROW = {"asset_id": "A", "kind": "beach"}
SHAPEFILE = typed_shapefile([("asset_id", "C", 9), ("kind", "C", 9)], [([LINE], "A", "beach")])


class Bait:
    """An address and a file, each of which notes being opened. The file is a named pipe, whose writer sees a reader."""

    def __init__(self, folder):
        visits = self.visits = []

        class Handler(BaseHTTPRequestHandler):
            def log_request(self, *details):
                visits.append("address")

            def log_error(self, *details):
                """Every method is answered with 501, which is not worth printing."""

        self.server, self.done = HTTPServer(("127.0.0.1", 0), Handler), threading.Event()
        self.address, self.file = f"http://127.0.0.1:{self.server.server_port}/other.kml", folder / "other.csv"
        os.mkfifo(self.file)

    def watch_file(self):
        while not self.done.wait(0.005):
            with suppress(OSError):
                pipe = os.open(self.file, os.O_WRONLY | os.O_NONBLOCK)
                self.visits.append("file")
                os.close(pipe)


@pytest.fixture
def bait(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    bait = Bait(tmp_path)
    threads = [
        threading.Thread(target=bait.watch_file),
        threading.Thread(target=bait.server.serve_forever, args=[0.01]),
    ]
    for thread in threads:
        thread.start()
    yield bait
    bait.done.set()
    bait.server.shutdown()
    for thread in threads:
        thread.join()
    bait.server.server_close()
    assert bait.visits == []


@pytest.fixture(params=["file", "address"])
def target(request, bait):
    return str(getattr(bait, request.param))


def vrt(target):
    source = f"<SrcDataSource>{target}</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'


def test_the_bait_catches_gdal_left_to_itself(tmp_path, bait, target):
    script = "import sys, pyogrio; pyogrio.read_info(sys.argv[1])"
    subprocess.run([sys.executable, "-c", script, written(tmp_path / "a.vrt", vrt(target))], capture_output=True)
    assert set(bait.visits) == {"file" if target == str(bait.file) else "address"}
    bait.visits.clear()


def test_only_the_chosen_driver_is_left(tmp_path, target):
    written(tmp_path / "map.gpkg", vrt(target))
    script = (
        "import sys; from service.imports.formats.gis.driver import Dataset; Dataset('GPKG', sys.argv[1], None); "
        "import pyogrio; print(*pyogrio.list_drivers()); pyogrio.read_info(sys.argv[1])"
    )
    result = subprocess.run([sys.executable, "-c", script, tmp_path / "map.gpkg"], capture_output=True, text=True)
    assert (result.stdout, "not recognized" in result.stderr) == ("GPKG\n", True)


@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.kml", "a.json"])
def test_a_vrt_under_any_name(target, name):
    assert "VRT files are not read" in refusal("assets", vrt(target), name=name)


def test_gml(target):
    document = (
        '<FeatureCollection xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xsi:schemaLocation="a {target}"><gml:featureMember xlink:href="{target}#a"/></FeatureCollection>'
    )
    assert "GML files are not read" in refusal("assets", document)


def test_kml_links_styles_and_schemas(target):
    link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
    assert "holds only a network link" in refusal("assets", kml(link))
    assert "holds only a network link" in refusal("assets", zipped({"doc.kml": kml(link), "readme.txt": "Walls"}))
    pointers = f'<styleUrl>{target}#a</styleUrl><ExtendedData><SchemaData schemaUrl="{target}#a"/></ExtendedData>'
    document = kml(link + placemark(extra=pointers, **ROW), f'<!DOCTYPE kml SYSTEM "{target}">')
    found, report = read("assets", document)
    assert (len(found), "network links, which were not followed" in said(report)) == (1, True)


def test_xml_entities(target):
    document = kml(placemark(name="&other;", **ROW), f'<!DOCTYPE kml [<!ENTITY other SYSTEM "{target}">]>')
    assert "declares XML entities" in refusal("assets", document)


def test_esri_json_is_not_paged(target):
    found, report = read("assets", feature_set([ROW], exceededTransferLimit=True, url=target), name=target)
    assert (len(found), "only part of its layer" in said(report)) == (1, True)


@pytest.mark.parametrize(
    "definition",
    [
        "CREATE VIEW other AS SELECT 1 AS fid, ogr_layer_FeatureCount('{target}') AS asset_id",
        "CREATE VIRTUAL TABLE other USING VirtualOGR('{target}')",
        "CREATE TABLE other (fid INTEGER PRIMARY KEY, asset_id TEXT AS (gdal_get_mime_type('{target}')))",
    ],
)
def test_geopackage_queries_are_not_run(tmp_path, target, definition):
    kind, page = ("view", 0) if "VIEW" in definition else ("table", 0 if "VIRTUAL" in definition else "rootpage")
    sql = definition.format(target=target).replace("'", "''")
    path = altered(
        add_layer(tmp_path / "a.gpkg", "walls", WALLS),
        f"""
        INSERT INTO gpkg_contents (table_name, data_type) VALUES ('other', 'attributes');
        CREATE TABLE other (fid INTEGER PRIMARY KEY);
        PRAGMA writable_schema = ON;
        UPDATE sqlite_master SET type = '{kind}', rootpage = {page}, sql = '{sql}' WHERE name = 'other';
        """,
    )
    found, report = read("assets", path)
    assert (len(found), "queries, which are not run: other." in said(report)) == (2, True)
    assert "not run: other." in refusal("assets", path, sheet="other")


def test_coordinate_systems_that_name_a_file(tmp_path, bait):
    plain = pyproj.CRS.from_epsg(4277).to_wkt("WKT1_ESRI")
    grids = plain.replace("]],PRIMEM", f'],EXTENSION["PROJ4_GRIDS","{bait.file}"]],PRIMEM')
    init = plain[:-1] + f',EXTENSION["PROJ4","+init={bait.file}:1"]]'
    path = add_layer(tmp_path / "a.gpkg", "walls", WALLS, crs="EPSG:4277")
    for system in (grids, init):
        altered(path, f"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = '{system}'")
        for content in (
            zipped(SHAPEFILE | {"walls.prj": system}),
            feature_set([ROW], spatialReference={"wkt": system}),
        ):
            assert "not a known coordinate system" in refusal("assets", content)
        assert "not a known coordinate system" in refusal("assets", path)


@pytest.mark.parametrize(("table", "encoding"), [("a00000004", "utf-8"), ("a00000009", "utf-16-le")])
def test_a_geodatabase_whose_coordinate_system_names_a_file(tmp_path, bait, table, encoding):
    name = "x" * 150
    roomy = f'GEOGCS["{name}",DATUM["D",SPHEROID["S",6378000,300]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925]]'
    parts = geodatabase_parts(add_layer(tmp_path / "a.gpkg", "walls", WALLS, crs=roomy))
    part, planted = f"coast.gdb/{table}.gdbtable", f'a",EXTENSION["PROJ4","+init={bait.file}:1"],"'.ljust(150)[:150]
    parts[part] = parts[part].replace(name.encode(encoding), planted.encode(encoding))
    assert "refers to other files" in refusal("assets", zipped(parts))


@pytest.mark.parametrize("pattern", ["/vsicurl/{}", "/vsizip/{}", "{}!walls", "zip://{}!/walls", "../../{}"])
def test_names_are_only_names(target, pattern):
    stem = pattern.format(target)
    archive = zipped({name.replace("walls", stem): part for name, part in SHAPEFILE.items()})
    assert [wall["asset_id"] for wall in records("assets", archive, name=stem)] == ["A"]


def test_a_link_in_a_zip_is_only_its_text(tmp_path, bait):
    link = zipfile.ZipInfo("walls.dbf")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("walls.shp", SHAPEFILE["walls.shp"])
        archive.writestr(link, str(bait.file))
    assert ".dbf file is cut short" in refusal("assets", tmp_path / "a.zip")


def test_gdal_stays_out_of_the_servers_own_process():
    script = "import sys, service.app, service.imports.operations; sys.exit('pyogrio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
