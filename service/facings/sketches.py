"""A small plan of a line among its neighbours, north up, in the units of an SVG's view box."""

from dataclasses import dataclass

import numpy as np

from engine.probability.arrays import Array
from service.facings.suggestions import Suggestion

HALF_WIDTH = 60
_LINE_HALF_WIDTH = 40


@dataclass(frozen=True)
class Sketch:
    """Paths, and the point on the line where an arrow starts."""

    line: str
    neighbours: str
    foot: str


def sketch_of(suggestion: Suggestion) -> Sketch | None:
    if suggestion.line is None:
        return None
    parts = suggestion.line.parts
    scale = np.array([1, -1]) * _LINE_HALF_WIDTH / max(np.abs(part).max() for part in parts)
    others = [part * scale for neighbour in suggestion.neighbours for part in neighbour.parts]
    seen = [part for part in others if (part.min(axis=0) < HALF_WIDTH).all() and (part.max(axis=0) > -HALF_WIDTH).all()]
    points = np.concatenate([np.concatenate([part, (part[1:] + part[:-1]) / 2]) for part in parts]) * scale
    x, y = points[np.linalg.norm(points, axis=1).argmin()]
    return Sketch(_path([part * scale for part in parts]), _path(seen), f"{x:.0f} {y:.0f}")


def _path(parts: list[Array]) -> str:
    """A point that would be drawn on top of the last is left out."""
    moves = []
    for part in parts:
        points = np.rint(part).astype(int)
        kept = points[np.concatenate([[True], np.diff(points, axis=0).any(axis=1)])]
        moves.append("M" + " ".join(f"{x},{y}" for x, y in kept))
    return "".join(moves)
