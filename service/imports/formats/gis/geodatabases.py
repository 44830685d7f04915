"""Esri File Geodatabases: the files of a .gdb folder, zipped."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from engine.messages import InputError, Message
from service.imports.formats.gis.driver import Dataset
from service.imports.formats.gis.markup import parse_xml
from service.imports.formats.gis.model import BAD_RECORD, Layer, Request, cut_short, missing_part
from service.imports.reading.files import File
from service.imports.reading.geometry import NAMES_A_FILE
from service.imports.reading.words import folded

_COPY = Path("map.gdb")
_CATALOGUE, _ITEMS = 1, 4
_HEADER_BYTES = 40
_TABLE_KINDS = ("DEFeatureClassInfo", "DETableInfo")


def recognises(file: File) -> bool:
    return file.name.lower().endswith(".gdbtable")


def layers(request: Request) -> Iterator[Layer]:
    parts = request.file.geodatabase_tables()
    if not parts:
        raise InputError(Message("A File Geodatabase is a whole .gdb folder. Put the folder in one zip file."))
    request.file = replace(request.file, name=re.sub(r"[/\\][^/\\]*$", "", request.file.name))  # the folder's name
    _COPY.mkdir()
    for number in (_CATALOGUE, _ITEMS):
        _copy_table(number, parts)
    catalogue = Dataset("OpenFileGDB", str(_COPY / _table_file(_CATALOGUE)), request).layer()
    numbers = dict(zip(_column(catalogue, "Name"), _column(catalogue, "ID"), strict=True))
    items = Dataset("OpenFileGDB", str(_COPY / _table_file(_ITEMS)), request).layer()
    definitions = [parse_xml(text, ".gdbtable") for text in _column(items, "Definition") if text]
    _refuse_named_files([system.text or "" for item in definitions for system in item.iter("WKT")])
    tables = {item.findtext("Name", ""): item for item in definitions if item.tag in _TABLE_KINDS}
    domains = {item.findtext("DomainName"): _coded(item, "CodedValue", "Code", "Name") for item in definitions}
    names = request.chosen([name for name in tables if name in numbers and not name.endswith("__ATTACH")])
    for name in names:
        _copy_table(numbers[name], parts)
    dataset = Dataset("OpenFileGDB", str(_COPY), request)
    for name in names:
        layer = dataset.layer(name)
        if layer.rows != layer.stated_rows:
            raise InputError(BAD_RECORD)
        for field in tables[name].iter("GPFieldInfoEx"):
            if domain := field.findtext("DomainName"):
                layer.describe_codes(field.findtext("Name", ""), domains.get(domain, {}))
        subtypes = _coded(tables[name], "Subtype", "SubtypeCode", "SubtypeName")
        layer.describe_codes(tables[name].findtext("SubtypeFieldName", ""), subtypes)
        yield layer


def _table_file(number: int, suffix: str = ".gdbtable") -> str:
    return f"a{number:08x}{suffix}"


def _copy_table(number: int, parts: dict[str, Path]) -> None:
    """The rows and their offsets, if both are whole. Indexes are not needed to read every row."""
    rows, offsets = _table_file(number), _table_file(number, ".gdbtablx")
    if f"{rows}.cdf" in parts:
        raise InputError(Message("The geodatabase is compressed. Uncompress it in ArcGIS, and zip it again."))
    for name in (rows, offsets):
        if name not in parts:
            raise InputError(missing_part(name))
        shutil.copyfile(parts[name], _COPY / name)
    table, index = File(rows, parts[rows]), File(offsets, parts[offsets])
    if table.size < max(int.from_bytes(table.head[24:32], "little"), _HEADER_BYTES):
        raise cut_short(rows)
    blocks, width = (int.from_bytes(index.head[start : start + 4], "little") for start in (4, 12))
    if index.size < 16 + 1024 * blocks * width:
        raise cut_short(offsets)
    with table.path.open("rb") as stream:
        stream.seek(min(int.from_bytes(table.head[32:40], "little"), table.size))
        fields = stream.read(min(int.from_bytes(stream.read(4), "little"), table.size))
    texts = (fields[start:].decode("utf-16-le", "ignore") for start in (0, 1))
    _refuse_named_files([system for text in texts for system in re.findall(r"(?is)(?:CS|CRS)\s*[\[(].*", text)])


def _refuse_named_files(systems: list[str]) -> None:
    """The driver interprets these definitions itself."""
    if any(map(NAMES_A_FILE.search, systems)):
        raise InputError(
            Message("The geodatabase's coordinate system refers to other files. Export it in a standard system.")
        )


def _column(layer: Layer, heading: str) -> list[Any]:
    if heading not in layer.headings:
        raise InputError(Message("The geodatabase is damaged, or older than ArcGIS 10. Export it again."))
    return layer.columns[layer.headings.index(heading)]


def _coded(item: Element, entry: str, code: str, description: str) -> dict[str, str]:
    return {folded(pair.findtext(code)): pair.findtext(description, "") for pair in item.iter(entry)}
