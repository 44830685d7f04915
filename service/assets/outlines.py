"""The length of an asset's outline."""

from collections.abc import Mapping
from functools import cache
from typing import Any


def length_of(geometry: Mapping[str, Any] | None) -> float | None:
    """On the ellipsoid, to 0.1 m. A footprint is taken to be long and thin: half the way round it. Points have none."""
    if not geometry or "Point" in geometry["type"]:
        return None
    parts = geometry["coordinates"] if geometry["type"].startswith("Multi") else [geometry["coordinates"]]
    is_footprint = "Polygon" in geometry["type"]
    lines = [part[0] for part in parts] if is_footprint else parts
    metres = sum(_earth().line_length([p[0] for p in line], [p[1] for p in line]) for line in lines)
    return round(metres / (2 if is_footprint else 1), 1) or None


@cache
def _earth() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")
