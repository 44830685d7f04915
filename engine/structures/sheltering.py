"""How much of a storm from each direction reaches a structure, and at what angle."""

from typing import NamedTuple

import numpy as np

from engine.probability.arrays import Array, Integers, floats

SECTORS = 72
"""Mean directions are taken in steps of 5°, clockwise from the way the structure faces."""

_STEP_DEG = 360 / SECTORS
_SHOREWARD_DEG = np.arange(-90, 90, _STEP_DEG) + _STEP_DEG / 2
_GODA_SHARES = (0.02, 0.06, 0.23, 0.38, 0.23, 0.06, 0.02)  # of the energy, in sectors of 22.5°, at smax = 25


class Aspect(NamedTuple):
    """The way a structure faces, and the bearings between which, clockwise, it is open to the sea."""

    facing_deg: float
    open_from_deg: float
    open_to_deg: float


def _spreading() -> Array:
    """By shoreward component and mean direction, the share of the energy."""
    apart = (_SHOREWARD_DEG[:, None] - _STEP_DEG * np.arange(SECTORS) + 180) % 360 - 180
    edges, below = 22.5 * (np.arange(8) - 3.5), np.cumsum([0, *_GODA_SHARES])
    return np.interp(apart + _STEP_DEG / 2, edges, below) - np.interp(apart - _STEP_DEG / 2, edges, below)


_SPREADING = _spreading()


def arriving(aspects: Array, celerity_ratio: Array) -> tuple[Array, Array]:
    """By structure and mean direction: the factor on the wave height, and the angle at the toe from the normal.

    `aspects` has an `Aspect` in each row, and `celerity_ratio` is the waves' speed at the toe over that in deep water.
    Each component that travels shoreward through the open sector refracts by Snell's law over straight contours.
    """
    facing, start, end = floats(aspects).T[:, :, None]
    width = np.where((end - start) % 360 == 0, 360, (end - start) % 360)
    into = (facing + _SHOREWARD_DEG - _STEP_DEG / 2 - start) % 360
    is_open = np.clip(width - into, 0, _STEP_DEG) + np.clip(into + _STEP_DEG - 360, 0, width)

    offshore = np.radians(_SHOREWARD_DEG)
    sine = celerity_ratio[:, None] * np.sin(offshore)
    cosine = np.sqrt(1 - sine * sine)
    energy = is_open / _STEP_DEG * np.cos(offshore) / cosine
    total, along, across = (np.einsum("sc,cd->sd", energy * part, _SPREADING) for part in (1.0, sine, cosine))
    return np.sqrt(total), np.degrees(np.abs(np.arctan2(along, across)))


def sector_of(direction_deg: Array, facing_deg: Array | float) -> Integers:
    return np.round((direction_deg - facing_deg) / _STEP_DEG).astype(np.int64) % SECTORS
