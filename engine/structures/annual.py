"""Annual probabilities for a batch of structures that share their modes: fragility over the year's storms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.messages import Message
from engine.probability import Reliability, form
from engine.probability.arrays import Array, Mask
from engine.probability.fragility import LoadLevels
from engine.probability.systems import series_beta
from engine.structures.armour import expected_damage
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode, LimitStateOf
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
    sequels: tuple[FailureMode, ...] = ()

    @property
    def kind(self) -> StructureKind:
        return KINDS[self.modes[0].kind]

    def take(self, which: Any) -> "Batch":
        sections = {name: column[which] for name, column in self.sections.items()}
        resistance = {kind: factors[which] for kind, factors in self.resistance.items()}
        seas = {kind: seas.take(which) for kind, seas in self.seas.items()}
        return replace(self, sections=sections, seas=seas, resistance=resistance)

    def resized(self, size: Array) -> "Batch":
        return replace(self, sections=self.kind.dimension.resized(self.sections, size.reshape(-1, 1, 1, 1)))


@dataclass(frozen=True, eq=False)
class AnnualProbabilities:
    """Probabilities are by structure, rise and grade; `sampled` is by structure. The modes include the sequels.

    `solved` and `system_beta` are the fragility behind them. A mode of service has only one grade there.
    """

    modes: dict[str, Array]
    sampled: dict[str, Mask]
    system: Array
    damage_share: Array | None
    solved: dict[str, Reliability]
    system_beta: Array


def annual_probabilities(batch: Batch, *, with_damage: bool = True) -> AnnualProbabilities:
    """Without the damage, the sequels are left out too."""
    loadings = {kind: seas.loading(batch.sections) for kind, seas in batch.seas.items()}
    shape = (*batch.seas[batch.modes[0].kind].rises_m.shape[:2], batch.resistance[batch.modes[0].kind].shape[2])

    def solve(state: LimitStateOf, mode: FailureMode) -> Reliability:
        resistance = np.ones(1) if mode.service else batch.resistance[mode.kind]
        return form(state(loadings[mode.kind], resistance), tolerance=_TOLERANCE)

    def annual(beta: Array) -> Array:
        return np.broadcast_to(np.maximum(batch.levels.integrate(beta), LEAST_PROBABILITY), shape)

    solved = {mode.name: solve(mode.limit_state, mode) for mode in batch.modes + batch.sequels * with_damage}
    modes = {name: annual(reliability.beta) for name, reliability in solved.items()}
    series = [mode.name for mode in batch.modes]
    system, system_beta = modes[series[0]], solved[series[0]].beta
    if len(series) > 1:
        system_beta = series_beta([solved[name] for name in series], points=_SERIES_POINTS)
        parts = [modes[name] for name in series]
        system = np.clip(annual(system_beta), np.maximum.reduce(parts), sum(parts))

    damage = None
    for mode in batch.modes:
        if with_damage and mode.lesser_damage:
            shares, stages = zip(*mode.lesser_damage, strict=True)
            passed = [annual(solve(stage, mode).beta) for stage in stages]
            damage = expected_damage(shares, [*passed, modes[mode.name]]) + (0.0 if damage is None else damage)
    sampled = {name: np.asarray(reliability.sampled.any(axis=(1, 2, 3))) for name, reliability in solved.items()}
    return AnnualProbabilities(modes, sampled, system, damage, solved, system_beta)


def warnings_of(modes: Iterable[FailureMode], loading: Loading, count: int = 1) -> list[list[Message]]:
    """For each of `count` sections in one sea state, where it lies outside the range of a formula."""
    checks = dict.fromkeys([toe_wave_ranges, *(mode.ranges for mode in modes)])
    return range_warnings((tested for check in checks for tested in check(loading)), count)
