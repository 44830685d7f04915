"""A station's stored records, and the review of those that look wrong."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, aliased

from engine.messages import Message
from service.errors import NotFoundError
from service.waves.nearest import Stations, reassess_for_stations
from service.waves.tables import LevelRecord, WaveRecord

Decision = Literal["accept", "reject"]


def record_rows(
    table: type[WaveRecord] | type[LevelRecord], station_id: str, since: datetime | None, before: datetime | None
) -> Select[Any]:
    """Oldest first, from `since` up to but not including `before`."""
    columns = [column for column in table.__table__.c if column.name != "station_id"]
    rows = select(*columns).where(table.station_id == station_id).order_by(table.time)
    if since:
        rows = rows.where(table.time >= since)
    return rows.where(table.time < before) if before else rows


def held_rows(station_id: str) -> Select[Any]:
    """The held records, with the heights on either side: those that await review first, and the highest first."""
    other = aliased(WaveRecord)
    beside = select(other.hs_m).where(other.station_id == station_id).limit(1)
    before = beside.where(other.time < WaveRecord.time).order_by(other.time.desc()).label("before_m")
    after = beside.where(other.time > WaveRecord.time).order_by(other.time).label("after_m")
    columns: list[Any] = [WaveRecord.time, WaveRecord.hs_m, WaveRecord.rejected, before, after]
    return (
        select(*columns)
        .where(WaveRecord.station_id == station_id, WaveRecord.held)
        .order_by(WaveRecord.rejected, WaveRecord.hs_m.desc(), WaveRecord.time)
    )


def review_record(session: Session, station_id: str, time: datetime, decision: Decision) -> WaveRecord:
    """Accepts a wave record into the calculations, or keeps it out. Either can be reversed: nothing is deleted."""
    record = session.get(WaveRecord, (station_id, time), with_for_update=True, populate_existing=True)
    if record is None:
        figures = {"station": station_id, "time": time.isoformat()}
        raise NotFoundError(Message("Station {station} has no wave record at {time}.", figures))
    was_held = record.held
    record.held = record.rejected = decision == "reject"
    session.flush()
    if record.held != was_held:
        reassess_for_stations(session, [station_id], Stations.at_hand(session))
    return record
