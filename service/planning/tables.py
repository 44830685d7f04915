from datetime import date
from typing import Any

from sqlalchemy import BigInteger, CheckConstraint, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from engine.assessment.ar6 import PERCENTILES
from engine.assessment.sea_level import PROJECTIONS
from service.database.base import AssetKey, Base, IdText, Now, Serial, Version, one_of, usable_id, within
from service.fields import MAX_MONEY
from service.jobs.tables import Job

FIRST_YEAR, LAST_YEAR = 1900, 2200
PLANS = ("optimised", "worst_first", "do_nothing", "to_target")
REASONS = ("beyond_target", "unaffordable", "over_target", "without_costs", "not_assessed")


class Scenario(Base):
    """Budgets, one for each year from `first_year`, and the assumptions to try. A null keeps the live setting."""

    __tablename__ = "scenarios"
    __table_args__ = (
        usable_id("name"),
        within("first_year", FIRST_YEAR, LAST_YEAR),
        within("sea_level_rise_m_per_year", -0.05, 0.05),
        one_of("sea_level_projection", *PROJECTIONS),
        CheckConstraint(f"sea_level_percentile IN {PERCENTILES}", name="sea_level_percentile_known"),
        within("land_subsidence_m_per_year", -0.1, 0.1),
        within("discount_rate", 0, 0.5),
        CheckConstraint("jsonb_array_length(budgets) > 0", name="budgets_given"),
    )

    id: Mapped[Serial]
    name: Mapped[str] = mapped_column(unique=True)
    first_year: Mapped[int]
    budgets: Mapped[list[Any]]
    sea_level_projection: Mapped[str | None]
    sea_level_rise_m_per_year: Mapped[float | None]
    sea_level_percentile: Mapped[int | None]
    sea_level_table: Mapped[list[Any] | None]
    land_subsidence_m_per_year: Mapped[float | None]
    discount_rate: Mapped[float | None]
    notes: Mapped[str | None]
    area: Mapped[str | None] = mapped_column(IdText, ForeignKey("areas.area"))
    version: Mapped[Version]


class CommittedWork(Base):
    """Work that is already decided, and so is part of every programme. A null cost is estimated."""

    __tablename__ = "committed_works"
    __table_args__ = (
        UniqueConstraint("asset_id", "year"),
        one_of("action", "repair", "upgrade"),
        within("year", FIRST_YEAR, LAST_YEAR),
        within("cost", 0, MAX_MONEY),
    )

    id: Mapped[Serial]
    asset_id: Mapped[AssetKey]
    action: Mapped[str]
    year: Mapped[int]
    cost: Mapped[float | None]
    notes: Mapped[str | None]


class Programme(Base):
    """One optimisation, with its own copy of the terms it was built on. `result` is null until it has finished."""

    __tablename__ = "programmes"

    id: Mapped[Serial]
    name: Mapped[str]
    scenario_id: Mapped[int | None] = mapped_column(
        BigInteger, ForeignKey("scenarios.id", ondelete="SET NULL"), index=True
    )
    scenario_version: Mapped[int | None]
    job_id: Mapped[int | None] = mapped_column(BigInteger, ForeignKey("jobs.id", ondelete="SET NULL"), index=True)
    requested_by: Mapped[str]
    requested_at: Mapped[Now]
    as_of: Mapped[date]
    first_year: Mapped[int]
    budgets: Mapped[list[Any]]
    sea_level_projection: Mapped[str] = mapped_column(server_default="rate")
    sea_level_rise_m_per_year: Mapped[float]
    sea_level_percentile: Mapped[int | None]
    sea_level_table: Mapped[list[Any] | None]
    land_subsidence_m_per_year: Mapped[float] = mapped_column(server_default="0")
    sea_level_base_year: Mapped[int | None]
    discount_rate: Mapped[float]
    currency: Mapped[str]
    area: Mapped[str | None]
    result: Mapped[dict[str, Any] | None]

    job: Mapped[Job | None] = relationship(lazy="joined")

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.budgets))

    @property
    def status(self) -> str:
        """As a job's."""
        if self.result is not None:
            return "succeeded"
        return self.job.status if self.job else "failed"


# A programme is a record of what was advised, so its lines outlive the assets that they name.
class ProgrammeWork(Base):
    __tablename__ = "programme_works"
    __table_args__ = (one_of("plan", *PLANS), one_of("action", "repair", "upgrade"))

    programme_id: Mapped[int] = mapped_column(
        BigInteger, ForeignKey("programmes.id", ondelete="CASCADE"), primary_key=True
    )
    plan: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    asset_id: Mapped[str] = mapped_column(IdText)
    action: Mapped[str]
    year: Mapped[int]
    cost: Mapped[float]
    saving: Mapped[float | None]
    annual_probability: Mapped[float | None]
    committed: Mapped[bool]


class ProgrammeOmission(Base):
    """An asset whose risk a programme leaves, and why. Within a reason, `position` ranks by risk."""

    __tablename__ = "programme_omissions"
    __table_args__ = (one_of("reason", *REASONS),)

    programme_id: Mapped[int] = mapped_column(
        BigInteger, ForeignKey("programmes.id", ondelete="CASCADE"), primary_key=True
    )
    reason: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    asset_id: Mapped[str] = mapped_column(IdText)
    annual_probability: Mapped[float | None]
    final_probability: Mapped[float | None]
    target_probability: Mapped[float | None]
