"""Keeps the grade that each repair left on its asset's scale while settings and assets change."""

from sqlalchemy import ColumnElement, true
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import scales_moved
from service.errors import ConflictError
from service.repairs.recording import grades_after_off_scale
from service.settings.model import Settings
from service.settings.store import load_settings, scales_changing


@scales_changing.listen
def _require_stored_grades(session: Session, settings: Settings) -> None:
    _require(session, true(), settings)


@scales_moved.listen
def _require_grades_on_scale(session: Session, chosen: ColumnElement[bool]) -> None:
    _require(session, chosen, load_settings(session))


def _require(session: Session, chosen: ColumnElement[bool], settings: Settings) -> None:
    for stray in grades_after_off_scale(session, chosen, settings):
        cause = Message(
            "The repair of {asset_id} on {day} left grade '{grade}', which the scale {scale} lacks. "
            "Correct or archive it first.",
            {"asset_id": stray.asset_id, "day": stray.day.isoformat(), "grade": stray.grade, "scale": stray.scale},
        )
        raise ConflictError(cause, "grade_scale")
