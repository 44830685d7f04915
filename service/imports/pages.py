"""Upload, map columns, preview, confirm; the history of imports, and undo."""

from typing import Any

from flask import Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from engine.messages import InputError, Message
from service.assets.groupings import GROUPINGS
from service.assets.tables import Asset
from service.database.paging import PageQuery, paginate
from service.imports import limits, mappings, uploads
from service.imports.forms import REQUEST_BYTES, demand_role_for, list_controls, own_upload, received_files, typed_lists
from service.imports.history import details_of, find_import, newest_first
from service.imports.kinds import KINDS, find_kind
from service.imports.options import ImportOptions, ReadingOptions
from service.imports.report import SKIP_REASONS
from service.imports.store.spellings import station_names
from service.imports.tables import Upload
from service.imports.undoing import undo_import
from service.reports.writers import MEDIA_TYPES, write_table
from service.serialising import with_messages
from service.settings.controls import scale_options
from service.web.access import can, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings
from service.web.forms import Form, flash
from service.web.i18n import translate
from service.web.responses import download
from service.web.urls import local_target

pages = page_blueprint("imports", __name__)

_MAPPED_HEADINGS = 150
_SUGGESTIONS = 500
_ERRORS_SHOWN = 200
_WARNINGS_FLASHED = 3


@pages.context_processor
def _vocabulary() -> dict[str, Any]:
    return {"kinds": KINDS, "skip_reasons": SKIP_REASONS, "limits": limits}


@pages.get("/imports")
@requires("viewer")
def history() -> ResponseReturnValue:
    return _history_page(Form({"kind": "assets" if can("manager") else "inspections"} | request.args.to_dict()))


@pages.post("/imports")
@requires("inspector", max_bytes=REQUEST_BYTES)
def upload_files() -> ResponseReturnValue:
    form = Form()
    form.data["files"] = ""
    with form.catching():
        if form.value("kind") not in KINDS:
            raise InputError(Message("Choose what the files hold."), "kind")
        kind = KINDS[form.value("kind")]
        demand_role_for(kind.name)
        # Controls for the other kinds are only hidden, and may still hold text.
        owner = "station" if kind.column("station") else "asset" if kind.column("transect") else None
        options = form.parse(
            ReadingOptions,
            **typed_lists(form),
            **dict.fromkeys({"station", "asset", "timezone"} - {owner, kind.measure and "timezone"}),
        )
        with received_files() as files:
            upload = uploads.keep_upload(db(), kind.name, files, ImportOptions(**options.model_dump()))
        preview = not form.value("at_once")
        uploads.start(db(), upload, uploads.Task(preview, may_change=can("manager"), find_mapping=preview))
        return _to_review(upload.id)
    return _history_page(form)


@pages.get("/imports/uploads/<int:upload_id>")
@requires("inspector")
def review(upload_id: int) -> ResponseReturnValue:
    upload = own_upload(upload_id)
    if upload.import_id and "next" in request.args:
        report = with_messages(upload.report)
        counts = {name: report[name] for name in ("added", "changed", "import_id")}
        flash(Message("Import {import_id} is stored. Added: {added:,}. Changed: {changed:,}.", counts))
        for warning in report["warnings"][:_WARNINGS_FLASHED] if upload.kind in GROUPINGS else ():
            flash(warning, "warning")
        return redirect(local_target(request.args["next"]))
    if upload.import_id:
        return redirect(url_for(".logged_import", import_id=upload.import_id))
    initial = upload.options | list_controls(ImportOptions(**upload.options))
    for place, column in enumerate(_columns_of(upload)):
        initial |= {f"column{place}": column["field"], f"unit{place}": column["chosen_unit"]}
    return _review_page(upload, Form(initial))


@pages.post("/imports/uploads/<int:upload_id>")
@requires("inspector")
def confirm(upload_id: int) -> ResponseReturnValue:
    """Imports only what was last previewed. If any choice has changed since, it previews again instead."""
    upload, form = own_upload(upload_id, locked=True), Form()
    with form.catching():
        if not upload.import_id:
            uploads.require_idle(db(), upload)
            options = ImportOptions(
                **form.parse(ReadingOptions, **typed_lists(form)).model_dump(), columns=_chosen_columns(upload, form)
            )
            chosen = options.model_dump(exclude_defaults=True)
            confirmed = form.value("action") == "import" and chosen == upload.options and upload.report is not None
            if form.value("action") == "import" and not confirmed:
                flash(
                    Message("Your choices had changed, so nothing was imported yet. Check the new preview."), "warning"
                )
            if name := form.value("save_mapping").strip():
                mappings.save_mapping(db(), upload.kind, name, options.columns)
                flash(Message("Saved the mapping {name}.", {"name": name}))
            upload.options = chosen
            uploads.start(db(), upload, uploads.Task(dry_run=not confirmed, may_change=can("manager")))
        return _to_review(upload_id)
    return _review_page(own_upload(upload_id), form)


@pages.post("/imports/uploads/<int:upload_id>/discard")
@requires("inspector")
def discard(upload_id: int) -> ResponseReturnValue:
    upload = own_upload(upload_id, locked=True)
    uploads.require_idle(db(), upload)
    db().delete(upload)
    return redirect(local_target(request.args.get("next") or url_for(".history")), 303)


@pages.get("/imports/uploads/<int:upload_id>/errors.xlsx")
@requires("inspector")
def error_list(upload_id: int) -> Response:
    errors = with_messages((own_upload(upload_id).report or {}).get("errors", []))
    rows = [
        [each["file"], each["row"], each["column"], each["value"], each["cause"].render(translate)] for each in errors
    ]
    content = write_table("xlsx", ["file", "row", "column", "value", "cause"], rows, title="errors")
    return download(content, "import-errors.xlsx", MEDIA_TYPES["xlsx"])


@pages.get("/imports/<int:import_id>")
@requires("viewer")
def logged_import(import_id: int) -> ResponseReturnValue:
    return render_template("imports/import.html", logged=details_of(find_import(db(), import_id)))


@pages.post("/imports/<int:import_id>/undo")
@requires("manager")
def undo(import_id: int) -> ResponseReturnValue:
    form = Form()
    with form.catching():
        warnings = undo_import(db(), import_id)
        flash(Message("Import {import_id} was undone.", {"import_id": import_id}))
        for warning in warnings:
            flash(warning, "warning")
        return redirect(url_for(".logged_import", import_id=import_id), 303)
    logged = details_of(find_import(db(), import_id))
    return render_template("imports/import.html", logged=logged, refusal=form.errors[""]), form.status


@pages.post("/imports/mappings/<int:mapping_id>/delete")
@requires("manager")
def forget_mapping(mapping_id: int) -> ResponseReturnValue:
    mappings.delete_mapping(db(), mapping_id)
    return redirect(url_for(".history"), 303)


@pages.get("/imports/templates/<kind>.<any(csv, xlsx):file_format>")
@requires("viewer")
def template(kind: str, file_format: str) -> Response:
    columns = find_kind(kind).own_columns
    return download(
        write_table(file_format, columns, [], title=kind), f"{kind}-template.{file_format}", MEDIA_TYPES[file_format]
    )


def _to_review(upload_id: int) -> ResponseReturnValue:
    """`next` is where to go once it is imported."""
    return redirect(url_for(".review", upload_id=upload_id, next=request.args.get("next")), 303)


def _history_page(form: Form) -> ResponseReturnValue:
    beaches = select(Asset.asset_id).where(Asset.kind == "beach", ~Asset.archived).order_by(Asset.asset_id)
    page = render_template(
        "imports/history.html",
        form=form,
        page=paginate(db(), newest_first(), read_query(PageQuery)),
        beaches=db().scalars(beaches.limit(_SUGGESTIONS)).all(),
        stations=station_names(db())[:_SUGGESTIONS],
        saved=db().scalars(mappings.by_name()).all(),
    )
    return page, form.status


def _review_page(upload: Upload, form: Form) -> ResponseReturnValue:
    page = render_template(
        "imports/review.html",
        upload=upload,
        kind=KINDS[upload.kind],
        job=uploads.job_of(db(), upload),
        report=with_messages(upload.report),
        columns=_columns_of(upload),
        saved=db().scalars(mappings.by_name(upload.kind)).all(),
        scales=scale_options(settings()),
        errors_shown=_ERRORS_SHOWN,
        form=form,
    )
    return page, form.status


def _columns_of(upload: Upload) -> list[dict[str, Any]]:
    """Each heading once, however many of the files have it."""
    by_heading: dict[str, dict[str, Any]] = {}
    for file in (upload.report or {}).get("files", ()):
        for column in file["columns"]:
            chosen = upload.options.get("columns", {}).get(column["heading"], "")
            by_heading.setdefault(column["heading"], column | {"chosen_unit": chosen.partition(":")[2]})
    return [column for heading, column in by_heading.items() if heading][:_MAPPED_HEADINGS]


def _chosen_columns(upload: Upload, form: Form) -> dict[str, str]:
    """The mapping so far, a saved one if it was picked, and whatever was changed by hand."""
    columns = upload.options.get("columns", {}) | mappings.mapped_columns(db(), upload.kind, form.value("mapping"), [])
    for place, column in enumerate(_columns_of(upload)):
        field, unit = form.value(f"column{place}"), form.value(f"unit{place}").strip()
        if f"column{place}" in form.data and (field, unit) != (column["field"] or "", column["chosen_unit"]):
            columns[column["heading"]] = f"{field}:{unit}" if field and unit else field
    return columns
