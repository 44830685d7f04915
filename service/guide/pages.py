"""The set-up guide, and its summary on the overview."""

from flask import render_template, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import func, select

from engine.messages import Message
from service.assessments.gaps import GAPS, gap_rows, lacking, open_gaps
from service.assets import controls
from service.assets.groupings import BY_TYPE, all_groups
from service.assets.tables import Asset
from service.fields import TYPE_FIELDS
from service.guide.mending import control_name, mend
from service.settings.controls import control_groups, setting_texts
from service.settings.store import change_settings
from service.waves.nearest import Stations
from service.waves.stations import awaited_stations
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, settings
from service.web.forms import Form, done

pages = page_blueprint("guide", __name__)

_PLACE = ("time_zone", "currency")
_MOST_GROUPS, _MOST_ASSETS = 100, 15


@pages.get("/set-up")
@requires("manager")
def show_guide() -> ResponseReturnValue:
    return guide_page()


@pages.get("/set-up/summary")
@requires("manager")
def show_summary() -> str:
    """Loaded after the overview, which counting a large register's gaps would hold up."""
    return render_template("guide/summary.html", counts=open_gaps(db()), gaps=GAPS)


@pages.post("/set-up/place")
@requires("admin")
def save_place() -> ResponseReturnValue:
    form = Form(name="place")
    with form.catching():
        zone, currency = (form.value(name).strip() for name in _PLACE)
        change_settings(db(), {"time_zone": zone, "currency": currency.upper()})
        return done(Message("Saved the time zone and the currency."), url_for(".show_guide"))
    return guide_page(place=form)


@pages.post("/set-up")
@requires("manager")
def mend_gaps() -> ResponseReturnValue:
    form = Form(name="mend")
    with form.catching():
        mend(db(), form.texts())
        return done(Message("Saved. The assets concerned are being reassessed."), url_for(".show_guide"))
    return guide_page(typed=form)


def guide_page(place: Form | None = None, typed: Form | None = None) -> ResponseReturnValue:
    counts, stations = open_gaps(db()), Stations.at_hand(db())
    lacks = lacking(stations)
    place = place or Form(setting_texts(settings()), name="place", submitted=False)
    typed = typed or Form(name="mend", submitted=False)
    columns = (c for _, group in controls.control_groups(settings(), None, TYPE_FIELDS) for c in group)
    page = render_template(
        "guide/guide.html",
        place=place,
        place_controls=[c for _, group in control_groups(settings()) for c in group if c.name in _PLACE],
        typed=typed,
        blank=lambda name, /, **values: Form(values, name=name, submitted=False),
        assets=db().scalar(select(func.count()).select_from(Asset).where(~Asset.archived)),
        types=db().execute(all_groups(BY_TYPE).limit(_MOST_GROUPS)).all(),
        gaps=GAPS,
        counts=counts,
        rows={
            n: gap_rows(db(), GAPS[n], lacks, _MOST_ASSETS if GAPS[n].by == "asset_id" else _MOST_GROUPS)
            for n in counts
        },
        columns={control.column.name: control for control in columns},
        control_name=control_name,
        stations=[(name, name) for name, *_ in stations.waves],
        awaited=awaited_stations(db()) if "waves" in counts else [],
    )
    return page, max(place.status, typed.status)
