"""Flume runs for an asset, and the one that is accepted for it."""

from sqlalchemy import Select, delete, func, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assets.pending import request_reassessment
from service.assets.register import find_active_asset, find_asset
from service.assets.tables import Asset
from service.errors import ConflictError, NotFoundError
from service.fields import MAX_MONEY
from service.flume.tables import AcceptedFlumeResult
from service.jobs.tables import Job
from service.studies.base import StudyInput
from service.studies.runs import find_study_run, start_study
from service.studies.tables import StudyRun

STUDY_NAME = "flume"


def find_armour(session: Session, asset_id: str) -> Asset:
    asset = find_asset(session, asset_id)
    if asset.kind != "armour":
        raise InputError(Message("The flume is for armour mounds, and {asset_id} is not one.", {"asset_id": asset_id}))
    return asset


def start_run(session: Session, asset_id: str, inputs: StudyInput) -> StudyRun:
    """Refuses at once what the flume would refuse."""
    find_armour(session, asset_id)
    find_active_asset(session, asset_id)
    return start_study(session, STUDY_NAME, inputs, asset_id)


def runs_of(asset_id: str) -> Select[StudyRun, Job]:
    """Newest first, each with its job or None."""
    runs = select(StudyRun, Job).outerjoin(Job, Job.id == StudyRun.job_id)
    return runs.where(StudyRun.name == STUDY_NAME, StudyRun.asset_id == asset_id).order_by(StudyRun.id.desc())


def find_run(session: Session, asset_id: str, study_id: int) -> StudyRun:
    run = find_study_run(session, study_id)
    if (run.name, run.asset_id) != (STUDY_NAME, asset_id):
        values = {"asset_id": asset_id, "study_id": study_id}
        raise NotFoundError(Message("{asset_id} has no flume run {study_id}.", values))
    return run


def accepted_result(session: Session, asset_id: str) -> AcceptedFlumeResult | None:
    return session.get(AcceptedFlumeResult, asset_id, populate_existing=True)


def accept(session: Session, asset_id: str, study_id: int) -> AcceptedFlumeResult:
    """Makes the run's repair the asset's own, in place of any accepted before, and has the asset reassessed."""
    find_asset(session, asset_id, lock=True)
    find_active_asset(session, asset_id)
    repair = (find_run(session, asset_id, study_id).result or {}).get("maintenance")
    if repair is None:
        raise ConflictError(Message("Run {study_id} has no repair to accept.", {"study_id": study_id}))
    if (repair["repair_cost"] or 0) > MAX_MONEY or repair["repair_blocks"] >= 2**31:
        raise InputError(Message("This repair is too large to be true. Check the length and the cost of a unit."))
    accepted = session.merge(
        AcceptedFlumeResult(
            asset_id=asset_id,
            study_id=study_id,
            accepted_by=session.info.get("actor") or "system",
            accepted_at=session.scalar(select(func.now())),
            **{name: repair[name] for name in ("repair_volume_m3", "repair_blocks", "repair_cost")},
        )
    )
    request_reassessment(session, [asset_id])
    return accepted


def withdraw(session: Session, asset_id: str) -> None:
    """The asset goes back to its own cost of repair. The run is kept."""
    removal = delete(AcceptedFlumeResult).where(AcceptedFlumeResult.asset_id == asset_id)
    if session.scalar(removal.returning(AcceptedFlumeResult.study_id)) is None:
        raise NotFoundError(Message("{asset_id} has no accepted flume result.", {"asset_id": asset_id}))
    request_reassessment(session, [asset_id])
