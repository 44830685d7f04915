"""Units and time zones that a table states outside its headings: in a title, or in a column of units."""

import re
from dataclasses import replace
from datetime import tzinfo

from service.imports.options import find_zone
from service.imports.reading.headings import Match
from service.imports.reading.model import RawTable
from service.imports.reading.units import UNITS, unit_key
from service.imports.reading.words import folded, name_key

# A statement counts only from the start of a clause: `Depth units: ft` says nothing of the waves.
_CLAUSE = r"(?:^|[\n\t(\[;,.#*※]|note:) *(?:all )?"
_ARE_IN = r"(?: (?:are |is )?\(?in | units? ?[:=])"
_FOR_ALL = re.compile(
    rf"(?:{_CLAUSE}(?:units? ?[:=]|(?:values|figures|dimensions){_ARE_IN})|(?:(?<!\w)|金額)単位\s*[:=は ])(.*)"
)
_HEIGHTS = "(?:(?:significant|wave|water|sea|tide|tidal|crest) )*(?:hs|heights?|levels?|elevations?)"
_FOR_HEIGHTS = re.compile(rf"{_CLAUSE}{_HEIGHTS}{_ARE_IN} *(\S+)")
_FOR_MONEY = re.compile(rf"{_CLAUSE}(?:costs?|amounts?|prices?){_ARE_IN} *(\S+)")
_ZONE = re.compile(_CLAUSE + r"(?:time ?zone\s*[:=]?|times?\s+(?:are|is|in)(?:\s+in)?)\s*([\w/]+(?:\s?[+-][\d:]+)?)")
_LONGEST = 20_000


def with_titled_unit(match: Match, table: RawTable) -> Match:
    """A heading's own unit wins, as does the one that ends a name of ours. Several units are refused later."""
    column, title = match.column, folded(table.preamble[:_LONGEST])
    is_own_name = folded(match.heading) == column.name and column.quantity != "money"
    if column.quantity not in ("m", "money") or column.part or is_own_name:
        return match
    units = column.units
    if any(unit_key(word) in units for remark in match.remarks for word in [remark, *_words(remark)]):
        return match
    phrases = _FOR_ALL.findall(title)
    if column.quantity == "money":
        phrases = [word for phrase in phrases for word in _words(phrase) if word not in UNITS["m"]]
        phrases += _FOR_MONEY.findall(title)
    elif re.search("hs_m|level|tide", column.name):
        phrases += _FOR_HEIGHTS.findall(title)
    if (
        column.required
        or (column.quantity == "m" and not column.missing_codes)
        or re.search("level_m|tide_m", column.name)
    ):
        phrases += _column_of_units(table, "length" if "length" in column.name else "height|level|elevation|crest")
    stated = sorted(
        {word for phrase in phrases for word in _words(phrase) if word in units and word not in ("in", "000")}
    )
    return replace(match, remarks=(*match.remarks, *stated))


def titled_zone(table: RawTable) -> tzinfo | None:
    """The zone in a title such as `Times are in AEST`, if there is exactly one."""
    names = _ZONE.findall(folded(table.preamble[:_LONGEST]))
    zones = {find_zone(name) for name in names if name[0].isalpha()} - {None}
    return zones.pop() if len(zones) == 1 else None


def _words(phrase: str) -> list[str]:
    return [unit_key(word) for word in re.split(r"[\s,;:、・()\[\]は]+", phrase)]


def _column_of_units(table: RawTable, measures: str) -> list[str]:
    """Under `Units`, or under the like of `Length units` for one of these measures."""
    named = re.compile(rf"(?:{measures})?(?:units?|uom|単位)")
    places = [place for place, heading in enumerate(table.headings) if named.fullmatch(name_key(heading))]
    return list({folded(cell) for place in places for chunk in table.chunks() for cell in chunk.cells[place]})
