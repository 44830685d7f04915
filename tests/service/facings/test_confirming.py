"""Suggestions through the API, the pages and the command. The assets are made up."""

import csv
import io

import pytest

from service.assets.groupings import BY_AREA, add_group
from service.assets.register import add_asset
from service.database.connection import transaction
from service.facings.sphere import angle_between, degrees_of
from service.facings.suggestions import all_unconfirmed
from service.shorelines.tables import Transect
from service.waves.tables import Station
from tests.service.web.helpers import controls

API = "/api/v1"


def add(session, asset_id, start, end, kind="seawall", **more):
    middle = {"longitude": (start[0] + end[0]) / 2, "latitude": (start[1] + end[1]) / 2}
    geometry = {"type": "LineString", "coordinates": [start, end]}
    add_asset(session, {"asset_id": asset_id, "kind": kind, "geometry": geometry, **middle, **more})


@pytest.fixture
def walls(database):
    """One on the Landes coast, which faces west, and two that adjoin far from any coast."""
    with transaction("tester") as session:
        add_group(session, BY_AREA, {"area": "Lake", "facing_deg": 20})
        add(session, "A/1", [-1.25, 44.45], [-1.25, 44.451])
        add(session, "L1", [20, 10], [20.001, 10], area="Lake")
        add(session, "L2", [20.002, 10], [20.001, 10], area="Lake")
        add(session, "groyne", [-1.25, 44.45], [-1.251, 44.45], "other")
        add_asset(session, {"asset_id": "unplaced", "kind": "seawall"})


def suggested(client, **query):
    items = client.get(f"{API}/facing-suggestions", query_string=query).json["items"]
    return {item["asset_id"]: (item["suggested_deg"], item["certainty"]) for item in items}


def stored(client):
    return {a["asset_id"]: a["facing_deg"] for a in client.get(f"{API}/assets").json["items"] if a["facing_deg"]}


def test_a_suggestion_is_not_stored_and_an_inherited_facing_is_no_evidence(walls, api):
    client = api("viewer")
    assert suggested(client) == {"A/1": (270, "clear"), "L1": (None, "unknown"), "L2": (None, "unknown")}
    assert list(suggested(client, area="Lake")) == ["L1", "L2"]
    assert client.get(f"{API}/facing-suggestions?area=Lak").status_code == 422
    one = client.get(f"{API}/assets/L1/facing-suggestion").json
    assert (sorted(one["sides_deg"]), one["inherited_deg"]) == ([0, 180], 20)
    assert "needs no facing" in client.get(f"{API}/assets/groyne/facing-suggestion").json["reasons"][0]
    assert not stored(client)


def test_a_confirmed_facing_tells_its_neighbour_until_it_is_archived(walls, api):
    client = api("manager")
    client.patch(f"{API}/assets/L1", json={"facing_deg": 175})
    assert suggested(client, area="Lake") == {"L2": (180, "clear")}
    client.delete(f"{API}/assets/L1")
    assert suggested(client, area="Lake") == {"L2": (None, "unknown")}


def test_transects_and_the_station_tell_the_side(database, api):
    with transaction("tester") as session:
        session.add(Station(station_id="B", longitude=30, latitude=10.1))
        add(session, "beach", [20, 10], [20.01, 10], "beach")
        add(session, "behind", [20, 10.0005], [20.001, 10.0005], beach="beach")
        add(session, "far", [30, 10], [30.001, 10], wave_station="B")
        ends = {"land_longitude": 20.002, "land_latitude": 10, "sea_longitude": 20.002, "sea_latitude": 9.998}
        session.add_all([Transect(asset_id="beach", transect="1", **ends), Transect(asset_id="beach", transect="2")])
    assert suggested(api("viewer")) == {"beach": (180, "clear"), "behind": (180, "clear"), "far": (0, "doubtful")}


def test_the_review_confirms_only_what_is_ticked_and_can_be_undone(walls, signed_in, api):
    client, reader = signed_in("manager"), api("manager")
    form = controls(client.get("/facings"))
    assert "ticked" not in form and "facing_deg:L1" not in form
    refused = client.post("/facings", data=form | {"ticked": ["A/1", "L1"]}, follow_redirects=True)
    assert "Choose a facing from 0 to 360° for L1" in refused.text and not stored(reader)
    chosen = form | {"ticked": ["A/1", "L1"], "facing_deg:L1": "180", "facing_deg:L2": "180"}
    assert signed_in("inspector").post("/facings", data=chosen).status_code == 403
    assert "each its own" in client.post("/facings?page=2&per_page=2", data=chosen, follow_redirects=True).text
    assert stored(reader) == {"A/1": 270, "L1": 180}
    assert reader.get(f"{API}/changes?asset_id=L1").json["items"][0]["actor"] == "manager"
    [edit] = reader.get(f"{API}/edits").json["items"]
    assert reader.post(f"{API}/edits/{edit['id']}/undo").status_code == 200
    assert not stored(reader)


def test_a_stale_page_confirms_nothing(walls, signed_in, api):
    client, other = signed_in("manager"), api("manager")
    review, card = controls(client.get("/facings")), controls(client.get("/assets/A%2F1/facing"))
    other.patch(f"{API}/assets/A%2F1", json={"facing_deg": 265})
    for address, form in (("/facings", review | {"ticked": "A/1"}), ("/assets/A%2F1/facing", card)):
        assert "Nothing was changed" in client.post(address, data=form, follow_redirects=True).text
    assert stored(other) == {"A/1": 265}


def test_the_card_says_when_the_stored_side_is_opposed(walls, signed_in):
    client = signed_in("manager")
    client.post("/assets/A%2F1/facing", data={"facing_deg": 90, "version": 1})
    card = client.get("/assets/A%2F1/facing").text
    assert "The other side would be suggested" in card and "Turn to 270° west" in card
    assert "<form" not in signed_in("viewer").get("/assets/A%2F1/facing").text


def test_the_queries_do_not_grow_with_the_page(walls, api, count_queries):
    client, counts = api("viewer"), []
    suggested(client)
    for size in (1, 3):
        with count_queries() as queries:
            suggested(client, per_page=size)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_the_command(walls, shoreward, api):
    rows = list(csv.DictReader(io.StringIO(shoreward("facing", "list").output)))
    assert [row["suggested_deg"] for row in rows] == ["270", "", ""]
    assert "no area" in shoreward("facing", "list", "--area", "Lak", exit_code=1).output
    assert "no asset L9" in shoreward("facing", "confirm", "L1=180", "L9=10", exit_code=1).output
    for bad in ("L1", "L1=nan", "L1=361"):
        assert "from 0 to 360" in shoreward("facing", "confirm", bad, exit_code=2).output
    shoreward("facing", "confirm", "A/1=270", "L2=180")
    assert stored(api("viewer")) == {"A/1": 270, "L2": 180}


# Model-labelled: west, south, east and north of open shores, and the way that each faces.
VICTORIA = {
    "Brighton": (144.97, -37.96, 145.02, -37.88, 250),
    "Aspendale to Frankston": (145.08, -38.14, 145.13, -38.02, 260),
    "Mornington": (144.98, -38.30, 145.11, -38.15, 305),
    "Dromana to Rye": (144.80, -38.38, 144.98, -38.32, 340),
    "Sorrento": (144.73, -38.365, 144.79, -38.325, 35),
    "Port Melbourne": (144.915, -37.86, 144.97, -37.838, 210),
    "Altona": (144.80, -37.88, 144.85, -37.865, 170),
    "Werribee": (144.66, -38.01, 144.76, -37.94, 135),
    "Portarlington": (144.53, -38.17, 144.67, -38.10, 340),
    "St Leonards": (144.70, -38.20, 144.73, -38.13, 85),
    "Geelong": (144.35, -38.14, 144.37, -38.10, 80),
    "Cowes": (145.20, -38.46, 145.28, -38.44, 0),
    "Portland": (141.59, -38.33, 141.70, -38.25, 120),
}


def test_no_clear_side_faces_inland_on_victorias_open_shores(database, shared_data, shoreward):
    shoreward("import", "assets", shared_data / "registers/victoria.zip")
    with transaction() as session:
        clear = [each for each in all_unconfirmed(session, None) if each.certainty == "clear"]
    angles = [
        angle_between(each.suggested_deg, seaward_deg)
        for each in clear
        for longitude, latitude in [degrees_of(each.line.centre)]
        for west, south, east, north, seaward_deg in VICTORIA.values()
        if west < longitude < east and south < latitude < north
    ]
    assert angles and max(angles) < 90
