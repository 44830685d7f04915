"""Reads a cohort's inspections and repairs as histories."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import ARRAY, Text, any_, cast, exists, func, literal, select
from sqlalchemy.orm import Session

from engine.deterioration import Histories
from engine.deterioration.element_names import is_minor
from engine.deterioration.histories import construction_days
from engine.deterioration.strands import learning_histories
from engine.times import EPOCH
from service.assets.inheritance import COHORT_LIFE, WITH_DEFAULTS, in_effect
from service.assets.tables import Asset
from service.cohorts.groups import Group
from service.inspections.elements import minor_elements
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.settings.model import Settings

MAX_LEARNING_ASSETS = 4000
"""A larger cohort learns from this many, which fixes its durations to a few percent."""


@dataclass(frozen=True)
class CohortHistories:
    """Those of `learning_histories`, without minor elements. `sampled` if the cohort has more inspected assets."""

    histories: Histories
    assets: int
    sampled: bool


def load_histories(session: Session, group: Group, as_of: date, settings: Settings) -> CohortHistories:
    """Of the cohort's inspected assets, but for those with a life of their own.

    They are taken in the order of a digest of their ids, so the sample is the same each night, a new asset displaces
    at most one other, and the order in which records arrived makes no difference.
    """
    counted = [~Inspection.archived, Inspection.inspected_on <= as_of, Inspection.grade.in_(group.scale.grades)]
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
    read = session.connection().execute
    grades = select(Inspection.asset_id, Inspection.element, Inspection.inspected_on - EPOCH, Inspection.grade)
    seen: Sequence[Any] = read(grades.where(Inspection.asset_id == chosen, *counted)).all()
    works = select(Repair.asset_id, Repair.element, Repair.completed_on - EPOCH, Repair.grade_after.is_(None))
    works = works.where(Repair.asset_id == chosen, ~Repair.archived, Repair.completed_on <= as_of)
    repaired: Sequence[Any] = read(works).all()
    named = {row[0] for row in (*seen, *repaired) if row[1]}
    if minor := minor_elements(session, named) if named else {}:
        seen = [row for row in seen if not is_minor(row[1], minor.get(row[0], ()))]
        repaired = [row for row in repaired if not is_minor(row[1], minor.get(row[0], ()))]
    rank = {grade: place for place, grade in enumerate(group.scale.grades)}
    histories = learning_histories(
        construction_days([np.nan if built is None else built for _, built in assets]),
        [(index[asset_id], element, day, rank[grade]) for asset_id, element, day, grade in seen],
        [(index[asset_id], element, day, made_new) for asset_id, element, day, made_new in repaired],
    )
    return CohortHistories(histories, len({row[0] for row in seen}), len(inspected) > len(assets))
