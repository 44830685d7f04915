"""What a row of an owner's register needs beyond its typed cells: a type, an id, and its other columns."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.assets import KINDS
from engine.messages import Message
from service.fields import MAX_NOTE_LENGTH
from service.imports.reading.model import Batch, Cells, Chunk, Column, Reading, objects
from service.imports.reading.plans import Plan
from service.imports.reading.words import BLANK_WORDS, as_text, folded, name_key, plain, tidy
from service.imports.report import shown
from service.reports.writers import unguarded

_NO_MATERIAL = BLANK_WORDS | {"other", "その他"}
_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[T ]00:00(:00)?$")


def dated(cells: Cells) -> list[Any]:
    """A register's dates of inspection. A year alone is its first day, and a placeholder is no date."""

    def day(text: str, cell: Any) -> Any:
        if text in BLANK_WORDS or re.fullmatch(r"0|(1899-12-3.|1900-01-0[01]|0?1/0?1/1900|30/12/1899)([t ].*)?", text):
            return None
        return f"{text}-01-01" if re.fullmatch(r"(19|20)\d\d", text) else cell

    return [day(folded(cell), cell) for cell in cells]


def kinds_or_types(batch: Batch, cells: Cells, column: Column, reading: Reading) -> None:
    """Reads a column of kinds. If it has a word that is no kind, its words are the owner's types."""
    words = [plain(cell) for cell in cells]
    kinds = [column.choices.get(name_key(word)) for word in words]
    strange = np.array([not k and folded(w) not in BLANK_WORDS for k, w in zip(kinds, words, strict=True)], bool)
    types = batch.values.get("asset_type")
    if types is None and strange.any():
        strange = np.array([bool(word) and word not in KINDS for word in words], bool)
        types = batch.values["asset_type"] = np.full(len(words), None)
        batch.absent["asset_type"] = ~strange
        batch.headings = {**batch.headings, "asset_type": batch.headings["kind"]}
    batch.values["kind"] = objects(kinds)
    batch.absent["kind"] = batch.absent.get("kind", False) | strange
    for word, kind in {w: k for w, k, is_type in zip(words, kinds, strange, strict=True) if k and not is_type}.items():
        if name_key(word) != kind:
            reading.report.note(Message("“{word}” was read as {kind}.", {"word": shown(word), "kind": kind}))
    for place in np.flatnonzero(strange).tolist() if types is not None else ():
        if batch.values["asset_type"][place] is None:
            batch.values["asset_type"][place] = " ".join(words[place].split())
            batch.absent.get("asset_type", np.zeros(len(words), bool))[place] = False
        else:
            values = {"word": shown(words[place])}
            reading.report.warn(Message("“{word}” is not a kind, so those assets take their type's.", values))


def complete_rows(batch: Batch, chunk: Chunk, plan: Plan, reading: Reading) -> None:
    """Leaves under `attributes` the owner's other cells, with None for a blank."""
    others: list[dict[str, str | None]] = [{} for _ in batch.rows]
    for place, name in plan.kept.items():
        absent = chunk.absent.get(place, np.zeros(len(others), bool))
        for kept, cell, is_absent in zip(others, chunk.cells[place], absent, strict=True):
            if not is_absent:
                given = cell if name == "attributes" and isinstance(cell, dict) else {name: cell}
                kept |= {key: _text(key, value, batch, reading) for key, value in given.items()}
    if "material" in batch.values:
        _join_materials(batch, others)
    if any(others):
        batch.values["attributes"] = objects(others)
    if reading.options.make_ids:
        _make_ids(batch, reading)


def _text(heading: str, cell: Any, batch: Batch, reading: Reading) -> str | None:
    text = tidy(json.dumps(cell, ensure_ascii=False) if isinstance(cell, dict | list) else as_text(cell))
    text = _MIDNIGHT.sub("", text) if batch.table.has_date_cells else text
    if len(text) > MAX_NOTE_LENGTH:
        values = {"heading": shown(heading), "limit": MAX_NOTE_LENGTH}
        reading.report.warn(Message("Texts of over {limit:,} characters under “{heading}” were left out.", values))
        return None
    return (unguarded(text) if batch.table.guarded else text).encode(errors="replace").decode() or None


def _join_materials(batch: Batch, others: Iterable[dict[str, str | None]]) -> None:
    """“Breakwater” of “Rock” is the type “Breakwater (Rock)”. A material that names no type is kept as it is."""
    types, heading = batch.values.get("asset_type", np.full(len(batch.rows), None)), batch.headings["material"]
    absent = batch.absent.get("material", np.zeros(len(types), bool))
    for place, (kept, material) in enumerate(zip(others, batch.values["material"], strict=True)):
        word, made_of = types[place], " ".join(plain(material).split())
        names_it = bool(word) and len(word + made_of) < 190 and folded(made_of) not in _NO_MATERIAL
        if names_it and name_key(made_of) not in name_key(word):
            types[place] = f"{word} ({made_of})"
        if not absent[place]:
            kept[heading] = None if names_it else material


def _make_ids(batch: Batch, reading: Reading) -> None:
    """From an asset's type and its place, or else its name, or else all its row: so rows may be added and sorted."""
    ids = batch.values.pop("asset_id", np.full(len(batch.rows), None))
    for place in np.flatnonzero(np.equal(ids, np.array(None))).tolist():
        row = {name: cells[place] for name, cells in batch.values.items() if as_text(cells[place])}
        marks = next((names for names in (("longitude", "latitude"), ("name",)) if names[0] in row), sorted(row))
        told = json.dumps([row.get(name) for name in ("asset_type", *marks)], sort_keys=True, default=str)
        made = f"{reading.options.make_ids}-{base64.b32encode(hashlib.sha256(told.encode()).digest()[:5]).decode()}"
        reading.ids_made[made] += 1
        ids[place] = made if reading.ids_made[made] == 1 else f"{made}-{reading.ids_made[made]}"
    batch.values["asset_id"] = ids
    batch.absent.pop("asset_id", None)
