"""From the two-dimensional well-known binary that the driver gives to a GeoJSON geometry."""

import math
import struct
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np

from service.imports.reading.geometry import Shape

_NAMES = ("Point", "LineString", "Polygon")
_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 17


def shape_of(wkb: bytes | None) -> Shape | None:
    """Of a mixed collection, such as an outline with a point for its label, the parts with the most dimensions."""
    parts = [(dimension, part) for dimension, part in _parts(BytesIO(wkb)) if part] if wkb else []
    if not parts:
        return None
    most = max(dimension for dimension, _ in parts)
    kept = [part for dimension, part in parts if dimension == most]
    if len(kept) == 1:
        return {"type": _NAMES[most], "coordinates": kept[0]}
    return {"type": f"Multi{_NAMES[most]}", "coordinates": kept}


def _parts(stream: BytesIO) -> Iterator[tuple[int, list[Any]]]:
    order = "<" if stream.read(1) == b"\x01" else ">"

    def integer() -> int:
        return struct.unpack(f"{order}I", stream.read(4))[0]

    def points(count: int) -> list[list[float]]:
        return np.frombuffer(stream.read(16 * count), f"{order}f8").reshape(count, 2).tolist()

    code = integer()
    if code == _POINT:
        (point,) = points(1)
        yield 0, [] if all(map(math.isnan, point)) else point
    elif code == _LINE:
        yield 1, points(integer())
    elif code in (_POLYGON, _TRIANGLE):
        yield 2, [ring for _ in range(integer()) if (ring := points(integer()))]
    else:
        for _ in range(integer()):
            yield from _parts(stream)
