"""Stores what was typed into the guide's tables. A control's name is `column:by:key`."""

from collections import defaultdict
from collections.abc import Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assessments.gaps import GAPS, lacking
from service.assets.controls import read_columns
from service.assets.groupings import GROUPINGS, change_group
from service.assets.inheritance import WITH_DEFAULTS
from service.assets.register import change_asset
from service.assets.schemas import TypeChange
from service.assets.tables import ASSETS, Asset
from service.edits.operations import MOST_RECORDS, edit_assets
from service.faults import FieldErrors, faults_of
from service.waves.nearest import Stations

_ASKED = {(column, gap.by) for gap in GAPS.values() for column in gap.columns}
_GROUPINGS = {grouping.key: grouping for grouping in GROUPINGS.values()}


def control_name(column: str, by: str, key: str | None) -> str:
    """With no key, it stands for the assets that have no type, or no area."""
    return f"{column}:{by}:{key or ''}"


def mend(session: Session, texts: Mapping[str, str]) -> None:
    """Blank controls are passed over. Every fault is raised at once, each under its control's name."""
    rows: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, text in texts.items():
        column, by, key = (*name.split(":", 2), "", "")[:3]
        if text and (column, by) in _ASKED and (key or column != "catalogue"):
            rows[by, key][column] = text
    faults: dict[str, Message] = {}
    for (by, key), typed in sorted(rows.items()):
        try:
            _mend_row(session, by, key, typed)
        except InputError as error:
            for column, fault in faults_of(error).items():
                faults[control_name(column if column in typed else min(typed), by, key)] = fault
    if faults:
        raise FieldErrors(faults)


def _mend_row(session: Session, by: str, key: str, typed: Mapping[str, str]) -> None:
    values = read_columns(typed, TypeChange)
    if by == "asset_id":
        change_asset(session, key, values)
    elif key:
        change_group(session, _GROUPINGS[by], key, values)
    else:
        for column, value in values.items():
            lacks = lacking(Stations.at_hand(session))[column]
            loose = (
                select(Asset.asset_id).select_from(WITH_DEFAULTS).where(~Asset.archived, ASSETS.c[by].is_(None), lacks)
            )
            if asset_ids := session.scalars(loose.limit(MOST_RECORDS + 1)).all():
                edit_assets(session, asset_ids, {column: value})
