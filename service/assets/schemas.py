"""An asset as the API and the form take it, generated from the register's columns."""

from typing import Any, Literal

from pydantic import Field, create_model

from service import fields
from service.schemas import Body, Edit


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


_NEW: dict[str, Any] = {name: _definition(c, name in ("asset_id", "kind")) for name, c in fields.FIELDS.items()}
_CHANGED: dict[str, Any] = {name: _definition(column) for name, column in fields.FIELDS.items()}

NewAsset = create_model("NewAsset", __base__=Body, **_NEW)
AssetChange = create_model("AssetChange", __base__=Edit, **_CHANGED)
