"""Places as unit vectors, so that neither the date line nor a pole is a special case."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.probability.arrays import Array

EARTH_RADIUS_M = 6_371_000.0


def vectors(degrees: Array | Sequence[Any]) -> Array:
    """Of [longitude, latitude], along the last axis."""
    radians = np.radians(np.asarray(degrees, dtype=float))
    longitude, latitude = radians[..., 0], radians[..., 1]
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def degrees_of(place: Array) -> tuple[float, float]:
    """Its longitude and latitude."""
    x, y, z = place
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def east_north(places: Array, origin: Array) -> Array:
    """Metres east and north of `origin`, on the plane that touches the sphere there. Bearings from it are true."""
    longitude, latitude = np.radians(degrees_of(origin))
    east = [-np.sin(longitude), np.cos(longitude), 0]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    return EARTH_RADIUS_M * places @ np.array([east, north]).T


def distance_m(places: Array, origin: Array) -> Array:
    return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(np.linalg.norm(places - origin, axis=-1) / 2, 1))


def bearing_deg(step: Array) -> float:
    """Of a step east and north."""
    return float(np.degrees(np.arctan2(step[0], step[1])) % 360)


def heading(bearing: float) -> Array:
    """The step of unit length, east and north, on that bearing."""
    return np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])


def angle_between(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)
