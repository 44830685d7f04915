"""What a person has said of a table's rows and cells: which rows to keep, what its words mean, and values for all."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.messages import Message
from service.imports.reading.dittos import without_dittos
from service.imports.reading.headings import Match
from service.imports.reading.model import Chunk, Column, RawTable, Reading, mended
from service.imports.reading.words import folded
from service.imports.report import shown

GIVEN = -2
"""The rank of a column that is made from an option, and so is not in the file."""


def narrowed(table: RawTable, reading: Reading) -> RawTable:
    """Only the rows that have one of the values asked for under each heading asked about."""
    places, wanted = [folded(heading) for heading in table.headings], defaultdict(set)
    for heading, value in reading.options.rows_wanted:
        if folded(heading) not in places:
            values = {"heading": shown(heading), "headings": [shown(each) for each in table.headings[:50]]}
            fault = Message("There is no heading “{heading}”, among: {headings}. Check --only.", values)
            return replace(table, faults=(fault,))
        wanted[places.index(folded(heading))].add(folded(value))
    if not wanted:
        return table

    def narrow(chunk: Chunk) -> Chunk:
        others = [[folded(cell) not in values for cell in chunk.cells[place]] for place, values in wanted.items()]
        return chunk.without(np.array(others, bool).sum(axis=0) > 0, "not_chosen")

    return mended(table if reading.kind.measure else replace(table, chunks=partial(without_dittos, table)), narrow)


def with_choices(table: RawTable, matches: list[Match], reading: Reading) -> tuple[RawTable, list[Match]]:
    """The table with its words replaced, and with a column for each value that is set for every row."""
    by_name = {folded(match.heading): match for match in matches} | {match.column.name: match for match in matches}
    meanings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, theirs, ours in reading.options.meanings:
        meanings[folded(name)][folded(theirs)] = ours
    kind = reading.kind.column("kind")
    if kind and "kind" in meanings and "kind" not in by_name and "asset_type" in by_name:
        # The words are in the column of types, which keeps them.
        add = partial(_add_kinds, by_name["asset_type"].place, meanings.pop("kind"))
        table, matches = _with_column(table, matches, kind, add)
    for name, words in meanings.items():
        if name in by_name:
            table = mended(table, partial(_replace_words, by_name[name].place, words))
        else:
            fault = Message("No heading was recognised as {column}. Check --value.", {"column": shown(name)})
            table = replace(table, faults=(*table.faults, fault))
    for name, value in reading.options.values_set.items():
        column = reading.kind.column(name)
        if column and column.type != "attributes":
            number = column.quantity and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", value)
            table, matches = _with_column(table, matches, column, partial(_add_same, float(value) if number else value))
        else:
            values = {"target": shown(name), "kind": reading.kind.name}
            fault = Message("“{target}” is not a column of {kind}. Check --set.", values)
            table = replace(table, faults=(*table.faults, fault))
    return table, matches


def _with_column(table: RawTable, matches: list[Match], column: Column, add: Any) -> tuple[RawTable, list[Match]]:
    """It takes the place of any column of the file that means the same."""
    added = Match(len(table.headings), column.name, column, GIVEN)
    others = [match for match in matches if match.column is not column]
    return mended(table, add, headings=[*table.headings, column.name]), [*others, added]


def _add_same(value: Any, chunk: Chunk) -> Chunk:
    return replace(chunk, cells=[*chunk.cells, [value] * len(chunk.rows)])


def _add_kinds(place: int, words: dict[str, str], chunk: Chunk) -> Chunk:
    kinds = [words.get(folded(cell)) for cell in chunk.cells[place]]
    absent = chunk.absent | {len(chunk.cells): np.array([kind is None for kind in kinds], bool)}
    return replace(chunk, cells=[*chunk.cells, kinds], absent=absent)


def _replace_words(place: int, words: dict[str, str], chunk: Chunk) -> Chunk:
    cells = list(chunk.cells)
    cells[place] = [words.get(folded(cell), cell) for cell in cells[place]]
    return replace(chunk, cells=cells)
