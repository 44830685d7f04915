"""One unchanging view of the data, which several connections can share."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from service.database.connection import new_session


@contextmanager
def snapshot(exported: str | None = None) -> Iterator[Session]:
    """A read-only session that sees one unchanging view of the data: its own, or the one that another exported."""
    with new_session() as session:
        session.connection(execution_options={"isolation_level": "REPEATABLE READ", "postgresql_readonly": True})
        if exported:
            quoted = exported.replace("'", "''")
            session.execute(text(f"SET TRANSACTION SNAPSHOT '{quoted}'"))
        yield session


def export_snapshot(view: Session) -> str:
    """The name by which others can join this view, for as long as it is open."""
    return str(view.scalar(select(func.pg_export_snapshot())))
