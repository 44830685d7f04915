"""Types and areas: the two ways of grouping assets, each a table of defaults."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Select, Table, delete, func, select, true, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assets.catalogue import CATALOGUE
from service.assets.checks import shared_faults
from service.assets.inheritance import LIST_MARKS
from service.assets.pending import reassess_where
from service.assets.tables import AREAS, ASSETS, TYPES
from service.assets.type_words import standard_for
from service.database.base import is_among
from service.errors import ConflictError, existing
from service.faults import FieldErrors
from service.fields import AREA_FIELDS, TYPE_FIELDS, Field
from service.hooks import Hook
from service.schemas import require_version, tidied
from service.settings.model import Settings
from service.settings.store import load_settings

scales_moved: Hook[Session, ColumnElement[bool]] = Hook()
"""After a change that may have given the assets that meet this condition another grade scale."""
area_going: Hook[Session, str] = Hook()
"""Before an area is deleted."""

UNPLACED = TYPES.c.catalogue.is_(None) & (TYPES.c.kind == "other")
"""A word that Shoreward did not know, and that nobody has yet explained."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """`key` is the column of its table, and of the register, that names a group. `name` is that of its import."""

    name: str
    key: str
    table: Table
    fields: Mapping[str, Field]
    unknown: Message


BY_TYPE = Grouping("types", "asset_type", TYPES, TYPE_FIELDS, Message("There is no type {name}."))
BY_AREA = Grouping("areas", "area", AREAS, AREA_FIELDS, Message("There is no area {name}."))
GROUPINGS = {grouping.name: grouping for grouping in (BY_TYPE, BY_AREA)}


def all_groups(grouping: Grouping) -> Select[Any]:
    """Each row with `assets`, the number that it has in use. Types that are yet to be placed come first."""
    key, member = grouping.table.c[grouping.key], ASSETS.c[grouping.key]
    counts = select(member, func.count().label("assets")).where(~ASSETS.c.archived).group_by(member).subquery()
    rows = select(grouping.table, func.coalesce(counts.c.assets, 0).label("assets"))
    rows = rows.outerjoin(counts, counts.c[grouping.key] == key)
    return rows.order_by(UNPLACED.desc(), key) if grouping is BY_TYPE else rows.order_by(key)


def group_names(session: Session, grouping: Grouping, limit: int | None = None) -> list[str]:
    key = grouping.table.c[grouping.key]
    return list(session.scalars(select(key).order_by(key).limit(limit)))


def names_by_grouping(session: Session, limit: int) -> dict[str, list[str]]:
    """The first names of the types and of the areas, in one query."""
    keys = (by.table.c[by.key] for by in GROUPINGS.values())
    lists = select(*(func.array(select(key).order_by(key).limit(limit).scalar_subquery()) for key in keys))
    return dict(zip(GROUPINGS, session.execute(lists).one(), strict=True))


def in_area(asset_id: Any, area: str | None) -> ColumnElement[bool]:
    """Narrows any table, by its column of asset ids, to one area. With None, nothing is left out."""
    members = ASSETS.alias()
    return true() if area is None else asset_id.in_(select(members.c.asset_id).where(members.c.area == area))


def find_group(session: Session, grouping: Grouping, name: str, *, lock: bool = False) -> dict[str, Any]:
    wanted = select(grouping.table).where(grouping.table.c[grouping.key] == name)
    wanted = wanted.with_for_update(key_share=True) if lock else wanted
    row = None if "\0" in name else session.execute(wanted).mappings().first()
    return dict(existing(row, Message(grouping.unknown.template, {"name": name})))


def require_area(session: Session, area: str | None) -> None:
    """For what is narrowed to an area: a mistyped name must not pass for an area with nothing in it."""
    if area is not None and ("\0" in area or session.scalar(select(AREAS.c.area).where(AREAS.c.area == area)) is None):
        values = {"name": area, "names": group_names(session, BY_AREA, 20) or "-"}
        raise InputError(Message("There is no area {name}. The areas: {names}.", values), "area")


def add_group(session: Session, grouping: Grouping, given: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: value for name, value in tidied(given).items() if value is not None}
    if faults := group_faults(grouping, values, load_settings(session)):
        raise FieldErrors(faults)
    name = values[grouping.key]
    values |= placing(values, None) if grouping is BY_TYPE else {}
    known = {name_key(other): other for other in group_names(session, grouping)}
    adding = insert(grouping.table).values(values).on_conflict_do_nothing().returning(grouping.table.c.version)
    if name_key(name) in known or session.scalar(adding) is None:
        raise ConflictError(Message("The name {name} is taken.", {"name": name}), grouping.key)
    return find_group(session, grouping, name)


def change_group(
    session: Session, grouping: Grouping, name: str, given: Mapping[str, Any], version: int | None = None
) -> dict[str, Any]:
    """Changes the columns given; None clears one. Its assets are reassessed in the background."""
    stored, values = find_group(session, grouping, name, lock=True), tidied(given)
    require_version(stored["version"], version)
    if values.get(grouping.key, name) != name:
        raise FieldErrors({grouping.key: Message("This name cannot be changed. Add another, and move the assets.")})
    if faults := group_faults(grouping, {grouping.key: name} | values, load_settings(session)):
        raise FieldErrors(faults)
    values |= placing(values, stored) if grouping is BY_TYPE else {}
    if changes := {column: value for column, value in values.items() if value != stored[column]}:
        session.execute(update(grouping.table).where(grouping.table.c[grouping.key] == name).values(changes))
        if "grade_scale" in changes:
            scales_moved(session, ASSETS.c[grouping.key] == name)
        if changes.keys() != {"notes"}:
            reassess_where(session, ASSETS.c[grouping.key] == name)
    return find_group(session, grouping, name)


def delete_group(session: Session, grouping: Grouping, name: str) -> None:
    """Only one that no asset names, archived or not."""
    find_group(session, grouping, name)
    row = grouping.table.c[grouping.key] == name
    session.execute(select(grouping.table.c.version).where(row).with_for_update())
    counts = select(func.count(), func.count().filter(ASSETS.c.archived)).where(ASSETS.c[grouping.key] == name)
    assets, archived = session.execute(counts).one()
    if assets:
        raise ConflictError(
            Message(
                "{name} is in use (assets: {assets:,}, of which archived: {archived:,}). Move them to another first.",
                {"name": name, "assets": assets, "archived": archived},
            )
        )
    if grouping is BY_AREA:
        area_going(session, name)
    session.execute(delete(grouping.table).where(row))


def ensure_groups(
    session: Session, grouping: Grouping, names: Iterable[str], kinds: Mapping[str, str] | None = None
) -> dict[str, Mapping[Any, Any]]:
    """The row that each name means, whatever its letter case or width. One that is new is added, of any kind given."""
    key = grouping.table.c[grouping.key]
    wanted, known = list(dict.fromkeys(names)), group_names(session, grouping)
    spelt = {name_key(name): name for name in reversed(known + wanted)}
    meant = {name: spelt[name_key(name)] for name in wanted} | {name: name for name in set(known) & set(wanted)}
    new = [{grouping.key: name} for name in sorted(set(meant.values()) - set(known))]
    if grouping is BY_TYPE:
        new = [row | placing(row | {"kind": (kinds or {}).get(row["asset_type"])}, None) for row in new]
    if new:
        session.execute(insert(grouping.table).on_conflict_do_nothing(), new)
    # The lock keeps a type's kind as it is until the assets that take it are stored.
    found = select(grouping.table).where(is_among(key, meant.values())).order_by(key).with_for_update(read=True)
    rows = {row[grouping.key]: row for row in session.execute(found).mappings()}
    return {name: rows[stored] for name, stored in meant.items()}


def placing(given: Mapping[str, Any], stored: Mapping[Any, Any] | None) -> dict[str, Any]:
    """A type's `catalogue` and `kind`. Either follows from the other, and for a new type both follow from its name."""
    kind, entry = given.get("kind"), given.get("catalogue")
    if entry:
        kept = stored["kind"] if stored and entry == stored["catalogue"] and "kind" not in given else None
        return {"catalogue": entry, "kind": kind or kept or CATALOGUE[entry].kind}
    if stored and "catalogue" in given:
        return {"catalogue": None, "kind": kind or stored["kind"]}
    if stored and stored["catalogue"] and kind in (None, stored["kind"]):
        return {"catalogue": stored["catalogue"], "kind": stored["kind"]}
    if stored and kind is None:
        return {"catalogue": None, "kind": stored["kind"]}
    entry = standard_for((stored or given)["asset_type"])
    if entry and kind in (None, CATALOGUE[entry].kind):
        return {"catalogue": entry, "kind": CATALOGUE[entry].kind}
    return {"catalogue": "other" if kind == "other" and "catalogue" not in given else None, "kind": kind or "other"}


def is_unplaced(row: Mapping[Any, Any]) -> bool:
    return row["catalogue"] is None and row["kind"] == "other"


def group_faults(grouping: Grouping, values: Mapping[str, Any], settings: Settings) -> dict[str, Message]:
    faults = dict(shared_faults(values, settings))
    if not values.get(grouping.key):
        faults[grouping.key] = Message("This is required.")
    if values.get("catalogue") not in (None, *CATALOGUE):
        faults["catalogue"] = Message("Choose from {expected}.", {"expected": list(CATALOGUE)})
    for name, value in values.items():
        try:
            grouping.fields[name].check(value)
            if name == "grade_years" and value:
                grade_years_in(value)
        except InputError as error:
            faults[name] = error.message
    return faults


def grade_years_in(text: str) -> tuple[float, ...]:
    parts = re.split(rf"[\s{LIST_MARKS}]+", unicodedata.normalize("NFKC", text).strip())
    years = tuple(float(part) if re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?", part) else 0 for part in parts)
    if not (len(years) < 12 and 2 <= years[-1] <= 500 and all(a < b for a, b in zip((0, *years), years, strict=False))):
        raise InputError(Message("Give rising numbers of years, up to 500, such as 15, 40, 55, 70."), "grade_years")
    return years


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
