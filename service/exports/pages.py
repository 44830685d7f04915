"""Exports as downloads."""

from typing import get_args

from flask import Response

from service.exports.api import ExportKind, ExportScope, export_response
from service.reports.writers import MEDIA_TYPES
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import read_query

pages = page_blueprint("exports", __name__)


@pages.get(f"/exports/<any({', '.join(get_args(ExportKind))}):kind>.<any({', '.join(MEDIA_TYPES)}):file_format>")
@requires("viewer")
def export_file(kind: str, file_format: str) -> Response:
    return export_response(kind, file_format, read_query(ExportScope), for_excel=True)
