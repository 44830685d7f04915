"""The two blueprints of a feature."""

from flask import Blueprint
from flask_openapi import APIBlueprint

API_ROOT = "/api/v1"


def page_blueprint(name: str, import_name: str) -> Blueprint:
    """Pages, with the package's own `templates/` and `static/` folders."""
    return Blueprint(
        name, import_name, template_folder="templates", static_folder="static", static_url_path=f"/static/{name}"
    )


def api_blueprint(name: str, import_name: str) -> APIBlueprint:
    """Routes under /api/v1. Their endpoints are `NAME_api.FUNCTION`, and each function's name is its operationId."""
    return APIBlueprint(
        f"{name}_api",
        import_name,
        url_prefix=API_ROOT,
        abp_tags=[{"name": name}],
        operation_id_callback=lambda *, name, path, method: name,
    )
