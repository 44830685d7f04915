"""KML, with each folder as a layer. A KMZ is a zip of one.

The driver is given only the shapes. It would mix a placemark's data with fields of its own, and cannot see the data
that ArcGIS writes as a table in the description.
"""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element, tostring

from engine.messages import Message
from service.imports import limits
from service.imports.formats.base import UnreadableMap
from service.imports.formats.gis.driver import Dataset
from service.imports.formats.gis.markup import parse_xml, read_description
from service.imports.formats.gis.model import Layer, Request
from service.imports.formats.gis.texts import decoding, encoding_of
from service.imports.reading.files import File

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_POSITION = re.compile(rf"{_NUMBER},{_NUMBER}(?:,{_NUMBER})?,?", re.ASCII)
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack")
_SHAPE_PARTS = (*_SHAPES, "outerBoundaryIs", "innerBoundaryIs")
_PLAINER = {"Track": "LineString", "LinearRing": "LineString", "MultiTrack": "MultiGeometry"}
# A file that has been through QGIS carries these as data. ArcGIS adds `SHAPE`, which says "Polyline".
_DISPLAY_FIELDS = ("tessellate", "extrude", "visibility", "draworder", "icon", "altitudemode", "snippet")
_SHAPE_WORDS = re.compile(r"(multi)?(point|polyline|polygon|patch)( ?z?m?)", re.IGNORECASE)
_OWN_FIELDS = {"timestamp": "TimeStamp/when", "begin": "TimeSpan/begin", "end": "TimeSpan/end"}


def recognises(file: File) -> bool:
    root = file.xml_root
    return root == "kml" or (root in ("Document", "Folder", "Placemark") and b"Placemark" in file.head)


def layers(request: Request) -> Iterator[Layer]:
    root = parse_xml(_text(request), "KML")
    folders = _folders(root, PurePosixPath(request.file.name).stem)
    has_links = any(_leads_outside(link, request.file) for link in root.iter("NetworkLink"))
    if has_links and not folders:
        raise UnreadableMap(
            Message("The KML holds only a network link, which is not followed. Save the places that it shows instead.")
        )
    if has_links:
        values = {"file": request.file.name}
        request.warnings.append(Message("{file} has network links, which were not followed.", values))
    request.is_passed_over = not folders and root.find(".//NetworkLink") is not None
    names = request.chosen(list(folders))
    placemarks = [placemark for name in names for placemark in folders[name]]
    if len(placemarks) > request.most_rows:
        raise limits.too_many_rows(request.most_rows)
    shapes = iter(_shapes(placemarks, request) if placemarks else ())
    for name in names:
        headings, columns = _table([_attributes(placemark) for placemark in folders[name]])
        yield Layer(name, headings, columns, [next(shapes) for _ in folders[name]])


def _text(request: Request) -> str:
    content = request.file.path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8-sig"
    else:
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
        encoding = encoding_of(content, declared[1].decode() if declared else "", request)
    with decoding(encoding):
        # A file that stops within a character is then found to be cut short.
        return codecs.getincrementaldecoder(encoding)().decode(content).lstrip()


def _folders(root: Element, unnamed: str) -> dict[str, list[Element]]:
    folders, seen = {}, Counter[str]()
    for folder in (element for element in root.iter() if element.tag in ("kml", "Document", "Folder")):
        if placemarks := folder.findall("Placemark"):
            name = (folder.findtext("name") or "").strip() or unnamed
            while name in folders:
                seen[name] += 1
                name = f"{name} ({seen[name] + 1})"
            folders[name] = placemarks
    return {unnamed: [root]} if root.tag == "Placemark" else folders


def _leads_outside(link: Element, file: File) -> bool:
    """A link to another member of the KMZ loses nothing, as every member is read."""
    target = PurePosixPath(file.name).parent / (link.findtext(".//href") or "").strip()
    return str(target).casefold() not in file.siblings.keys() - {file.name.casefold()}


def _attributes(placemark: Element) -> dict[str, str]:
    described, words = read_description(_inner_html(placemark.find("description")))
    own = {"name": placemark.findtext("name"), "description": words}
    own |= {name: placemark.findtext(path) for name, path in _OWN_FIELDS.items()}
    data = {item.get("name", ""): item.findtext("value") for item in placemark.iterfind("ExtendedData/Data")}
    data |= {item.get("name", ""): item.text for item in placemark.iterfind("ExtendedData/SchemaData/SimpleData")}
    attributes = {}
    for name, text in (*own.items(), *described.items(), *data.items()):
        key, value = name.strip().lower(), (text or "").strip()
        is_display = key in _DISPLAY_FIELDS or (key == "shape" and _SHAPE_WORDS.fullmatch(value))
        if not is_display and (value or key not in own):
            attributes[key if key in own else name.strip()] = value
    return attributes


def _inner_html(element: Element | None) -> str:
    """A description's markup is usually escaped, but may be written as elements."""
    if element is None or not len(element):
        return "" if element is None else element.text or ""
    return tostring(element, "unicode")


def _table(rows: list[dict[str, str]]) -> tuple[list[str], list[list[Any]]]:
    headings = list(dict.fromkeys(name for row in rows for name in row))
    limits.check_columns(len(headings))
    return headings, [[row.get(heading) or None for row in rows] for heading in headings]


def _shapes(placemarks: list[Element], request: Request) -> list[Any]:
    """Coordinates that are not numbers stay as text, to be refused with their row. The driver would skip them."""
    faulty = {}
    with Path("map.kml").open("w") as bare:
        bare.write('<kml xmlns="http://www.opengis.net/kml/2.2"><Document>')
        for place, placemark in enumerate(placemarks):
            try:
                shape = "".join(_bare_shape(child) for child in placemark if child.tag in _SHAPES)
            except ValueError as error:
                shape, faulty[place] = "", f"<coordinates>{error}"
            bare.write(f"<Placemark><MultiGeometry>{shape}</MultiGeometry></Placemark>")
        bare.write("</Document></kml>")
    shapes = Dataset("LIBKML", "map.kml", request).layer().shapes or []
    return [faulty.get(place, shape) for place, (_, shape) in enumerate(zip(placemarks, shapes, strict=True))]


def _bare_shape(element: Element, parent: str = "") -> str:
    tag = element.tag if parent.endswith("BoundaryIs") else _PLAINER.get(element.tag, element.tag)
    positions = re.sub(r" ?, ?", ",", " ".join(element.findtext("coordinates", "").split())).split()
    positions += [",".join((point.text or "").split()) for point in element.iterfind("coord")]
    if faulty := next((position for position in positions if not _POSITION.fullmatch(position)), None):
        raise ValueError(faulty)
    inside = "".join(_bare_shape(child, tag) for child in element if child.tag in _SHAPE_PARTS)
    if positions:
        inside = f"<coordinates>{' '.join(position.rstrip(',') for position in positions)}</coordinates>"
    return f"<{tag}>{inside}</{tag}>" if inside else ""
