"""The API of stations, their series and their climates."""

from datetime import UTC, date, datetime
from typing import Annotated, Any

from flask import Response, url_for
from pydantic import AfterValidator, BaseModel, Field

from engine.waves.levels import SeaLevelTrend
from service.database.paging import PageQuery, paginate
from service.schemas import Body, Identifier, Query
from service.waves import stations
from service.waves.descriptions import describe_climate, describe_sea
from service.waves.pairs import JointStorms
from service.waves.series import Decision, record_rows, review_record
from service.waves.stations import StationFields
from service.waves.tables import LevelRecord, WaveRecord
from service.waves.tides import Tides
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings, today
from service.web.responses import created, json_response, page_of, page_response
from service.web.schemas import described

api = api_blueprint("stations", __name__)

Moment = Annotated[datetime, AfterValidator(lambda time: time if time.tzinfo else time.replace(tzinfo=UTC))]


class StationPath(BaseModel):
    station_id: Identifier = Field(description="Percent-encoded, with a slash as %2F.")


class NewStation(StationFields, Body):
    station_id: Identifier


class StationChange(StationFields, Body):
    version: int | None = Field(default=None, description="If given, the change is refused unless it is current.")


class Station(StationFields):
    station_id: str
    version: int
    first_wave_at: datetime | None
    last_wave_at: datetime | None
    first_level_at: datetime | None
    last_level_at: datetime | None
    awaiting_review: int


class SeriesQuery(PageQuery):
    since: Moment | None = Field(default=None, description="The earliest time wanted; UTC unless it has an offset.")
    before: Moment | None = Field(default=None, description="Only records before this time.")


class WaveQuery(SeriesQuery):
    held: bool | None = Field(default=None, description="Only the records that are, or are not, held out.")


class Wave(BaseModel):
    time: datetime
    hs_m: float
    tp_s: float | None
    tz_s: float | None
    t13_s: float | None
    direction_deg: float | None
    import_id: int | None
    held: bool = Field(description="Left out of every calculation.")
    rejected: bool = Field(description="Held after review, rather than awaiting it.")


class Level(BaseModel):
    time: datetime
    level_m: float
    import_id: int | None


class WaveReview(Body):
    time: Moment
    decision: Decision


class ClimateQuery(Query):
    as_of: date | None = Field(default=None, description="Ignore records after this day (UTC). Today by default.")


class ReturnLevel(BaseModel):
    return_period_years: float
    hs_m: float
    low_m: float | None = Field(description="The lower end of the 95% interval.")
    high_m: float | None
    tp_s: float


class Storm(BaseModel):
    time: datetime
    hs_m: float
    tp_s: float | None
    direction_deg: float | None
    return_period_years: float | None


class WaterLevels(BaseModel):
    years_observed: float
    mean_level_m: float
    spring_high_water_m: float | None = Field(description="With weather; `tides` has that of the tide alone.")
    highest_level_m: float
    trend: SeaLevelTrend | None
    warnings: list[str]


class Climate(BaseModel):
    station_id: str
    as_of: date
    records: int
    years_observed: float
    climate: dict[str, Any] | None = Field(description="The distribution and its parameters; null if `missing`.")
    summary: str | None
    missing: str | None
    warnings: list[str]
    return_values: list[ReturnLevel]
    largest_storms: list[Storm]
    analysis: dict[str, Any] | None = Field(description="The fit and its plots, as the extremes study gives them.")
    levels: WaterLevels | None
    tides: described("Tides", Tides) | None  # type: ignore[valid-type]
    joint_climates: list[described("JointStorms", JointStorms)] = Field(  # type: ignore[valid-type]
        description="For the pairs of stations that its structures use most, and for itself if it has both."
    )


@api.get("/stations", responses={200: page_of(Station)})
@requires("viewer")
def list_stations(query: PageQuery) -> Response:
    """List the stations"""
    return page_response(paginate(db(), stations.station_rows(), query), lambda row: row._asdict())


@api.post("/stations", responses={201: Station})
@requires("manager")
def create_station(body: NewStation) -> Response:
    """Create a station that has no record"""
    stations.create_station(db(), body.station_id, body.model_dump(exclude={"station_id"}))
    address = url_for(".read_station", station_id=body.station_id)
    return created(stations.describe_station(db(), body.station_id), address)


@api.get("/stations/<station_id>", responses={200: Station})
@requires("viewer")
def read_station(path: StationPath) -> Response:
    """Read a station"""
    return json_response(stations.describe_station(db(), path.station_id))


@api.patch("/stations/<station_id>", responses={200: Station})
@requires("manager")
def update_station(path: StationPath, body: StationChange) -> Response:
    """Change a station, its fit or its known return values"""
    fields = body.model_dump(exclude_unset=True, exclude={"version"})
    stations.update_station(db(), path.station_id, fields, body.version)
    return json_response(stations.describe_station(db(), path.station_id))


@api.delete("/stations/<station_id>", responses={204: None})
@requires("manager")
def delete_station(path: StationPath) -> Response:
    """Delete a station that has no records"""
    stations.delete_station(db(), path.station_id)
    return Response(status=204)


@api.get("/stations/<station_id>/climate", responses={200: Climate})
@requires("viewer")
def read_climate(path: StationPath, query: ClimateQuery) -> Response:
    """Read a station's storm climate, water levels, tide and joint climates"""
    station, as_of = stations.find_station(db(), path.station_id), query.as_of or today()
    sea = describe_sea(db(), path.station_id, as_of, settings())
    return json_response(describe_climate(db(), station, as_of, settings()) | sea)


@api.get("/stations/<station_id>/waves", responses={200: page_of(Wave)})
@requires("viewer")
def list_waves(path: StationPath, query: WaveQuery) -> Response:
    """List a station's wave records, oldest first"""
    stations.find_station(db(), path.station_id)
    rows = record_rows(WaveRecord, path.station_id, query.since, query.before)
    if query.held is not None:
        rows = rows.where(WaveRecord.held if query.held else ~WaveRecord.held)
    return page_response(paginate(db(), rows, query), lambda row: row._asdict())


@api.post("/stations/<station_id>/reviews", responses={200: Wave})
@requires("manager")
def review_wave(path: StationPath, body: WaveReview) -> Response:
    """Accept or reject a wave record"""
    record = review_record(db(), path.station_id, body.time, body.decision)
    return json_response(Wave.model_validate(record, from_attributes=True))


@api.get("/stations/<station_id>/levels", responses={200: page_of(Level)})
@requires("viewer")
def list_levels(path: StationPath, query: SeriesQuery) -> Response:
    """List a station's water levels, oldest first"""
    stations.find_station(db(), path.station_id)
    rows = record_rows(LevelRecord, path.station_id, query.since, query.before)
    return page_response(paginate(db(), rows, query), lambda row: row._asdict())
