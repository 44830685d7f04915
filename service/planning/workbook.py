"""A programme as an Excel workbook."""

from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy.orm import Session

from engine.messages import Message
from service.assessments.risks import Risk, latest_risks
from service.planning import reports
from service.planning.programmes import omissions_of, works_of
from service.planning.sea_level import programme_sea_level
from service.planning.tables import Programme
from service.reports.blocks import Table
from service.reports.numbers import chance
from service.reports.writers import write_report

_ASSET = (Message("Asset"), Message("Name"))
_TODAY = (Message("Confidence today"), Message("Collapse today"), Message("Overtopping or retreat today"))


def programme_workbook(
    session: Session, programme: Programme, translate: Callable[[str], str] = str
) -> Iterator[bytes]:
    """The database is read at once, so the file may be streamed after the session has ended."""
    tables = [
        _summary(programme),
        works_table(session, programme, "optimised", Message("Works"), exact=True),
        reports.years_table(programme),
        reports.plans_table(programme),
        reports.curve_table(programme),
        works_table(session, programme, "to_target", reports.PLAN_LABELS["to_target"], exact=True),
        works_table(session, programme, "worst_first", reports.PLAN_LABELS["worst_first"], exact=True),
        omissions_table(session, programme, exact=True),
    ]
    return write_report([(table.title.render(translate), table) for table in tables], translate)


def works_table(session: Session, programme: Programme, plan: str, title: Message, *, exact: bool = False) -> Table:
    """With `exact`, chances are numbers, for a spreadsheet. Otherwise they are as a page words them."""
    works = session.execute(works_of(programme.id, plan)).all()
    risks = latest_risks(session, {work.asset_id for work in works})
    columns = [
        Message("Year"),
        *_ASSET,
        Message("Action"),
        Message("Cost"),
        Message("Saving"),
        Message("Annual failure probability"),
        Message("Committed"),
        *_TODAY,
    ]
    rows = [
        [
            work.year,
            work.asset_id,
            work.name,
            reports.action_label(work.action, work.kind),
            work.cost,
            work.saving,
            _chance(work.annual_probability, risks.get(work.asset_id), exact),
            Message("yes") if work.committed else Message("no"),
            *_today(risks.get(work.asset_id), exact),
        ]
        for work in works
    ]
    return Table(title, columns, rows)


def omissions_table(session: Session, programme: Programme, *, exact: bool = False) -> Table:
    lines = session.execute(omissions_of(programme.id)).all()
    risks = latest_risks(session, {line.asset_id for line in lines})
    in_year = [
        Message("Probability in {year} with no work", {"year": programme.years[0]}),
        Message("Probability in {year} with no work", {"year": programme.years[-1]}),
    ]
    rows = [
        [
            line.asset_id,
            line.name,
            reports.REASON_LABELS[line.reason],
            _chance(line.annual_probability, risks.get(line.asset_id), exact),
            _chance(line.final_probability, risks.get(line.asset_id), exact),
            _chance(line.target_probability, None, exact),
            *_today(risks.get(line.asset_id), exact),
        ]
        for line in lines
    ]
    return Table(Message("Remaining risk"), [*_ASSET, Message("Reason"), *in_year, Message("Target"), *_TODAY], rows)


def _chance(probability: float | None, risk: Risk | None, exact: bool) -> Message | str | float | None:
    if exact:
        return probability
    return risk.beside(probability).figure if risk else chance(probability)


def _today(risk: Risk | None, exact: bool) -> list[Any]:
    """The values of `_TODAY`. A failure that the asset cannot have is blank."""
    if risk is None:
        return [None] * len(_TODAY)
    shown = {each.name: each.value if exact and each.value is not None else each.figure for each in risk.chances}
    service = shown.get("overtopping", shown.get("retreat"))
    return [risk.left_out or risk.label, shown.get("collapse"), service]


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
