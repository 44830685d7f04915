"""Annual probabilities for a batch of structures that share their modes: fragility over the year's storms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.messages import Message
from engine.probability import form
from engine.probability.arrays import Array, Mask
from engine.probability.fragility import LoadLevels
from engine.probability.systems import series_beta
from engine.structures.armour import expected_damage
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.ranges import range_warnings, toe_wave_ranges
from engine.structures.registry import KINDS, StructureKind
from engine.structures.seas import Seas

LEAST_PROBABILITY = 1e-15

_TOLERANCE = 0.02  # of the design point, which leaves β within about 1e-4
_SERIES_POINTS = 6


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays have four axes: structure, rise, grade and sea state. `seas` and `resistance` are by a mode's kind."""

    modes: tuple[FailureMode, ...]
    levels: LoadLevels
    sections: Mapping[str, Array]
    seas: Mapping[str, Seas]
    resistance: Mapping[str, Array]

    @property
    def kind(self) -> StructureKind:
        return KINDS[self.modes[0].kind]

    def take(self, which: Any) -> "Batch":
        sections = {name: column[which] for name, column in self.sections.items()}
        resistance = {kind: factors[which] for kind, factors in self.resistance.items()}
        return Batch(
            self.modes, self.levels, sections, {kind: seas.take(which) for kind, seas in self.seas.items()}, resistance
        )

    def resized(self, size: Array) -> "Batch":
        return replace(self, sections=self.kind.dimension.resized(self.sections, size.reshape(-1, 1, 1, 1)))


@dataclass(frozen=True, eq=False)
class AnnualProbabilities:
    """Probabilities are by structure, rise and grade; `sampled` is by structure."""

    modes: dict[str, Array]
    sampled: dict[str, Mask]
    system: Array
    damage_share: Array | None


def annual_probabilities(batch: Batch, *, with_damage: bool = True) -> AnnualProbabilities:
    loadings = {kind: seas.loading(batch.sections) for kind, seas in batch.seas.items()}

    def annual(beta: Array) -> Array:
        return np.maximum(batch.levels.integrate(beta), LEAST_PROBABILITY)

    solved = {
        mode.name: form(mode.limit_state(loadings[mode.kind], batch.resistance[mode.kind]), tolerance=_TOLERANCE)
        for mode in batch.modes
    }
    modes = {name: annual(reliability.beta) for name, reliability in solved.items()}
    system = np.maximum.reduce(list(modes.values()))
    if len(modes) > 1:
        system = np.clip(annual(series_beta(list(solved.values()), points=_SERIES_POINTS)), system, sum(modes.values()))

    damage = None
    for mode in batch.modes:
        if with_damage and mode.lesser_damage:
            shares, stages = zip(*mode.lesser_damage, strict=True)
            loading, resistance = loadings[mode.kind], batch.resistance[mode.kind]
            passed = [annual(form(stage(loading, resistance), tolerance=_TOLERANCE).beta) for stage in stages]
            damage = expected_damage(shares, [*passed, modes[mode.name]]) + (0.0 if damage is None else damage)
    sampled = {name: np.asarray(reliability.sampled.any(axis=(1, 2, 3))) for name, reliability in solved.items()}
    return AnnualProbabilities(modes, sampled, system, damage)


def warnings_of(modes: Iterable[FailureMode], loading: Loading, count: int = 1) -> list[list[Message]]:
    """For each of `count` sections in one sea state, where it lies outside the range of a formula."""
    checks = dict.fromkeys([toe_wave_ranges, *(mode.ranges for mode in modes)])
    return range_warnings((tested for check in checks for tested in check(loading)), count)
