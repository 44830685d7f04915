"""Flume runs for an asset: the API, the pages and the job queue."""

import pytest
from sqlalchemy import func, select, text

from service.assessments.outlook import study_asset
from service.assets.pending import is_pending
from service.assets.tables import Asset
from service.flume import jobs
from service.flume.tables import FlumeEnsemble
from service.jobs.queue import cancel
from service.jobs.runner import run_job, run_queued_jobs
from service.jobs.tables import Job
from service.settings.store import load_settings, today
from tests.service.flume.helpers import SMALL, add_mound, changed, small_result

FLUME = "/api/v1/assets/AM%2F1/flume"


@pytest.fixture
def manager(session, api):
    add_mound(session)
    return api("manager")


def repair_cost(session):
    settings = load_settings(session)
    cost = study_asset(session, "AM/1", today(settings), settings).case.repair_cost
    session.rollback()
    return cost


def during_the_ensemble(monkeypatch, interrupt):
    """Calls `interrupt` once, while the study's own job holds the ensemble's first run."""
    member, waiting = jobs.member, [interrupt]

    def interrupted(*arguments):
        if waiting:
            waiting.pop()()
        return member(*arguments)

    monkeypatch.setattr(jobs, "member", interrupted)


def test_workers_share_a_run_whose_accepted_result_sets_the_repair(manager, session, signed_in, monkeypatch):
    started = manager.post(f"{FLUME}/runs", json=SMALL)
    accept = {"study_id": started.json["id"]}
    assert (started.status_code, started.json["status"]) == (202, "queued")
    assert manager.put(f"{FLUME}/accepted", json=accept).status_code == 409

    during_the_ensemble(monkeypatch, run_queued_jobs)
    run_job(started.json["job_id"])
    assert session.scalars(select(Job.result).where(Job.kind == "flume_ensemble")).all() == [{"runs": 8}]
    assert manager.get(started.location).json["result"] == small_result()
    assert session.scalar(select(func.count()).select_from(FlumeEnsemble)) == 0

    repair = small_result()["maintenance"]
    assert repair_cost(session) is None
    assert manager.put(f"{FLUME}/accepted", json=accept).json["repair_blocks"] == repair["repair_blocks"]
    assert is_pending(session, "AM/1")
    assert repair_cost(session) == manager.get(FLUME).json["accepted"]["repair_cost"] == repair["repair_cost"]
    assert session.scalar(text("SELECT asset_id FROM changes WHERE table_name = 'accepted_flume_results'")) == "AM/1"
    assert "Accepted result" in signed_in("viewer").get("/flume/AM%2F1").text

    assert [manager.delete(f"{FLUME}/accepted").status_code for _ in range(2)] == [204, 404]
    assert repair_cost(session) is None


def test_a_run_cancelled_in_its_ensemble_leaves_nothing_behind(manager, session, monkeypatch):
    started = manager.post(f"{FLUME}/runs", json=changed(waves={"periods": 1}, uncertainty={"method": "ensemble"})).json
    monkeypatch.setattr("service.jobs.runner.PROGRESS_INTERVAL_S", 0)
    during_the_ensemble(monkeypatch, lambda: (cancel(session, started["job_id"]), session.commit()))
    run_queued_jobs()
    assert [run["status"] for run in manager.get(f"{FLUME}/runs").json["items"]] == ["cancelled"]
    assert session.scalars(select(Job.result).where(Job.kind == "flume_ensemble")).all() == [{"runs": 0}]
    assert session.scalar(select(func.count()).select_from(FlumeEnsemble)) == 0


def test_refusals_name_their_cause(manager, session):
    session.add_all([Asset(asset_id="SW", kind="seawall"), Asset(asset_id="BARE", kind="armour")])
    session.commit()
    coarse = manager.post(f"{FLUME}/runs", json=changed(grid={"cell_width_m": 5}))
    assert (coarse.status_code, "too coarse" in coarse.text) == (422, True)
    assert "for armour mounds" in manager.post("/api/v1/assets/SW/flume/runs", json=SMALL).text
    assert manager.get("/api/v1/assets/none/flume").status_code == 404
    assert manager.get("/api/v1/assets/BARE/flume").json["input"]["site"] == {}

    overlapping = changed(stones=[{"x_m": 7, "level_m": 0, "diameter_m": 0.8}] * 2)
    started = manager.post(f"{FLUME}/runs", json=overlapping)
    run_queued_jobs()
    assert "Stones 1 and 2 overlap" in manager.get(started.location).json["error"]
    assert manager.put("/api/v1/assets/BARE/flume/accepted", json={"study_id": started.json["id"]}).status_code == 404


def test_the_form_holds_the_section_and_keeps_what_was_typed(manager, signed_in):
    suggested = manager.get(FLUME).json
    assert suggested["input"]["mound"]["crest_width_m"] == 3.0
    assert suggested["input"]["armour"] == {"unit": "rock", "unit_mass_t": 2.65, "density_t_m3": 2.65}
    assert any("Give the waves yourself" in note for note in suggested["notes"])

    typed = {f"{group}.{key}": value for group, keys in SMALL.items() for key, value in keys.items()}
    refused = signed_in("manager").post("/flume/AM%2F1", data=typed | {"waves.height_m": "3.21"})
    assert refused.status_code == 422
    assert "break at the source" in refused.text
    assert 'value="3.21"' in refused.text
    assert "Run the flume" not in signed_in("viewer").get("/flume/AM%2F1").text
