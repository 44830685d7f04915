"""Reads a cohort's inspections and repairs as histories."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import ARRAY, Text, any_, cast, exists, func, literal, select
from sqlalchemy.orm import Session

from engine.deterioration import Histories
from engine.deterioration.histories import construction_days, split_at_repairs
from engine.times import EPOCH
from service.assets.inheritance import COHORT_LIFE, WITH_DEFAULTS, governs, in_effect
from service.assets.tables import Asset
from service.cohorts.groups import Group
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.settings.model import Settings

MAX_LEARNING_ASSETS = 4000
"""A larger cohort learns from this many, which fixes its durations to a few percent."""


@dataclass(frozen=True)
class CohortHistories:
    """One history from each construction and each repair. `sampled` if the cohort has more inspected assets."""

    histories: Histories
    assets: int
    sampled: bool


def load_histories(session: Session, group: Group, as_of: date, settings: Settings) -> CohortHistories:
    """Of the cohort's inspected assets, but for those with a life of their own.

    They are taken in the order of a digest of their ids, so the sample is the same each night, a new asset displaces
    at most one other, and the order in which records arrived makes no difference.
    """
    counted = [~Inspection.archived, Inspection.inspected_on <= as_of, Inspection.grade.in_(group.scale.grades)]
    counted.append(governs(Inspection.asset_id, Inspection.element))
    digest = func.sha256(func.convert_to(Asset.asset_id, "UTF8")).label("digest")
    # Sorted first, so that the search for inspections can stop when the sample is full.
    members = (
        select(Asset.asset_id, in_effect("built_year").label("built_year"), digest)
        .select_from(WITH_DEFAULTS)
        .where(group.holds(settings), *(in_effect(name).is_(None) for name in COHORT_LIFE))
        .order_by(digest)
        .subquery()
    )
    inspected = session.execute(
        select(members.c.asset_id, members.c.built_year)
        .where(exists().where(Inspection.asset_id == members.c.asset_id, *counted))
        .order_by(members.c.digest)
        .limit(MAX_LEARNING_ASSETS + 1)
    ).all()
    assets = inspected[:MAX_LEARNING_ASSETS]
    index = {asset_id: place for place, (asset_id, _) in enumerate(assets)}
    chosen = any_(cast(literal(list(index), ARRAY(Text)), ARRAY(Text)))
    seen = (
        session.connection()
        .execute(
            select(Inspection.asset_id, Inspection.inspected_on - EPOCH, Inspection.grade).where(
                Inspection.asset_id == chosen, *counted
            )
        )
        .all()
    )
    repaired = session.execute(
        select(Repair.asset_id, Repair.completed_on - EPOCH).where(
            Repair.asset_id == chosen, ~Repair.archived, Repair.completed_on <= as_of
        )
    )
    rank = {grade: place for place, grade in enumerate(group.scale.grades)}
    histories = split_at_repairs(
        construction_days([np.nan if built is None else built for _, built in assets]),
        np.array([(index[asset_id], day) for asset_id, day in repaired], dtype=np.int64).reshape(-1, 2),
        np.array([(index[asset_id], day, rank[grade]) for asset_id, day, grade in seen], dtype=np.int64).reshape(-1, 3),
    )
    return CohortHistories(histories, len(assets), len(inspected) > len(assets))
