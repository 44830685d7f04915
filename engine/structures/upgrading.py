"""The upgrades that bring a batch of structures to their targets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.probability.arrays import Array, Integers
from engine.probability.distributions import normal_quantile
from engine.structures.annual import AnnualProbabilities, Batch, annual_probabilities
from engine.structures.sizing import least_size


@dataclass(frozen=True, slots=True)
class Sized:
    """The value that each enlarged field needs, and the table and row of the new probabilities."""

    needed: dict[str, float]
    annual: AnnualProbabilities
    row: int


def upgrades(batch: Batch, annual: AnnualProbabilities, rows: Integers, targets: Array) -> list[Sized | None]:
    """For these rows of the batch, the sizes that meet their targets as built; None where no size does."""
    if len(batch.resistance) == 1 or not rows.size:
        return _sized(batch.take(rows), annual.system[rows], targets[rows])
    return _sized_by_part(batch.take(rows), {name: table[rows] for name, table in annual.modes.items()}, targets[rows])


def _sized_by_part(batch: Batch, modes: dict[str, Array], targets: Array) -> list[Sized | None]:
    """For a wall and its armour. Each part may have half the target, or all that the other leaves of it."""
    worst = {mode.name: modes[mode.name][..., 0].max(axis=1) for mode in batch.modes}
    whole = batch
    needed: list[dict[str, float]] = [{} for _ in targets]
    reached = np.ones(len(targets), bool)
    for mode in batch.modes:
        part = replace(batch, modes=(mode,), sequels=())
        share = np.maximum(targets - (sum(worst.values()) - worst[mode.name]), targets / 2)
        short, name = np.flatnonzero(worst[mode.name] > share), part.kind.dimension.name
        sizes = batch.sections[name].ravel().copy()
        for row, found in zip(short, _sized(part.take(short), modes[mode.name][short], share[short]), strict=True):
            if found:
                needed[row] |= found.needed
                sizes[row] = found.needed[name]
            else:
                reached[row] = False
        batch = replace(part.resized(sizes), modes=whole.modes, sequels=whole.sequels)
    upgraded = annual_probabilities(batch)
    return [Sized(sizes, upgraded, row) if reached[row] else None for row, sizes in enumerate(needed)]


def _sized(batch: Batch, system: Array, targets: Array) -> list[Sized | None]:
    """Each is sized at its worst rise. Should another rise then miss the target, it is sized again from there."""
    sized: list[Sized | None] = [None] * len(targets)
    places = np.arange(len(targets))
    while places.size:
        needed = _least_size_at_worst_rise(batch, system[..., 0], targets)
        found = np.flatnonzero(np.isfinite(needed))
        if not found.size:
            break
        batch, targets, places = batch.take(found).resized(needed[found]), targets[found], places[found]
        upgraded = annual_probabilities(batch)
        short = upgraded.system[..., 0].max(axis=1) > targets
        for row in np.flatnonzero(~short).tolist():
            sized[places[row]] = Sized({batch.kind.dimension.name: float(needed[found[row]])}, upgraded, row)
        batch, system, targets, places = batch.take(short), upgraded.system[short], targets[short], places[short]
    return sized


def _least_size_at_worst_rise(batch: Batch, as_built: Array, targets: Array) -> Array:
    worst = as_built.argmax(axis=1)
    new = {kind: factors[:, :, :1] for kind, factors in batch.resistance.items()}
    single = replace(batch, seas={kind: seas.at_rise(worst) for kind, seas in batch.seas.items()}, resistance=new)

    def surplus(probability: Array, target: Array) -> Array:
        return normal_quantile(target) - normal_quantile(np.minimum(probability, 1 - 1e-12))

    def surplus_at(which: Any, sizes: Array) -> Array:
        system = annual_probabilities(single.take(which).resized(sizes), with_damage=False).system
        return surplus(system.ravel(), targets[which])

    dimension = batch.kind.dimension
    present = batch.sections[dimension.name].ravel()
    return least_size(dimension, present, surplus(as_built.max(axis=1), targets), surplus_at)
