"""Dates and times in the ways that people and loggers write them.

Cells that differ only in their digits share a shape. One regular expression finds the fields of each shape, and
NumPy then reads those fields from all its cells at once.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.options import ZONE_HOURS
from service.imports.reading.model import Cells, Faults
from service.imports.reading.words import BLANK_WORDS, as_text, folded

SECOND_US = 1_000_000
DAY_US = 86_400 * SECOND_US
NO_TIME = np.iinfo(np.int64).min
_FIRST_YEAR, _LAST_YEAR = 1600, 9000
SERIAL_OF_1970 = 25_569
_LONGEST = 64
_SHARE_TO_THE_12TH = 0.4

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= dict(zip("mtshr", _ERAS.values(), strict=True))
_ERAS |= {name[0]: start for name, start in _ERAS.items()}
_ERA = "(?P<era>" + "|".join(_ERAS) + r")\.?\s*(?P<year>\d{1,2}|元)"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d{2})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_CLOCK = (
    r"(?:\s*\(.\))?(?:(?:\s*[t_,:-]\s*|\s+|(?<=日)|(?<=\d{8}))(?P<half_before>午前|午後)?(?P<hour>\d{1,2})"
    r"(?:[:.h時-]?(?P<minute>\d{2}|(?<=[:時])\d)(?:[:.分-]?(?P<second>\d{2})(?:[.,](?P<fraction>\d{1,6})\d*)?)?)?[時分秒h]?"
    r"\s*(?P<half>[ap]\.?m\.?)?)?"
    r"\s*(?P<zone>" + "|".join(ZONE_HOURS) + r")?"
    r"(?:(?<=[\d tc])(?(hour)|(?!))(?P<sign>[+-])(?P<zone_hour>\d{1,2})(?::?(?P<zone_minute>\d{2}))?)?"
)
_PATTERNS = [
    re.compile(_WEEKDAY + date + _CLOCK)
    for date in (
        r"(?P<year>\d{4})\s*[-/.年 ]\s*(?P<month>\d{1,2})\s*[-/.月 ]\s*(?P<day>\d{1,2})(?!\d)日?",
        r"(?P<year>\d{4})(?P<month>\d{2})(?P<day>\d{2})",
        r"(?P<first>\d{1,2})(?P<mark>[-/.])\s?(?P<middle>\d{1,2})(?P=mark)\s?(?P<last>\d{4}|\d{1,2})(?!\d)",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}(?!\d)",
        rf"{_NAME}[-/ ]*{_DAY}[-/, ]+{_YEAR}(?!\d)",
        rf"(?P<year>\d{{4}})[-/. ]{_NAME}[-/ ]{_DAY}(?!\d)",
        rf"{_ERA}\s*[-/.年]\s*(?P<month>\d{{1,2}})\s*[-/.月]\s*(?P<day>\d{{1,2}})(?!\d)日?",
    )
]
_ORDERS = {"dmy": ("last", "middle", "first"), "mdy": ("last", "first", "middle"), "ymd": ("first", "middle", "last")}
_ZEROED = str.maketrans("123456789", "0" * 9)
_NOT_A_DATE = Message("This is not a date. Write it like 2024-04-01, or 2024-04-01 13:30 with a time.")

_ROUGH_YEAR = re.compile(
    r"(?P<before>c|ca|circa|about|around|approx|est|pre|before|prior to|post|after|early|mid|late|約|[~≈<>])?[-. ]*"
    r"(?P<year>[12][0-9]{3})(?P<decade>(?<=0)(?:'?s|年代))?(?: ?(?:[-–/~〜]|to) ?(?P<until>[0-9]{4}|[0-9]{2}))?"
    r"(?P<after> ?\?|年?(?:頃|ごろ|以前)| ?\(?(?:approx|est)\.?\)?)?"
)


@dataclass
class Times:
    """Microseconds since 1970 as a clock on the wall showed them, or in UTC where `is_utc`. `NO_TIME` if blank."""

    clock_us: np.ndarray
    is_utc: np.ndarray
    has_hour: np.ndarray
    faults: Faults


class _Shape:
    """Cells of one shape, and the fields found in them."""

    def __init__(self, texts: list[str]) -> None:
        self.texts = texts
        self.example = texts[0].strip()
        short = len(texts[0]) <= 4 * _LONGEST and len(self.example) <= _LONGEST
        self.match = next(filter(None, (p.fullmatch(self.example) for p in _PATTERNS)), None) if short else None
        self.fields = self.match.groupdict() if self.match else {}
        self._indent = len(texts[0]) - len(texts[0].lstrip())
        self._codes: np.ndarray | None = None

    def number(self, field: str) -> np.ndarray:
        """The field in every cell, or zeros where the shape has none."""
        if not self.match or not self.fields.get(field) or self.fields[field] == "元":
            return np.full(len(self.texts), int(self.fields.get(field) == "元"))
        if self._codes is None:
            encoded = "".join(self.texts).encode("ascii", "replace")
            self._codes = np.frombuffer(encoded, np.uint8).reshape(len(self.texts), -1)
        start, end = (self._indent + place for place in self.match.span(field))
        return (self._codes[:, start:end].astype(np.int64) - ord("0")) @ 10 ** np.arange(end - start - 1, -1, -1)


class DateReader:
    """Reads one column. `find_order` is asked only when a cell, like 01/02/2024, does not show its own order."""

    def __init__(self, find_order: Callable[[], str | None], *, as_written: bool = False) -> None:
        """`as_written` ignores any zone: an inspection is dated where it took place."""
        self._order = cache(find_order)
        self._as_written = as_written

    def read(self, cells: Cells) -> Times:
        count = len(cells)
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            return Times(cells.astype("M8[us]").view(np.int64), np.zeros(count, bool), np.ones(count, bool), {})
        times = Times(np.full(count, NO_TIME), np.zeros(count, bool), np.zeros(count, bool), {})
        for places, shape in _shapes(cells):
            if shape.example in BLANK_WORDS:
                continue
            try:
                clock_us, valid, is_utc, has_hour = _counted(shape) or self._written(shape)
            except InputError as error:
                times.faults |= dict.fromkeys(places.tolist(), error.message)
                continue
            times.clock_us[places[valid]] = clock_us[valid]
            times.is_utc[places], times.has_hour[places] = is_utc, has_hour
            times.faults |= dict.fromkeys(places[~valid].tolist(), self._impossible(shape))
        return times

    def _written(self, shape: _Shape) -> tuple[np.ndarray, np.ndarray, bool, bool]:
        if not shape.match:
            raise InputError(_NOT_A_DATE)
        order = self._order() if "first" in shape.fields else None
        if "first" in shape.fields and order is None:
            raise InputError(AMBIGUOUS_ORDER)
        days, real_day = _days(*_calendar(shape, order))
        time_us, real_time = _time_of_day(shape)
        ahead_minutes = shape.number("zone_hour") * 60 + shape.number("zone_minute")
        real_time &= ahead_minutes <= 14 * 60
        ahead_minutes = ahead_minutes * (-1 if shape.fields["sign"] == "-" else 1)
        ahead_minutes += 60 * ZONE_HOURS.get(shape.fields["zone"], 0)
        clock_us = days * DAY_US + time_us - (0 if self._as_written else ahead_minutes * 60 * SECOND_US)
        is_utc = bool(shape.fields["zone"] or shape.fields["sign"])
        return clock_us, real_day & real_time, is_utc, bool(shape.fields["hour"])

    def _impossible(self, shape: _Shape) -> Message:
        if "first" in shape.fields:
            return Message("There is no such date in the column's order, {order}.", {"order": self._order()})
        return Message("There is no such date or time.")


AMBIGUOUS_ORDER = Message(
    "The column does not show which figure is the day. Say so with --date-order dmy (day first), mdy or ymd."
)


def order_shown(columns: Iterable[Cells], *, year_may_lead: bool) -> str | None:
    """The order that fits most cells, looking through as much of the column as it takes. None if it stays in doubt."""
    misfits = dict.fromkeys(_ORDERS if year_may_lead else ("dmy", "mdy"), 0)
    differ, dotted = False, True
    for cells in columns:
        for _, shape in _shapes(cells):
            if "first" not in shape.fields:
                continue
            short_year = len(shape.fields["last"]) <= 2
            differ |= (short_year and year_may_lead) or bool((shape.number("first") != shape.number("middle")).any())
            dotted &= shape.fields["mark"] == "." and not (short_year and year_may_lead)
            for order in misfits:
                misfits[order] += int((~_days(*_calendar(shape, order))[1]).sum())
        best, second = sorted(misfits, key=misfits.__getitem__)[:2]
        if misfits[best] < misfits[second]:
            return best
    # Dots go with the day first wherever they are used. If cells contradict each other, any order lists them.
    return "dmy" if dotted or not differ or min(misfits.values()) else None


def chance_unswapped(columns: Iterable[Cells]) -> float:
    """The chance that sound dates would look as these do, or 1 if they look sound.

    A spreadsheet that opens day-first text as month-first, or the reverse, swaps the day and month of each date up to
    the 12th, and leaves the later ones as text. Here the converted cells are those that start with the year.
    """
    converted: set[tuple[int, int, int]] = set()
    left: set[tuple[int, int, int]] = set()
    for cells in columns:
        for _, shape in _shapes(cells):
            if shape.match:
                is_text = "first" in shape.fields
                fields = (
                    shape.number(name).tolist() for name in (_ORDERS["dmy"] if is_text else ("year", "month", "day"))
                )
                (left if is_text else converted).update(zip(*fields, strict=True))
        if any(day > 12 for _, _, day in converted) or any(max(one, other) <= 12 for _, one, other in left):
            return 1
    at_risk = sum(month != day for _, month, day in converted)
    return _SHARE_TO_THE_12TH**at_risk * (1 - _SHARE_TO_THE_12TH) ** len(left) if at_risk else 1


def rough_year(cell: Any) -> int | None:
    """c. 1960, 1960? and pre-1960 are taken as 1960; the 1960s as 1965; and 1958-1962 as its last year."""
    rough = _ROUGH_YEAR.fullmatch(folded(cell))
    if not rough or not any(rough.group("before", "decade", "until", "after")):
        return None
    year = int(rough["year"])
    if until := rough["until"]:
        last = int(rough["year"][: 4 - len(until)] + until)
        return last if last >= year and int(until) > 12 else None
    return year + 5 if rough["decade"] else year


def read_year(cell: Any) -> int | None:
    """1988, 1988年, 昭和63年度 or S63, the year of a whole date, or a rough one. A year of 0 or 9999 is not known."""
    text = folded(cell)
    if text in BLANK_WORDS or re.fullmatch(r"(0+|-1|-?9{3,4})([.,]0+)?", text):
        return None
    if rough := rough_year(text):
        return rough
    if western := re.fullmatch(r"([0-9]{1,4})(?:[.,]0+)?(?:年度?)?(?:[-/年][0-9]{1,2}月?)?", text):
        return int(western[1])
    if grouped := re.fullmatch(r"([12])[,. ]([0-9]{3})", text):
        return int(grouped[1] + grouped[2])
    if japanese := re.fullmatch(_ERA + r"(?:年度?)?(?:\d{1,2}月)?", text):
        return _ERAS[japanese["era"]] + (1 if japanese["year"] == "元" else int(japanese["year"]))
    for order in ("dmy", "mdy"):
        clock_us = DateReader(lambda order=order: order).read([text]).clock_us  # type: ignore[misc]
        if clock_us[0] != NO_TIME and re.search(r"\d{4}|^\D", text):
            return int(clock_us.view("M8[us]").astype("M8[Y]").astype(int)[0]) + 1970
    raise InputError(Message("This is not a year. Write it like 1988."))


def _shapes(cells: Cells) -> Iterator[tuple[np.ndarray, _Shape]]:
    if not len(cells):
        return
    try:
        joined = "\0".join(cells)
    except TypeError:
        joined = "\0".join(map(as_text, cells))
    if joined.count("\0") >= len(cells):
        joined = "\0".join(as_text(cell).replace("\0", "") for cell in cells)
    if not joined.isascii():
        joined = re.sub(r"(?![0-9])\d", "?", unicodedata.normalize("NFKC", joined))
    joined = joined.lower()
    texts, shapes = joined.split("\0"), joined.translate(_ZEROED).split("\0")
    if len(set(shapes)) == 1:
        yield np.arange(len(texts)), _Shape(texts)
        return
    groups = defaultdict(list)
    for place, shape in enumerate(shapes):
        groups[shape].append(place)
    for places in groups.values():
        yield np.array(places), _Shape([texts[place] for place in places])


def _counted(shape: _Shape) -> tuple[np.ndarray, np.ndarray, bool, bool] | None:
    """Excel's days since 1899, from 1927 on so that a year is never taken for one; or Unix seconds or milliseconds."""
    if re.fullmatch(r"\d{5}([.,]\d{1,20})?", shape.example):
        days = np.array([text.replace(",", ".") for text in shape.texts], float) - SERIAL_OF_1970
        return np.round(days * 86_400).astype(np.int64) * SECOND_US, days < 47_482, False, bool((days % 1).any())
    # Ten digits from 18… on are a date and an hour: Unix time gets there in 2028.
    if re.fullmatch(r"\d{9}|1[0-8]\d{8}|[3-9]\d{11}|1\d{12}", shape.example):
        counts = np.array([int(text) for text in shape.texts])
        return counts * (SECOND_US if len(shape.example) <= 10 else 1000), np.ones(len(counts), bool), True, True
    return None


def _calendar(shape: _Shape, order: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    year_field, month_field, day_field = _ORDERS[order] if order else ("year", "month", "day")
    year, month, day = map(shape.number, (year_field, month_field, day_field))
    if name := shape.fields.get("name"):
        month = month + _MONTH_NUMBERS.get(name, 0)
    if era := shape.fields.get("era"):
        return np.where(year > 0, year + _ERAS[era], 0), month, day
    return (full_year(year) if len(shape.fields[year_field]) == 2 else year), month, day


def full_year(two_digits: Any) -> Any:
    """The latest year with these last two digits that is not past next year."""
    latest = datetime.now(UTC).year + 1
    return latest - (latest - two_digits) % 100


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1)
    real = (
        (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
    )
    return dates.astype(np.int64), real


def _time_of_day(shape: _Shape) -> tuple[np.ndarray, np.ndarray]:
    hour, minute, second = map(shape.number, ("hour", "minute", "second"))
    real = (minute < 60) & (second <= 60) & ((hour < 24) | ((hour == 24) & (minute + second == 0)))
    if half := shape.fields["half"] or shape.fields["half_before"]:
        real &= hour <= 12
        hour = hour % 12 + (12 if half.startswith(("p", "午後")) else 0)
    fraction_us = shape.number("fraction") * 10 ** (6 - len(shape.fields["fraction"] or ""))
    return (hour * 3600 + minute * 60 + second) * SECOND_US + fraction_us, real
