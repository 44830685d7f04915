"""Which of our columns each heading means, and what its brackets say about units, time zone and date order."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cache, lru_cache

from engine.messages import InputError, Message
from service.fields import PER_METRE
from service.imports import names
from service.imports.options import find_zone
from service.imports.reading.model import Column, Kind, RawTable, Reading
from service.imports.reading.units import UNITS, unit_key, without_unit
from service.imports.reading.words import folded, name_key, plain

_BRACKETS = re.compile(r"[(\[{【<〔]([^()\[\]{}【】<>〔〕]*)[)\]}】>〕]")
_DATUM = re.compile(r"\b(t\.?p|c\.?d\.?l|d\.?l|a\.?p|o\.?p)\.?\+?(?=c?m\b|$|\s)")
_HARMLESS = frozenset(
    "- in tn true n e north east from decimal wgs84 approx approximate optional required measured observed verified "  # noqa: SIM905
    "hm0 hs tm tp tz sig significant peak od odn aod cd acd ahd msl amsl mllw navd navd88 nap lat datum above "
    "nautical dimensionless none 税込 税抜 必須 任意".split()
)
_OPPOSITE = frozenset({"to", "toward", "towards", "going", "cartesian", "landward"})
_NOT_TRANSECTS = frozenset(map(name_key, names.NOT_TRANSECTS.split("|")))
_LONGEST = 200
CHOSEN = -1
_LEAST_SURE = 999
_PER_LENGTH = re.compile(r"(?:/|\bper )\s*(?:lin(?:ear|eal)?\.? ?|l(?=m\b))?(m|metre|meter|km|ft|foot|yd)\b")


@dataclass(frozen=True)
class Match:
    """One heading, understood as `column`. A lower `rank` is a surer name. `remarks` are its brackets and unit."""

    place: int
    heading: str
    column: Column
    rank: int
    remarks: tuple[str, ...] = ()
    transect: str | None = None


def recognise(heading: str, reading: Reading, place: int = 0) -> Match | None:
    """By the person's own mapping if it names this heading, and otherwise by the names we know."""
    if len(heading) > _LONGEST:
        return None
    target = chosen_target(heading, reading)
    if target is None:
        known = known_as(heading, reading.kind)
        return Match(place, heading, *known) if known else None
    name, _, unit = target.partition(":")
    column = reading.kind.column(name.strip())
    if column is None:
        return None
    if unit:
        return Match(place, heading, column, CHOSEN, (unit,))
    last_word = re.split(r"[\s_]", _BRACKETS.sub("", folded(heading)).strip())[1:][-1:]
    remarks = [*_BRACKETS.findall(folded(heading)), *(word for word in last_word if _is_remark(word, column))]
    return Match(place, heading, column, CHOSEN, tuple(remarks))


def chosen_target(heading: str, reading: Reading) -> str | None:
    mapping = reading.options.columns
    if heading in mapping or not mapping:
        return mapping.get(heading)
    return next((target for given, target in mapping.items() if folded(given) == folded(heading)), None)


def guess_columns(table: RawTable, reading: Reading) -> list[Match]:
    """Every heading that is recognised, but for those that are to be kept as the owner's own."""
    guesses = [match for place, heading in enumerate(table.headings) if (match := recognise(heading, reading, place))]
    guesses = [_with_unit(match, table.units, reading) for match in guesses if match.column.type != "attributes"]
    return _with_minutes([_by_length(match, reading.kind) for match in guesses], reading.kind)


def match_columns(
    table: RawTable, guesses: list[Match], reading: Reading
) -> tuple[list[Match], list[tuple[Match, Match]]]:
    """The surest heading for each column, and the pairs of headings that have an equal claim to one."""
    transects = _transects(table.headings, guesses, reading)
    best: dict[str, Match] = {}
    ties = []
    for match in sorted(guesses, key=lambda match: match.rank):
        if transects and match.column.name == "position_m":
            continue
        rival = best.setdefault(match.column.name, match)
        if rival is not match and rival.rank == match.rank:
            ties.append((rival, match))
    transects = [_with_unit(match, table.units, reading) for match in transects]
    return sorted([*best.values(), *transects], key=lambda match: match.place), ties


def unit_of(match: Match) -> tuple[str | None, float]:
    """The unit that a heading states, and its size in ours. A remark that might be another unit is refused."""
    column = match.column
    if column.quantity is None:
        return None, 1
    stated: dict[str, float] = {}
    for remark in match.remarks:
        stated |= _units_in(remark, column)
    if column.quantity == "money":
        return " ".join(stated) or None, math.prod(set(stated.values()))
    if len(set(stated.values())) > 1:
        raise _unclear_unit(", ".join(stated), column)
    return next(iter(stated.items()), (None, 1))


def zone_of(matches: Sequence[Match]) -> tzinfo | str | None:
    """The time zone that these headings state, or its name if that is not enough to go by, like `EST` or `local`."""
    for remark in (remark for match in matches for remark in match.remarks):
        for word in [remark.replace(" ", ""), *re.split(r"[\s,]+", remark), *remark.split("/")[1:]]:
            if not word.isdigit() and (zone := find_zone(word)):
                return zone
            if re.fullmatch(r"local|ldt|[a-z]{1,2}[sde]t", word) and word not in ("last", "next"):
                return word
    return None


def order_of(matches: Sequence[Match]) -> str | None:
    for remark in (remark for match in matches for remark in match.remarks):
        if pattern := re.match(r"([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])", remark):
            return order if (order := "".join(pattern.groups())) in ("dmy", "mdy", "ymd") else None
    return None


@cache
def _index(kind: Kind) -> dict[str, tuple[Column, int]]:
    index: dict[str, tuple[Column, int]] = {}
    for column in kind.columns:
        # A bare `time` may be the time of day, so it yields to `datetime`, even though it is our own name.
        own = [column.name, without_unit(column.name), _BRACKETS.sub("", column.label.template)]
        spellings = list(column.aliases) if column.name == "time" else [*own, *column.aliases]
        for rank, spelling in enumerate(map(name_key, spellings)):
            if spelling not in index or rank < index[spelling][1]:
                index[spelling] = column, rank
    return index


@lru_cache(maxsize=4096)
def known_as(heading: str, kind: Kind) -> tuple[Column, int, tuple[str, ...]] | None:
    text, index = folded(heading), _index(kind)
    remarks, bare = tuple(_BRACKETS.findall(text)), _BRACKETS.sub(" ", text).strip()
    if name_key(bare) in index:
        return *index[name_key(bare)], remarks
    if name_key(text) in index:
        return *index[name_key(text)], ()
    for gap in reversed(list(re.finditer(r"(?:[\s_,/]+in)?[\s_,/]+", bare))):
        stem, tail = name_key(bare[: gap.start()]), bare[gap.end() :].replace("_", "/")
        if stem in index and _is_remark(tail, index[stem][0]):
            return *index[stem], (tail, *remarks)
        if stem in index and name_key(tail) in index and index[stem][0] is index[name_key(tail)][0]:
            return *index[stem], remarks  # a name and its symbol, as in `Peak period Tp`
    # A name in two languages, as in 天端高 (crest level).
    for remark in remarks if not bare.isascii() else ():
        if remark.isascii() and len(remark) > 3 and name_key(remark) in index:
            return *index[name_key(remark)], tuple(other for other in remarks if other != remark)
    return next(((c, _LEAST_SURE, ()) for c in kind.columns if c.pattern and re.fullmatch(c.pattern, text)), None)


def whole_name(cut: str, kind: Kind) -> tuple[Column, int] | None:
    """The one column whose names start with a heading that a shapefile has cut short."""
    named = [found for spelling, found in _index(kind).items() if spelling.startswith(name_key(cut))]
    return (named[0][0], _LEAST_SURE) if len({column.name for column, _ in named}) == 1 else None


def _is_remark(word: str, column: Column) -> bool:
    if column.quantity:
        return unit_key(word) in column.units and not word.isdigit()
    is_time = column.type == "time" or column.name == "date"
    return is_time and not word.isdigit() and (word == "local" or find_zone(word) is not None)


def _with_unit(match: Match, units: Sequence[str], reading: Reading) -> Match:
    unit = folded(units[match.place]).strip("()[]【】") if match.place < len(units) else ""
    mapped_with_unit = ":" in (chosen_target(match.heading, reading) or "")
    # A row of units made from the ends of our own names has `m` under `fill_kn_m`.
    echo = folded(match.heading) == match.column.name and match.column.name.endswith(f"_{unit}")
    return match if not unit or echo or mapped_with_unit else replace(match, remarks=(*match.remarks, unit))


def _by_length(match: Match, kind: Kind) -> Match:
    """`Replacement cost ($/m)` is not the cost of the whole asset."""
    column = kind.column(PER_METRE.get(match.column.name, ""))
    is_rate = any(_PER_LENGTH.search(remark) for remark in match.remarks)
    return replace(match, column=column) if column and is_rate else match


def _with_minutes(guesses: list[Match], kind: Kind) -> list[Match]:
    """In `MM DD hh mm`, the second `mm` is the minute."""
    months = [match for match in guesses if match.column.name == "month" and name_key(match.heading) == "mm"]
    if len(months) == 2 and (minute := kind.column("minute")):
        return [replace(match, column=minute) if match is months[1] else match for match in guesses]
    return guesses


def _transects(headings: Sequence[str], guesses: list[Match], reading: Reading) -> list[Match]:
    """In a table of shorelines with no transect column, every column that is nothing else is one transect."""
    position = reading.kind.column("position_m")
    named = {match.place: match for match in guesses}
    if not position or any(m.column.name == "transect" or (m.column is position and m.rank != CHOSEN) for m in guesses):
        return []
    transects = []
    for place, heading in enumerate(headings):
        units = [remark for remark in _BRACKETS.findall(folded(heading)) if unit_key(remark) in UNITS["m"]]
        name = plain(_BRACKETS.sub("", plain(heading)) if units else heading)
        if place in named:
            if named[place].column is position:
                transects.append(
                    replace(
                        named[place],
                        remarks=named[place].remarks[-1:]
                        if units or ":" in (chosen_target(heading, reading) or "")
                        else (),
                        transect=name,
                    )
                )
        elif chosen_target(heading, reading) is None and not _is_beside_transects(name):
            transects.append(Match(place, heading, position, 0, tuple(units), name))
    return transects


def _is_beside_transects(name: str) -> bool:
    return not name or len(name) > _LONGEST or name_key(name) in _NOT_TRANSECTS or name_key(name).startswith("unnamed")


def _units_in(remark: str, column: Column) -> dict[str, float]:
    units = column.units
    remark = _DATUM.sub("", folded(remark))
    if column.quantity == "money" and (per := _PER_LENGTH.search(remark)):
        if column.name not in PER_METRE.values():
            raise InputError(
                Message("{column} is for the whole asset, and cannot be given by length.", {"column": column.name})
            )
        return _units_in(_PER_LENGTH.sub("", remark), column) | {f"/{per[1]}": 1 / UNITS["m"][per[1]]}
    if unit_key(remark) in units:
        return {unit_key(remark): units[unit_key(remark)]}
    if name_key(remark) in map(name_key, (column.name, without_unit(column.name), *column.aliases)):
        return {}
    words = [word for word in re.split(r"[\s,;_]+", remark) if word]
    stated = {key: units[key] for key in map(unit_key, words) if key in units and key != "in"}
    unknown = [word for word in words if unit_key(word) not in units and word not in _HARMLESS]
    has_dimension = column.quantity not in ("ratio", "cotangent")
    if any(word in _OPPOSITE or word[0].isdigit() for word in unknown if has_dimension) or (
        unknown and has_dimension and not stated and not _is_currency(unknown, column)
    ):
        raise _unclear_unit(remark, column)
    return stated


def _is_currency(words: list[str], column: Column) -> bool:
    from babel.numbers import is_currency

    return column.quantity == "money" and all(is_currency(word.upper()) for word in words)


def _unclear_unit(remark: str, column: Column) -> InputError:
    units = list(column.units)
    return InputError(
        Message(
            "“{remark}” is not a unit that {column} can be read in. Change the heading, "
            "or give the unit with --map 'HEADING={column}:{unit}'.",
            {"remark": remark, "column": column.name, "unit": units[0] if units else "-"},
        )
    )
