from datetime import date

from sqlalchemy import CheckConstraint, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.assets.tables import Asset, LogbookEntry
from service.database.base import Base, within
from service.fields import MAX_MONEY

MAX_ADDED_WIDTH_M = 10_000


class Repair(LogbookEntry, Base):
    """Completed work, which leaves its `element` at `grade_after`, or else new. No element means the whole asset.

    On a beach it is a nourishment, of some width.
    """

    __tablename__ = "repairs"
    __table_args__ = (
        Index(
            "repairs_once_a_day_key",
            "asset_id",
            "completed_on",
            "action",
            "element",
            unique=True,
            postgresql_where=text("NOT archived"),
        ),
        within("cost", 0, MAX_MONEY),
        within("added_width_m", 0, MAX_ADDED_WIDTH_M),
        CheckConstraint("grade_after <> ''", name="grade_after_given"),
    )

    completed_on: Mapped[date]
    action: Mapped[str] = mapped_column(server_default="")
    cost: Mapped[float | None]
    added_width_m: Mapped[float | None]
    element: Mapped[str] = mapped_column(server_default="")
    grade_after: Mapped[str | None]

    asset: Mapped[Asset] = relationship(viewonly=True)
