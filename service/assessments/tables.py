from datetime import date, datetime
from typing import Any

from sqlalchemy import ARRAY, JSON, BigInteger, CheckConstraint, ForeignKey, Index, Text, text
from sqlalchemy.orm import Mapped, mapped_column

from service.database.base import AssetKey, Base, IdText, Now, Off, Serial, one_of, within


class Run(Base):
    """One reassessment: of every asset (`full`), or of those whose records have just changed (`partial`).

    `settings` and `models` (storm climates and deterioration chains) are what it used, so that its flags can be
    explained later. `night` is set on a nightly run. Its results count only once `status` is `succeeded`.
    A `thinned` run has kept only the assessments that raised or cleared a flag.
    A `notified` run has had its new flags, or its failure, put in a notice.
    """

    __tablename__ = "runs"
    __table_args__ = (
        one_of("scope", "full", "partial"),
        one_of("status", "running", "succeeded", "failed", "cancelled"),
        CheckConstraint("(status = 'running') = (finished_at IS NULL)", name="finished_unless_running"),
        Index("runs_once_a_night_key", "night", unique=True, postgresql_where=text("status = 'succeeded'")),
        Index(None, "scope", "id"),
        Index("runs_unnotified_idx", "id", postgresql_where=text("NOT notified")),
    )

    id: Mapped[Serial]
    scope: Mapped[str]
    status: Mapped[str] = mapped_column(server_default="running")
    as_of: Mapped[date]
    night: Mapped[date | None]
    requested_by: Mapped[str]
    engine_version: Mapped[str]
    seed: Mapped[int]
    currency: Mapped[str]
    started_at: Mapped[Now]
    finished_at: Mapped[datetime | None]
    settings: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    # Not JSONB, which reorders keys: every worker must write the very same text from these.
    models: Mapped[dict[str, Any] | None] = mapped_column(JSON, deferred=True)
    summary: Mapped[dict[str, Any] | None]
    error: Mapped[dict[str, Any] | None]
    thinned: Mapped[Off]
    notified: Mapped[Off]


class RunShard(Base):
    """A range of asset ids that one worker assesses in one transaction. It lasts only as long as its run."""

    __tablename__ = "run_shards"

    run_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    first_asset_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    last_asset_id: Mapped[str] = mapped_column(IdText)
    outcome: Mapped[dict[str, Any] | None]


class _Figures:
    """What lists, maps and histories show of an assessment. Money is in the installation's currency.

    The columns from `confidence` on are null in rows that an earlier release wrote, though a latest one has that.
    """

    needs_repair: Mapped[bool]
    annual_failure_probability: Mapped[float | None]
    target_probability: Mapped[float]
    grade: Mapped[str | None]
    last_inspected_on: Mapped[date | None]
    life_cycle_cost: Mapped[float | None]
    expected_annual_loss: Mapped[float | None]
    cost_of_waiting: Mapped[float | None]
    action: Mapped[str | None]
    action_year: Mapped[int | None]
    action_cost: Mapped[float | None]
    flag_codes: Mapped[list[str]] = mapped_column(ARRAY(Text))
    incomplete: Mapped[bool]
    confidence: Mapped[str | None]
    measure_first: Mapped[str | None]
    not_computed: Mapped[list[str] | None] = mapped_column(ARRAY(Text))
    seen_grade: Mapped[str | None]
    collapse_probability: Mapped[float | None]
    collapse_low: Mapped[float | None]
    collapse_high: Mapped[float | None]
    service_failure_probability: Mapped[float | None]
    service_failure_low: Mapped[float | None]
    service_failure_high: Mapped[float | None]


class StoredAssessment(_Figures, Base):
    """One asset in one run. `detail` is the whole assessment but its curves, with its messages as templates.

    Rows are written by the hundred thousand each night, so no foreign key is checked for each.
    """

    __tablename__ = "assessments"
    __table_args__ = (within("annual_failure_probability", 0, 1), Index(None, "asset_id"))

    run_id: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    asset_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    detail: Mapped[dict[str, Any]] = mapped_column(JSON, deferred=True)


class LatestAssessment(_Figures, Base):
    """Each asset's newest assessment, replaced in the transaction that publishes a run.

    `priority` ranks the repair list: the larger, the more urgent.
    """

    __tablename__ = "latest_assessments"
    __table_args__ = (Index(None, "priority"),)

    asset_id: Mapped[AssetKey] = mapped_column(primary_key=True)
    run_id: Mapped[int] = mapped_column(BigInteger)
    as_of: Mapped[date]
    priority: Mapped[float]


class Flag(Base):
    """One spell of one flag on one asset, from the run that raised it to the run that cleared it.

    `reason` is the sentence as it stood when raised. The latest assessment holds today's.
    """

    __tablename__ = "flags"
    __table_args__ = (
        one_of("status", "open", "acknowledged", "assigned", "deferred"),
        Index("flags_one_standing_key", "asset_id", "code", unique=True, postgresql_where=text("cleared_on IS NULL")),
        CheckConstraint("(cleared_on IS NULL) = (cleared_run_id IS NULL)", name="cleared_by_a_run"),
    )

    id: Mapped[Serial]
    asset_id: Mapped[AssetKey] = mapped_column(index=True)
    code: Mapped[str]
    needs_repair: Mapped[bool]
    reason: Mapped[dict[str, Any]]
    raised_on: Mapped[date]
    raised_run_id: Mapped[int] = mapped_column(BigInteger, index=True)
    cleared_on: Mapped[date | None]
    cleared_run_id: Mapped[int | None] = mapped_column(BigInteger, index=True)
    status: Mapped[str] = mapped_column(server_default="open")
    assignee: Mapped[str | None]
    deferred_until: Mapped[date | None]
    note: Mapped[str | None]


class CachedHazard(Base):
    """The slow part of an asset's assessment, reused while the digest of its inputs stays the same."""

    __tablename__ = "cached_hazards"

    asset_id: Mapped[str] = mapped_column(IdText, primary_key=True)
    digest: Mapped[bytes]
    hazard: Mapped[bytes]
