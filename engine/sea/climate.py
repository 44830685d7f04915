"""The joint climate of a wave station and a tide gauge: yearly rates of storms by height, level and direction."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from engine.messages import Message
from engine.probability.arrays import Array
from engine.waves.climate import DEFAULT_STEEPNESS
from engine.waves.history import StormHistory

STEEPNESS = (0.002, 0.07)
"""Recorded periods are held to what gives a steepness in this range."""

LevelSource = Literal["record", "assumed_dependence", "tide_table", "design_tide"]
RATE, HEIGHT, PERIOD, LEVEL, DIRECTION = range(5)


@dataclass(frozen=True, slots=True)
class View:
    """A storm's worst hour is that of the greatest level + `felt_m`. All of it is rough: it only picks an hour.

    `weight` is what a metre of height is worth in metres of level, and `power` how much more long waves count. With
    `facing_deg`, the height is that which reaches a shore with this bearing.
    """

    weight: float
    power: float
    facing_deg: float | None = None

    def felt_m(self, hs_m: Array, steepness: Array, direction_deg: Array) -> Array:
        steep = np.where(np.isnan(steepness), DEFAULT_STEEPNESS, steepness).clip(*STEEPNESS).astype(np.float32)
        felt_m = self.weight * hs_m * (DEFAULT_STEEPNESS / steep) ** self.power
        if self.facing_deg is None:
            return felt_m
        turn = np.radians(np.where(np.isnan(direction_deg), 90, direction_deg - self.facing_deg), dtype=np.float32)
        ahead = 0.5 + 0.5 * np.cos(turn)
        return felt_m * ahead * np.sqrt(np.sqrt(ahead))


VIEWS: tuple[View, ...] = (View(0.05, 0.3), View(0.3, 0.3), View(1.0, 0.3), View(100.0, 0.0), View(3.5, 0.15))
SHALLOW, HIGHEST = 1, 3
"""Places among `VIEWS`: those of a wall in shallow water, and of the highest waves."""


@dataclass(frozen=True, slots=True)
class Contour:
    """Once in `years`, a storm passes both the height and the level of any point of this line in one hour."""

    years: float
    hs_m: tuple[float, ...]
    level_m: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class RecordedStorm:
    """At its worst hour, with its level brought to the climate's mean sea level."""

    time_s: int
    hs_m: float
    level_m: float


@dataclass(frozen=True, slots=True)
class Waters:
    """Mean sea level, spring high water, and the highest level on record or in the table."""

    mean_level_m: float
    spring_high_water_m: float
    highest_level_m: float


@dataclass(frozen=True, eq=False, kw_only=True)
class JointClimate:
    """`points` has, for each of `views`, rows of rate a year, offshore height, peak period, level and direction.

    Where `source` is "design_tide" the levels in storms are not known: there is one view, whose levels are zero, and
    `waters` is what is known of the tide, if anything. `year` is that whose mean sea level the levels stand on; None is
    the base year of sea-level rise. `basis` says what the levels rest on, and `warnings` why they are weak.
    `level_years` is the length of the record that set the rare levels, if one did.
    """

    points: tuple[Array, ...] = field(default=(), repr=False)
    views: tuple[View, ...] = VIEWS
    source: LevelSource
    directed: bool
    waters: Waters | None = None
    year: float | None = None
    datum_known: bool = False
    may_be_low: bool = False
    years_together: float = 0.0
    kendall_tau: float | None = None
    basis: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    contours: tuple[Contour, ...] = field(default=(), repr=False)
    recorded: tuple[RecordedStorm, ...] = field(default=(), repr=False)
    history: StormHistory = field(default=StormHistory(), repr=False)
    level_years: float | None = None

    @property
    def by_height(self) -> Array:
        """The points of the hours with the highest waves."""
        return self.points[self.views.index(VIEWS[HIGHEST])]

    def raised(self, by_m: float) -> "JointClimate":
        """The same climate with every level higher, as on another datum or at another mean sea level."""
        if not by_m or not (waters := self.waters):
            return self
        lift_m = by_m if self.source != "design_tide" else 0.0
        shift = np.eye(5)[LEVEL, :, None] * lift_m
        return replace(
            self,
            points=tuple(points + shift for points in self.points),
            waters=Waters(waters.mean_level_m + by_m, waters.spring_high_water_m + by_m, waters.highest_level_m + by_m),
            contours=tuple(replace(c, level_m=tuple(z + by_m for z in c.level_m)) for c in self.contours),
            recorded=tuple(RecordedStorm(storm.time_s, storm.hs_m, storm.level_m + by_m) for storm in self.recorded),
            history=replace(self.history, level_m=tuple(z + lift_m for z in self.history.level_m)),
        )
