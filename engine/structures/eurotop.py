"""Mean overtopping discharge by the mean-value formulas of EurOtop (2018), calibrated on the CLASH tests.

With Q = q / √(g Hm0³), each formula is ln Q = top - fall: the top is ln Q at no freeboard, and the fall grows as
(rate · freeboard / Hm0)^power. Each has a lognormal error, so the scatter widens as the discharge falls.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.probability import LimitState, Lognormal
from engine.probability.arrays import Array, Mask, floats
from engine.waves.transformation import GRAVITY_M_S2, deep_water_length_m, surf_similarity

REGIMES = (
    "wall_no_foreshore",
    "wall_non_impulsive",
    "wall_impulsive",
    "slope_breaking",
    "slope_non_breaking",
    "slope_shallow_foreshore",
)
STEEPEST_SLOPE_COT = 0.3
"""Anything steeper counts as a wall."""
COEFFICIENT_SD = 0.24
"""The log deviation at no freeboard, which no test reaches: that of eq. 7.5, amid the manual's 0.13 to 0.41."""
IMPULSIVE_SD = 0.41
"""The log deviation of eq. 7.7 and 7.8, which holds above their median."""

_WEIR = 0.54  # eq. 5.20
_BREAKING_POWER = 1.3
_IMPULSIVE_KNEE = 3.0
_SURE_OF_SMOOTH = 0.9  # of a smooth slope's fall: 99% of the rough tests let less over than its median
_TINY = 1e-300


@dataclass(frozen=True, slots=True, kw_only=True)
class Defence:
    """A wall or slope and the waves at its toe. The arrays broadcast.

    `foreshore` says whether the bed affects a wall's waves. By default it does where the toe is within four wave
    heights, and not beyond five. `crest_berm_m` is the width of armour on the crest, and counts on rough slopes only.
    """

    hm0_m: Array
    tm10_s: Array
    depth_m: Array
    freeboard_m: Array
    front_slope_cot: Array
    roughness_factor: Array
    crest_berm_m: Array | float = 0.0
    wave_angle_deg: Array | float = 0.0
    foreshore: bool | None = None


@dataclass(frozen=True, slots=True)
class Calibration:
    """What is taken from measurements: one correction, and the log deviation of the fall.

    Past the `knee`, the fall on rough slopes and at walls in deep water grows only as a logarithm. That is the shape
    which EurOtop gives impulsive walls, whose knee is 3. Above the median, `rough_upper_sd` is the error in what
    armour adds to the fall.
    """

    knee: float
    decay_sd: float
    smooth_slope_decay_sd: float
    rough_upper_sd: float


CLASH = Calibration(knee=3.09, decay_sd=0.273, smooth_slope_decay_sd=0.223, rough_upper_sd=0.563)
"""Fitted by `benchmarks/overtopping_fit.py`."""
UNCORRECTED = replace(CLASH, knee=np.inf)
"""Its median is the manual's own value."""


class Estimate(NamedTuple):
    """The median of ln Q is top - fall.

    As ln Hm0 grows, ln q gains `lift`, and ln(fall) loses `easing`. The errors are lopsided: tests reach far below the
    median, but less far above it. There the `upper` deviations hold, and the `sure` share of the fall has no error.
    """

    top: Array
    fall: Array
    lift: Array
    easing: Array
    regime: Array
    decay_sd: Array
    upper_sd: Array
    upper_decay_sd: Array
    sure: Array
    sure_easing: Array

    def errors(self, upward: Mask) -> tuple[Array, Array, Array]:
        """The log deviations of the discharge and of its fall, and the part of the fall that has no error."""
        level, spread = (
            np.where(upward, self.upper_sd, COEFFICIENT_SD),
            np.where(upward, self.upper_decay_sd, self.decay_sd),
        )
        return level, spread, self.sure * self.fall * upward


class _Curve(NamedTuple):
    """A formula without its freeboard. `bend` is one over its knee, or zero."""

    top: Any
    rate: Any
    power: Any
    bend: Any
    regime: Any


class _Slope(NamedTuple):
    """The lesser of two curves holds, and `berm` adds to its fall. A smooth slope would have `smooth` of that fall."""

    breaking: _Curve
    surging: _Curve
    berm: Array
    smooth: Array


def discharge_l_s_m(defence: Defence, calibration: Calibration = CLASH) -> tuple[Array, Array]:
    """The median of the mean discharge, and the index in `REGIMES` of the formula that gave most of it."""
    found = estimate(defence, calibration)
    return np.exp(found.top - found.fall) * unit_l_s_m(defence), floats(found.regime)


def scattered_l_s_m(defence: Defence, deviations: ArrayLike, calibration: Calibration = CLASH) -> Array:
    """The discharge at which `discharge_limit_state` has a β of `deviations`."""
    found, beta = estimate(defence, calibration), floats(deviations)
    level, spread, sure = found.errors(beta > 0)
    fall = unsure = found.fall - sure
    for _ in range(40):  # the design point lies along the gradient there; each step gains on it
        norm = np.hypot(level, spread * fall)
        fall = np.sqrt(fall * unsure * np.exp(-beta * spread**2 * fall / norm))
    return np.exp(found.top + beta * level**2 / norm - sure - fall) * unit_l_s_m(defence)


def discharge_limit_state(
    defence: Defence, allowed_l_s_m: ArrayLike, height_sd: ArrayLike = 0.0, found: Estimate | None = None
) -> LimitState:
    """The discharge passes the allowed. The variables are lognormal factors with a median of 1.

    `coefficient` scales the discharge and `decay` its fall. If any `height_sd` is not zero, `toe_height` scales Hm0
    with that log deviation; the formula and its influence factors stay those of the median height. `found` is the
    defence's estimate, if it is at hand.
    """
    found = found or estimate(defence, CLASH)
    room = np.log(floats(allowed_l_s_m) / unit_l_s_m(defence)) - found.top
    level, spread, sure = found.errors(room + found.fall > 0)
    variables = {"coefficient": _factor(level), "decay": _factor(spread)}
    if not np.any(height_sd):
        return LimitState(_margin, variables, {"room": room + sure, "fall": found.fall - sure})
    rest = found.fall - sure
    easing = found.easing + (found.easing - found.sure_easing) * sure / (rest + 1e-9)
    falls = {"sure": sure, "sure_easing": found.sure_easing, "rest": rest, "easing": easing}
    variables["toe_height"] = _factor(height_sd)
    return LimitState(_margin_with_height, variables, {"room": room, "lift": found.lift, **falls})


def needed_freeboard_m(defence: Defence, discharge_l_s_m: ArrayLike) -> Array:
    """The freeboard at which the median is this discharge; negative where the waves alone cannot give it."""
    wanted = floats(discharge_l_s_m) / unit_l_s_m(defence)
    relative, at_crest = _by_shape(defence, np.log(wanted), _wall_freeboard, _slope_freeboard)
    weir = np.maximum(wanted - np.exp(at_crest), 0) / _WEIR
    return defence.hm0_m * (relative - np.cbrt(weir * weir))


def estimate(defence: Defence, calibration: Calibration) -> Estimate:
    """A crest under water adds the flow over a weir to that at no freeboard."""
    relative = defence.freeboard_m / defence.hm0_m
    found = Estimate(
        *_by_shape(
            defence,
            np.maximum(relative, 0),
            lambda walls, above: _on_wall(walls, above, calibration),
            lambda slopes, above: _on_slope(slopes, above, calibration),
        )
    )
    under = relative < 0
    if not np.any(under):
        return found
    submerged = np.maximum(-relative, 0)
    weir, waves = _WEIR * submerged * np.sqrt(submerged), np.exp(found.top - found.fall * under)
    top = np.log(np.exp(found.top) + weir)
    return found._replace(
        top=np.where(under, top, found.top),
        fall=np.where(under, top - np.log(waves + weir), found.fall),
        lift=found.lift * (waves / (waves + weir)),
    )


def unit_l_s_m(defence: Defence) -> Array:
    """The discharge at which Q is 1."""
    return 1000 * defence.hm0_m * np.sqrt(GRAVITY_M_S2 * defence.hm0_m)


def _wall(defence: Defence, calibration: Calibration) -> tuple[_Curve, Array]:
    """Eq. 7.1 without a foreshore, 7.5 with one, and 7.7 for impulsive waves, which bends into 7.8 at a fall of 3.

    The manual changes to impulsive waves at h² / (Hm0 L) = 0.23 (eq. 7.4). Here the terms pass from one formula to the
    next over a range, so that the discharge does not jump. With the curve comes the share of eq. 7.7 in it.
    """
    height, depth, length = defence.hm0_m, defence.depth_m, deep_water_length_m(defence.tm10_s)
    impulsive = _ramp(depth * depth / (height * length), 0.28, 0.18) * (defence.foreshore is not False)
    deep = (1 - impulsive) * (_ramp(depth / height, 4, 5) if defence.foreshore is None else not defence.foreshore)
    pulsating = 1 - impulsive - deep
    oblique = 1 - 0.0062 * np.minimum(np.abs(defence.wave_angle_deg), 45)  # eq. 7.16
    curve = _Curve(
        top=deep * np.log(0.047) + pulsating * np.log(0.05) + impulsive * np.log(0.011 * np.sqrt(length / depth)),
        rate=(deep * 2.35 + pulsating * 2.78 + impulsive * 2.2) / oblique,
        power=1 + 0.3 * deep,
        bend=deep / calibration.knee + impulsive / _IMPULSIVE_KNEE,
        regime=np.where(impulsive >= 0.5, 2, deep < 0.5),
    )
    return curve, impulsive


def _slope(defence: Defence, calibration: Calibration) -> _Slope:
    """Eq. 5.10 for breaking waves, and its upper limit: 5.11 or 6.5, 5.18 if steep, or 5.15 if the waves are long."""
    cot, roughness, armoured = defence.front_slope_cot, defence.roughness_factor, _armoured(defence)
    surf = surf_similarity(defence.hm0_m, defence.tm10_s, cot)
    oblique = 1 - (0.0033 + 0.003 * armoured) * np.minimum(np.abs(defence.wave_angle_deg), 80)  # eq. 5.29 and 6.9
    # Eq. 6.7: surging waves feel less of the roughness. Armour is taken to lie on a permeable core.
    surged = np.minimum(roughness + (1 - roughness) * _ramp(surf, 5, 10), 1 - 0.4 * armoured)
    steep = np.maximum(2 - cot, 0) * (1 - armoured)  # eq. 5.18 is for smooth slopes
    top, rate = np.log(0.09 - 0.01 * steep**2.1), np.minimum(1.5 + 0.42 * steep**1.5, 2.35)
    # Eq. 5.15 takes over between ξ = 5 and 7. It is for long waves, so a face steeper than 1 in 2 adds nothing to ξ.
    long = surf * np.minimum(cot / 2, 1)
    shallow = _ramp(long, 5, 7)
    bend = armoured / calibration.knee
    return _Slope(
        _Curve(np.log(0.023 * np.sqrt(cot) * surf), 2.7 / (roughness * oblique) / surf, _BREAKING_POWER, bend, 3),
        _Curve(
            top=top + shallow * (-0.79 * np.log(10) - top),
            rate=(rate + shallow * (1 / (0.33 + 0.022 * long) - rate)) / (surged * oblique),
            power=1.3 - 0.3 * shallow,
            bend=bend,
            regime=4 + (shallow >= 0.5),
        ),
        berm=armoured * np.maximum(1.5 * defence.crest_berm_m / defence.hm0_m - np.log(3.06), 0),  # eq. 6.8
        smooth=roughness**1.3,
    )


def _armoured(defence: Defence) -> Array:
    """1 for rock and concrete units, whose γf is at most 0.6, and 0 for grass, blocks and anything smoother."""
    return _ramp(defence.roughness_factor, 0.9, 0.6)


def _on_wall(defence: Defence, relative: Array, calibration: Calibration) -> Estimate:
    wall, impulsive = _wall(defence, calibration)
    straight = (wall.rate * relative) ** wall.power
    fall, elasticity = _bent(straight, wall.bend)
    sd, upper_sd = floats(calibration.decay_sd), COEFFICIENT_SD + impulsive * (IMPULSIVE_SD - COEFFICIENT_SD)
    easing = wall.power * elasticity
    return Estimate(wall.top, fall, floats(1.5), easing, wall.regime, sd, upper_sd, sd, impulsive, easing)


def _on_slope(defence: Defence, relative: Array, calibration: Calibration) -> Estimate:
    breaking, surging, berm, smooth = _slope(defence, calibration)
    first, second = ((curve.rate * relative) ** curve.power for curve in (breaking, surging))
    top, breaks = np.minimum(breaking.top, surging.top), breaking.top - first < surging.top - second
    straight = np.maximum(top - breaking.top + first, top - surging.top + second) + berm
    # ξ falls as the root of the height, which halves what a breaking wave gains by its height.
    gain = np.where(breaks, _BREAKING_POWER / 2 * first, surging.power * second) + berm + np.log(3.06) * (berm > 0)
    fall, elasticity = _bent(straight, breaking.bend)
    least = smooth * straight  # the correction never lets more over a rough slope than over a smooth one
    unbent = np.minimum(gain / (straight + _TINY), 3)
    easing = unbent * np.where(fall < least, 1, elasticity)
    fall, regime = np.maximum(fall, least), np.where(breaks, breaking.regime, surging.regime)
    armoured, smooth_sd = _armoured(defence), calibration.smooth_slope_decay_sd
    lower, upper = (
        smooth_sd + armoured * (sd - smooth_sd) for sd in (calibration.decay_sd, calibration.rough_upper_sd)
    )
    sure = armoured * _SURE_OF_SMOOTH * least / (fall + _TINY)
    return Estimate(top, fall, 1.5 - 0.5 * breaks, easing, regime, lower, floats(COEFFICIENT_SD), upper, sure, unbent)


def _wall_freeboard(defence: Defence, log_wanted: Array) -> tuple[Array, Array]:
    """The freeboard in wave heights, and ln Q at none."""
    wall, _ = _wall(defence, CLASH)
    return _straightened(np.maximum(wall.top - log_wanted, 0), wall.bend) ** (1 / wall.power) / wall.rate, wall.top


def _slope_freeboard(defence: Defence, log_wanted: Array) -> tuple[Array, Array]:
    """The freeboard in wave heights, and ln Q at none."""
    breaking, surging, berm, smooth = _slope(defence, CLASH)
    top = np.minimum(breaking.top, surging.top)
    fall = np.maximum(top - log_wanted, 0)
    left = np.minimum(_straightened(fall, breaking.bend), fall / smooth) - berm - top
    first, second = (np.maximum(left + curve.top, 0) ** (1 / curve.power) / curve.rate for curve in (breaking, surging))
    at_crest = top - np.maximum(_bent(berm, breaking.bend)[0], smooth * berm) if np.any(berm) else top
    return np.minimum(first, second), at_crest


def _bent(straight: Array, bend: Array) -> tuple[Array, Array]:
    """A fall that goes on as a logarithm past its knee, and the derivative of its log by that of the straight fall."""
    past = np.maximum(bend * straight, 1)
    knees = 1 + np.log(past)
    return straight * knees / past, 1 / knees


def _straightened(fall: Array, bend: Array) -> Array:
    knees = np.maximum(bend * fall, 1)
    return fall * np.exp(knees - 1) / knees


_Branch = Callable[[Defence, Array], tuple[Array, ...]]
_ARRAYS = [field.name for field in fields(Defence) if field.name not in ("freeboard_m", "foreshore")]


def _by_shape(defence: Defence, values: Array, on_wall: _Branch, on_slope: _Branch) -> list[Array]:
    """Gives the walls to one function and the slopes to the other, and joins their answers."""
    wall = np.less(defence.front_slope_cot, STEEPEST_SLOPE_COT)
    shape = np.broadcast(values, *(getattr(defence, name) for name in _ARRAYS)).shape
    if wall.all() or not wall.any():
        return [np.broadcast_to(part, shape) for part in (on_wall if wall.all() else on_slope)(defence, values)]

    def chosen(array: ArrayLike, where: Mask) -> Any:
        return np.broadcast_to(array, shape)[where] if np.ndim(array) else array

    joined: list[Array] = []
    for branch, where in (on_wall, np.broadcast_to(wall, shape)), (on_slope, np.broadcast_to(~wall, shape)):
        some = replace(defence, **{name: chosen(getattr(defence, name), where) for name in _ARRAYS})
        parts = branch(some, chosen(values, where))
        joined = joined or [np.empty(shape) for _ in parts]
        for whole, part in zip(joined, parts, strict=True):
            whole[where] = part
    return joined


def _ramp(value: Array, start: float, end: float) -> Array:
    """From 0 at `start` to 1 at `end`."""
    return np.clip((value - start) / (end - start), 0, 1)


def _factor(log_sd: ArrayLike) -> Lognormal:
    """With a median of 1."""
    excess = np.expm1(np.square(floats(log_sd)))
    return Lognormal(np.sqrt(1 + excess), np.sqrt((1 + excess) * excess))


def _margin(coefficient: Array, decay: Array, room: Array, fall: Array) -> tuple[Array, list[Array]]:
    return room - np.log(coefficient) + decay * fall, [-1 / coefficient, fall]


def _margin_with_height(
    coefficient: Array, decay: Array, toe_height: Array, room: Array, lift: Array, easing: Array, **falls: Array
) -> tuple[Array, list[Array]]:
    higher, sure_easing = np.log(toe_height), falls["sure_easing"]
    sure, rest = falls["sure"] * np.exp(-sure_easing * higher), falls["rest"] * np.exp(-easing * higher)
    margin = room - np.log(coefficient) - lift * higher + sure + decay * rest
    return margin, [-1 / coefficient, rest, -(lift + sure_easing * sure + easing * decay * rest) / toe_height]
