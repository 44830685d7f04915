"""The list of inspections, one inspection, and the form that records one on a phone."""

from flask import redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from service.assets.logbook import LogbookFilter, latest_day
from service.assets.register import find_asset, scale_of
from service.assets.tables import Asset
from service.inspections import photos, recording
from service.inspections.api import InspectionChange, NewInspection, uploaded_files
from service.inspections.elements import named_elements
from service.inspections.tables import Inspection
from service.web.access import caller_name, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, settings, today
from service.web.forms import Form, done, flash, see_other
from service.web.logbook import LogbookPages, save_and_reassess
from service.web.urls import asset_url

pages = page_blueprint("inspections", __name__)


@pages.route("/assets/<asset_id>/inspections/new", methods=["GET", "POST"])
@requires("inspector", max_bytes=photos.MAX_UPLOAD_BYTES)
def add_inspection(asset_id: str) -> ResponseReturnValue:
    asset = find_asset(db(), asset_id)
    form = Form({"inspected_on": today(), "inspector": caller_name()})
    if form.submitted:
        with form.catching():
            given = form.parse(NewInspection, asset_id=asset_id).model_dump(exclude={"asset_id"})
            inspection = recording.add_inspection(db(), asset_id, given)
            photos.add_photos(db(), inspection, uploaded_files())
            save_and_reassess(asset_id)
            flash(Message("Recorded grade {grade} for {name}.", {"grade": inspection.grade, "name": asset_id}))
            return see_other(asset_url(asset_id))
    return _form_page(form, asset, None)


@pages.get("/inspections/<int:inspection_id>")
@requires("viewer")
def show_inspection(inspection_id: int) -> ResponseReturnValue:
    return _inspection_page(recording.find_inspection(db(), inspection_id), Form())


@pages.post("/inspections/<int:inspection_id>/photos")
@requires("inspector", max_bytes=photos.MAX_UPLOAD_BYTES)
def add_photos(inspection_id: int) -> ResponseReturnValue:
    inspection, form = recording.find_inspection(db(), inspection_id, lock=True), Form()
    with form.catching():
        if not photos.add_photos(db(), inspection, uploaded_files()):
            raise InputError(Message("Choose at least one photo."), "photos")
        return redirect(url_for(".show_inspection", inspection_id=inspection_id), 303)
    return _inspection_page(inspection, form)


@pages.post("/photos/<int:photo_id>/remove")
@requires("manager")
def remove_photo(photo_id: int) -> ResponseReturnValue:
    photo = photos.remove_photo(db(), photo_id)
    message = Message("Deleted {name}.", {"name": photo.file_name})
    return done(message, url_for(".show_inspection", inspection_id=photo.inspection_id))


def _inspection_page(inspection: Inspection, form: Form) -> ResponseReturnValue:
    asset = find_asset(db(), inspection.asset_id)
    scale = settings().scales.get(asset.grade_scale or settings().grade_scale)
    values = {"inspection": inspection, "asset": asset, "scale": scale, "max_bytes": photos.MAX_UPLOAD_BYTES}
    return render_template("inspections/inspection.html", form=form, **values), form.status


def _form_page(form: Form, asset: Asset, inspection: Inspection | None) -> ResponseReturnValue:
    return render_template(
        "inspections/form.html",
        form=form,
        asset=asset,
        inspection=inspection,
        previous=db().scalar(recording.matching_inspections(LogbookFilter(asset_id=asset.asset_id)).limit(1)),
        scale=scale_of(asset, settings()),
        elements=sorted(named_elements(db(), [asset.asset_id])[asset.asset_id].values(), key=str.casefold),
        latest_day=latest_day(settings()),
        max_bytes=photos.MAX_UPLOAD_BYTES,
    ), form.status


LogbookPages(
    matching=recording.matching_inspections,
    find=recording.find_inspection,
    change=recording.change_inspection,
    correction=InspectionChange,
    form_page=_form_page,
    address=lambda inspection: url_for(".show_inspection", inspection_id=inspection.id),
    corrected=Message("Saved the inspection."),
    archived=Message("Archived the inspection."),
    restored=Message("Restored the inspection."),
).install(pages, "inspection")
