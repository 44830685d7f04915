"""What the register lacks before each asset has a storm risk, a condition and a cost, and how many assets lack it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Row, exists, func, or_, select
from sqlalchemy.orm import Session

from engine.messages import Message
from engine.structures.fields import WEIGHTS
from service.assets.groupings import UNPLACED
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import ASSETS, Asset
from service.database.base import is_among
from service.fields import PER_METRE, STRUCTURES
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.shorelines.tables import Transect
from service.waves.nearest import Stations

Condition = ColumnElement[bool]


@dataclass(frozen=True)
class Gap:
    """It is mended by giving `columns` to each value of `by`: an `asset_type`, an `area` or an `asset_id`."""

    title: Message
    unlocks: Message
    by: str
    columns: tuple[str, ...]


GAPS = {
    "type": Gap(
        Message("Match your words to types"),
        Message("Until a word is matched, its assets have no storm risk."),
        "asset_type",
        ("catalogue",),
    ),
    "prices": Gap(
        Message("Give a price per metre"),
        Message("What it would cost to rebuild, and what is lost if it fails. Costs and programmes rest on these."),
        "asset_type",
        tuple(PER_METRE.values()),
    ),
    "waves": Gap(
        Message("Add waves"),
        Message("Times and wave heights from a buoy or a hindcast give the storms that each asset must stand."),
        "area",
        ("wave_station",),
    ),
    "tides": Gap(
        Message("Give the tide and the bed level"),
        Message("Storm risk needs both, on your crests' datum. Imported levels are better than a design tide."),
        "area",
        ("design_tide_m", "bed_level_m"),
    ),
    "condition": Gap(
        Message("Give a condition or an age"),
        Message("An inspection or the year built lets wear be forecast."),
        "asset_id",
        ("built_year",),
    ),
    "crests": Gap(
        Message("Give crest levels"),
        Message("Overtopping cannot be computed without one."),
        "asset_id",
        ("crest_level_m",),
    ),
    "lengths": Gap(Message("Give lengths"), Message("A price per metre needs a length."), "asset_id", ("length_m",)),
    "armour": Gap(
        Message("Describe the armour"),
        Message("Loss of armour cannot be computed without its size."),
        "asset_id",
        ("unit", "unit_mass_t", "front_slope_cot"),
    ),
    "caissons": Gap(
        Message("Describe the caissons"),
        Message("Sliding, overturning and bearing need the section and its weights."),
        "asset_id",
        ("width_m", "base_level_m", *WEIGHTS),
    ),
    "beaches": Gap(
        Message("Say how far each beach may retreat"),
        Message("A beach fails when it retreats further than this."),
        "asset_id",
        ("allowed_retreat_m",),
    ),
}


def lacking(stations: Stations) -> dict[str, Condition]:
    """For each column of a gap, the condition on `WITH_DEFAULTS` that picks the assets that need it and lack it."""

    def blank(name: str, *kinds: str) -> Condition:
        return in_effect(name).is_(None) & Asset.kind.in_(kinds)

    built, armoured = (*STRUCTURES, "other"), (Asset.kind == "armour") | in_effect("armoured").is_(True)
    unpriced = {
        "replacement_cost": blank("replacement_cost", *built),
        "failure_loss": blank("failure_loss", *built, "beach"),
    }
    recorded = [exists().where(table.asset_id == Asset.asset_id, ~table.archived) for table in (Inspection, Repair)]
    served = is_among(stations.wave_station, (name for name, *_ in stations.waves))
    gauge = func.coalesce(stations.level_station, stations.wave_station)
    gauged = is_among(gauge, (name for name, *_ in stations.levels))
    return {
        "catalogue": UNPLACED & (Asset.kind == "other"),
        **{rate: unpriced[total] & in_effect(rate).is_(None) for total, rate in PER_METRE.items()},
        "wave_station": Asset.kind.in_(STRUCTURES) & served.is_not(True),
        "design_tide_m": blank("design_tide_m", *STRUCTURES) & gauged.is_not(True),
        "bed_level_m": blank("bed_level_m", *STRUCTURES),
        "built_year": blank("built_year", *built) & ~or_(*recorded),
        "crest_level_m": blank("crest_level_m", "seawall", "caisson"),
        "length_m": (func.coalesce(in_effect("length_m"), 0) == 0) & or_(*unpriced.values()),
        **{name: blank(name, "seawall", "armour") & armoured for name in GAPS["armour"].columns},
        **{name: blank(name, "caisson") for name in GAPS["caissons"].columns},
        "allowed_retreat_m": blank("allowed_retreat_m", "beach")
        & ~exists().where(Transect.asset_id == Asset.asset_id, Transect.allowed_retreat_m.is_not(None)),
    }


def has_gap(gap: Gap, lacks: Mapping[str, Condition]) -> Condition:
    return or_(*(lacks[name] for name in gap.columns))


def open_gaps(session: Session) -> dict[str, int]:
    """Those that any asset has, with their numbers of assets, the largest first."""
    lacks = lacking(Stations.at_hand(session))
    counts = select(*(func.count().filter(has_gap(gap, lacks)) for gap in GAPS.values())).select_from(WITH_DEFAULTS)
    found = zip(GAPS, session.execute(counts.where(~Asset.archived)).one(), strict=True)
    return {name: count for name, count in sorted(found, key=lambda pair: -pair[1]) if count}


def gap_rows(session: Session, gap: Gap, lacks: Mapping[str, Condition], limit: int) -> Sequence[Row[Any]]:
    """The types, areas or assets through which a gap is mended, those with most assets first.

    Each has its `key`, its number of `assets`, the `name` of one, and under each column how many lack that.
    """
    key = ASSETS.c[gap.by]
    counts = (func.count().filter(lacks[name]).label(name) for name in gap.columns)
    rows = select(key.label("key"), func.count().label("assets"), func.min(Asset.name).label("name"), *counts)
    rows = rows.select_from(WITH_DEFAULTS).where(~Asset.archived, has_gap(gap, lacks)).group_by(key)
    return session.execute(rows.order_by(func.count().desc(), key).limit(limit)).all()
