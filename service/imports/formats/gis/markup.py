"""XML without entities, and the HTML tables that mapping programs put in a placemark's description."""

import re
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from engine.messages import InputError, Message
from service.imports.formats.gis.model import cut_short, damaged


def parse_xml(text: str, part: str) -> Element:
    """Tags lose their prefixes, which real files often do not declare."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(text, False)
    except expat.ExpatError as error:
        raise damaged(error) from None
    try:
        parser.Parse("", True)
    except expat.ExpatError:
        raise cut_short(part) from None
    return builder.close()


def _refuse_entity(*declaration: object) -> None:
    raise InputError(Message("The file declares XML entities, which are not read. Export it again without them."))


def read_description(html: str) -> tuple[dict[str, str], str]:
    """The names and values in any rows of two cells, and the words that are not in a table."""
    if not re.search(r"<(table|br|p|div|b|a|img|span|font|html)\b", html, re.IGNORECASE):
        return {}, html.strip()
    reader = _Description()
    reader.feed(html)
    reader.close()
    return reader.pairs, _joined(reader.outside if reader.pairs else reader.everything)


def _joined(pieces: list[str]) -> str:
    return "\n".join(filter(None, map(str.strip, "".join(pieces).splitlines())))


class _Description(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pairs: dict[str, str] = {}
        self.outside: list[str] = []
        self.everything: list[str] = []
        self._rows: list[list[tuple[str, list[str]]]] = []  # the open row of each open table: its cells' tags and text
        self._in_code = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._in_code = tag in ("script", "style", "title")
        if tag == "table":
            self._rows.append([])
        elif tag == "tr" and self._rows:
            self._end_row()
        elif tag in ("td", "th") and self._rows:
            self._rows[-1].append((tag, []))
        if tag in ("br", "p", "div", "li", "td", "th"):
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        self._in_code = False
        if tag == "table" and self._rows:
            self._end_row()
            self._rows.pop()

    def handle_data(self, data: str) -> None:
        if not self._in_code:
            self._add(re.sub(r"[\r\n]+", " ", data))

    def _add(self, text: str) -> None:
        self.everything.append(text)
        if not self._rows:
            self.outside.append(text)
        elif self._rows[-1]:
            self._rows[-1][-1][1].append(text)

    def _end_row(self) -> None:
        cells, self._rows[-1] = self._rows[-1], []
        if len(cells) == 2 and cells[1][0] == "td" and (name := _joined(cells[0][1]).rstrip(":： ")):
            value = _joined(cells[1][1])
            self.pairs[name] = "" if value == "<Null>" else value
