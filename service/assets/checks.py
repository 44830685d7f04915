"""What an asset's values must satisfy, whether they come from a form, the API or a file."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from engine.assets import Section
from engine.messages import InputError, Message
from engine.structures.fields import check_section
from service.fields import FIELDS, MAX_ATTRIBUTES, MAX_ID_LENGTH, MAX_NOTE_LENGTH, STRUCTURES
from service.settings.model import Settings

MAX_POSITIONS = 100_000

_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_FEWEST_POSITIONS = {"LineString": 2, "MultiLineString": 2, "Polygon": 4, "MultiPolygon": 4}


def asset_faults(values: Mapping[str, Any], settings: Settings) -> dict[str, Message]:
    """What is wrong with a whole asset, by column. Its values already have their columns' types."""
    faults: dict[str, Message] = {}
    for name, value in values.items():
        try:
            FIELDS[name].check(value)
            if name == "geometry" and value is not None:
                check_geometry(value)
            elif name == "attributes" and value is not None:
                _check_attributes(value)
        except InputError as error:
            faults[name] = error.message
    faults = dict(_joint_faults(values, settings)) | faults
    if not faults and values["kind"] in STRUCTURES:
        section = Section(**{field.name: values.get(field.name) for field in fields(Section)})  # type: ignore[arg-type]
        faults = {error.field or "": error.message for error in check_section(section)}
    return faults


def check_geometry(geometry: Mapping[str, Any]) -> None:
    kind = geometry.get("type")
    if not isinstance(kind, str) or kind not in _NESTING:
        raise InputError(Message("Give a GeoJSON geometry of type {types}.", {"types": list(_NESTING)}), "geometry")
    parts = [geometry.get("coordinates")]
    for depth in range(_NESTING[kind], 0, -1):
        fewest = _FEWEST_POSITIONS.get(kind, 1) if depth == 1 else 1
        if not all(isinstance(part, list) and len(part) >= fewest for part in parts):
            raise InputError(Message("These coordinates do not make a {type}.", {"type": kind}), "geometry")
        parts = [inner for part in parts for inner in part or ()]
    if len(parts) > MAX_POSITIONS:
        raise InputError(Message("An outline may have {limit:,} points at most.", {"limit": MAX_POSITIONS}), "geometry")
    if not all(map(_is_position, parts)):
        raise InputError(Message("Each point must be [longitude, latitude] in degrees (WGS 84)."), "geometry")


def _check_attributes(attributes: Mapping[str, Any]) -> None:
    limits = {"count": MAX_ATTRIBUTES, "heading": MAX_ID_LENGTH, "text": MAX_NOTE_LENGTH}
    if len(attributes) > MAX_ATTRIBUTES or not all(
        0 < len(heading) <= MAX_ID_LENGTH and isinstance(text, str) and len(text) <= MAX_NOTE_LENGTH
        for heading, text in attributes.items()
    ):
        raise InputError(
            Message(
                "Give at most {count} headings of up to {heading} characters, each with a text of up to {text:,}.",
                limits,
            ),
            "attributes",
        )


def _is_position(point: Any) -> bool:
    numbers = isinstance(point, list) and len(point) in (2, 3) and all(type(x) in (int, float) for x in point)
    return numbers and abs(point[0]) <= 180 and abs(point[1]) <= 90


def _joint_faults(values: Mapping[str, Any], settings: Settings) -> Iterator[tuple[str, Message]]:
    for name in ("asset_id", "kind"):
        if not values.get(name):
            yield name, Message("This is required.")
    if (values.get("latitude") is None) != (values.get("longitude") is None):
        absent = "latitude" if values.get("latitude") is None else "longitude"
        yield absent, Message("Give both latitude and longitude, or neither.")
    yield from shared_faults(values, settings)


def shared_faults(values: Mapping[str, Any], settings: Settings) -> Iterator[tuple[str, Message]]:
    """Those that an area or a type can have as well as an asset."""
    for name in ("asset_id", "asset_type", "area"):
        if (key := values.get(name) or "") in (".", "..") or any(letter < " " for letter in key):
            yield name, Message("An ID cannot be '.' or '..', or hold a line break or other control character.")
    if values.get("grade_scale") not in (None, *settings.scales):
        yield "grade_scale", Message("Choose from {expected}.", {"expected": list(settings.scales)})
    currency = values.get("currency")
    if currency and not (len(currency) == 3 and currency.isascii() and currency.isalpha() and currency.isupper()):
        yield "currency", Message("Give a three-letter code in capitals, such as JPY.")
