"""Reads assets, with the values that they inherit and their inspections and repairs, in bulk."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import Any, TypedDict, cast

from sqlalchemy import ARRAY, ColumnElement, Text, any_, literal, select
from sqlalchemy.orm import Session

from service.assets.groupings import in_area
from service.assets.inheritance import WITH_DEFAULTS, in_effect, provenance
from service.assets.tables import ASSETS
from service.fields import FIELDS
from service.flume.tables import AcceptedFlumeResult
from service.inspections.elements import minor_elements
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
    inspections: list[tuple[date, str]]  # of the whole asset: day and grade
    repairs: list[tuple[date, float | None, float | None]]  # that made it new: day, added width and cost
    element_grades: tuple[tuple[date, str, str], ...]
    partial_repairs: tuple[tuple[date, str, str | None], ...]
    minor_elements: tuple[str, ...]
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
    """In order of id. Archived assets and records later than `as_of` are left out."""
    read = session.connection().execute
    assets = select(*_COLUMNS, *Stations.at_hand(session).columns, *provenance()).select_from(WITH_DEFAULTS)
    assets = assets.where(chosen(ASSETS.c.asset_id), ~ASSETS.c.archived).order_by(ASSETS.c.asset_id)
    names = list(assets.selected_columns.keys())
    blank: dict[str, Any] = dict.fromkeys([*names, "inspections", "repairs", "flume_repair_cost"])
    blank.update(element_grades=(), partial_repairs=(), minor_elements=())
    records: dict[str, Record] = {}
    for row in read(assets).all():
        values = blank.copy()  # quicker to fill than a dictionary that must grow
        values.update(zip(names, row, strict=True), inspections=[], repairs=[])
        records[row[0]] = cast(Record, values)
    _add_inspections(session, records, chosen, as_of)
    _add_repairs(session, records, chosen, as_of)
    if in_parts := [name for name, record in records.items() if record["element_grades"] or record["partial_repairs"]]:
        for asset_id, minor in minor_elements(session, in_parts).items():
            records[asset_id]["minor_elements"] = minor
    flume = AcceptedFlumeResult
    for asset_id, cost in read(select(flume.asset_id, flume.repair_cost).where(chosen(flume.asset_id))):
        if asset_id in records:
            records[asset_id]["flume_repair_cost"] = cost
    return list(records.values())


def _add_inspections(session: Session, records: dict[str, Record], chosen: Selection, as_of: date) -> None:
    inspections = select(Inspection.asset_id, Inspection.inspected_on, Inspection.element, Inspection.grade).where(
        chosen(Inspection.asset_id), ~Inspection.archived, Inspection.inspected_on <= as_of
    )
    named = defaultdict(list)
    for asset_id, day, element, grade in session.connection().execute(inspections).all():
        if element:
            named[asset_id].append((day, element, grade))
        elif asset_id in records:
            records[asset_id]["inspections"].append((day, grade))
    for asset_id in named.keys() & records.keys():
        records[asset_id]["element_grades"] = tuple(named[asset_id])


def _add_repairs(session: Session, records: dict[str, Record], chosen: Selection, as_of: date) -> None:
    repairs = select(
        Repair.asset_id, Repair.completed_on, Repair.element, Repair.grade_after, Repair.added_width_m, Repair.cost
    ).where(chosen(Repair.asset_id), ~Repair.archived, Repair.completed_on <= as_of)
    for asset_id, day, element, grade, width_m, cost in session.connection().execute(repairs).all():
        if asset_id not in records:
            continue
        if element or grade:
            records[asset_id]["partial_repairs"] += ((day, element, grade),)
        else:
            records[asset_id]["repairs"].append((day, width_m, cost))
