"""Prepares and checks imported inspections and repairs."""

from collections import Counter
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.deterioration.element_names import on_span
from engine.deterioration.scales import GradeScale
from engine.messages import InputError, Message
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.logbook import date_fault
from service.assets.register import scale_named
from service.assets.tables import Asset
from service.database.base import is_among
from service.imports.reading.words import BLANK_WORDS, folded
from service.imports.report import Report
from service.imports.store.assets import warn_of_archived
from service.imports.store.entries import Entry
from service.imports.store.spellings import Spellings, asset_spellings, unknown_asset
from service.inspections.tables import Inspection
from service.repairs.recording import ONLY_BEACHES_WIDEN
from service.repairs.scope import NOT_OF_A_BEACH, doubt_of_renewal, known_elements, replacement_costs, spelling_among
from service.repairs.tables import Repair
from service.settings.model import Settings

_DOUBTS_LISTED = 5


def find_assets(session: Session, entries: list[Entry], report: Report) -> dict[str, Any]:
    """Drops the rows of unknown assets, with an error for each, and returns the others' kind and scale by id."""
    spellings = asset_spellings(session, {entry.values["asset_id"] for entry in entries}, report)
    known = []
    for entry in entries:
        if asset_id := spellings.find(entry.values["asset_id"]):
            entry.values["asset_id"] = asset_id
            known.append(entry)
        else:
            report.refuse(entry.problem("asset_id", unknown_asset(entry.values["asset_id"])))
    entries[:] = known
    wanted = is_among(Asset.asset_id, {entry.values["asset_id"] for entry in entries})
    columns = select(Asset.asset_id, Asset.kind, in_effect("grade_scale").label("grade_scale"), Asset.archived)
    assets = session.execute(columns.select_from(WITH_DEFAULTS).where(wanted)).all()
    warn_of_archived([asset.asset_id for asset in assets if asset.archived], report)
    return {asset.asset_id: asset for asset in assets}


def prepare_inspections(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    assets, scales = find_assets(session, entries, report), settings.scales
    _join_spans(entries)
    _one_spelling(session, entries, Inspection.element, report)
    for entry in entries:
        asset = assets[entry.values["asset_id"]]
        _put_on_scale(entry, "grade", scales.get(asset.grade_scale or settings.grade_scale), asset, settings, report)


def check_inspections(_session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    _check_days(entries, "inspected_on", settings, report)


def prepare_repairs(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    assets, scales = find_assets(session, entries, report), settings.scales
    _join_spans(entries)
    _one_spelling(session, entries, Repair.action, report)
    known = known_elements(session, {entry.values["asset_id"] for entry in entries if entry.values["element"]})
    for entry in entries:
        values, asset = entry.values, assets[entry.values["asset_id"]]
        scale = scales.get(asset.grade_scale or settings.grade_scale)
        if (grade := values.get("grade_after")) and folded(grade) in BLANK_WORDS:
            values["grade_after"] = grade if scale and grade in scale.grades else None
        if asset.kind == "beach":
            for name in filter(values.get, ("element", "grade_after")):
                report.refuse(entry.problem(name, NOT_OF_A_BEACH))
            continue
        if values.get("added_width_m"):
            report.refuse(entry.problem("added_width_m", ONLY_BEACHES_WIDEN))
        if values.get("grade_after"):
            _put_on_scale(entry, "grade_after", scale, asset, settings, report)
        if values["element"]:
            try:
                values["element"] = spelling_among(known[asset.asset_id], asset.asset_id, values["element"])
            except InputError as error:
                report.refuse(entry.problem("element", error.message))


def check_repairs(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    _check_days(entries, "completed_on", settings, report)
    whole = [entry for entry in entries if not entry.get("element") and not entry.get("grade_after")]
    costs = replacement_costs(session, {entry.get("asset_id") for entry in whole}, settings)
    doubts = [
        Message("{field}: {fault}", {"field": entry.get("asset_id"), "fault": doubt})
        for entry in whole
        if (doubt := doubt_of_renewal(entry.get("completed_on"), entry.get("cost"), costs.get(entry.get("asset_id"))))
    ]
    for doubt in doubts[:_DOUBTS_LISTED]:
        report.warn(doubt)
    if more := len(doubts[_DOUBTS_LISTED:]):
        report.warn(Message("More repairs as cheap as these, which also count as new: {count:,}.", {"count": more}))


def _join_spans(entries: list[Entry]) -> None:
    """A span is stored as part of its element's name."""
    for entry in entries:
        span = entry.values.pop("span", None)
        if span and folded(span) not in BLANK_WORDS:
            entry.values["element"] = on_span(entry.values["element"], span)


def _put_on_scale(
    entry: Entry, name: str, scale: GradeScale | None, asset: Any, settings: Settings, report: Report
) -> None:
    try:
        scale = scale or scale_named(asset.grade_scale or settings.grade_scale, asset.asset_id, settings)
        if entry.values[name] not in scale.grades:
            entry.values[name] = _respelt(entry.values[name], scale, report)
    except InputError as error:
        report.refuse(entry.problem(name, error.message))


def _respelt(grade: str, scale: GradeScale, report: Report) -> str:
    alike = [known for known in scale.grades if folded(known) == folded(grade).removesuffix(".0")]
    if len(alike) != 1:
        return scale.grades[scale.index(grade)]
    if grade.isalpha():
        report.warn(
            Message(
                "Some grades are in another letter case. They were read on the scale {scale}: "
                "{best} is best and {worst} is worst.",
                {"scale": scale.name, "best": scale.best, "worst": scale.worst},
            )
        )
    return alike[0]


def _one_spelling(session: Session, entries: list[Entry], column: Any, report: Report) -> None:
    """These words tell records apart, so `Toe` beside `toe` must not make a second one."""
    ours = is_among(column.class_.asset_id, {entry.values["asset_id"] for entry in entries})
    spellings = Spellings(session.scalars(select(column).where(ours).distinct()), report)
    written = Counter(entry.values[column.key] for entry in entries)
    spelt = {word: spellings.find_or_add(word) for word, _ in written.most_common()}
    for entry in entries:
        entry.values[column.key] = spelt[entry.values[column.key]]


def _check_days(entries: list[Entry], name: str, settings: Settings, report: Report) -> None:
    faults = {day: date_fault(day, settings) for day in {entry.values[name] for entry in entries}}
    for entry in entries:
        if fault := faults[entry.values[name]]:
            report.refuse(entry.problem(name, fault))
