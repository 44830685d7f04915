"""Which cohorts there are. A cohort is the assets of one name (`cohort`, else type, else kind) and one scale."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, func, select
from sqlalchemy.orm import Session

from engine.deterioration import ConditionModel, GradeScale
from engine.deterioration.chain import life_of
from engine.messages import InputError, Message
from service.assets.groupings import grade_years_in
from service.assets.inheritance import WITH_DEFAULTS, cohort_name, in_effect, of_type
from service.assets.labels import KIND_LABELS
from service.assets.tables import TYPES, Asset
from service.cohorts.tables import Cohort
from service.errors import NotFoundError
from service.settings.model import Settings


def cohort_key(kind: str, grade_scale: str, cohort: str | None) -> str:
    """Such as `seawall:dcba`. `grade_scale` is the asset's own, or else the setting."""
    return f"{cohort or kind}:{grade_scale.replace('%', '%25').replace(':', '%3A')}"


@dataclass(frozen=True)
class Group:
    """A cohort as it stands. `definition` holds a manager's choices, if any were made.

    `default` is its model before anything is learned. `grade_years` are those of the type of its name.
    """

    name: str
    scale: GradeScale
    assets: int
    mean_life_years: float
    life_sd_years: float
    definition: Cohort | None
    default: ConditionModel
    grade_years: tuple[float, ...] = ()

    @property
    def key(self) -> str:
        return cohort_key(self.name, self.scale.name, None)

    @property
    def title(self) -> Message | str:
        """Its name for people: a kind's own cohort goes by the kind's label."""
        return KIND_LABELS.get(self.name, self.name)

    @property
    def learns(self) -> bool:
        return self.definition is None or self.definition.learns

    def holds(self, settings: Settings) -> ColumnElement[bool]:
        """The condition on `WITH_DEFAULTS` that picks this cohort's members."""
        scale = func.coalesce(in_effect("grade_scale"), settings.grade_scale)
        return and_(~Asset.archived, cohort_name() == self.name, scale == self.scale.name)


def find_groups(session: Session, settings: Settings) -> list[Group]:
    """In order of key. A cohort that is defined but has no assets yet is listed on the default scale."""
    members = select(cohort_name().label("name"), in_effect("grade_scale").label("scale")).select_from(WITH_DEFAULTS)
    named = members.where(~Asset.archived).subquery()
    scales, counts = settings.scales, dict[tuple[str, str], int]()
    for cohort, scale, count in session.execute(select(named, func.count()).group_by(*named.c)):
        place = (cohort, scale or settings.grade_scale)
        if place[1] in scales:
            counts[place] = counts.get(place, 0) + count
    defined = {row.name: row for row in session.scalars(select(Cohort))}
    counts |= {(name, settings.grade_scale): 0 for name in defined.keys() - {name for name, _ in counts}}
    lives = select(TYPES.c.asset_type, of_type("grade_years"), TYPES.c.mean_life_years, TYPES.c.life_sd_years)
    types = {name: life for name, *life in session.execute(lives)}
    groups = []
    for (name, scale), count in sorted(counts.items()):
        own, (text, mean, sd) = defined.get(name), types.get(name, (None, None, None))
        years = grade_years_in(text) if text else ()
        mean = (own and own.mean_life_years) or mean or (life_of(years) if years else settings.mean_life_years)
        # A life that comes with the type scatters in the same proportion as the one in the settings.
        usual_sd = settings.life_sd_years * (mean / settings.mean_life_years if years else 1)
        sd = (own and own.life_sd_years) or sd or usual_sd
        model = settings.condition_model(mean, sd, scales[scale], years)
        groups.append(Group(name, scales[scale], count, mean, sd, own, model, years))
    return groups


def find_group(session: Session, settings: Settings, key: str) -> Group:
    """By its key, or by its name alone where its assets share one scale."""
    groups = find_groups(session, settings)
    matches = [group for group in groups if group.key == key] or [group for group in groups if group.name == key]
    if not matches:
        raise NotFoundError(Message("There is no cohort named {name}.", {"name": key}))
    if len(matches) > 1:
        keys = [group.key for group in matches]
        raise InputError(Message("{name} has several scales. Choose from {keys}.", {"name": key, "keys": keys}))
    return matches[0]
