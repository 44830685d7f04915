"""The station list, and each station's pages."""

from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, Field

from engine.messages import InputError, Message
from engine.waves.climate import StormClimate
from engine.waves.distributions import DISTRIBUTIONS
from engine.waves.extremes import METHODS, NAMES
from service.assets.labels import DEPENDENCE_LABELS
from service.database.paging import PageQuery, paginate
from service.faults import faults_of
from service.schemas import Query, parsed
from service.waves import charts, sea_reports, stations
from service.waves.api import StationChange, WaveReview
from service.waves.climates import station_climates, tide_table
from service.waves.descriptions import describe_climate, level_facts, return_value_table
from service.waves.pairs import StationPairs
from service.waves.reports import comparison_table, fit_plots
from service.waves.series import held_rows, review_record
from service.waves.stations import LEVEL_FIELDS, MAX_RETURN_VALUES, KnownLevel, ReturnValue, StationFields
from service.waves.summaries import read_days
from service.waves.tables import Station
from service.waves.tides import describe_tides
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form, flash

pages = page_blueprint("stations", __name__)

_STATIONS_A_PAGE = 20
_ASSETS_NAMED = 30
_SPARE_ROWS = 3
# For each list of the edit form, its controls and the key that each fills.
_HEIGHT_ROWS = {"return_period_years": "return_period_years", "hs_m": "hs_m"}
_LEVEL_ROWS = {"level_period_years": "return_period_years", "level_m": "level_m"}


class _PairChoice(Query):
    pair: int = Field(default=0, ge=0)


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
        has_levels=bool(described["levels"] or tide_table(station)),
        return_values=return_value_table(described),
        assets=paginate(db(), stations.dependent_assets(db(), station_id), PageQuery(per_page=_ASSETS_NAMED)),
        held=paginate(db(), held_rows(station_id), read_query(PageQuery)),
        **_wave_parts(described),
        **_level_parts(described),
    )


@pages.get("/stations/<station_id>/tides")
@requires("viewer")
def show_tides(station_id: str) -> str:
    """The part of a station's page that reads every hour of its levels."""
    station = _station(station_id)
    tides = describe_tides(db(), station_id, station_climates(db(), today(), settings(), [station_id])[station_id])
    typed = tide_table(station)
    return render_template(
        "waves/sea.html",
        tides=tides,
        datum=sea_reports.tide_datum_note(station, tides, settings().sea_level_base_year),
        tide_table=sea_reports.tide_level_table(tides, typed),
        tide_notes=sea_reports.tide_notes(tides, typed),
        constituents=sea_reports.constituent_table(tides),
        surge_plot=tides and tides.highest_surge and sea_reports.surge_plot(tides.highest_surge),
        return_levels=sea_reports.return_level_table(tides, typed),
        return_plot=sea_reports.return_level_plot(tides, typed),
    )


@pages.get("/stations/<station_id>/joint")
@requires("viewer")
def show_joint(station_id: str) -> str:
    """The part that joins waves to levels. A pair that is no longer offered gives way to the last that is."""
    pairs = StationPairs(db(), _station(station_id).station_id, today(), settings())
    chosen, parts = min(read_query(_PairChoice).pair, len(pairs.pairs) - 1), {}
    if pairs.pairs:
        storms = pairs.storms(pairs.pairs[chosen])
        parts = {
            "storms": storms,
            "plot": storms.contours and sea_reports.joint_plot(storms.recorded, storms.contours),
            "datum": sea_reports.joint_datum_note(storms),
            "notes": sea_reports.joint_notes(storms),
        }
    return render_template("waves/joint.html", pairs=pairs, chosen=chosen, use=pairs.tide_use(), **parts)


@pages.route("/stations/<station_id>/edit", methods=["GET", "POST"])
@requires("manager")
def edit(station_id: str) -> ResponseReturnValue:
    station = _station(station_id)
    initial = {name: getattr(station, name) for name in (*StationFields.model_fields, "version")}
    for pairs, controls in ((station.return_values, _HEIGHT_ROWS), (station.return_levels, _LEVEL_ROWS)):
        initial |= {control: [pair[key] for pair in pairs or ()] for control, key in controls.items()}
    form = Form(initial)
    if form.submitted:
        with form.catching():
            change = form.parse(StationChange, **_typed_lists(form))
            # Programs that post the form as it was before it had tides must not clear them.
            posted = {*form.data, *(["return_levels"] if "level_m" in form.data else [])}
            fields = change.model_dump(exclude={"version", *(LEVEL_FIELDS - posted)})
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
        height_rows=_row_count(station.return_values, form.values("hs_m")),
        level_rows=_row_count(station.return_levels, form.values("level_m")),
        dependences=list(DEPENDENCE_LABELS.items()),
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


def _row_count(stored: list[Any] | None, typed: list[str]) -> int:
    return min(max(len(stored or ()) + _SPARE_ROWS, len(typed), 4), MAX_RETURN_VALUES)


def _typed_lists(form: Form) -> dict[str, list[BaseModel]]:
    lists = {}
    for name, model, controls, rule in (
        ("return_values", ReturnValue, _HEIGHT_ROWS, Message("Each row needs a period and a height. {cause}")),
        ("return_levels", KnownLevel, _LEVEL_ROWS, Message("Each row needs a period and a level. {cause}")),
    ):
        rows = (row for row in zip(*map(form.values, controls), strict=False) if "".join(row).strip())
        try:
            lists[name] = [parsed(model, dict(zip(controls.values(), row, strict=True))) for row in rows]
        except InputError as error:
            raise InputError(Message(rule.template, {"cause": [*faults_of(error).values()][:1]}), name) from None
    return lists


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
    return {
        "level_facts": level_facts(described),
        "level_plots": charts.level_plots(read_days(db(), station_id, "levels", described["as_of"]), levels.trend),
    }
