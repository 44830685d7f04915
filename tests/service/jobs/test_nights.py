from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest
from sqlalchemy import select, update

from service.assessments.tables import Run
from service.database.connection import transaction
from service.database.locks import lock
from service.jobs.queue import cancel
from service.jobs.runner import run_queued_jobs
from service.jobs.tables import Job
from service.server.nights import latest_night, start_night_if_due
from service.settings.model import Settings
from service.settings.store import change_settings


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


LONG_AGO = at("2020-01-01 00:00")


def tick(now, since=LONG_AGO):
    with transaction() as session:
        job = start_night_if_due(session, now, since)
        return job and job.arguments["night"]


def add_run(started_at, as_of=None, status="succeeded", scope="full"):
    details = {"requested_by": "tester", "engine_version": "0", "seed": 0, "currency": "USD", "settings": {}}
    with transaction() as session:
        times = {"started_at": started_at, "finished_at": started_at, "as_of": as_of or started_at.date()}
        session.add(Run(scope=scope, status=status, **times, **details))


def end_jobs(status, now):
    with transaction() as session:
        session.execute(update(Job).where(Job.finished_at.is_(None)).values(status=status, finished_at=now))


def set_night(zone, time):
    with transaction("tester") as session:
        change_settings(session, {"time_zone": zone, "nightly_time": time})


# The United Kingdom's clocks change at 01:00 UTC on the last Sundays of March and October.
@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("2026-03-28", ["2026-03-28 01:30", "2026-03-29 01:30", "2026-03-30 00:30"]),
        ("2026-10-24", ["2026-10-24 00:30", "2026-10-25 00:30", "2026-10-26 01:30"]),
    ],
    ids=["skipped hour", "repeated hour"],
)
def test_one_run_a_night_when_the_clocks_change(database, first, expected):
    set_night("Europe/London", "01:30")
    since, started = at(f"{first} 00:00"), []
    for day in range(3):
        for half_hours in (*range(7), 24, 47):
            now = since + timedelta(days=day, minutes=30 * half_hours)
            if tick(now, since):
                started.append(now)
                end_jobs("succeeded", now)
    assert started == list(map(at, expected))


@pytest.mark.parametrize("zone", ["America/Santiago", "Australia/Lord_Howe", "America/Nuuk", "Asia/Tokyo"])
@pytest.mark.parametrize("time", ["00:00", "02:15", "23:30"])
def test_nights_follow_one_another_all_year(zone, time):
    settings = Settings(time_zone=zone, nightly_time=time)
    nights = [latest_night(at("2026-01-01 00:00") + timedelta(hours=hour), settings) for hour in range(365 * 24)]
    assert {(later - night).days for night, later in pairwise(nights)} == {0, 1}


def test_many_servers_start_one_run(database):
    now = datetime.now(UTC)
    with ThreadPoolExecutor(8) as pool:
        assert len(list(filter(None, pool.map(tick, [now] * 16)))) == 1
    run_queued_jobs()
    with transaction() as session:
        assert session.scalars(select(Run.night)).all() == [latest_night(now, Settings())]
    assert tick(now) is None


@pytest.mark.parametrize(
    ("earlier_run", "made_up"),
    [
        (None, False),
        ({"started_at": at("2026-06-01 02:00")}, True),
        ({"started_at": at("2026-06-05 01:59")}, True),
        ({"started_at": at("2026-06-05 08:00")}, False),
        ({"started_at": at("2026-06-05 08:00"), "as_of": date(2020, 1, 1)}, True),
        ({"started_at": at("2026-06-05 08:00"), "status": "failed"}, True),
        ({"started_at": at("2026-06-05 08:00"), "scope": "partial"}, True),
    ],
)
def test_a_missed_night_is_made_up_at_start(database, earlier_run, made_up):
    if earlier_run:
        add_run(at("2026-05-01 02:00"))
        add_run(**earlier_run)
    noon = at("2026-06-05 12:00")
    assert tick(noon, since=noon) == ("2026-06-05" if made_up else None)


def test_a_night_waits_for_a_full_run_under_way_and_for_a_worker(database, session):
    lock(session, "full run")
    assert tick(at("2026-06-05 02:00")) is None
    session.rollback()
    assert tick(at("2026-06-05 02:01")) == "2026-06-05"
    assert tick(at("2026-06-06 02:01")) is None


def test_a_new_time_takes_effect_at_once(database):
    since = at("2026-06-05 12:00")
    assert tick(at("2026-06-05 13:00"), since) is None
    set_night("Asia/Tokyo", "22:00")
    assert tick(at("2026-06-05 12:59"), since) is None
    assert tick(at("2026-06-05 13:00"), since) == "2026-06-05"


def test_a_failed_night_is_tried_three_times_and_a_cancelled_one_once(database):
    started = []
    for minutes in range(0, 90, 5):
        now = at("2026-06-05 02:00") + timedelta(minutes=minutes)
        if tick(now):
            started.append(minutes)
            end_jobs("failed", now)
    assert started == [0, 15, 30]

    with transaction() as session:
        cancel(session, start_night_if_due(session, at("2026-06-06 02:00"), LONG_AGO).id)
    assert tick(at("2026-06-06 12:00")) is None
