"""The mound or the seabed gives way under a caisson's heel (Yoshioka, eq. 8), on the slip circle of least β.

As in the paper, the vertical load spreads evenly over twice its distance from the heel, and that width is fixed by the
mean loads. The circle is found at full resistance, and serves every grade.

A footing moves the heel outwards, and so widens that strip. It adds no weight, buoyancy or uplift, and the rear berm
starts at its edge.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.messages import Message
from engine.probability import LimitState
from engine.probability.arrays import Array, dot, floats
from engine.structures import caisson
from engine.structures.goda_pressure import goda_loads
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.ranges import Range

_NARROWEST_STRIP = 0.02  # of the width: where the resultant has left the base
_STRONGEST = 100.0
_GROUND = ("strip", "berm", "slope", "height", "rubble_kpa", "rubble_tan", "seabed_kpa", "seabed_tan", "unit_weight")


@dataclass(frozen=True, slots=True)
class SlipCircle:
    """A circle from the loaded strip's seaward edge: half its chord at base level, and tan(θ/2) of its entry angle."""

    ground: dict[str, Array]
    half_chord_m: Array
    dive: Array
    estimated_beta: Array

    @property
    def radius_m(self) -> Array:
        return self.half_chord_m * (1 + self.dive**2) / (2 * self.dive)

    @property
    def centre_from_heel_m(self) -> Array:
        return self.half_chord_m - self.ground["strip"]

    @property
    def centre_above_base_m(self) -> Array:
        return self.radius_m - self.half_chord_m * self.dive


def limit_state(loading: Loading, resistance: Array) -> LimitState:
    return circle_limit_state(loading, resistance, loading.shared(critical_circle))


def circle_limit_state(loading: Loading, resistance: Array, circle: SlipCircle) -> LimitState:
    loads = loading.shared(goda_loads)
    return LimitState(
        _margin,
        {**caisson.load_variables(loading), **caisson.ground_variables(loading)},
        {
            **caisson.weight_terms(loading),
            **circle.ground,
            "half_chord": circle.half_chord_m,
            "dive": circle.dive,
            "resistance": resistance,
            "horizontal": loads.horizontal_kn_m,
            "uplift": loads.uplift_kn_m,
        },
    )


def critical_circle(loading: Loading) -> SlipCircle:
    """The circle of least β."""
    variables = caisson.load_variables(loading)
    wave = variables.pop("wave_force")
    mean_factors = {name: floats(variable.mean) for name, variable in variables.items()}
    weight, by_factors = caisson.weight_in_water(**mean_factors, **caisson.weight_terms(loading))
    scatter = [part * floats(variable.sd) for part, variable in zip(by_factors, variables.values(), strict=True)]
    ground = caisson.ground_variables(loading).values()
    sds = [*(variable.sd for variable in ground), np.sqrt(dot(scatter, scatter)), wave.sd]
    return _searched(loading, [*(variable.mean for variable in ground), weight, wave.mean], sds)


def safety_factor(loading: Loading) -> Array:
    """Bishop's F at nominal values: by what cohesion and tan φ can be divided before the worst circle slips."""
    weight = caisson.nominal_weight_kn_m(loading)
    low, high = floats(1 / _STRONGEST), floats(_STRONGEST)
    for _ in range(20):
        middle = np.sqrt(low * high)
        # Any scatter will do: only the sign of the least β is used.
        sds: list[ArrayLike] = [0.1 / middle, 0.1 / middle, 0.0, 0.0, 0.1]
        holds = _searched(loading, [1 / middle, 1 / middle, 1.0, weight, 1.0], sds).estimated_beta > 0
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return np.sqrt(low * high)


def ranges(loading: Loading) -> Iterator[Range]:
    """Those of the footing and the ground. The loads' ranges come with overturning, which needs no other field."""
    footing, on_mound = loading["footing_width_m"], loading["base_level_m"] > loading["bed_level_m"]
    share, spare_m = footing / loading["width_m"], loading["berm_width_m"] - footing
    yield Range(Message("The footing over the width"), share, 0, 0.25, Message("footings taken as rigid"))
    yield Range(Message("The front berm less the footing (m)"), spare_m, 0, 500, Message("bases on a mound"), on_mound)
    for name in ("cohesion_cov", "tan_phi_cov"):
        yield Range(name, loading[name], 0, 0.3, Message("strengths with a normal scatter"))


def _searched(loading: Loading, means: Sequence[ArrayLike], sds: Sequence[ArrayLike]) -> SlipCircle:
    """`means` and `sds` are of the factors on cohesion, tan φ and ground weight, the caisson's weight and the waves."""
    from engine.structures.slip_circles import critical_circles

    loads = loading.shared(goda_loads)
    ground = _ground(loading, weight=floats(means[3]), wave_force=floats(means[4]))
    rows, shape = _rows([*ground.values(), *means, *sds, loads.uplift_kn_m, loads.horizontal_kn_m])
    found = critical_circles(rows[:9], rows[9:14], rows[14:19], rows[19:])
    return SlipCircle(ground, *found.reshape(3, *shape))


def _ground(loading: Loading, weight: Array, wave_force: Array) -> dict[str, Array]:
    loads, width = loading.shared(goda_loads), loading["width_m"]
    moment = weight * width / 2 - wave_force * (loads.uplift_moment_knm_m + loads.horizontal_moment_knm_m)
    vertical = np.maximum(weight - wave_force * loads.uplift_kn_m, 1e-6)
    footings = 2 * loading["footing_width_m"]
    values = (
        np.clip(2 * moment / vertical + footings, _NARROWEST_STRIP * width, width + footings),
        loading["rear_berm_width_m"],
        loading["mound_slope_cot"],
        loading["base_level_m"] - loading["bed_level_m"],
        loading["rubble_cohesion_kpa"],
        np.tan(np.radians(loading["rubble_friction_deg"])),
        loading["seabed_cohesion_kpa"],
        np.tan(np.radians(loading["seabed_friction_deg"])),
        loading["ground_weight_kn_m3"],
    )
    return dict(zip(_GROUND, values, strict=True))


def _margin(wave_force: Array, horizontal: Array, uplift: Array, **given: Array) -> tuple[Array, list[Array]]:
    from engine.structures.slip_circles import margins

    inputs = [
        given.pop(name)
        for name in (*_GROUND, "resistance", "half_chord", "dive", "cohesion", "tan_phi", "ground_weight")
    ]
    weight, by_weights = caisson.weight_in_water(**given)
    rows, _ = _rows([*inputs, weight - wave_force * uplift, wave_force * horizontal])
    margin, *by_ground, by_vertical, by_horizontal = margins(rows[:9], rows[10:12], rows[12:], rows[9])
    by_wave = by_horizontal * horizontal - by_vertical * uplift
    return margin, [by_wave, *(by_vertical * part for part in by_weights), *by_ground]


def _rows(arrays: Sequence[ArrayLike]) -> tuple[Array, tuple[int, ...]]:
    """The arrays broadcast, flattened and stacked, and the shape that they had."""
    shape = np.broadcast(*arrays).shape
    rows = np.empty((len(arrays), *shape))
    for index, array in enumerate(arrays):
        rows[index] = array
    return rows.reshape(len(arrays), -1), shape


BEARING = FailureMode(
    name="bearing",
    kind="caisson",
    required=caisson.REQUIRED,
    optional=(
        *caisson.OPTIONAL,
        "rear_berm_width_m",
        "mound_slope_cot",
        "rubble_cohesion_kpa",
        "rubble_friction_deg",
        "seabed_cohesion_kpa",
        "seabed_friction_deg",
        "footing_width_m",
        "cohesion_cov",
        "tan_phi_cov",
    ),
    defaults={
        **caisson.DEFAULTS,
        "footing_width_m": lambda section, assumptions: 0.0,
        "rear_berm_width_m": lambda section, assumptions: (
            assumptions.berm_width_m if section.berm_width_m is None else section.berm_width_m
        ),
        # A seabed given a cohesion is clay, and one given no friction must be: neither takes the default of sand.
        "seabed_friction_deg": lambda section, assumptions: (
            0.0 if section.seabed_cohesion_kpa else assumptions.seabed_friction_deg
        ),
        "seabed_cohesion_kpa": lambda section, assumptions: (
            None if section.seabed_friction_deg == 0 else assumptions.seabed_cohesion_kpa
        ),
    },
    decisive=("footing_width_m", "rear_berm_width_m", "rubble_friction_deg", "seabed_friction_deg"),
    limit_state=limit_state,
    demand=caisson.needed_width,
    ranges=ranges,
)
