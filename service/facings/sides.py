"""Which side of a line is seaward, and how far to trust that. Every limit here is an assumption."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.messages import Message
from engine.probability.arrays import Array
from service.facings.coast import SMOOTHING_M, Coast
from service.facings.lines import Line
from service.facings.sphere import angle_between, bearing_deg, distance_m, east_north, heading

Certainty = Literal["clear", "doubtful", "unknown"]

NEAR_M = 500.0
"""Neighbours and transects farther than this from the line say nothing of it."""
_SQUARE_DEG, _OBLIQUE_DEG = 45, 70
"""A direction this near a normal can make its side clear, or can at least lean towards it."""
_STRAIGHT_COAST, _BENT_COAST = 0.8, 0.4
_ADJOINING_M = 30.0
_ACROSS_M = (10.0, 300.0)
"""Between these, a parallel structure may be the other bank of a river, or the other side of a harbour or a spit."""
_IN_LINE_SLOPE = 0.25


@dataclass(frozen=True)
class Neighbour:
    """`parts` are in metres east and north of the line's centre. `facing_deg` is its own, never an inherited one."""

    asset_id: str
    parts: list[Array]
    facing_deg: float | None


@dataclass(frozen=True)
class Surroundings:
    """A transect is its name and its land and sea ends, and a station its name and place, as unit vectors."""

    coast: Coast | None = None
    neighbours: Sequence[Neighbour] = ()
    transects: Sequence[tuple[str, Array, Array]] = ()
    station: tuple[str, Array] | None = None


@dataclass(frozen=True)
class Side:
    facing_deg: float | None
    certainty: Certainty
    reasons: list[Message]


@dataclass(frozen=True)
class _Sign:
    facing_deg: float
    is_firm: bool
    reason: Message


def seaward_side(line: Line, normal_deg: float, around: Surroundings) -> Side:
    """Transects count first, then confirmed neighbours, then the coast; the station only if none of those tells.

    The side is clear when one sign is firm and none points the other way.
    """
    frame = _Frame(line, normal_deg)
    signs = [*_of_transects(frame, around), *_of_neighbours(frame, around), *_of_coast(frame, around)]
    signs = signs or list(_of_station(frame, around))
    if not signs:
        return Side(None, "unknown", [Message("Nothing at hand tells which side the sea is on.")])
    best = next((sign for sign in signs if sign.is_firm), signs[0])
    if contrary := next((sign for sign in signs if sign.facing_deg != best.facing_deg), None):
        return Side(best.facing_deg, "doubtful", [Message("The evidence conflicts."), best.reason, contrary.reason])
    return Side(best.facing_deg, "clear" if best.is_firm else "doubtful", [best.reason])


class _Frame:
    """Metres along the line and across it."""

    def __init__(self, line: Line, normal_deg: float) -> None:
        self.centre, self.normal_deg = line.centre, normal_deg
        self.axes = np.array([heading(normal_deg + 90), heading(normal_deg)]).T
        points = np.concatenate(line.parts) @ self.axes
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        self.ends = points[[points[:, 0].argmin(), points[:, 0].argmax()]]

    def side_towards(self, bearing: float) -> tuple[float, float]:
        """The nearer normal, and how many degrees away it is."""
        off = angle_between(bearing, self.normal_deg)
        return (self.normal_deg, off) if off <= 90 else (self.normal_deg + 180, 180 - off)

    def lies_across(self, neighbour: Neighbour) -> bool:
        for part in neighbour.parts:
            points = part @ self.axes
            first, last = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
            abreast = (first[:, 0] < self.high[0]) & (last[:, 0] > self.low[0])
            if abreast.any():
                along, across = (last - first).T
                gap = np.maximum(first[:, 1] - self.high[1], self.low[1] - last[:, 1])
                if (abreast & (along > across) & (gap > _ACROSS_M[0]) & (gap < _ACROSS_M[1])).any():
                    return True
        return False

    def gap_in_line(self, neighbour: Neighbour) -> float | None:
        """How far beyond an end of the line it starts, or None if it does not carry the line on."""
        points = np.concatenate(neighbour.parts) @ self.axes
        middle = (points[:, 0].min() + points[:, 0].max()) / 2
        if self.low[0] < middle < self.high[0]:
            return None
        offsets = np.abs(points - self.ends[int(middle > self.low[0])])
        along, across = offsets[np.linalg.norm(offsets, axis=1).argmin()]
        return float(np.hypot(along, across)) if across <= max(_ACROSS_M[0], _IN_LINE_SLOPE * along) else None


def _of_transects(frame: _Frame, around: Surroundings) -> Iterator[_Sign]:
    if not around.transects:
        return
    name, land, sea = min(around.transects, key=lambda transect: float(distance_m(transect[1], frame.centre)))
    start, end = east_north(np.array([land, sea]), frame.centre)
    side, off = frame.side_towards(bearing_deg(end - start))
    reach_m = np.linalg.norm(frame.high - frame.low) / 2 + NEAR_M + np.linalg.norm(end - start)
    if (start != end).any() and distance_m(land, frame.centre) <= reach_m and off <= _OBLIQUE_DEG:
        values = {"name": name, "bearing": round(bearing_deg(end - start)) % 360}
        yield _Sign(side, off <= _SQUARE_DEG, Message("Transect {name} runs out to sea at {bearing}°.", values))


def _of_neighbours(frame: _Frame, around: Surroundings) -> Iterator[_Sign]:
    """The nearest first."""
    found = []
    for neighbour in around.neighbours:
        if neighbour.facing_deg is not None:
            side, off = frame.side_towards(neighbour.facing_deg)
            if off <= _SQUARE_DEG and (gap := frame.gap_in_line(neighbour)) is not None and gap <= NEAR_M:
                found.append((gap, side, neighbour.asset_id, neighbour.facing_deg))
    for gap, side, name, facing in sorted(found):
        values = {"name": name, "bearing": round(facing) % 360, "gap": round(gap)}
        if gap <= _ADJOINING_M:
            yield _Sign(side, True, Message("It adjoins {name}, which faces {bearing}°.", values))
        else:
            yield _Sign(side, False, Message("{name} faces {bearing}°, but is {gap} m along the shore.", values))


def _of_coast(frame: _Frame, around: Surroundings) -> Iterator[_Sign]:
    if (coast := around.coast) is None:
        return
    side, off = frame.side_towards(coast.seaward_deg)
    if off > _OBLIQUE_DEG or coast.straightness < _BENT_COAST:
        return
    values = {"bearing": round(coast.seaward_deg) % 360, "km": coast.distance_m / 1000, "off": round(off)}
    if coast.distance_m > SMOOTHING_M:
        doubt = Message("The map's coast faces {bearing}°, but is {km:.1f} km away: this may be an inlet.", values)
    elif coast.straightness < _STRAIGHT_COAST:
        doubt = Message("The map's coast faces about {bearing}°, but bends here, and the map is coarse.", values)
    elif off > _SQUARE_DEG:
        doubt = Message("The map's coast faces {bearing}°, but this line lies at {off}° to it.", values)
    elif other := next(filter(frame.lies_across, around.neighbours), None):
        doubt = Message(
            "The map's coast faces {bearing}°, but {name} lies abreast of this line, as across a river or a harbour.",
            values | {"name": other.asset_id},
        )
    else:
        yield _Sign(side, True, Message("It runs along the map's coast, which faces {bearing}° here.", values))
        return
    yield _Sign(side, False, doubt)


def _of_station(frame: _Frame, around: Surroundings) -> Iterator[_Sign]:
    """A station that is placed at the asset, or on the shore beside it, tells nothing."""
    if around.station is None:
        return
    name, place = around.station
    bearing = bearing_deg(east_north(place, frame.centre))
    side, off = frame.side_towards(bearing)
    if off <= _SQUARE_DEG and distance_m(place, frame.centre) > NEAR_M:
        values = {"name": name, "bearing": round(bearing) % 360}
        yield _Sign(
            side, False, Message("Its wave station {name} lies at {bearing}°, but land may lie between.", values)
        )
