"""Reads assets with their inspections and repairs, in bulk."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Any, TypedDict, cast

from sqlalchemy import ARRAY, ColumnElement, Text, any_, literal, select
from sqlalchemy.orm import Session

from service.assets.tables import ASSETS
from service.flume.tables import AcceptedFlumeResult
from service.inspections.tables import Inspection
from service.repairs.tables import Repair

Selection = Callable[[Any], ColumnElement[bool]]
"""Picks assets, given the `asset_id` column of any table."""

SHARD_SIZE = 2000
_UNREAD = ("name", "latitude", "longitude", "geometry", "owner", "notes", "archived", "version")
_COLUMNS = [column for column in ASSETS.c if column.name not in _UNREAD]


class Record(TypedDict):
    """An asset's columns, of which those read by name are declared, and what has been recorded of it."""

    asset_id: str
    kind: str
    length_m: float | None
    built_year: int | None
    wave_station: str | None
    level_station: str | None
    design_tide_m: float | None
    beach: str | None
    beach_transect: str | None
    undermining_retreat_m: float | None
    grade_scale: str | None
    cohort: str | None
    mean_life_years: float | None
    life_sd_years: float | None
    inspection_interval_years: float | None
    replacement_cost: float | None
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


def between(first_asset_id: str, last_asset_id: str) -> Selection:
    return lambda column: (column >= first_asset_id) & (column <= last_asset_id)


def shard_ranges(session: Session) -> list[tuple[str, str]]:
    """The first and last id of each run of `SHARD_SIZE` assets."""
    ids = session.scalars(select(ASSETS.c.asset_id).where(~ASSETS.c.archived).order_by(ASSETS.c.asset_id)).all()
    return [(ids[start], ids[min(start + SHARD_SIZE, len(ids)) - 1]) for start in range(0, len(ids), SHARD_SIZE)]


def load_records(session: Session, chosen: Selection, as_of: date) -> list[Record]:
    """In order of id. Archived assets, and records later than `as_of`, are left out."""
    read = session.connection().execute
    names = [column.name for column in _COLUMNS]
    assets = select(*_COLUMNS).where(chosen(ASSETS.c.asset_id), ~ASSETS.c.archived).order_by(ASSETS.c.asset_id)
    records = {
        row[0]: cast(Record, dict(zip(names, row, strict=True), inspections=[], repairs=[], flume_repair_cost=None))
        for row in read(assets).all()
    }
    inspections = select(Inspection.asset_id, Inspection.inspected_on, Inspection.grade).where(
        chosen(Inspection.asset_id), ~Inspection.archived, Inspection.inspected_on <= as_of
    )
    for asset_id, day, grade in read(inspections).all():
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
