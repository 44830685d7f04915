from datetime import timedelta

import psycopg
import pytest
from sqlalchemy import func, select, update

from engine.messages import InputError, Message
from service.database.connection import transaction
from service.imports.tables import Upload
from service.jobs import runner
from service.jobs.queue import cancel, find_job, submit
from service.jobs.runner import MAX_INTERRUPTIONS, run_job
from service.jobs.tables import Job
from service.jobs.upkeep import prune_jobs, recover_stalled_jobs
from tests.service.jobs.helpers import query


@pytest.fixture
def job_that(database, monkeypatch):
    """Queues a job whose handler is the given function, and returns its id."""

    def queued(handler, actor="tester"):
        monkeypatch.setattr(runner, "handler_for_tests", handler, raising=False)
        monkeypatch.setitem(runner.KINDS, "test", "service.jobs.runner:handler_for_tests")
        with transaction(actor) as session:
            return submit(session, "test", {}).id

    return queued


def stored(job_id):
    with transaction() as session:
        return find_job(session, job_id)


def sweep():
    with transaction() as session:
        recover_stalled_jobs(session)


def fetch(database):
    """What Procrastinate does when a worker takes a job."""
    query(database, "UPDATE procrastinate_jobs SET status = 'doing'")


def entries(database):
    return query(database, "SELECT status::text FROM procrastinate_jobs")


def die(job):
    raise SystemExit


def test_a_job_that_keeps_losing_its_worker_fails_in_the_end(job_that, database, api):
    job_id = job_that(die)
    for _ in range(MAX_INTERRUPTIONS):
        assert (stored(job_id).status, entries(database)) == ("queued", ["todo"])
        fetch(database)
        with pytest.raises(SystemExit):
            run_job(job_id)
        sweep()
    job = api("viewer").get(f"/api/v1/jobs/{job_id}").json
    assert (job["status"], entries(database)) == ("failed", []) and "interrupted 4 times" in job["error"]


def test_a_job_that_keeps_losing_the_database_fails_in_the_end(job_that):
    def lose(job):
        raise psycopg.OperationalError

    job_id = job_that(lose)
    for _ in range(MAX_INTERRUPTIONS):
        with pytest.raises(psycopg.OperationalError):
            run_job(job_id)
    run_job(job_id)
    assert (stored(job_id).status, stored(job_id).attempts) == ("failed", MAX_INTERRUPTIONS)


def test_a_job_is_left_alone_while_it_runs_however_long(job_that, database):
    def slow(job):
        query(database, "UPDATE procrastinate_events SET at = at - interval '1 day'")
        sweep()

    job_id = job_that(slow)
    fetch(database)
    run_job(job_id)
    assert (stored(job_id).status, stored(job_id).interruptions) == ("succeeded", 0)


def test_a_job_that_was_fetched_and_never_started_is_queued_again(job_that, database):
    job_that(die)
    fetch(database)
    sweep()
    assert entries(database) == ["doing"]
    query(database, "UPDATE procrastinate_events SET at = at - interval '21 seconds'")
    sweep()
    assert entries(database) == ["todo"]


def test_an_attempt_that_was_taken_for_dead_stops_and_records_nothing(job_that, database):
    def superseded(job):
        query(database, "UPDATE jobs SET attempts = attempts + 1")
        job.progress(0.5)
        raise AssertionError("it went on")

    run_job(job_id := job_that(superseded))
    assert (stored(job_id).status, stored(job_id).progress) == ("running", 0)


def test_a_stopping_worker_hands_its_job_back(job_that, database, monkeypatch):
    job_id = job_that(lambda job: job.progress(0.5))
    fetch(database)
    monkeypatch.setattr(runner.stopping, "is_set", lambda: True)
    run_job(job_id)
    assert (stored(job_id).status, stored(job_id).interruptions) == ("queued", 0) and "todo" in entries(database)


def test_a_cancelled_job_is_not_run_again_after_a_crash(job_that, database):
    def cancelled_then_dead(job):
        with transaction() as session:
            cancel(session, job.id)
        die(job)

    job_id = job_that(cancelled_then_dead)
    fetch(database)
    with pytest.raises(SystemExit):
        run_job(job_id)
    sweep()
    assert (stored(job_id).status, entries(database)) == ("cancelled", [])


def test_old_jobs_are_forgotten_unless_something_refers_to_them(job_that, database, session):
    old, referred_to, recent, waiting = (job_that(die) for _ in range(4))
    for job_id, days in ((old, 31), (referred_to, 31), (recent, 29)):
        session.execute(
            update(Job).filter_by(id=job_id).values(status="failed", finished_at=func.now() - timedelta(days))
        )
    session.add(Upload(kind="assets", uploaded_by="a", file_names=[], size_bytes=0, options={}, job_id=referred_to))
    prune_jobs(session)
    session.commit()
    assert session.scalars(select(Job.id).order_by(Job.id)).all() == [referred_to, recent, waiting]
    assert entries(database) == ["todo"]


def test_the_api_lists_reads_and_cancels(job_that, api):
    def refuse(job):
        raise InputError(Message("It is {n} too many.", {"n": 3}))

    viewer, inspector, manager = api("viewer"), api("inspector"), api("manager")
    run_job(failed := job_that(refuse))
    waiting = job_that(refuse, actor="someone else")
    assert [job["id"] for job in viewer.get("/api/v1/jobs").json["items"]] == [waiting, failed]
    (listed,) = viewer.get("/api/v1/jobs?status=failed&kind=test").json["items"]
    assert listed["error"] == "It is 3 too many."
    assert viewer.get("/api/v1/jobs/99").status_code == 404
    assert inspector.post(f"/api/v1/jobs/{waiting}/cancel").status_code == 403
    assert manager.post(f"/api/v1/jobs/{waiting}/cancel").json["status"] == "cancelled"
    assert manager.post(f"/api/v1/jobs/{failed}/cancel").json["status"] == "failed"
    run_job(waiting)
    assert stored(waiting).attempts == 0
