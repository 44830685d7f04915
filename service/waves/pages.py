"""The station list, and each station's pages."""

from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from engine.waves.climate import StormClimate
from engine.waves.distributions import DISTRIBUTIONS
from engine.waves.extremes import METHODS, NAMES
from service.assets.inheritance import in_effect
from service.database.paging import PageQuery, paginate
from service.faults import faults_of
from service.schemas import parsed
from service.waves import charts, stations
from service.waves.api import StationChange, WaveReview
from service.waves.climates import station_climates
from service.waves.descriptions import describe_climate, level_facts, return_value_table
from service.waves.nearest import Stations
from service.waves.reports import comparison_table, fit_plots
from service.waves.series import held_rows, review_record
from service.waves.stations import MAX_RETURN_VALUES, ReturnValue, StationFields
from service.waves.summaries import read_days
from service.waves.tables import Station
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form, flash

pages = page_blueprint("stations", __name__)

_STATIONS_A_PAGE = 20
_ASSETS_NAMED = 30
_SPARE_ROWS = 3


@pages.get("/stations")
@requires("viewer")
def index() -> ResponseReturnValue:
    return _index(Form())


@pages.post("/stations")
@requires("manager")
def create() -> ResponseReturnValue:
    form = Form()
    with form.catching():
        station = stations.create_station(db(), form.value("station_id").strip(), {})
        return redirect(url_for(".edit", station_id=station.station_id))
    return _index(form)


@pages.get("/stations/<station_id>")
@requires("viewer")
def show(station_id: str) -> ResponseReturnValue:
    station = _station(station_id)
    described = describe_climate(db(), station, today(), settings())
    return render_template(
        "waves/station.html",
        station=station,
        described=described,
        return_values=return_value_table(described),
        assets=paginate(db(), stations.dependent_assets(db(), station_id), PageQuery(per_page=_ASSETS_NAMED)),
        held=paginate(db(), held_rows(station_id), read_query(PageQuery)),
        **_wave_parts(described),
        **_level_parts(described),
    )


@pages.route("/stations/<station_id>/edit", methods=["GET", "POST"])
@requires("manager")
def edit(station_id: str) -> ResponseReturnValue:
    station = _station(station_id)
    pairs = station.return_values or []
    initial = {name: getattr(station, name) for name in (*StationFields.model_fields, "version")}
    form = Form(initial | {name: [pair[name] for pair in pairs] for name in ReturnValue.model_fields})
    if form.submitted:
        with form.catching():
            change = form.parse(StationChange, return_values=_typed_return_values(form))
            fields = change.model_dump(exclude={"version"})
            if change.version is None:
                stations.create_station(db(), station_id, fields)
            else:
                stations.update_station(db(), station_id, fields, change.version)
            flash(Message("The station is saved. If its climate changed, its assets are being reassessed."))
            return redirect(url_for(".show", station_id=station_id))
    page = render_template(
        "waves/edit.html",
        station_id=station_id,
        form=form,
        rows=min(max(len(pairs) + _SPARE_ROWS, len(form.values("hs_m")), 4), MAX_RETURN_VALUES),
        methods=[(name, NAMES[name]) for name in METHODS],
        distributions=[(name, NAMES[name]) for name in DISTRIBUTIONS],
        deletable=station.version and not any(len(read_days(db(), station_id, s)) for s in ("waves", "levels")),
    )
    return page, form.status


@pages.post("/stations/<station_id>/fit")
@requires("manager")
def choose_fit(station_id: str) -> ResponseReturnValue:
    change = Form().parse(StationChange)
    fields = change.model_dump(include={"method", "distribution", "shape"})
    stations.update_station(db(), station_id, fields, change.version)
    flash(Message("The fit is changed, and the station's assets are being reassessed."))
    return redirect(url_for(".show", station_id=station_id))


@pages.post("/stations/<station_id>/delete")
@requires("manager")
def delete(station_id: str) -> ResponseReturnValue:
    stations.delete_station(db(), station_id)
    flash(Message("Station {station} is deleted.", {"station": station_id}))
    return redirect(url_for(".index"))


@pages.post("/stations/<station_id>/reviews")
@requires("manager")
def review(station_id: str) -> ResponseReturnValue:
    asked = parsed(WaveReview, {name: request.form.get(name) for name in WaveReview.model_fields})
    record = review_record(db(), station_id, asked.time, asked.decision)
    if record.rejected:
        flash(Message("The {height:.2f} m record is rejected, and enters no calculation.", {"height": record.hs_m}))
    else:
        flash(Message("The {height:.2f} m record is accepted.", {"height": record.hs_m}))
    return redirect(url_for(".show", station_id=station_id))


def _index(form: Form) -> ResponseReturnValue:
    query = PageQuery(page=read_query(PageQuery).page, per_page=_STATIONS_A_PAGE)
    page = paginate(db(), stations.station_rows(), query)
    climates = station_climates(db(), today(), settings(), [row.station_id for row in page.items])
    awaited = stations.awaited_stations(db())
    parts = {"page": page, "climates": climates, "awaited": awaited, "form": form, "names": NAMES}
    return render_template("waves/index.html", **parts), form.status


def _station(station_id: str) -> Station:
    """A station that assets name has a page before it exists, from which to give it a climate."""
    if db().get(Station, station_id) is None and station_id in stations.awaited_stations(db()):
        return Station(station_id=station_id)
    return stations.find_station(db(), station_id)


def _typed_return_values(form: Form) -> list[ReturnValue]:
    rows = zip(form.values("return_period_years"), form.values("hs_m"), strict=False)
    try:
        return [parsed(ReturnValue, {"return_period_years": r, "hs_m": h}) for r, h in rows if (r + h).strip()]
    except InputError as error:
        fault = Message("Each row needs a period and a height. {cause}", {"cause": [*faults_of(error).values()][:1]})
        raise InputError(fault, "return_values") from None


def _wave_parts(described: dict[str, Any]) -> dict[str, Any]:
    analysis, parts = described["analysis"], dict[str, Any]()
    if analysis:
        parts["return_plot"], *parts["diagnostic_plots"] = fit_plots(analysis)
        parts["comparison"] = comparison_table(analysis)
    elif described["climate"]:
        parts["return_plot"] = charts.known_values_plot(StormClimate.from_json(described["climate"]))
    days = read_days(db(), described["station_id"], "waves", described["as_of"])
    if len(days):
        parts["record_plot"] = charts.record_plot(days, analysis["threshold"] if analysis else None)
        parts |= {"coverage_plot": charts.coverage_plot(days), "rose": charts.rose(days)}
    return parts


def _level_parts(described: dict[str, Any]) -> dict[str, Any]:
    levels, station_id = described["levels"], described["station_id"]
    if levels is None:
        return {}
    tide, gauge = in_effect("design_tide_m"), Stations.at_hand(db()).level_station
    gauged = stations.dependent_assets(db(), station_id).add_columns(tide)
    tides = db().execute(gauged.where(gauge == station_id, tide.is_not(None))).all()
    doubts = [(asset_id, doubt) for asset_id, tide_m in tides if (doubt := levels.check_design_tide(tide_m))]
    return {
        "level_facts": level_facts(described),
        "level_plots": charts.level_plots(read_days(db(), station_id, "levels", described["as_of"]), levels.trend),
        "tides_checked": len(tides),
        "tide_doubts": doubts,
    }
