"""Rows of any kind but the long series, and how they are merged into its table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from psycopg import sql
from psycopg.types.json import Jsonb
from sqlalchemy import Table, bindparam, select, update
from sqlalchemy.orm import Session

from engine.messages import Message
from service.database.base import is_among
from service.database.connection import driver_connection
from service.imports.reading.model import Batch, Kind, Reading
from service.imports.reading.words import tidy
from service.imports.report import SAMPLE_ROWS, Change, Problem, Report, shown

Key = tuple[Any, ...]


@dataclass(slots=True)
class Entry:
    """`values` has the columns that the row gave; None is a blank. `stored` is the record that it updates, if any."""

    file: str
    row: int
    headings: Mapping[str, str]
    values: dict[str, Any]
    stored: Mapping[Any, Any] | None = None

    def get(self, name: str) -> Any:
        """The value that the record will have."""
        return self.values[name] if name in self.values else (self.stored or {}).get(name)

    def changes(self) -> dict[str, Any]:
        return _differences(self.values, self.stored) if self.stored else {}

    def problem(self, name: str, cause: Message) -> Problem:
        return Problem(self.file, self.row, self.headings.get(name, name), shown(self.values.get(name)), cause)


def entries_of(batches: Iterable[Batch], kind: Kind) -> Iterator[Entry]:
    for batch in batches:
        names = list(batch.values)
        columns = [_python_values(batch.values[name], kind, name) for name in names]
        for place, (row, *cells) in enumerate(zip(batch.rows.tolist(), *columns, strict=True)):
            values = dict(zip(names, cells, strict=True))
            for name, absent in batch.absent.items():
                if absent[place]:
                    values.pop(name, None)
            yield Entry(batch.table.name, row, batch.headings, values)


def _python_values(values: np.ndarray, kind: Kind, name: str) -> list[Any]:
    column = kind.column(name)
    if column and column.type == "date":
        return values.view("M8[us]").astype("M8[D]").tolist()
    if values.dtype == object:
        return values.tolist()
    number = int if column and column.type in ("integer", "year") else float
    return [None if value != value else number(value) for value in values.tolist()]


def without_repeats(entries: Iterable[Entry], key: Sequence[str], reading: Reading) -> dict[Key, Entry]:
    """Rows for one record are joined, if they agree wherever both have a value."""
    report, keep = reading.report, reading.options.duplicates
    unique: dict[Key, Entry] = {}
    for entry in entries:
        first = unique.setdefault(tuple(entry.values[name] for name in key), entry)
        if first is entry:
            continue
        given = {name: value for name, value in entry.values.items() if value is not None}
        clashes = [name for name, value in given.items() if first.values.get(name) not in (None, value)]
        if clashes and not keep:
            report.refuse(entry.problem(clashes[0], clash(first.file, first.row, first.values[clashes[0]])))
        report.skip("superseded" if clashes else "duplicate")
        earlier = {name: value for name, value in first.values.items() if value is not None}
        first.values = entry.values | first.values | given | (earlier if keep == "first" else {})
    return unique


def clash(file: str, row: int, value: Any) -> Message:
    return Message(
        "Row {row} of {file} has “{value}” for the same record. Correct one, or give --duplicates first or last.",
        {"file": file, "row": row, "value": shown(value)},
    )


def find_stored(session: Session, table: Table, key: Sequence[str], entries: dict[Key, Entry], report: Report) -> None:
    """Pairs entries with their records, locked against other edits. Rows that repeat an archived one are dropped."""
    owners = {identity[0] for identity in entries}
    query = select(table).where(is_among(table.c[key[0]], owners)).order_by(*table.primary_key)
    withdrawn = []
    for record in session.execute(query.with_for_update(key_share=True)).mappings():
        identity = tuple(record[name] for name in key)
        if entry := entries.get(identity):
            if "id" in record and record["archived"]:
                withdrawn += [] if _differences(entry.values, record) else [identity]
            else:
                entry.stored = record
    for identity in withdrawn:
        if identity in entries and entries[identity].stored is None:
            del entries[identity]
            report.skip("archived")


def merge(session: Session, table: Table, entries: dict[Key, Entry], report: Report) -> set[str]:
    """Inserts and updates, counts them in the report, and returns the first part of the key of each that it touched."""
    added = [entry.values for entry in entries.values() if entry.stored is None]
    touched = {identity[0] for identity, entry in entries.items() if entry.stored is None}
    updates: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for identity, entry in entries.items():
        if entry.stored is None or not (changed := entry.changes()):
            continue
        updates[tuple(changed)].append(changed | {f"key_{c.name}": entry.stored[c.name] for c in table.primary_key})
        touched.add(identity[0])
        record = " ".join(str(part) for part in identity if part)
        room = SAMPLE_ROWS * 5 - len(report.changes)
        report.changes += [Change(record, name, entry.stored[name], new) for name, new in changed.items()][:room]
    _insert(session, table, added)
    for rows in updates.values():
        session.execute(update(table).where(*(c == bindparam(f"key_{c.name}") for c in table.primary_key)), rows)
    report.added, report.changed = len(added), sum(map(len, updates.values()))
    report.unchanged = len(entries) - report.added - report.changed
    report.sample = [
        {k: v for k, v in values.items() if v not in (None, "") and k != "geometry"} for values in added[:SAMPLE_ROWS]
    ]
    return touched


def _differences(values: Mapping[str, Any], stored: Mapping[Any, Any]) -> dict[str, Any]:
    """Text that the import would only tidy, such as a note typed with a space at its end, is not a change."""
    return {
        name: new
        for name, new in values.items()
        if new != (old := stored[name]) and not (isinstance(old, str) and (new or "") == tidy(old))
    }


def _insert(session: Session, table: Table, rows: list[dict[str, Any]]) -> None:
    if not rows:
        return
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = sql.SQL(", ").join(map(sql.Identifier, names))
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table.name), columns)
    with driver_connection(session).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row([Jsonb(value) if isinstance(value, dict) else value for value in map(row.get, names)])
