"""Keeps every stored grade on its asset's scale while settings and assets change."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from engine.deterioration.scales import GradeScale
from engine.messages import Message
from service.assets.register import own_scale_changing
from service.assets.tables import Asset
from service.errors import ConflictError
from service.inspections.tables import Inspection
from service.settings.model import Settings
from service.settings.store import scales_changing


@scales_changing.listen
def _require_stored_grades(session: Session, settings: Settings) -> None:
    """Refuses scales under which a stored inspection would lose its meaning."""
    scale = func.coalesce(Asset.grade_scale, settings.grade_scale)
    graded = select(scale, Inspection.grade, func.min(Asset.asset_id)).join(Asset).where(~Inspection.archived)
    for name, grade, asset_id in session.execute(graded.group_by(Asset.grade_scale, Inspection.grade)):
        if name not in settings.scales or grade not in settings.scales[name].grades:
            raise ConflictError(
                Message(
                    "{asset_id} has an inspection with grade '{grade}', which the scale {scale} would not have. "
                    "Give such assets a grade_scale of their own first.",
                    {"asset_id": asset_id, "grade": grade, "scale": name},
                ),
                "grade_scale",
            )


@own_scale_changing.listen
def _require_grades_on_scale(session: Session, asset: Asset, scale: GradeScale) -> None:
    graded = select(Inspection).where(Inspection.asset_id == asset.asset_id, ~Inspection.archived)
    if stray := session.scalar(graded.where(Inspection.grade.not_in(scale.grades)).limit(1)):
        raise ConflictError(
            Message(
                "The inspection of {day} has grade '{grade}', which the scale {scale} lacks. Archive it first.",
                {"day": stray.inspected_on.isoformat(), "grade": stray.grade, "scale": scale.name},
            ),
            "grade_scale",
        )
