"""The first administrator's link, and the set-up guide."""

import re

from service.accounts.first_user import invite_first_user
from service.assessments.gaps import open_gaps
from service.jobs.runner import run_queued_jobs
from service.waves.stations import create_station
from tests.service.assets.test_types_and_areas import STORMS
from tests.service.dashboard.helpers import words
from tests.service.imports.helpers import store
from tests.web_fixtures import csrf_token

PASSWORD = "a made-up password"
REGISTER = """id,Type,kind,Ward,Length,Built,Crest
A,Concrete wall,,North: 1,100,1990,5
B,Concrete wall,,,100,1990,
C,Mur,,North: 1,,1990,6
D,Groyne,,North: 1,50,,
E,,seawall,,10,2000,5
"""


def test_the_link_makes_one_administrator_and_then_ends(session, app):
    stale, key = invite_first_user(session), invite_first_user(session)
    session.commit()
    browser, rival, link = app.test_client(), app.test_client(), f"/first-user?key={key}"
    assert {browser.get(f"/first-user?key={wrong}").status_code for wrong in (stale, "", key[:-1])} == {404}
    form, other = ({"csrf_token": csrf_token(client.get(link)), "password": PASSWORD} for client in (browser, rival))
    assert browser.post(link, data=form | {"name": "first", "repeated": "another"}).status_code == 422
    assert browser.post(link, data=form | {"name": "first", "repeated": PASSWORD}).location == "/set-up"
    assert rival.post(link, data=other | {"name": "second", "repeated": PASSWORD}).status_code == 404
    assert [(user["name"], user["role"]) for user in browser.get("/api/v1/users").json["items"]] == [("first", "admin")]
    assert invite_first_user(session) is None


def test_a_link_ends_when_a_user_is_added_in_another_way(session, app, signed_in):
    key = invite_first_user(session)
    session.commit()
    signed_in("viewer")
    assert app.test_client().get(f"/first-user?key={key}").status_code == 404


def test_gaps_are_ranked_mended_in_place_and_then_gone(session, signed_in):
    store(session, "assets", REGISTER)
    session.commit()
    counts = {"prices": 5, "waves": 3, "tides": 3, "type": 1, "condition": 1, "crests": 1, "lengths": 1}
    assert list(open_gaps(session).items()) == list(counts.items())
    manager = signed_in("manager")
    assert re.findall(r'id="gap-(\w+)"', manager.get("/set-up").text) == list(counts)
    assert "Give a price per metre 5" in words(manager.get("/set-up/summary")).replace("\xa0", " ")
    assert [asset["asset_id"] for asset in manager.get("/api/v1/assets?lacks=crests").json["items"]] == ["B"]

    typed = {"catalogue:asset_type:Mur": "masonry_wall", "built_year:asset_id:D": "1980", "length_m:asset_id:C": "30"}
    for word in ("Concrete wall", "Mur", "Groyne", ""):
        typed |= {f"{price}_per_m:asset_type:{word}": "1000" for price in ("replacement_cost", "failure_loss")}
    for area in ("North: 1", ""):
        typed |= {f"design_tide_m:area:{area}": "1", f"bed_level_m:area:{area}": "-1"}
    refused = manager.post("/set-up", data=typed | {"crest_level_m:asset_id:B": "high"})
    assert (refused.status_code, open_gaps(session)) == (422, counts)
    assert "Give a number." in refused.text and 'value="1980"' in refused.text
    manager.post("/set-up", data=typed | {"crest_level_m:asset_id:B": "4"})
    create_station(session, "offshore", STORMS)
    session.commit()
    assert "Every asset has what its assessment needs" in manager.get("/set-up").text
    assert not manager.get("/set-up/summary").text.strip()
    run_queued_jobs()
    assert [each["missing"] for each in manager.get("/api/v1/assessments").json["items"]] == [[]] * 5


def test_a_programme_with_no_prices_says_so(session, shoreward):
    store(session, "assets", REGISTER)
    session.commit()
    printed = shoreward("programme", "--budget", "3e6").stdout
    assert "Nothing could be planned" in printed and "proven" not in printed


def test_only_an_administrator_sets_the_time_zone_and_currency(signed_in):
    admin, place = signed_in("admin"), {"time_zone": "Asia/Tokyo", "currency": "jpy"}
    assert signed_in("manager").post("/set-up/place", data=place).status_code == 403
    assert "three capital letters" in admin.post("/set-up/place", data=place | {"currency": "yens"}).text
    admin.post("/set-up/place", data=place)
    assert "Asia/Tokyo Currency JPY" in words(signed_in("manager").get("/"))
