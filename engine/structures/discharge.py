"""The overtopping discharge for given waves at the toe, with its input checked."""

import numpy as np
from numpy.typing import ArrayLike

from engine.checks import NOT_FINITE, require_between, require_finite, require_positive
from engine.messages import InputError, Message
from engine.probability.arrays import Array, floats
from engine.probability.distributions import normal_quantile
from engine.structures.eurotop import Defence, scattered_l_s_m

_BOUNDS = {
    "front_slope_cot": (0, 100),
    "roughness_factor": (0.1, 1),
    "crest_berm_m": (0, 1000),
    "wave_angle_deg": (-90, 90),
}


def overtopping_l_s_m(
    *,
    hm0_m: ArrayLike,
    tm10_s: ArrayLike,
    depth_m: ArrayLike,
    freeboard_m: ArrayLike,
    front_slope_cot: ArrayLike = 0,
    roughness_factor: ArrayLike = 1,
    crest_berm_m: ArrayLike = 0,
    wave_angle_deg: ArrayLike = 0,
    quantile: ArrayLike = 0.5,
) -> Array:
    """The mean discharge over a wall or slope that a share `quantile` of measurements would stay below.

    The waves and the depth are those at the toe, and the angle is from the normal. `crest_berm_m` is the width of
    armour on the crest of a rough slope. The arguments broadcast.
    """
    given = _arrays(
        hm0_m=hm0_m,
        tm10_s=tm10_s,
        depth_m=depth_m,
        freeboard_m=freeboard_m,
        front_slope_cot=front_slope_cot,
        roughness_factor=roughness_factor,
        crest_berm_m=crest_berm_m,
        wave_angle_deg=wave_angle_deg,
        quantile=quantile,
    )
    for name in "hm0_m", "tm10_s", "depth_m":
        require_positive(name, given[name])
    for name, (low, high) in _BOUNDS.items():
        if given[name].size:
            require_between(name, given[name], low, high)
    share = given.pop("quantile")
    if ((share <= 0) | (share >= 1)).any():
        raise InputError(Message("Must be above 0 and below 1."), "quantile")
    return scattered_l_s_m(Defence(**given, foreshore=None), normal_quantile(share))


def _arrays(**given: ArrayLike) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for name, values in given.items():
        try:
            arrays[name] = floats(values)
        except (TypeError, ValueError):
            raise InputError(NOT_FINITE, name) from None
        require_finite(name, arrays[name])
        try:
            np.broadcast(*arrays.values())
        except ValueError:
            raise InputError(Message("Its shape does not match that of the other arrays."), name) from None
    return arrays
