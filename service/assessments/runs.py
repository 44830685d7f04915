"""Runs. Each reads one consistent view of the data, and becomes visible whole or not at all."""

import logging
import multiprocessing
import os
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from engine import __version__
from engine.beaches import BeachCase
from engine.messages import InputError, Message
from service.assessments.cases import Assessor
from service.assessments.models import all_models, models_for
from service.assessments.publishing import publish
from service.assessments.records import SHARD_SIZE, load_records, named, shard_ranges
from service.assessments.retention import thin_old_runs
from service.assessments.shards import assess_and_store, help_with, share_done, take_shards, without_collector
from service.assessments.tables import Run, RunShard, StoredAssessment
from service.assets.tables import Asset, PendingAssessment
from service.database.connection import CONNECTION_LOST, new_session, transaction
from service.database.locks import lock, try_lock
from service.database.snapshots import export_snapshot, snapshot
from service.jobs.runner import JobCancelledError
from service.settings.model import Settings
from service.settings.store import load_settings, today
from service.waves.summaries import refresh_all_summaries

SEED: int = BeachCase.__dataclass_fields__["seed"].default  # type: ignore[assignment]
MAX_ASSETS_WHILE_WAITING = 50
MAX_USUAL_PROCESSES = 8

Recruit = Callable[[int, str, int], None]
"""Asks other processes to `help_with` a run, given its id, its exported snapshot and the number of its shards."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _OpenRun:
    run: Run
    view: Session
    settings: Settings


def run_full(
    as_of: date | None = None,
    *,
    requested_by: str = "system",
    night: date | None = None,
    recruit: Recruit | None = None,
    threads: int = 1,
    progress: Callable[[float], None] = lambda share: None,
) -> Run:
    """Reassesses every asset. Full runs take turns; a `night` that has already succeeded is not run again.

    `threads` share out the summaries of new wave records, which come before any helper can be recruited.
    """
    with new_session() as turn:
        lock(turn, "full run")
        if night and (done := turn.scalar(select(Run).where(Run.night == night, Run.status == "succeeded"))):
            return done
        try:
            refresh_all_summaries(threads)
        except Exception:
            with _running("full", as_of, requested_by, night):  # puts the failure on record, so that it is told
                raise
        with _running("full", as_of, requested_by, night) as opened:
            pending = opened.view.scalars(select(PendingAssessment.id)).all()
            work = _assess_all(opened, recruit, progress)
            _succeed(opened.run, None, pending, work)
        with transaction() as session:
            thin_old_runs(session, opened.settings)
    return opened.run


def run_partial(asset_ids: Collection[str], *, requested_by: str = "system") -> Run:
    """Reassesses a few assets as of today."""
    with _running("partial", None, requested_by, None) as opened:
        run, view, chosen, started = opened.run, opened.view, named(asset_ids), time.perf_counter()
        pending = view.scalars(select(PendingAssessment.id).where(chosen(PendingAssessment.asset_id))).all()
        records = load_records(view, chosen, run.as_of)
        models = models_for(view, records, run.as_of, opened.settings)
        with transaction() as session:
            session.execute(update(Run).where(Run.id == run.id).values(models=models.to_json()))
            work = assess_and_store(
                session, run.id, Assessor(view, run.as_of, opened.settings, models), records, started
            )
        _succeed(run, list(asset_ids), pending, work)
    return run


def run_pending(
    *,
    requested_by: str = "system",
    recruit: Recruit | None = None,
    threads: int = 1,
    progress: Callable[[float], None] = lambda share: None,
) -> Run | None:
    """Reassesses the assets whose records have changed: in a full run if they are many, or are all that there are."""
    with transaction() as session:
        asset_ids = session.scalars(select(PendingAssessment.asset_id).distinct().limit(SHARD_SIZE + 1)).all()
        others = session.scalar(
            select(Asset.asset_id).where(~named(asset_ids)(Asset.asset_id), ~Asset.archived).limit(1)
        )
    if not asset_ids:
        return None
    if len(asset_ids) > SHARD_SIZE or others is None:
        return run_full(requested_by=requested_by, recruit=recruit, threads=threads, progress=progress)
    return run_partial(asset_ids, requested_by=requested_by)


def reassess_soon(asset_ids: Collection[str], *, requested_by: str = "system") -> None:
    """For a request that has just committed a change: reassesses at once if that is quick.

    The change has also queued a job, which does the work if this does not. So a failure here is only logged.
    """
    if 0 < len(asset_ids) <= MAX_ASSETS_WHILE_WAITING:
        try:
            run_partial(asset_ids, requested_by=requested_by)
        except Exception:
            log.exception("A prompt reassessment failed, and is left to its job")


def usual_processes() -> int:
    """One for each core that this process may use, up to a limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_USUAL_PROCESSES)


@contextmanager
def local_helpers(processes: int) -> Iterator[Recruit]:
    """Recruits up to `processes` - 1 helpers on this machine, for a run that has enough shards to repay their start."""
    helpers = []

    def recruit(run_id: int, exported: str, shards: int) -> None:
        for _ in range(min(processes, shards // 2) - 1):
            helpers.append(multiprocessing.get_context("spawn").Process(target=help_with, args=(run_id, exported)))
            helpers[-1].start()

    try:
        yield recruit
    finally:
        for helper in helpers:
            helper.terminate()
            helper.join()


def _assess_all(opened: _OpenRun, recruit: Recruit | None, progress: Callable[[float], None]) -> dict[str, float]:
    run, view, started = opened.run, opened.view, time.perf_counter()
    with without_collector(), transaction() as session:
        # Helpers start up while the models are fitted, and then wait for this lock.
        lock(session, f"models {run.id}")
        ranges = shard_ranges(view)
        if recruit:
            recruit(run.id, export_snapshot(view), len(ranges))
        models = all_models(view, run.as_of, opened.settings)
        session.execute(update(Run).where(Run.id == run.id).values(models=models.to_json()))
        session.add_all(RunShard(run_id=run.id, first_asset_id=first, last_asset_id=last) for first, last in ranges)
    work = Counter({"models_s": time.perf_counter() - started})

    def report() -> float:
        with transaction() as session:
            share = share_done(session, run.id)
        progress(0.95 * share)
        return share

    assessor = Assessor(view, run.as_of, opened.settings, models)
    while True:
        take_shards(run.id, assessor, report)
        if report() == 1:
            break
        time.sleep(0.05)
    with transaction() as session:
        for outcome in session.scalars(select(RunShard.outcome).where(RunShard.run_id == run.id)):
            work.update(outcome)
    return dict(work)


@contextmanager
def _running(scope: str, as_of: date | None, requested_by: str, night: date | None) -> Iterator[_OpenRun]:
    """Records a run and opens its view. If the block raises, the run is marked so and its rows are removed."""
    with ExitStack() as stack:
        view = stack.enter_context(snapshot())
        with transaction() as session:
            close_dead_runs(session)
        with transaction() as session:
            # Under this lock a run takes both its view and its id, so a higher id never saw older data.
            lock(session, "start run")
            settings = load_settings(view)
            run = Run(scope=scope, as_of=as_of or today(settings), night=night, requested_by=requested_by)
            run.engine_version, run.seed = __version__, SEED
            run.currency, run.settings = settings.currency, settings.model_dump(mode="json")
            session.add(run)
            session.flush()
            lock(view, f"run {run.id}")
        try:
            yield _OpenRun(run, view, settings)
        except BaseException as error:
            try:
                with transaction() as session:
                    _abandon(session, run.id, error)
            except CONNECTION_LOST:
                log.warning("Run %s could not be marked as failed; the next run will do so", run.id)
            raise


def _succeed(run: Run, asset_ids: list[str] | None, pending_ids: Sequence[int], work: dict[str, float]) -> None:
    started = time.perf_counter()
    with transaction() as session:
        session.add(run)
        # If the run's view was lost, another process may have taken it for dead and removed its rows.
        session.refresh(run, with_for_update=True)
        if run.status != "running":
            raise InputError(Message("The run lost its connection to the database before it could finish."))
        totals = publish(session, run, asset_ids, pending_ids)
        session.execute(delete(RunShard).where(RunShard.run_id == run.id))
        run.summary = totals | work | {"publish_s": time.perf_counter() - started}
        run.status, run.finished_at = "succeeded", session.scalar(select(func.clock_timestamp()))


def close_dead_runs(session: Session) -> None:
    """A live run holds its lock through its view."""
    for run_id in session.scalars(select(Run.id).where(Run.status == "running")).all():
        if try_lock(session, f"run {run_id}"):
            _abandon(session, run_id, None)


def _abandon(session: Session, run_id: int, error: BaseException | None) -> None:
    cancelled = isinstance(error, JobCancelledError | KeyboardInterrupt)
    if isinstance(error, InputError):
        cause = error.message
    elif error is None or isinstance(error, CONNECTION_LOST):
        cause = Message("Its process, or the database, stopped before it finished.")
    else:
        cause = Message("An internal error ({error}) stopped the run. See the log.", {"error": type(error).__name__})
    ended = update(Run).where(Run.id == run_id, Run.status == "running").returning(Run.id)
    outcome = {"status": "cancelled"} if cancelled else {"status": "failed", "error": cause.to_json()}
    if session.scalar(ended.values(finished_at=func.now(), **outcome)):
        # Shards first: that waits for any helper that is still writing one.
        session.execute(delete(RunShard).where(RunShard.run_id == run_id))
        session.execute(delete(StoredAssessment).where(StoredAssessment.run_id == run_id))
