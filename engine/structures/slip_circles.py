"""Bishop's simplified method under a loaded strip on a mound, and the search for the least reliable circle.

x runs from the strip's seaward edge towards the harbour, and z up from the base. Every circle starts at that edge and
is given by half its chord at base level and by tan(θ/2), where θ is the angle at which it dives. Slices stand at Gauss
points between the places where the load, the soil or the surface changes, so a dozen do the work of hundreds.

Problems are solved side by side, in the columns ("lanes") of one small table. The arithmetic is in plain loops over
the lanes, with no inner loop and only inlined calls, so that the compiler gives it to the processor's vector units.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from engine.probability.arrays import Array

# No fast maths: it would round a lane differently by its place, so that one section's answer depended on others.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}  # not for Python to call
_kernel = njit(cache=True, nogil=True, error_model="numpy")
_step = njit(error_model="numpy", **_INNER)
_inline = njit(error_model="numpy", forceinline=True, **_INNER)
_pasted = njit(inline="always")

_GAUSS = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))
_LEAST_M = 0.2
_FLATTEST, _STEEPEST = 0.002, 0.95
_FARTHEST_BETA = 6.0
_BULGES = (0.09, 0.22, 0.45, 0.33, 0.8)  # the last two on clay only
_SWEEPS = ((0.25, 0.06), (0.12, 0.03), (0.06, 0.015))  # steps in reach and bulge
_HOPELESS = (1.5, 0.5, 0.15)  # how far behind the best β a family may lie and still earn that sweep

_LANES = 104  # few enough for the table to stay in the cache
_VECTOR = 8

# The first row of each part of the table. As plain ints, each would have the helpers compiled again.
_GROUND, _MEAN, _SD, _UPLIFT, _HORIZONTAL = np.array([0, 9, 14, 19, 20])  # the problem
_U, _NEXT_U = np.array([21, 26])  # where the margin is linearised, and the design point that follows from that
_TRIAL, _BEST, _START = np.array([31, 34, 37])  # circles, as β, reach and bulge
_BOUNDS, _PROBES, _BAR = np.array([40, 42, 45])  # of the reach; β of three circles near the start; the β to beat
_HALF_CHORD, _DIVE, _STATE, _RESISTANCE = np.array([46, 47, 48, 53])  # what `_margins` takes,
_RADIUS, _CENTRE_Z, _STRIP_END, _SEABED, _EDGES = np.array([54, 55, 56, 57, 58])  # works out
_MARGIN, _SLOPES = np.array([65, 66])  # and gives
_ROWS = 71

Trial = tuple[float, float, float]
"""A circle tried: its β, reach and bulge."""


class Ground(NamedTuple):
    """The strip, the berm behind it, the mound's slope and height, both soils and their weight in water."""

    strip_m: float
    berm_m: float
    slope_cot: float
    height_m: float
    rubble_kpa: float
    rubble_tan: float
    seabed_kpa: float
    seabed_tan: float
    weight_kn_m3: float


@_kernel
def margins(grounds: Array, circles: Array, states: Array, resistance: Array) -> Array:
    """For each column, Yoshioka's eq. 8 and its derivatives by the five rows of `states`.

    Those are the factors on cohesion, tan φ and the ground's weight, then the vertical and horizontal loads.
    """
    answers, lanes = np.empty((6, len(resistance))), np.zeros((_ROWS, _LANES))
    resistances = resistance[None, :]
    for first in range(0, len(resistance), _LANES):
        count = min(_LANES, len(resistance) - first)
        _load(lanes, _GROUND, grounds, first, count)
        _load(lanes, _HALF_CHORD, circles, first, count)
        _load(lanes, _STATE, states, first, count)
        _load(lanes, _RESISTANCE, resistances, first, count)
        _margins(lanes, count)
        for row in range(6):
            for i in range(count):
                answers[row, first + i] = lanes[_MARGIN + row, i]
    return answers


@_kernel
def critical_circles(grounds: Array, means: Array, sds: Array, waves: Array) -> Array:
    """For each column, the half chord and dive of the circle of least β, and an estimate of that β.

    The five normal variables are those of `_linear_betas`; `waves` holds the nominal uplift and horizontal force.
    """
    found, lanes, spare = np.empty((3, grounds.shape[1])), np.zeros((_ROWS, _LANES)), np.zeros((_ROWS, _LANES))
    starts = np.empty((3 * len(_BULGES), 5, _LANES))
    for first in range(0, grounds.shape[1], _LANES):
        count = min(_LANES, grounds.shape[1] - first)
        _load(lanes, _GROUND, grounds, first, count)
        _load(lanes, _MEAN, means, first, count)
        _load(lanes, _SD, sds, first, count)
        _load(lanes, _UPLIFT, waves, first, count)
        _search(lanes, count, starts, spare, np.empty(_LANES, np.int64))
        for i in range(count):
            beta, reach, bulge = _trial(lanes, _BEST, i)
            found[0, first + i], found[1, first + i] = _circle(_ground(lanes, i), math.exp(reach), bulge)
            found[2, first + i] = beta
    return found


@_pasted
def _search(lanes: Array, count: int, starts: Array, spare: Array, which: Array) -> None:
    """Leaves each lane's circle of least β in `_BEST`."""
    for i in range(count):
        _put_five(lanes, _U, i, (0.0, 0.0, 0.0, 0.0, 0.0))
        lanes[_TRIAL + 1, i], lanes[_TRIAL + 2, i], lanes[_BEST, i] = 0.5, _BULGES[1], np.inf
    _linearise_again(lanes, count)
    _first_circles(lanes, count, starts)
    for sweep in range(len(_SWEEPS)):
        for i in range(count):
            lanes[_BAR, i] = lanes[_BEST, i] + _HOPELESS[sweep]
            lanes[_BEST, i], lanes[_BEST + 1, i], lanes[_BEST + 2, i] = np.inf, 0.0, _FLATTEST
        for slot in range(len(starts)):
            _sweep(lanes, count, starts[slot], spare, which, _SWEEPS[sweep])
    for i in range(count):
        lanes[_TRIAL + 1, i], lanes[_TRIAL + 2, i] = 0.0, _FLATTEST  # all but a plane, just under the base
    _linearise_again(lanes, count)
    _try(lanes, count)


@_step
def _first_circles(lanes: Array, count: int, starts: Array) -> None:
    """Fills `starts` with trials and the bounds of their reach, by lane. One that is not used has no β.

    β has a separate hollow for circles that leave through the berm, the slope and the seabed, so each family gets a
    start. On clay, a circle that cuts the seabed and one that stays above it differ too, so each bulge gets one.
    """
    any_clay = False
    for i in range(count):
        any_clay |= _ground(lanes, i).seabed_kpa > 0
        for slot in range(len(starts)):
            starts[slot, 0, i] = np.nan
    for family in range(3):
        for i in range(count):
            lanes[_TRIAL + 1, i], lanes[_BOUNDS, i], lanes[_BOUNDS + 1, i] = _family(_ground(lanes, i), family)
        for k in range(len(_BULGES) if any_clay else 3):
            for i in range(count):
                lanes[_TRIAL + 2, i] = _BULGES[k]
            _linear_betas(lanes, count)
            for i in range(count):
                clay, trial = _ground(lanes, i).seabed_kpa > 0, _trial(lanes, _TRIAL, i)
                slot = family * len(_BULGES) + (k if clay else 0)
                if clay or k == 0 or (k < 3 and trial[0] < starts[slot, 0, i]):
                    starts[slot, 0, i], starts[slot, 1, i], starts[slot, 2, i] = trial
                    starts[slot, 3, i], starts[slot, 4, i] = lanes[_BOUNDS, i], lanes[_BOUNDS + 1, i]
                    _keep_if_best(lanes, i, trial)


@_inline
def _family(ground: Ground, family: int) -> tuple[float, float, float]:
    """The first, least and greatest reach of circles that leave through the berm, the slope or the seabed."""
    shoulder = math.log(1 + ground.berm_m / ground.strip_m)
    if family == 0:
        return min(0.5, shoulder * 0.7), 0.0, shoulder
    toe = math.log(1 + (ground.berm_m + ground.slope_cot * ground.height_m) / ground.strip_m) - 1e-9
    return (toe - 0.3 * (toe - shoulder), shoulder, toe) if family == 1 else (toe + 0.2, toe, toe + 3)


@_step
def _sweep(lanes: Array, count: int, start: Array, spare: Array, which: Array, steps: tuple) -> None:
    """Improves one start in the lanes where it is not hopeless, which are packed together in `spare`."""
    packed = int(np.int64(0))  # a literal would have the steps compiled twice
    for i in range(count):
        which[packed] = i
        packed += start[0, i] <= lanes[_BAR, i]
    if not packed:
        return
    for row in range(_NEXT_U):
        for j in range(packed):
            spare[row, j] = lanes[row, which[j]]
    for j in range(packed):
        i = which[j]
        spare[_TRIAL + 1, j], spare[_TRIAL + 2, j], spare[_BEST, j] = start[1, i], start[2, i], np.inf
        spare[_BOUNDS, j], spare[_BOUNDS + 1, j] = start[3, i], start[4, i]
    _linearise_again(spare, packed)
    _try(spare, packed)
    for axis in range(1, 3):
        _descend(spare, packed, axis, steps[axis - 1])
    for j in range(packed):
        i = which[j]
        start[0, i], start[1, i], start[2, i] = trial = _trial(spare, _BEST, j)
        _keep_if_best(lanes, i, trial)
        _put_five(lanes, _U, i, _five(spare, _U, j))


@_step
def _descend(lanes: Array, count: int, axis: int, longest_step: float) -> None:
    """Tries two circles beside the best, along the reach (1) or the bulge (2), then the bottom of their parabola."""
    for i in range(count):
        best = _trial(lanes, _BEST, i)
        _put_trial(lanes, _START, i, best)
        _put_trial(lanes, _TRIAL, i, best)
    for probe in range(3):
        for i in range(count):
            least, most = (lanes[_BOUNDS, i], lanes[_BOUNDS + 1, i]) if axis == 1 else (_FLATTEST, _STEEPEST)
            step, beta, place = min(longest_step, (most - least) / 3), lanes[_START, i], lanes[_START + axis, i]
            first = place + step if place + step <= most else place - 2 * step
            second = place - step if place - step >= least else place + 2 * step
            moved = first if probe == 0 else second
            if probe == 2:
                slope = (lanes[_PROBES, i] - beta) / (first - place)
                curvature = (slope - (lanes[_PROBES + 1, i] - beta) / (second - place)) / (first - second)
                bottom = (place + first - slope / max(curvature, 1e-9)) / 2
                moved = min(max(bottom, place - 3 * step, least), place + 3 * step, most)
            lanes[_TRIAL + axis, i] = place if step < 1e-6 else moved
        _linear_betas(lanes, count)
        for i in range(count):
            lanes[_PROBES + probe, i] = lanes[_TRIAL, i]
            _keep_if_best(lanes, i, _trial(lanes, _TRIAL, i))


@_pasted
def _try(lanes: Array, count: int) -> None:
    _linear_betas(lanes, count)
    for i in range(count):
        _keep_if_best(lanes, i, _trial(lanes, _TRIAL, i))


@_pasted
def _linearise_again(lanes: Array, count: int) -> None:
    """Moves `_U` a step towards the trial's design point."""
    _linear_betas(lanes, count)
    for i in range(count):
        _put_five(lanes, _U, i, _five(lanes, _NEXT_U, i))


@_step
def _linear_betas(lanes: Array, count: int) -> None:
    """The trial's β, with its margin linearised at `_U`: of cohesion, tan φ, ground weight, caisson weight, waves."""
    assert lanes.shape[1] == _LANES  # tells the compiler that rows cannot overlap
    for i in range(count):
        lanes[_HALF_CHORD, i] = math.exp(lanes[_TRIAL + 1, i])
    for i in range(_whole_vectors(count)):
        mean, sd, u = _five(lanes, _MEAN, i), _five(lanes, _SD, i), _five(lanes, _U, i)
        wave = mean[4] + sd[4] * u[4]
        loads = (mean[3] + sd[3] * u[3] - wave * lanes[_UPLIFT, i], wave * lanes[_HORIZONTAL, i])
        _put_five(lanes, _STATE, i, (mean[0] + sd[0] * u[0], mean[1] + sd[1] * u[1], mean[2] + sd[2] * u[2], *loads))
        circle = _circle(_ground(lanes, i), lanes[_HALF_CHORD, i], lanes[_TRIAL + 2, i])
        lanes[_HALF_CHORD, i], lanes[_DIVE, i], lanes[_RESISTANCE, i] = circle[0], circle[1], 1.0
    _margins(lanes, count)
    for i in range(_whole_vectors(count)):
        by, sd, u = _five(lanes, _SLOPES, i), _five(lanes, _SD, i), _five(lanes, _U, i)
        by_wave = by[4] * lanes[_HORIZONTAL, i] - by[3] * lanes[_UPLIFT, i]
        g = (by[0] * sd[0], by[1] * sd[1], by[2] * sd[2], by[3] * sd[3], by_wave * sd[4])
        inverse_norm = 1 / math.sqrt(g[0] ** 2 + g[1] ** 2 + g[2] ** 2 + g[3] ** 2 + g[4] ** 2)
        beta = (lanes[_MARGIN, i] - g[0] * u[0] - g[1] * u[1] - g[2] * u[2] - g[3] * u[3] - g[4] * u[4]) * inverse_norm
        step = -min(max(beta, -_FARTHEST_BETA), _FARTHEST_BETA) * inverse_norm
        lanes[_TRIAL, i] = beta
        _put_five(lanes, _NEXT_U, i, (step * g[0], step * g[1], step * g[2], step * g[3], step * g[4]))


@_step
def _margins(lanes: Array, count: int) -> None:
    assert lanes.shape[1] == _LANES
    for i in range(_whole_vectors(count)):
        half_chord, dive = lanes[_HALF_CHORD, i], lanes[_DIVE, i]
        entry_cos, radius = (1 - dive * dive) / (1 + dive * dive), half_chord * (1 + dive * dive) / (2 * dive)
        lanes[_RADIUS, i], lanes[_CENTRE_Z, i] = radius, radius * entry_cos
        strip_end, seabed, edges = _stretches(_ground(lanes, i), half_chord, dive, radius, radius * entry_cos)
        lanes[_STRIP_END, i], lanes[_SEABED, i] = strip_end, seabed
        lanes[_EDGES, i], lanes[_EDGES + 1, i] = edges[:2]
        _put_five(lanes, _EDGES + 2, i, edges[2:])
        _put_five(lanes, _SLOPES, i, (0.0, 0.0, 0.0, 0.0, -entry_cos))
    for edge in range(_EDGES, _EDGES + 6):
        for place, share in _GAUSS:
            for i in range(_whole_vectors(count)):
                _add_slice(lanes, i, lanes[edge + 1, i], max(lanes[edge, i] - lanes[edge + 1, i], 0.0), place, share)
    for i in range(_whole_vectors(count)):
        state, by = _five(lanes, _STATE, i), _five(lanes, _SLOPES, i)
        lanes[_MARGIN, i] = state[0] * by[0] + state[2] * by[2] + state[3] * by[3] + state[4] * by[4]


@_inline
def _add_slice(lanes: Array, i: int, start: float, span: float, place: float, share: float) -> None:
    """Adds to the margin's derivatives the slice at one Gauss point of a stretch."""
    ground, radius, resistance = _ground(lanes, i), lanes[_RADIUS, i], lanes[_RESISTANCE, i]
    cohesion, friction, weight, vertical, _ = _five(lanes, _STATE, i)
    in_seabed = abs(start + span / 2) < lanes[_SEABED, i]
    strength = ground.seabed_kpa if in_seabed else ground.rubble_kpa
    nominal_tan = ground.seabed_tan if in_seabed else ground.rubble_tan
    surcharge = 1 / ground.strip_m if start + span / 2 > lanes[_STRIP_END, i] else 0.0
    tan, half_tan = friction * nominal_tan, start + place * span
    scale = 2 / (1 + half_tan * half_tan)
    sin, cos = half_tan * scale, scale - 1
    width = radius * cos * scale * share * span
    past_shoulder = max(lanes[_HALF_CHORD, i] - radius * sin - ground.strip_m - ground.berm_m, 0.0)
    surface = -min(past_shoulder / ground.slope_cot, ground.height_m)
    soil = ground.weight_kn_m3 * (surface - lanes[_CENTRE_Z, i] + radius * cos)
    pressure = weight * soil + vertical * surcharge
    inverse, inverse_slope = _inverse_m(cos + sin * tan)
    net = (resistance * tan * inverse - sin) * width
    shear = cohesion * strength + pressure * tan
    lanes[_SLOPES, i] += resistance * strength * inverse * width
    lanes[_SLOPES + 1, i] += resistance * nominal_tan * (pressure * inverse + shear * inverse_slope * sin) * width
    lanes[_SLOPES + 2, i] += soil * net
    lanes[_SLOPES + 3, i] += surcharge * net


@_inline
def _inverse_m(m: float) -> tuple[float, float]:
    """1/m and its derivative. Bishop's m runs to zero where a circle leaves steeply: below 0.2, follow the tangent."""
    inverse = 1 / max(m, _LEAST_M)
    return inverse * (2 - m * inverse), -inverse * inverse


@_inline
def _stretches(ground: Ground, half_chord: float, dive: float, radius: float, centre_z: float) -> tuple:
    """As tan(θ/2): the strip's end, the seabed's top, and seven edges in descending order from entry to exit."""
    shoulder = ground.strip_m + ground.berm_m
    in_seabed = math.sqrt(max(radius**2 - (centre_z + ground.height_m) ** 2, 0.0))
    exit_x = 2 * half_chord
    if exit_x > shoulder:
        quadratic, linear = 1 + ground.slope_cot**2, ground.slope_cot * (shoulder - half_chord) + centre_z
        drop = (math.sqrt(linear**2 + quadratic * shoulder * (exit_x - shoulder)) - linear) / quadratic
        exit_x = shoulder + ground.slope_cot * drop if drop < ground.height_m else half_chord + in_seabed
    leaving = _half_tan(half_chord - exit_x, radius)
    strip_end = _half_tan(half_chord - ground.strip_m, radius)
    berm_end = _half_tan(half_chord - min(shoulder, exit_x), radius)
    down = _half_tan(in_seabed, radius) if in_seabed > 0 else leaving
    seabed = down if in_seabed > 0 else 0.0
    down, up = max(down, leaving), max(-down if in_seabed > 0 else leaving, leaving)
    toe = _half_tan(half_chord - min(shoulder + ground.slope_cot * ground.height_m, exit_x), radius)
    first, last = max(strip_end, down), min(berm_end, up)
    second, third = min(strip_end, down), max(berm_end, up)
    edges = (dive, first, max(second, third), min(second, third), max(last, toe), min(last, toe), leaving)
    return strip_end, seabed, edges


@_inline
def _half_tan(offset: float, radius: float) -> float:
    return offset / (radius + math.sqrt(max(radius * radius - offset * offset, 0.0)))


@_inline
def _circle(ground: Ground, strips: float, bulge: float) -> tuple[float, float]:
    """The half chord and dive of the circle that meets the surface so many strips away: e to its reach.

    `bulge` is the tangent of half the angle between the circle and the straight line to that place.
    """
    exit_x = ground.strip_m * strips
    drop = min(max(exit_x - ground.strip_m - ground.berm_m, 0.0) / ground.slope_cot, ground.height_m)
    length = math.sqrt(exit_x**2 + drop**2)
    tilt = drop / (exit_x + length)
    bulge = min(bulge, (_STEEPEST - tilt) / (1 + _STEEPEST * tilt))
    rise, run = bulge + tilt, 1 - bulge * tilt
    return length * rise * run / (2 * bulge * (1 + tilt**2)), rise / run


@_inline
def _whole_vectors(count: int) -> int:
    """The lanes past `count` hold leftovers, whose answers are not read."""
    return -(-count // _VECTOR) * _VECTOR


@_step
def _load(lanes: Array, row: int, values: Array, first: int, count: int) -> None:
    for k in range(len(values)):
        source = values[k, first:]
        for i in range(count):
            lanes[row + k, i] = source[i]


@_inline
def _keep_if_best(lanes: Array, i: int, trial: Trial) -> None:
    best = _trial(lanes, _BEST, i)
    _put_trial(lanes, _BEST, i, trial if trial[0] < best[0] else best)


@_inline
def _trial(lanes: Array, row: int, i: int) -> Trial:
    return lanes[row, i], lanes[row + 1, i], lanes[row + 2, i]


@_inline
def _put_trial(lanes: Array, row: int, i: int, trial: Trial) -> None:
    lanes[row, i], lanes[row + 1, i], lanes[row + 2, i] = trial


@_inline
def _ground(lanes: Array, i: int) -> Ground:
    return Ground(*_five(lanes, _GROUND, i)[:4], *_five(lanes, _GROUND + 4, i))


@_inline
def _five(lanes: Array, row: int, i: int) -> tuple[float, float, float, float, float]:
    return lanes[row, i], lanes[row + 1, i], lanes[row + 2, i], lanes[row + 3, i], lanes[row + 4, i]


@_inline
def _put_five(lanes: Array, row: int, i: int, values: tuple) -> None:
    lanes[row, i], lanes[row + 1, i], lanes[row + 2, i], lanes[row + 3, i], lanes[row + 4, i] = values
