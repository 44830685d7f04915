"""Keeps every stored grade on its asset's scale while settings and assets change."""

from sqlalchemy import ColumnElement, true
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import scales_moved
from service.errors import ConflictError
from service.inspections.recording import grades_off_scale
from service.settings.model import Settings
from service.settings.store import load_settings, scales_changing


@scales_changing.listen
def _require_stored_grades(session: Session, settings: Settings) -> None:
    """Refuses scales under which a stored inspection would lose its meaning."""
    for stray in grades_off_scale(session, true(), settings):
        raise ConflictError(
            Message(
                "{asset_id} has an inspection with grade '{grade}', which the scale {scale} would not have. "
                "Give such assets a grade_scale of their own first.",
                {"asset_id": stray.asset_id, "grade": stray.grade, "scale": stray.scale},
            ),
            "grade_scale",
        )


@scales_moved.listen
def _require_grades_on_scale(session: Session, chosen: ColumnElement[bool]) -> None:
    for stray in grades_off_scale(session, chosen, load_settings(session)):
        cause = Message(
            "The inspection of {day} has grade '{grade}', which the scale {scale} lacks. Archive it first.",
            {"day": stray.day.isoformat(), "grade": stray.grade, "scale": stray.scale},
        )
        raise ConflictError(Message("{field}: {fault}", {"field": stray.asset_id, "fault": cause}), "grade_scale")
