"""The failure modes and the kinds of structure, and the fields that each kind needs or may use."""

from dataclasses import dataclass

from engine.assets import Section
from engine.probability.fragility import LoadLevels
from engine.structures.armour_loss import ROCK_LOSS, UNIT_LOSS
from engine.structures.assumptions import StructureAssumptions
from engine.structures.bearing import BEARING
from engine.structures.fields import WEIGHTS
from engine.structures.modes import FailureMode
from engine.structures.overtopping import BREACH, OVERTOPPING
from engine.structures.overturning import OVERTURNING
from engine.structures.sizing import Dimension
from engine.structures.sliding import SLIDING

MODES = (
    OVERTOPPING,
    BREACH,
    SLIDING,
    OVERTURNING,
    BEARING,
    UNIT_LOSS,
    ROCK_LOSS,
)


@dataclass(frozen=True, slots=True)
class StructureKind:
    """The storms in which the fragility is solved, and the dimension that an upgrade enlarges.

    A design tide is met by the year's worst storm alone. With joint levels every storm counts, except against a
    caisson: its strength is mostly the same in each, so if it stands the worst it stands the rest.
    """

    levels: LoadLevels
    joint_levels: LoadLevels
    dimension: Dimension


_RARE = (0.6, 1.0, 1.4, 1.8, 2.2, 2.6, 3.0, 3.4, 4.0, 4.8, 6.0)
# A caisson's wave force scatters so widely that its fragility is gentle, and few sea states describe it.
_FEW = LoadLevels([-3.6, -1.6, -0.6, 0.2, 0.8, 1.4, 2.0, 2.6, 3.2, 4.0, 5.0, 6.0])
_MANY = LoadLevels([-3.6, -2.2, -1.2, -0.6, 0.0, *_RARE])
_EVERY_STORM = LoadLevels([-9.0, -6.4, -4.4, -3.0, -2.0, -1.2, -0.6, 0.0, *_RARE], every_storm=True)

KINDS = {
    "seawall": StructureKind(
        _MANY, _EVERY_STORM, Dimension("crest_level_m", steps_per_unit=20, stride=1.0, most_strides=30)
    ),
    "caisson": StructureKind(_FEW, _FEW, Dimension("width_m", 10, 0.25, 8, proportional=True, carries=WEIGHTS)),
    "armour": StructureKind(_MANY, _EVERY_STORM, Dimension("unit_mass_t", 10, 0.4, 20, proportional=True)),
}


def parts_of(kind: str, armoured: bool | None) -> tuple[str, ...]:
    """The kinds whose modes a section has, its own first."""
    return (kind, "armour") if kind == "seawall" and armoured else (kind,)


def modes_of(section: Section) -> list[FailureMode]:
    parts = parts_of(section.kind, section.armoured)
    return [mode for mode in MODES if mode.kind in parts and mode.applies(section)]


def required_fields(kind: str) -> tuple[str, ...]:
    """The fields of `Section` that have no default for this kind."""
    return tuple({name: None for mode in MODES if mode.kind == kind for name in mode.required})


def optional_fields(kind: str) -> tuple[str, ...]:
    return tuple({name: None for mode in MODES if mode.kind == kind for name in mode.optional})


def default_of(name: str, section: Section, assumptions: StructureAssumptions) -> float | None:
    """What stands in for a blank field of this section; None if nothing does, or if the field is not used."""
    return next((mode.default(name, section, assumptions) for mode in modes_of(section) if name in mode.optional), None)
