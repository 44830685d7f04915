import json

import pytest
from sqlalchemy import select

from service.assets.pending import is_pending
from service.changes.tables import Change
from service.cohorts.api import CohortBackTest, CohortDetail
from service.cohorts.tables import Cohort
from tests.service.cohorts.helpers import add_asset, add_fast_walls

AWKWARD = "<b>港</b>/50% {x}"


def test_commands_list_show_and_back_test(session, shoreward):
    add_fast_walls(session)
    assert "seawall:dcba" in shoreward("cohort", "list").stdout
    assert "320 inspections" in shoreward("cohort", "show", "seawall").stdout
    assert "no inspections" in shoreward("cohort", "show", "seawall", "--as-of", "2001-01-01").stdout
    assert "Learning is clearly better" in shoreward("cohort", "back-test", "seawall").stdout
    tested = json.loads(shoreward("cohort", "back-test", "seawall", "--trained-to", 2012, "--json").stdout)
    assert (tested["training_inspections"], tested["scored_assets"], tested["scored_to"]) == (160, 40, 2020)
    assert tested["scores"]["no_change"]["brier"] == pytest.approx(2 * tested["worsened_assets"] / 40)


def test_define_changes_only_what_is_given_and_is_logged(session, shoreward):
    add_fast_walls(session, 3)
    shoreward("cohort", "define", "timber", "--mean-life-years", 25, "--asset", "W0", "--asset", "W1")
    shoreward("cohort", "define", "timber", "--no-learn")
    listed = json.loads(shoreward("cohort", "list", "--json").stdout)
    assert [(c["name"], c["assets"], c["mean_life_years"], c["learns"]) for c in listed] == [
        ("seawall", 1, 50, True),
        ("timber", 2, 25, False),
    ]
    assert is_pending(session, "W0")
    logged = session.scalars(select(Change.after).where(Change.table_name == "cohorts").order_by(Change.id)).all()
    assert logged[-1] == {"learns": False}
    shoreward("cohort", "reset", "timber")
    assert json.loads(shoreward("cohort", "show", "timber", "--json").stdout)["mean_life_years"] == 50


def test_refusals_name_the_cause_and_store_nothing(session, shoreward):
    add_fast_walls(session, 2)
    add_asset(session, "ENGLISH", {2010: "2"}, grade_scale="1-5")
    session.commit()
    for arguments, cause in [
        (("show", "nothing"), "no cohort named nothing"),
        (("show", "seawall"), "seawall:1-5, seawall:dcba"),
        (("back-test", "seawall:1-5"), "more than once"),
        (("back-test", "seawall:dcba", "--trained-to", 2024), "must be in order"),
        (("back-test", "seawall:dcba", "--trained-to", 1990), "both periods"),
        (("define", "x", "--mean-life-years", "nan"), "mean_life_years"),
        (("define", "x", "--asset", "W0", "--asset", "W99"), "W99"),
        (("define", " "), "A name needs"),
        (("reset", "x"), "No choices"),
    ]:
        assert cause in shoreward("cohort", *arguments, exit_code=1).stderr
    assert session.scalars(select(Cohort)).all() == []


def test_the_api_answers_in_the_shapes_that_it_describes(session, api):
    add_fast_walls(session, 10)
    viewer = api("viewer")
    assert [item["key"] for item in viewer.get("/api/v1/cohorts").json["items"]] == ["seawall:dcba"]
    for path, shape in (("", CohortDetail), ("/back-test?scored_from=2018", CohortBackTest)):
        answer = viewer.get(f"/api/v1/cohorts/seawall:dcba{path}").json
        assert shape.model_validate(answer).model_dump(mode="json") == answer
    assert answer["trained_to"] == 2017
    assert viewer.get("/api/v1/cohorts/none").status_code == 404


def test_the_api_defines_and_forgets_a_cohort(session, api):
    add_fast_walls(session, 2)
    manager, address = api("manager"), "/api/v1/cohort-definitions/a%2Fb"
    assert manager.put(address, json={"mean_life_years": 1}).status_code == 422
    answer = manager.put(address, json={"mean_life_years": 30, "asset_ids": ["W1"]}).json
    assert answer == {"name": "a/b", "mean_life_years": 30, "life_sd_years": None, "learns": True}
    assert manager.get("/api/v1/cohorts/a%2Fb").json["default"]["mean_life_years"] == pytest.approx(30)
    assert [manager.delete(address).status_code for _ in range(2)] == [204, 404]


def test_the_form_keeps_what_was_typed_and_will_not_overwrite_another_cohort(session, signed_in):
    manager = signed_in("manager")
    typed = {"name": AWKWARD, "mean_life_years": "33", "asset_ids": "MISSING"}
    refused = manager.post("/cohorts/-/define", data=typed)
    assert refused.status_code == 422 and 'value="33"' in refused.text and "not in the register" in refused.text
    assert manager.post("/cohorts/-/define", data=typed | {"asset_ids": ""}).status_code == 303
    assert manager.post("/cohorts/-/define", data={"name": AWKWARD}).status_code == 409
    assert (session.get(Cohort, AWKWARD).mean_life_years, session.get(Cohort, AWKWARD).learns) == (33, False)
    assert manager.post("/cohorts/-/reset", data={"name": AWKWARD}).status_code == 303


def test_the_page_says_why_there_is_no_back_test(session, signed_in):
    add_asset(session, "BARE", kind="armour")
    add_fast_walls(session, 2)
    viewer = signed_in("viewer")
    assert "more than once" in viewer.get("/cohorts/armour:dcba").text
    assert "Give a whole number" in viewer.get("/cohorts/seawall:dcba?trained_to=soon").text
    assert "Too few assets to tell" in viewer.get("/cohorts/seawall:dcba").text


def test_the_list_shows_the_life_that_the_last_run_used(session, signed_in, shoreward):
    add_fast_walls(session, 10)
    shoreward("reassess")
    model = json.loads(shoreward("cohort", "show", "seawall", "--json").stdout)["model"]
    assert f"{model['mean_life_years']:.0f} ± {model['life_sd_years']:.0f}" in signed_in("viewer").get("/cohorts").text
