"""What belongs to one request: its database session, the settings and the time zone."""

import secrets
from datetime import date
from typing import TypeVar
from zoneinfo import ZoneInfo

from flask import Flask, Response, g, request
from sqlalchemy.orm import Session

from service.database.connection import new_session
from service.logs import current_request_id
from service.schemas import Query, parsed
from service.settings import store
from service.settings.model import Settings

READING_METHODS = ("GET", "HEAD", "OPTIONS")

_Query = TypeVar("_Query", bound=Query)


def db() -> Session:
    """The request's session. It is committed if a POST, PUT, PATCH or DELETE is answered with a status below 400."""
    if "db" not in g:
        g.db = new_session()
    session: Session = g.db
    return session


def settings() -> Settings:
    if "settings" not in g:
        g.settings = store.load_settings(db())
    current: Settings = g.settings
    return current


def time_zone() -> ZoneInfo:
    return ZoneInfo(settings().time_zone)


def today() -> date:
    return store.today(settings())


def request_id() -> str:
    """Ties together the change log's entries, the server's log and the answer's `X-Request-ID`."""
    current_request_id.set(g.setdefault("request_id", secrets.token_hex(8)))
    return str(g.request_id)


def wants_json() -> bool:
    return request.path.startswith("/api/") and request.endpoint != "web.api_docs"


def read_query(model: type[_Query]) -> _Query:
    """The API's parameters for a page, where a blank control means no filter."""
    given = {name: value.strip() for name, value in request.args.items() if name in model.model_fields}
    return parsed(model, {name: value for name, value in given.items() if value})


def settle(response: Response) -> None:
    if "db" in g and request.method not in READING_METHODS and response.status_code < 400:
        db().commit()


def abandon() -> None:
    """Undoes the request's changes and gives its connection back."""
    if "db" in g:
        db().close()


def install(app: Flask) -> None:
    app.teardown_appcontext(_end)


def _end(_error: BaseException | None) -> None:
    abandon()
    current_request_id.set(None)
