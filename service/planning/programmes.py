"""Asking for programmes, and reading them back."""

from datetime import date
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import Session

from engine.economics.inputs import MAX_YEARS
from engine.messages import InputError, Message
from service.assets.groupings import require_area
from service.assets.tables import Asset
from service.errors import ConflictError, existing
from service.jobs import queue
from service.planning.commitments import commitments_from
from service.planning.scenarios import Terms, terms_of
from service.planning.sea_level import programme_columns, programme_sea_level
from service.planning.tables import Programme, ProgrammeOmission, ProgrammeWork, Scenario
from service.settings.sea_level import chosen_sea_level
from service.settings.store import load_settings, today


def open_programme(session: Session, terms: Terms, scenario: Scenario | None = None) -> Programme:
    """A programme yet to be built. Budgets of years that have passed are dropped.

    One that starts in a later year is planned on the condition forecast for 1 January of that year.
    """
    from engine.economics.programme import check_committed  # loads the solver, which reading a programme does not need

    settings = load_settings(session)
    now = today(settings)
    first_year = max(terms.first_year, now.year)
    budgets = terms.budgets[first_year - terms.first_year :]
    if not budgets:
        raise InputError(Message("Every year of this scenario has passed."), "first_year")
    if first_year > now.year + MAX_YEARS:
        raise InputError(Message("A programme must start by {year}.", {"year": now.year + MAX_YEARS}), "first_year")
    require_area(session, terms.area)
    check_committed(commitments_from(session, first_year, now.year, terms.area), budgets, first_year)
    sea = chosen_sea_level(settings.sea_level, terms.model_dump())
    programme = Programme(
        name=terms.name,
        scenario_id=scenario.id if scenario else None,
        scenario_version=scenario.version if scenario else None,
        requested_by=session.info.get("actor") or "system",
        as_of=max(now, date(first_year, 1, 1)),
        first_year=first_year,
        budgets=budgets,
        currency=settings.currency,
        area=terms.area,
        discount_rate=settings.discount_rate if terms.discount_rate is None else terms.discount_rate,
        **programme_columns(sea, first_year, settings.horizon_years),
    )
    session.add(programme)
    session.flush()
    return programme


def request_programme(session: Session, scenario: Scenario) -> Programme:
    """Queues the building of a programme on the scenario as it now stands."""
    programme = open_programme(session, terms_of(scenario), scenario)
    programme.job = queue.submit(session, "programme", {"programme_id": programme.id})
    session.flush()
    return programme


def all_programmes() -> Select[Programme]:
    return select(Programme).order_by(Programme.id.desc())


def find_programme(session: Session, programme_id: int) -> Programme:
    programme = session.get(Programme, programme_id, populate_existing=True)
    return existing(programme, Message("There is no programme {id}.", {"id": programme_id}))


def finished_programme(session: Session, programme_id: int) -> Programme:
    programme = find_programme(session, programme_id)
    if programme.result is None:
        raise ConflictError(Message("Programme {id} has not been built.", {"id": programme_id}))
    return programme


def latest_programmes(session: Session, scenario_ids: list[int]) -> dict[int | None, Programme]:
    """The last finished programme of each of these scenarios that has one."""
    finished = select(Programme).where(Programme.scenario_id.in_(scenario_ids), Programme.result.is_not(None))
    latest = finished.ext(distinct_on(Programme.scenario_id)).order_by(Programme.scenario_id, Programme.id.desc())
    return {programme.scenario_id: programme for programme in session.scalars(latest)}


def cancel_programme(session: Session, programme_id: int) -> Programme:
    programme = find_programme(session, programme_id)
    if programme.job_id is not None:
        queue.cancel(session, programme.job_id)
    return programme


def delete_programme(session: Session, programme_id: int) -> None:
    session.delete(cancel_programme(session, programme_id))
    session.flush()


def works_of(programme_id: int, plan: str, year: int | None = None) -> Select[Any]:
    """By year, committed work first and then by saving."""
    lines = _lines(ProgrammeWork, "plan").where(ProgrammeWork.programme_id == programme_id, ProgrammeWork.plan == plan)
    return (lines if year is None else lines.where(ProgrammeWork.year == year)).order_by(ProgrammeWork.position)


def omissions_of(programme_id: int, reason: str | None = None) -> Select[Any]:
    """The riskiest first."""
    lines = _lines(ProgrammeOmission).where(ProgrammeOmission.programme_id == programme_id)
    lines = lines if reason is None else lines.where(ProgrammeOmission.reason == reason)
    return lines.order_by(ProgrammeOmission.annual_probability.desc().nulls_last(), ProgrammeOmission.asset_id)


def describe_programme(programme: Programme) -> dict[str, Any]:
    """The public shape: the terms, the state of the job, and the result once there is one."""
    error = programme.job.error if programme.job else None
    stored = {column.name: getattr(programme, column.name) for column in Programme.__table__.columns}
    return stored | {
        "sea_level": programme_sea_level(programme).in_words(),
        "status": programme.status,
        "progress": programme.job.progress if programme.job and programme.result is None else 1.0,
        "error": Message.from_json(error) if error else None,
    }


def _lines(table: type[ProgrammeWork | ProgrammeOmission], *hidden: str) -> Select[Any]:
    columns = [column for column in table.__table__.columns if column.name not in ("programme_id", "position", *hidden)]
    return select(*columns, Asset.name, Asset.kind).outerjoin(Asset, Asset.asset_id == table.asset_id)
