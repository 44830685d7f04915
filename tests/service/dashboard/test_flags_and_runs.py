import html
import json
import re
from datetime import timedelta

import pytest

from service.assessments.api import AssessmentHeadline, AssessmentOut, FlagWithHistory, RunInFull
from service.assessments.runs import run_full
from service.assets.pending import request_reassessment
from service.assets.tables import Asset
from service.inspections.tables import Inspection
from service.jobs.runner import run_queued_jobs
from service.repairs.tables import Repair
from tests.service.dashboard.helpers import COAST, MARKUP, TODAY, words

NEXT_WEEK = TODAY + timedelta(7)


@pytest.fixture
def flag(coast, api):
    (found,) = api("viewer").get("/api/v1/flags?asset_id=WORN&code=condition").json["items"]
    return f"/flags/{found['id']}"


def test_the_api_gives_what_the_command_gives_in_the_shape_described(coast, api, shoreward):
    client = api("viewer")
    found = client.get("/api/v1/assets/NARROW/assessment").json
    assert found == json.loads(shoreward("show", "NARROW", "--json").stdout)
    assert found == client.get(f"/api/v1/assets/NARROW/assessments/{coast.id}").json
    for item in client.get("/api/v1/assessments").json["items"]:
        assert AssessmentOut.model_validate(item).model_dump(mode="json") == item
    (headline,) = client.get("/api/v1/assets/NARROW/assessments").json["items"]
    assert headline.keys() == AssessmentHeadline.model_fields.keys()
    assert headline["life_cycle_cost"] == found["life_cycle_cost"]
    assert client.get("/api/v1/runs").json["total"] == 1


def test_a_pending_or_new_asset_is_assessed_before_it_is_read(coast, session, api):
    session.add(Inspection(asset_id="SOUND", inspected_on=TODAY, grade="a"))
    request_reassessment(session, ["SOUND"])
    session.add_all([Asset(asset_id="NEW", kind="beach"), Asset(asset_id="OLD", kind="beach", archived=True)])
    session.commit()
    client = api("viewer")
    assert client.get("/api/v1/assets/SOUND/assessment").json["needs_repair"]
    assert client.get("/api/v1/assets/NEW/assessment").json["missing"]
    assert [client.get(f"/api/v1/assets/{name}/assessment").status_code for name in ("OLD", "NONE")] == [404, 404]


def test_assessments_are_filtered_paged_and_mapped(coast, session, api):
    session.add(Asset(asset_id="AAA", kind="beach"))
    session.commit()
    client = api("viewer")
    assert client.get("/api/v1/assessments").json["total"] == len(COAST)
    first = client.get("/api/v1/assessments?needs_repair=true&sort=-priority&per_page=1").json
    second = client.get(first["next"]).json
    assert [page["items"][0]["asset_id"] for page in (first, second)] == ["WORN", "NARROW"]
    assert second["next"] is None
    (feature,) = client.get("/api/v1/assessments.geojson?kind=caisson").json["features"]
    assert feature["geometry"]["coordinates"] == pytest.approx([139, 35.02])
    assert feature["properties"]["action"] == "upgrade"


def test_a_flag_is_assigned_deferred_reopened_and_cleared(flag, session, api):
    client, address = api("manager"), f"/api/v1{flag}"
    assert client.patch(address, json={"assignee": "Works", "note": "Quoted"}).json["status"] == "assigned"
    assert client.get("/api/v1/flags?assignee=Works").json["total"] == 1
    deferred = client.patch(address, json={"deferred_until": str(NEXT_WEEK)}).json
    assert (deferred["status"], deferred["note"]) == ("deferred", "Quoted")
    for day, status in ((NEXT_WEEK - timedelta(1), "deferred"), (NEXT_WEEK, "open")):
        run_full(day)
        assert client.get(address).json["status"] == status
    history = FlagWithHistory.model_validate(client.get(address).json).history
    assert [event.after["status"] for event in history] == ["assigned", "deferred", "open"]
    assert history[0].actor == "token:manager"

    session.add(Repair(asset_id="WORN", completed_on=TODAY))
    session.commit()
    clearing = run_full()
    assert client.get("/api/v1/flags?asset_id=WORN&code=condition").json["total"] == 0
    assert client.get("/api/v1/flags?state=cleared&code=condition").json["items"][0]["cleared_run_id"] == clearing.id
    assert client.patch(address, json={"status": "open"}).status_code == 409
    assert f"/assets/WORN/assessments/{clearing.id}" in client.get(flag).text


def test_an_incomplete_change_to_a_flag_is_refused(flag, api):
    client = api("manager")
    for body, field in (
        ({"status": "assigned", "assignee": " "}, "assignee"),
        ({"status": "deferred"}, "deferred_until"),
        ({"deferred_until": str(TODAY)}, "deferred_until"),
        ({"status": "open", "deferred_until": str(NEXT_WEEK)}, "deferred_until"),
        ({"status": "cleared"}, "status"),
    ):
        answer = client.patch(f"/api/v1{flag}", json=body)
        assert (answer.status_code, field in answer.text) == (422, True), body
    assert client.get(f"/api/v1{flag}").json["history"] == []


def test_the_flag_form_keeps_what_was_typed_and_what_another_saved(flag, signed_in):
    manager = signed_in("manager")
    baseline = html.unescape(re.search(r'name="baseline" value="([^"]+)"', manager.get(flag).text)[1])
    typed = {"baseline": baseline, "status": "deferred", "assignee": "", "note": MARKUP}
    refused = manager.post(flag, data=typed)
    assert refused.status_code == 422
    assert MARKUP in words(refused)
    assert manager.post(f"{flag}?next=/flags", data=typed | {"deferred_until": NEXT_WEEK}).location == "/flags"
    assert manager.post(flag, data=typed | {"status": "open", "note": "Mine"}).status_code == 409
    manager.post(f"{flag}/acknowledge")
    listed = manager.get("/flags?status=deferred")
    assert f"{MARKUP} Deferred until {NEXT_WEEK} Raised {TODAY}" in words(listed)
    assert "<img src=x" not in listed.text + manager.get(flag).text


def test_a_run_is_started_followed_and_explained(coast, api):
    client, day = api("manager"), str(TODAY - timedelta(1))
    started = client.post("/api/v1/runs", json={"as_of": day})
    assert started.status_code == client.post("/api/v1/runs").status_code == 202
    assert client.post("/api/v1/runs", data="{", content_type="application/json").status_code in (400, 422)
    assert client.post("/api/v1/runs", json={"as_of": "1066-10-14"}).status_code == 422
    run_queued_jobs()
    run_id = client.get(started.location).json["result"]["run_id"]
    run = RunInFull.model_validate(client.get(f"/api/v1/runs/{run_id}").json)
    assert (str(run.as_of), run.status, run.assets, run.requested_by) == (day, "succeeded", len(COAST), "token:manager")
    assert run.settings["discount_rate"] == 0.04
    assert "buoy" in run.models["stations"]
    assert [item["id"] for item in client.get("/api/v1/runs?scope=full").json["items"]] == [3, 2, 1]
    assert "Storm climates used" in words(client.get(f"/runs/{run_id}"))
