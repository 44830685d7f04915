"""The beach page."""

from datetime import date

from flask import render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field

from engine.chances import chance_text
from engine.messages import InputError, Message
from service.assessments.outlook import study_asset
from service.schemas import Identifier, Query
from service.shorelines.cases import find_beach
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form

pages = page_blueprint("shorelines", __name__)


class BeachView(Query):
    transect: Identifier | None = None
    until: date | None = Field(default=None, le=date(2300, 1, 1))


@pages.get("/beaches/<asset_id>")
@requires("viewer")
def beach(asset_id: str) -> ResponseReturnValue:
    # These load numba, which the web server should not wait for when it starts.
    from service.shorelines.forecasts import forecast_until
    from service.shorelines.overview import beach_overview, transect_detail
    from service.shorelines.plots import forecast_plot

    asset, view = find_beach(db(), asset_id), read_query(BeachView)
    study = study_asset(db(), asset_id, today(), settings())
    overview = beach_overview(db(), study.case, study.outlook, today(), settings())
    detail = transect_detail(overview, view.transect)
    until = view.until or date(today().year + 2, 12, 31)
    forecast, refusal = None, None
    notes: tuple[Message, ...] = ()
    if detail:
        try:
            result = forecast_until(overview.case, until, detail.transect.name)
            forecast, notes = forecast_plot(result, detail.transect, detail.limit_m), result.notes
        except InputError as error:
            refusal = error.message
    return render_template(
        "shorelines/beach.html",
        asset=asset,
        chance_text=chance_text,
        overview=overview,
        detail=detail,
        forecast=forecast,
        forecast_notes=notes,
        forecast_refusal=refusal,
        until=until,
        form=Form({**request.args, "transect": detail and detail.transect.name, "until": until}, submitted=False),
    )
