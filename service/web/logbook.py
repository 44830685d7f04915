"""What follows a change to an asset, and the pages that every kind of entry in its logbook has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.runs import reassess_soon
from service.assets.logbook import EntryT, LogbookFilter
from service.assets.register import find_asset
from service.assets.tables import Asset
from service.database.paging import paginate
from service.schemas import Edit
from service.web.access import caller_name, requires
from service.web.context import db, read_query
from service.web.forms import EditForm, Form, done
from service.web.urls import asset_url


def save_and_reassess(asset_id: str) -> None:
    """Commits, then reassesses the asset, so that whatever is read next shows the new verdict."""
    db().commit()
    reassess_soon([asset_id], requested_by=caller_name())


def saved(asset_id: str, message: Message, address: str | None = None) -> ResponseReturnValue:
    """Ends a post with `save_and_reassess`, and leads to `address` or else to the asset's page."""
    save_and_reassess(asset_id)
    return done(message, address or asset_url(asset_id))


@dataclass(frozen=True, kw_only=True)
class LogbookPages(Generic[EntryT]):
    """Lists, corrects, archives and restores one kind of entry. A change then leads to the entry's `address`."""

    matching: Callable[[LogbookFilter], Select[EntryT]]
    find: Callable[..., EntryT]
    change: Callable[[Session, int, Mapping[str, Any]], EntryT]
    correction: type[Edit]
    form_page: Callable[[Form, Asset, EntryT], ResponseReturnValue]
    address: Callable[[EntryT], str]
    corrected: Message
    archived: Message
    restored: Message

    def install(self, pages: Blueprint, noun: str) -> None:
        """For `repair`, the endpoints are `list_repairs`, `edit_repair`, `archive_repair` and `restore_repair`."""

        @pages.get(f"/{noun}s", endpoint=f"list_{noun}s")
        @requires("viewer")
        def list_entries() -> str:
            query, form = read_query(LogbookFilter), Form(request.args, submitted=False)
            return render_template(f"{noun}s/list.html", page=paginate(db(), self.matching(query), query), form=form)

        def route(action: str, view: Callable[[int], ResponseReturnValue], *methods: str) -> None:
            guarded = requires("manager")(lambda **path: view(path[f"{noun}_id"]))
            pages.add_url_rule(f"/{noun}s/<int:{noun}_id>/{action}", f"{action}_{noun}", guarded, methods=methods)

        route("edit", self._edit, "GET", "POST")
        route("archive", lambda entry_id: self._changed(entry_id, {"archived": True}, self.archived), "POST")
        route("restore", lambda entry_id: self._changed(entry_id, {"archived": False}, self.restored), "POST")

    def _edit(self, entry_id: int) -> ResponseReturnValue:
        entry = self.find(db(), entry_id, lock=request.method == "POST")
        form = EditForm(
            {name: getattr(entry, name) for name in self.correction.model_fields if name not in Edit.model_fields}
        )
        if form.submitted:
            with form.catching():
                return self._changed(entry_id, form.changes(self.correction), self.corrected)
        return self.form_page(form, find_asset(db(), entry.asset_id), entry)

    def _changed(self, entry_id: int, changes: Mapping[str, Any], message: Message) -> ResponseReturnValue:
        entry = self.change(db(), entry_id, changes)
        return saved(entry.asset_id, message, self.address(entry))
