"""The tide's harmonic constituents: their speeds, and their phases and nodal factors on any day.

Arguments are Doodson's, and phases are lags on Greenwich. The nodal factors are the usual series in the longitude of
the moon's node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.probability.arrays import Array, floats

Phasors = NDArray[np.complex128]

# Degrees at noon on 1 January 2000, and degrees a day: the mean longitudes of the moon, the sun, the moon's perigee and
# the sun's perigee, and last that of the moon's node.
_LONGITUDES = floats([218.3165, 280.4665, 83.3532, 282.9373, 125.0445])
_SPEEDS = floats([13.17639648, 0.98564736, 0.11140353, 0.00004708, -0.05295377])
_NOON_2000 = 10957.5

# f = Σ a cos kN from k = 0, and u = Σ b sin kN degrees from k = 1.
_NODAL = {
    "M2": ((1.0004, -0.0373, 0.0002, 0.0), (-2.14, 0.0, 0.0)),
    "K1": ((1.0060, 0.1150, -0.0088, 0.0006), (-8.86, 0.68, -0.07)),
    "O1": ((1.0089, 0.1871, -0.0147, 0.0014), (10.80, -1.34, 0.19)),
    "K2": ((1.0241, 0.2863, 0.0083, -0.0015), (-17.74, 0.68, -0.04)),
    "J1": ((1.0129, 0.1676, -0.0170, 0.0016), (-12.94, 1.34, -0.19)),
    "OO1": ((1.1027, 0.6504, 0.0317, -0.0014), (-36.68, 4.02, -0.57)),
    "MF": ((1.0429, 0.4135, -0.0040, 0.0), (-23.74, 2.68, -0.38)),
    "MM": ((1.0000, -0.1300, 0.0013, 0.0), (0.0, 0.0, 0.0)),
}


class Constituent(NamedTuple):
    """Multiples of lunar time and of the first four longitudes, a fixed angle, and the nodal factors with powers."""

    doodson: tuple[int, int, int, int, int]
    offset_deg: float
    nodal: dict[str, float]


_M2 = {"M2": 1.0}
CONSTITUENTS = {
    "M2": Constituent((2, 0, 0, 0, 0), 0, _M2),
    "K1": Constituent((1, 1, 0, 0, 0), 90, {"K1": 1}),
    "S2": Constituent((2, 2, -2, 0, 0), 0, {}),
    "O1": Constituent((1, -1, 0, 0, 0), -90, {"O1": 1}),
    "N2": Constituent((2, -1, 0, 1, 0), 0, _M2),
    "P1": Constituent((1, 1, -2, 0, 0), -90, {}),
    "K2": Constituent((2, 2, 0, 0, 0), 0, {"K2": 1}),
    "Q1": Constituent((1, -2, 0, 1, 0), -90, {"O1": 1}),
    "SA": Constituent((0, 0, 1, 0, 0), 0, {}),
    "SSA": Constituent((0, 0, 2, 0, 0), 0, {}),
    "M4": Constituent((4, 0, 0, 0, 0), 0, {"M2": 2}),
    "MS4": Constituent((4, 2, -2, 0, 0), 0, _M2),
    "MN4": Constituent((4, -1, 0, 1, 0), 0, {"M2": 2}),
    "NU2": Constituent((2, -1, 2, -1, 0), 0, _M2),
    "MU2": Constituent((2, -2, 2, 0, 0), 0, _M2),
    "L2": Constituent((2, 1, 0, -1, 0), 180, _M2),
    "2N2": Constituent((2, -2, 0, 2, 0), 0, _M2),
    "T2": Constituent((2, 2, -3, 0, 1), 0, {}),
    "LDA2": Constituent((2, 1, -2, 1, 0), 180, _M2),
    "EPS2": Constituent((2, -3, 2, 1, 0), 0, _M2),
    "2SM2": Constituent((2, 4, -4, 0, 0), 0, {"M2": -1}),
    "MSN2": Constituent((2, 3, -2, -1, 0), 0, {}),
    "MKS2": Constituent((2, 0, 2, 0, 0), 0, {"M2": 1, "K2": 1}),
    "J1": Constituent((1, 2, 0, -1, 0), 90, {"J1": 1}),
    "NO1": Constituent((1, 0, 0, 1, 0), 90, {"J1": 1}),
    "OO1": Constituent((1, 3, 0, 0, 0), 90, {"OO1": 1}),
    "RHO1": Constituent((1, -2, 2, -1, 0), -90, {"O1": 1}),
    "2Q1": Constituent((1, -3, 0, 2, 0), -90, {"O1": 1}),
    "S1": Constituent((1, 1, -1, 0, 0), 180, {}),
    "M3": Constituent((3, 0, 0, 0, 0), 180, {"M2": 1.5}),
    "MK3": Constituent((3, 1, 0, 0, 0), 90, {"M2": 1, "K1": 1}),
    "MO3": Constituent((3, -1, 0, 0, 0), -90, {"M2": 1, "O1": 1}),
    "MK4": Constituent((4, 2, 0, 0, 0), 0, {"M2": 1, "K2": 1}),
    "S4": Constituent((4, 4, -4, 0, 0), 0, {}),
    "M6": Constituent((6, 0, 0, 0, 0), 0, {"M2": 3}),
    "2MS6": Constituent((6, 2, -2, 0, 0), 0, {"M2": 2}),
    "2MN6": Constituent((6, -1, 0, 1, 0), 0, {"M2": 3}),
    "M8": Constituent((8, 0, 0, 0, 0), 0, {"M2": 4}),
    "MSF": Constituent((0, 2, -2, 0, 0), 0, {"M2": -1}),
    "MF": Constituent((0, 2, 0, 0, 0), 0, {"MF": 1}),
    "MM": Constituent((0, 1, 0, -1, 0), 0, {"MM": 1}),
}
"""In order of importance: of two that a record cannot tell apart, the first is kept."""


def cycles_per_day(names: Sequence[str]) -> Array:
    lunar = 360 + _SPEEDS[1] - _SPEEDS[0]
    return _doodson(names) @ np.append(lunar, _SPEEDS[:4]) / 360


def daily_phasors(names: Sequence[str], days: Array) -> Phasors:
    """f exp i(V + u), by day and constituent. A day is a number from 1 January 1970, and may have a fraction."""
    longitudes = np.radians(_LONGITUDES + _SPEEDS * (days[:, None] - _NOON_2000))
    lunar = 2 * np.pi * (days % 1) + longitudes[:, 1] - longitudes[:, 0]
    angle = np.column_stack([lunar, longitudes[:, :4]]) @ _doodson(names).T
    angle += np.radians([CONSTITUENTS[name].offset_deg for name in names])

    node = longitudes[:, 4:] * np.arange(4)
    factors, shifts = (floats(terms) for terms in zip(*_NODAL.values(), strict=True))
    powers = floats([[CONSTITUENTS[name].nodal.get(basic, 0) for name in names] for basic in _NODAL])
    angle += np.radians(np.sin(node[:, 1:]) @ shifts.T) @ powers
    return np.exp(np.log(np.cos(node) @ factors.T) @ np.abs(powers) + 1j * angle)


def hourly_turns(names: Sequence[str]) -> Phasors:
    """By hour and constituent, what turns a day's phasor into that of 0 to 23 hours later."""
    return np.exp(2j * np.pi * np.arange(24)[:, None] / 24 * cycles_per_day(names))


def _doodson(names: Sequence[str]) -> Array:
    return floats([CONSTITUENTS[name].doodson for name in names]).reshape(-1, 5)
