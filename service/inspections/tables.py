from datetime import date

from sqlalchemy import BigInteger, CheckConstraint, ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.assets.tables import LogbookEntry
from service.database.base import Base, Now, Serial


class Inspection(LogbookEntry, Base):
    """One grade, on the asset's own scale. An empty `element` means the whole asset."""

    __tablename__ = "inspections"
    __table_args__ = (
        Index(
            "inspections_once_a_day_key",
            "asset_id",
            "inspected_on",
            "element",
            unique=True,
            postgresql_where=text("NOT archived"),
        ),
        Index(None, "inspected_on", "id"),
        CheckConstraint("grade <> ''", name="grade_given"),
    )

    inspected_on: Mapped[date]
    grade: Mapped[str]
    element: Mapped[str] = mapped_column(server_default="")
    inspector: Mapped[str | None]

    photos: Mapped[list["Photo"]] = relationship(order_by="Photo.id")


class Photo(Base):
    """Kept in the database, so that every server sees it and a backup holds it."""

    __tablename__ = "photos"

    id: Mapped[Serial]
    inspection_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("inspections.id"), index=True)
    file_name: Mapped[str]
    media_type: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    thumbnail: Mapped[bytes] = mapped_column(deferred=True)
    added_at: Mapped[Now]
