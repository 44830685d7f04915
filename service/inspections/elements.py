"""The elements that assets have, which are those that have been inspected, and the ones that their types call minor."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from engine.deterioration.element_names import WHOLE, element_key
from service.assets.inheritance import LIST_MARKS, of_type
from service.assets.tables import ASSETS, TYPES
from service.database.base import is_among
from service.inspections.tables import Inspection


def named_elements(session: Session, asset_ids: Iterable[str], table: Any = Inspection) -> dict[str, dict[str, str]]:
    """For each asset, the first spelling of each element by its key, among the entries of a logbook that are in use."""
    named = select(table.asset_id, table.element).where(
        is_among(table.asset_id, asset_ids), ~table.archived, table.element != WHOLE
    )
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for asset_id, element in session.execute(
        named.group_by(table.asset_id, table.element).order_by(func.min(table.id))
    ):
        spellings[asset_id].setdefault(element_key(element), element)
    return spellings


def minor_elements(session: Session, asset_ids: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """An asset with no type is left out."""
    listed = select(ASSETS.c.asset_id, of_type("minor_elements")).select_from(ASSETS.join(TYPES))
    rows = session.connection().execute(listed.where(is_among(ASSETS.c.asset_id, asset_ids)))
    return {asset_id: _names(text or "") for asset_id, text in rows}


@lru_cache(256)
def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(f"[{LIST_MARKS}]", text))))
