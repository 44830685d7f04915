"""One asset's curves, and what-ifs. They are computed when asked for, and never stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, cast

from sqlalchemy.orm import Session

from engine.assessment import Assessment, AssetCase
from engine.assessment.curves import Outlook, outlook
from engine.messages import Message
from engine.structures import StructureCase, explain_structure
from engine.structures.explanation import DesignWave
from engine.structures.seas import DESIGN_YEARS
from service.assessments.cases import Assessor
from service.assessments.models import models_for
from service.assessments.records import Record, load_records, named
from service.assets.tables import Asset
from service.errors import NotFoundError
from service.fields import STRUCTURES
from service.settings.model import Settings


@dataclass(frozen=True)
class AssetStudy:
    """`structure` is None for a kind without a section; `engine.structures.explain_structure` gives its fragility."""

    case: AssetCase
    assessment: Assessment
    outlook: Outlook
    structure: StructureCase | None


def study_asset(
    session: Session, asset_id: str, as_of: date, settings: Settings, changes: Mapping[str, Any] | None = None
) -> AssetStudy:
    """From the asset's records as they now stand, with `changes` to its columns tried out but not saved."""
    records = [] if "\0" in asset_id else load_records(session, named([asset_id]), as_of)
    if not records:
        raise NotFoundError(Message("There is no asset {asset_id}.", {"asset_id": asset_id}))
    record = cast(Record, {**records[0], **(changes or {})})
    assessor = Assessor(session, as_of, settings, models_for(session, [record], as_of, settings))
    (case,) = assessor.cases([record])
    structure = assessor.hazards.structure_case(record) if case.kind in STRUCTURES else None
    return AssetStudy(case, assessor.assess([case])[0], outlook(case, as_of, assessor.assumptions), structure)


def design_storm(session: Session, asset: Asset, as_of: date, settings: Settings) -> DesignWave | None:
    case = None if asset.archived else study_asset(session, asset.asset_id, as_of, settings).structure
    explanation = case and explain_structure(case)
    storms = explanation.design_waves if explanation else []
    return next((storm for storm in storms if storm.return_period_years == DESIGN_YEARS and storm.hs_m > 0), None)
