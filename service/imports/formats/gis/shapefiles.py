"""Esri shapefiles: zipped, or a .shp with its other parts beside it."""

import datetime as dt
import re
import shutil
import struct
from contextlib import suppress
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from engine.messages import InputError, Message
from service.imports.formats.base import UnreadableMap
from service.imports.formats.gis.driver import Dataset
from service.imports.formats.gis.model import BAD_RECORD, Layer, Request, cut_short, missing_part
from service.imports.formats.gis.texts import decoding, encoding_of
from service.imports.reading.files import File
from service.imports.reading.words import folded

_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_NAME_LENGTH = 10
_END_OF_FIELDS = 0x0D
_BOOLEANS = {"T": "true", "Y": "true", "F": "false", "N": "false"}


def recognises(file: File) -> bool:
    """Also a part that has come without its .shp, and a .shp with nothing left in it."""
    name = file.name.lower()
    is_dbase = name.endswith(".dbf") and file.head.startswith(b"\x03")
    return file.head.startswith(_MAGIC) or is_dbase or (name.endswith(".shp") and bool(file.beside(".dbf")))


def layers(request: Request) -> list[Layer]:
    file = request.file
    if file.name.lower().endswith((".shx", ".dbf")):
        raise UnreadableMap(missing_part(".shp"))
    if not _is_chosen(request):
        request.is_passed_over = True
        return []
    if (attributes := file.beside(".dbf")) is None:
        raise InputError(Message("A shapefile needs its .dbf and .prj files. Put all its parts in one zip file."))
    shapes, records = _write_index(file, Path("map.shx")), _count_records(attributes)
    if shapes != records:
        cause = Message(
            "The .shp file has {shapes:,} shapes, but the .dbf file has {records:,} records. Export the layer again.",
            {"shapes": shapes, "records": records},
        )
        raise InputError(cause)
    shutil.copyfile(file.path, "map.shp")
    types = _copy_as_text(attributes, Path("map.dbf"))
    # Latin-1 keeps the bytes of the text until their encoding is known.
    layer = Dataset("ESRI Shapefile", "map.shp", request, encoding="ISO-8859-1").layer()
    _decode(layer, request)
    layer.columns = [[_typed(cell, kind) for cell in cells] for kind, cells in zip(types, layer.columns, strict=False)]
    layer.headings = [_whole_name(name, request.our_columns) for name in layer.headings]
    layer.crs = _text_of(file.beside(".prj")).strip("ï»¿ \r\n\0") or None
    return [layer]


def _is_chosen(request: Request) -> bool:
    """The shapefiles of one archive are its layers."""
    names = [PurePosixPath(name).stem for name in request.file.siblings if name.endswith(".shp")]
    chosen = request.chosen(names) if len(names) > 1 else None
    request.has_many = False
    return chosen is None or folded(PurePosixPath(request.file.name).stem) in map(folded, chosen)


def _write_index(file: File, path: Path) -> int:
    """Walking the shapes shows that all of them are there, and makes the file's own .shx needless."""
    if not _MAGIC.startswith(file.head[:4]):
        raise InputError(Message("The .shp file does not start as a shapefile does. Export the layer again."))
    if file.size < _HEADER_BYTES or file.size < (end := 2 * int.from_bytes(file.head[24:28])):
        raise cut_short(".shp")
    entries: list[bytes] = []
    start = _HEADER_BYTES
    with file.path.open("rb") as stream:
        while start < end:
            stream.seek(start + 4)
            words = int.from_bytes(stream.read(4))
            if words < 2 or start + 8 + 2 * words > file.size:
                raise InputError(BAD_RECORD)
            entries.append(struct.pack(">II", start // 2, words))
            start += 8 + 2 * words
    length = (_HEADER_BYTES // 2 + 4 * len(entries)).to_bytes(4)
    path.write_bytes(file.head[:24] + length + file.head[28:_HEADER_BYTES] + b"".join(entries))
    return len(entries)


def _count_records(path: Path) -> int:
    dbf = File(".dbf", path)
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", dbf.head.ljust(12, b"\xff"), 4)
    if dbf.size < header_bytes + count * record_bytes:
        raise cut_short(".dbf")
    return count


def _copy_as_text(source: Path, target: Path) -> str:
    """Gives each field's type. The driver would take a blank yes-or-no as no, and a mistyped number as 0."""
    shutil.copyfile(source, target)
    with target.open("r+b") as stream:
        header = bytearray(stream.read(int.from_bytes(File(".dbf", source).head[8:10], "little")))
        starts = list(takewhile(lambda start: header[start] != _END_OF_FIELDS, range(32, len(header) - 31, 32)))
        types = "".join(chr(header[start + 11]) for start in starts)
        for start in starts:
            header[start + 11] = ord("C")
        stream.seek(0)
        stream.write(header)
    return types


def _typed(text: str | None, kind: str) -> Any:
    """Text that does not fit its field's type is kept, to be refused with its row if it is needed."""
    if text is None or kind not in "NFLD":
        return text
    if not text.strip("*? ") or (kind == "D" and not text.strip("0")):
        return None
    if kind == "L":
        return _BOOLEANS.get(text.upper(), text)
    with suppress(ValueError):
        if kind == "D":
            return dt.date.fromisoformat(text).isoformat()
        return int(whole[1]) if (whole := re.fullmatch(r"(-?\d+)(\.0*)?", text)) else float(text)
    return text


def _text_of(path: Path | None) -> str:
    return path.read_text("latin-1") if path else ""


def _decode(layer: Layer, request: Request) -> None:
    texts = [cell for cells in (layer.headings, *layer.columns) for cell in cells if isinstance(cell, str)]
    unusual = "\n".join(text for text in texts if not text.isascii()).encode("latin-1")
    encoding = encoding_of(unusual, _text_of(request.file.beside(".cpg")), request)

    def decoded(cells: list[Any]) -> list[Any]:
        return [cell.encode("latin-1").decode(encoding) if isinstance(cell, str) else cell for cell in cells]

    with decoding(encoding):
        layer.headings, layer.columns = decoded(layer.headings), [decoded(cells) for cells in layer.columns]


def _whole_name(name: str, columns: list[str]) -> str:
    """A shapefile cuts names to ten characters: `crest_leve` is `crest_level_m`."""
    whole = [column for column in columns if column[:_NAME_LENGTH] == name.lower()]
    return whole[0] if len(whole) == 1 else name
