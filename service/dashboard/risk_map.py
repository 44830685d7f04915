"""The overview's map: the assets in view one by one if they are few, and otherwise counted in the cells of a grid."""

import math
from collections.abc import Callable
from typing import Any

from pydantic import Field
from sqlalchemy import Row, Select, case, func, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.tables import LatestAssessment as Latest
from service.assets.labels import FLAG_LABELS, KIND_LABELS, STATUS_LABELS
from service.assets.tables import Asset
from service.reports.numbers import one_in
from service.reports.writers import feature
from service.schemas import Query

MAX_MARKERS = 250
MAX_CELLS_ACROSS = 50
CELL_PX, TILE_PX = 64, 256

RISK_LABELS = {
    "needs_repair": STATUS_LABELS["needs_repair"],
    "unknown": Message("Risk not fully known"),
    "warning": STATUS_LABELS["warning"],
    "clear": STATUS_LABELS["clear"],
}
_UNKNOWN = Latest.annual_failure_probability.is_(None) | (Latest.incomplete & (Latest.flag_codes.any_() == "thin_data"))
_RISK = case(
    (Latest.needs_repair, "needs_repair"),
    (_UNKNOWN, "unknown"),
    (func.cardinality(Latest.flag_codes) > 0, "warning"),
    else_="clear",
).label("risk")


class Viewport(Query):
    west: float = Field(default=-180, ge=-180, le=180)
    south: float = Field(default=-90, ge=-90, le=90)
    east: float = Field(default=180, ge=-180, le=180)
    north: float = Field(default=90, ge=-90, le=90)
    zoom: int = Field(default=1, ge=0, le=24)

    def cell_deg(self) -> tuple[float, float]:
        """Width and height of a cell that looks about square, and that stays put while the map is panned."""
        span = max(self.east - self.west, self.north - self.south)
        width = max(360 / 2**self.zoom * CELL_PX / TILE_PX, span / MAX_CELLS_ACROSS)
        latitude = min(abs(round((self.south + self.north) / 2, -1)), 80)
        return width, width * math.cos(math.radians(latitude))


def map_features(session: Session, view: Viewport, address_of: Callable[[str], str]) -> list[dict[str, Any]]:
    width, height = view.cell_deg()
    cells = _in_view(
        view,
        func.count().label("assets"),
        func.count().filter(Latest.needs_repair).label("needs_repair"),
        func.count().filter(_UNKNOWN & Latest.needs_repair.is_not(True)).label("unknown"),
        func.avg(Asset.longitude).label("longitude"),
        func.avg(Asset.latitude).label("latitude"),
        func.floor(Asset.longitude / width).label("across"),
        func.floor(Asset.latitude / height).label("up"),
    )
    rows = session.execute(cells.group_by("across", "up")).all()
    if sum(row.assets for row in rows) > MAX_MARKERS:
        return [_cell(row, width, height) for row in rows]
    named = (Asset.asset_id, Asset.name, Asset.kind, Asset.longitude, Asset.latitude)
    markers = _in_view(view, *named, _RISK, Latest.annual_failure_probability, Latest.flag_codes)
    return [_marker(row, address_of(row.asset_id)) for row in session.execute(markers.order_by(Asset.asset_id))]


def _in_view(view: Viewport, *columns: Any) -> Select[Any]:
    inside = Asset.longitude.between(view.west, view.east) & Asset.latitude.between(view.south, view.north)
    assets = select(*columns).select_from(Asset).outerjoin(Latest, Latest.asset_id == Asset.asset_id)
    return assets.where(inside, ~Asset.archived)


def _cell(row: Row[Any], width: float, height: float) -> dict[str, Any]:
    counts = {"assets": row.assets, "needs_repair": row.needs_repair, "unknown": row.unknown}
    label = Message("Assets: {assets:,}. Need repair: {needs_repair:,}. Risk not fully known: {unknown:,}.", counts)
    box = [row.across * width, row.up * height, (row.across + 1) * width, (row.up + 1) * height]
    return feature(counts | {"label": label}, row._mapping) | {"bbox": box}


def _marker(row: Row[Any], address: str) -> dict[str, Any]:
    lines: list[Message] = [Message("{kind}: {risk}", {"kind": KIND_LABELS[row.kind], "risk": RISK_LABELS[row.risk]})]
    if row.annual_failure_probability is not None and row.risk != "unknown":
        lines.append(Message("Chance of failure: {chance} a year", {"chance": one_in(row.annual_failure_probability)}))
    lines += [FLAG_LABELS[code] for code in row.flag_codes or ()]
    label = f"{row.asset_id} {row.name or ''}".strip()
    properties = {"label": label, "href": address, "risk": row.risk, "lines": lines}
    return feature(properties, row._mapping) | {"id": row.asset_id}
