"""The change log as a page."""

from typing import Any

from flask import render_template, request

from engine.messages import Message
from service.changes.labels import ACTIONS, CODES, COLUMNS, TABLES
from service.changes.log import ACCOUNT_TABLES, ChangeFilter, matching_changes
from service.changes.tables import Change
from service.database.paging import paginate
from service.schemas import as_text
from service.settings.model import Settings
from service.web.access import can, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, time_zone
from service.web.filters import local_time
from service.web.forms import Form

pages = page_blueprint("changes", __name__)

_NOT_SHOWN = ("id", "asset_id", "version", "created_at", "digest")


@pages.get("/changes")
@requires("viewer")
def list_changes() -> str:
    query = read_query(ChangeFilter)
    return render_template(
        "changes/list.html",
        page=paginate(db(), matching_changes(query, time_zone(), with_accounts=can("admin")), query),
        query=query,
        form=Form(request.args, submitted=False),
        tables={name: label for name, label in TABLES.items() if can("admin") or name not in ACCOUNT_TABLES},
        actions=ACTIONS,
        differences=_differences,
    )


def _differences(change: Change) -> list[tuple[Message | str, Message | str, Message | str]]:
    """Each column's label, with its text before and after."""
    before, after = change.before or {}, change.after or {}
    if change.table_name == "settings" and (setting := Settings.model_fields.get(change.record_key["name"])):
        texts = [_text(side["value"]) if side else Message("the default") for side in (before, after)]
        return [(Message(setting.title or ""), texts[0], texts[1])]
    places = {name: place for place, name in enumerate(COLUMNS)}
    names = sorted((before | after).keys() - {*_NOT_SHOWN, *change.record_key}, key=lambda n: (places.get(n, 999), n))
    if change.action != "update":
        names = [name for name in names if (before | after)[name] is not False and (before | after)[name] != ""]
    return [(COLUMNS.get(name, name), _column_text(before, name), _column_text(after, name)) for name in names]


def _column_text(values: dict[str, Any], name: str) -> Message | str:
    value = values.get(name)
    if name in CODES and value in CODES[name]:
        return CODES[name][value]
    return local_time(value) if name.endswith("_at") else _text(value)


def _text(value: Any) -> Message | str:
    if isinstance(value, bool):
        return Message("yes") if value else Message("no")
    text = ", ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
    return text if len(text) <= 500 else text[:500] + "…"
