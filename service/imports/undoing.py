"""Takes an import back, from the change log. It refuses where that would also take back someone's later work."""

from functools import partial

from sqlalchemy import ColumnElement, func, select, text
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import GROUPINGS
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import ASSETS, Asset
from service.changes.restoring import CHANGED_SINCE, Restorer
from service.database.base import is_among
from service.errors import ConflictError
from service.imports.history import find_import
from service.imports.operations import lock_kind, reassess_after
from service.imports.store.registers import REGISTERS, RESCALING
from service.imports.store.staging import SERIES
from service.imports.tables import Import
from service.inspections.recording import grades_off_scale
from service.repairs.recording import grades_after_off_scale
from service.settings.store import load_settings
from service.waves.nearest import Stations

_LISTED = 5
# What people have recorded about a row that an import added, and the columns that tie it to that row.
_DEPENDANTS = {
    "assets": (
        ("inspections", "d.asset_id = t.asset_id", Message("it has inspections")),
        ("repairs", "d.asset_id = t.asset_id", Message("it has repairs")),
        ("transects", "d.asset_id = t.asset_id", Message("it has transects")),
        (
            "flags",
            "d.asset_id = t.asset_id AND (d.note IS NOT NULL OR d.assignee IS NOT NULL)",
            Message("its flags have notes"),
        ),
        ("committed_works", "d.asset_id = t.asset_id", Message("it has committed works")),
    ),
    "asset_types": (("assets", "d.asset_type = t.asset_type", Message("it has assets")),),
    "areas": (
        ("assets", "d.area = t.area", Message("it has assets")),
        ("scenarios", "d.area = t.area", Message("a scenario plans for it")),
    ),
    "inspections": (("photos", "d.inspection_id = t.id", Message("it has photos")),),
    "transects": (
        ("shoreline_positions", "(d.asset_id, d.transect) = (t.asset_id, t.transect)", Message("it has shorelines")),
    ),
}
# A repair that was logged before repairs had elements has an empty one now.
_NO_ELEMENT = """'{"element": ""}'::jsonb"""
_UNEDITED = f"{_NO_ELEMENT} || jsonb_strip_nulls(to_jsonb(t) - 'version') = {_NO_ELEMENT} || c.after"


def undo_import(session: Session, import_id: int) -> list[Message]:
    """Removes what the import added and restores what it changed. Returns anything that the person should know."""
    kind = find_import(session, import_id).kind
    lock_kind(session, kind)
    logged = find_import(session, import_id)
    if logged.undone_at:
        raise ConflictError(Message("Import {import_id} has already been undone.", {"import_id": import_id}))
    undo = partial(_Undo, session, entries=f"import_id = {import_id:d}", refusal=partial(_blocked, import_id))
    with session.begin_nested():
        stations, touched = Stations.at_hand(session), set[str]()
        if kind in SERIES:
            series = undo(SERIES[kind].table)
            touched = series.restore_changed() | series.remove_series(import_id)
        else:
            for name in ("inspections", kind) if kind == "assets" else (kind,):
                register = undo(REGISTERS[name].table.name)
                touched |= register.restore_changed() | register.remove_added()
        if kind == "assets":
            for grouping in GROUPINGS.values():
                undo(grouping.table.name).remove_unused()
            # A wall is reassessed with the beach that it names, but not if that has gone.
            behind = select(Asset.asset_id).select_from(WITH_DEFAULTS).where(is_among(in_effect("beach"), touched))
            touched |= set(session.scalars(behind))
        if key := RESCALING.get("assets" if kind in ("inspections", "repairs") else kind):
            _require_grades_on_scale(session, import_id, is_among(ASSETS.c[key], touched))
        logged.undone_at, logged.undone_by = session.scalar(select(func.now())), session.info.get("actor") or "system"
        reassess_after(session, kind, touched, stations)
    return _later_overlaps(session, logged)


class _Undo(Restorer):
    @property
    def _added(self) -> str:
        return self.matched(f"(SELECT * FROM changes WHERE {self.ours('insert')}) AS c")

    def remove_added(self) -> set[str]:
        rows = f"{self.table} t, {self._added}"
        self.session.execute(text(f"SELECT FROM {rows} FOR UPDATE OF t"))
        later = "l.asset_id = c.asset_id" if "asset_id" in self.columns else "l.asset_id IS NULL"
        edited = f"SELECT FROM changes l WHERE {later} AND l.id > c.id AND l.record_key = c.record_key"
        self.refuse_any(f"{rows} AND NOT {_UNEDITED} AND EXISTS ({edited})", CHANGED_SINCE)
        for table, tie, reason in _DEPENDANTS.get(self.table, ()):
            self.refuse_any(f"{rows} AND EXISTS (SELECT FROM {table} d WHERE {tie})", reason)
        return self.touched(f"DELETE FROM {self.table} t USING {self._added}")

    def remove_unused(self) -> None:
        """The types and areas that a register brought go with it, unless they are in use or have been edited."""
        unused = (f"NOT EXISTS (SELECT FROM {table} d WHERE {tie})" for table, tie, _ in _DEPENDANTS[self.table])
        self.touched(f"DELETE FROM {self.table} t USING {self._added} AND {_UNEDITED} AND {' AND '.join(unused)}")

    def remove_series(self, import_id: int) -> set[str]:
        later = f"""(SELECT record_key FROM changes JOIN imports ON imports.id = import_id
                     WHERE table_name = '{self.table}' AND import_id > {import_id} AND undone_at IS NULL) AS c"""
        self.refuse_any(f"{self.table} t, {self.matched(later)} AND t.import_id = {import_id}", CHANGED_SINCE)
        touched = self.touched(f"DELETE FROM {self.table} t WHERE import_id = {import_id}")
        self._remove_empty_owners()
        return touched

    def _remove_empty_owners(self) -> None:
        """The stations and transects that the import created go too, unless they now have records or were edited."""
        stations = self.owner == "t.station_id"
        table, series = ("stations", ("wave_records", "level_records")) if stations else ("transects", (self.table,))
        names = self.key[:-1]
        same = " AND ".join(f"d.{name} = t.{name}" for name in names)
        empty = " AND ".join(f"NOT EXISTS (SELECT FROM {records} d WHERE {same})" for records in series)
        ours = " AND ".join(f"t.{name} = c.record_key ->> '{name}'" for name in names)
        self.session.execute(
            text(
                f"""DELETE FROM {table} t USING changes c
                    WHERE c.{self.entries} AND c.table_name = '{table}' AND {ours} AND {empty} AND {_UNEDITED}"""
            )
        )


def _blocked(import_id: int, record: str, reason: Message, count: int) -> Message:
    return Message(
        "Import {import_id} cannot be undone, because later work depends on {record}: {reason} (records like this: "
        "{count:,}). Undo the later imports first, or correct the records with a new import.",
        {"import_id": import_id, "record": record, "reason": reason, "count": count},
    )


def _require_grades_on_scale(session: Session, import_id: int, chosen: ColumnElement[bool]) -> None:
    settings = load_settings(session)
    if strays := grades_off_scale(session, chosen, settings) or grades_after_off_scale(session, chosen, settings):
        reason = Message("its grades would no longer fit its scale")
        raise ConflictError(_blocked(import_id, strays[0].asset_id, reason, len(strays)))


def _later_overlaps(session: Session, logged: Import) -> list[Message]:
    later = select(Import.id).where(Import.kind == logged.kind, Import.id > logged.id, Import.undone_at.is_(None))
    overlapping = list(session.scalars(later.where(Import.report["unchanged"].as_integer() > 0).order_by(Import.id)))
    if not overlapping or not logged.report["added"] + logged.report["changed"]:
        return []
    return [
        Message(
            "Later imports ({imports}) repeated records that were already stored. Any that came from this import have "
            "gone with it: import those files again to bring them back.",
            {"imports": overlapping[:_LISTED]},
        )
    ]
