"""What only the cells of a register can tell: which column has the types, and which headings mean something else."""

import re
from functools import cache

from service.assets.type_words import standard_for
from service.imports.reading.headings import CHOSEN, Match, chosen_target, known_as
from service.imports.reading.model import Cells, Kind, RawTable, Reading
from service.imports.reading.units import UNITS, unit_key
from service.imports.reading.words import as_text, folded, name_key
from service.reports.writers import unguarded

KEPT_PREFIX = "attributes."
"""Marks a column as the owner's, whatever its heading might otherwise mean."""
GUESSED = 1000

_ROWS_LOOKED_AT = 2_000
_MOST_TYPES = 60
_CHAINAGE = re.compile(r"(?:no\.? ?|ch\.? ?|sta\.? ?)?-?\d+ ?\+ ?\d+(?:\.\d+)?|\d+\.\d+")
_SURFACE = re.compile(r"m2|km2|ft2|ha|sq|acres?")
_NOT_KEPT = ("archived", "version", "summary")  # the API gives these beside an asset's columns


def sampled(table: RawTable) -> list[Cells]:
    chunk = next((chunk for chunk in table.chunks() if len(chunk.rows)), None)
    return [cells[:_ROWS_LOOKED_AT] for cells in chunk.cells] if chunk else [[] for _ in table.headings]


def checked_by_cells(table: RawTable, guesses: list[Match], reading: Reading) -> list[Match]:
    """Without the guesses that the cells belie. Of several columns that may hold the type, the clearest comes first."""
    cells = sampled(table)
    words = [[text for cell in column if not isinstance(cell, dict) and (text := folded(cell))] for column in cells]
    guesses = [match for match in guesses if not _is_belied(match, words[match.place])]
    # Two headings with one name and the same cells, such as `id` and `@id`, are one column.
    guesses = [
        match
        for i, match in enumerate(guesses)
        if not any(
            o.column is match.column and list(cells[o.place]) == list(cells[match.place])
            for o in guesses[:i]
            if o.rank <= match.rank
        )
    ]
    known = cache(lambda word: standard_for(word[:200]) is not None)

    def clarity(place: int) -> float:
        return sum(map(known, words[place])) / max(len(words[place]), 1)

    typed = [match for match in guesses if match.column.name == "asset_type"]
    if len(typed) > 1 and not any(match.rank == CHOSEN or match.heading == "asset_type" for match in typed):
        best = max(typed, key=lambda match: (round(clarity(match.place), 1), -match.rank))
        return [match for match in guesses if match is best or match not in typed]
    column, named = reading.kind.column("asset_type"), {match.column.name for match in guesses}
    if column and not named.union(reading.options.values_set) & {"asset_type", "kind"}:
        free = [
            place
            for place in kept_columns(table, guesses, reading)
            if not table.headings[place].startswith(KEPT_PREFIX)
        ]
        free = [
            p for p in free if len(set(words[p])) <= _MOST_TYPES and chosen_target(table.headings[p], reading) is None
        ]
        if free and clarity(place := min(free, key=lambda p: (-round(clarity(p), 1), len(set(words[p]))))) > 0.5:
            return [*guesses, Match(place, table.headings[place], column, GUESSED)]
    return guesses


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


def _is_belied(match: Match, words: list[str]) -> bool:
    name = match.column.name
    if match.rank == CHOSEN or not words:
        return False
    if name == "wave_station":
        return name_key(match.heading) == "station" and all(map(_CHAINAGE.fullmatch, words))
    if name == "unit":
        return all(unit_key(word) in UNITS["m"] for word in words)
    if name == "area":
        measured = any(re.fullmatch(r"[\d,]+\.\d{3,}", word) for word in words)
        return measured or any(_SURFACE.match(as_text(remark)) for remark in match.remarks)
    return False
