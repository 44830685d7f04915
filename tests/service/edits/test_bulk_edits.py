"""One change to many assets or flags, and the way back."""

import re

import pytest

from service.edits import operations
from service.jobs.runner import run_queued_jobs
from tests.service.dashboard.helpers import words
from tests.service.imports.helpers import store

REGISTER = "asset_id,kind,area,crest_level_m,bed_level_m\nA,seawall,North,5,\nB,seawall,South,3,\nC,seawall,,4,1\n"


@pytest.fixture
def manager(session, signed_in):
    store(session, "assets", REGISTER)
    session.commit()
    run_queued_jobs()
    return signed_in("manager")


def listed(client, what, name):
    return [item[name] for item in client.get(f"/api/v1/{what}").json["items"]]


def edit(client, asset_ids, **changes):
    return client.post("/api/v1/edits/assets", json={"asset_ids": list(asset_ids), "changes": changes})


def test_an_edit_is_logged_for_each_asset_and_undone_as_a_whole(manager):
    made = edit(manager, "ABC", area="south").json
    assert (made["records"], listed(manager, "assets", "area")) == (2, ["South"] * 3)
    logged = manager.get("/api/v1/changes?table=assets&action=update").json["items"]
    assert {(c["asset_id"], c["before"]["area"], c["actor"]) for c in logged} == {
        ("A", "North", "manager"),
        ("C", None, "manager"),
    }
    manager.patch("/api/v1/assets/A", json={"name": "Later"})
    assert manager.post(f"/api/v1/edits/{made['id']}/undo").json["undone_by"] == "manager"
    assert listed(manager, "assets", "area") == ["North", "South", None]
    assert listed(manager, "assets", "name")[0] == "Later"
    assert manager.post(f"/api/v1/edits/{made['id']}/undo").status_code == 409


def test_it_is_not_undone_over_later_work(manager):
    first = edit(manager, "AB", crest_level_m=6).json["id"]
    manager.patch("/api/v1/assets/B", json={"crest_level_m": 7})
    assert "B: it has been changed since" in manager.post(f"/api/v1/edits/{first}/undo").json["detail"]
    assert listed(manager, "assets", "crest_level_m") == [6, 7, 4]
    second = edit(manager, "A", area=None).json["id"]
    manager.delete("/api/v1/areas/North")
    assert "has been deleted" in manager.post(f"/api/v1/edits/{second}/undo").json["detail"]


def test_one_refusal_changes_nothing(manager, monkeypatch):
    assert "B: bed_level_m (3.5 m) must be below" in edit(manager, "ABC", bed_level_m=3.5, area="New").json["detail"]
    assert "no asset Z" in edit(manager, "AZ", owner="Port").json["detail"]
    assert edit(manager, "AB", latitude=1, longitude=1).status_code == edit(manager, "AB").status_code == 422
    monkeypatch.setattr(operations, "MOST_RECORDS", 2)
    assert edit(manager, "ABC", owner="Port").status_code == 413
    assert (set(listed(manager, "assets", "version")), listed(manager, "areas", "area")) == ({1}, ["North", "South"])


def test_the_pages_act_on_the_ticked_rows_or_on_all_that_match(manager):
    ticked = {"ticked": ["A", "C"], "column": "asset_type", "value": "Timber groyne"}
    page = manager.post("/edits/assets?sort=name", data=ticked, follow_redirects=True)
    assert (page.request.args["sort"], listed(manager, "assets", "kind")) == ("name", ["other", "seawall", "other"])
    assert "changed 2 at once. Type: Timber groyne" in words(page)
    manager.post(re.search(r'action="(/edits/\d+/undo)', page.text)[1])
    assert listed(manager, "assets", "kind") == ["seawall"] * 3
    bad = {"ticked": "A", "column": "length_m", "value": "long"}
    assert "Nothing was changed. Give a number." in manager.post("/edits/assets", data=bad, follow_redirects=True).text

    manager.post("/edits/flags?area=North", data={"all": "true", "status": "assigned", "assignee": "Crew 1"})
    assert set(listed(manager, "flags?assignee=Crew 1&status=assigned", "asset_id")) == {"A"}
    assert set(listed(manager, "flags?area=North", "status")) == {"assigned"}
    manager.post(re.search(r'action="(/edits/\d+/undo)', manager.get("/edits").text)[1])
    assert (set(listed(manager, "flags", "status")), set(listed(manager, "flags", "assignee"))) == ({"open"}, {None})
