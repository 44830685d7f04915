"""Who is asking, and whether they may. A route that declares no role is refused to everyone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_args, get_origin

from flask import Flask, current_app, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import CSRFProtect
from werkzeug.exceptions import Forbidden, Unauthorized

from engine.messages import InputError, Message
from service.accounts.roles import Caller, Role, suffices
from service.accounts.sign_ins import signed_in_caller
from service.accounts.tokens import token_caller
from service.database.connection import act_as
from service.web.context import READING_METHODS, db, request_id, wants_json
from service.web.urls import url_with

View = TypeVar("View", bound=Callable[..., Any])

SIGN_IN_KEY = "sign_in"

_csrf = CSRFProtect()


@dataclass(frozen=True)
class Access:
    role: Role | None
    max_bytes: int | None = None


def requires(role: Role, max_bytes: int | None = None) -> Callable[[View], View]:
    """Opens a view to `role` and those above it. `max_bytes` replaces the usual limit on the request's size."""

    def declare(view: View) -> View:
        vars(view)["access"] = Access(role, max_bytes)
        return view

    return declare


def public(view: View) -> View:
    """Opens a view to anyone."""
    vars(view)["access"] = Access(None, max_bytes=100_000)
    return view


def declared_access(app: Flask, endpoint: str) -> Access | None:
    if endpoint.rpartition(".")[2] == "static":
        return Access(None)
    return getattr(app.view_functions[endpoint], "access", None)


def caller() -> Caller | None:
    """The holder of the request's bearer token or, if it has none, the user who is signed in."""
    if "caller" not in g:
        g.caller = None
        if _bearer_token() is not None:
            g.caller = token_caller(db(), _bearer_token() or "")
        elif SIGN_IN_KEY in session:
            g.caller = signed_in_caller(db(), session[SIGN_IN_KEY])
    asker: Caller | None = g.caller
    return asker


def caller_name() -> str:
    """The name under which the request's changes are logged."""
    asker = caller()
    return asker.name if asker else ""


def can(role: Role) -> bool:
    asker = caller()
    return asker is not None and suffices(asker.role, role)


def demand(role: Role) -> None:
    """For a view in which the role needed depends on what is asked."""
    if not can(role):
        raise Forbidden(Message("This needs the role {role} or a higher one.", {"role": role}))  # type: ignore[arg-type]


def install(app: Flask) -> None:
    app.config.update(WTF_CSRF_CHECK_DEFAULT=False, WTF_CSRF_TIME_LIMIT=None, WTF_CSRF_SSL_STRICT=False)
    _csrf.init_app(app)
    app.before_request(_admit)
    app.jinja_env.globals.update(can=can, caller_name=caller_name)


def _bearer_token() -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _admit() -> ResponseReturnValue | None:
    if request.endpoint is None:
        return None
    access = declared_access(current_app, request.endpoint)
    if access is None:
        raise Forbidden
    if access.role is not None:
        if caller() is None:
            return _ask_to_sign_in()
        demand(access.role)
    if access.max_bytes:
        request.max_content_length = access.max_bytes
    if request.method not in READING_METHODS:
        # A browser never adds a bearer token by itself, so a request that one has admitted cannot be forged.
        if access.role is None or _bearer_token() is None:
            _csrf.protect()
        act_as(db(), caller_name(), request_id())
    _refuse_nul()
    _refuse_repeats(current_app.view_functions[request.endpoint])
    return None


def _ask_to_sign_in() -> ResponseReturnValue:
    if wants_json() or _bearer_token() is not None:
        raise Unauthorized
    if "HX-Request" in request.headers:
        return "", 204, {"HX-Refresh": "true"}
    wanted = url_with() if request.method == "GET" and request.path != "/" else None
    return redirect(url_for("accounts.sign_in", next=wanted))


def _refuse_nul() -> None:
    """PostgreSQL cannot hold this character in text. The API's forms are left unread: the body may be a raw file."""
    sources = [request.args] if wants_json() else [request.args, request.form]
    for source in sources:
        for name, value in source.items(multi=True):
            if "\0" in name + value:
                raise InputError(Message("Text may not hold the NUL character."), name)


def _refuse_repeats(view: Callable[..., Any]) -> None:
    """Of a key that an API route's `query` takes once, all values but the first would be dropped unseen."""
    if model := view.__annotations__.get("query"):
        types = {name: (field.annotation, *get_args(field.annotation)) for name, field in model.model_fields.items()}
        for name, values in request.args.lists():
            if len(set(values)) > 1 and all(get_origin(each) is not list for each in types.get(name, ())):
                raise InputError(Message("This key is given twice."), name)
