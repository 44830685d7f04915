from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from service.database.base import Base, Now, Serial, one_of


class BulkEdit(Base):
    """The same `changes` made to many records. The change log has their old values.

    Where each record got a value of its own, `changes` has those by ID in place of the one value.

    Its entries there are those of `request_id` whose ids lie from `first_change_id` to `last_change_id`.
    """

    __tablename__ = "bulk_edits"
    __table_args__ = (one_of("table_name", "assets", "flags"),)

    id: Mapped[Serial]
    table_name: Mapped[str]
    changes: Mapped[dict[str, Any]]
    records: Mapped[int]
    edited_by: Mapped[str]
    edited_at: Mapped[Now]
    request_id: Mapped[str]
    first_change_id: Mapped[int] = mapped_column(BigInteger)
    last_change_id: Mapped[int] = mapped_column(BigInteger)
    undone_at: Mapped[datetime | None]
    undone_by: Mapped[str | None]
