"""Which way the coast faces near a place, on the land outline that the maps draw."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import orjson

from engine.probability.arrays import Array
from service.facings.sphere import EARTH_RADIUS_M, bearing_deg, east_north, vectors

SMOOTHING_M = 1500.0
"""The outline is Natural Earth's at 1:10 million, and is often a kilometre or two out. Nothing finer is believed."""
_REACH_M = 3 * SMOOTHING_M
_STEP_M = 250.0
_LONGEST_SEGMENT_M = 10_000.0


@dataclass(frozen=True)
class Coast:
    """`straightness` is 1 on a straight shore, and near 0 on a spit, a strait or an islet, where shores face apart."""

    seaward_deg: float
    straightness: float
    distance_m: float


def coast_near(place: Array) -> Coast | None:
    """The mean of the outline's seaward normals, weighted by length and nearness.

    That is the way in which the blurred land thins fastest, so it does not matter on which side the outline puts the
    place itself.
    """
    segments, index = _outline()
    near = index.query_ball_point(place, (_REACH_M + _LONGEST_SEGMENT_M / 2) / EARTH_RADIUS_M)
    if not near:
        return None
    starts, ends = _divided(east_north(segments[near], place), _STEP_M).transpose(1, 0, 2)
    steps, distances = ends - starts, np.linalg.norm(starts + ends, axis=1) / 2
    if distances.min() > _REACH_M:
        return None
    weights = np.exp(-0.5 * (distances / SMOOTHING_M) ** 2)
    along = weights @ steps
    straightness = np.linalg.norm(along) / (weights @ np.linalg.norm(steps, axis=1))
    # The rings run with the land on their right.
    return Coast((bearing_deg(along) - 90) % 360, float(straightness), float(distances.min()))


@cache
def _outline() -> tuple[Array, Any]:
    """The two ends of each segment, and an index of their middles."""
    from scipy.spatial import KDTree

    file = resources.files("service") / "web/static/vendor/world-atlas/land-10m.json"
    topology = orjson.loads(file.read_bytes())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [vectors(np.cumsum(arc, axis=0) * scale + shift) for arc in topology["arcs"]]
    polygons = topology["objects"]["land"]["geometries"][0]["arcs"]
    used = [arcs[n] if n >= 0 else arcs[~n][::-1] for polygon in polygons for ring in polygon for n in ring]
    segments = np.concatenate([np.stack([arc[:-1], arc[1:]], axis=1) for arc in used])
    segments = _divided(segments, _LONGEST_SEGMENT_M / EARTH_RADIUS_M)
    return segments, KDTree(segments.mean(axis=1), balanced_tree=False)


def _divided(segments: Array, longest: float) -> Array:
    """Each cut into equal pieces no longer than `longest`. One of no length is dropped."""
    steps = segments[:, 1] - segments[:, 0]
    counts = np.ceil(np.linalg.norm(steps, axis=1) / longest).astype(int)
    whose = np.repeat(np.arange(len(counts)), counts)
    pieces = steps[whose] / counts[whose, None]
    starts = segments[whose, 0] + pieces * (np.arange(len(whose)) - (counts.cumsum() - counts)[whose])[:, None]
    return np.stack([starts, starts + pieces], axis=1)
