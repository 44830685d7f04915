"""The web application: every feature's pages and API on one frame."""

from importlib import import_module
from importlib.util import find_spec

from flask import Flask, Response
from flask.typing import ResponseReturnValue
from flask_openapi import OpenAPI

from service.accounts.secret import secret_key
from service.web import access, context, filters, i18n, pages, problems, responses, security, urls

FEATURES = (
    "dashboard",
    "guide",
    "assets",
    "groupings",
    "edits",
    "facings",
    "inspections",
    "repairs",
    "assessments",
    "imports",
    "exports",
    "waves",
    "shorelines",
    "cohorts",
    "planning",
    "studies",
    "flume",
    "jobs",
    "monitoring",
    "changes",
    "settings",
    "accounts",
)
"""Packages of `service` that have a blueprint `api` in `api.py`, a blueprint `pages` in `pages.py`, or both."""


class _Application(OpenAPI):
    json_provider_class = responses.JsonProvider

    def dispatch_request(self) -> ResponseReturnValue:
        """Commits before answering, so that nothing is acknowledged that was not stored."""
        response: Response = self.make_response(super().dispatch_request())
        context.settle(response)
        return response


def create_app() -> Flask:
    """The application on the database that the environment names. Serve it with `security.server_options()`."""
    app = _Application(
        "service.web", doc_ui=False, validation_error_callback=problems.invalid_request, **pages.API_DESCRIPTION
    )
    app.secret_key = secret_key()
    for part in (urls, context, i18n, filters, security, access, problems, responses, pages):
        part.install(app)
    for feature in FEATURES:
        if find_spec(f"service.{feature}.api"):
            app.register_api(import_module(f"service.{feature}.api").api)
        if find_spec(f"service.{feature}.pages"):
            app.register_blueprint(import_module(f"service.{feature}.pages").pages)
    return app
