from datetime import date, datetime
from typing import Any

from sqlalchemy import BigInteger, CheckConstraint, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from service.database.base import Base, IdText, Off, Version, one_of, usable_id, within


class Station(Base):
    """A source of wave or water-level records, with a manager's choices for its storm fit and its tides."""

    __tablename__ = "stations"
    __table_args__ = (
        usable_id("station_id"),
        within("latitude", -90, 90),
        within("longitude", -180, 180),
        one_of("sampling", "peaks", "annual-maxima"),
        one_of("method", "likelihood", "l-moments", "least-squares"),
        one_of("distribution", "gumbel", "gev", "exponential", "pareto", "weibull"),
        within("shape", 0.5, 10),
        within("threshold_m", 0, 40),
        within("steepness", 0.005, 0.07),
        within("datum_offset_m", -5000, 5000),
        *(within(level, -1000, 5000) for level in ("mean_level_m", "spring_high_water_m", "neap_high_water_m")),
        one_of("surge_dependence", "none", "weak", "moderate", "strong"),
    )

    station_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    name: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    sampling: Mapped[str | None]
    method: Mapped[str | None]
    distribution: Mapped[str | None]
    shape: Mapped[float | None]
    threshold_m: Mapped[float | None]
    steepness: Mapped[float | None]
    return_values: Mapped[list[Any] | None]
    version: Mapped[Version]
    datum_offset_m: Mapped[float | None]
    mean_level_m: Mapped[float | None]
    spring_high_water_m: Mapped[float | None]
    neap_high_water_m: Mapped[float | None]
    return_levels: Mapped[list[Any] | None]
    surge_dependence: Mapped[str | None]


# The two long series have no foreign keys: checking one row by row would double the time of an import.
class WaveRecord(Base):
    """One sea state. A `held` record enters no calculation: it awaits review or, if also `rejected`, has failed it."""

    __tablename__ = "wave_records"
    __table_args__ = (
        CheckConstraint("hs_m > 0 AND hs_m <= 50", name="hs_m_in_range"),
        *(within(period, 0, 100) for period in ("tp_s", "tz_s", "t13_s")),
        within("direction_deg", 0, 360),
        Index("wave_records_held_idx", "station_id", postgresql_where=text("held")),
    )

    station_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    time: Mapped[datetime] = mapped_column(primary_key=True)
    hs_m: Mapped[float]
    tp_s: Mapped[float | None]
    tz_s: Mapped[float | None]
    t13_s: Mapped[float | None]
    direction_deg: Mapped[float | None]
    import_id: Mapped[int | None] = mapped_column(BigInteger)
    held: Mapped[Off]
    rejected: Mapped[Off]


class LevelRecord(Base):
    __tablename__ = "level_records"
    __table_args__ = (within("level_m", -1000, 5000),)

    station_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    time: Mapped[datetime] = mapped_column(primary_key=True)
    level_m: Mapped[float]
    import_id: Mapped[int | None] = mapped_column(BigInteger)


class RecordMonth(Base):
    """A month (UTC) of one series reduced to its days, in the layout of `engine.waves.days`.

    It is only a cache. Triggers on the records keep a row for every month that has any, and blank `days` on a change.
    """

    __tablename__ = "record_months"
    __table_args__ = (
        one_of("series", "waves", "levels"),
        Index("record_months_stale_idx", "station_id", postgresql_where=text("days IS NULL")),
    )

    station_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    month: Mapped[date] = mapped_column(primary_key=True)
    days: Mapped[bytes | None]


class CachedJointClimate(Base):
    """A pair of stations' latest joint climate, and the digest of all that it rests on. It is only a cache."""

    __tablename__ = "cached_joint_climates"

    wave_station: Mapped[str] = mapped_column(IdText, primary_key=True)
    level_station: Mapped[str] = mapped_column(IdText, primary_key=True)
    digest: Mapped[bytes]
    facts: Mapped[bytes]
    points: Mapped[bytes]
