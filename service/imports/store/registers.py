"""Stores every kind of record but the long series, each checked against what the database already holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import GROUPINGS
from service.assets.tables import ASSETS
from service.database.base import is_among
from service.imports.reading.model import Batch, Reading
from service.imports.report import Report
from service.imports.store.assets import check_assets, check_groups, prepare_assets, prepare_groups
from service.imports.store.entries import Entry, Key, entries_of, find_stored, merge, without_repeats
from service.imports.store.grades import settle_scales, take_inspections
from service.imports.store.logbooks import (
    check_inspections,
    check_repairs,
    find_assets,
    prepare_inspections,
    prepare_repairs,
)
from service.imports.store.spellings import (
    not_a_beach,
    transect_spellings,
)
from service.inspections.recording import grades_off_scale
from service.inspections.tables import Inspection
from service.repairs.recording import grades_after_off_scale
from service.repairs.tables import Repair
from service.settings.model import Settings
from service.settings.store import load_settings
from service.shorelines.tables import Transect

Step = Callable[[Session, list[Entry], Settings, Report], None]


@dataclass(frozen=True)
class Register:
    """`prepare` settles each row's spelling before rows are compared; `check` sees them beside the stored records."""

    table: Any
    key: tuple[str, ...]
    prepare: Step
    check: Step


def store_register(session: Session, batches: Iterable[Batch], reading: Reading, may_change: bool) -> set[str]:
    """Returns the assets, types or areas touched. If the report then holds an error, the caller must roll back."""
    kind, report, settings = reading.kind.name, reading.report, load_settings(session)
    rows = list(entries_of(batches, reading.kind))
    graded = take_inspections(rows, report) if kind == "assets" else []
    entries = _checked(session, REGISTERS[kind], rows, reading, settings)
    if kind == "assets":
        settle_scales(session, graded, list(entries.values()), settings, report)
    for entry in () if may_change else entries.values():
        for name in entry.changes():
            report.refuse(
                entry.problem(name, Message("This differs from the stored record, which only a manager may change."))
            )
    moved = _moving_scale(entries, report) if kind in RESCALING else {}
    # After an error, only those are written whose stored grades are still to be checked, so that all is told at once.
    touched = merge(session, REGISTERS[kind].table, *((moved, Report(kind)) if report.errors else (entries, report)))
    if moved:
        _require_grades_on_scale(session, RESCALING[kind], moved, settings, report)
    return touched | _store_carried(session, graded, reading, settings) if graded and not report.errors else touched


def _checked(
    session: Session, register: Register, rows: list[Entry], reading: Reading, settings: Settings
) -> dict[Key, Entry]:
    for entry in rows:
        entry.values |= {name: "" for name in register.key if entry.values.get(name) is None}
    register.prepare(session, rows, settings, reading.report)
    entries = without_repeats(rows, register.key, reading)
    find_stored(session, register.table, register.key, entries, reading.report)
    register.check(session, list(entries.values()), settings, reading.report)
    return entries


def _store_carried(session: Session, graded: list[Entry], reading: Reading, settings: Settings) -> set[str]:
    """A register's inspections. They are counted apart from its assets."""
    whole = reading.report
    own = Report("inspections", notes=whole.notes, warnings=whole.warnings, errors=whole.errors, changes=whole.changes)
    entries = _checked(session, REGISTERS["inspections"], graded, replace(reading, report=own), settings)
    touched = set() if own.errors else merge(session, REGISTERS["inspections"].table, entries, own)
    whole.inspections = own.added + own.changed
    counts = {"added": own.added, "changed": own.changed, "unchanged": own.unchanged + own.skipped}
    whole.note(Message("Its inspections: {added:,} new, {changed:,} changed, {unchanged:,} already stored.", counts))
    return touched


def _moving_scale(entries: dict[Key, Entry], report: Report) -> dict[Key, Entry]:
    """The sound rows that may give an asset another grade scale."""
    faulty, moving = {(problem.file, problem.row) for problem in report.errors}, {"grade_scale", "asset_type", "area"}
    sound = ((identity, entry) for identity, entry in entries.items() if (entry.file, entry.row) not in faulty)
    return {key: entry for key, entry in sound if moving & entry.values.keys() and moving & entry.changes().keys()}


def _require_grades_on_scale(
    session: Session, key: str, moved: dict[Key, Entry], settings: Settings, report: Report
) -> None:
    chosen = is_among(ASSETS.c[key], (name for (name,) in moved))
    for find, fault in (
        (grades_off_scale, Message("The asset has an inspection with grade “{grade}”, which this scale lacks.")),
        (grades_after_off_scale, Message("The asset has a repair that left grade “{grade}”, which this scale lacks.")),
    ):
        for stray in find(session, chosen, settings):
            cause = replace(fault, values={"grade": stray.grade})
            if key != "asset_id":
                cause = Message("{field}: {fault}", {"field": stray.asset_id, "fault": cause})
            report.refuse(moved[(getattr(stray, key),)].problem("grade_scale", cause))


def _prepare_transects(session: Session, entries: list[Entry], _settings: Settings, report: Report) -> None:
    assets = find_assets(session, entries, report)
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


RESCALING = {"assets": "asset_id", "types": "asset_type", "areas": "area"}
"""The kinds that can give an asset another grade scale, and the column of the register that their key is."""
REGISTERS = {
    "assets": Register(ASSETS, ("asset_id",), prepare_assets, check_assets),
    "inspections": Register(
        Inspection.__table__,
        ("asset_id", "inspected_on", "element"),
        prepare_inspections,
        check_inspections,
    ),
    "repairs": Register(
        Repair.__table__, ("asset_id", "completed_on", "action", "element"), prepare_repairs, check_repairs
    ),
    "transects": Register(Transect.__table__, ("asset_id", "transect"), _prepare_transects, _check_transects),
    **{
        name: Register(by.table, (by.key,), partial(prepare_groups, by), partial(check_groups, by))
        for name, by in GROUPINGS.items()
    },
}
