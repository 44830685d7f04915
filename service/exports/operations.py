"""Stored records in our own columns, which import again unchanged, and assessments."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Select, exists, func, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assessments.results import EXPORT_COLUMNS, flat_row, iter_assessments
from service.assets.groupings import GROUPINGS, in_area, require_area
from service.assets.register import find_asset
from service.assets.tables import ASSETS, Asset
from service.errors import NotFoundError
from service.imports.kinds import KINDS
from service.imports.reading.register_columns import KEPT_PREFIX, heading_for
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.reports.writers import write_json_list, write_table
from service.shorelines.tables import ShorelinePosition, Transect
from service.waves.tables import LevelRecord, Station, WaveRecord

_TABLES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "assets": (ASSETS, ("asset_id",)),
    "inspections": (Inspection, ("asset_id", "inspected_on", "element")),
    "repairs": (Repair, ("asset_id", "completed_on", "action", "element")),
    "waves": (WaveRecord, ("station_id", "time")),
    "levels": (LevelRecord, ("station_id", "time")),
    "transects": (Transect, ("asset_id", "transect")),
    "shorelines": (ShorelinePosition, ("asset_id", "transect", "surveyed_at")),
    **{name: (grouping.table, (grouping.key,)) for name, grouping in GROUPINGS.items()},
}
_BY_STATION = ("waves", "levels")
_ON_A_MAP = ("assets", "transects", "assessments")


def check_export(
    session: Session, kind: str, file_format: str, station: str | None, asset: str | None, area: str | None = None
) -> None:
    """Refuses before anything is written."""
    if file_format == "geojson" and kind not in _ON_A_MAP:
        raise InputError(Message("Only these have places for GeoJSON: {kinds}.", {"kinds": _ON_A_MAP}), "format")
    if station is not None and kind not in _BY_STATION:
        raise InputError(Message("Only waves and levels belong to a station."), "station")
    if asset is not None and kind in _BY_STATION:
        raise InputError(Message("Waves and levels belong to a station, not to an asset."), "asset")
    if (asset is not None and kind in GROUPINGS) or (area is not None and kind in (*_BY_STATION, "types")):
        name = "asset" if asset is not None else "area"
        raise InputError(Message("An export of {kind} cannot be narrowed in this way.", {"kind": kind}), name)
    require_area(session, area)
    if station is not None and session.get(Station, station) is None:
        raise NotFoundError(Message("There is no station {station_id}.", {"station_id": station}))
    if asset is not None:
        find_asset(session, asset)


def export(
    session: Session,
    kind: str,
    file_format: str = "csv",
    *,
    station: str | None = None,
    asset: str | None = None,
    area: str | None = None,
) -> Iterator[bytes]:
    """The file, piece by piece, for as long as the session stays open. Archived records are left out."""
    check_export(session, kind, file_format, station, asset, area)
    if kind == "assessments":
        return _assessments(session, file_format, asset, area)
    query = _query(session, kind, station, asset, area)
    if kind == "assets":
        return write_assets(session, query, file_format)
    columns = list(query.selected_columns.keys())
    rows = session.execute(query, execution_options={"yield_per": 10_000})
    if kind == "transects" and file_format == "geojson":
        return write_table(file_format, [*columns, "geometry"], ([*row, _line(row)] for row in rows))
    return write_table(file_format, columns, rows, title=kind)


def write_assets(session: Session, query: Select[Any], file_format: str) -> Iterator[bytes]:
    """The columns of a query on the register, and then each of the owner's other columns that any of its rows has."""
    keys = func.jsonb_object_keys(Asset.attributes).label("name")
    names = sorted(session.scalars(query.with_only_columns(keys).order_by(None).distinct()))
    columns = list(query.selected_columns.keys())
    headings = [KEPT_PREFIX + name if name in columns else heading_for(name, KINDS["assets"]) for name in names]
    rows = session.execute(query.add_columns(Asset.attributes), execution_options={"yield_per": 2000})
    spread = ([*own, *map((kept or {}).get, names)] for *own, kept in rows)
    return write_table(file_format, columns + headings, spread, title="assets")


def _query(session: Session, kind: str, station: str | None, asset: str | None, area: str | None) -> Select[Any]:
    model, order = _TABLES[kind]
    table = getattr(model, "__table__", model)
    columns = [table.c[name] for name in KINDS[kind].own_columns]
    if kind in _BY_STATION:
        wanted = [] if station is None else [table.c.station_id == station]
        if station is None:
            columns.insert(0, table.c.station_id.label("station"))
        if kind == "waves" and session.scalar(select(exists().where(WaveRecord.held, *wanted))):
            columns.append(table.c.held)
    elif kind in GROUPINGS:
        wanted = [] if area is None else [table.c.area == area]
    else:
        wanted = [~table.c.archived] if "archived" in table.c else []
        wanted += [in_area(table.c.asset_id, area)]
        wanted += [] if asset is None else [table.c.asset_id == asset]
        wanted += [] if kind == "assets" else [table.c.asset_id.in_(select(Asset.asset_id).where(~Asset.archived))]
    return select(*columns).where(*wanted).order_by(*(table.c[name] for name in order))


def _line(transect: Any) -> dict[str, Any] | None:
    ends = [[transect.land_longitude, transect.land_latitude], [transect.sea_longitude, transect.sea_latitude]]
    return None if None in ends[0] + ends[1] else {"type": "LineString", "coordinates": ends}


def _assessments(session: Session, file_format: str, asset: str | None, area: str | None) -> Iterator[bytes]:
    assessments = (
        assessment for assessment in iter_assessments(session, area) if asset in (None, assessment["asset_id"])
    )
    if file_format == "json":
        return write_json_list(assessments)
    if file_format != "geojson":
        return write_table(file_format, EXPORT_COLUMNS, map(flat_row, assessments), title="assessments")
    place = (Asset.longitude, Asset.latitude, Asset.geometry)
    places = {row[0]: row[1:] for row in session.execute(select(Asset.asset_id, *place))}
    rows = ([*flat_row(each), *places.get(each["asset_id"], [None] * len(place))] for each in assessments)
    return write_table(file_format, [*EXPORT_COLUMNS, "longitude", "latitude", "geometry"], rows)
