"""What is asked about a structure, and the answer. Answers hold only lists, numbers, text and messages."""

from dataclasses import dataclass, field

from engine.assets import Section
from engine.messages import Message
from engine.sea.climate import JointClimate, LevelSource
from engine.structures.assumptions import StructureAssumptions
from engine.waves.climate import StormClimate
from engine.waves.history import StormHistory

Grid = list[list[float]]
"""One value for each sea-level rise (outer) and grade (inner, best to worst)."""


@dataclass(frozen=True, slots=True)
class Stood:
    """The time through which a structure is known to have stood. It had `grades[i]` from `days[i]` to the next day.

    `rise_m` is the mean rise of the sea over that time, if known. `breach_chances` is by grade: the chance that a
    damaging discharge would have destroyed a wall.
    """

    days: tuple[float, ...]
    grades: tuple[int, ...]
    breach_chances: tuple[float, ...]
    rise_m: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class StructureCase:
    """One structure in its storm climate. `resistance` has a factor for each grade, best to worst.

    `joint` adds the levels and directions of `climate`'s storms. Its levels are on the section's datum, at no rise.
    `bed_lowerings_m` is empty, or says for each rise how far the bed at the toe has by then fallen.

    With `stood`, the modes of collapse get credit for the storms survived: those of the joint climate's history, or of
    `history` where no joint climate is used. `inherited` names the fields that were not given for this very structure.
    """

    section: Section
    climate: StormClimate | None
    joint: JointClimate | None = None
    rises_m: tuple[float, ...] = (0.0,)
    bed_lowerings_m: tuple[float, ...] = ()
    resistance: tuple[float, ...] = (1.0,)
    target_probability: float = 0.02
    assumptions: StructureAssumptions = field(default_factory=StructureAssumptions)
    stood: Stood | None = None
    history: StormHistory | None = None
    inherited: tuple[str, ...] = ()

    def resistance_of(self, kind: str) -> tuple[float, ...]:
        """The factors for the modes of this kind. The armour on a wall weakens as a mound's does."""
        own = kind == self.section.kind
        return self.resistance if own else self.assumptions.resistance(kind, len(self.resistance))


@dataclass(frozen=True, slots=True)
class ModeRisk:
    """One mode's annual probability by rise and grade; and by rise at full resistance, with no credit for survival.

    `service` marks a failure of service, which leaves the structure standing. `method` is "form", or
    "importance_sampling" where FORM did not converge at one sea state or more. `bounds` has the two ends of the 90%
    range at the first rise, each by grade.
    """

    probability: Grid
    as_built: list[float]
    service: bool
    method: str
    bounds: Grid | None = None


@dataclass(frozen=True, slots=True)
class Upgrade:
    """The least value of the section's field `quantity` that meets the target as built at every rise.

    The probabilities are those of the upgraded section. A caisson's weights grow in proportion to its width.
    Where both the crest and the armour of a wall must grow, `also` has the second's quantity, present and needed value.
    """

    quantity: str
    present: float
    needed: float
    modes: dict[str, ModeRisk]
    system: Grid
    as_built: list[float]
    damage_share: Grid | None
    also: tuple[str, float, float] | None = None
    damaging: ModeRisk | None = None


@dataclass(frozen=True, slots=True)
class Survival:
    """What a structure has stood through, and the model's `chance` that it would."""

    years: float
    unrecorded_years: float
    largest_hs_m: float | None
    chance: float


@dataclass(frozen=True, slots=True, kw_only=True)
class StructureRisk:
    """Annual probabilities of the modes that could be computed; `missing` says why any other could not.

    `system` and `as_built` join the modes as a correlated series system, and are None where there is no mode.
    `damage_share` is the expected yearly storm damage short of failure, as a share of the replacement cost.
    `levels` says where the water levels came from, and `directed` whether the storms' directions were used.
    `may_be_low` marks figures that leave surges out, or rest on a gauge that missed them.

    `bounds` is the system's range, as a mode's is. `damaging` is the chance that a wall passes the discharge which may
    breach it, and is no part of the system. `not_computed` names the modes that are missing. The figures are
    `estimated` if they rest on assumed dimensions or ground. `measure_first` is the field that matters most.
    """

    modes: dict[str, ModeRisk] = field(default_factory=dict)
    system: Grid | None = None
    as_built: list[float] | None = None
    damage_share: Grid | None = None
    upgrade: Upgrade | None = None
    missing: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    assumed: list[Message] = field(default_factory=list)
    levels: LevelSource | None = None
    directed: bool = False
    may_be_low: bool = False
    bounds: Grid | None = None
    damaging: ModeRisk | None = None
    survival: Survival | None = None
    not_computed: tuple[str, ...] = ()
    estimated: bool = False
    measure_first: str | None = None
