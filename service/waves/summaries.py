"""A station's record as one row a day. Each month's rows are cached, so a night reads only the months that changed."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from psycopg.sql import SQL, Identifier
from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.waves.days import LEVEL_DAY, WAVE_DAY, Days, dates, level_days, peak_period_s, wave_days
from service.database.connection import driver_connection, transaction
from service.waves.tables import RecordMonth

SeriesName = Literal["waves", "levels"]

_MONTHS_AT_ONCE = 24
_POSTGRESQL_EPOCH_S = 946_684_800


@dataclass(frozen=True)
class _Series:
    table: str
    columns: tuple[str, ...]
    usable: SQL
    layout: np.dtype
    reduce: Callable[..., Days]


def _wave_days(time_s: Any, hs_m: Any, tp_s: Any, t13_s: Any, tz_s: Any, direction_deg: Any) -> Days:
    return wave_days(time_s, hs_m, peak_period_s(tp_s, t13_s, tz_s), direction_deg)


_SERIES = {
    "waves": _Series(
        "wave_records", ("hs_m", "tp_s", "t13_s", "tz_s", "direction_deg"), SQL("NOT held"), WAVE_DAY, _wave_days
    ),
    "levels": _Series("level_records", ("level_m",), SQL("true"), LEVEL_DAY, level_days),
}

# One block of bytes a month is many times quicker to fetch than its rows.
_RECORDS = SQL("""
    SELECT (
        SELECT string_agg(timestamptz_send(time) || {values}, '') FROM {table}
        WHERE station_id = %(station)s AND {usable} AND time >= month::timestamp AT TIME ZONE 'UTC'
            AND time < least(month + interval '1 month', %(as_of)s::date + 1) AT TIME ZONE 'UTC'
    ) FROM unnest(%(months)s::date[]) AS month
""")


def read_days(session: Session, station_id: str, series: SeriesName, as_of: date = date.max) -> Days:
    """The days through `as_of` (UTC), held records left out. Writes nothing, and needs no refresh to be right."""
    session.flush()
    rows = (
        driver_connection(session)
        .execute(
            "SELECT month, days FROM record_months WHERE station_id = %s AND series = %s AND month <= %s ORDER BY 1",
            (station_id, series, as_of),
            binary=True,
        )
        .fetchall()
    )
    cut = as_of.replace(day=1)
    blocks = dict(rows)
    unread = [month for month, days in rows if days is None or month == cut]
    blocks.update(_summarised(session, station_id, series, unread, as_of))
    return np.frombuffer(b"".join(blocks.values()), dtype=_SERIES[series].layout)


def read_series(session: Session, station_id: str, series: SeriesName, through: date) -> list[Any]:
    """Every usable record through that day (UTC): its time in seconds, ascending, and then the series' columns."""
    session.flush()
    months = select(RecordMonth.month).filter_by(station_id=station_id, series=series).order_by(RecordMonth.month)
    wanted = {"station": station_id, "months": list(session.scalars(months)), "as_of": through}
    return _columns(session, _SERIES[series], wanted)


def refresh_all_summaries(threads: int = 1) -> None:
    """Commits station by station. Most of the work is the database's, so threads do share it out."""

    def refresh(station_id: str) -> None:
        with transaction() as session:
            refresh_summaries(session, station_id)

    with transaction() as session:
        stations = session.scalars(select(RecordMonth.station_id).where(RecordMonth.days.is_(None)).distinct()).all()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(refresh, stations))


def refresh_summaries(session: Session, station_id: str) -> int:
    """Rebuilds the station's months whose records changed, and returns their number. The caller commits.

    Months that another transaction is changing or rebuilding are left for next time, so this never waits.
    """
    stale: dict[str, list[date]] = {}
    blank = select(RecordMonth.series, RecordMonth.month).filter_by(station_id=station_id, days=None)
    for series, month in session.execute(blank.with_for_update(skip_locked=True)):
        stale.setdefault(series, []).append(month)
    for series, months in stale.items():
        blocks = _summarised(session, station_id, series, sorted(months), date.max)
        driver_connection(session).execute(
            "UPDATE record_months AS stored SET days = fresh.days"
            " FROM unnest(%b::date[], %b::bytea[]) AS fresh (month, days)"
            " WHERE station_id = %s AND series = %s AND stored.month = fresh.month",
            (list(blocks), list(blocks.values()), station_id, series),
        )
    return sum(map(len, stale.values()))


def _summarised(session: Session, station_id: str, name: str, months: Sequence[date], as_of: date) -> dict[date, bytes]:
    series, blocks = _SERIES[name], {}
    for start in range(0, len(months), _MONTHS_AT_ONCE):
        batch = list(months[start : start + _MONTHS_AT_ONCE])
        days = series.reduce(*_columns(session, series, {"station": station_id, "months": batch, "as_of": as_of}))
        starts = np.searchsorted(dates(days), np.array(batch[1:], dtype="datetime64[D]"))
        blocks.update({month: part.tobytes() for month, part in zip(batch, np.split(days, starts), strict=True)})
    return blocks


def _columns(session: Session, series: _Series, parameters: dict[str, Any]) -> list[Any]:
    """The records' times in seconds, ascending, and then each of the series' columns."""
    values = SQL(" || ").join(SQL("float8send(coalesce({}, 'NaN'))").format(Identifier(c)) for c in series.columns)
    query = _RECORDS.format(values=values, table=Identifier(series.table), usable=series.usable)
    content = b"".join(row[0] or b"" for row in driver_connection(session).execute(query, parameters, binary=True))
    records = np.frombuffer(content, dtype=[("time_us", ">i8"), *((column, ">f8") for column in series.columns)])
    records = records[np.argsort(records["time_us"], kind="stable")]
    time_s = records["time_us"] // 1_000_000 + _POSTGRESQL_EPOCH_S
    return [time_s, *(records[column].astype(float) for column in series.columns)]
