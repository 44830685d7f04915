"""A programme as an Excel workbook."""

from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy.orm import Session

from engine.messages import Message
from service.planning import reports
from service.planning.programmes import omissions_of, works_of
from service.planning.sea_level import programme_sea_level
from service.planning.tables import Programme
from service.reports.blocks import Table
from service.reports.writers import write_report

_ASSET = (Message("Asset"), Message("Name"))


def programme_workbook(
    session: Session, programme: Programme, translate: Callable[[str], str] = str
) -> Iterator[bytes]:
    """The database is read at once, so the file may be streamed after the session has ended."""
    tables = [
        _summary(programme),
        works_table(session, programme, "optimised", Message("Works")),
        reports.years_table(programme),
        reports.plans_table(programme),
        reports.curve_table(programme),
        works_table(session, programme, "to_target", reports.PLAN_LABELS["to_target"]),
        works_table(session, programme, "worst_first", reports.PLAN_LABELS["worst_first"]),
        omissions_table(session, programme),
    ]
    return write_report([(table.title.render(translate), table) for table in tables], translate)


def works_table(session: Session, programme: Programme, plan: str, title: Message) -> Table:
    columns = [
        Message("Year"),
        *_ASSET,
        Message("Action"),
        Message("Cost"),
        Message("Saving"),
        Message("Annual failure probability"),
        Message("Committed"),
    ]
    rows = [
        [
            work.year,
            work.asset_id,
            work.name,
            reports.action_label(work.action, work.kind),
            work.cost,
            work.saving,
            work.annual_probability,
            Message("yes") if work.committed else Message("no"),
        ]
        for work in session.execute(works_of(programme.id, plan))
    ]
    return Table(title, columns, rows)


def omissions_table(session: Session, programme: Programme) -> Table:
    in_year = [
        Message("Probability in {year} with no work", {"year": programme.years[0]}),
        Message("Probability in {year} with no work", {"year": programme.years[-1]}),
    ]
    rows = [
        [
            line.asset_id,
            line.name,
            reports.REASON_LABELS[line.reason],
            line.annual_probability,
            line.final_probability,
            line.target_probability,
        ]
        for line in session.execute(omissions_of(programme.id))
    ]
    return Table(Message("Remaining risk"), [*_ASSET, Message("Reason"), *in_year, Message("Target")], rows)


def _summary(programme: Programme) -> Table:
    rows: list[list[Any]] = [
        [Message("Programme"), programme.id],
        [Message("Scenario"), programme.name],
        *([[Message("Area"), programme.area]] if programme.area else []),
        [Message("Years"), f"{programme.years[0]}–{programme.years[-1]}"],
        [Message("Condition as of"), programme.as_of],
        [Message("Currency"), programme.currency],
        [Message("Discount rate"), programme.discount_rate],
        *_sea_level_rows(programme),
        [Message("Requested by"), programme.requested_by],
        [Message("Requested at"), programme.requested_at],
        *([Message("Finding"), finding] for finding in reports.findings(programme)),
    ]
    return Table(Message("Summary"), [Message("Item"), Message("Value")], rows)


def _sea_level_rows(programme: Programme) -> Iterator[list[Any]]:
    steady = programme.sea_level_projection == "rate"
    rate = Message("Sea-level rise (m/year)") if steady else Message("Mean sea-level rise over the horizon (m/year)")
    yield [rate, programme.sea_level_rise_m_per_year]
    yield [Message("Sea-level projection"), programme_sea_level(programme).in_words()]
    if programme.sea_level_base_year is not None:
        yield [Message("Year for which design tides are given"), programme.sea_level_base_year]
    for year, rise_m in programme.sea_level_table or ():
        yield [Message("Your table's rise in {year} (m)", {"year": year}), rise_m]
