"""The yearly Markov chain of an asset's condition, and Tsujioka's unit-step B-model as its default."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers

MAX_STATES = 30
"""Of a chain built for assessments, failure included."""


@dataclass(frozen=True)
class Chain:
    """Hidden states of damage in order, then failure. A grade is a run of states, so time spent in it matters.

    The three tuples have one entry for each state but failure. In a year, state i keeps the asset with the chance
    `stay[i]`, sends it straight to the first state of the next grade with the chance `skip[i]`, and otherwise passes
    it to state i + 1. The B-model never skips. The arrays that the properties give are shared and read-only.
    """

    stay: tuple[float, ...]
    skip: tuple[float, ...]
    grades: tuple[int, ...]

    def __post_init__(self) -> None:
        if not self.grades or not len(self.stay) == len(self.skip) == len(self.grades):
            raise InputError(Message("A chain needs a chance to stay, a chance to skip and a grade for each state."))
        if self.grades[0] != 0 or any(later - earlier not in (0, 1) for earlier, later in pairwise(self.grades)):
            raise InputError(Message("A chain's states must pass through every grade, from best to worst."), "grades")
        if not all(0 <= p < 1 and 0 <= q <= 1 - p + 1e-12 for p, q in zip(self.stay, self.skip, strict=True)):
            raise InputError(Message("Each state needs chances from 0 to 1, and some chance to move on."), "stay")

    @classmethod
    def from_life(cls, mean_life_years: float, life_sd_years: float, grade_count: int) -> "Chain":
        """The B-model for an assessment: at least one state a grade, and at most `MAX_STATES` in all.

        Where those limits bind, the mean is kept and the deviation is the nearest that they allow. A chain takes at
        least a year over each grade, so a shorter mean life is raised to that.
        """
        steps = b_model_steps(mean_life_years, life_sd_years * life_sd_years)
        return cls.from_steps(mean_life_years, max(grade_count, min(steps, MAX_STATES - 1)), grade_count)

    @classmethod
    def from_steps(cls, mean_life_years: float, steps: int, grade_count: int) -> "Chain":
        """The B-model that fails after `steps` moves. Better grades take the spare states."""
        each, spare = divmod(steps, grade_count)
        grades = tuple(grade for grade in range(grade_count) for _ in range(each + (grade < spare)))
        return cls((max(0.0, 1 - steps / mean_life_years),) * steps, (0.0,) * steps, grades)

    @classmethod
    def from_grade_years(
        cls, grade_years: Sequence[float], mean_life_years: float, life_sd_years: float, grade_count: int
    ) -> "Chain":
        """As `from_life`, but the grades share the life as `grade_years` do: see `life_of`.

        On a scale of another length, the grades between best and worst are spaced evenly along those years.
        """
        reached = np.interp(np.linspace(0, 1, grade_count), np.linspace(0, 1, len(grade_years) + 1), [0, *grade_years])
        durations = np.diff(reached, append=life_of(grade_years)) * mean_life_years / life_of(grade_years)
        steps = len(cls.from_life(mean_life_years, life_sd_years, grade_count).grades)
        counts = np.ones(grade_count, int)
        for _ in range(steps - grade_count):
            counts[np.argmax(durations / counts)] += 1
        stay = np.repeat(np.maximum(0.0, 1 - counts / durations), counts)
        return cls(tuple(stay.tolist()), (0.0,) * steps, tuple(np.repeat(np.arange(grade_count), counts).tolist()))

    @property
    def states(self) -> int:
        """Failure included."""
        return len(self.grades) + 1

    @property
    def grade_count(self) -> int:
        return self.grades[-1] + 1

    @cached_property
    def state_grades(self) -> Integers:
        """[states]: each state's grade index, and `grade_count` for failure."""
        return _read_only(np.array([*self.grades, self.grade_count], dtype=np.int64))

    @cached_property
    def first_states(self) -> Integers:
        """[grade_count + 1]: the state in which each grade begins, then failure."""
        return _read_only(np.searchsorted(self.state_grades, np.arange(self.grade_count + 1)))

    @cached_property
    def transition_matrix(self) -> Array:
        """[states, states], from row to column in one year. Upper triangular; failure is absorbing."""
        standing = np.arange(self.states - 1)
        matrix = np.diag([*self.stay, 1.0])
        matrix[standing, standing + 1] = np.maximum(0.0, 1 - np.add(self.stay, self.skip))
        matrix[standing, self.first_states[self.state_grades[:-1] + 1]] += self.skip
        return _read_only(matrix)

    @cached_property
    def _years_in_states(self) -> Array:
        """The fundamental matrix: expected years in each standing state (column), from each (row)."""
        return np.linalg.inv(np.eye(self.states - 1) - self.transition_matrix[:-1, :-1]).astype(np.float64)

    @cached_property
    def remaining_life_years(self) -> Array:
        """[states]: expected years to failure from each state."""
        return _read_only(np.append(self._years_in_states.sum(axis=1), 0.0))

    @cached_property
    def grade_durations_years(self) -> Array:
        """[grade_count]: expected years that a new asset spends in each grade."""
        return _read_only(np.add.reduceat(self._years_in_states[0], self.first_states[:-1]))

    @property
    def mean_life_years(self) -> float:
        return float(self.remaining_life_years[0])

    @property
    def life_sd_years(self) -> float:
        mean = self.mean_life_years
        second_moment = 2 * self._years_in_states[0] @ self.remaining_life_years[:-1] - mean
        return math.sqrt(max(0.0, second_moment - mean**2))

    def grade_chances(self, states: Array) -> Array:
        """Sums chances by state [..., states] into chances by grade [..., grade_count + 1], failure last."""
        return np.minimum(np.add.reduceat(states, self.first_states, axis=-1), 1.0)

    def forecast(self, years: int, start: Array | None = None) -> Array:
        """[years + 1, states]: the chances now and after each year without repair, from `start` or from new."""
        path = np.empty((years + 1, self.states))
        path[0] = np.eye(1, self.states) if start is None else start
        for year in range(years):
            path[year + 1] = path[year] @ self.transition_matrix
        return path

    def to_json(self) -> dict[str, Any]:
        return {"stay": list(self.stay), "skip": list(self.skip), "grades": list(self.grades)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Chain":
        return cls(tuple(stored["stay"]), tuple(stored["skip"]), tuple(stored["grades"]))


def life_of(grade_years: Sequence[float]) -> float:
    """The mean life of an asset that reaches its second and later grades so many years from new.

    The worst grade is assumed to last as long as the others do on average.
    """
    return grade_years[-1] * (1 + 1 / len(grade_years))


def b_model_steps(mean_life_years: float, life_variance: float) -> int:
    """Moves from new to failure, b - 1 = ceil(E² / (E + Var)), for a life of mean E years and variance Var years².

    Tsujioka et al., section 4. A move takes at least a year, so there are never more moves than whole years in E.
    """
    if not 0 < mean_life_years <= 1e6:
        raise InputError(Message("The mean life must be above 0 and at most a million years."), "mean_life_years")
    if not life_variance >= 0:
        raise InputError(Message("The variance of the life cannot be negative."), "life_variance")
    # Rounded first, so that a whole number that floating point left just above itself gains no state.
    steps = math.ceil(round(mean_life_years**2 / (mean_life_years + life_variance), 9))
    return max(1, min(steps, math.floor(mean_life_years)))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
