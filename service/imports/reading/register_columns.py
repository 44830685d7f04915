"""What only the cells of a register can tell: which column has the types, and which headings mean something else."""

import re
from functools import cache

from service.assets.type_words import standard_for
from service.imports.reading.headings import CHOSEN, Match, chosen_target, known_as, whole_name
from service.imports.reading.model import Cells, Kind, RawTable, Reading
from service.imports.reading.units import UNITS, unit_key
from service.imports.reading.words import folded, name_key
from service.reports.writers import unguarded

KEPT_PREFIX = "attributes."
"""Marks a column as the owner's, whatever its heading might otherwise mean."""
GUESSED = 1000

_ROWS_LOOKED_AT = 2_000
_MOST_TYPES = 60
_CHAINAGE = re.compile(r"(?:no\.? ?|ch\.? ?|sta\.? ?)?-?\d+ ?\+ ?\d+(?:\.\d+)?|\d+\.\d+")
_SURFACE = re.compile(r"k?m2|ft2|ha|sq.*|acres?")
_FIGURE = re.compile(r"[0-9][0-9,.]*")
_ARMOUR = re.compile(r"rock|stone|rap|pod|cube|block|dolos|loc|[^\x00-\x7f]")
_SHAPEFILE_NAME = 10
_NOT_KEPT = ("archived", "version", "summary")  # the API gives these beside an asset's columns


def sampled(table: RawTable) -> list[Cells]:
    chunk = next((chunk for chunk in table.chunks() if len(chunk.rows)), None)
    return [cells[:_ROWS_LOOKED_AT] for cells in chunk.cells] if chunk else [[] for _ in table.headings]


def checked_by_cells(table: RawTable, guesses: list[Match], reading: Reading) -> list[Match]:
    """Without the guesses that the cells belie, and with the column of types that they show."""
    cells = sampled(table)
    words = [[text for cell in column if not isinstance(cell, dict) and (text := folded(cell))] for column in cells]
    if table.format == "shapefile":
        cut = (p for p in _unclaimed(table, guesses, reading) if len(table.headings[p]) == _SHAPEFILE_NAME)
        named = ((place, whole_name(table.headings[place], reading.kind)) for place in cut)
        guesses = guesses + [Match(place, table.headings[place], *found) for place, found in named if found]
    if not {"asset_id", "asset_type", "defence_line"} <= set(table.headings):  # an export means just what it says
        others = {match.column.name for match in guesses}
        guesses = [match for match in guesses if not _is_belied(match, words[match.place], others)]
    # Two headings with one name and the same cells, such as `id` and `@id`, are one column.
    surest: dict[tuple[str, str], Match] = {}
    for match in sorted(guesses, key=lambda match: match.rank):
        surest.setdefault((match.column.name, repr(list(cells[match.place]))), match)
    return _with_types(table, sorted(surest.values(), key=lambda match: match.place), words, reading)


def _with_types(table: RawTable, guesses: list[Match], words: list[list[str]], reading: Reading) -> list[Match]:
    """Of several columns that may hold the types, the one with most words that the catalogue knows."""
    known, rows = cache(lambda word: standard_for(word[:200]) is not None), max(map(len, words), default=0)

    def clarity(place: int) -> float:
        return round(sum(map(known, words[place])) / max(rows, 1), 1)

    typed = [match for match in guesses if match.column.name == "asset_type"]
    if len(typed) > 1 and not any(match.rank == CHOSEN or match.heading == "asset_type" for match in typed):
        best = max(typed, key=lambda match: (clarity(match.place), -match.rank))
        return [match for match in guesses if match is best or match not in typed]
    column, named = reading.kind.column("asset_type"), {match.column.name for match in guesses}
    if column and not named.union(reading.options.values_set) & {"asset_type", "kind"}:
        free = [place for place in _unclaimed(table, guesses, reading) if len(set(words[place])) <= _MOST_TYPES]
        if free and clarity(place := min(free, key=lambda p: (-clarity(p), len(set(words[p]))))) > 0.5:
            return [*guesses, Match(place, table.headings[place], column, GUESSED)]
    return guesses


def _unclaimed(table: RawTable, guesses: list[Match], reading: Reading) -> list[int]:
    headings = {place: table.headings[place] for place in kept_columns(table, guesses, reading)}
    return [p for p, name in headings.items() if not name.startswith(KEPT_PREFIX) and not chosen_target(name, reading)]


def kept_columns(table: RawTable, matches: list[Match], reading: Reading) -> dict[int, str]:
    """By place, the name under which each column that is not ours is kept with the asset."""
    used, kept = {match.place for match in matches}, dict[int, str]()
    for place, heading in enumerate(table.headings):
        name = (unguarded(heading) if table.guarded else heading).removeprefix(KEPT_PREFIX).strip()[:190]
        if place not in used and name and heading not in _NOT_KEPT and chosen_target(heading, reading) != "":
            kept[place] = f"{name} ({place + 1})" if name in kept.values() else name
    return kept


def heading_for(name: str, kind: Kind) -> str:
    """The heading under which an export gives one of the owner's columns, so that an import keeps it as that again."""
    is_ours = known_as(name, kind) or name.startswith(KEPT_PREFIX) or name in _NOT_KEPT
    return KEPT_PREFIX + name if is_ours else name


def _is_belied(match: Match, words: list[str], others: set[str]) -> bool:
    name, heading = match.column.name, name_key(match.heading)
    if match.rank == CHOSEN or not words:
        return False
    figures = all(_FIGURE.fullmatch(word) for word in words)
    if name == "wave_station":
        return heading == "station" and all(map(_CHAINAGE.fullmatch, words))
    if name == "unit":
        is_armour = match.heading == "unit" or "unit_mass_t" in others or any(map(_ARMOUR.search, words))
        return all(unit_key(word) in UNITS["m"] for word in words) or (heading == "unit" and not is_armour)
    if name == "area":
        # Wards and districts may be numbered. A figure under “Area” is a surface, and under “Zone” a map's.
        is_name = heading not in ("area", "zone") or (match.heading == "area" and not any("." in w for w in words))
        return (figures and not is_name) or set(words) <= {"yes", "no"} or _is_surface(match)
    return name == "material" and figures


def _is_surface(match: Match) -> bool:
    return any(_SURFACE.fullmatch(remark) for remark in match.remarks)
