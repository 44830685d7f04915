"""What the overview shows. Each part takes a fixed number of queries, however large the register."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, func, literal, select, union_all
from sqlalchemy.orm import Session

from service.assessments.flags import current_reasons, standing_flags
from service.assessments.tables import Flag, Run
from service.assessments.tables import LatestAssessment as Latest
from service.assets.groupings import in_area
from service.assets.tables import Asset
from service.database.paging import Page, PageQuery

CHANGES_SHOWN = 6


@dataclass(frozen=True)
class RankedAsset:
    """`row` has the asset's name and kind and its latest figures. `flags` pairs each repair flag with its reason."""

    row: Row[Any]
    flags: list[tuple[Flag, Any]]


@dataclass(frozen=True)
class FlagChanges:
    """Since the run `since`, or since the beginning if that is None. `latest` is a few, those of repair first."""

    since: Run | None
    raised: int
    cleared: int
    latest: list[Row[Any]]


def register_totals(session: Session, area: str | None = None) -> Any:
    """How many assets are in use, how many of them have a position, and the box that holds those."""
    columns = select(
        func.count().label("assets"),
        func.count(Asset.latitude).label("placed"),
        func.min(Asset.longitude).label("west"),
        func.min(Asset.latitude).label("south"),
        func.max(Asset.longitude).label("east"),
        func.max(Asset.latitude).label("north"),
    )
    return session.execute(columns.where(~Asset.archived, in_area(Asset.asset_id, area))).one()


def assessment_totals(session: Session, area: str | None = None) -> Any:
    """A saving by delay is not set against the costs of waiting: it is had only by breaking the target."""
    count, due = func.count(), Latest.needs_repair
    unknown, target = Latest.confidence == "unknown", Latest.target_probability
    dearer = due & (Latest.cost_of_waiting > 0)
    columns = select(
        count.label("assessed"),
        count.filter(due).label("needs_repair"),
        func.sum(Latest.action_cost).filter(due).label("work_cost"),
        count.filter(due & Latest.action_cost.is_(None)).label("unpriced_work"),
        func.sum(Latest.cost_of_waiting).filter(dearer).label("cost_of_waiting"),
        count.filter(dearer).label("dearer_later"),
        func.sum(Latest.expected_annual_loss).label("expected_annual_loss"),
        func.count(Latest.expected_annual_loss).label("priced"),
        count.filter(unknown).label("unknown"),
        func.count(Latest.expected_annual_loss).filter(unknown).label("understated"),
        count.filter(due & (Latest.collapse_probability > target)).label("collapse"),
        count.filter(due & (Latest.service_failure_probability > target)).label("service_failure"),
        *(
            count.filter(Latest.flag_codes.any_() == code).label(code)
            for code in ("inspection_overdue", "storm_since_inspection", "thin_data", "inspect_first")
        ),
    )
    return session.execute(columns.where(in_area(Latest.asset_id, area))).one()


def repair_list(session: Session, wanted: PageQuery, total: int, area: str | None = None) -> Page:
    """Those that need repair, furthest over their target first."""
    ranked = select(Latest).where(Latest.needs_repair, in_area(Latest.asset_id, area))
    ranked = ranked.order_by(Latest.priority.desc(), Latest.asset_id)
    page = ranked.limit(wanted.per_page).offset(wanted.offset).subquery()
    target = page.c.target_probability.label("assessed_target_probability")
    named = select(page, target, Asset.name, Asset.kind).join(Asset, Asset.asset_id == page.c.asset_id)
    rows = session.execute(named.order_by(page.c.priority.desc(), page.c.asset_id)).all()
    asset_ids = [row.asset_id for row in rows]
    reasons, ranks = current_reasons(session, asset_ids), {row.asset_id: RankedAsset(row, []) for row in rows}
    for flag in standing_flags(session, asset_ids):
        if flag.needs_repair:
            ranks[flag.asset_id].flags.append((flag, reasons.get((flag.asset_id, flag.code), flag.reason)))
    return Page(list(ranks.values()), total, wanted.page, wanted.per_page)


def flag_changes(session: Session, since: Run | None, area: str | None = None) -> FlagChanges:
    """What every later run, full or partial, has raised and cleared."""
    after = since.id if since else 0
    sums = [func.coalesce(func.sum(Run.summary[key].as_integer()), 0) for key in ("flags_raised", "flags_cleared")]
    totals: Any = select(*sums).where(Run.id > after, Run.status == "succeeded")
    if area is not None:
        counts = (func.count().filter(run > after) for run in (Flag.raised_run_id, Flag.cleared_run_id))
        totals = select(*counts).where(in_area(Flag.asset_id, area))
    raised, cleared = session.execute(totals).one()
    # Four short walks down an index, where one sort would read every flag of a first run.
    walks = union_all(
        *(
            select(Flag.id, Flag.asset_id, Flag.code, Flag.needs_repair, run.label("run_id"))
            .add_columns(literal(run is Flag.cleared_run_id).label("cleared"))
            .where(run > after, Flag.needs_repair == of_repair, in_area(Flag.asset_id, area))
            .order_by(run.desc())
            .limit(CHANGES_SHOWN)
            for run in (Flag.raised_run_id, Flag.cleared_run_id)
            for of_repair in (True, False)
        )
    ).subquery()
    latest = select(walks).order_by(walks.c.needs_repair.desc(), walks.c.run_id.desc(), walks.c.id)
    return FlagChanges(since, raised, cleared, list(session.execute(latest.limit(CHANGES_SHOWN))))
