"""What the life-cycle cost needs to know of a batch of assets. Year 0 is this calendar year."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from engine.deterioration.chain import Chain
from engine.probability.arrays import Array, Integers, Mask

ACTIONS = ("none", "repair", "upgrade")
NONE, REPAIR, UPGRADE = range(3)
POLICIES = ("do_nothing", "repair_at_grade", "repair_in_year", "upgrade_in_year")
NEVER = -1
"""In place of a year, for what does not happen within the horizon."""
MAX_YEARS = 30
"""The longest programme."""


@dataclass(frozen=True, slots=True)
class Hazard:
    """What storms do in one year. Each array is [asset, year, grade]; a broadcast view will do.

    `structural` is the probability of a failure that destroys the asset, and `service` that of one which leaves it
    standing (overtopping, retreat). `damage` is the expected storm damage short of failure, as a share of replacement.
    """

    structural: Array
    service: Array
    damage: Array

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Hazard":
        zeros = np.broadcast_to(0.0, shape)
        return cls(zeros, zeros, zeros)


@dataclass(frozen=True, slots=True, kw_only=True)
class Costs:
    """Each array is [asset], in the asset's currency at today's prices. NaN means not known, or not on offer.

    An asset without `replacement` has no costs at all. An unknown `failure_loss` or `inspection` counts as nothing.
    `repair` is the cost at the worst grade, and follows from the repair shares where unknown. `upgrade` builds the
    upgraded section, new. `nourishment` buys one placing of sand. The action "upgrade" is whichever of those two has a
    price, or both.
    """

    replacement: Array
    failure_loss: Array
    inspection: Array
    repair: Array
    upgrade: Array
    nourishment: Array


@dataclass(frozen=True, slots=True, kw_only=True)
class AssetBatch:
    """Assets that share a chain and a horizon. `chain` is None for those that do not age: one grade, two states.

    `states` [asset, state] is the distribution in year 0. Any chance of having failed already is set aside, since the
    asset is taken to stand. `breach_chance` ([grade] or [asset, grade]) is the chance that a failure of service
    destroys the asset, and `repair_share` [grade] the cost of a repair as a share of replacement.

    `years_since_inspection` is counted at the start of year 0, so it is negative for a record made since. An asset that
    is `over_target_today` is so in year 0, whatever `states` give. Work is advised no later than `act_by_year`, unless
    that is NEVER. It is `economic` only if a year's delay costs more than `economic_delay_share` of its price.

    After the action "upgrade" the asset meets two independent hazards: `upgraded`, by calendar year like `hazard`, and
    `nourished`, by years since the sand was placed. So a beach has only `nourished`; and a nourished wall has its
    undermining in `nourished` and its overtopping in `upgraded`. Rows of assets with no such price are never read.
    """

    chain: Chain | None
    states: Array
    hazard: Hazard
    upgraded: Hazard | None = None
    nourished: Hazard | None = None
    breach_chance: Array
    repair_share: Array
    service_loss_share: float = 0.1
    economic_delay_share: float = 0.02
    costs: Costs
    discount_rate: Array
    target_probability: Array
    inspection_interval_years: Array
    years_since_inspection: Array
    over_target_today: Mask | None = None
    act_by_year: Integers | None = None

    def __len__(self) -> int:
        return len(self.states)

    @property
    def horizon_years(self) -> int:
        return int(self.hazard.structural.shape[1])

    def take(self, rows: Any) -> "AssetBatch":
        """The assets picked by a slice, a mask or a list of rows."""
        return replace(
            self,
            states=self.states[rows],
            hazard=_indexed(self.hazard, rows),
            upgraded=self.upgraded and _indexed(self.upgraded, rows),
            nourished=self.nourished and _indexed(self.nourished, rows),
            breach_chance=self.breach_chance[rows] if self.breach_chance.ndim == 2 else self.breach_chance,
            costs=_indexed(self.costs, rows),
            discount_rate=self.discount_rate[rows],
            target_probability=self.target_probability[rows],
            inspection_interval_years=self.inspection_interval_years[rows],
            years_since_inspection=self.years_since_inspection[rows],
            over_target_today=None if self.over_target_today is None else self.over_target_today[rows],
            act_by_year=None if self.act_by_year is None else self.act_by_year[rows],
        )

    def extended(self, years: int) -> "AssetBatch":
        """With a horizon of at least `years`, over which the last year's hazard goes on."""
        if years <= self.horizon_years:
            return self
        index = np.s_[:, np.minimum(np.arange(years), self.horizon_years - 1)]
        return replace(
            self,
            hazard=_indexed(self.hazard, index),
            upgraded=self.upgraded and _indexed(self.upgraded, index),
            nourished=self.nourished and _indexed(self.nourished, index),
        )


_Arrays = TypeVar("_Arrays", Hazard, Costs)


def _indexed(arrays: _Arrays, index: Any) -> _Arrays:
    return type(arrays)(**{field.name: getattr(arrays, field.name)[index] for field in fields(arrays)})


@dataclass(frozen=True, slots=True)
class Commitment:
    """Work that is already decided, in a year counted from 0. Without a `cost`, the estimate is used."""

    asset_id: str
    action: str
    year: int
    cost: float | None = None
