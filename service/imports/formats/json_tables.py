"""JSON rows in their usual shapes, JSON Lines, GeoJSON and Esri JSON."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.errors import TooLargeError
from service.imports import limits
from service.imports.formats.base import BLOCK_ROWS, Format, Source
from service.imports.formats.gis import esri_json
from service.imports.formats.gis.tables import layer_tables
from service.imports.reading.grids import table_in
from service.imports.reading.model import Chunk, NotATable, RawTable

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


def _recognises(source: Source) -> bool:
    is_named_so = source.file.name.lower().endswith((".json", ".geojson", ".jsonl")) and bool(source.first_lines)
    return is_named_so or bool(re.match(r'\s*(\{\s*(["}]|$)|\[\s*([\[\]{"\d]|$))', "".join(source.first_lines)))


def _tables(source: Source) -> list[RawTable]:
    document, name = _parsed(source), source.file.name
    if _is_one_page(document):
        cause = Message(
            "{file} is only part of its layer: the server stopped at its limit of features. Download the rest too.",
            {"file": name},
        )
        source.reading.report.warn(cause)
    if esri_json.is_feature_set(document):
        return layer_tables(source, "Esri JSON", partial(esri_json.layers, document))
    if isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature"):
        return [_features(document, name)]
    rows = _rows_in(document, source.reading.kind.name)
    if rows and all(isinstance(row, list) for row in rows):
        blocks = lambda: iter([([[_cell(value) for value in row] for row in rows], 1.0)])  # noqa: E731
        return [table_in(name, "JSON", blocks, source.reading, decimal=".")]
    return [_table_of_objects(name, "JSON", rows)]


def _is_one_page(document: Any) -> bool:
    """An ArcGIS server marks a partial answer, in its own JSON and in GeoJSON."""
    match document:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            return True
    return False


def _table_of_objects(name: str, file_format: str, rows: list[Any], crs: str | None = None) -> RawTable:
    """A key that a row does not have is absent, not blank: it leaves the stored value alone."""
    headings = list(dict.fromkeys(key for row in rows if isinstance(row, dict) for key in row))
    limits.check_columns(len(headings))
    clean = [heading.replace("\0", "").encode(errors="replace").decode() for heading in headings]
    chunks = partial(_chunks, rows, headings)
    return RawTable(name=name, format=file_format, headings=clean, chunks=chunks, decimal=".", crs=crs)


def _parsed(source: Source) -> Any:
    if source.file.size > limits.JSON_BYTES:
        limit = {"limit": limits.JSON_BYTES // limits.MB}
        raise TooLargeError(Message("A JSON file may hold at most {limit} MB. Use CSV for more.", limit))
    with source.open_text() as stream:
        text = stream.read()
    brackets = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1), dtype=np.int32).max(initial=0) > limits.JSON_DEPTH:
        raise TooLargeError(Message("JSON may be nested at most {limit} deep.", {"limit": limits.JSON_DEPTH}))
    documents, end, decoder, gap = [], 0, json.JSONDecoder(), re.compile(r"\s*")
    try:
        while (start := gap.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            document, end = decoder.raw_decode(text, start)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(Message("This is not valid JSON: {cause}", {"cause": str(error)[:200]})) from None
    return documents[0] if len(documents) == 1 else documents


def _rows_in(document: Any, kind: str) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        raise NotATable(Message("The JSON holds no list of rows."))
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = {key: value for key, value in lists.items() if all(isinstance(row, dict) for row in value)}
    for key in (kind, "rows", "items", "data", "records", *(tables if len(tables) == 1 else ())):
        if key in tables:
            return tables[key]
    if len(lists) == len(document) > 1 and len(set(map(len, lists.values()))) == 1 and not tables:
        return [list(lists), *map(list, zip(*lists.values(), strict=True))]
    if tables or not document:
        raise NotATable(Message("The JSON holds no list of rows."))
    return [document]


def _features(document: dict[str, Any], name: str) -> RawTable:
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise InputError(Message("The GeoJSON has no list of features."))
    return _table_of_objects(name, "GeoJSON", [_row_of(feature) for feature in features], _crs_of(document))


def _row_of(feature: Any) -> dict[str, Any] | None:
    if not isinstance(feature, dict) or not isinstance(properties := feature.get("properties") or {}, dict):
        return None
    return ({"id": feature["id"]} if "id" in feature else {}) | properties | {"geometry": feature.get("geometry")}


def _crs_of(document: dict[str, Any]) -> str | None:
    match document.get("crs"):
        case None:
            return None
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": int(code)}}:
            return f"EPSG:{code}"
        case other:
            return str(other)


def _cell(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def _chunks(rows: list[Any], headings: list[str]) -> Iterator[Chunk]:
    size = min(BLOCK_ROWS, 2_000_000 // max(len(headings), 1))
    for start in range(0, len(rows), size):
        numbered = dict(enumerate(rows[start : start + size], start + 1))
        sound = {number: row for number, row in numbered.items() if isinstance(row, dict)}
        chunk = Chunk(np.array(list(sound), int), [], min((start + size) / len(rows), 1))
        chunk.faults = dict.fromkeys(sorted(numbered.keys() - sound.keys()), Message("Each row must be a JSON object."))
        for place, heading in enumerate(headings):
            chunk.cells.append([_cell(row.get(heading)) for row in sound.values()])
            if (absent := np.array([heading not in row for row in sound.values()], bool)).any():
                chunk.absent[place] = absent
        yield chunk


FORMAT = Format(_recognises, _tables)
