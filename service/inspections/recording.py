"""Recording, correcting and finding inspections."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select, tuple_
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import Session, selectinload

from engine.messages import InputError, Message
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.logbook import LogbookFilter, date_fault, store_entry, twin_of
from service.assets.register import scale_of
from service.assets.tables import Asset
from service.errors import ConflictError, existing
from service.inspections.tables import Inspection
from service.schemas import require_version
from service.settings.model import Settings
from service.settings.store import load_settings


def matching_inspections(wanted: LogbookFilter) -> Select[Inspection]:
    """Newest first, each with its photos' names."""
    chosen = select(Inspection).where(*wanted.conditions(Inspection, Inspection.inspected_on))
    with_photos = chosen.options(selectinload(Inspection.photos))
    return with_photos.order_by(Inspection.inspected_on.desc(), Inspection.id.desc())


def find_inspection(session: Session, inspection_id: int, *, lock: bool = False) -> Inspection:
    inspection = session.get(Inspection, inspection_id, with_for_update=lock or None, populate_existing=lock)
    return existing(inspection, Message("There is no inspection {id}.", {"id": inspection_id}))


def add_inspection(session: Session, asset_id: str, given: Mapping[str, Any]) -> Inspection:
    return store_entry(session, Inspection(asset_id=asset_id, archived=False), given, _check)


def change_inspection(
    session: Session, inspection_id: int, given: Mapping[str, Any], version: int | None = None
) -> Inspection:
    """Changes the columns given, `archived` among them. A stale `version` is refused."""
    inspection = find_inspection(session, inspection_id, lock=True)
    require_version(inspection.version, version)
    return store_entry(session, inspection, given, _check)


def _check(session: Session, asset: Asset, inspection: Inspection) -> None:
    inspection.element = inspection.element or ""
    for name in ("inspected_on", "grade"):
        if getattr(inspection, name) is None:
            raise InputError(Message("This is required."), name)
    if inspection.archived:
        return
    settings = load_settings(session)
    if fault := date_fault(inspection.inspected_on, settings):
        raise InputError(fault, "inspected_on")
    scale_of(asset, settings).index(inspection.grade)
    if other := twin_of(session, inspection, "inspected_on", "element"):
        raise ConflictError(
            Message(
                "Inspection {id} already gives grade {grade} for this day and element. Correct that one instead.",
                {"id": other.id, "grade": other.grade},
            ),
            "inspected_on",
        )


def grades_off_scale(
    session: Session,
    chosen: ColumnElement[bool],
    settings: Settings,
    day: Any = Inspection.inspected_on,
    grade: Any = Inspection.grade,
) -> Sequence[Any]:
    """For each asset that meets the condition and has one, an entry whose `grade` its scale lacks, with its `day`."""
    scale, table = func.coalesce(in_effect("grade_scale"), settings.grade_scale), grade.class_
    known = [(name, word) for name, each in settings.scales.items() for word in each.grades]
    strays = select(table.asset_id, day.label("day"), grade.label("grade"), scale.label("scale"))
    strays = strays.add_columns(Asset.asset_type, Asset.area)
    strays = strays.select_from(WITH_DEFAULTS).join(table, table.asset_id == Asset.asset_id)
    strays = strays.where(chosen, ~table.archived, grade.is_not(None), tuple_(scale, grade).not_in(known))
    return session.execute(strays.ext(distinct_on(table.asset_id)).order_by(table.asset_id)).all()
