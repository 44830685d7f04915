"""Column mappings: what someone's own headings mean, saved under a name."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.errors import existing
from service.imports.reading.words import folded
from service.imports.report import shown
from service.imports.tables import ColumnMapping

_LONGEST_NAME = 100


def parse_pairs(pairs: Iterable[str]) -> dict[str, str]:
    """From texts like `Wave height=hs_m:ft`. The heading may itself hold an equals sign."""
    columns = {}
    for pair in pairs:
        heading, equals, target = pair.rpartition("=")
        if not equals or "\ufffd" in shown(pair):
            raise InputError(Message("Write HEADING=COLUMN, not “{pair}”.", {"pair": shown(pair)}), "map")
        columns[heading.strip()] = target.strip()
    return columns


def by_name(kind: str | None = None) -> Select[Any]:
    query = select(ColumnMapping).order_by(ColumnMapping.kind, ColumnMapping.name)
    return query.where(ColumnMapping.kind == kind) if kind else query


def mapped_columns(session: Session, kind: str, name: str | None, pairs: Iterable[str]) -> dict[str, str]:
    """The saved mapping of that name, if one is named, with these pairs on top."""
    saved = {mapping.name: mapping.columns for mapping in session.scalars(by_name(kind))} if name else {}
    if name and name not in saved:
        values = {"name": name, "kind": kind, "names": list(saved) or "-"}
        raise InputError(Message("No mapping of {kind} is called “{name}”. Those saved: {names}.", values), "mapping")
    return saved.get(name or "", {}) | parse_pairs(pairs)


def fitting_mapping(session: Session, kind: str, headings: Iterable[str]) -> ColumnMapping | None:
    """The fullest saved mapping whose headings are all among these."""
    present = set(map(folded, headings))
    fitting = [saved for saved in session.scalars(by_name(kind)) if set(map(folded, saved.columns)) <= present]
    return max(fitting, key=lambda saved: (len(saved.columns), saved.saved_at), default=None)


def save_mapping(session: Session, kind: str, name: str, columns: dict[str, str]) -> None:
    """Replaces any mapping of the same kind and name."""
    if not 0 < len(name.strip()) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(
            Message("Give a name of at most {limit} characters.", {"limit": _LONGEST_NAME}), "save_mapping"
        )
    if not columns:
        raise InputError(Message("No column was mapped, so there is nothing to save."), "save_mapping")
    values = {"columns": columns, "saved_by": session.info.get("actor") or "system", "saved_at": func.now()}
    new = insert(ColumnMapping).values(kind=kind, name=name.strip(), **values)
    session.execute(new.on_conflict_do_update(index_elements=["kind", "name"], set_=values))


def delete_mapping(session: Session, mapping_id: int) -> None:
    mapping = session.get(ColumnMapping, mapping_id) if mapping_id < 2**63 else None
    session.delete(existing(mapping, Message("There is no such column mapping.")))
