from collections.abc import Mapping
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    FetchedValue,
    ForeignKeyConstraint,
    Index,
    Integer,
    Table,
    Text,
    false,
    func,
    select,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, column_property, mapped_column
from sqlalchemy.schema import SchemaItem

from service.database.base import AssetKey, Base, IdText, Off, Serial, Version, one_of, usable_id, within
from service.fields import AREA_FIELDS, FIELDS, TYPE_FIELDS, Field

_TYPES: dict[type, Any] = {str: Text, float: Double, int: Integer, bool: Boolean, dict: JSONB(none_as_null=True)}
# A station, beach or cohort may be named before it exists, so these are not foreign keys.
_NAMES_OF_OTHERS = ("wave_station", "level_station", "beach", "cohort")
_GROUPINGS = {"asset_type": "asset_types", "area": "areas"}


def _table(name: str, fields: Mapping[str, Field], *more: SchemaItem) -> Table:
    """The first field is the key."""
    key = next(iter(fields))

    def column(field: Field) -> "Column[Any]":
        is_id = field.name in (key, "beach_transect", *_GROUPINGS, *_NAMES_OF_OTHERS)
        kind = IdText if is_id else _TYPES[field.type]
        return Column(field.name, kind, primary_key=field.name == key, nullable=field.name not in (key, "kind"))

    return Table(
        name,
        Base.metadata,
        *map(column, fields.values()),
        Column("version", Integer, nullable=False, server_default="1", server_onupdate=FetchedValue()),
        usable_id(key),
        *(one_of(field.name, *field.choices) for field in fields.values() if field.choices),
        *(within(field.name, field.low, field.high) for field in fields.values() if field.type in (int, float)),
        *more,
    )


AREAS = _table("areas", AREA_FIELDS)
TYPES = _table("asset_types", TYPE_FIELDS)
"""When a type's kind changes, a trigger gives the new one to those of its assets that had the old one."""
ASSETS = _table(
    "assets",
    FIELDS,
    Column("archived", Boolean, nullable=False, server_default=false()),
    *(ForeignKeyConstraint([name], [f"{table}.{name}"]) for name, table in _GROUPINGS.items()),
    *(Index(None, name, postgresql_where=text(f"{name} IS NOT NULL")) for name in (*_NAMES_OF_OTHERS, *_GROUPINGS)),
    Index(None, "latitude", "longitude", postgresql_include=["asset_id"], postgresql_where=text("NOT archived")),
)


class Asset(Base):
    """One attribute for each of `FIELDS`. Those that the service reads by name are declared here for their types.

    These are the asset's own values. `inheritance.py` fills the blanks from its area and its type.
    """

    __table__ = ASSETS

    asset_id: Mapped[str]
    name: Mapped[str | None]
    asset_type: Mapped[str | None]
    kind: Mapped[str]
    area: Mapped[str | None]
    defence_line: Mapped[str | None]
    attributes: Mapped[dict[str, str] | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    geometry: Mapped[dict[str, Any] | None]
    length_m: Mapped[float | None]
    facing_deg: Mapped[float | None]
    built_year: Mapped[int | None]
    owner: Mapped[str | None]
    grade_scale: Mapped[str | None]
    cohort: Mapped[str | None]
    currency: Mapped[str | None]
    currency_in_effect: Mapped[str | None] = column_property(
        func.coalesce(
            ASSETS.c.currency,
            select(AREAS.c.currency).where(AREAS.c.area == ASSETS.c.area).correlate_except(AREAS).scalar_subquery(),
            select(TYPES.c.currency)
            .where(TYPES.c.asset_type == ASSETS.c.asset_type)
            .correlate_except(TYPES)
            .scalar_subquery(),
        ),
        deferred=True,
    )
    archived: Mapped[bool]
    version: Mapped[int]


class LogbookEntry:
    """The columns that inspections and repairs share."""

    id: Mapped[Serial]
    asset_id: Mapped[AssetKey] = mapped_column(index=True)
    notes: Mapped[str | None]
    archived: Mapped[Off]
    version: Mapped[Version]


class PendingAssessment(Base):
    """An asset whose records have changed since it was last assessed."""

    __tablename__ = "pending_assessments"

    id: Mapped[Serial]
    asset_id: Mapped[AssetKey] = mapped_column(index=True)
