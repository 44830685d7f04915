"""From the design calculation to what is stated: credit for the storms survived, and the range over the storm fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.probability import Reliability
from engine.probability.arrays import Array, floats
from engine.probability.fragility import LoadLevels
from engine.structures.annual import LEAST_PROBABILITY, AnnualProbabilities, Batch
from engine.structures.cases import StructureCase
from engine.structures.experience import Experience
from engine.structures.modes import FailureMode
from engine.structures.rate_bands import band_weights
from engine.waves.history import STORMS_KEPT_A_YEAR

_UNTESTED = 1e-4  # with so small a chance of having failed by now, standing says nothing


@dataclass(frozen=True, slots=True)
class Stated:
    """`probability` is by structure, rise and grade. `bounds` has the low and high end in place of the rise."""

    probability: Array
    bounds: Array

    def joined(self) -> Array:
        return np.concatenate([self.probability, self.bounds], axis=1)

    @classmethod
    def split(cls, joined: Array) -> "Stated":
        return cls(joined[:, :-2], joined[:, -2:])


@dataclass(frozen=True, slots=True)
class Credited:
    """`modes` has the sequels too. `stood` is each structure's chance of having stood through its storms."""

    modes: dict[str, Stated]
    system: Stated
    stood: Array


def credited(
    batch: Batch,
    annual: AnnualProbabilities,
    cases: Sequence[StructureCase],
    years_fitted: Sequence[float],
    experience: Mapping[str, Experience],
) -> Credited:
    """`experience` is by the name of each mode of collapse. No figure ends above that of the design calculation."""
    grades, levels = len(cases[0].resistance), batch.levels
    years = [max(round(fitted), 1) for fitted in years_fitted]
    weights, coarse = (floats([band_weights(some, count) for count in years]) for some in (levels, levels.coarser))

    def design(probability: Array, beta: Array) -> Stated:
        first = probability[:, :1, -grades:]
        ends = levels.integrate(beta[:, :1, -grades:], weights[:, 1:, None])
        low, high = np.minimum(ends[:, :1], first), np.maximum(ends[:, 1:], first)
        return Stated(probability[..., -grades:], np.concatenate([low.clip(LEAST_PROBABILITY), high], axis=1))

    def survivors(before: Stated, beta: Array, lasting: Array, mode: FailureMode) -> tuple[Stated, Array]:
        chance = floats(
            [case.stood.breach_chances if mode.sequel_of and case.stood else [1] * grades for case in cases]
        )
        curves = beta[:, :, -grades:], lasting[:, :, -grades:]
        return _given_survival(levels.coarser, cases, coarse, before, *curves, experience[mode.name], chance)

    every = (*batch.modes, *batch.sequels)
    modes = {mode.name: design(annual.modes[mode.name], annual.solved[mode.name].beta) for mode in every}
    system = design(annual.system, annual.system_beta) if len(batch.modes) > 1 else modes[batch.modes[0].name]
    share = floats([case.assumptions.lasting_error_share for case in cases])[:, None, None, None]
    lasting = {mode.name: _lasting(annual.solved[mode.name], mode, share) for mode in every if not mode.service}
    before, stood = dict(modes), {}
    for mode in every:
        if not mode.service:
            beta = annual.solved[mode.name].beta
            modes[mode.name], stood[mode.name] = survivors(modes[mode.name], beta, lasting[mode.name], mode)

    collapse = [mode for mode in batch.modes if not mode.service]
    if len(collapse) > 1:  # the modes share their lasting variables, so they are conditioned as one, like the weakest
        weakest = np.argmin([annual.solved[mode.name].beta for mode in collapse], axis=0)
        shares = np.choose(weakest, [lasting[mode.name] for mode in collapse])
        system, stood[collapse[0].name] = survivors(system, annual.system_beta, shares, collapse[0])
        parts = {mode.name: modes[mode.name].joined() for mode in collapse}
        whole = np.minimum(system.joined(), sum(parts.values()))
        modes |= {name: Stated.split(np.minimum(part, whole)) for name, part in parts.items()}
        system, stood = Stated.split(whole), {"": stood[collapse[0].name]}
    elif len(batch.modes) > 1:  # what the armour adds to overtopping falls with its own chance
        passing, now, then = modes[batch.modes[0].name].joined(), modes[collapse[0].name], before[collapse[0].name]
        added = np.maximum(system.joined() - passing, 0) * now.joined() / then.joined()
        system = Stated.split(np.maximum(passing + added, now.joined()))
    else:
        system = modes[batch.modes[0].name]
    return Credited(modes, system, np.prod([np.ones(len(cases)), *stood.values()], axis=0))


def _lasting(solved: Reliability, mode: FailureMode, error_share: Array) -> Array:
    """The share of the margin's variance that is the same in every storm."""
    shares = dict.fromkeys(mode.lasting, floats(1.0)) | dict.fromkeys(mode.model_errors, error_share)
    return floats(sum(shares[name] * alpha**2 for name, alpha in solved.direction.items() if name in shares))


def _given_survival(
    levels: LoadLevels,
    cases: Sequence[StructureCase],
    weights: Array,
    before: Stated,
    beta: Array,
    lasting: Array,
    experience: Experience,
    chance: Array,
) -> tuple[Stated, Array]:
    from engine.probability.survival import Trials, given_survival

    worst_held = np.array([max(case.stood.grades) if case.stood else 0 for case in cases])
    exposed = (chance * before.probability[:, 0])[np.arange(len(cases)), worst_held] * np.maximum(experience.years, 1)
    rows = np.flatnonzero((experience.years > 0) & (exposed > _UNTESTED))
    joined, stood = before.joined(), np.ones(len(cases))
    if len(rows):
        trials = Trials(
            experience.place[rows],
            experience.grade[rows],
            experience.closes[rows],
            experience.unknown_years[rows],
            chance[rows],
            _shared_out(chance[rows], before.probability[rows, 0]),
        )
        past = _past_beta(beta[rows], [cases[row] for row in rows.tolist()])
        found, stood[rows] = given_survival(levels, weights[rows], beta[rows], lasting[rows], past, trials)
        first = found[:, :1, :, 0]
        ends = np.minimum(found[:, :1, :, 1], first), np.maximum(found[:, :1, :, 2], first)
        joined[rows] = np.minimum(joined[rows], np.concatenate([found[..., 0], *ends], axis=1).clip(LEAST_PROBABILITY))
    return Stated.split(joined), stood


def _shared_out(chance: Array, annual: Array) -> Array:
    """A chance of destruction that is less than certain counts once a year, so the year's damaging storms share it."""
    storms = np.minimum(-np.log1p(-np.minimum(annual, 1 - 1e-12)), STORMS_KEPT_A_YEAR)
    return np.where(chance < 1, chance * annual / storms, 1.0)


def _past_beta(beta: Array, cases: Sequence[StructureCase]) -> Array:
    """The sea stood lower then, so the same storms tested it less. The change between the first two rises says how."""
    if beta.shape[1] == 1:
        return beta[:, 0]
    step_m = floats([case.rises_m[1] - case.rises_m[0] for case in cases])
    lower_m = floats(
        [case.rises_m[0] - case.stood.rise_m if case.stood and case.stood.rise_m is not None else 0 for case in cases]
    )
    back = np.divide(lower_m, step_m, out=np.zeros(len(cases)), where=np.abs(step_m) > 1e-3).clip(-3, 3)
    return beta[:, 0] + np.maximum(np.nan_to_num(beta[:, 0] - beta[:, 1], posinf=0) * back[:, None, None], 0)
