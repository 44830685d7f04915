"""Reads assets, with the values that they inherit and their inspections and repairs, in bulk."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import Any, TypedDict, cast

from sqlalchemy import ARRAY, ColumnElement, Text, any_, literal, select
from sqlalchemy.orm import Session

from service.assets.groupings import in_area
from service.assets.inheritance import WITH_DEFAULTS, governs, in_effect, provenance
from service.assets.tables import ASSETS
from service.fields import FIELDS
from service.flume.tables import AcceptedFlumeResult
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.waves.nearest import Stations

Selection = Callable[[Any], ColumnElement[bool]]
"""Picks assets, given the `asset_id` column of any table."""

SHARD_SIZE = 2000
_UNREAD = ("name", "latitude", "longitude", "geometry", "owner", "notes", "attributes", "defence_line")
_STATIONS = ("wave_station", "level_station")
_COLUMNS = [in_effect(name).label(name) for name in FIELDS if name not in _UNREAD + _STATIONS]


class Record(TypedDict):
    """An asset's columns, of which those read by name are declared, and what has been recorded of it."""

    asset_id: str
    kind: str
    asset_type: str | None
    area: str | None
    catalogue: str | None
    from_area: str
    from_type: str
    from_catalogue: str
    area_currency: str | None
    type_currency: str | None
    named_wave_station: str | None
    named_level_station: str | None
    length_m: float | None
    built_year: int | None
    wave_station: str | None
    level_station: str | None
    design_tide_m: float | None
    facing_deg: float | None
    beach: str | None
    beach_transect: str | None
    undermining_retreat_m: float | None
    grade_scale: str | None
    cohort: str | None
    mean_life_years: float | None
    life_sd_years: float | None
    inspection_interval_years: float | None
    replacement_cost: float | None
    replacement_cost_per_m: float | None
    failure_loss: float | None
    inspection_cost: float | None
    repair_cost: float | None
    upgrade_cost: float | None
    sand_cost_per_m3: float | None
    active_height_m: float | None
    currency: str | None
    discount_rate: float | None
    horizon_years: int | None
    target_probability: float | None
    inspections: list[tuple[date, str]]  # day and grade
    repairs: list[tuple[date, float | None]]  # day and added width
    flume_repair_cost: float | None


def named(asset_ids: Collection[str]) -> Selection:
    return lambda column: column == any_(literal(list(asset_ids), ARRAY(Text)))


def between(first_asset_id: str, last_asset_id: str, area: str | None = None) -> Selection:
    return lambda column: (column >= first_asset_id) & (column <= last_asset_id) & in_area(column, area)


def ids_in_use(session: Session, area: str | None = None) -> Sequence[str]:
    ids = select(ASSETS.c.asset_id).where(~ASSETS.c.archived, in_area(ASSETS.c.asset_id, area))
    return session.scalars(ids.order_by(ASSETS.c.asset_id)).all()


def shard_ranges(session: Session, area: str | None = None) -> list[tuple[str, str]]:
    """The first and last id of each run of `SHARD_SIZE` assets."""
    ids = ids_in_use(session, area)
    return [(ids[start], ids[min(start + SHARD_SIZE, len(ids)) - 1]) for start in range(0, len(ids), SHARD_SIZE)]


def load_records(session: Session, chosen: Selection, as_of: date) -> list[Record]:
    """In order of id. Archived assets, records later than `as_of` and the grades of minor elements are left out."""
    read = session.connection().execute
    assets = select(*_COLUMNS, *Stations.at_hand(session).columns, *provenance()).select_from(WITH_DEFAULTS)
    assets = assets.where(chosen(ASSETS.c.asset_id), ~ASSETS.c.archived).order_by(ASSETS.c.asset_id)
    names = list(assets.selected_columns.keys())
    blank = dict.fromkeys([*names, "inspections", "repairs", "flume_repair_cost"])
    records: dict[str, Record] = {}
    for row in read(assets).all():
        values = blank.copy()  # quicker to fill than a dictionary that must grow
        values.update(zip(names, row, strict=True), inspections=[], repairs=[])
        records[row[0]] = cast(Record, values)
    inspections = select(Inspection.asset_id, Inspection.inspected_on, Inspection.grade).where(
        chosen(Inspection.asset_id), ~Inspection.archived, Inspection.inspected_on <= as_of
    )
    for asset_id, day, grade in read(inspections.where(governs(Inspection.asset_id, Inspection.element))).all():
        if asset_id in records:
            records[asset_id]["inspections"].append((day, grade))
    repairs = select(Repair.asset_id, Repair.completed_on, Repair.added_width_m).where(
        chosen(Repair.asset_id), ~Repair.archived, Repair.completed_on <= as_of
    )
    for asset_id, day, width_m in read(repairs).all():
        if asset_id in records:
            records[asset_id]["repairs"].append((day, width_m))
    flume = AcceptedFlumeResult
    for asset_id, cost in read(select(flume.asset_id, flume.repair_cost).where(chosen(flume.asset_id))):
        if asset_id in records:
            records[asset_id]["flume_repair_cost"] = cost
    return list(records.values())
