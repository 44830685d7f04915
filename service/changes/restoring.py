"""Puts back what some entries of the change log replaced, unless someone has changed the same values since."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from psycopg.errors import ForeignKeyViolation
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from engine.messages import Message
from service.database.base import whole_schema
from service.errors import ConflictError

CHANGED_SINCE = Message("it has been changed since")


@dataclass(frozen=True)
class Restorer:
    """For one table. `entries` is a condition on the log, in SQL, and must hold nothing that a user wrote.

    `refusal` words a conflict, from the first record at fault, the reason, and the number of such records.
    """

    session: Session
    table: str
    entries: str
    refusal: Callable[[str, Message, int], Message]

    @cached_property
    def columns(self) -> Any:
        return whole_schema().tables[self.table].columns

    @cached_property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.primary_key]

    @property
    def owner(self) -> str:
        """The station, asset, type or area that a row `t` belongs to."""
        return "t.asset_id" if "asset_id" in self.columns else f"t.{self.key[0]}"

    def restore_changed(self) -> set[str]:
        """Returns the owners of the rows that it changed."""
        # One record can have two entries, when a new height is then held as a spike.
        edits = f"""(
            SELECT record_key, jsonb_object_agg(key, value ORDER BY id DESC) AS before,
                   jsonb_object_agg(key, after -> key ORDER BY id) AS after
            FROM changes, jsonb_each(before) WHERE {self.ours("update")} GROUP BY record_key
        ) AS c"""
        matched = self.matched(edits)
        self.session.execute(text(f"SELECT FROM {self.table} t, {matched} FOR NO KEY UPDATE OF t"))
        unreviewed = "(c.after - 'held' - 'rejected')"
        self.refuse_any(f"{self.table} t, {matched} AND to_jsonb(t) || {unreviewed} <> to_jsonb(t)", CHANGED_SINCE)
        names = ", ".join(column.name for column in self.columns if not column.primary_key and column.name != "version")
        restore = f"UPDATE {self.table} t SET ({names}) = (SELECT {names} FROM jsonb_populate_record(t, c.before))"
        try:
            return self.touched(f"{restore} FROM {matched}")
        except IntegrityError as error:
            if isinstance(error.orig, ForeignKeyViolation):
                cause = Message("This cannot be undone, because a type or an area that it replaced has been deleted.")
            else:
                cause = Message("This cannot be undone, because the old values no longer fit the records.")
            raise ConflictError(cause) from None

    def ours(self, action: str) -> str:
        return f"{self.entries} AND table_name = '{self.table}' AND action = '{action}'"

    def matched(self, entries: str) -> str:
        """The end of a FROM list and the start of its WHERE, which pair the log's entries `c` with their rows `t`."""
        same = " AND ".join(f"t.{name} = k.{name}" for name in self.key)
        return f"{entries}, jsonb_populate_record(NULL::{self.table}, c.record_key) AS k WHERE {same}"

    def touched(self, statement: str) -> set[str]:
        query = f"WITH done AS ({statement} RETURNING {self.owner} AS owner) SELECT DISTINCT owner FROM done"
        return set(self.session.scalars(text(query)))

    def refuse_any(self, rows: str, reason: Message) -> None:
        when = ("transect", "inspected_on", "completed_on", "time", "surveyed_at")
        label = ", ".join([self.owner, *(f"t.{name}" for name in when if name in self.columns)])
        query = f"SELECT concat_ws(' ', {label}), count(*) OVER () FROM {rows} ORDER BY 1 LIMIT 1"
        if first := self.session.execute(text(query)).first():
            raise ConflictError(self.refusal(first[0], reason, first[1]))
