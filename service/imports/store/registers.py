"""Stores assets, inspections, repairs and transects, each checked against what the database already holds."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.deterioration.scales import GradeScale
from engine.messages import InputError, Message
from service.assets.checks import asset_faults
from service.assets.logbook import date_fault
from service.assets.register import scale_of
from service.assets.tables import Asset
from service.fields import FIELDS
from service.imports.reading.model import Batch, Reading
from service.imports.reading.words import folded
from service.imports.report import Report
from service.imports.store.entries import Entry, entries_of, find_stored, merge, without_repeats
from service.imports.store.spellings import (
    Spellings,
    asset_spellings,
    is_among,
    not_a_beach,
    station_names,
    transect_spellings,
    unknown_asset,
)
from service.inspections.tables import Inspection
from service.repairs.recording import ONLY_BEACHES_WIDEN
from service.repairs.tables import Repair
from service.settings.model import Settings
from service.settings.store import load_settings
from service.shorelines.tables import Transect

_WARNINGS_LISTED = 10
Step = Callable[[Session, list[Entry], Settings, Report], None]


@dataclass(frozen=True)
class Register:
    """`prepare` settles each row's spelling before rows are compared; `check` sees them beside the stored records."""

    table: Any
    key: tuple[str, ...]
    prepare: Step
    check: Step


def store_register(session: Session, batches: Iterable[Batch], reading: Reading, may_change: bool) -> set[str]:
    """Returns the ids of the assets touched. Writes nothing if the report holds an error."""
    register, report, settings = REGISTERS[reading.kind.name], reading.report, load_settings(session)
    rows = list(entries_of(batches, reading.kind))
    for entry in rows:
        entry.values |= {name: "" for name in register.key if entry.values.get(name) is None}
    register.prepare(session, rows, settings, report)
    entries = without_repeats(rows, register.key, reading)
    find_stored(session, register.table, register.key, entries, report)
    register.check(session, list(entries.values()), settings, report)
    for entry in () if may_change else entries.values():
        for name in entry.changes():
            report.refuse(
                entry.problem(name, Message("This differs from the stored record, which only a manager may change."))
            )
    return set() if report.errors else merge(session, register.table, entries, report)


def grades_off_scale(session: Session, scales: dict[str, str | None], settings: Settings) -> dict[str, str]:
    """For each of these assets whose inspections would not fit the scale given for it, one such grade."""
    graded = select(Inspection.asset_id, Inspection.grade).where(is_among(Inspection.asset_id, scales))
    return {
        asset_id: grade
        for asset_id, grade in session.execute(graded.where(~Inspection.archived).distinct())
        if (scale := settings.scales.get(scales[asset_id] or settings.grade_scale)) is None or grade not in scale.grades
    }


def _prepare_assets(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    given = {entry.values["asset_id"] for entry in entries}
    stored, stations = asset_spellings(session, given, report), Spellings(station_names(session), report)
    scales = Spellings(settings.scales, report)
    beaches = Spellings([*given, *session.scalars(select(Asset.asset_id).where(Asset.kind == "beach"))], report)
    named = Counter(entry.values.get(name) for entry in entries for name in ("wave_station", "level_station"))
    spelt = {name: stations.find_or_add(name) for name, _ in named.most_common() if name}
    for values in (entry.values for entry in entries):
        if (known := stored.find(values["asset_id"])) and known not in given:
            values["asset_id"] = known
        values |= {name: spelt[values[name]] for name in ("wave_station", "level_station") if values.get(name)}
        for name, spellings in (("grade_scale", scales), ("beach", beaches)):
            if values.get(name):
                values[name] = spellings.find(values[name]) or values[name]
        if values.get("currency"):
            values["currency"] = values["currency"].upper()


def _check_assets(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    for entry in entries:
        if entry.stored is None or entry.changes():
            record = {name: entry.stored[name] for name in FIELDS} | entry.values if entry.stored else entry.values
            given = {name: value for name, value in record.items() if value is not None}
            for name, cause in asset_faults(given, settings).items():
                report.refuse(entry.problem(name, cause))
    rescaled = {
        e.values["asset_id"]: e for e in entries if e.stored and e.get("grade_scale") != e.stored["grade_scale"]
    }
    misfits = grades_off_scale(session, {key: entry.get("grade_scale") for key, entry in rescaled.items()}, settings)
    for asset_id, grade in misfits.items():
        cause = Message("The asset has an inspection with grade “{grade}”, which this scale lacks.", {"grade": grade})
        report.refuse(rescaled[asset_id].problem("grade_scale", cause))
    _warn_of_archived([entry.values["asset_id"] for entry in entries if entry.get("archived")], report)


def _warn_of_archived(archived: list[str], report: Report) -> None:
    if archived:
        report.warn(
            Message("These assets are archived, and stay so: {assets}.", {"assets": archived[:_WARNINGS_LISTED]})
        )


def _find_assets(session: Session, entries: list[Entry], report: Report) -> dict[str, Any]:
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
    assets = session.execute(select(Asset.asset_id, Asset.kind, Asset.grade_scale, Asset.archived).where(wanted)).all()
    _warn_of_archived([asset.asset_id for asset in assets if asset.archived], report)
    return {asset.asset_id: asset for asset in assets}


def _prepare_inspections(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    assets, scales = _find_assets(session, entries, report), settings.scales
    _one_spelling(session, entries, Inspection.element, report)
    for entry in entries:
        asset = assets[entry.values["asset_id"]]
        try:
            scale = scales.get(asset.grade_scale or settings.grade_scale) or scale_of(asset, settings)
            if entry.values["grade"] not in scale.grades:
                entry.values["grade"] = _respelt(entry.values["grade"], scale, report)
        except InputError as error:
            report.refuse(entry.problem("grade", error.message))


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


def _prepare_repairs(session: Session, entries: list[Entry], _settings: Settings, report: Report) -> None:
    assets = _find_assets(session, entries, report)
    _one_spelling(session, entries, Repair.action, report)
    for entry in entries:
        if entry.values.get("added_width_m") and assets[entry.values["asset_id"]].kind != "beach":
            report.refuse(entry.problem("added_width_m", ONLY_BEACHES_WIDEN))


def _one_spelling(session: Session, entries: list[Entry], column: Any, report: Report) -> None:
    """These words tell records apart, so `Toe` beside `toe` must not make a second one."""
    ours = is_among(column.class_.asset_id, {entry.values["asset_id"] for entry in entries})
    spellings = Spellings(session.scalars(select(column).where(ours).distinct()), report)
    written = Counter(entry.values[column.key] for entry in entries)
    spelt = {word: spellings.find_or_add(word) for word, _ in written.most_common()}
    for entry in entries:
        entry.values[column.key] = spelt[entry.values[column.key]]


def _dated_by(name: str) -> Step:
    def check(_session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
        faults = {day: date_fault(day, settings) for day in {entry.values[name] for entry in entries}}
        for entry in entries:
            if fault := faults[entry.values[name]]:
                report.refuse(entry.problem(name, fault))

    return check


def _prepare_transects(session: Session, entries: list[Entry], _settings: Settings, report: Report) -> None:
    assets = _find_assets(session, entries, report)
    transects = transect_spellings(session, assets, report)
    for entry in entries:
        asset_id = entry.values["asset_id"]
        entry.values["transect"] = transects[asset_id].find(entry.values["transect"]) or entry.values["transect"]
        if assets[asset_id].kind != "beach":
            report.refuse(entry.problem("asset_id", not_a_beach(asset_id)))


def _check_transects(_session: Session, entries: list[Entry], _settings: Settings, report: Report) -> None:
    for entry in entries:
        land, sea = ((entry.get(f"{end}_longitude"), entry.get(f"{end}_latitude")) for end in ("land", "sea"))
        if None not in land and land == sea:
            report.refuse(entry.problem("sea_longitude", Message("The two ends of the transect are the same point.")))


REGISTERS = {
    "assets": Register(Asset.__table__, ("asset_id",), _prepare_assets, _check_assets),
    "inspections": Register(
        Inspection.__table__,
        ("asset_id", "inspected_on", "element"),
        _prepare_inspections,
        _dated_by("inspected_on"),
    ),
    "repairs": Register(
        Repair.__table__, ("asset_id", "completed_on", "action"), _prepare_repairs, _dated_by("completed_on")
    ),
    "transects": Register(Transect.__table__, ("asset_id", "transect"), _prepare_transects, _check_transects),
}
