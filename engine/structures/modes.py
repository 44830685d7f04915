"""The one interface of the failure modes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from engine.assets import Section
from engine.probability import LimitState
from engine.probability.arrays import Array
from engine.structures.assumptions import StructureAssumptions
from engine.structures.loading import Loading
from engine.structures.ranges import Range

Default = Callable[[Section, StructureAssumptions], float | None]
LimitStateOf = Callable[[Loading, Array], LimitState]
"""From sections in sea states, and a factor on their resistance."""

SITE_REQUIRED = ("design_tide_m", "bed_level_m")
SITE_OPTIONAL = ("exposure_factor", "bed_slope")


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureMode:
    """A way in which one kind of structure fails in a given sea state.

    `demand` ranks sea states: it is the size that each calls for, in any unit, and must not depend on the size that an
    upgrade changes.

    A blank `optional` field takes its entry in `defaults`, or else the assumption of its name. Modes of one kind that
    give a random variable the same name share it, and so are correlated. `lesser_damage` lists the stages before
    failure, mildest first, each with its cost as a share of replacement. Where two formulas answer for one mode,
    `applies` chooses between them. `decisive` names the optional fields whose defaults are too rough to spend money on.

    Of the random variables, the `lasting` ones are the same in every storm, and so is a part of the `model_errors`.
    A mode of `service` leaves the structure standing, and does not depend on its grade. One that is the `sequel_of`
    another only says how often a load is great enough to start it, and stays out of the series system.
    """

    name: str
    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    limit_state: LimitStateOf
    demand: Callable[[Loading], Array]
    ranges: Callable[[Loading], Iterable[Range]]
    defaults: Mapping[str, Default] = field(default_factory=dict)
    lesser_damage: tuple[tuple[float, LimitStateOf], ...] = ()
    applies: Callable[[Section], bool] = lambda section: True
    decisive: tuple[str, ...] = ()
    service: bool = False
    lasting: tuple[str, ...] = (
        "friction",
        "reinforced",
        "plain",
        "fill",
        "cohesion",
        "tan_phi",
        "ground_weight",
        "stability",
    )
    model_errors: tuple[str, ...] = ("wave_force", "toe_height", "coefficient", "decay")
    sequel_of: str | None = None

    def default(self, name: str, section: Section, assumptions: StructureAssumptions) -> float | None:
        rule = self.defaults.get(name)
        return rule(section, assumptions) if rule else getattr(assumptions, name)
