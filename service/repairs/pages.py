"""The list of repairs, and the form that records or corrects one."""

from collections.abc import Mapping
from typing import Any

from flask import render_template
from flask.typing import ResponseReturnValue
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.logbook import latest_day
from service.assets.register import find_asset, scale_of
from service.assets.tables import Asset
from service.repairs import recording
from service.repairs.api import NewRepair, RepairChange
from service.repairs.scope import known_elements
from service.repairs.tables import Repair
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, settings, today
from service.web.forms import Form, flash
from service.web.logbook import LogbookPages, saved
from service.web.urls import asset_url

pages = page_blueprint("repairs", __name__)


@pages.route("/assets/<asset_id>/repairs/new", methods=["GET", "POST"])
@requires("manager")
def add_repair(asset_id: str) -> ResponseReturnValue:
    asset, form = find_asset(db(), asset_id), Form({"completed_on": today()})
    if form.submitted:
        with form.catching():
            given = form.parse(NewRepair, asset_id=asset_id).model_dump(exclude={"asset_id"})
            _warn_of(recording.add_repair(db(), asset_id, given))
            return saved(asset_id, Message("Recorded the repair of {name}.", {"name": asset_id}))
    return _form_page(form, asset, None)


def _change(session: Session, repair_id: int, given: Mapping[str, Any]) -> Repair:
    repair = recording.change_repair(session, repair_id, given)
    _warn_of(repair)
    return repair


def _warn_of(repair: Repair) -> None:
    for warning in recording.warnings_of(db(), repair):
        flash(warning, "warning")


def _form_page(form: Form, asset: Asset, repair: Repair | None) -> ResponseReturnValue:
    """A stored element or grade is offered even if the asset no longer has it, so that no correction drops it."""
    elements = {*known_elements(db(), [asset.asset_id])[asset.asset_id].values(), repair.element if repair else ""}
    scale = scale_of(asset, settings())
    return render_template(
        "repairs/form.html",
        form=form,
        asset=asset,
        repair=repair,
        elements=sorted(filter(None, elements), key=str.casefold),
        scale=scale,
        grades=list(dict.fromkeys(filter(None, (*scale.grades, repair.grade_after if repair else None)))),
        latest_day=latest_day(settings()),
    ), form.status


LogbookPages(
    matching=recording.matching_repairs,
    find=recording.find_repair,
    change=_change,
    correction=RepairChange,
    form_page=_form_page,
    address=lambda repair: asset_url(repair.asset_id),
    corrected=Message("Saved the repair."),
    archived=Message("Archived the repair."),
    restored=Message("Restored the repair."),
).install(pages, "repair")
