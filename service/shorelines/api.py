"""Transects, surveys, their statistics and the forecast.

The engine's compiled models are imported where they are used, so that the web server starts without them.
"""

from datetime import date, datetime
from typing import Literal

from flask import Response
from pydantic import BaseModel, Field

from service.database.paging import PageQuery, paginate
from service.reports.writers import MEDIA_TYPES, write_table
from service.schemas import AssetPath, Identifier, Query
from service.shorelines.cases import find_beach, find_transect
from service.shorelines.queries import position_rows, transect_rows
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings, today
from service.web.responses import download, json_response, page_of, page_response

MAX_FORECAST_ROWS = 500_000

api = api_blueprint("shorelines", __name__)


class TransectPath(AssetPath):
    transect: Identifier


class ShorelineFilter(PageQuery):
    transect: Identifier | None = None
    since: date | None = Field(default=None, description="The first UTC day wanted.")
    until: date | None = Field(default=None, description="The last UTC day wanted.")


class ShorelineForecastQuery(Query):
    until: date = Field(description="The last day to forecast.")
    transect: Identifier | None = Field(default=None, description="Forecast only this transect.")
    surveys_until: date | None = Field(default=None, description="Ignore later surveys, to test the forecast on them.")
    format: Literal["json", "csv"] = "json"


class TransectOut(BaseModel):
    asset_id: str
    transect: str
    land_longitude: float | None
    land_latitude: float | None
    sea_longitude: float | None
    sea_latitude: float | None
    beach_slope: float | None
    allowed_retreat_m: float | None
    surveys: int
    first_surveyed_at: datetime | None
    last_surveyed_at: datetime | None


class ShorelineOut(BaseModel):
    asset_id: str
    transect: str
    surveyed_at: datetime
    position_m: float = Field(description="Seaward is positive.")


class TransectForecastOut(BaseModel):
    transect: str
    position_m: list[float]
    low_m: list[float] = Field(description="With high_m, the range in which nine surveys in ten should fall.")
    high_m: list[float]


class ShorelineForecastOut(BaseModel):
    asset_id: str
    time: list[date] = Field(description="Every UTC day from the last survey.")
    transects: list[TransectForecastOut]
    notes: list[str]


@api.get("/assets/<asset_id>/transects", responses={200: page_of(TransectOut)})
@requires("viewer")
def list_transects(path: AssetPath, query: PageQuery) -> Response:
    """A beach's transects."""
    find_beach(db(), path.asset_id)
    return page_response(paginate(db(), transect_rows(path.asset_id), query), lambda row: row._asdict())


@api.get("/assets/<asset_id>/shorelines", responses={200: page_of(ShorelineOut)})
@requires("viewer")
def list_shorelines(path: AssetPath, query: ShorelineFilter) -> Response:
    """A beach's surveyed positions, by transect and time."""
    find_beach(db(), path.asset_id)
    rows = position_rows(path.asset_id, query.transect, query.since, query.until)
    return page_response(paginate(db(), rows, query), lambda row: row._asdict())


@api.get("/assets/<asset_id>/transects/<transect>/statistics")
@requires("viewer")
def get_transect_statistics(path: TransectPath) -> Response:
    """A transect's mean shoreline, rates of change, largest retreats and return retreats.

    The keys are those of the shoreline-retreat study's `surveys` route. Too few surveys give 422.
    """
    from service.shorelines.forecasts import stored_case
    from service.shorelines.statistics import statistics_of

    case = stored_case(db(), path.asset_id, settings(), today())
    statistics = statistics_of(case, find_transect(case, path.transect))
    return json_response({"asset_id": path.asset_id, "transect": path.transect} | statistics)


@api.get("/assets/<asset_id>/shoreline-forecast", responses={200: ShorelineForecastOut})
@requires("viewer")
def get_shoreline_forecast(path: AssetPath, query: ShorelineForecastQuery) -> Response:
    """A beach's shoreline on every day from its last survey, with a 90% interval."""
    from service.shorelines.forecasts import COLUMNS, forecast_rows, forecast_until, stored_case
    from service.shorelines.statistics import iso_dates

    case = stored_case(db(), path.asset_id, settings(), query.surveys_until or date.max)
    forecast = forecast_until(case, query.until, query.transect, MAX_FORECAST_ROWS)
    if query.format == "csv":
        table = write_table("csv", COLUMNS, forecast_rows(forecast))
        return download(table, f"{path.asset_id}-forecast.csv", MEDIA_TYPES["csv"])
    transects = [
        {"transect": line.name} | {key: getattr(line, key).round(2) for key in COLUMNS[2:]}
        for line in forecast.transects
    ]
    return json_response(
        {"asset_id": path.asset_id, "time": iso_dates(forecast.days), "transects": transects, "notes": forecast.notes}
    )
