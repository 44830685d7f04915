"""Every failure as an RFC 9457 problem for the API, or as a page for people."""

import logging
from typing import Any

import psycopg
from flask import Flask, Response, g, make_response, render_template, request
from flask_wtf.csrf import CSRFError
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.exc import DataError, IntegrityError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from werkzeug.exceptions import HTTPException, MethodNotAllowed
from werkzeug.http import HTTP_STATUS_CODES

from engine.messages import InputError, Message
from service.accounts.sign_ins import ThrottledError
from service.errors import ConflictError, NotFoundError, TooLargeError, UnavailableError
from service.faults import faults_of, field_errors
from service.settings.model import Settings
from service.web import context
from service.web.responses import json_response

log = logging.getLogger(__name__)

_STATUSES = {NotFoundError: 404, ConflictError: 409, TooLargeError: 413, ThrottledError: 429, UnavailableError: 503}
_HEADINGS = {403: Message("Not allowed"), 404: Message("Not found"), 503: Message("Not available")}
_DETAILS = {
    400: Message("The request could not be read."),
    401: Message("Send a valid token as 'Authorization: Bearer TOKEN'. It may have expired or been revoked."),
    403: Message("This is not open to you."),
    404: Message("There is nothing at this address."),
    405: Message("This address does not take that method."),
}


class Fault(BaseModel):
    field: str
    detail: str


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field(default=[], description="What is wrong with each field, where that is known.")


def status_of(error: InputError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)


def problem(status: int, detail: Message, **members: Any) -> Response:
    """Undoes the request's changes and says why. `members` are added to the API's answer."""
    context.abandon()
    if context.wants_json():
        title = HTTP_STATUS_CODES.get(status, "Error")
        body = {"type": "about:blank", "title": title, "status": status, "detail": detail, **members}
        response = json_response(body, status, "application/problem+json")
    else:
        if status >= 500:
            # The page must not need the database that may have caused this.
            g.setdefault("settings", Settings())
            g.setdefault("caller", None)
        heading = _HEADINGS.get(status, Message("That did not work"))
        template = "web/notice.html" if "HX-Request" in request.headers else "web/problem.html"
        response = make_response(render_template(template, heading=heading, status=status, detail=detail), status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if status == 503:
        response.headers["Retry-After"] = "5"
    return response


def invalid_request(error: ValidationError) -> Response:
    return _refused(field_errors(error))


def install(app: Flask) -> None:
    app.register_error_handler(InputError, _refused)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(CSRFError, _forged)
    for unfit in (DataError, psycopg.DataError, IntegrityError):
        app.register_error_handler(unfit, _unfit_for_database)
    for outage in (OperationalError, psycopg.OperationalError, PoolTimeoutError):
        app.register_error_handler(outage, _database_down)


def _refused(error: InputError) -> Response:
    errors = [{"field": field, "detail": fault} for field, fault in faults_of(error).items() if field]
    detail = error.message
    if error.field:
        detail = Message("{field}: {fault}", {"field": error.field, "fault": detail})
    return problem(status_of(error), detail, **({"errors": errors} if errors else {}))


def _http_error(error: HTTPException) -> Response:
    status = error.code or 500
    detail = _DETAILS.get(status, Message("The request was refused."))
    if isinstance(error.description, Message):
        detail = error.description
    elif status == 413:
        megabytes = (request.max_content_length or 0) / 1e6
        detail = Message("The request is too large. The limit here is {limit:,g} MB.", {"limit": megabytes})
    elif status == 500:
        log.error("Request %s failed", context.request_id())
        detail = Message("Something went wrong. The server's log has it as request {id}.", {"id": context.request_id()})
    response = problem(status, detail)
    if isinstance(error, MethodNotAllowed):
        response.headers["Allow"] = ", ".join(error.valid_methods or ())
    return response


def _forged(_error: CSRFError) -> Response:
    return problem(400, Message("The form has expired or came from another site. Reload the page and try again."))


def _unfit_for_database(error: Exception) -> Response:
    """The last line of defence: the tables' own constraints, and two requests racing for one name."""
    cause = getattr(error, "orig", error)
    values = {"cause": str(cause).partition("\n")[0]}
    if isinstance(cause, psycopg.errors.UniqueViolation | psycopg.errors.ForeignKeyViolation):
        return problem(409, Message("This clashes with what is stored: {cause}", values))
    return problem(422, Message("A value cannot be used: {cause}", values))


def _database_down(error: Exception) -> Response:
    log.error("Request %s could not use the database: %s", context.request_id(), getattr(error, "orig", error))
    return problem(503, Message("The database cannot be used just now. Try again in a moment."))
