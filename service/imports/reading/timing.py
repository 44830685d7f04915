"""The date or time of each row, from one column or from several."""

import re
from collections.abc import Mapping
from datetime import UTC, tzinfo
from functools import cache
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.options import find_zone
from service.imports.reading.dates import (
    NO_TIME,
    SERIAL_OF_1970,
    DateReader,
    chance_unswapped,
    full_year,
    order_shown,
    read_year,
)
from service.imports.reading.headings import Match, order_of, zone_of
from service.imports.reading.model import Cells, Chunk, Column, Faults, RawTable, Reading
from service.imports.reading.titles import titled_zone
from service.imports.reading.words import plain
from service.imports.reading.zones import Localiser

_PARTS = ("date", "year", "month", "day", "hour", "minute")
_NO_COINCIDENCE = 0.01
_TIME_OF_DAY = re.compile(r"(午前|午後)?\d{1,2}(:\d|時).*|\d{1,2}\s*[ap]\.?m\.?", re.IGNORECASE)
# Spreadsheets and databases keep a bare time of day on the day that their calendar starts.
_UNDATED = re.compile(r"(?:1899-12-3[01]|1900-01-0[01]|30/12/1899|12/30/1899|1899/12/30)(?:[T ](.+))?")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")


def time_sources(when: Column, matches: Mapping[str, Match]) -> dict[str, Match]:
    """The columns that the time is made from, with ours under the key `whole`. Empty if they are too few."""
    parts = {name: matches[name] for name in _PARTS if name in matches}
    whole = {"whole": matches[when.name]} if when.name in matches else {}
    calendar = {"date"} if "date" in parts else {"year", "month", "day"}
    if when.type == "date":
        return whole or (parts if calendar <= parts.keys() else {})
    if not calendar <= parts.keys() and (whole or "year" not in parts or "day" in parts or "hour" in parts):
        return whole
    wanted = calendar if whole else calendar | {"hour", "minute"}
    return {name: match for name, match in parts.items() if name in wanted} | whole


def is_by_period(sources: Mapping[str, Match]) -> bool:
    """Whether rows are dated only to a year or a month."""
    return "year" in sources and "day" not in sources


class TimeReader:
    """Reads a table's times as UTC microseconds, or its dates as they are written."""

    def __init__(self, when: Column, sources: Mapping[str, Match], table: RawTable, reading: Reading) -> None:
        self._when, self._sources, self._table, self._reading = when, sources, table, reading
        self._dates = DateReader(self._find_order, as_written=when.type == "date")
        self._chance_unswapped = cache(lambda: chance_unswapped(map(self.cells, table.chunks())))
        self._stated = zone_of(list(sources.values()))
        zone = self._find_zone() if when.type == "time" else None
        self._localiser = Localiser(zone) if zone else None

    def cells(self, chunk: Chunk) -> Cells:
        """One cell for each row, with the parts joined."""
        parts = {name: chunk.cells[match.place] for name, match in self._sources.items()}
        if parts.keys() in ({"whole"}, {"date"}):
            return next(iter(parts.values()))
        texts = {name: [plain(cell) for cell in cells] for name, cells in parts.items()}
        blank = [""] * len(chunk.rows)
        ones = ["1"] * len(chunk.rows)
        dates = texts.get("date") or list(
            map(_joined_date, texts.get("year", blank), texts.get("month", ones), texts.get("day", ones))
        )
        if "whole" in texts:
            hundreds = any(text.isdecimal() and len(text) in (3, 4) for text in texts["whole"])
            return [_with_time(date, time, hundreds) for date, time in zip(dates, texts["whole"], strict=True)]
        if "hour" not in texts:
            return dates
        clocks = map(_joined_clock, texts["hour"], texts.get("minute", blank))
        return [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]

    def read(self, cells: Cells, owners: list[np.ndarray]) -> tuple[np.ndarray, Faults]:
        """`owners` are the columns that say whose series each row is in."""
        times = self._dates.read(cells)
        local = np.flatnonzero(~times.is_utc & (times.clock_us != NO_TIME))
        if self._when.type == "date":
            return times.clock_us, times.faults
        if self._localiser:
            times.clock_us[local], faults = self._localiser.to_utc(
                times.clock_us[local], [names[local] for names in owners]
            )
            times.faults |= {int(local[place]): cause for place, cause in faults.items()}
        elif times.has_hour[local].any():
            self._assume_utc()
        return times.clock_us, times.faults

    def finish(self) -> None:
        report, file = self._reading.report, self._table.name
        if is_by_period(self._sources):
            report.note(
                Message("{file} gives no day, so each record is dated at the start of its period.", {"file": file})
            )
        if self._localiser and (doubtful := self._localiser.doubtful):
            report.warn(
                Message(
                    "{file}: times in the hour that the clocks repeat, such as {time}, came only once, so each "
                    "may be an hour out ({count:,} in all). For standard time all year, give a fixed --timezone.",
                    {"file": file, "time": f"{doubtful[0]:%Y-%m-%d %H:%M}", "count": len(doubtful)},
                )
            )

    def _assume_utc(self) -> None:
        if isinstance(self._stated, str):
            values = {"zone": self._stated}
            raise InputError(Message("The heading's time zone, “{zone}”, could mean several. Give --timezone.", values))
        self._reading.report.warn(
            Message(
                "{file} states no time zone, so its times were taken as UTC. If they are local, give --timezone.",
                {"file": self._table.name},
            )
        )

    def _find_zone(self) -> tzinfo | None:
        table, report = self._table, self._reading.report
        given = find_zone(self._reading.options.timezone) if self._reading.options.timezone else None
        certain = self._stated if isinstance(self._stated, tzinfo) else table.zone if table.zone_is_certain else None
        zone = certain or given or titled_zone(table) or table.zone
        values = {"file": table.name, "zone": str(zone)}
        if certain and given and certain != given:
            report.warn(Message("{file} is in {zone} by its own account, so --timezone was not applied to it.", values))
        elif zone and not given and zone != UTC:
            report.note(Message("The times in {file} were read as {zone}.", values))
        return zone

    def _find_order(self) -> str | None:
        sources = list(self._sources.values())
        if self._table.has_date_cells and not self._reading.options.date_order:
            self._check_for_swaps()
        order = self._reading.options.date_order or order_of(sources) or self._table.date_order
        if order is None:
            # Where headings are Japanese, 24/04/01 may well be the first of April 2024.
            japanese = any(re.search("[\u3040-\u9fff]", heading) for heading in self._table.headings)
            order = order_shown(map(self.cells, self._table.chunks()), year_may_lead=japanese)
            if order:
                names = {
                    "dmy": Message("day, month, year"),
                    "mdy": Message("month, day, year"),
                    "ymd": Message("year, month, day"),
                }
                values = {"file": self._table.name, "order": names[order]}
                self._reading.report.note(Message("The dates in {file} were read as {order}.", values))
        return order

    def _check_for_swaps(self) -> None:
        chance = self._chance_unswapped()
        cause = Message(
            "{file}: dates up to the 12th of a month are date cells and later ones are text, so a spreadsheet may have "
            "swapped days and months. Import the original text file or, if the date cells are right, "
            "give --date-order.",
            {"file": self._table.name},
        )
        if chance < _NO_COINCIDENCE:
            raise InputError(cause)
        if chance < 1:
            self._reading.report.warn(cause)


def _whole_number(text: str) -> str:
    return text.removesuffix(".0").rstrip("月日時分")


def _joined_date(year: Any, month: str, day: str) -> str:
    if not (len(year) == 4 and year.isdecimal()):
        try:
            number = read_year(year)
            year = "" if number is None else full_year(number) if number < 100 else number
        except InputError:
            pass
    return f"{year}-{_whole_number(month)}-{_whole_number(day)}" if year else ""


def _joined_clock(hour: str, minute: str) -> str:
    return hour if ":" in hour else f"{_whole_number(hour)}:{_whole_number(minute).zfill(2)}"


def _with_time(date: str, time: str, hundreds: bool) -> str:
    """`time` may be a time of day (13:30, 1330, 13, or Excel's 0.5625), or already the whole thing."""
    if undated := _UNDATED.fullmatch(time):
        # A spreadsheet's 24:00 is the first day of its calendar.
        time = "24:00" if time == "1900-01-01" else undated[1] or "0:00"
    elif time.isdecimal() and len(time) <= 4:
        time = f"{time.zfill(4)[:2]}:{time.zfill(4)[2:]}" if hundreds else f"{time}:00"
    elif re.fullmatch(r"0\.[0-9]+", time):
        seconds = round(float(time) * 86_400)
        time = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not time:
        return date
    return f"{_day_of(date)} {time}" if _TIME_OF_DAY.fullmatch(time) else time


def _day_of(date: str) -> str:
    """A date in a form that a time of day can follow."""
    if len(date) == 5 and date.isdecimal():
        return str(np.datetime64(int(date) - SERIAL_OF_1970, "D"))
    return _MIDNIGHT.sub("", date) if len(date) > 10 else date
