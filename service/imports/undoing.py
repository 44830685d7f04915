"""Takes an import back, from the change log. It refuses where that would also take back someone's later work."""

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.tables import Asset
from service.database.base import whole_schema
from service.errors import ConflictError
from service.imports.history import find_import
from service.imports.operations import lock_kind, reassess_after
from service.imports.store.registers import REGISTERS, grades_off_scale
from service.imports.store.spellings import is_among
from service.imports.store.staging import SERIES
from service.imports.tables import Import
from service.settings.store import load_settings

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
    "inspections": (("photos", "d.inspection_id = t.id", Message("it has photos")),),
    "transects": (
        ("shoreline_positions", "(d.asset_id, d.transect) = (t.asset_id, t.transect)", Message("it has shorelines")),
    ),
}
_CHANGED_SINCE = Message("it has been changed since")


def undo_import(session: Session, import_id: int) -> list[Message]:
    """Removes what the import added and restores what it changed. Returns anything that the person should know."""
    kind = find_import(session, import_id).kind
    lock_kind(session, kind)
    logged = find_import(session, import_id)
    if logged.undone_at:
        raise ConflictError(Message("Import {import_id} has already been undone.", {"import_id": import_id}))
    with session.begin_nested():
        table = SERIES[kind].table if kind in SERIES else REGISTERS[kind].table.name
        undo = _Undo(session, import_id, table)
        touched = undo.restore_changed() | (undo.remove_series() if kind in SERIES else undo.remove_added())
        if kind in ("assets", "inspections"):
            _require_grades_on_scale(session, import_id, touched)
        logged.undone_at, logged.undone_by = session.scalar(select(func.now())), session.info.get("actor") or "system"
        if kind == "assets":  # a wall is reassessed with the beach that it names, but not if that has gone
            touched |= set(session.scalars(select(Asset.asset_id).where(is_among(Asset.beach, touched))))
        reassess_after(session, kind, touched)
    return _later_overlaps(session, logged)


class _Undo:
    def __init__(self, session: Session, import_id: int, table: str) -> None:
        self._session, self._import_id, self._table = session, import_id, table
        self._columns = whole_schema().tables[table].columns
        self._key = [column.name for column in self._columns if column.primary_key]
        self._owner = "t.station_id" if "station_id" in self._key else "t.asset_id"

    def restore_changed(self) -> set[str]:
        # One record can have two entries, when a new height is then held as a spike.
        edits = f"""(
            SELECT record_key, jsonb_object_agg(key, value ORDER BY id DESC) AS before,
                   jsonb_object_agg(key, after -> key ORDER BY id) AS after
            FROM changes, jsonb_each(before) WHERE {self._ours("update")} GROUP BY record_key
        ) AS c"""
        matched = self._matched(edits)
        unreviewed = "(c.after - 'held' - 'rejected')"
        self._refuse_any(f"{self._table} t, {matched} AND to_jsonb(t) || {unreviewed} <> to_jsonb(t)", _CHANGED_SINCE)
        names = ", ".join(
            column.name for column in self._columns if not column.primary_key and column.name != "version"
        )
        restore = f"UPDATE {self._table} t SET ({names}) = (SELECT {names} FROM jsonb_populate_record(t, c.before))"
        return self._touched(f"{restore} FROM {matched}")

    def remove_added(self) -> set[str]:
        matched = self._matched(f"(SELECT * FROM changes WHERE {self._ours('insert')}) AS c")
        rows = f"{self._table} t, {matched}"
        self._session.execute(text(f"SELECT FROM {rows} FOR UPDATE OF t"))
        edited = "SELECT FROM changes l WHERE l.asset_id = c.asset_id AND l.id > c.id AND l.record_key = c.record_key"
        differs = "jsonb_strip_nulls(to_jsonb(t) - 'version') <> c.after"
        self._refuse_any(f"{rows} AND {differs} AND EXISTS ({edited})", _CHANGED_SINCE)
        for table, tie, reason in _DEPENDANTS.get(self._table, ()):
            self._refuse_any(f"{rows} AND EXISTS (SELECT FROM {table} d WHERE {tie})", reason)
        return self._touched(f"DELETE FROM {self._table} t USING {matched}")

    def remove_series(self) -> set[str]:
        later = f"""(SELECT record_key FROM changes JOIN imports ON imports.id = import_id
                     WHERE table_name = '{self._table}' AND import_id > {self._import_id} AND undone_at IS NULL) AS c"""
        self._refuse_any(f"{self._table} t, {self._matched(later)} AND t.import_id = {self._import_id}", _CHANGED_SINCE)
        touched = self._touched(f"DELETE FROM {self._table} t WHERE import_id = {self._import_id}")
        self._remove_empty_owners()
        return touched

    def _remove_empty_owners(self) -> None:
        """The stations and transects that the import created go too, unless they now have records or were edited."""
        stations = self._owner == "t.station_id"
        table, series = ("stations", ("wave_records", "level_records")) if stations else ("transects", (self._table,))
        names = self._key[:-1]
        same = " AND ".join(f"d.{name} = t.{name}" for name in names)
        empty = " AND ".join(f"NOT EXISTS (SELECT FROM {records} d WHERE {same})" for records in series)
        ours = " AND ".join(f"t.{name} = c.record_key ->> '{name}'" for name in names)
        self._session.execute(
            text(
                f"""DELETE FROM {table} t USING changes c
                    WHERE c.import_id = {self._import_id} AND c.table_name = '{table}' AND {ours} AND {empty}
                      AND jsonb_strip_nulls(to_jsonb(t) - 'version') = c.after"""
            )
        )

    def _ours(self, action: str) -> str:
        return f"import_id = {self._import_id} AND table_name = '{self._table}' AND action = '{action}'"

    def _matched(self, entries: str) -> str:
        """The end of a FROM list and the start of its WHERE, which pair the log's entries `c` with their rows `t`."""
        same = " AND ".join(f"t.{name} = k.{name}" for name in self._key)
        return f"{entries}, jsonb_populate_record(NULL::{self._table}, c.record_key) AS k WHERE {same}"

    def _touched(self, statement: str) -> set[str]:
        query = f"WITH done AS ({statement} RETURNING {self._owner} AS owner) SELECT DISTINCT owner FROM done"
        return set(self._session.scalars(text(query)))

    def _refuse_any(self, rows: str, reason: Message) -> None:
        when = [
            name
            for name in ("transect", "inspected_on", "completed_on", "time", "surveyed_at")
            if name in self._columns
        ]
        label = ", ".join([self._owner, *(f"t.{name}" for name in when)])
        dependants = self._session.execute(
            text(f"SELECT concat_ws(' ', {label}), count(*) OVER () FROM {rows} ORDER BY 1 LIMIT 1")
        ).first()
        if dependants:
            raise _blocked(self._import_id, dependants[0], reason, dependants[1])


def _blocked(import_id: int, record: str, reason: Message, count: int) -> ConflictError:
    return ConflictError(
        Message(
            "Import {import_id} cannot be undone, because later work depends on {record}: {reason} (records like this: "
            "{count:,}). Undo the later imports first, or correct the records with a new import.",
            {"import_id": import_id, "record": record, "reason": reason, "count": count},
        )
    )


def _require_grades_on_scale(session: Session, import_id: int, asset_ids: set[str]) -> None:
    scales = session.execute(select(Asset.asset_id, Asset.grade_scale).where(is_among(Asset.asset_id, asset_ids)))
    if misfits := grades_off_scale(session, {row.asset_id: row.grade_scale for row in scales}, load_settings(session)):
        raise _blocked(import_id, min(misfits), Message("its grades would no longer fit its scale"), len(misfits))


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
