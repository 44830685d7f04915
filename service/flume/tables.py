from typing import Any

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from service.database.base import AssetKey, Base, Now, within
from service.fields import MAX_MONEY


class AcceptedFlumeResult(Base):
    """The flume run that sets an asset's repair quantity, and its cost of repair at the worst grade."""

    __tablename__ = "accepted_flume_results"
    __table_args__ = (within("repair_volume_m3", 0, 1e12), within("repair_cost", 0, MAX_MONEY))

    asset_id: Mapped[AssetKey] = mapped_column(primary_key=True)
    study_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("studies.id"))
    repair_volume_m3: Mapped[float]
    repair_blocks: Mapped[int]
    repair_cost: Mapped[float | None]
    accepted_by: Mapped[str]
    accepted_at: Mapped[Now]


class FlumeEnsemble(Base):
    """A recorded flow that workers replay. It is kept only while its study runs."""

    __tablename__ = "flume_ensembles"

    study_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True)
    water: Mapped[bytes]


class FlumeMember(Base):
    """One run of an ensemble. A worker holds the row's lock while it works out the displacements."""

    __tablename__ = "flume_members"

    study_id: Mapped[int] = mapped_column(
        BigInteger, ForeignKey("flume_ensembles.study_id", ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    displacements_m: Mapped[list[Any] | None]
