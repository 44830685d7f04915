"""Recording, correcting and finding repairs."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import Session, joinedload

from engine.messages import InputError, Message
from service.assets.logbook import LogbookFilter, date_fault, store_entry, twin_of
from service.assets.register import find_active_asset, scale_of
from service.assets.tables import Asset
from service.errors import ConflictError, existing
from service.inspections.recording import grades_off_scale
from service.repairs.scope import NOT_OF_A_BEACH, doubt_of_renewal, known_elements, replacement_costs, spelling_among
from service.repairs.tables import Repair
from service.schemas import require_version
from service.settings.model import Settings
from service.settings.store import load_settings

ONLY_BEACHES_WIDEN = Message("Only a beach's nourishment has an added width. For a structure, edit the asset.")


def matching_repairs(wanted: LogbookFilter) -> Select[Repair]:
    """Newest first, each with its asset's currency."""
    repairs = select(Repair).where(*wanted.conditions(Repair, Repair.completed_on))
    currency = joinedload(Repair.asset, innerjoin=True).load_only(Asset.currency_in_effect)
    return repairs.options(currency).order_by(Repair.completed_on.desc(), Repair.id.desc())


def find_repair(session: Session, repair_id: int, *, lock: bool = False) -> Repair:
    repair = session.get(Repair, repair_id, with_for_update=lock or None, populate_existing=lock)
    return existing(repair, Message("There is no repair {id}.", {"id": repair_id}))


def add_repair(session: Session, asset_id: str, given: Mapping[str, Any]) -> Repair:
    return _store(session, Repair(asset_id=asset_id, archived=False), given)


def change_repair(session: Session, repair_id: int, given: Mapping[str, Any], version: int | None = None) -> Repair:
    """Changes the columns given, `archived` among them. A stale `version` is refused."""
    repair = find_repair(session, repair_id, lock=True)
    require_version(repair.version, version)
    return _store(session, repair, given)


def warnings_of(session: Session, repair: Repair) -> list[Message]:
    """What whoever recorded it should check."""
    if repair.archived or repair.element or repair.grade_after or repair.cost is None:
        return []
    replacement_cost = replacement_costs(session, [repair.asset_id], load_settings(session)).get(repair.asset_id)
    doubt = doubt_of_renewal(repair.completed_on, repair.cost, replacement_cost)
    return [doubt] if doubt else []


def grades_after_off_scale(session: Session, chosen: ColumnElement[bool], settings: Settings) -> Sequence[Any]:
    return grades_off_scale(session, chosen, settings, Repair.completed_on, Repair.grade_after)


def _store(session: Session, repair: Repair, given: Mapping[str, Any]) -> Repair:
    if given.get("added_width_m") and find_active_asset(session, repair.asset_id).kind != "beach":
        raise InputError(ONLY_BEACHES_WIDEN, "added_width_m")
    return store_entry(session, repair, given, _check)


def _check(session: Session, asset: Asset, repair: Repair) -> None:
    repair.action, repair.element = repair.action or "", repair.element or ""
    if repair.completed_on is None:
        raise InputError(Message("This is required."), "completed_on")
    if repair.archived:
        return
    settings = load_settings(session)
    if fault := date_fault(repair.completed_on, settings):
        raise InputError(fault, "completed_on")
    _check_scope(session, asset, repair, settings)
    if other := twin_of(session, repair, "completed_on", "action", "element"):
        twin = {"id": other.id}
        twice = Message("Repair {id} already records this work on this day. Correct that one instead.", twin)
        raise ConflictError(twice, "completed_on")


def _check_scope(session: Session, asset: Asset, repair: Repair, settings: Settings) -> None:
    if asset.kind == "beach" and (repair.element or repair.grade_after):
        raise InputError(NOT_OF_A_BEACH, "element" if repair.element else "grade_after")
    if repair.element:
        known = known_elements(session, [asset.asset_id])[asset.asset_id]
        repair.element = spelling_among(known, asset.asset_id, repair.element)
    if repair.grade_after:
        try:
            scale_of(asset, settings).index(repair.grade_after)
        except InputError as error:
            raise InputError(error.message, "grade_after") from None
