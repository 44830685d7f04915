"""Adding, changing and archiving assets. Each change asks for the asset to be reassessed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session, object_session

from engine.assets import KINDS
from engine.deterioration.scales import GradeScale
from engine.messages import InputError, Message
from service.assets.checks import asset_faults, check_geometry
from service.assets.groupings import BY_TYPE, GROUPINGS, ensure_groups, group_faults, is_unplaced, scales_moved
from service.assets.inheritance import values_in_effect
from service.assets.outlines import length_of
from service.assets.pending import request_reassessment
from service.assets.tables import Asset
from service.assets.type_words import standard_for
from service.database.base import is_among
from service.errors import ConflictError, existing
from service.faults import FieldErrors, faults_of
from service.fields import FIELDS
from service.schemas import require_version, tidied
from service.settings.model import Settings
from service.settings.store import load_settings

Groups = Mapping[str, Mapping[Any, Mapping[Any, Any]]]
"""Under `asset_type` and `area`, what `ensure_groups` gave for the names in question."""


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


def values_of(asset: Asset) -> dict[str, Any]:
    """Its values in effect. One that is not stored inherits nothing."""
    session = object_session(asset)
    return values_in_effect(session, asset.asset_id) if session else asset_values(asset)


def scale_of(asset: Asset, settings: Settings) -> GradeScale:
    return scale_named(
        asset.grade_scale or values_of(asset)["grade_scale"] or settings.grade_scale, asset.asset_id, settings
    )


def scale_named(name: str, asset_id: str, settings: Settings) -> GradeScale:
    if name not in settings.scales:
        values = {"asset_id": asset_id, "scale": name}
        raise ConflictError(Message("{asset_id} names the grade scale {scale}, which the settings lack.", values))
    return settings.scales[name]


def add_asset(session: Session, given: Mapping[str, Any]) -> Asset:
    """An asset with a type needs no kind. A type or an area that is new is added."""
    values, settings = tidied(given), load_settings(session)
    groups = _groups_named(session, values, settings)
    values |= implied(values, {}, groups)
    if faults := asset_faults(values, settings):
        raise FieldErrors(faults)
    asset = session.scalar(insert(Asset).values(values).on_conflict_do_nothing().returning(Asset))
    if asset is None:
        taken = Message("There is already an asset {asset_id}. It may be archived.", {"asset_id": values["asset_id"]})
        raise ConflictError(taken, "asset_id")
    request_reassessment(session, [asset.asset_id])
    return asset


def change_asset(session: Session, asset_id: str, given: Mapping[str, Any], version: int | None = None) -> Asset:
    """Changes the columns given, `archived` among them; None clears one. A stale `version` is refused."""
    asset = find_asset(session, asset_id, lock=True)
    require_version(asset.version, version)
    change_assets(session, [asset], given)
    return asset


def change_assets(session: Session, assets: Sequence[Asset], given: Mapping[str, Any]) -> int:
    """Gives each of these locked assets the same values, or refuses for all. Returns how many it changed."""
    values, settings = tidied(given), load_settings(session)
    groups = _groups_named(session, values, settings)
    if "kind" in values and "asset_type" not in values:
        groups = {**groups, "asset_type": ensure_groups(session, BY_TYPE, filter(None, (a.asset_type for a in assets)))}
    planned = {}
    for asset in assets:
        try:
            planned[asset] = _changes_to(asset, values, groups, settings)
        except FieldErrors as error:
            if len(assets) == 1:
                raise
            name, fault = next(iter(faults_of(error).items()))
            raise InputError(Message("{field}: {fault}", {"field": asset.asset_id, "fault": fault}), name) from None
    for asset, changes in planned.items():
        for name, value in changes.items():
            setattr(asset, name, value)
    if changed := [asset.asset_id for asset, changes in planned.items() if changes]:
        session.flush()
        if values.keys() & {"grade_scale", "asset_type", "area"}:
            scales_moved(session, is_among(Asset.asset_id, changed))
        request_reassessment(session, changed)
    return len(changed)


def implied(values: Mapping[str, Any], stored: Mapping[Any, Any], groups: Groups) -> dict[str, Any]:
    """What follows from the values given: the stored spelling of its type and area, its kind, and its length."""
    found = {key: rows[values[key]][key] for key, rows in groups.items() if values.get(key) in rows}
    word = values.get("asset_type", stored.get("asset_type"))
    if not values.get("kind") and (its_type := groups["asset_type"].get(word)):
        is_retyped = its_type["asset_type"] != stored.get("asset_type")
        # A word that nobody has explained says nothing of an asset whose kind is known.
        if not stored or "kind" in values or (is_retyped and not is_unplaced(its_type)):
            found["kind"] = its_type["kind"]
    if "geometry" in values or "length_m" in values:
        geometry, length = (values.get(name, stored.get(name)) for name in ("geometry", "length_m"))
        is_redrawn = geometry != stored.get("geometry") and length == stored.get("length_m")
        with suppress(InputError):  # the caller's checks report an outline that cannot be used
            if geometry and (not length or (is_redrawn and length == length_of(stored.get("geometry")))):
                check_geometry(geometry)
                found["length_m"] = length_of(geometry) or (None if is_redrawn else length)
    return found


def _changes_to(asset: Asset, values: Mapping[str, Any], groups: Groups, settings: Settings) -> dict[str, Any]:
    stored = asset_values(asset)
    wanted = {**values, **implied(values, stored, groups)}
    changes = {name: value for name, value in wanted.items() if value != getattr(asset, name)}
    if "asset_id" in changes:
        raise FieldErrors({"asset_id": Message("An asset's ID cannot be changed.")})
    columns = {name: value for name, value in changes.items() if name != "archived"}
    if faults := asset_faults(stored | columns, settings):
        # A fault that an import let in must not stand in the way of an unrelated edit.
        tolerated = asset_faults(stored, settings).keys() - columns.keys()
        if new_faults := {name: fault for name, fault in faults.items() if name not in tolerated}:
            raise FieldErrors(new_faults)
    return changes


def _groups_named(session: Session, values: Mapping[str, Any], settings: Settings) -> Groups:
    groups = {}
    for grouping in GROUPINGS.values():
        name = values.get(grouping.key)
        if name and (faults := group_faults(grouping, {grouping.key: name}, settings)):
            raise FieldErrors(faults)
        kinds = {name: values["kind"]} if name and values.get("kind") in KINDS and not standard_for(name) else {}
        groups[grouping.key] = ensure_groups(session, grouping, [name], kinds) if name else {}
    return groups
