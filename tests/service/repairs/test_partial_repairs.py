"""A made-up wall, graded and repaired in parts. On its scale d is best and a is worst."""

import re
from datetime import date

import pytest
from sqlalchemy import text

from service.cohorts.groups import find_groups
from service.cohorts.histories import load_histories
from service.settings.store import load_settings
from tests.service.dashboard.helpers import MARKUP, words
from tests.service.imports.helpers import store
from tests.service.web.helpers import controls

DONE = {"asset_id": "W1", "completed_on": "2025-11-01"}
DOUBT = "cost under 2% of a replacement"


def inspect(client, day, element, grade):
    given = {"asset_id": "W1", "inspected_on": day, "element": element, "grade": grade}
    assert client.post("/api/v1/inspections", json=given).status_code == 201


def verdict(client):
    return client.get("/api/v1/assets/W1/assessment").json


def grades(client):
    return [(each["name"], each["grade"], each["from_repair"]) for each in verdict(client)["elements"]]


def stored(client):
    return [(each["element"], each["grade_after"]) for each in client.get("/api/v1/repairs").json["items"]]


def imported(client, content, kind="repairs"):
    return client.post(f"/api/v1/imports/{kind}", data=content, content_type="text/csv")


@pytest.fixture
def manager(signed_in):
    client = signed_in("manager")
    wall = {"asset_id": "W1", "kind": "seawall", "built_year": 1971, "replacement_cost": 1_000_000}
    client.post("/api/v1/assets", json=wall)
    inspect(client, "2025-07-01", None, "c")
    inspect(client, "2025-10-01", "Toe", "a")
    return client


def test_a_good_handrail_the_day_after_a_bad_toe_clears_nothing_and_a_repair_of_the_toe_does(manager):
    before = verdict(manager)
    inspect(manager, "2025-10-02", "handrail", "d")
    after = verdict(manager)
    assert after["annual_failure_probability"] == pytest.approx(before["annual_failure_probability"])
    assert "condition" in [flag["code"] for flag in after["flags"]]
    assert (after["flags"], after["last_inspection"]) == (before["flags"], {"inspected_on": "2025-10-01", "grade": "a"})
    assert "Toe governs a 2025-10-01" in words(manager.get("/assets/W1"))

    manager.post("/api/v1/repairs", json=DONE | {"element": "handrail"})
    assert verdict(manager)["needs_repair"]
    made = manager.post("/api/v1/repairs", json=DONE | {"element": " t OE", "cost": 500})
    assert (made.json["element"], made.json["warnings"]) == ("Toe", [])
    assert sorted(grades(manager)) == [("", "c", False), ("Toe", "d", True), ("handrail", "d", True)]
    assert (verdict(manager)["grade"], verdict(manager)["needs_repair"]) == ("c", False)


def test_a_grade_after_alone_is_taken_by_every_element(manager):
    manager.post("/api/v1/repairs", json=DONE | {"grade_after": "b", "cost": 500})
    assert grades(manager) == [("", "b", True), ("Toe", "b", True)]
    assert DOUBT not in str(verdict(manager)["warnings"])


@pytest.mark.parametrize(("field", "value"), [("element", "crest"), ("element", "toe, span 2"), ("grade_after", "e")])
def test_an_unknown_element_or_grade_names_the_field_and_stores_nothing(manager, field, value):
    refused = manager.post("/api/v1/repairs", json=DONE | {field: value})
    assert (refused.status_code, refused.json["errors"][0]["field"]) == (422, field)
    page = manager.post("/assets/W1/repairs/new", data=controls(manager.get("/assets/W1/repairs/new")) | {field: value})
    assert page.status_code == 422 and re.search(f'name="{field}"[^>]* aria-invalid', page.text)
    report = imported(manager, f'asset_id,completed_on,{field}\nW1,2025-10-30,\nW1,2025-11-01,"{value}"\n')
    assert report.status_code == 422 and field in report.text
    assert stored(manager) == []
    address = manager.post("/api/v1/repairs", json=DONE).location
    assert manager.patch(address, json={field: value}).json["errors"][0]["field"] == field
    assert stored(manager) == [(None, None)]


def test_a_beach_takes_no_partial_repair_that_could_pass_for_a_nourishment(manager):
    manager.post("/api/v1/assets", json={"asset_id": "B1", "kind": "beach"})
    refused = manager.post("/api/v1/repairs", json=DONE | {"asset_id": "B1", "grade_after": "c"})
    assert refused.json["errors"][0]["field"] == "grade_after"
    assert "nourishment" in imported(manager, "asset_id,completed_on,element\nB1,2025-11-01,fence\n").text
    assert "element" not in controls(manager.get("/assets/B1/repairs/new"))


@pytest.mark.parametrize(("cost", "warns"), [(19_999, True), (20_000, False), (None, False)])
def test_a_cheap_repair_that_makes_all_new_warns_wherever_it_is_recorded(manager, cost, warns):
    assert (DOUBT in str(manager.post("/api/v1/repairs", json=DONE | {"cost": cost}).json["warnings"])) == warns
    assert (DOUBT in str(verdict(manager)["warnings"])) == warns
    assert verdict(manager)["grade"] == "d"
    report = imported(manager, f"asset_id,completed_on,cost\nW1,2025-11-02,{cost or ''}\n").json
    assert (DOUBT in str(report["warnings"])) == warns
    for address in ("/assets/W1/repairs/new", "/repairs/1/edit"):
        manager.post(address, data=controls(manager.get(address)) | {"cost": cost or "", "notes": "Patched"})
        assert (DOUBT in manager.get("/repairs").text) == warns


def test_the_two_costs_are_compared_in_one_currency(signed_in):
    admin = signed_in("admin")
    assert admin.patch("/api/v1/settings", json={"currency": "USD", "exchange_rates": {"JPY": 0.01}}).status_code == 200
    imported(admin, "area,replacement_cost,currency\nNorth,1000000,USD\n", "areas")
    admin.post("/api/v1/assets", json={"asset_id": "W1", "kind": "seawall", "area": "North", "currency": "JPY"})
    made = admin.post("/api/v1/repairs", json=DONE | {"cost": 1_900_000})
    assert made.json["warnings"] and DOUBT in str(verdict(admin)["warnings"])
    assert not admin.patch(made.location, json={"cost": 2_100_000}).json["warnings"]
    assert DOUBT not in str(verdict(admin)["warnings"])


def test_the_form_offers_the_elements_and_the_grades(manager):
    inspect(manager, "2025-10-02", MARKUP, "d")
    page = manager.get("/assets/W1/repairs/new")
    assert '<option value="Toe">' in page.text and '<option value="b">' in page.text
    manager.post("/assets/W1/repairs/new", data=controls(page) | {"element": "Toe", "grade_after": "c"})
    assert stored(manager) == [("Toe", "c")]
    assert "Toe · Left at grade c" in words(manager.get("/repairs"))
    assert "Grade after" in manager.get("/changes?asset_id=W1").text
    assert all(MARKUP not in each.text for each in (page, manager.get("/assets/W1")))
    manager.post("/repairs/1/edit", data=controls(manager.get("/repairs/1/edit")) | {"element": "", "grade_after": ""})
    assert stored(manager) == [(None, None)]


def test_a_file_with_spans_is_stored_exported_and_undone(manager):
    imported(
        manager, "asset_id,date,element,span,grade\nW1,2025-10-05,face,1,b\nW1,2025-10-05,face,2,a\n", "inspections"
    )
    works = "asset_id,date,部位,スパン,condition after\nW1,2025-11-01,TOE,,n/a\nW1,2025-11-01,Face,2,C\n"
    report = imported(manager, works).json
    assert sorted(stored(manager)) == [("Toe", None), ("face, span 2", "c")]
    assert imported(manager, manager.get("/api/v1/exports/repairs?format=csv").data).json["unchanged"] == 2
    assert manager.post("/api/v1/repairs", json=DONE | {"element": "toe"}).status_code == 409
    assert manager.post(f"/api/v1/imports/log/{report['import_id']}/undo").status_code == 200
    assert stored(manager) == []


def test_an_import_logged_before_repairs_had_elements_is_undone_after_a_later_one(manager, session):
    first = imported(manager, "asset_id,date,cost\nW1,2025-11-01,50000\n").json["import_id"]
    session.execute(text("UPDATE changes SET after = after - 'element' WHERE table_name = 'repairs'"))
    session.commit()
    second = imported(manager, "asset_id,date,cost\nW1,2025-11-01,60000\n").json["import_id"]
    assert [manager.post(f"/api/v1/imports/log/{each}/undo").status_code for each in (second, first)] == [200, 200]


def test_a_scale_cannot_change_from_under_a_grade_after(manager):
    manager.post("/api/v1/assets", json={"asset_id": "W2", "kind": "seawall"})
    manager.post("/api/v1/repairs", json=DONE | {"asset_id": "W2", "grade_after": "c"})
    assert "left grade 'c'" in manager.patch("/api/v1/assets/W2", json={"grade_scale": "1-5"}).text
    assert "left grade “c”" in imported(manager, "asset_id,grade_scale\nW2,1-5\n", "assets").text


def test_a_cohort_sees_no_change_between_elements_and_nothing_of_minor_ones(session):
    store(session, "assets", "asset_id,asset_type,built_year\nW1,Concrete wall,1990\n")
    seen = "W1,2020-10-01,toe,a\nW1,2020-10-02,crest,d\nW1,2020-10-03,Hand rail,a\nW1,2024-01-01,toe,d\n"
    store(session, "inspections", "asset_id,date,element,grade\n" + seen)
    store(session, "repairs", "asset_id,date,element\nW1,2022-01-01,toe\n")
    settings = load_settings(session)
    (group,) = find_groups(session, settings)
    histories = load_histories(session, group, date(2026, 1, 1), settings).histories
    assert sorted(histories.ages_years.round()) == [2, 31] and histories.is_first.all()
