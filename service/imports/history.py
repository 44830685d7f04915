"""The log of imports."""

from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.errors import existing
from service.imports.tables import Import
from service.serialising import with_messages

_COUNTS = ("added", "changed", "unchanged", "skipped", "held")


def newest_first(kind: str | None = None) -> Select[Any]:
    query = select(Import).order_by(Import.id.desc())
    return query.where(Import.kind == kind) if kind else query


def find_import(session: Session, import_id: int) -> Import:
    logged = session.get(Import, import_id, populate_existing=True) if 0 < import_id < 2**63 else None
    return existing(logged, Message("There is no import {import_id}.", {"import_id": import_id}))


def summary_of(logged: Import) -> dict[str, Any]:
    names = ("id", "kind", "imported_by", "imported_at", "files", "options", "undone_at", "undone_by")
    return {name: getattr(logged, name) for name in names} | {name: logged.report[name] for name in _COUNTS}


def details_of(logged: Import) -> dict[str, Any]:
    return summary_of(logged) | {"report": with_messages(logged.report)}
