"""Exports as downloads."""

from typing import get_args

from flask import Response

from service.assets.groupings import GROUPINGS
from service.exports.api import ExportKind, ExportScope, export_response
from service.reports.writers import MEDIA_TYPES
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import read_query

pages = page_blueprint("exports", __name__)

_FILE = f"<any({', '.join(MEDIA_TYPES)}):file_format>"
_RECORDS = [kind for kind in get_args(ExportKind) if kind not in GROUPINGS]


@pages.get(f"/exports/<any({', '.join(_RECORDS)}):kind>.{_FILE}")
@pages.get(f"/exports/<any({', '.join(GROUPINGS)}):kind>.{_FILE}", endpoint="export_groups")
@requires("viewer")
def export_file(kind: str, file_format: str) -> Response:
    return export_response(kind, file_format, read_query(ExportScope), for_excel=True)
