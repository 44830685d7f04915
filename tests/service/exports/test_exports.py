import csv
import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import text

from service.exports.operations import export
from service.imports.kinds import KINDS
from service.reports.writers import guarded, unguarded, write_table
from tests.service.imports.helpers import hourly, store

FORMULAS = ["=1+1", "+81 3", "-x", "@home", "'=quoted", "<r>x</r>", '="007"', "同上", "Max"]
LINE = {"type": "LineString", "coordinates": [[151.3, -33.7], [151.31, -33.7]]}
COAST = {
    "assets": [
        {"asset_id": "007", "kind": "seawall", "name": '東浜, "old"', "bed_level_m": -1.234, "built_year": 1988},
        {"asset_id": "-B", "kind": "beach", "geometry": LINE, "notes": "two\nlines", "length_m": 0.1 + 0.2},
        {"asset_id": "C", "kind": "caisson", "block_covered": False, "latitude": 35.5, "longitude": 139.125},
        *({"asset_id": name, "kind": "armour", "name": name, "replacement_cost": 1234567.25} for name in FORMULAS),
    ],
    "inspections": [
        {"asset_id": "007", "inspected_on": "2020-01-02", "grade": "c", "element": e} for e in ("", "=toe")
    ],
    "repairs": [{"asset_id": "007", "completed_on": "1899-01-02", "cost": 1.234, "notes": "-"}],
    "levels": [{"station": "=s", "time": "2020-01-01T00:00:00.25Z", "level_m": -0.125}],
    "transects": [{"asset_id": "-B", "transect": "01", "geometry": LINE}, {"asset_id": "-B", "transect": "02"}],
    "shorelines": [{"asset_id": "-B", "transect": "01", "surveyed_at": "2020-01-01", "position_m": -89.07892413909407}],
}


def exported(session, file_format):
    mapped = ("assets", "transects")
    formats = {kind: "csv" if file_format == "geojson" and kind not in mapped else file_format for kind in KINDS}
    return {kind: b"".join(export(session, kind, chosen)) for kind, chosen in formats.items()}


@pytest.mark.parametrize("file_format", ["csv", "json", "xlsx", "geojson"])
def test_an_export_imports_unchanged_here_and_elsewhere(session, file_format):
    for kind, rows in COAST.items():
        store(session, kind, json.dumps(rows))
    assert store(session, "waves", hourly([1.125, 1.3, 14, 1.2]), station="007").held == 1
    before, files = exported(session, "json"), exported(session, file_format)
    for kind, content in files.items():
        report = store(session, kind, content)
        assert (report.added, report.changes, report.unchanged) == (0, [], len(json.loads(before[kind])))
    session.execute(text("TRUNCATE assets, stations, wave_records, level_records CASCADE"))
    for kind, content in files.items():
        store(session, kind, content)
    assert exported(session, "json") == before


@pytest.mark.parametrize("file_format", ["csv", "geojson"])
def test_exports_by_command_and_api_import_unchanged(session, shoreward, api, tmp_path, file_format):
    for kind, rows in COAST.items():
        store(session, kind, json.dumps(rows))
    session.commit()
    manager, path = api("manager"), tmp_path / f"export.{file_format}"
    for kind in ("assets", "transects") if file_format == "geojson" else COAST:
        path.write_bytes(manager.get(f"/api/v1/exports/{kind}?format={file_format}").data)
        by_command = json.loads(shoreward("import", kind, path, "--json").stdout)
        exported_file = shoreward("export", kind, "--format", file_format).stdout_bytes
        by_api = manager.post(f"/api/v1/imports/{kind}", data=exported_file, content_type="text/plain").json
        for report in (by_command, by_api):
            assert (report["added"], report["changed"], report["unchanged"]) == (0, 0, len(COAST[kind]))


def test_text_stays_text_and_numbers_stay_numbers():
    rows = [[name, -1.5] for name in FORMULAS]
    lines = list(csv.reader(io.StringIO(b"".join(write_table("csv", ["name", "level"], rows)).decode())))
    assert [line for line in lines[1:] if line[0][0] in "=+-@" or line[1] != "-1.5"] == []
    sheet = openpyxl.load_workbook(io.BytesIO(b"".join(write_table("xlsx", ["name", "level"], rows)))).active
    assert [[cell.value for cell in row] for row in sheet.iter_rows(min_row=2)] == rows
    assert {(name.data_type, level.data_type) for name, level in sheet.iter_rows(min_row=2)} == {("s", "n")}


@settings(deadline=None, derandomize=True)
@given(st.text("'=+-@a \t"))
def test_guarding_is_reversible(value):
    assert unguarded(guarded(value)) == value


def test_command_api_and_download_agree(session, shoreward, api, signed_in):
    store(session, "assets", json.dumps(COAST["assets"]))
    store(session, "waves", hourly([1.5]), station="s")
    session.commit()
    expected = b"time,hs_m,tp_s,tz_s,t13_s,direction_deg\r\n2020-01-01T00:00:00Z,1.5,,,,\r\n"
    assert shoreward("export", "waves", "--station", "s").stdout_bytes == expected
    assert api("viewer").get("/api/v1/exports/waves?station=s").data == expected
    assert signed_in("viewer").get("/exports/waves.csv?station=s").data == b"\xef\xbb\xbf" + expected
    assert "no station" in shoreward("export", "waves", "--station", "t", exit_code=1).stderr
    assert "GeoJSON" in shoreward("export", "waves", "--format", "geojson", exit_code=1).stderr


def test_assessments(session, shoreward):
    store(session, "assets", json.dumps(COAST["assets"][:3]))
    session.commit()
    shoreward("reassess")
    listed = json.loads(shoreward("export", "assessments", "--format", "json").stdout)
    assert listed[1] == json.loads(shoreward("show", "007", "--json").stdout)
    assert [row["asset_id"] for row in csv.DictReader(io.StringIO(shoreward("export", "assessments").stdout))] == [
        "'-B",
        "007",
        "C",
    ]
    features = json.loads(shoreward("export", "assessments", "--format", "geojson").stdout)["features"]
    assert [(feature["geometry"] or {}).get("type") for feature in features] == ["LineString", None, "Point"]
