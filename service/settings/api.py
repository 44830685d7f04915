"""The API for the settings."""

from typing import Annotated, Any

from flask import Response
from pydantic import create_model

from service.schemas import Body
from service.settings import store
from service.settings.model import Settings
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings
from service.web.responses import json_response

api = api_blueprint("settings", __name__)

_OPTIONAL: dict[str, Any] = {
    name: (Annotated[field.annotation, None, *field.metadata] | None, None)
    for name, field in Settings.model_fields.items()
}
SettingsChange = create_model("SettingsChange", __base__=Body, **_OPTIONAL)


@api.get("/settings", responses={200: Settings})
@requires("viewer")
def read_settings() -> Response:
    """Read every setting. The schema gives each one's default, and says which are assumptions."""
    return json_response(settings())


@api.patch("/settings", responses={200: Settings})
@requires("admin")
def change_settings(body: SettingsChange) -> Response:  # type: ignore[valid-type]
    """Change the settings given. Null restores a default. Assets are then reassessed in the background."""
    return json_response(store.change_settings(db(), body.model_dump(mode="json", exclude_unset=True)))  # type: ignore[attr-defined]
