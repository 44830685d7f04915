"""The API for what is computed when asked for: an asset's outlook, and what-ifs."""

from flask import Response

from service.dashboard import analysis
from service.schemas import AssetPath
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings
from service.web.responses import json_response
from service.web.schemas import described

api = api_blueprint("outlook", __name__)


@api.get("/assets/<asset_id>/outlook", responses={200: described("Outlook", analysis.AssetOutlook)})
@requires("viewer")
def read_outlook(path: AssetPath) -> Response:
    """Read an asset's yearly probability and condition, the cost of every policy, its fragility and its storms."""
    return json_response(analysis.outlook_of(analysis.study_as_assessed(db(), path.asset_id, settings()), settings()))


@api.get("/assets/<asset_id>/what-if", responses={200: described("WhatIf", analysis.WhatIfResult)})
@requires("viewer")
def read_what_if(path: AssetPath, query: analysis.Trial) -> Response:
    """Compare an asset as it stands with other dimensions, sea-level rise or year of work. Nothing is saved."""
    return json_response(analysis.try_out(db(), path.asset_id, settings(), query))
