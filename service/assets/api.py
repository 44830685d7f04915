"""The API for assets."""

from datetime import date
from typing import Any, Literal

from flask import Response, url_for
from pydantic import Field, create_model
from sqlalchemy import Row

from engine.assets import KINDS
from service.assessments.schemas import Sureness
from service.assessments.search import LATER_RESULTS, RESULTS, AssetFilter, search_assets
from service.assets import register
from service.assets.schemas import AssetChange, NewAsset
from service.assets.tables import ASSETS, Asset
from service.reports.writers import feature
from service.schemas import AssetPath, shaped
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.logbook import save_and_reassess
from service.web.responses import created, geojson_response, json_response, page_of, page_response, position

api = api_blueprint("assets", __name__)


class AssetSummary(Sureness):
    """The headline of the latest assessment. Money is in the installation's currency."""

    status: str = Field(description="needs_repair, warning, clear, unassessed or archived.")
    as_of: date | None
    needs_repair: bool | None
    flag_codes: list[str] | None
    grade: str | None
    last_inspected_on: date | None
    annual_failure_probability: float | None
    expected_annual_loss: float | None
    life_cycle_cost: float | None
    action: str | None
    action_year: int | None
    action_cost: float | None
    incomplete: bool | None


_Kind: Any = Literal[KINDS]
AssetOut = create_model("Asset", __base__=NewAsset, kind=_Kind, archived=bool, version=int)
ListedAsset = create_model("ListedAsset", __base__=AssetOut, summary=AssetSummary)


def _describe(asset: Asset | Row[Any]) -> dict[str, Any]:
    return shaped(asset, AssetOut)


@api.get("/assets", responses={200: page_of(ListedAsset)})
@requires("viewer")
def list_assets(query: AssetFilter) -> Response:
    """List assets, each with the headline of its latest assessment."""
    page = search_assets(db(), query, *ASSETS.columns, *RESULTS, *LATER_RESULTS)
    return page_response(page, lambda row: _describe(row) | {"summary": shaped(row, AssetSummary)})


@api.get("/assets.geojson", responses={200: {"content": {"application/geo+json": {"schema": {"type": "object"}}}}})
@requires("viewer")
def list_asset_features(query: AssetFilter) -> Response:
    """List assets as a GeoJSON FeatureCollection, paged like any list."""
    page = search_assets(db(), query, *ASSETS.columns, *RESULTS, *LATER_RESULTS)
    features = (feature(_describe(row) | shaped(row, AssetSummary), id=row.asset_id) for row in page.items)
    return geojson_response(features, **position(page))


@api.post("/assets", responses={201: AssetOut})
@requires("manager")
def add_asset(body: NewAsset) -> Response:  # type: ignore[valid-type]
    """Add an asset."""
    asset = register.add_asset(db(), dict(body))
    save_and_reassess(asset.asset_id)
    return created(_describe(asset), url_for(".read_asset", asset_id=asset.asset_id))


@api.get("/assets/<asset_id>", responses={200: AssetOut})
@requires("viewer")
def read_asset(path: AssetPath) -> Response:
    """Read an asset, archived or not."""
    return json_response(_describe(register.find_asset(db(), path.asset_id)))


@api.patch("/assets/<asset_id>", responses={200: AssetOut})
@requires("manager")
def change_asset(path: AssetPath, body: AssetChange) -> Response:  # type: ignore[valid-type]
    """Change the columns given. Null clears one, and `"archived": false` restores the asset."""
    asset = register.change_asset(db(), path.asset_id, body.changes(), body.version)  # type: ignore[attr-defined]
    save_and_reassess(asset.asset_id)
    return json_response(_describe(asset))


@api.delete("/assets/<asset_id>", responses={200: AssetOut})
@requires("manager")
def archive_asset(path: AssetPath) -> Response:
    """Archive an asset. Its records are kept, but it is no longer assessed or listed."""
    asset = register.change_asset(db(), path.asset_id, {"archived": True})
    save_and_reassess(asset.asset_id)
    return json_response(_describe(asset))
