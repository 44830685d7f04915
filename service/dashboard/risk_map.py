"""The overview's map: the assets in view as lines or markers if they are few, and otherwise counted in a grid."""

import math
from collections.abc import Callable
from typing import Any

from pydantic import Field
from sqlalchemy import Row, Select, case, func, select, true
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.risks import RISK_COLUMNS, Risk
from service.assessments.tables import LatestAssessment as Latest
from service.assets.labels import FLAG_LABELS, KIND_LABELS, STATUS_LABELS
from service.assets.tables import Asset
from service.reports.writers import feature
from service.schemas import Identifier, Query

MAX_MARKERS, MAX_OUTLINES = 250, 2000
MAX_CELLS_ACROSS = 50
CELL_PX, TILE_PX = 64, 256

RISK_LABELS = {
    "needs_repair": STATUS_LABELS["needs_repair"],
    "unknown": Message("Risk not fully known"),
    "warning": STATUS_LABELS["warning"],
    "clear": STATUS_LABELS["clear"],
}
_UNKNOWN = func.coalesce(Latest.confidence, "unknown") == "unknown"
_RISK = case(
    (Latest.needs_repair, "needs_repair"),
    (_UNKNOWN, "unknown"),
    (func.cardinality(Latest.flag_codes) > 0, "warning"),
    else_="clear",
).label("risk")
_HAS_OUTLINE = Asset.geometry.is_not(None) & Asset.geometry["type"].astext.not_like("%Point")
_HALF_A_LINE_DEG = 0.02  # an asset is placed by its middle, which may lie outside a view that shows its end


class Viewport(Query):
    west: float = Field(default=-180, ge=-180, le=180)
    south: float = Field(default=-90, ge=-90, le=90)
    east: float = Field(default=180, ge=-180, le=180)
    north: float = Field(default=90, ge=-90, le=90)
    zoom: int = Field(default=1, ge=0, le=24)
    area: Identifier | None = None

    def cell_deg(self) -> tuple[float, float]:
        """Width and height of a cell that looks about square, and that stays put while the map is panned."""
        span = max(self.east - self.west, self.north - self.south)
        width = max(360 / 2**self.zoom * CELL_PX / TILE_PX, span / MAX_CELLS_ACROSS)
        latitude = min(abs(round((self.south + self.north) / 2, -1)), 80)
        return width, width * math.cos(math.radians(latitude))


def map_features(session: Session, view: Viewport, address_of: Callable[[str], str]) -> list[dict[str, Any]]:
    named = (Asset.asset_id, Asset.name, Asset.kind, Asset.asset_type, Asset.longitude, Asset.latitude)
    each = (*named, _RISK, *RISK_COLUMNS, Latest.flag_codes)
    outlined = _in_view(view, *each, Asset.geometry, margin_deg=_HALF_A_LINE_DEG).where(_HAS_OUTLINE)
    some = outlined.with_only_columns(Asset.asset_id).limit(MAX_OUTLINES + 1).subquery()
    drawn = (session.scalar(select(func.count()).select_from(some)) or 0) <= MAX_OUTLINES
    lines = [_marker(row, address_of(row.asset_id), view) for row in session.execute(outlined)] if drawn else []
    rest = _HAS_OUTLINE.is_not(True) if lines else true()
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
    rows = session.execute(cells.where(rest).group_by("across", "up")).all()
    if sum(row.assets for row in rows) > MAX_MARKERS:
        return lines + [_cell(row, width, height) for row in rows]
    markers = _in_view(view, *each).where(rest).order_by(Asset.asset_id)
    return lines + [_marker(row, address_of(row.asset_id), view) for row in session.execute(markers)]


def _in_view(view: Viewport, *columns: Any, margin_deg: float = 0) -> Select[Any]:
    across = Asset.longitude.between(view.west - margin_deg, view.east + margin_deg)
    up = Asset.latitude.between(view.south - margin_deg, view.north + margin_deg)
    assets = select(*columns).select_from(Asset).outerjoin(Latest, Latest.asset_id == Asset.asset_id)
    return assets.where(across, up, ~Asset.archived, true() if view.area is None else Asset.area == view.area)


def _thinned(coordinates: list[Any], step_deg: float) -> list[Any]:
    """Without the points that lie within a pixel of the last one kept."""
    if isinstance(coordinates[0][0], list):
        return [_thinned(part, step_deg) for part in coordinates]
    kept = coordinates[:1]
    for point in coordinates[1:-1]:
        if abs(point[0] - kept[-1][0]) + abs(point[1] - kept[-1][1]) > step_deg:
            kept.append(point)
    return [*kept, coordinates[-1]]


def _cell(row: Row[Any], width: float, height: float) -> dict[str, Any]:
    counts = {"assets": row.assets, "needs_repair": row.needs_repair, "unknown": row.unknown}
    label = Message("Assets: {assets:,}. Need repair: {needs_repair:,}. Risk not fully known: {unknown:,}.", counts)
    box = [row.across * width, row.up * height, (row.across + 1) * width, (row.up + 1) * height]
    return feature(counts | {"label": label}, row._mapping) | {"bbox": box}


def _marker(row: Row[Any], address: str, view: Viewport) -> dict[str, Any]:
    lines: list[Message] = [
        Message("{kind}: {risk}", {"kind": row.asset_type or KIND_LABELS[row.kind], "risk": RISK_LABELS[row.risk]})
    ]
    lines += Risk.of_row(row._mapping).lines if row.confidence else []
    lines += [FLAG_LABELS[code] for code in row.flag_codes or ()]
    label = f"{row.asset_id} {row.name or ''}".strip()
    properties = {"label": label, "href": address, "risk": row.risk, "lines": lines}
    place = dict(row._mapping)
    if shape := place.get("geometry"):
        thinned = _thinned(shape["coordinates"], 180 / 2**view.zoom / TILE_PX)
        place["geometry"] = shape | {"coordinates": thinned if "Line" in shape["type"] else shape["coordinates"]}
    return feature(properties, place) | {"id": row.asset_id}
