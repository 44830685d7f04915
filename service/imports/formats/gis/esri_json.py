"""Esri JSON: the feature set that an ArcGIS server or the Features To JSON tool gives."""

import json
from pathlib import Path
from typing import Any

from engine.messages import InputError, Message
from service.imports.formats.gis.driver import Dataset
from service.imports.formats.gis.model import BAD_RECORD, Layer, Request
from service.imports.reading.words import as_text, folded

_SHAPE_KEYS = ("x", "y", "points", "paths", "rings")
_FIRST_ESRI_CODE = 32_768
# The driver would turn what is not a number into 0, so only dates are left to it. All else goes through as text.
_DATE, _TEXT = "esriFieldTypeDate", "esriFieldTypeString"


def is_feature_set(document: Any) -> bool:
    match document:
        case {"type": "FeatureCollection"}:
            return False
        case {"features": [{"attributes": dict()}, *_]}:
            return True
        case {"features": list()}:
            return "geometryType" in document or "objectIdFieldName" in document
    return False


def layers(document: dict[str, Any], request: Request) -> list[Layer]:
    try:
        fields = {field["name"]: field for field in document.get("fields") or ()}
        rows = [feature.get("attributes") or {} for feature in document["features"]]
        types = {name: fields.get(name, {}).get("type") for row in rows for name in row}
        types = {name: kind for name, kind in types.items() if kind not in ("esriFieldTypeBlob", "esriFieldTypeRaster")}
        shapes = [feature.get("geometry") or {} for feature in document["features"]]
        _write_copy(types, rows, shapes)
        codes = {name: _descriptions(field) for name, field in fields.items()}
        crs = _crs_of(
            next((part["spatialReference"] for part in (document, *shapes) if "spatialReference" in part), {})
        )
    except InputError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(
            Message("The fields or features of this Esri JSON are not laid out as they should be.")
        ) from None
    if not rows:
        return []
    layer = Dataset("ESRIJSON", "ESRIJSON:map.json", request).layer()
    layer.headings, layer.crs = list(types), crs
    if layer.rows != len(rows):
        raise InputError(BAD_RECORD)
    if not any(shapes):
        layer.shapes = None
    for name, descriptions in codes.items():
        layer.describe_codes(name, descriptions)
    return [layer]


def _write_copy(types: dict[str, Any], rows: list[dict[str, Any]], shapes: list[dict[str, Any]]) -> None:
    """Without the mark that makes the driver ask for the next page, or a coordinate system that could name a file."""
    if any("curvePaths" in shape or "curveRings" in shape for shape in shapes):
        raise InputError(
            Message("The Esri JSON has true curves, which are not read. Download it with returnTrueCurves=false.")
        )
    dates = {name for name in types if types[name] == _DATE and all(_is_count(row.get(name)) for row in rows)}
    features = [
        {
            "attributes": {f"f{i}": _value(row.get(name), name in dates) for i, name in enumerate(types)},
            "geometry": _bare_shape(shape),
        }
        for row, shape in zip(rows, shapes, strict=True)
    ]
    fields = [{"name": f"f{i}", "type": _DATE if name in dates else _TEXT} for i, name in enumerate(types)]
    copy = {"geometryType": "esriGeometryAny", "fields": fields, "features": features}
    Path("map.json").write_text(json.dumps(copy))


def _is_count(value: Any) -> bool:
    return value is None or type(value) is int


def _value(value: Any, is_date: bool) -> Any:
    if value is None or is_date:
        return value
    return json.dumps(value) if isinstance(value, bool | dict | list) else as_text(value)


def _bare_shape(shape: dict[str, Any]) -> dict[str, Any] | None:
    """An empty shape has no `x`, or an empty list of parts."""
    bare = {key: shape[key] for key in _SHAPE_KEYS if shape.get(key) not in (None, "NaN", [])}
    if ("x" in bare) != ("y" in bare):
        raise ValueError
    return {key: _flat(value) for key, value in bare.items()} or None


def _flat(coordinates: Any) -> Any:
    """Without heights and measures, which may be null. The driver would skip a position that is not two numbers."""
    if not isinstance(coordinates, list):
        return float(coordinates)
    if all(isinstance(part, list) for part in coordinates):
        return [_flat(part) for part in coordinates]
    east, north = coordinates[:2]
    return [float(east), float(north)]


def _descriptions(field: dict[str, Any]) -> dict[str, str]:
    return {folded(entry["code"]): str(entry["name"]) for entry in (field.get("domain") or {}).get("codedValues", ())}


def _crs_of(reference: dict[str, Any] | None) -> str | None:
    if code := int((reference or {}).get("latestWkid") or (reference or {}).get("wkid") or 0):
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return as_text((reference or {}).get("wkt")) or None
