"""An asset as the API and the form take it, generated from the register's columns."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, create_model

from service import fields
from service.schemas import Body, Edit, RowId


def _definition(column: fields.Field, required: bool = False) -> tuple[Any, Any]:
    kind: Any = Literal[column.choices] if column.choices else column.type
    bounds: dict[str, Any] = {}
    if kind is str:
        bounds = {"max_length": int(column.high)}
    elif kind in (int, float):
        bounds = {"ge": column.low, "le": column.high}
    about = str(column.label) + (f" ({column.unit})" if column.unit else "")
    if column.kinds != fields.KINDS:
        about += f". For: {', '.join(column.kinds)}"
    described = Field(... if required else None, description=about, **bounds)
    return (kind if required else kind | None), described


def _definitions(columns: Mapping[str, fields.Field], required: str | None = None) -> dict[str, Any]:
    return {name: _definition(column, name == required) for name, column in columns.items()}


class _GroupEdit(Body):
    version: RowId | None = Field(default=None, description="The version last read. If it has moved on, 409.")


NewAsset = create_model("NewAsset", __base__=Body, **_definitions(fields.FIELDS, "asset_id"))
AssetChange = create_model("AssetChange", __base__=Edit, **_definitions(fields.FIELDS))
NewType = create_model("NewType", __base__=Body, **_definitions(fields.TYPE_FIELDS, "asset_type"))
TypeChange = create_model("TypeChange", __base__=_GroupEdit, **_definitions(fields.TYPE_FIELDS))
NewArea = create_model("NewArea", __base__=Body, **_definitions(fields.AREA_FIELDS, "area"))
AreaChange = create_model("AreaChange", __base__=_GroupEdit, **_definitions(fields.AREA_FIELDS))
