"""A caisson slides on its mound (Yoshioka, eq. 6)."""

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
        {**caisson.load_variables(loading), "friction": caisson.factor(*caisson.FRICTION)},
        {
            **caisson.weight_terms(loading),
            "nominal_friction": resistance * loading["friction"],
            "horizontal": loads.horizontal_kn_m,
            "uplift": loads.uplift_kn_m,
        },
    )


def safety_factor(loading: Loading) -> Array:
    """Friction over the horizontal force, at nominal values."""
    loads = loading.shared(goda_loads)
    return loading["friction"] * (caisson.nominal_weight_kn_m(loading) - loads.uplift_kn_m) / loads.horizontal_kn_m


def _margin(
    wave_force: Array, friction: Array, nominal_friction: Array, horizontal: Array, uplift: Array, **weights: Array
) -> tuple[Array, list[Array]]:
    weight, by_weights = caisson.weight_in_water(**weights)
    pressing, grip = weight - wave_force * uplift, friction * nominal_friction
    derivatives = [-grip * uplift - horizontal, *(grip * part for part in by_weights), nominal_friction * pressing]
    return grip * pressing - wave_force * horizontal, derivatives


SLIDING = FailureMode(
    name="sliding",
    kind="caisson",
    required=caisson.REQUIRED,
    optional=(*caisson.OPTIONAL, "friction"),
    defaults=caisson.DEFAULTS,
    limit_state=limit_state,
    demand=caisson.needed_width,
    ranges=caisson.ranges,
)
