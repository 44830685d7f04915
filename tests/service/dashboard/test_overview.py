import re
from datetime import timedelta

import pytest
from sqlalchemy import func, select, text, update

from service.assessments import runs
from service.assessments.runs import run_full
from service.assessments.tables import LatestAssessment, Run
from service.assets.tables import Asset
from service.dashboard import overview, risk_map
from service.inspections.tables import Inspection
from service.jobs.runner import run_queued_jobs
from service.jobs.tables import Job
from service.repairs.tables import Repair
from tests.service.dashboard.helpers import MARKUP, TODAY, words


def test_an_empty_installation_offers_templates_that_download(signed_in):
    manager = signed_in("manager")
    page = manager.get("/")
    assert "Import your assets" in words(page)
    for kind in ("assets", "inspections", "waves"):
        assert f'href="/imports/templates/{kind}.xlsx"' in page.text
        assert manager.get(f"/imports/templates/{kind}.xlsx").status_code == 200
    assert "/imports?kind" not in signed_in("viewer").get("/").text


def test_the_repair_list_is_ranked_and_gives_reasons_and_prices(coast, signed_in):
    listed = words(signed_in("viewer").get("/"), "repairs")
    # The caisson has credit for forty years of storms.
    assert listed.index(f"1 WORN {MARKUP}") < listed.index("2 NARROW")
    assert "SOUND" not in listed
    assert "gave grade a, the worst" in listed
    assert "$2.4M Upgrade" in listed  # 120% of replacement
    # 60% of replacement, less a little for the chance that the inspector was too harsh.
    assert 1.15 < float(re.search(r"\$([\d.]+)M Repair", listed)[1]) <= 1.2


def test_a_saving_by_delay_is_neither_shown_as_a_cost_nor_set_against_one(coast, session, signed_in):
    for asset_id, cost in (("NARROW", -70_000), ("WORN", 50_000)):
        session.get(LatestAssessment, asset_id).cost_of_waiting = cost
    session.commit()
    said = words(signed_in("viewer").get("/"))
    assert "Cost of waiting a year $50K" in said
    assert "No extra cost but over its target" in said
    assert "70K" not in said


def test_what_was_not_assessed_does_not_look_safe(session, signed_in):
    session.add(Asset(asset_id="NEW", kind="seawall", latitude=35, longitude=139))
    session.add(Asset(asset_id="YOUNG", kind="seawall", latitude=36, longitude=139, built_year=TODAY.year - 1))
    session.commit()
    viewer = signed_in("viewer")
    for expected in ("Nothing has been assessed yet", "may need repair all the same"):
        assert expected in words(viewer.get("/"), "repairs")
        assert [found["properties"]["risk"] for found in viewer.get("/map").json["features"]] == ["unknown"] * 2
        run_full()


def test_changes_include_partial_runs_and_outlast_one_night(coast, session, signed_in):
    session.add(Repair(asset_id="WORN", completed_on=TODAY))
    session.add(Inspection(asset_id="MOUND", inspected_on=TODAY, grade="a"))
    session.commit()
    runs.run_partial(["WORN", "MOUND"])
    run_full()
    viewer = signed_in("viewer")
    changed = words(viewer.get("/"), "changes")
    assert "Cleared WORN Poor condition" in changed
    assert "Raised MOUND Poor condition" in changed
    assert "NARROW" not in changed
    counted = overview.flag_changes(session, coast)
    listed = viewer.get(f"/api/v1/flags?state=any&after_run_id={coast.id}").json
    assert counted.raised + counted.cleared == listed["total"]
    run_full()
    assert "No flag was raised or cleared" in words(viewer.get("/"), "changes")


def test_a_failed_old_or_backdated_run_is_announced(coast, session, signed_in, monkeypatch):
    viewer = signed_in("viewer")
    assert "Up to date" in words(viewer.get("/"))
    run_full(TODAY - timedelta(30))
    assert f"as of {TODAY - timedelta(30)}, not today" in words(viewer.get("/"))
    session.execute(update(Run).values(finished_at=Run.finished_at - timedelta(hours=27)))
    session.commit()
    assert "more than a night old" in words(viewer.get("/"))
    monkeypatch.setattr(runs, "publish", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_full()
    said = words(viewer.get("/"))
    assert "Last run failed" in said
    assert "Up to date" not in said
    assert "ZeroDivisionError" in words(viewer.get("/runs/3"))


def test_the_button_queues_one_job_however_often_it_is_pressed(coast, session, signed_in):
    manager = signed_in("manager")
    for _ in range(2):
        assert manager.post("/runs", data={"next": "/"}).location == "/"
    assert session.scalar(select(func.count()).where(Job.kind == "reassess")) == 1
    assert "Reassessing every asset" in words(manager.get("/"))
    run_queued_jobs()
    assert "Reassessing" not in words(manager.get("/"))
    assert "No runs to show" in words(manager.get("/runs?status=failed"))
    assert manager.post("/runs", data={"as_of": "1066-10-14"}).status_code == 422


def test_the_map_shows_what_is_in_view_and_counts_it_where_there_is_too_much(coast, session, signed_in, monkeypatch):
    session.get(Asset, "SAND").archived = True
    session.commit()
    viewer = signed_in("viewer")
    risks = {found["id"]: found["properties"]["risk"] for found in viewer.get("/map").json["features"]}
    assert risks.keys() == {"SOUND", "WORN", "NARROW", "MOUND", "BARE/1"}
    assert [risks[name] for name in ("WORN", "NARROW", "BARE/1")] == ["needs_repair", "needs_repair", "unknown"]
    assert [found["id"] for found in viewer.get("/map?south=35.005&north=35.015").json["features"]] == ["WORN"]

    monkeypatch.setattr(risk_map, "MAX_MARKERS", 2)
    (cell,) = viewer.get("/map").json["features"]
    assert [cell["properties"][key] for key in ("assets", "needs_repair", "unknown")] == [5, 2, 1]
    west, south, east, north = cell["bbox"]
    assert west <= 139 < east
    assert south <= 35 < 35.05 < north
    assert len(viewer.get("/map?zoom=16&west=138.99&east=139.01&south=34.99&north=35.06").json["features"]) == 5
    assert len(viewer.get("/map?zoom=24").json["features"]) == 1
    assert viewer.get("/map?west=nan").status_code == 422


def test_pages_take_as_many_queries_with_many_records_as_with_few(coast, session, signed_in, count_queries):
    viewer = signed_in("viewer")
    paths = ("/", "/map", "/flags", "/runs", "/assets/WORN", "/assets/WORN/analysis", "/api/v1/assessments")

    def counts():
        found = {}
        for path in paths:
            viewer.get(path)
            with count_queries() as statements:
                assert viewer.get(path).status_code == 200
            found[path] = len(statements)
        return found

    few = counts()
    for statement in (
        "INSERT INTO assets (asset_id, kind, latitude, longitude)"
        " SELECT 'X' || n, 'seawall', 35, 139 FROM generate_series(1, 60) AS n",
        "INSERT INTO inspections (asset_id, inspected_on, grade) SELECT asset_id, current_date - 400 * n, 'a'"
        " FROM assets, generate_series(2, 13) AS n",
        "INSERT INTO repairs (asset_id, completed_on)"
        " SELECT 'WORN', current_date - 7000 - n FROM generate_series(1, 9) n",
    ):
        session.execute(text(statement))
    session.commit()
    run_full()
    run_full()
    assert counts() == few
    assert max(few["/"], few["/assets/WORN"]) <= 20
