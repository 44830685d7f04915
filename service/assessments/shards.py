"""A full run's work, shared out. Any process that reaches the database can take shards until none is left."""

import ctypes
import gc
import platform
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import func, select
from sqlalchemy.exc import DataError, ProgrammingError
from sqlalchemy.orm import Session

from engine.assessment.warm_up import warm_kernels
from service.assessments.cases import Assessor
from service.assessments.models import Models
from service.assessments.records import Record, between, load_records
from service.assessments.tables import Run, RunShard
from service.assessments.writer import store_assessments
from service.database.connection import transaction
from service.database.locks import lock
from service.database.snapshots import snapshot
from service.settings.store import parse_settings

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def help_with(run_id: int, exported: str) -> None:
    """Takes shards of another process's run. Does nothing if that run has ended, or its process has gone."""
    warm_kernels()
    with transaction() as session:
        lock(session, f"models {run_id}")
        run = session.get(Run, run_id)
        if run is None or run.status != "running" or run.models is None:
            return
        settings, models = parse_settings(run.settings), Models.from_json(run.models)
    try:
        with snapshot(exported) as view:
            take_shards(run_id, Assessor(view, run.as_of, settings, models))
    except (DataError, ProgrammingError) as error:
        if "SNAPSHOT" not in str(error.statement):
            raise


def take_shards(run_id: int, assessor: Assessor, after_each: Callable[[], object] = lambda: None) -> None:
    """A shard stays locked while it is worked on, so one whose worker dies is free again at once."""
    free = select(RunShard).where(RunShard.run_id == run_id, RunShard.outcome.is_(None))
    _keep_freed_memory()
    while True:
        with without_collector(), transaction() as session:
            shard = session.scalar(free.order_by(RunShard.first_asset_id).limit(1).with_for_update(skip_locked=True))
            if shard is None:
                return
            started = time.perf_counter()
            chosen = between(shard.first_asset_id, shard.last_asset_id)
            records = load_records(assessor.hazards.session, chosen, assessor.as_of)
            shard.outcome = assess_and_store(session, run_id, assessor, records, started)
            del records  # before the collector wakes and walks them
        after_each()


def assess_and_store(
    session: Session, run_id: int, assessor: Assessor, records: list[Record], started: float
) -> dict[str, float]:
    """Returns the work done: hazards computed afresh, and seconds in the engine and, since `started`, the database."""
    hazards = assessor.hazards
    computed, reading_s, loaded = hazards.computed, hazards.database_s, time.perf_counter()
    assessments = assessor.assess(assessor.cases(records))
    engine_s = time.perf_counter() - loaded - (hazards.database_s - reading_s)
    store_assessments(session, run_id, assessments)
    with transaction() as apart:
        hazards.save(apart)
    return {
        "hazards_computed": hazards.computed - computed,
        "engine_s": engine_s,
        "database_s": time.perf_counter() - started - engine_s,
    }


def share_done(session: Session, run_id: int) -> float:
    done, total = session.execute(
        select(func.count(RunShard.outcome), func.count()).where(RunShard.run_id == run_id)
    ).one()
    return float(done / total) if total else 1.0


def _keep_freed_memory() -> None:
    """glibc would return each large working array to the system and map it afresh, which takes a tenth of a run."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in ((_M_MMAP_THRESHOLD, 32 << 20), (_M_TRIM_THRESHOLD, 256 << 20)):
            ctypes.CDLL(None).mallopt(option, size)


@contextmanager
def without_collector() -> Iterator[None]:
    """A run makes many small objects and few cycles; looking for cycles among them would take a third of its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
