"""The register, its export, and the forms that add and edit an asset."""

from collections.abc import Iterator
from typing import Any, Literal

from flask import Response, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Select

from engine.messages import Message
from service.assessments.gaps import GAPS
from service.assessments.search import LATER_RESULTS, RESULTS, RegisterFilter, matching_assets, search_assets
from service.assets import labels, register
from service.assets.controls import control_groups, origins, read_columns
from service.assets.inheritance import in_effect, values_in_effect
from service.assets.tables import ASSETS, Asset
from service.database.connection import transaction
from service.exports.operations import write_assets
from service.fields import FIELDS
from service.imports.reading.register_columns import KEPT_PREFIX
from service.reports.writers import MEDIA_TYPES
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import EditForm, Form
from service.web.logbook import saved
from service.web.responses import download

pages = page_blueprint("assets", __name__)

_LISTED = [
    in_effect(name).label(name)
    for name in ("asset_id", "name", "kind", "latitude", "longitude", "length_m", "built_year")
]
_GROUPED = [in_effect(name).label(name) for name in ("asset_type", "area", "defence_line")]
_RESULTS = [*_LISTED, *RESULTS, *_GROUPED, *LATER_RESULTS]


class _Export(RegisterFilter):
    format: Literal["csv", "xlsx", "geojson"] = "csv"
    columns: Literal["inputs", "results"] = "inputs"


@pages.get("/assets")
@requires("viewer")
def show_register() -> str:
    query = read_query(RegisterFilter)
    page = search_assets(db(), query, *_RESULTS)
    filters = query.model_dump(exclude_defaults=True, exclude={"page", "per_page"})
    parts = {"page": page, "query": query, "filters": filters, "form": Form(request.args, submitted=False)}
    return render_template("assets/register.html", labels=labels, gaps=GAPS, **parts)


@pages.get("/assets/-/export")
@requires("viewer")
def export_register() -> Response:
    """Every page of the filtered list: its inputs, which can be imported again, or its results."""
    query = read_query(_Export)
    inputs = [ASSETS.c[name] for name in FIELDS if name != "attributes"]
    statement = matching_assets(db(), query, *(inputs if query.columns == "inputs" else _RESULTS))
    content = _streamed(statement, query.format)
    return download(content, f"assets-{query.columns}-{today()}.{query.format}", MEDIA_TYPES[query.format])


@pages.route("/assets/-/new", methods=["GET", "POST"])
@requires("manager")
def add_asset() -> ResponseReturnValue:
    form = Form({"kind": request.args.get("kind", "seawall")})
    if form.submitted:
        with form.catching():
            asset = register.add_asset(db(), read_columns(form.texts()))
            return saved(asset.asset_id, Message("Added {name}.", {"name": asset.asset_id}))
    return _form_page(form, None)


@pages.route("/assets/<asset_id>/edit", methods=["GET", "POST"])
@requires("manager")
def edit_asset(asset_id: str) -> ResponseReturnValue:
    asset = register.find_asset(db(), asset_id, lock=request.method == "POST")
    kept = {KEPT_PREFIX + name: text for name, text in (asset.attributes or {}).items()}
    form = EditForm(register.asset_values(asset) | kept)
    if form.submitted:
        with form.catching():
            changes = read_columns(form.edits())
            if edited := {name: text for name, text in form.edits().items() if name in kept}:
                texts = {name.removeprefix(KEPT_PREFIX): text for name, text in (kept | edited).items() if text}
                changes["attributes"] = texts or None
            register.change_asset(db(), asset_id, changes)
            return saved(asset_id, Message("Saved {name}.", {"name": asset_id}))
    return _form_page(form, asset)


@pages.post("/assets/<asset_id>/archive")
@requires("manager")
def archive_asset(asset_id: str) -> ResponseReturnValue:
    register.change_asset(db(), asset_id, {"archived": True})
    message = Message("Archived {name}. Its records are kept, and it can be restored.", {"name": asset_id})
    return saved(asset_id, message, url_for(".show_register"))


@pages.post("/assets/<asset_id>/restore")
@requires("manager")
def restore_asset(asset_id: str) -> ResponseReturnValue:
    register.change_asset(db(), asset_id, {"archived": False})
    return saved(asset_id, Message("Restored {name}.", {"name": asset_id}))


def _form_page(form: Form, asset: Asset | None) -> ResponseReturnValue:
    values = values_in_effect(db(), asset.asset_id) if asset else None
    groups = control_groups(
        settings(), values["currency"] if values else None, inherited=origins(values) if values else None
    )
    armoured = bool(values and values["armoured"])
    return render_template("assets/form.html", form=form, asset=asset, groups=groups, armoured=armoured), form.status


def _streamed(statement: Select[Any], file_format: str) -> Iterator[bytes]:
    with transaction() as session:
        yield from write_assets(session, statement, file_format)
