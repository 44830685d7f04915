import csv
import io
import re
from datetime import date
from urllib.parse import quote

import pytest
import requests
from sqlalchemy import func, insert, select

from service.assessments.tables import LatestAssessment
from service.assets.tables import Asset
from service.changes.tables import Change
from tests.service.web.helpers import controls

WALL = {"asset_id": "W1", "kind": "seawall", "name": "North wall", "built_year": 1990, "crest_level_m": 5.1234567891}
AWKWARD_IDS = ["007", "A/1/edit", "/", "防波堤 第1号", "50%", "a%2Fb", "a?b#c&d+e", "new", "-", "a\\b", "a//b/"]


def stock(session, *rows):
    """Assets with made-up results. A row is the asset's columns and, or not, its latest assessment's."""
    blank = {"run_id": 1, "as_of": date(2026, 1, 1), "priority": 0, "target_probability": 0.02, "incomplete": False}
    for asset, results in rows:
        session.execute(insert(Asset).values({"kind": "seawall"} | asset))
        if results is not None:
            figures = blank | {"needs_repair": False, "flag_codes": []} | results
            session.execute(insert(LatestAssessment).values(asset_id=asset["asset_id"], **figures))
    session.commit()


@pytest.fixture
def coast(session):
    urgent = {"needs_repair": True, "flag_codes": ["condition"], "annual_failure_probability": 0.3, "priority": 2}
    stock(
        session,
        ({"asset_id": "A", "name": "École 100% wall", "latitude": 35, "longitude": 179.5}, urgent),
        ({"asset_id": "B", "kind": "beach", "owner": "Port 港湾局"}, {"annual_failure_probability": 0.001}),
        ({"asset_id": "C", "name": "=1+1", "wave_station": "s"}, {"flag_codes": ["thin_data"], "priority": 1}),
        ({"asset_id": "D", "latitude": 35, "longitude": 10}, None),
        ({"asset_id": "E", "archived": True}, None),
    )


def test_an_asset_is_created_read_changed_archived_and_restored(api):
    client = api("manager")
    made = client.post("/api/v1/assets", json=WALL)
    assert (made.status_code, client.get(made.location).json) == (201, made.json)
    assert made.json.items() >= (WALL | {"version": 1, "archived": False}).items()
    assert client.get("/api/v1/assets").json["items"][0]["summary"]["status"] != "unassessed"
    assert client.post("/api/v1/assets", json=WALL).status_code == 409
    changed = client.patch(made.location, json=made.json | {"name": None, "length_m": 40}).json
    assert (changed["name"], changed["length_m"], changed["built_year"], changed["version"]) == (None, 40, 1990, 2)
    assert client.patch(made.location, json={"length_m": 50, "version": 1}).status_code == 409
    assert client.delete(made.location).json["archived"]
    assert client.get("/api/v1/assets").json["total"] == 0
    assert client.patch(made.location, json={"archived": False}).json["length_m"] == 40
    assert client.get("/api/v1/assets").json["total"] == 1


def test_impossible_values_are_refused_by_name(api):
    client = api("manager")
    client.post("/api/v1/assets", json=WALL)
    faults = [
        ("asset_id", {"asset_id": "other"}),
        ("kind", {"kind": None}),
        ("latitude", {"latitude": 91, "longitude": 0}),
        ("longitude", {"latitude": 35}),
        ("crest_level_m", {"bed_level_m": 6}),
        ("grade_scale", {"grade_scale": "unknown"}),
        ("currency", {"currency": "yen"}),
        ("geometry", {"geometry": {"type": ["Point"]}}),
        ("geometry", {"geometry": {"type": "LineString", "coordinates": [[0, 0]]}}),
        ("geometry", {"geometry": {"type": "Point", "coordinates": [530000, 180000]}}),
    ]
    for field, change in faults:
        answer = client.patch("/api/v1/assets/W1", json=change)
        assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, field)
    assert client.get("/api/v1/assets/W1").json["version"] == 1
    for asset_id in ("", " ", "..", "a\nb", "x" * 201):
        assert client.post("/api/v1/assets", json={"asset_id": asset_id, "kind": "beach"}).status_code == 422


def test_an_old_fault_does_not_block_an_unrelated_edit(api, session):
    stock(session, (WALL | {"latitude": 35}, None))
    assert api("manager").patch("/api/v1/assets/W1", json={"name": "Renamed"}).status_code == 200


def test_any_id_survives_an_address(api, signed_in, live_server, session):
    stock(session, *(({"asset_id": asset_id}, None) for asset_id in AWKWARD_IDS))
    browser, token = signed_in("manager"), api().environ_base["HTTP_AUTHORIZATION"]
    links = re.findall('href="(/assets/[^"]+/edit)"', browser.get("/assets").text)
    assert [controls(browser.get(link))["asset_id"] for link in links] == sorted(AWKWARD_IDS)
    with requests.Session() as http:
        http.trust_env = False
        for asset_id in AWKWARD_IDS:
            address = f"{live_server}/api/v1/assets/{quote(asset_id, safe='')}"
            assert http.get(address, headers={"Authorization": token}).json()["asset_id"] == asset_id


def test_search_filters_and_sorts(api, coast):
    client = api("viewer")
    expected = {
        "": "ABCD",
        "q=WALL école": "A",
        "q=%25": "A",
        "q=_": "",
        "q=%5C": "",
        "q=%20": "ABCD",
        "q=wall&page=2": "",
        "q=港湾": "B",
        "q=ＰＯＲＴ": "B",
        "kind=beach": "B",
        "status=needs_repair": "A",
        "status=clear": "B",
        "status=warning": "C",
        "status=unassessed": "D",
        "status=archived": "E",
        "needs_repair=false": "BC",
        "flag=thin_data": "C",
        "station=s": "C",
        "bbox=0,30,20,40": "D",
        "bbox=170,30,-170,40": "A",
        "sort=annual_failure_probability": "BACD",
        "sort=-annual_failure_probability": "ABCD",
        "sort=-priority&per_page=2": "AC",
        "sort=-priority&per_page=2&page=2": "BD",
        "sort=-asset_id": "DCBA",
    }
    listed = {query: client.get(f"/api/v1/assets?{query}").json["items"] for query in expected}
    assert {query: "".join(item["asset_id"] for item in items) for query, items in listed.items()} == expected


def test_following_next_visits_each_asset_once(api, coast):
    client, address, seen = api("viewer"), "/api/v1/assets.geojson?per_page=3&sort=kind", {}
    while address:
        page = client.get(address).json
        seen |= {feature["id"]: feature["geometry"] for feature in page["features"]}
        address = page["next"]
    assert list(seen) == ["B", "A", "C", "D"]
    assert (seen["A"], seen["B"]) == ({"type": "Point", "coordinates": [179.5, 35]}, None)


def test_the_export_follows_the_filter_and_keeps_formulas_as_text(signed_in, coast):
    browser = signed_in("viewer")
    for columns, extra in (("inputs", "crest_level_m"), ("results", "annual_failure_probability")):
        answer = browser.get(f"/assets/-/export?columns={columns}&kind=seawall&per_page=1")
        rows = list(csv.DictReader(io.StringIO(answer.data.decode("utf-8-sig"))))
        assert [(row["asset_id"], row["name"]) for row in rows] == [("A", "École 100% wall"), ("C", "'=1+1"), ("D", "")]
        assert extra in rows[0]
        assert browser.get(f"/assets/-/export?columns={columns}&format=xlsx").data.startswith(b"PK")
        assert len(browser.get(f"/assets/-/export?columns={columns}&format=geojson").json["features"]) == 4


def test_the_register_takes_as_many_queries_for_sixty_assets_as_for_four(signed_in, session, coast, count_queries):
    browser = signed_in("manager")
    with count_queries() as few:
        browser.get("/assets")
    stock(session, *(({"asset_id": f"N{number}"}, {}) for number in range(56)))
    with count_queries() as many:
        assert "1–50 of 60" in browser.get("/assets").text
    assert len(few) == len(many) <= 6


def test_a_refused_form_keeps_what_was_typed_and_marks_every_fault(signed_in):
    browser = signed_in("manager")
    typed = {"asset_id": "W1", "name": '"><b>', "kind": "caisson", "width_m": "wide", "built_year": "19900"}
    answer = browser.post("/assets/-/new", data=controls(browser.get("/assets/-/new")) | typed)
    assert answer.status_code == 422 and controls(answer).items() >= typed.items()
    assert set(re.findall(r'name="(\w+)"[^>]*aria-invalid', answer.text)) == {"width_m", "built_year"}
    mended = browser.post("/assets/-/new", data=controls(answer) | {"width_m": "18", "built_year": "1990"})
    assert mended.location == "/assets/W1"
    assert browser.get("/api/v1/assets/W1").json["width_m"] == 18


def test_saving_an_untouched_form_changes_nothing(signed_in, session):
    outline = {"type": "LineString", "coordinates": [[151.3, -33.7], [151.31, -33.71]]}
    stock(session, (WALL | {"geometry": outline, "notes": "two\nlines", "block_covered": False}, None))
    browser = signed_in("manager")
    assert browser.post("/assets/W1/edit", data=controls(browser.get("/assets/W1/edit"))).status_code == 303
    assert session.scalar(select(func.count()).where(Change.action == "update")) == 0


def test_two_editors_keep_each_others_changes_and_are_shown_a_clash(signed_in, session):
    stock(session, (WALL, None))
    first, second = signed_in("manager"), signed_in("admin")
    opened = [controls(browser.get("/assets/W1/edit")) for browser in (first, second)]
    first.post("/assets/W1/edit", data=opened[0] | {"owner": "Port", "built_year": "1991"})
    clash = second.post("/assets/W1/edit", data=opened[1] | {"name": "Renamed", "built_year": "1992"})
    assert clash.status_code == 409 and "changed this to 1991" in clash.text
    assert first.get("/api/v1/assets/W1").json.items() >= {"name": "North wall", "built_year": 1991}.items()
    assert second.post("/assets/W1/edit", data=controls(clash)).status_code == 303
    assert first.post("/assets/W1/edit", data=opened[0] | {"length_m": "70"}).status_code == 303
    merged = {"owner": "Port", "name": "Renamed", "built_year": 1992, "length_m": 70}
    assert first.get("/api/v1/assets/W1").json.items() >= merged.items()
