"""A caisson tips about its heel (Yoshioka, eq. 7). Weights and buoyancy act at half the width."""

from engine.probability import LimitState
from engine.probability.arrays import Array
from engine.structures import caisson
from engine.structures.goda_pressure import goda_loads
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode


def limit_state(loading: Loading, resistance: Array) -> LimitState:
    loads = loading.shared(goda_loads)
    return LimitState(
        _margin,
        caisson.load_variables(loading),
        {
            **caisson.weight_terms(loading),
            "arm": resistance * loading["width_m"] / 2,
            "tipping": resistance * loads.uplift_moment_knm_m + loads.horizontal_moment_knm_m,
        },
    )


def safety_factor(loading: Loading) -> Array:
    """The righting moment, less that of the uplift, over the moment of the horizontal force, at nominal values."""
    loads = loading.shared(goda_loads)
    righting = caisson.nominal_weight_kn_m(loading) * loading["width_m"] / 2
    return (righting - loads.uplift_moment_knm_m) / loads.horizontal_moment_knm_m


def _margin(wave_force: Array, arm: Array, tipping: Array, **weights: Array) -> tuple[Array, list[Array]]:
    weight, by_weights = caisson.weight_in_water(**weights)
    return arm * weight - wave_force * tipping, [-tipping, *(arm * part for part in by_weights)]


OVERTURNING = FailureMode(
    name="overturning",
    kind="caisson",
    required=caisson.REQUIRED,
    optional=caisson.OPTIONAL,
    defaults=caisson.DEFAULTS,
    limit_state=limit_state,
    demand=caisson.needed_width,
    ranges=caisson.ranges,
)
