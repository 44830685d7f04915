"""One change to many assets or flags: all of them or none, logged, and undone as a whole."""

import secrets
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

import orjson
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assessments.flags import decide
from service.assessments.tables import Flag
from service.assets.groupings import scales_moved
from service.assets.pending import request_reassessment
from service.assets.register import change_assets
from service.assets.tables import Asset
from service.changes.restoring import Restorer
from service.changes.tables import Change
from service.database.base import is_among
from service.edits.tables import BulkEdit
from service.errors import ConflictError, TooLargeError, existing
from service.fields import FIELDS
from service.serialising import to_stored_json

MOST_RECORDS = 10_000
_ONES_OWN = ("asset_id", "latitude", "longitude", "geometry", "attributes")
SETTABLE = {name: field for name, field in FIELDS.items() if name not in _ONES_OWN}


def edit_assets(session: Session, asset_ids: Collection[str], changes: Mapping[str, Any]) -> BulkEdit:
    """None clears a column."""
    _check(asset_ids, changes)
    for name in changes.keys() & set(_ONES_OWN):
        raise InputError(Message("This is each asset's own, and cannot be set for many."), name)
    assets = _locked(session, asset_ids)
    with _logged(session, "assets", changes) as edit:
        change_assets(session, assets, changes)
    return edit


def edit_each(session: Session, name: str, values: Mapping[str, Any], versions: Mapping[str, int]) -> BulkEdit:
    """Gives each asset its own value of one column. An asset that has moved on from its version is refused."""
    _check(values, {name: values})
    alike = defaultdict(list)
    for asset in _locked(session, values):
        if versions.get(asset.asset_id, asset.version) != asset.version:
            raise ConflictError(Message("Someone has just changed {name}. Look at it again.", {"name": asset.asset_id}))
        alike[values[asset.asset_id]].append(asset)
    with _logged(session, "assets", {name: values}) as edit:
        for value, assets in alike.items():
            change_assets(session, assets, {name: value})
    return edit


def edit_flags(session: Session, flag_ids: Collection[int], changes: Mapping[str, Any], today: date) -> BulkEdit:
    _check(flag_ids, changes)
    chosen = select(Flag).where(Flag.id.in_(flag_ids)).order_by(Flag.id)
    flags = session.scalars(chosen.with_for_update().execution_options(populate_existing=True)).all()
    for unknown in sorted(set(flag_ids) - {flag.id for flag in flags}):
        raise InputError(Message("There is no flag {id}.", {"id": unknown}), "flag_ids")
    with _logged(session, "flags", changes) as edit:
        for flag in flags:
            decide(flag, changes, today)
    return edit


def undo_edit(session: Session, edit_id: int) -> BulkEdit:
    """Refuses if any value that it set has been changed since."""
    edit = session.get(BulkEdit, edit_id, with_for_update=True, populate_existing=True)
    edit = existing(edit, Message("There is no bulk edit {id}.", {"id": edit_id}))
    if edit.undone_at:
        raise ConflictError(Message("This has already been undone."))
    own = f"""id BETWEEN {edit.first_change_id:d} AND {edit.last_change_id:d}
              AND request_id = (SELECT request_id FROM bulk_edits WHERE id = {edit.id:d})"""
    with session.begin_nested():
        touched = Restorer(session, edit.table_name, own, _blocked).restore_changed()
        if edit.table_name == "assets" and touched:
            scales_moved(session, is_among(Asset.asset_id, touched))
            request_reassessment(session, touched)
    edit.undone_at, edit.undone_by = session.scalar(select(func.now())), _actor(session)
    session.flush()
    return edit


def newest_first() -> Select[BulkEdit]:
    return select(BulkEdit).order_by(BulkEdit.id.desc())


def _check(ids: Collection[Any], changes: Mapping[str, Any]) -> None:
    if not ids:
        raise InputError(Message("Tick at least one row."))
    if not changes:
        raise InputError(Message("Say what to change."), "changes")
    if len(ids) > MOST_RECORDS:
        raise TooLargeError(
            Message(
                "At most {limit:,} can be changed at once. Narrow the list, or give their area or type a default.",
                {"limit": MOST_RECORDS},
            )
        )


def _locked(session: Session, asset_ids: Collection[str]) -> Sequence[Asset]:
    storable = (asset_id for asset_id in asset_ids if "\0" not in asset_id)
    chosen = select(Asset).where(is_among(Asset.asset_id, storable)).order_by(Asset.asset_id)
    assets = session.scalars(chosen.with_for_update(key_share=True).execution_options(populate_existing=True)).all()
    for unknown in sorted(set(asset_ids) - {asset.asset_id for asset in assets}):
        raise InputError(Message("There is no asset {asset_id}.", {"asset_id": unknown}), "asset_ids")
    return assets


@contextmanager
def _logged(session: Session, table: str, changes: Mapping[str, Any]) -> Iterator[BulkEdit]:
    session.flush()
    request_id = session.scalar(select(func.current_setting("shoreward.request", True))) or secrets.token_hex(8)
    session.execute(select(func.set_config("shoreward.request", request_id, True)))
    first = (session.scalar(select(func.max(Change.id))) or 0) + 1
    edit = BulkEdit(table_name=table, changes=orjson.loads(to_stored_json(changes)), edited_by=_actor(session))
    yield edit
    session.flush()
    own = (Change.id >= first, Change.request_id == request_id, Change.table_name == table)
    edit.records, last = session.execute(select(func.count(), func.max(Change.id)).where(*own)).one()
    edit.request_id, edit.first_change_id, edit.last_change_id = request_id, first, last or 0
    session.add(edit)
    session.flush()


def _blocked(record: str, reason: Message, count: int) -> Message:
    values = {"record": record, "reason": reason, "count": count}
    return Message("This cannot be undone, because of {record}: {reason} (records like this: {count:,}).", values)


def _actor(session: Session) -> str:
    return str(session.info.get("actor") or "system")
