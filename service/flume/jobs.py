"""Spreads a flume's Monte Carlo ensemble over the job queue.

The study's own job works through the runs too, so it finishes with one worker or with many. A run is claimed by a row
lock, which a worker that dies lets go. Each run depends only on the seed and its number, so the answer is that of the
command line.
"""

import io
import math
import time
from functools import partial

import numpy as np
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from engine.flume.coupling import settled_pile
from engine.flume.motion import Water
from engine.flume.pile import Pile
from engine.probability.arrays import Array
from service.database.connection import transaction
from service.flume.tables import FlumeEnsemble, FlumeMember
from service.jobs.queue import submit
from service.jobs.runner import RunningJob
from service.studies.base import Progress, Result
from service.studies.flume import STUDY
from service.studies.flume.course import member, run_flume
from service.studies.flume.inputs import FlumeInput, design_of
from service.studies.inputs import validated
from service.studies.runs import find_study_run

# Batches are short and of low priority, so that other work gets its turn between them.
_LEAST_BATCH = 8
_MOST_BATCHES = 32
_PRIORITY = -10
_WAIT_S = 0.2


def run_on_queue(job: RunningJob, study_id: int, inputs: FlumeInput) -> Result:
    return run_flume(inputs, job.progress, partial(_shared_ensemble, job.requested_by, study_id))


def help_with_ensemble(job: RunningJob, study_id: int, runs: int) -> dict[str, int]:
    """Does up to `runs` of an ensemble's runs, if any are left."""
    with transaction(job.requested_by) as session:
        stored = session.scalar(select(FlumeEnsemble.water).where(FlumeEnsemble.study_id == study_id))
        if stored is None or not _remaining(session, study_id):
            return {"runs": 0}
        inputs = validated(STUDY, find_study_run(session, study_id).input)
    start, water, done = settled_pile(design_of(inputs)), _loaded(stored), 0
    while done < runs and _run_one(study_id, inputs, start, water):
        done += 1
        job.progress(done / runs)
    return {"runs": done}


def _shared_ensemble(
    actor: str, study_id: int, inputs: FlumeInput, start: Pile, water: Water, progress: Progress
) -> Array:
    runs = inputs.uncertainty.runs
    with transaction(actor) as session:
        if session.get(FlumeEnsemble, study_id) is None:  # otherwise this job is being run again, and carries on
            _offer(session, study_id, water, runs)
    try:
        left = runs
        while left:
            if not _run_one(study_id, inputs, start, water):
                time.sleep(_WAIT_S)
            with transaction() as session:
                left = _remaining(session, study_id)
            progress(1 - left / runs)
        with transaction() as session:
            done = select(FlumeMember.displacements_m).where(FlumeMember.study_id == study_id)
            return np.array(session.scalars(done.order_by(FlumeMember.number)).all(), dtype=float)
    finally:
        with transaction() as session:
            session.execute(delete(FlumeEnsemble).where(FlumeEnsemble.study_id == study_id))


def _offer(session: Session, study_id: int, water: Water, runs: int) -> None:
    session.add(FlumeEnsemble(study_id=study_id, water=_dumped(water)))
    session.flush()
    session.add_all(FlumeMember(study_id=study_id, number=number) for number in range(runs))
    batch = max(_LEAST_BATCH, math.ceil(runs / _MOST_BATCHES))
    for _ in range(math.ceil(runs / batch) - 1):
        submit(session, "flume_ensemble", {"study_id": study_id, "runs": batch}, priority=_PRIORITY)


def _run_one(study_id: int, inputs: FlumeInput, start: Pile, water: Water) -> bool:
    """False if every run is done or in other hands."""
    waiting = select(FlumeMember).where(FlumeMember.study_id == study_id, FlumeMember.displacements_m.is_(None))
    with transaction() as session:
        claimed = session.scalar(waiting.order_by(FlumeMember.number).limit(1).with_for_update(skip_locked=True))
        if claimed:
            claimed.displacements_m = member(inputs, start, water, claimed.number).tolist()
        return claimed is not None


def _remaining(session: Session, study_id: int) -> int:
    waiting = select(func.count()).where(FlumeMember.study_id == study_id, FlumeMember.displacements_m.is_(None))
    return session.scalar(waiting) or 0


def _dumped(water: Water) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, frames=water.frames, spacing=water[1:])
    return buffer.getvalue()


def _loaded(stored: bytes) -> Water:
    with np.load(io.BytesIO(stored)) as arrays:
        return Water(arrays["frames"], *arrays["spacing"].tolist())
