"""The night's run at national size, as a job for the one worker that `shoreward serve` starts. Needs Linux."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import text

from benchmarks.measure import Figure
from benchmarks.nation import TODAY, add_a_day, load_nation, scratch_installation, settle
from service.assessments.tables import Run
from service.config import data_folder
from service.database.connection import transaction
from service.jobs.queue import find_job, live_workers, submit

ASSETS = 142_000
TOMORROW = TODAY + timedelta(days=1)


def run() -> Iterator[Figure]:
    with scratch_installation():
        load_nation(100, stations=1, levels=True)
        with _idle_worker(cores=1) as worker:
            _reassess(TODAY, worker)  # compiles the kernels, which happens once for each installation
    with scratch_installation():
        load_nation(ASSETS // 10, levels=True)
        with _idle_worker(cores=2) as worker:
            tenth = _reassess(TODAY, worker)
    with scratch_installation():
        load_nation(ASSETS, levels=True)
        with _idle_worker(cores=2) as worker:
            first = _reassess(TODAY, worker)
            yield from _figures(f"First run, {ASSETS:,} assets", first, at_most_s=90)
            yield Figure("  peak memory, PostgreSQL included", first["memory_mb"], "MB", at_most=2000)
            yield Figure("Ten times the assets: ratio of times", first["seconds"] / tenth["seconds"], "×", at_most=12)
            yield Figure("Stored for each run kept whole", _table_mb("assessments"), "MB")

            add_a_day(TODAY, inspected_share=0.01)
            settle()
            night = _reassess(TOMORROW, worker)
            yield from _figures("A night after a day of records and 1% inspected", night, at_most_s=20)
            yield Figure("  hazards computed afresh", night["hazards_computed"], "")

        results = _results_digest(night)
        with transaction() as session:
            session.execute(
                text("TRUNCATE cached_hazards, cached_joint_climates, assessments, latest_assessments, flags")
            )
            session.execute(text("UPDATE record_months SET days = NULL"))
        settle()
        with _idle_worker(cores=1) as worker:
            alone = _reassess(TOMORROW, worker)
        yield Figure("First run on one core", alone["seconds"], "s")
        yield Figure("  speed of two cores against one", alone["seconds"] / first["seconds"], "×", at_least=1.6)
        yield Figure("  results that differ from the night's", float(results != _results_digest(alone)), "", at_most=0)


def _figures(name: str, run: dict[str, Any], at_most_s: float) -> Iterator[Figure]:
    yield Figure(name, run["seconds"], "s", at_most=at_most_s)
    yield Figure("  fitting storms and cohorts", run["models_s"], "s")
    yield Figure("  engine, summed over processes", run["engine_s"], "s")
    yield Figure("  database, summed over processes", run["database_s"] + run["publish_s"], "s")


@contextmanager
def _idle_worker(cores: int) -> Iterator[int]:
    """The process id of a worker that waits for jobs. It is held to so many cores; PostgreSQL is not."""
    command = [sys.executable, "-m", "service", "worker", "--supervised"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | {"SHOREWARD_LOG_LEVEL": "error"}) as worker:
        os.sched_setaffinity(worker.pid, sorted(os.sched_getaffinity(0))[:cores])
        while not _workers():
            _wait_for(worker.pid)
        yield worker.pid


def _workers() -> int:
    with transaction() as session:
        return live_workers(session)


def _wait_for(worker: int) -> None:
    time.sleep(1)
    if os.waitid(os.P_PID, worker, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        raise RuntimeError("The worker has ended.")


def _reassess(as_of: date, worker: int) -> dict[str, Any]:
    """The run's summary, its peak memory, and the seconds from the job's submission to its success."""
    postmaster = int((data_folder() / "postgres/storage/data/postmaster.pid").read_text().split()[0])
    with transaction() as session:
        job = submit(session, "reassess", {"as_of": as_of.isoformat()})
    peak_mb = 0.0
    while job.finished_at is None:
        _wait_for(worker)
        peak_mb = max(peak_mb, _memory_mb(worker) + _memory_mb(postmaster))
        with transaction() as session:
            job = find_job(session, job.id)
    if not job.result:
        raise RuntimeError(f"The run ended as {job.status}: {job.error}")
    with transaction() as session:
        ran = session.get_one(Run, job.result["run_id"])
    seconds = (job.finished_at - job.requested_at).total_seconds()
    return {**(ran.summary or {}), "id": ran.id, "seconds": seconds, "memory_mb": peak_mb}


def _memory_mb(pid: int) -> float:
    """Of a process and its descendants, with shared pages counted once."""
    try:
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        threads = Path(f"/proc/{pid}/task").iterdir()
        children = [child for thread in threads for child in (thread / "children").read_text().split()]
    except (FileNotFoundError, ProcessLookupError):  # it has just ended
        return 0.0
    own_mb = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
    return own_mb + sum(_memory_mb(int(child)) for child in children)


def _results_digest(run: dict[str, Any]) -> str:
    with transaction() as session:
        query = "SELECT md5(string_agg(md5(detail::text), '' ORDER BY asset_id)) FROM assessments WHERE run_id = :run"
        return str(session.scalar(text(query), {"run": run["id"]}))


def _table_mb(table: str) -> float:
    with transaction() as session:
        return float(session.scalar(text("SELECT pg_total_relation_size(:table)"), {"table": table})) / 1e6
