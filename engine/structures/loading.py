"""Sections in sea states: what every failure mode starts from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.probability import Lognormal
from engine.probability.arrays import Array
from engine.waves.climate import T13_PER_TP
from engine.waves.transformation import ToeWaves, goda_heights

T = TypeVar("T")

_CALM_M = 0.01


def toe_height(log_sd: ArrayLike) -> Lognormal:
    """The height at the toe over Goda's: lognormal, with a median of 1."""
    mean = np.exp(np.square(log_sd) / 2)
    return Lognormal(mean, mean * np.sqrt(np.expm1(np.square(log_sd))))


@dataclass(frozen=True, eq=False)
class Loading:
    """All arrays broadcast against each other. `sections` has an array for each field, with defaults filled in."""

    sections: Mapping[str, Array]
    offshore_hs_m: Array
    tp_s: Array
    rise_m: Array
    _shared: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __getitem__(self, name: str) -> Array:
        return self.sections[name]

    @cached_property
    def level_m(self) -> Array:
        return self["design_tide_m"] + self.rise_m

    @cached_property
    def depth_m(self) -> Array:
        """At the toe. A toe that dries is given the least depth, for storms pile water on the shore."""
        return self.depth_over_m("bed_level_m")

    @cached_property
    def equivalent_hs_m(self) -> Array:
        """Goda's H0′: the deep-water height after the shelter of the site."""
        return np.maximum(self["exposure_factor"] * self.offshore_hs_m, _CALM_M)

    @cached_property
    def waves(self) -> ToeWaves:
        return goda_heights(self.equivalent_hs_m, T13_PER_TP * self.tp_s, self.depth_m, self["bed_slope"])

    def depth_over_m(self, level: str) -> Array:
        return np.maximum(self.level_m - self[level], self["least_depth_m"])

    def shared(self, derive: Callable[["Loading"], T]) -> T:
        """`derive(self)`, computed once however many modes ask for it."""
        if derive not in self._shared:
            self._shared[derive] = derive(self)
        return self._shared[derive]
