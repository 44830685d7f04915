"""The API for suggested facings."""

from typing import Any

from flask import Response
from pydantic import BaseModel, Field

from service.assets.register import find_asset
from service.facings.sides import Certainty
from service.facings.suggestions import FacingFilter, Suggestion, suggestions_for, unconfirmed_page
from service.schemas import AssetPath, shaped
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("facings", __name__)


class FacingSuggestion(BaseModel):
    asset_id: str
    version: int = Field(description="Send it with the PATCH of `facing_deg` that confirms a side.")
    suggested_deg: int | None = Field(description="Null where nothing tells the side, or the line has no one normal.")
    sides_deg: list[int] = Field(description="The line's two normals, any suggested one first; or none.")
    certainty: Certainty | None = Field(description="Of the side. Null where there are no sides.")
    reasons: list[str]
    own_deg: float | None = Field(description="The asset's own `facing_deg`.")
    inherited_deg: float | None = Field(description="That of its area or type, if it has none of its own.")


@api.get("/facing-suggestions", responses={200: page_of(FacingSuggestion)})
@requires("viewer")
def list_facing_suggestions(query: FacingFilter) -> Response:
    """Suggest facings for the assets that have an outline and no facing of their own. None is used until it is set."""
    return page_response(unconfirmed_page(db(), query), _described)


@api.get("/assets/<asset_id>/facing-suggestion", responses={200: FacingSuggestion})
@requires("viewer")
def read_facing_suggestion(path: AssetPath) -> Response:
    """Suggest one asset's facing, or say why there is none to suggest."""
    return json_response(_described(suggestions_for(db(), [find_asset(db(), path.asset_id).asset_id])[0]))


def _described(suggestion: Suggestion) -> dict[str, Any]:
    return shaped(suggestion, FacingSuggestion)
