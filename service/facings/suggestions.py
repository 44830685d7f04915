"""Suggested facings for assets of the register. None is stored: only a confirmed one reaches an assessment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sqlalchemy import ARRAY, Double, Row, Select, Text, func, literal, select, true
from sqlalchemy.orm import Session

from engine.messages import Message
from engine.probability.arrays import Array
from service.assets.groupings import require_area
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import Asset
from service.database.base import is_among
from service.database.paging import MAX_PER_PAGE, Page, PageQuery, paginate
from service.facings.coast import coast_near
from service.facings.lines import Line, line_of, parts_of
from service.facings.sides import NEAR_M, Certainty, Neighbour, Surroundings, seaward_side
from service.facings.sphere import EARTH_RADIUS_M, degrees_of, east_north, vectors
from service.schemas import Identifier
from service.shorelines.tables import Transect
from service.waves.nearest import Stations
from service.waves.tables import Station

_MOST_NEIGHBOURS = 12

_Row = Row[*tuple[Any, ...]]


class FacingFilter(PageQuery):
    area: Identifier | None = None


@dataclass(frozen=True)
class Suggestion:
    """`sides_deg` are the line's two normals, the suggested one first. Without them, `reasons` says why."""

    asset_id: str
    name: str | None
    area: str | None
    version: int
    own_deg: float | None
    inherited_deg: float | None
    reasons: list[Message] = field(default_factory=list)
    certainty: Certainty | None = None
    sides_deg: tuple[int, ...] = ()
    line: Line | None = None
    neighbours: Sequence[Neighbour] = ()

    @property
    def suggested_deg(self) -> int | None:
        return self.sides_deg[0] if self.certainty in ("clear", "doubtful") else None


def unconfirmed_page(session: Session, wanted: FacingFilter) -> Page:
    """Of the assets that have an outline and no facing of their own. Only those on the page are worked out."""
    page = paginate(session, _unconfirmed(session, wanted.area), wanted)
    return replace(page, items=suggestions_for(session, page.items))


def all_unconfirmed(session: Session, area: str | None) -> Iterator[Suggestion]:
    ids = session.scalars(_unconfirmed(session, area)).all()
    batches = (ids[start : start + MAX_PER_PAGE] for start in range(0, len(ids), MAX_PER_PAGE))
    return (suggestion for batch in batches for suggestion in suggestions_for(session, batch))


def suggestions_for(session: Session, asset_ids: Sequence[str]) -> list[Suggestion]:
    """In order of ID, whether or not they have a facing already."""
    own = Asset.asset_id, Asset.name, Asset.kind, Asset.area, Asset.version, Asset.geometry, Asset.facing_deg
    taken = (in_effect(name).label(f"its_{name}") for name in ("facing_deg", "beach", "beach_transect"))
    query = select(*own, *taken, Stations.at_hand(session).wave_station.label("station")).select_from(WITH_DEFAULTS)
    rows = session.execute(query.where(is_among(Asset.asset_id, asset_ids)).order_by(Asset.asset_id)).all()
    lines = {row.asset_id: _line(row) for row in rows}
    neighbours = _neighbours(session, {key: line for key, line in lines.items() if isinstance(line, Line)})
    transects, stations = _transects(session, rows), _stations(session, rows)
    around = (Surroundings(None, neighbours[r.asset_id], transects[r.asset_id], stations.get(r.station)) for r in rows)
    return list(map(_suggestion, rows, lines.values(), around))


def _unconfirmed(session: Session, area: str | None) -> Select[str]:
    require_area(session, area)
    waiting = ~Asset.archived, Asset.kind != "other", Asset.geometry.is_not(None), Asset.facing_deg.is_(None)
    return select(Asset.asset_id).where(*waiting, Asset.area == area if area else true()).order_by(Asset.asset_id)


def _line(row: _Row) -> Line | Message:
    return (
        Message("Its kind has no storm risk, so it needs no facing.") if row.kind == "other" else line_of(row.geometry)
    )


def _suggestion(row: _Row, line: Line | Message, around: Surroundings) -> Suggestion:
    inherited = row.its_facing_deg if row.facing_deg is None else None
    blank = Suggestion(row.asset_id, row.name, row.area, row.version, row.facing_deg, inherited)
    if isinstance(line, Message):
        return replace(blank, reasons=[line])
    drawn = replace(blank, line=line, neighbours=around.neighbours)
    if isinstance(line.normal_deg, Message):
        return replace(drawn, reasons=[line.normal_deg])
    side = seaward_side(line, line.normal_deg, replace(around, coast=coast_near(line.centre)))
    first = round(line.normal_deg if side.facing_deg is None else side.facing_deg)
    return replace(drawn, reasons=side.reasons, certainty=side.certainty, sides_deg=(first % 360, (first + 180) % 360))


def _neighbours(session: Session, lines: dict[str, Line]) -> dict[str, list[Neighbour]]:
    """The nearest by their latitude and longitude. The box allows for a neighbour as long as the line itself."""
    found: dict[str, list[Neighbour]] = defaultdict(list)
    if not lines:
        return found
    east, north = np.array([degrees_of(line.centre) for line in lines.values()]).T
    reach_m = [2 * max(np.abs(part).max() for part in line.parts) + 2 * NEAR_M for line in lines.values()]
    tall = np.degrees(np.array(reach_m) / EARTH_RADIUS_M)
    numbers = (literal(each.tolist(), ARRAY(Double)) for each in (east, north, tall / np.cos(np.radians(north)), tall))
    boxes = func.unnest(literal(list(lines), ARRAY(Text)), *numbers).table_valued("id", "x", "y", "wide", "tall")
    box = (boxes := boxes.render_derived()).c
    inside = (
        Asset.latitude.between(box.y - box.tall, box.y + box.tall),
        Asset.longitude.between(box.x - box.wide, box.x + box.wide),
    )
    across, up = (Asset.longitude - box.x) / box.wide, (Asset.latitude - box.y) / box.tall
    nearest = select(Asset.asset_id).where(~Asset.archived, *inside, Asset.asset_id != box.id)
    near = nearest.order_by(across * across + up * up, Asset.asset_id).limit(_MOST_NEIGHBOURS).lateral()
    pairs = session.execute(select(box.id, near.c.asset_id).select_from(boxes.join(near, true()))).all()
    columns = Asset.asset_id, Asset.geometry, Asset.longitude, Asset.latitude, Asset.facing_deg
    shapes = {
        name: (parts_of(geometry) or [vectors([place])], facing)
        for name, geometry, *place, facing in session.execute(
            select(*columns).where(is_among(Asset.asset_id, {name for _, name in pairs}))
        )
    }
    for asset_id, name in pairs:
        parts, facing = shapes[name]
        found[asset_id].append(Neighbour(name, [east_north(part, lines[asset_id].centre) for part in parts], facing))
    return found


def _transects(session: Session, rows: Sequence[_Row]) -> dict[str, list[tuple[str, Array, Array]]]:
    """A beach's own, or for a wall those of the beach in front: the one that it names, if it names one."""
    beaches = {row.asset_id: row.asset_id if row.kind == "beach" else row.its_beach for row in rows}
    named = {row.asset_id: row.its_beach_transect for row in rows if row.kind != "beach"}
    ends = Transect.land_longitude, Transect.land_latitude, Transect.sea_longitude, Transect.sea_latitude
    query = select(Transect.asset_id, Transect.transect, *ends).where(*(end.is_not(None) for end in ends))
    of_beach = defaultdict(list)
    for beach, name, *at in session.execute(query.where(is_among(Transect.asset_id, filter(None, beaches.values())))):
        of_beach[beach].append((name, vectors(at[:2]), vectors(at[2:])))
    return {key: [t for t in of_beach[beach] if named.get(key) in (None, t[0])] for key, beach in beaches.items()}


def _stations(session: Session, rows: Sequence[_Row]) -> dict[str, tuple[str, Array]]:
    used = is_among(Station.station_id, {row.station for row in rows if row.station})
    places = session.execute(select(Station.station_id, Station.longitude, Station.latitude).where(used))
    return {name: (name, vectors(place)) for name, *place in places if None not in place}
