"""Each asset's chances in the coming year, at today's condition."""

from dataclasses import dataclass

import numpy as np

from engine.assessment.hazards import Hazards
from engine.deterioration.chain import Chain
from engine.economics.model import either_failure, standing_states
from engine.probability.arrays import Array


@dataclass(frozen=True, slots=True)
class Chances:
    """By asset, given that it stands. `grades` is [asset, grade], and `wear` the chance of failing with no storm.

    `either`, `collapse` and `service` have three columns: as fitted, and the low and high end of the range.
    `as_new` is the chance of either if it were not worn at all.
    """

    grades: Array
    wear: Array
    either: Array
    collapse: Array
    service: Array
    as_new: Array


def chances_today(chain: Chain | None, states: Array, hazards: Hazards) -> Chances:
    """`chain` is None for assets that do not age."""
    standing = standing_states(states)
    grade = chain.state_grades[:-1] if chain else np.zeros(1, np.int64)
    wear = chain.transition_matrix[:-1, -1] if chain else np.zeros(1)

    def weighted(by_grade: Array, wear: Array | float) -> Array:
        storm = by_grade[:, :, grade]
        found = np.minimum((standing[:, None] * (storm + (1 - storm) * wear)).sum(axis=2), 1.0)
        return np.column_stack([found[:, 0], found.min(axis=1), found.max(axis=1)])

    either = either_failure(hazards.first)
    return Chances(
        grades=np.add.reduceat(standing, np.flatnonzero(np.diff(grade, prepend=-1)), axis=1),
        wear=(standing * wear).sum(axis=1),
        either=weighted(either, wear),
        collapse=weighted(hazards.first.structural, wear),
        service=weighted(hazards.first_service, 0.0),
        as_new=either[:, 0, 0],
    )
