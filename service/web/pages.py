"""The frame's own routes: the language switch, a job's progress, and the API's description and docs page."""

from importlib import resources
from typing import Any

from flask import Blueprint, Flask, Response, current_app, get_template_attribute, redirect, render_template, request
from flask.typing import ResponseReturnValue
from flask_openapi.utils import parse_rule
from werkzeug.exceptions import NotFound

from engine import __version__
from service.jobs import queue
from service.jobs.tables import Job
from service.translation.catalogues import LANGUAGES
from service.web.access import caller_name, can, declared_access, demand, public, requires
from service.web.blueprints import API_ROOT
from service.web.context import db
from service.web.i18n import LANGUAGE_COOKIE
from service.web.problems import Problem
from service.web.responses import json_response
from service.web.security import behind_tls
from service.web.urls import local_target

API_DESCRIPTION: dict[str, Any] = {
    "info": {
        "title": "Shoreward",
        "version": __version__,
        "description": "Condition, failure probability and life-cycle cost of coastal defences. Units are SI and end "
        "each name. Times are in UTC. Lists are paged. Errors are RFC 9457 problems.",
    },
    "security_schemes": {"token": {"type": "http", "scheme": "bearer"}},
    "validation_error_model": Problem,
}

pages = Blueprint("web", __name__)


@pages.get("/language/<code>")
@public
def switch_language(code: str) -> ResponseReturnValue:
    if code not in LANGUAGES:
        raise NotFound
    response = redirect(local_target(request.args.get("next")))
    response.set_cookie(LANGUAGE_COOKIE, code, max_age=365 * 86400, secure=behind_tls(), httponly=True, samesite="Lax")
    return response


@pages.get("/jobs/<int:job_id>/progress")
@requires("viewer")
def job_progress(job_id: int) -> ResponseReturnValue:
    job = queue.find_job(db(), job_id)
    if job.finished_at:
        return "", 204, {"HX-Refresh": "true"}
    return str(get_template_attribute("ui.html", "job_state")(job))


@pages.post("/jobs/<int:job_id>/cancel")
@requires("viewer")
def cancel_job(job_id: int) -> ResponseReturnValue:
    if not may_cancel(queue.find_job(db(), job_id)):
        demand("manager")
    queue.cancel(db(), job_id)
    return job_progress(job_id)


@pages.app_template_global()
def may_cancel(job: Job) -> bool:
    return can("manager") or job.requested_by == caller_name()


@pages.get("/api/docs")
@public
def api_docs() -> str:
    return render_template("web/api_docs.html")


@pages.get(f"{API_ROOT}/openapi.json")
@public
def openapi_document() -> Response:
    if "openapi" not in current_app.extensions:
        current_app.extensions["openapi"] = _described(current_app)
    return json_response(current_app.extensions["openapi"])


def install(app: Flask) -> None:
    app.register_blueprint(pages)
    swagger = resources.files("flask_openapi_swagger") / "templates" / "swagger"
    app.register_blueprint(Blueprint("swagger", __name__, static_folder=str(swagger), url_prefix="/static"))


def _described(app: Any) -> dict[str, Any]:
    """The generated document, with each operation's role and its problems added."""
    document: dict[str, Any] = app.api_doc | {"openapi": "3.1.0"}
    problem = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for rule in app.url_map.iter_rules():
        access = declared_access(app, rule.endpoint)
        for method, operation in document["paths"].get(parse_rule(rule.rule), {}).items():
            if method.upper() not in rule.methods:
                continue
            answers = operation["responses"]
            if not any(status.startswith("2") for status in answers):
                answers["200"] = {"description": "OK"}
            answers["422"] = {"description": "The input was refused.", "content": problem}
            answers["default"] = {"description": "Any other problem.", "content": problem}
            if access and access.role and "x-role" not in operation:
                own_words = operation.get("description", "").replace("<br/>", "\n")
                described = f"{own_words}\n\nLeast role: `{access.role}`.".strip()
                operation |= {"x-role": access.role, "security": [{"token": []}], "description": described}
    return document
