"""Adding, changing and archiving assets. Each change asks for the asset to be reassessed."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.deterioration.scales import GradeScale
from engine.messages import Message
from service.assets.checks import asset_faults
from service.assets.pending import request_reassessment
from service.assets.tables import Asset
from service.errors import ConflictError, existing
from service.faults import FieldErrors
from service.fields import FIELDS
from service.hooks import Hook
from service.schemas import require_version, tidied
from service.settings.model import Settings
from service.settings.store import load_settings

own_scale_changing: Hook[Session, Asset, GradeScale] = Hook()
"""Before an asset is stored with another grade scale."""


def find_asset(session: Session, asset_id: str, *, lock: bool = False) -> Asset:
    """Archived or not. With `lock`, no one else can change it until the transaction ends."""
    locking = {"key_share": True} if lock else None
    asset = None if "\0" in asset_id else session.get(Asset, asset_id, with_for_update=locking, populate_existing=lock)
    return existing(asset, Message("There is no asset {asset_id}.", {"asset_id": asset_id}))


def find_active_asset(session: Session, asset_id: str) -> Asset:
    """Locked, so that a record is not added under a grade scale that is just being changed."""
    asset = find_asset(session, asset_id, lock=True)
    if asset.archived:
        raise ConflictError(Message("{asset_id} is archived. Restore it first.", {"asset_id": asset_id}))
    return asset


def asset_values(asset: Asset) -> dict[str, Any]:
    return {name: getattr(asset, name) for name in FIELDS}


def scale_of(asset: Asset, settings: Settings) -> GradeScale:
    name = asset.grade_scale or settings.grade_scale
    if name not in settings.scales:
        values = {"asset_id": asset.asset_id, "scale": name}
        raise ConflictError(Message("{asset_id} names the grade scale {scale}, which the settings lack.", values))
    return settings.scales[name]


def add_asset(session: Session, given: Mapping[str, Any]) -> Asset:
    values = tidied(given)
    if faults := asset_faults(values, load_settings(session)):
        raise FieldErrors(faults)
    asset = session.scalar(insert(Asset).values(values).on_conflict_do_nothing().returning(Asset))
    if asset is None:
        taken = Message("There is already an asset {asset_id}. It may be archived.", {"asset_id": values["asset_id"]})
        raise ConflictError(taken, "asset_id")
    request_reassessment(session, [asset.asset_id])
    return asset


def change_asset(session: Session, asset_id: str, given: Mapping[str, Any], version: int | None = None) -> Asset:
    """Changes the columns given, `archived` among them; None clears one. A stale `version` is refused."""
    asset, settings = find_asset(session, asset_id, lock=True), load_settings(session)
    require_version(asset.version, version)
    changes = {name: value for name, value in tidied(given).items() if value != getattr(asset, name)}
    if "asset_id" in changes:
        raise FieldErrors({"asset_id": Message("An asset's ID cannot be changed.")})
    columns = {name: value for name, value in changes.items() if name != "archived"}
    # A fault that an import let in must not stand in the way of an unrelated edit.
    tolerated = asset_faults(asset_values(asset), settings).keys() - columns.keys()
    faults = asset_faults(asset_values(asset) | columns, settings)
    if new_faults := {name: fault for name, fault in faults.items() if name not in tolerated}:
        raise FieldErrors(new_faults)
    for name, value in changes.items():
        setattr(asset, name, value)
    if "grade_scale" in changes:
        own_scale_changing(session, asset, scale_of(asset, settings))
    if changes:
        request_reassessment(session, [asset_id])
    return asset
