"""The encoding of a map file's text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from engine.messages import InputError, Message
from service.imports.formats.gis.model import Request
from service.imports.reading.encodings import legacy_encoding

_OTHER_NAMES = {
    "65001": "utf-8",
    "sjis": "cp932",
    "shift_jis": "cp932",
    "shift-jis": "cp932",
    "windows-31j": "cp932",
    "88591": "latin-1",
    "windowsjapanese": "cp932",
    "windowslatin1": "cp1252",
    "windowslatin2": "cp1250",
}


def encoding_of(content: bytes, declared: str, request: Request) -> str:
    """--encoding, or else the one that the file declares, or else the one in which its content makes sense."""
    if request.options.encoding:
        return request.options.encoding
    name = declared.strip().lower().removeprefix("ansi ")
    with suppress(LookupError, ValueError):
        b"abcd".decode(_OTHER_NAMES.get(name, name), "replace")
        return codecs.lookup(_OTHER_NAMES.get(name, name)).name
    try:
        content.decode()
    except UnicodeDecodeError as error:
        sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
        line = content.count(b"\n", 0, error.start) + 1
        return legacy_encoding(sample[:100_000].rpartition(b"\n")[0] if len(sample) > 100_000 else sample, line)
    return "utf-8"


@contextmanager
def decoding(encoding: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        values = {"encoding": encoding}
        raise InputError(Message("The file's text is not {encoding}. Check --encoding.", values)) from None
