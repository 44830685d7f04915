"""The API for types, areas and the catalogue."""

from collections.abc import Mapping
from typing import Any

from flask import Response, url_for
from pydantic import BaseModel, Field, create_model

from service.assets import groupings
from service.assets.catalogue import CATALOGUE
from service.assets.groupings import BY_AREA, BY_TYPE, Grouping
from service.assets.schemas import AreaChange, NewArea, NewType, TypeChange
from service.database.paging import Page, PageQuery, paginate
from service.schemas import Identifier
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.responses import created, json_response, page_of, page_response

api = api_blueprint("groupings", __name__)

TypeOut = create_model("AssetType", __base__=NewType, version=int)
AreaOut = create_model("Area", __base__=NewArea, version=int)
ListedType = create_model("ListedType", __base__=TypeOut, assets=int)
ListedArea = create_model("ListedArea", __base__=AreaOut, assets=int)


class NamePath(BaseModel):
    name: Identifier = Field(description="Percent-encoded, with a slash as %2F.")


class CatalogueEntry(BaseModel):
    catalogue: str
    label: str
    kind: str
    values: dict[str, str | float | bool] = Field(description="What a type's blank columns take.")


@api.get("/catalogue", responses={200: page_of(CatalogueEntry)})
@requires("viewer")
def list_catalogue(query: PageQuery) -> Response:
    """List the catalogue's entries, to which types are matched."""
    entries = [{"catalogue": key, "label": e.label, "kind": e.kind, "values": e.values} for key, e in CATALOGUE.items()]
    page = Page(entries[query.offset :][: query.per_page], len(entries), query.page, query.per_page)
    return page_response(page, dict)


@api.get("/types", responses={200: page_of(ListedType)})
@requires("viewer")
def list_types(query: PageQuery) -> Response:
    """List types, each with its number of assets. Those yet to be placed come first."""
    return _listed(BY_TYPE, query)


@api.post("/types", responses={201: TypeOut})
@requires("manager")
def add_type(body: NewType) -> Response:  # type: ignore[valid-type]
    """Add a type. With no `catalogue` or `kind`, they follow from its name."""
    row = groupings.add_group(db(), BY_TYPE, dict(body))
    return created(_plain(row), url_for(".read_type", name=row["asset_type"]))


@api.get("/types/<name>", responses={200: TypeOut})
@requires("viewer")
def read_type(path: NamePath) -> Response:
    """Read a type."""
    return json_response(_plain(groupings.find_group(db(), BY_TYPE, path.name)))


@api.patch("/types/<name>", responses={200: TypeOut})
@requires("manager")
def change_type(path: NamePath, body: TypeChange) -> Response:  # type: ignore[valid-type]
    """Change the columns given; null clears one. Its assets are reassessed in the background."""
    return _changed(BY_TYPE, path.name, body)


@api.delete("/types/<name>", responses={204: None})
@requires("manager")
def delete_type(path: NamePath) -> Response:
    """Delete a type. 409 while any asset has it."""
    groupings.delete_group(db(), BY_TYPE, path.name)
    return Response(status=204)


@api.get("/areas", responses={200: page_of(ListedArea)})
@requires("viewer")
def list_areas(query: PageQuery) -> Response:
    """List areas, each with its number of assets."""
    return _listed(BY_AREA, query)


@api.post("/areas", responses={201: AreaOut})
@requires("manager")
def add_area(body: NewArea) -> Response:  # type: ignore[valid-type]
    """Add an area."""
    row = groupings.add_group(db(), BY_AREA, dict(body))
    return created(_plain(row), url_for(".read_area", name=row["area"]))


@api.get("/areas/<name>", responses={200: AreaOut})
@requires("viewer")
def read_area(path: NamePath) -> Response:
    """Read an area."""
    return json_response(_plain(groupings.find_group(db(), BY_AREA, path.name)))


@api.patch("/areas/<name>", responses={200: AreaOut})
@requires("manager")
def change_area(path: NamePath, body: AreaChange) -> Response:  # type: ignore[valid-type]
    """Change the columns given; null clears one. Its assets are reassessed in the background."""
    return _changed(BY_AREA, path.name, body)


@api.delete("/areas/<name>", responses={204: None})
@requires("manager")
def delete_area(path: NamePath) -> Response:
    """Delete an area. 409 while any asset or scenario names it."""
    groupings.delete_group(db(), BY_AREA, path.name)
    return Response(status=204)


def _listed(by: Grouping, query: PageQuery) -> Response:
    return page_response(paginate(db(), groupings.all_groups(by), query), lambda row: _plain(row._mapping))


def _changed(by: Grouping, name: str, body: Any) -> Response:
    changes = body.model_dump(exclude_unset=True, exclude={"version"})
    return json_response(_plain(groupings.change_group(db(), by, name, changes, body.version)))


def _plain(row: Mapping[Any, Any]) -> dict[str, Any]:
    """JSON keys must be plain text, and SQLAlchemy's names are a subclass."""
    return {"".join(name): value for name, value in row.items()}
