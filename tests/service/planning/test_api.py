import io
import re

import openpyxl
import pytest
from sqlalchemy import text, update

from service.assets.tables import Asset
from service.jobs.runner import JobCancelledError, RunningJob, run_queued_jobs
from service.jobs.tables import Job
from service.planning.api import ProgrammeOut
from service.planning.jobs import build_programme
from service.settings.store import change_settings, load_settings
from tests.service.planning.helpers import MARKUP, YEAR, terms


def lines(client, programme, what="works", **query):
    return client.get(f"/api/v1/programmes/{programme['id']}/{what}", query_string=query).json["items"]


def commit(client, **changes):
    return client.post(
        "/api/v1/committed-works", json={"asset_id": "TIRED", "action": "repair", "year": YEAR} | changes
    )


def test_a_programme_repairs_the_worn_assets_within_its_budgets(coast, manager, build):
    programme = build()
    ProgrammeOut.model_validate(programme)
    assert programme.keys() == ProgrammeOut.model_fields.keys()
    works = lines(manager, programme)
    assert [(work["asset_id"], work["year"]) for work in works] == [("WORN", YEAR), ("TIRED", YEAR + 1)]
    assert works[0]["name"] == MARKUP
    assert 550_000 < works[0]["cost"] <= 600_000  # The inspector may have been a grade too harsh.
    assert lines(manager, programme, year=YEAR + 1) == works[1:]
    assert lines(manager, programme, plan="do_nothing") == []
    assert programme["result"]["target_budget_set_by"] in ("WORN", "TIRED")
    plans = programme["result"]["plans"]
    assert plans["optimised"]["spending"] == pytest.approx([works[0]["cost"], works[1]["cost"], 0])
    assert plans["optimised"]["expected_cost"] <= plans["worst_first"]["expected_cost"]
    assert [(o["asset_id"], o["reason"]) for o in lines(manager, programme, "omissions")] == [("BARE", "without_costs")]


def test_a_scenario_changes_the_programme_but_not_the_settings_or_assessments(coast, session, build):
    def stored():
        return load_settings(session), session.scalar(text("SELECT count(*) FROM assessments"))

    before = stored()
    usual, patient = build(), build(name="Patient", discount_rate=0.0, sea_level_rise_m_per_year=0.02)
    assert (usual["discount_rate"], patient["discount_rate"]) == (0.04, 0)
    costs = [each["result"]["plans"]["optimised"]["expected_cost"] for each in (usual, patient)]
    assert costs[1] > 1.3 * costs[0]
    assert stored() == before


def test_committed_work_is_honoured(coast, manager, build):
    assert commit(manager).status_code == 201
    works = lines(manager, build())
    assert [(w["asset_id"], w["year"], w["committed"]) for w in works] == [
        ("TIRED", YEAR, True),
        ("WORN", YEAR + 1, False),
    ]
    assert 500_000 <= works[0]["cost"] < 900_000


def test_a_budget_below_the_committed_work_says_by_how_much_and_when(coast, manager, build):
    work = commit(manager, year=YEAR + 1, cost=1_000_000).json
    scenario = manager.post("/api/v1/scenarios", json=terms(name="Short")).json
    refused = manager.post("/api/v1/programmes", json={"scenario_id": scenario["id"]})
    assert refused.status_code == 422 and f"by 100,000 in {YEAR + 1}" in refused.json["detail"]

    assert manager.delete(f"/api/v1/committed-works/{work['id']}").status_code == 204
    commit(manager, asset_id="WORN")
    failed = build(budgets=[450_000])
    assert failed["status"] == "failed" and re.search(
        rf"by 1\d\d,\d{{3}} in {YEAR} \(.* against 450,000", failed["error"]
    )


@pytest.mark.parametrize(
    ("changes", "status", "cause"),
    [
        ({"asset_id": "NONE"}, 422, "no asset NONE"),
        ({"year": YEAR - 1}, 422, "has passed"),
        ({"asset_id": "BARE"}, 422, "Give the cost"),
        ({"cost": -1}, 422, "cost"),
        ({}, 409, "already has"),
    ],
)
def test_bad_committed_work_is_refused(coast, manager, changes, status, cause):
    commit(manager)
    refused = commit(manager, **changes)
    assert refused.status_code == status and cause in refused.text
    assert manager.get("/api/v1/committed-works").json["total"] == 1


def test_bad_scenarios_are_refused(manager):
    bad = [{"budgets": b} for b in ([], [-1], [1] * 31, [True], ["5"])] + [{"name": " "}, {"discount_rate": 4}]
    for changes in bad:
        refused = manager.post("/api/v1/scenarios", json=terms(**changes))
        assert refused.status_code == 422 and next(iter(changes)) in refused.text
    assert manager.post("/api/v1/scenarios", json=terms()).status_code == 201
    assert manager.post("/api/v1/scenarios", json=terms()).status_code == 409


def test_two_editors_do_not_overwrite_each_other(manager):
    address = manager.post("/api/v1/scenarios", json=terms()).location
    assert manager.put(address, json=terms(budgets=[1], version=1)).json["version"] == 2
    assert manager.put(address, json=terms(budgets=[2], version=1)).status_code == 409
    assert manager.get(address).json["budgets"] == [1]


def test_past_years_are_dropped_and_a_later_start_is_planned_on_the_forecast(coast, manager, build):
    late = build(first_year=YEAR - 1, budgets=[1, 2, 3])
    assert (late["first_year"], late["budgets"]) == (YEAR, [2, 3])
    commit(manager, asset_id="WORN", cost=5e6)
    early = build(name="Later", first_year=YEAR + 2)
    assert early["as_of"] == f"{YEAR + 2}-01-01"
    assert [work["asset_id"] for work in lines(manager, early)] == ["TIRED"]


def test_archived_assets_and_their_committed_work_are_left_out(coast, session, manager, build):
    commit(manager, asset_id="WORN", cost=1e9)
    session.execute(update(Asset).where(Asset.asset_id == "WORN").values(archived=True))
    session.commit()
    assert [work["asset_id"] for work in lines(manager, build())] == ["TIRED"]


def test_an_empty_register_is_explained(build):
    assert "no assets" in build()["error"]


def test_a_programme_can_be_cancelled_and_its_job_run_twice(coast, session, manager, build):
    done = build()
    build_programme(RunningJob(done["job_id"], "tester"), done["id"])
    assert len(lines(manager, done)) == 2

    queued = manager.post("/api/v1/programmes", json={"scenario_id": done["scenario_id"]}).json
    session.execute(update(Job).where(Job.id == queued["job_id"]).values(cancel_requested=True))
    session.commit()
    with pytest.raises(JobCancelledError):
        build_programme(RunningJob(queued["job_id"], "tester"), queued["id"])
    assert manager.post(f"/api/v1/programmes/{queued['id']}/cancel").json["status"] == "cancelled"
    assert manager.get(f"/api/v1/programmes/{queued['id']}/export").status_code == 409


def test_budgets_are_never_spent_in_another_currency(coast, session, manager):
    scenario = manager.post("/api/v1/scenarios", json=terms()).json
    address = manager.post("/api/v1/programmes", json={"scenario_id": scenario["id"]}).location
    change_settings(session, {"currency": "JPY"})
    session.commit()
    run_queued_jobs()
    assert "currency was changed" in manager.get(address).json["error"]


def test_a_programme_outlives_its_scenario(coast, manager, build):
    programme = build()
    assert manager.delete(f"/api/v1/scenarios/{programme['scenario_id']}").status_code == 204
    assert manager.get("/api/v1/programmes").json["items"][0]["result"] == programme["result"]
    assert manager.delete(f"/api/v1/programmes/{programme['id']}").status_code == 204
    assert manager.get(f"/api/v1/programmes/{programme['id']}").status_code == 404


def test_the_workbook_holds_numbers_as_numbers_and_names_as_text(coast, api, manager, build):
    programme = build(name="=cmd|/C")
    answer = api("viewer").get(f"/api/v1/programmes/{programme['id']}/export")
    book = openpyxl.load_workbook(io.BytesIO(answer.data))
    assert book.sheetnames[:3] == ["Summary", "Works", "Year by year"] and len(book.sheetnames) == 8
    expected = [(w["year"], w["asset_id"], w["name"], "Repair", w["cost"]) for w in lines(manager, programme)]
    assert [row[:5] for row in book["Works"].iter_rows(min_row=2, values_only=True)] == expected
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
