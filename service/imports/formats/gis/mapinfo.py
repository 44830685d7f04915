"""MapInfo's interchange format: shapes in a .mif file, and their attributes in a .mid beside it."""

import re
from pathlib import Path

from engine.messages import InputError, Message
from service.imports.formats.gis.driver import Dataset
from service.imports.formats.gis.model import Layer, Request, cut_short, missing_part
from service.imports.formats.gis.texts import decoding, encoding_of
from service.imports.reading.files import File

_CHARSET = re.compile(r'^[ \t]*charset[ \t]+"(.*)"', re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')


def recognises(file: File) -> bool:
    starts_so = re.match(rb"(\xef\xbb\xbf)?\s*version\s+\d+\s", file.head, re.IGNORECASE)
    return bool(starts_so and re.search(rb"(?im)^[ \t]*columns[ \t]+\d+", file.head))


def layers(request: Request) -> list[Layer]:
    if (attributes := request.file.beside(".mid")) is None:
        raise InputError(missing_part(".mid"))
    contents = [request.file.path.read_bytes(), attributes.read_bytes()]
    declared = _CHARSET.search(request.file.head.decode("latin-1"))
    encoding = encoding_of(b"\n".join(contents), declared[1] if declared else "", request)
    with decoding(encoding):
        shapes, rows = (content.decode(encoding).removeprefix("\ufeff") for content in contents)
    if rows.count('"') % 2:
        raise cut_short(".mid")
    Path("map.mif").write_text(_CHARSET.sub('Charset "Neutral"', shapes), "utf-8")
    Path("map.mid").write_text(rows, "utf-8")
    layer = Dataset("MapInfo File", "map.mif", request, encoding="utf-8").layer()
    if layer.rows != (records := len(re.findall(r"[^\r\n]+", _QUOTED.sub("x", rows)))):
        cause = Message(
            "The .mid file has {records:,} records, but {shapes:,} could be read with a shape. Export the layer again.",
            {"records": records, "shapes": layer.rows},
        )
        raise InputError(cause)
    return [layer]
