"""Shapes and grid coordinates, from any coordinate system to longitude and latitude on WGS 84."""

import json
import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.reading.words import BLANK_WORDS, folded
from service.imports.report import shown

Shape = dict[str, Any]

_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_WKT = re.compile(r"(?:srid=\d+;)?\s*([a-z]+?)\s*(?:z|m|zm)?\s*(\(.*\))", re.DOTALL)
_EMPTY_WKT = re.compile(r"[a-z]+ (?:zm? )?empty")
_WKT_POINT = re.compile(r"([-+.\de]+) +([-+.\de]+)(?: +[-+.\de]+){0,2}")
_NOT_A_SHAPE = Message("This is not a point, a line or a polygon in GeoJSON or WKT.")
_AREA_MARGIN_DEG = 10
# WKT can hold a PROJ string, or name a grid of corrections.
NAMES_A_FILE = re.compile(r"\b(proj|init|\w*grids|file)\s*=|PROJ4|PROJ-based|PARAMETERFILE|GEOIDMODEL", re.IGNORECASE)


class Projection:
    """From one coordinate system, with east first. With none, coordinates must already be longitude and latitude."""

    def __init__(self, crs: str | None, grid_crs: str | None = None) -> None:
        self._grid = Projection(grid_crs) if grid_crs and not crs else None
        self.is_known = crs is not None
        self.north_comes_first = False
        self._transform: Callable[..., Any] | None = None
        self._area: Any = None
        if crs is not None and not re.search(r"(CRS:?84|EPSG:+4326|^4326)$", crs, re.IGNORECASE):
            self._transform, self._area, self.north_comes_first = _opened(crs)

    def to_degrees(self, east: float, north: float) -> list[float]:
        if self._transform is None:
            if abs(east) <= 180 and abs(north) <= 90:
                return [east, north]
            if self._grid:
                return self._grid.to_degrees(east, north)
            raise InputError(
                Message("These are not longitude and latitude. Name their coordinate system, like --crs EPSG:27700.")
            )
        longitude, latitude = self._transform(east, north)
        if not (abs(longitude) <= 180 and abs(latitude) <= 90 and self._covers(longitude, latitude)):
            raise InputError(Message("This place is far outside the area of its coordinate system. Check --crs."))
        return [round(longitude, 8), round(latitude, 8)]

    def _covers(self, longitude: float, latitude: float) -> bool:
        if self._area is None:
            return True
        west, south, east, north = self._area.bounds
        span = (east - west) % 360 or 360
        within_east = (longitude - west + _AREA_MARGIN_DEG) % 360 <= span + 2 * _AREA_MARGIN_DEG
        return within_east and south - _AREA_MARGIN_DEG <= latitude <= north + _AREA_MARGIN_DEG


@lru_cache(maxsize=16)
def _opened(name: str) -> tuple[Callable[..., Any], Any, bool]:
    """The transformation to WGS 84, the system's area of use, and whether its first axis points north."""
    import pyproj

    try:
        # A PROJ string can name files to open, so only codes and plain WKT are taken.
        if not re.fullmatch(r"[\w:./ -]+|\s*[A-Z_]+\s*\[.*", name, re.DOTALL) or NAMES_A_FILE.search(name):
            raise ValueError
        crs = pyproj.CRS.from_user_input(name)
        if not crs.is_projected and not crs.is_geographic:
            raise ValueError
        transform = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except (pyproj.exceptions.ProjError, ValueError):
        values = {"name": shown(name)}
        raise InputError(
            Message("“{name}” is not a known coordinate system. Give one like --crs EPSG:27700.", values)
        ) from None
    return transform, crs.area_of_use, crs.is_projected and crs.axis_info[0].direction == "north"


def read_shape(cell: Any, projection: Projection) -> Shape | None:
    """A GeoJSON geometry in degrees, from a parsed one, its text, or WKT. Heights are dropped."""
    if cell is None or (isinstance(cell, str) and (folded(cell) in BLANK_WORDS or _EMPTY_WKT.fullmatch(folded(cell)))):
        return None
    try:
        shape = _parsed(cell.strip()) if isinstance(cell, str) else cell
        if shape["coordinates"] == []:
            return None
        coordinates = _converted(shape["coordinates"], _DEPTHS[shape["type"]], projection)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, IndexError, OverflowError, RecursionError):
        raise InputError(_NOT_A_SHAPE) from None
    return {"type": shape["type"], "coordinates": coordinates}


def lines_of(shape: Shape) -> list[np.ndarray]:
    """Each run of points in the shape, as rows of longitude and latitude."""
    runs = [shape["coordinates"]] if _DEPTHS[shape["type"]] else [[shape["coordinates"]]]
    for _ in range(_DEPTHS[shape["type"]] - 1):
        runs = [run for group in runs for run in group]
    return [np.array(run, float) for run in runs]


def middle_of(shape: Shape) -> list[float]:
    """Halfway along the longest line, or the middle of any other shape's bounds."""
    line = max(lines_of(shape), key=lambda points: float(_distances(points)[-1]))
    longitudes = np.unwrap(line[:, 0], period=360)
    if "Line" in shape["type"]:
        along = _distances(line)
        longitude, latitude = (np.interp(along[-1] / 2, along, values) for values in (longitudes, line[:, 1]))
    else:
        longitude, latitude = ((values.min() + values.max()) / 2 for values in (longitudes, line[:, 1]))
    return [round((float(longitude) + 180) % 360 - 180, 8), round(float(latitude), 8)]


def _distances(points: np.ndarray) -> np.ndarray:
    east = np.diff(np.unwrap(points[:, 0], period=360)) * math.cos(math.radians(points[0, 1]))
    return np.concatenate([[0], np.cumsum(np.hypot(east, np.diff(points[:, 1])))])


def _parsed(text: str) -> Any:
    if text.startswith("{"):
        return json.loads(text)
    wkt = _WKT.fullmatch(" ".join(text.lower().split()))
    if not wkt or re.search(r"[-+.\de]{40}", wkt[2]):
        raise ValueError
    name = {name.lower(): name for name in _DEPTHS}[wkt[1]]
    nested = _WKT_POINT.sub(lambda point: f"[{float(point[1])},{float(point[2])}]", wkt[2])
    coordinates = json.loads(nested.replace("(", "[").replace(")", "]"))
    if name == "MultiPoint":
        coordinates = [point[0] if len(point) == 1 else point for point in coordinates]
    return {"type": name, "coordinates": coordinates[0] if name == "Point" else coordinates}


def _converted(coordinates: Any, depth: int, projection: Projection) -> list[Any]:
    if not isinstance(coordinates, list | tuple) or not coordinates:
        raise ValueError
    if depth:
        return [_converted(part, depth - 1, projection) for part in coordinates]
    if not all(type(value) in (int, float) and math.isfinite(value) for value in coordinates[:2]):
        raise ValueError
    return projection.to_degrees(float(coordinates[0]), float(coordinates[1]))
