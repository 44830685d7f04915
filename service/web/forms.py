"""HTML forms that keep what was typed and say what is wrong with it."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlencode

import flask
from flask import request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel
from werkzeug.datastructures import MultiDict

from engine.messages import InputError, Message
from service.errors import ConflictError
from service.faults import faults_of
from service.schemas import as_text, parsed
from service.web.context import db
from service.web.i18n import translate
from service.web.problems import status_of

ModelT = TypeVar("ModelT", bound=BaseModel)


class Form:
    """Holds `initial` until the form is posted, and from then on what was typed.

    Where a page has several forms, give each a `name` and say which of them was `submitted`.
    """

    baseline = ""

    def __init__(self, initial: Mapping[str, Any] | None = None, name: str = "form", submitted: bool | None = None):
        self.name = name
        self.submitted = request.method == "POST" if submitted is None else submitted
        texts = {key: [as_text(item) for item in _listed(value)] for key, value in (initial or {}).items()}
        self.data: MultiDict[str, str] = MultiDict(request.form if self.submitted else texts)
        self.errors: dict[str, Message] = {}
        self.status = 200

    def id(self, field: str) -> str:
        return f"{self.name}-{field}"

    def value(self, field: str) -> str:
        return self.data.get(field, "")

    def values(self, field: str) -> list[str]:
        return self.data.getlist(field)

    def texts(self) -> dict[str, str]:
        """Each control's text, without padding."""
        return {name: _tidy(text) for name, text in self.data.items()}

    def parse(self, model: type[ModelT], **given: Any) -> ModelT:
        """The model's fields from the form, with `given` over them. A blank control counts as left out."""
        typed = {name: text for name, text in self.texts().items() if text and name in model.model_fields}
        return parsed(model, typed | given)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Turns a refusal into the form's errors and status, and undoes whatever the block had changed."""
        try:
            yield
        except InputError as error:
            db().rollback()
            self.status = status_of(error)
            for name, fault in faults_of(error).items():
                # A fault in one item of a list belongs to the control that holds the list.
                control = name.partition(".")[0]
                self.errors.setdefault(control if control in self.data else name, fault)


class EditForm(Form):
    """Edits a stored record without undoing what someone else saved meanwhile. Lock the record before a post.

    The form carries a digest of each value that it was opened with. Only controls that the user changed are saved, and
    if someone else has changed the same one, the user is shown their value first.
    """

    def __init__(self, stored: Mapping[str, Any]) -> None:
        super().__init__(stored)
        self.stored = {name: as_text(value) for name, value in stored.items()}
        self.baseline = urlencode({name: _digest(text) for name, text in self.stored.items()})
        self._opened_with = dict(parse_qsl(self.value("baseline")))
        self._edits = {
            name: text
            for name, text in self.texts().items()
            if name in self.stored and _digest(text) not in (self._opened_with.get(name), _digest(self.stored[name]))
        }
        self.data = MultiDict(self.stored | {name: self.value(name) for name in self._edits})

    def edits(self) -> dict[str, str]:
        """The text of each control that the user changed. Call it inside `catching`."""
        for name in self._edits:
            if self._opened_with.get(name, _digest("")) != _digest(self.stored[name]):
                theirs = {"value": self.stored[name][:200] or "–"}
                self.errors[name] = Message("Someone else has just changed this to {value}.", theirs)
        if self.errors:
            raise ConflictError(Message("Nothing was saved. Check what is marked, and save again to keep your values."))
        return self._edits

    def changes(self, model: type[BaseModel]) -> dict[str, Any]:
        """The same as the model's values, with None for a control that was cleared."""
        return parsed(model, {name: text or None for name, text in self.edits().items()}).model_dump(exclude_unset=True)


def flash(message: Message, tone: str = "good") -> None:
    """Shows a message at the top of the next page."""
    flask.flash(message.render(translate)[:600], tone)


def done(message: Message, address: str) -> ResponseReturnValue:
    """Ends a post by leading to a page that says what was done."""
    flash(message)
    return flask.redirect(address, 303)


def see_other(address: str) -> ResponseReturnValue:
    """Leads to another page after a post, whether or not htmx sent it."""
    return ("", 204, {"HX-Redirect": address}) if "HX-Request" in request.headers else flask.redirect(address, 303)


def _tidy(text: str) -> str:
    return text.replace("\r\n", "\n").strip()


def _digest(text: str) -> str:
    return hashlib.blake2s(_tidy(text).encode(), digest_size=6).hexdigest()


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
