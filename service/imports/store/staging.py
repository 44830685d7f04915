"""Streams a series into the temporary table `staged` by binary COPY, so that memory does not grow with its length.

Every staged value is a float, to keep rows one size: NaN is a blank, and infinity a column that the file lacks.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import select, text
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.tables import Asset
from service.database.connection import driver_connection
from service.imports.reading.model import Batch, Reading
from service.imports.report import Problem
from service.imports.store.spellings import Spellings, not_a_beach, station_names, transect_spellings, unknown_asset

COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
COPY_TRAILER = b"\xff\xff"
POSTGRES_EPOCH_US = 946_684_800_000_000
_BUFFER_BYTES = 2_000_000


@dataclass(frozen=True)
class Series:
    """A table of records in time. `owner` columns say whose a record is; the first of `values` is required."""

    table: str
    owner: tuple[str, ...]
    time: str
    values: tuple[str, ...]


SERIES = {
    "waves": Series("wave_records", ("station_id",), "time", ("hs_m", "tp_s", "tz_s", "t13_s", "direction_deg")),
    "levels": Series("level_records", ("station_id",), "time", ("level_m",)),
    "shorelines": Series("shoreline_positions", ("asset_id", "transect"), "surveyed_at", ("position_m",)),
}


@dataclass
class Owner:
    """One station or transect in the import, with the span of its times."""

    number: int
    first_us: int
    last_us: int


def copy_rows(columns: list[tuple[str, np.ndarray | int]], count: int) -> bytes:
    """Rows in PostgreSQL's binary format, from each column's big-endian NumPy type and its values."""
    layout = [("fields", ">i2")]
    for place, (type_, _) in enumerate(columns):
        layout += [(f"size{place}", ">i4"), (f"value{place}", type_)]
    rows = np.empty(count, layout)
    rows["fields"] = len(columns)
    for place, (type_, values) in enumerate(columns):
        rows[f"size{place}"], rows[f"value{place}"] = np.dtype(type_).itemsize, values
    return rows.tobytes()


class Stage:
    def __init__(self, session: Session, reading: Reading) -> None:
        self._session, self._reading = session, reading
        self.series = SERIES[reading.kind.name]
        self.columns = (*self.series.values, *(["held"] if reading.kind.column("held") else []))
        self.owners: dict[tuple[str, ...], Owner] = {}
        self.sources: list[Batch] = []
        self.count = 0
        self.may_repeat = False
        self._resolved: dict[tuple[str, ...], tuple[str, ...] | None] = {}
        self._known: Spellings | None = None
        self._transects: dict[str, Spellings] = {}

    def load(self, batches: Iterable[Batch]) -> None:
        values = ", ".join(f"{name} float8" for name in self.columns)
        self._session.execute(
            text(f"CREATE TEMP TABLE staged (time timestamptz, owner int, source int, line int, {values})")
        )
        buffer = bytearray()
        for batch in batches:
            owners = self._owners_of(batch)
            if not self._reading.report.errors:
                buffer += self._rows(batch, owners)
            if len(buffer) > _BUFFER_BYTES:
                self._flush(buffer)
        self._flush(buffer)
        latest = max((owner.last_us for owner in self.owners.values()), default=0)
        if latest > (datetime.now(UTC).timestamp() + 86_400) * 1e6:
            last = {"date": str(np.datetime64(latest, "us").astype("M8[D]"))}
            self._reading.report.warn(
                Message(
                    "The records run into the future, to {date}. Assessments ignore those after their own date.", last
                )
            )

    def _flush(self, buffer: bytearray) -> None:
        if buffer:
            with (
                driver_connection(self._session).cursor() as cursor,
                cursor.copy("COPY staged FROM STDIN (FORMAT binary)") as copy,
            ):
                copy.write(COPY_HEADER + buffer + COPY_TRAILER)
            buffer.clear()

    def _rows(self, batch: Batch, owners: np.ndarray) -> bytes:
        count = len(batch.rows)
        if not self.sources or self.sources[-1].table is not batch.table or self.sources[-1].headings != batch.headings:
            self.sources.append(Batch(batch.table, batch.rows[:0], {}, batch.headings))
        columns: list[tuple[str, np.ndarray | int]] = [
            (">i8", batch.values[self.series.time] - POSTGRES_EPOCH_US),
            (">i4", owners),
            (">i4", len(self.sources) - 1),
            (">i4", batch.rows),
        ]
        for name in self.columns:
            values = batch.values[name].astype(float) if name in batch.values else np.full(count, np.inf)
            columns.append((">f8", np.where(batch.absent.get(name, False), np.inf, values)))
        self.count += count
        return copy_rows(columns, count)

    def _owners_of(self, batch: Batch) -> np.ndarray:
        """Also notes whether times might repeat. A record that runs strictly forwards needs no search for repeats."""
        names = [batch.values["station" if name == "station_id" else name].tolist() for name in self.series.owner]
        if all(len(set(column)) == 1 for column in names):
            groups = {tuple(column[0] for column in names): np.arange(len(batch.rows))}
        else:
            places: dict[tuple[str, ...], list[int]] = {}
            for place, written in enumerate(zip(*names, strict=True)):
                places.setdefault(written, []).append(place)
            groups = {written: np.array(rows) for written, rows in places.items()}
        numbers = np.zeros(len(batch.rows), int)
        for written, rows in groups.items():
            if written not in self._resolved:
                self._resolved[written] = self._resolve(written, batch, int(batch.rows[rows[0]]))
            if key := self._resolved[written]:
                numbers[rows] = self._extend(key, batch.values[self.series.time][rows])
        return numbers

    def _extend(self, key: tuple[str, ...], times_us: np.ndarray) -> int:
        first, last = int(times_us.min()), int(times_us.max())
        self.may_repeat |= bool((np.diff(times_us) <= 0).any()) or (
            key in self.owners and first <= self.owners[key].last_us
        )
        owner = self.owners.setdefault(key, Owner(len(self.owners), first, last))
        owner.first_us, owner.last_us = min(owner.first_us, first), max(owner.last_us, last)
        return owner.number

    def _resolve(self, written: tuple[str, ...], batch: Batch, row: int) -> tuple[str, ...] | None:
        session, report = self._session, self._reading.report
        if len(written) == 1:
            self._known = self._known or Spellings(station_names(session), report)
            return (self._known.find_or_add(written[0]),)
        self._known = self._known or Spellings(
            session.scalars(select(Asset.asset_id).where(Asset.kind == "beach")), report
        )
        asset_id = self._known.find(written[0])
        if asset_id is None:
            cause = not_a_beach(written[0]) if session.get(Asset, written[0]) else unknown_asset(written[0])
            heading = batch.headings.get("asset_id")
            problem = Problem(
                batch.table.name, row if heading else None, heading, written[0] if heading else None, cause
            )
            if problem not in report.errors:
                report.refuse(problem)
            return None
        if asset_id not in self._transects:
            self._transects |= transect_spellings(session, [asset_id], report)
        known, name = self._transects[asset_id], written[1]
        # CoastSat heads the column of the transect NA1 with `Transect NA1`.
        return asset_id, known.find(name) or known.find(name.removeprefix("Transect ")) or known.find_or_add(name)
