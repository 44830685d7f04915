import json
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from unittest.mock import Mock

import pytest
from sqlalchemy import delete, func, select, text, update

from benchmarks.nation import TODAY, add_a_day, load_nation
from engine.assessment import Assumptions
from service.assessments import cases, hazards, jobs, records, runs, shards
from service.assessments.results import iter_assessments, latest_assessment, past_assessment
from service.assessments.runs import local_helpers, run_full, run_partial
from service.assessments.tables import CachedHazard, Flag, LatestAssessment, Run, RunShard, StoredAssessment
from service.assets.pending import is_pending, request_reassessment
from service.assets.tables import Asset
from service.database.connection import transaction
from service.inspections.tables import Inspection
from service.jobs.queue import submit
from service.jobs.runner import JobCancelledError, run_queued_jobs
from service.repairs.tables import Repair
from service.settings.model import Settings
from service.settings.store import change_settings


@pytest.fixture
def nation(database, monkeypatch):
    monkeypatch.setattr(records, "SHARD_SIZE", 10)
    load_nation(60, stations=1)


def add(*rows):
    with transaction("tester") as session:
        for row in rows:
            session.add(row)
            session.flush()


def wall(asset_id="W", grade="a", day=date(2025, 1, 1)):
    add(Asset(asset_id=asset_id, kind="seawall", built_year=1980))
    add(Inspection(asset_id=asset_id, inspected_on=day, grade=grade))


def everything():
    with transaction() as session:
        return list(iter_assessments(session))


def count(table, *where):
    with transaction() as session:
        return session.scalar(select(func.count()).select_from(table).where(*where))


def test_the_settings_start_from_the_engines_assumptions():
    assert Settings().assumptions(Assumptions) == Assumptions(currency="USD")


def test_reused_hazards_give_the_answer_of_a_fresh_run(nation):
    assert run_full(TODAY).summary["hazards_computed"] == 60
    add_a_day(TODAY, inspected_share=0.2)
    with transaction() as session:
        session.execute(update(Asset).where(Asset.asset_id == "A000001").values(exposure_factor=0.5))
        seen = select(Asset.asset_id).join(Inspection).where(Inspection.inspected_on == TODAY, Asset.kind != "beach")
        changed = {"A000001", *session.scalars(seen)}
    assert run_full(TODAY + timedelta(1)).summary["hazards_computed"] == len(changed) < 20
    reused = everything()
    with transaction() as session:
        session.execute(delete(CachedHazard))
    run_full(TODAY + timedelta(1))
    assert everything() == reused
    assert {found["kind"] for found in reused if found["modes"]} == {"seawall", "caisson", "armour", "beach"}


def test_a_helper_process_gives_the_same_answer(nation, monkeypatch):
    run_full(TODAY)
    alone = everything()
    monkeypatch.setattr(runs, "take_shards", lambda *arguments: None)
    with local_helpers(2) as recruit:
        run_full(TODAY, recruit=recruit)
    assert everything() == alone


@pytest.mark.parametrize(("cores", "workers", "started"), [(2, 1, 1), (2, 2, 0), (1, 1, 0), (3, 2, 1), (8, 1, 2)])
def test_a_queued_run_starts_a_process_for_each_spare_core_that_its_shards_repay(
    nation, session, monkeypatch, cores, workers, started
):
    process = Mock()
    monkeypatch.setattr(multiprocessing.get_context("spawn"), "Process", process)
    monkeypatch.setattr(jobs, "usual_processes", lambda: cores)
    monkeypatch.setattr(jobs, "live_workers", lambda session: workers)
    submit(session, "reassess", {})
    session.commit()
    run_queued_jobs()
    assert (process.call_count, count(LatestAssessment)) == (started, 60)


@pytest.mark.parametrize("fits", [True, False])
def test_a_helper_waits_for_the_models_and_leaves_if_there_are_none(nation, monkeypatch, fits):
    real, helping = runs.all_models, []

    def once_it_waits(view, *arguments):
        while not view.scalar(text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")):
            assert not helping[0].done()
        if not fits:
            raise JobCancelledError
        return real(view, *arguments)

    monkeypatch.setattr(runs, "all_models", once_it_waits)
    monkeypatch.setattr(runs, "take_shards", lambda *arguments: helping[0].result())
    with ThreadPoolExecutor() as pool, suppress(JobCancelledError):
        run_full(TODAY, recruit=lambda run_id, view, _: helping.append(pool.submit(shards.help_with, run_id, view)))
    assert (helping[0].exception(), count(LatestAssessment)) == (None, 60 if fits else 0)


def test_a_run_reads_one_view_and_shows_nothing_until_it_ends(nation):
    seen = []

    def meanwhile(share):
        seen.append(count(LatestAssessment))
        if len(seen) == 1:
            add(Inspection(asset_id="A000059", inspected_on=TODAY, grade="a"))

    run_full(TODAY, progress=meanwhile)
    assert set(seen) == {0}
    assert everything()[-1]["last_inspection"]["inspected_on"] < TODAY.isoformat()


def test_a_full_run_does_not_overwrite_a_newer_assessment(session):
    wall(grade="d", day=date.today() - timedelta(9))  # noqa: DTZ011

    def meanwhile(share):
        if not count(Repair):
            add(Repair(asset_id="W", completed_on=date.today() - timedelta(2)))  # noqa: DTZ011
            run_partial(["W"])

    run_full(progress=meanwhile)
    assert latest_assessment(session, "W")["last_inspection"] is None


@pytest.mark.parametrize(
    ("module", "step"),
    [
        (runs, "refresh_all_summaries"),
        (runs, "all_models"),
        (runs, "shard_ranges"),
        (shards, "load_records"),
        (shards, "store_assessments"),
        (hazards.HazardStore, "save"),
        (runs, "publish"),
    ],
)
def test_a_failure_after_any_step_leaves_the_last_run_in_place(session, monkeypatch, module, step):
    wall()
    first, before = run_full(TODAY), everything()
    add(Repair(asset_id="W", completed_on=date(2026, 1, 1)))
    real = getattr(module, step)

    def fail(*arguments):
        real(*arguments)
        raise RuntimeError("on purpose")

    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(module, step, fail)
        run_full(TODAY)
    assert everything() == before
    assert count(StoredAssessment, StoredAssessment.run_id != first.id) == count(RunShard) == 0
    assert count(Flag, Flag.cleared_on.is_not(None)) == 0
    assert count(Run, Run.status == "failed") == 1
    assert run_full(TODAY).summary["needs_repair"] == 0


def test_a_cancelled_run_leaves_nothing(nation):
    def cancel(share):
        raise JobCancelledError

    with pytest.raises(JobCancelledError):
        run_full(TODAY, progress=cancel)
    assert (count(StoredAssessment), count(Run, Run.status == "cancelled")) == (0, 1)


@pytest.mark.parametrize(("module", "name"), [(hazards, "assess_structures"), (cases, "assess")])
def test_one_assets_fault_stops_no_other(nation, monkeypatch, module, name):
    add(Asset(asset_id="A000005x", kind="seawall", length_m=1234.5, crest_level_m=1234.5))
    real = getattr(module, name)

    def fragile(batch, *arguments):
        if "1234.5" in repr([getattr(case, "section", None) or case.length_m for case in batch]):
            raise FloatingPointError
        return real(batch, *arguments)

    monkeypatch.setattr(module, name, fragile)
    assert run_full(TODAY).summary["assets"] == 61
    failed = [found["asset_id"] for found in everything() if "FloatingPointError" in str(found["missing"])]
    assert failed == ["A000005x"]


def test_a_flag_is_raised_once_and_cleared_by_the_repair(session):
    wall()
    first, _ = run_full(TODAY), run_full(TODAY + timedelta(1))
    add(Repair(asset_id="W", completed_on=date(2026, 6, 20)))
    last = run_full(date(2026, 7, 1))
    flag = session.scalars(select(Flag).where(Flag.code == "condition")).one()
    assert (flag.raised_run_id, flag.cleared_run_id, flag.needs_repair) == (first.id, last.id, True)
    assert flag.reason["values"] == {"day": "2025-01-01", "grade": "a"}


def test_a_deferred_flag_comes_back_on_its_day(session):
    wall()
    run_full(TODAY)
    session.execute(update(Flag).values(status="deferred", deferred_until=TODAY + timedelta(2)))
    session.commit()
    run_full(TODAY + timedelta(1))
    assert count(Flag, Flag.status == "open") == 0
    run_full(TODAY + timedelta(2))
    assert count(Flag, Flag.status == "deferred") == 0


def test_a_change_is_reassessed_by_its_job_and_an_archived_asset_leaves_the_list(session):
    wall("A"), wall("B"), wall("C")
    run_full()
    session.execute(update(Asset).where(Asset.asset_id == "A").values(archived=True))
    session.add(Repair(asset_id="B", completed_on=date(2025, 6, 1)))
    request_reassessment(session, ["A"])
    request_reassessment(session, ["B"])
    session.commit()
    assert session.scalar(text("SELECT count(*) FROM procrastinate_jobs")) == 1
    run_queued_jobs()
    assert [(found["asset_id"], found["needs_repair"]) for found in everything()] == [("B", False), ("C", True)]
    assert not is_pending(session, "B")
    assert count(Flag, Flag.asset_id == "A", Flag.cleared_on.is_(None)) == 0


def test_a_change_to_a_beach_reassesses_the_walls_behind_it(session):
    add(
        Asset(asset_id="B", kind="beach"),
        Asset(asset_id="W", kind="seawall", beach="B"),
        Asset(asset_id="X", kind="beach"),
    )
    request_reassessment(session, ["B"])
    assert [is_pending(session, asset_id) for asset_id in "BWX"] == [True, True, False]


def test_a_night_is_run_once(database):
    assert run_full(night=TODAY).id == run_full(night=TODAY).id


def test_old_runs_keep_only_what_explains_a_flag(session):
    change_settings(session, {"keep_runs": 1, "keep_monthly_runs": 1})
    session.commit()
    wall("bad", "d", date(2026, 1, 1)), wall("good", "d", date(2026, 1, 1))
    add(Inspection(asset_id="bad", inspected_on=date(2026, 5, 2), grade="a"))
    ids = [run_full(date(2026, month, day)).id for month, day in ((5, 1), (5, 2), (5, 3), (6, 1), (6, 2), (6, 3))]
    assert [count(StoredAssessment, StoredAssessment.run_id == run_id) for run_id in ids] == [2, 1, 0, 2, 0, 2]
    assert past_assessment(session, "bad", ids[1])["needs_repair"]


def test_costs_in_another_currency_are_converted_or_left_out(session):
    for asset_id, currency, cost in (("home", None, 2e6), ("euro", "EUR", 1e6), ("yen", "JPY", 1e8)):
        add(Asset(asset_id=asset_id, kind="seawall", built_year=1990, replacement_cost=cost, currency=currency))
    change_settings(session, {"exchange_rates": {"EUR": 2}})
    session.commit()
    run_full(TODAY)
    euro, home, yen = everything()
    assert euro["life_cycle_cost"] == home["life_cycle_cost"] > 0
    assert yen["life_cycle_cost"] is None
    assert "exchange_rates" in str(yen["warnings"][0])


def test_the_commands(database, shoreward):
    assert json.loads(shoreward("reassess", "--json").stdout)["assets"] == 0
    assert "There is no asset W" in shoreward("show", "W", exit_code=1).output
    wall()
    assert "not been assessed" in shoreward("show", "W", exit_code=1).output
    assert "0 need repair" in shoreward("reassess", "--as-of", "1985-01-01").output
    assert "1 need repair" in shoreward("reassess", "--as-of", "2025-01-01").output
    assert "Needs repair now." in shoreward("show", "W").output
    shown = json.loads(shoreward("show", "W", "--json").stdout)
    assert (shown["as_of"], list(shown["condition"])) == ("2025-01-01", ["d", "c", "b", "a", "failed"])


@pytest.mark.usefixtures("database")
def test_a_look_at_the_past_keeps_what_was_decided_about_a_flag(shoreward):
    wall()
    standing = (Flag.code == "condition", Flag.cleared_on.is_(None))
    run_full(date(2025, 6, 1))
    with transaction() as session:
        session.execute(update(Flag).where(*standing).values(status="assigned", assignee="Aiko", note="Tendered"))
    assert "returns them to today" in shoreward("reassess", "--as-of", "1990-01-01").stderr
    assert count(Flag, *standing) == 0
    run_full(date(2025, 6, 1))
    assert count(Flag, *standing, Flag.status == "assigned", Flag.assignee == "Aiko", Flag.note == "Tendered") == 1

    add(Repair(asset_id="W", completed_on=date(2025, 7, 1)))
    run_full(date(2025, 8, 1))
    add(Inspection(asset_id="W", inspected_on=date(2025, 9, 1), grade="a"))
    run_full(date(2025, 10, 1))
    assert count(Flag, *standing, Flag.status == "open", Flag.assignee.is_(None)) == 1


@pytest.mark.usefixtures("database")
def test_a_wall_over_its_target_is_due_for_inspection_by_next_year_and_says_where_its_storms_come_from(shoreward):
    shoreward("station", "set", "sea", "--create", "--return-values", "10=7.2,100=9.0")
    section = {"design_tide_m": 1.2, "bed_level_m": -1, "crest_level_m": 3, "wave_station": "sea"}
    add(Asset(asset_id="W", kind="seawall", **section))
    add(Inspection(asset_id="W", inspected_on=date(2025, 1, 1), grade="d"))
    run_full(date(2025, 1, 2))
    [found] = everything()
    assert (found["year_over_target"], found["inspect_by_year"]) == (2025, 2026)
    assert "from the return values entered, 100-year height 9.0 m" in str(found["basis"][0])
