"""Exports."""

from collections.abc import Iterator
from typing import Literal

from flask import Response
from pydantic import BaseModel, Field

from service.database.connection import transaction
from service.exports.operations import check_export, export
from service.reports.writers import MEDIA_TYPES
from service.schemas import Identifier, Query
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.responses import download

api = api_blueprint("exports", __name__)

ExportKind = Literal[
    "assets", "inspections", "repairs", "waves", "levels", "transects", "shorelines", "types", "areas", "assessments"
]

_FILE = {"description": "The file.", "content": {media.partition(";")[0]: {} for media in MEDIA_TYPES.values()}}


class ExportScope(Query):
    station: Identifier | None = Field(default=None, description="Only this station's waves or levels.")
    asset: Identifier | None = Field(default=None, description="Only this asset's records.")
    area: Identifier | None = Field(default=None, description="Only the records of this area's assets.")


class ExportPath(BaseModel):
    kind: ExportKind


class ExportQuery(ExportScope):
    format: Literal["csv", "json", "xlsx", "geojson"] = "csv"


@api.get("/exports/<kind>", responses={200: _FILE})
@requires("viewer")
def export_records(path: ExportPath, query: ExportQuery) -> Response:
    """Download all records of one kind, in columns that import again unchanged, or the latest assessments."""
    return export_response(path.kind, query.format, query)


def export_response(kind: str, file_format: str, scope: ExportScope, *, for_excel: bool = False) -> Response:
    """Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark, which other programs stumble on."""
    check_export(db(), kind, file_format, scope.station, scope.asset, scope.area)

    def pieces() -> Iterator[bytes]:
        if for_excel and file_format == "csv":
            yield b"\xef\xbb\xbf"
        with transaction() as session:
            yield from export(session, kind, file_format, station=scope.station, asset=scope.asset, area=scope.area)

    name = "-".join(filter(None, [kind, scope.station, scope.asset, scope.area]))
    return download(pieces(), f"{name}.{file_format}", MEDIA_TYPES[file_format].partition(";")[0])
