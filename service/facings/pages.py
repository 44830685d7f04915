"""The review of many suggested facings, and the card for one on an asset's page."""

from flask import render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field

from engine.messages import InputError, Message
from service.assets.register import change_asset, find_asset
from service.edits.operations import edit_each
from service.edits.pages import tried
from service.edits.tables import BulkEdit
from service.facings.sketches import sketch_of
from service.facings.sphere import angle_between, degrees_of
from service.facings.suggestions import FacingFilter, suggestions_for, unconfirmed_page
from service.schemas import Body, RowId, parsed
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query
from service.web.forms import Form, flash, see_other
from service.web.logbook import saved
from service.web.urls import asset_url, url_with

pages = page_blueprint("facings", __name__)


class _Choice(Body):
    facing_deg: float = Field(ge=0, le=360)
    version: RowId


@pages.get("/facings")
@requires("viewer")
def review_facings() -> ResponseReturnValue:
    page = unconfirmed_page(db(), read_query(FacingFilter))
    if page.page > page.pages:  # the last page has just been confirmed
        return see_other(url_with(page=page.pages))
    form = Form(request.args, submitted=False)
    return render_template("facings/review.html", page=page, form=form, sketch_of=sketch_of, degrees_of=degrees_of)


@pages.post("/facings")
@requires("manager")
def confirm_facings() -> ResponseReturnValue:
    def edit(form: Form) -> BulkEdit:
        choices = {asset_id: _choice(form, asset_id) for asset_id in form.values("ticked")}
        facings = {asset_id: choice.facing_deg for asset_id, choice in choices.items()}
        return edit_each(db(), "facing_deg", facings, {key: choice.version for key, choice in choices.items()})

    return tried(edit, "facings.review_facings")


@pages.get("/assets/<asset_id>/facing")
@requires("viewer")
def show_facing(asset_id: str) -> str:
    asset = find_asset(db(), asset_id)
    [item] = suggestions_for(db(), [asset_id])
    own, suggested = item.own_deg, item.suggested_deg
    opposed = own is not None and suggested is not None and angle_between(own, suggested) > 90
    return render_template("facings/card.html", asset=asset, item=item, sketch=sketch_of(item), opposed=opposed)


@pages.post("/assets/<asset_id>/facing")
@requires("manager")
def confirm_facing(asset_id: str) -> ResponseReturnValue:
    find_asset(db(), asset_id)
    with (form := Form()).catching():
        choice = form.parse(_Choice)
        change_asset(db(), asset_id, {"facing_deg": choice.facing_deg}, choice.version)
        return saved(
            asset_id, Message("{name} now faces {bearing:g}°.", {"name": asset_id, "bearing": choice.facing_deg})
        )
    flash(Message("Nothing was changed. {cause}", {"cause": next(iter(form.errors.values()))}), "danger")
    return see_other(asset_url(asset_id))


def _choice(form: Form, asset_id: str) -> _Choice:
    try:
        return parsed(_Choice, {name: form.value(f"{name}:{asset_id}") for name in _Choice.model_fields})
    except InputError:
        raise InputError(Message("Choose a facing from 0 to 360° for {name}.", {"name": asset_id})) from None
