"""The normal of an asset's line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.messages import Message
from engine.probability.arrays import Array
from service.facings.sphere import bearing_deg, distance_m, east_north, vectors

LEAST_STRAIGHTNESS = 0.8
"""Span over length, an assumption: that of an arc that turns through 130°, or of two equal arms that turn 74°."""
_SHORTEST_M = 1.0
_FARTHEST_M = 500_000.0


@dataclass(frozen=True)
class Line:
    """`parts` are in metres east and north of `centre`. `normal_deg` is the normal below 180°, or why there is none."""

    centre: Array
    parts: list[Array]
    normal_deg: float | Message


def line_of(geometry: Mapping[str, Any] | None) -> Line | Message:
    """The line, or why the outline is not one."""
    if not geometry or "Point" in geometry["type"]:
        return Message("It has no line to take a direction from.")
    if "Polygon" in geometry["type"]:
        return _closed()
    parts = parts_of(geometry)
    if max(distance_m(part, parts[0][0]).max() for part in parts) > _FARTHEST_M:
        return Message("Its line is too long to face one way.")
    lengths = np.concatenate([distance_m(part[1:], part[:-1]) for part in parts])
    if lengths.sum() < _SHORTEST_M:
        return Message("Its line is too short to take a direction from.")
    centre = lengths @ np.concatenate([part[1:] + part[:-1] for part in parts])
    centre /= np.linalg.norm(centre)
    flat = [east_north(part, centre) for part in parts]
    return Line(centre, flat, _normal(flat, lengths.sum()))


def parts_of(geometry: Mapping[str, Any] | None) -> list[Array]:
    """The unit vectors of each of its lines, or of the outer ring of each of its footprints."""
    if not geometry or "Point" in geometry["type"]:
        return []
    parts = geometry["coordinates"] if geometry["type"].startswith("Multi") else [geometry["coordinates"]]
    lines = [part[0] for part in parts] if "Polygon" in geometry["type"] else parts
    return [vectors([point[:2] for point in line]) for line in lines]


def _normal(parts: list[Array], length_m: float) -> float | Message:
    """The segments' normals, each weighted by its length, add up to the normal of the span from end to end."""
    spans = np.array([part[-1] - part[0] for part in parts])
    sizes = np.linalg.norm(spans, axis=1)
    if sizes.max() < _SHORTEST_M / 100:
        return _closed()
    # Each part may have been drawn in either direction.
    span = np.where(spans @ spans[sizes.argmax()] < 0, -1, 1) @ spans
    if np.linalg.norm(span) < LEAST_STRAIGHTNESS * length_m:
        return Message("Its line bends too much to face one way. Split it, or give its most exposed part's facing.")
    return (bearing_deg(span) + 90) % 180


def _closed() -> Message:
    return Message("Its outline is closed, so it faces every way.")
