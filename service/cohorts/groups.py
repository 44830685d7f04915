"""Which cohorts there are. A cohort is the assets of one name (their `cohort`, or else their kind) and one scale."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, func, or_, select
from sqlalchemy.orm import Session

from engine.assets import KINDS
from engine.deterioration import ConditionModel, GradeScale
from engine.messages import InputError, Message
from service.assets.labels import KIND_LABELS
from service.assets.tables import Asset
from service.cohorts.tables import Cohort
from service.errors import NotFoundError
from service.settings.model import Settings


def cohort_key(kind: str, grade_scale: str, cohort: str | None) -> str:
    """Such as `seawall:dcba`. `grade_scale` is the asset's own, or else the setting."""
    return f"{cohort or kind}:{grade_scale.replace('%', '%25').replace(':', '%3A')}"


@dataclass(frozen=True)
class Group:
    """A cohort as it stands. `definition` holds a manager's choices, if any were made.

    `default` is its model before anything is learned.
    """

    name: str
    scale: GradeScale
    assets: int
    mean_life_years: float
    life_sd_years: float
    definition: Cohort | None
    default: ConditionModel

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
        """The condition on `Asset` that picks this cohort's members."""
        named = Asset.cohort == self.name
        if self.name in KINDS:
            named = or_(named, and_(func.coalesce(Asset.cohort, "") == "", Asset.kind == self.name))
        return and_(~Asset.archived, named, func.coalesce(Asset.grade_scale, settings.grade_scale) == self.scale.name)


def find_groups(session: Session, settings: Settings) -> list[Group]:
    """In order of key. A cohort that is defined but has no assets yet is listed on the default scale."""
    columns = (Asset.kind, Asset.grade_scale, Asset.cohort)
    scales, counts = settings.scales, dict[tuple[str, str], int]()
    for kind, scale, cohort, count in session.execute(
        select(*columns, func.count()).where(~Asset.archived).group_by(*columns)
    ):
        place = (cohort or kind, scale or settings.grade_scale)
        if place[1] in scales:
            counts[place] = counts.get(place, 0) + count
    defined = {row.name: row for row in session.scalars(select(Cohort))}
    counts |= {(name, settings.grade_scale): 0 for name in defined.keys() - {name for name, _ in counts}}
    groups = []
    for (name, scale), count in sorted(counts.items()):
        own = defined.get(name)
        mean = (own.mean_life_years if own else None) or settings.mean_life_years
        sd = (own.life_sd_years if own else None) or settings.life_sd_years
        groups.append(
            Group(name, scales[scale], count, mean, sd, own, settings.condition_model(mean, sd, scales[scale]))
        )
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
