from typing import Any

from sqlalchemy import Boolean, Column, Double, FetchedValue, Index, Integer, Table, Text, false, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from service.database.base import AssetKey, Base, IdText, Off, Serial, Version, one_of, usable_id, within
from service.fields import FIELDS, Field

_TYPES: dict[type, Any] = {str: Text, float: Double, int: Integer, bool: Boolean, dict: JSONB(none_as_null=True)}
# A station, beach or cohort may be named before it exists, so these are not foreign keys.
_NAMES_OF_OTHERS = ("wave_station", "level_station", "beach", "cohort")


def _column(field: Field) -> "Column[Any]":
    is_id = field.name in ("asset_id", "beach_transect", *_NAMES_OF_OTHERS)
    return Column(
        field.name,
        IdText if is_id else _TYPES[field.type],
        primary_key=field.name == "asset_id",
        nullable=field.name not in ("asset_id", "kind"),
    )


ASSETS = Table(
    "assets",
    Base.metadata,
    *map(_column, FIELDS.values()),
    Column("archived", Boolean, nullable=False, server_default=false()),
    Column("version", Integer, nullable=False, server_default="1", server_onupdate=FetchedValue()),
    usable_id("asset_id"),
    one_of("kind", *FIELDS["kind"].choices),
    *(within(field.name, field.low, field.high) for field in FIELDS.values() if field.type in (int, float)),
    *(Index(None, name, postgresql_where=text(f"{name} IS NOT NULL")) for name in _NAMES_OF_OTHERS),
    Index(None, "latitude", "longitude", postgresql_include=["asset_id"], postgresql_where=text("NOT archived")),
)


class Asset(Base):
    """One attribute for each of `FIELDS`. Those that the service reads by name are declared here for their types."""

    __table__ = ASSETS

    asset_id: Mapped[str]
    name: Mapped[str | None]
    kind: Mapped[str]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    geometry: Mapped[dict[str, Any] | None]
    length_m: Mapped[float | None]
    built_year: Mapped[int | None]
    owner: Mapped[str | None]
    wave_station: Mapped[str | None]
    level_station: Mapped[str | None]
    design_tide_m: Mapped[float | None]
    beach: Mapped[str | None]
    grade_scale: Mapped[str | None]
    cohort: Mapped[str | None]
    mean_life_years: Mapped[float | None]
    life_sd_years: Mapped[float | None]
    replacement_cost: Mapped[float | None]
    currency: Mapped[str | None]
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
