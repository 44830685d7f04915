"""What the tick boxes of the register and of the flags lead to, and the list of such edits."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from flask import redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from service.assessments.flags import FlagChange, FlagFilter, matching_flags
from service.assessments.search import AssetFilter, matching_assets
from service.assessments.tables import Flag
from service.assets.controls import control_groups, read_columns
from service.assets.tables import Asset
from service.changes.labels import CODES, COLUMNS, TABLES
from service.database.paging import PageQuery, paginate
from service.edits import operations
from service.edits.operations import MOST_RECORDS, SETTABLE
from service.edits.tables import BulkEdit
from service.schemas import parsed
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.filters import in_words
from service.web.forms import Form, done, flash
from service.web.urls import local_target

pages = page_blueprint("edits", __name__)

_JUST_MADE = "bulk_edit"
_WORDS = {
    "controls": lambda: control_groups(settings(), None, SETTABLE),
    "just_made": lambda: db().get(BulkEdit, session.pop(_JUST_MADE)) if _JUST_MADE in session else None,
    "form": lambda name: Form(name=name, submitted=False),
    "tables": TABLES,
    "columns": COLUMNS,
    "codes": CODES,
}
pages.add_app_template_global(_WORDS, "bulk")  # type: ignore[arg-type]


@pages.get("/edits")
@requires("viewer")
def list_edits() -> str:
    return render_template("edits/list.html", page=paginate(db(), operations.newest_first(), read_query(PageQuery)))


@pages.post("/edits/assets")
@requires("manager")
def edit_assets() -> ResponseReturnValue:
    """The query string is the register's filter, for when all that match it are meant."""

    def edit(form: Form) -> BulkEdit:
        if form.value("column") not in SETTABLE:
            raise InputError(Message("Say what to change."))
        asset_ids = form.values("ticked")
        if form.value("all"):
            matching = matching_assets(db(), read_query(AssetFilter), Asset.asset_id)
            asset_ids = list(db().scalars(matching.limit(MOST_RECORDS + 1)))
        return operations.edit_assets(
            db(), asset_ids, read_columns({form.value("column"): form.value("value").strip()})
        )

    return tried(edit, "assets.show_register")


@pages.post("/edits/flags")
@requires("manager")
def edit_flags() -> ResponseReturnValue:
    def edit(form: Form) -> BulkEdit:
        flag_ids = [number for number in request.form.getlist("ticked", int) if 0 <= number < 10**18]
        if form.value("all"):
            matching = matching_flags(read_query(FlagFilter)).where(Flag.cleared_on.is_(None))
            flag_ids = list(db().scalars(matching.with_only_columns(Flag.id).limit(MOST_RECORDS + 1)))
        given: dict[str, Any] = {name: form.value(name).strip() for name in ("status", "assignee", "deferred_until")}
        changes = {name: text for name, text in given.items() if text}
        changes |= {"assignee": None} if given["status"] == "open" else {}
        return operations.edit_flags(
            db(), flag_ids, parsed(FlagChange, changes).model_dump(exclude_unset=True), today()
        )

    return tried(edit, "assessments.list_flags")


@pages.post("/edits/<int:edit_id>/undo")
@requires("manager")
def undo_edit(edit_id: int) -> ResponseReturnValue:
    form, back = Form(), local_target(request.args.get("next") or url_for(".list_edits"))
    with form.catching():
        count = operations.undo_edit(db(), edit_id).records
        return done(Message("The old values are back (records: {count:,}).", {"count": count}), back)
    return _refused(form, back)


def tried(edit: Callable[[Form], BulkEdit], endpoint: str) -> ResponseReturnValue:
    """Makes the edit and leads back to the list, which offers to undo it or says why it was refused."""
    form, back = Form(), f"{url_for(endpoint)}?{urlencode(request.args)}".removesuffix("?")
    with form.catching():
        if (made := edit(form)).records:
            session[_JUST_MADE] = made.id
        else:
            flash(Message("Nothing changed: they had that value already."), "info")
        return redirect(back, 303)
    return _refused(form, back)


def _refused(form: Form, back: str) -> ResponseReturnValue:
    flash(Message("Nothing was changed. {cause}", {"cause": in_words(next(iter(form.errors.values())))}), "danger")
    return redirect(back, 303)
