"""Work that is already decided."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Select, delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.economics.inputs import Commitment
from engine.messages import InputError, Message
from service.assets.groupings import in_area
from service.assets.inheritance import value_in_effect
from service.assets.tables import Asset
from service.errors import ConflictError, NotFoundError
from service.fields import MAX_ID_LENGTH
from service.planning.scenarios import Money, Notes, Year
from service.planning.tables import CommittedWork
from service.settings.store import load_settings, today


class Decision(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    asset_id: str = Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=r"^[^\x00]+$")
    action: Literal["repair", "upgrade"] = Field(description="A beach's nourishment is an upgrade.")
    year: Year
    cost: Money | None = Field(None, description="In the set currency. Null takes the estimate.")
    notes: Notes | None = None


def all_committed() -> Select[Any]:
    """With each asset's name. Work on archived assets is left out, here and in programmes."""
    rows = select(*CommittedWork.__table__.columns, Asset.name, Asset.kind).join(Asset).where(~Asset.archived)
    return rows.order_by(CommittedWork.year, CommittedWork.asset_id)


def commit_work(session: Session, decision: Decision) -> CommittedWork:
    asset = session.get(Asset, decision.asset_id, with_for_update={"key_share": True, "read": True})
    if asset is None or asset.archived:
        raise InputError(Message("There is no asset {asset_id}.", {"asset_id": decision.asset_id}), "asset_id")
    if decision.year < today(load_settings(session)).year:
        raise InputError(Message("That year has passed. Record finished work as a repair."), "year")
    if asset.kind == "beach" and decision.action == "repair":
        raise InputError(Message("A beach is not repaired. Choose an upgrade, which places sand."), "action")
    priced = asset.kind == "beach" or value_in_effect(session, asset.asset_id, "replacement_cost") is not None
    if decision.cost is None and not priced:
        raise InputError(Message("Give the cost: this asset has no replacement cost to estimate it from."), "cost")
    added = insert(CommittedWork).values(decision.model_dump()).on_conflict_do_nothing().returning(CommittedWork)
    work = session.scalar(added)
    if work is None:
        where = {"asset_id": decision.asset_id, "year": decision.year}
        raise ConflictError(Message("{asset_id} already has committed work in {year}.", where), "year")
    return work


def release_work(session: Session, work_id: int) -> None:
    if session.scalar(delete(CommittedWork).where(CommittedWork.id == work_id).returning(CommittedWork.id)) is None:
        raise NotFoundError(Message("There is no committed work {id}.", {"id": work_id}))


def commitments_from(session: Session, first_year: int, this_year: int, area: str | None = None) -> list[Commitment]:
    """For a programme that starts in `first_year`. Work whose year has passed no longer binds."""
    rows = session.execute(all_committed().where(CommittedWork.year >= this_year, in_area(Asset.asset_id, area)))
    return [Commitment(row.asset_id, row.action, row.year - first_year, row.cost) for row in rows]
