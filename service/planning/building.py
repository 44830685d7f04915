"""Builds a programme: assesses every asset on its terms, optimises, and stores the outcome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, astuple, fields
from datetime import date
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from engine.assessment import asset_batches
from engine.economics import AssetBatch
from engine.economics import programme as engine
from engine.economics.options import list_options
from engine.messages import InputError, Message
from service.assessments.cases import Assessor
from service.assessments.models import all_models
from service.assessments.records import between, ids_in_use, load_records, shard_ranges
from service.database.connection import driver_connection
from service.errors import ConflictError
from service.planning.commitments import commitments_from
from service.planning.programmes import find_programme
from service.planning.sea_level import programme_sea_level
from service.planning.tables import PLANS, Programme, ProgrammeOmission, ProgrammeWork
from service.settings.model import Settings
from service.settings.store import load_settings, today

_ASSESSING_SHARE = 0.4
_FIGURES = ("bound", "gap", "saving_gap", "target_budget", "target_budget_bound", "curve")


def build(session: Session, programme_id: int, progress: Callable[[float], None]) -> None:
    """Replaces whatever an earlier try had stored. Changes no setting and no assessment."""
    programme, live = find_programme(session, programme_id), load_settings(session)
    if live.currency != programme.currency:
        raise ConflictError(Message("The currency was changed after this programme was asked for. Build it again."))
    assumed = asdict(programme_sea_level(programme, live)) | {"discount_rate": programme.discount_rate}
    asset_ids = set(ids_in_use(session, programme.area))
    if not asset_ids:
        raise InputError(Message("There are no assets to plan for. Import the register first."))

    def batches(settings: Settings, as_of: date) -> Iterator[tuple[Sequence[str], AssetBatch]]:
        """An asset whose failure probability cannot be computed at all is left out."""
        assessor, done = Assessor(session, as_of, settings, all_models(session, as_of, settings)), 0
        for first, last in shard_ranges(session, programme.area):
            cases = assessor.cases(load_records(session, between(first, last, programme.area), as_of))
            for ids, batch in asset_batches(cases, as_of, assessor.assumptions):
                done += len(ids)
                progress(_ASSESSING_SHARE * done / len(asset_ids))
                yield ids, batch

    portfolio = list_options(
        batches(live.model_copy(update=assumed), programme.as_of),
        len(programme.budgets),
        commitments_from(session, programme.first_year, today(live).year, programme.area),
    )
    outcome = engine.plan_portfolio(
        portfolio,
        programme.budgets,
        programme.first_year,
        lambda share: progress(_ASSESSING_SHARE + (0.99 - _ASSESSING_SHARE) * share),
    )
    omissions = {
        "beyond_target": [astuple(each) for each in outcome.beyond_target],
        "unaffordable": [astuple(each) for each in outcome.unaffordable],
        "over_target": [astuple(each) for each in outcome.over_target],
        "without_costs": [astuple(each) for each in outcome.without_costs],
        "not_assessed": [(each, None, None, None) for each in sorted(asset_ids - set(portfolio.assets.asset_id))],
    }
    _store(session, programme_id, outcome, omissions, assets=len(asset_ids))


def _store(
    session: Session, programme_id: int, outcome: engine.Programme, omissions: dict[str, list[Any]], assets: int
) -> None:
    session.execute(select(Programme.id).where(Programme.id == programme_id).with_for_update())
    programme = find_programme(session, programme_id)  # It may have been deleted meanwhile.
    plans: dict[str, engine.Plan] = {name: getattr(outcome, name) for name in PLANS}
    works = {name: [astuple(work) for work in plan.works] for name, plan in plans.items()}
    _replace_lines(session, programme_id, ProgrammeWork, "plan", engine.Work, works)
    _replace_lines(session, programme_id, ProgrammeOmission, "reason", engine.AssetAtRisk, omissions)
    dearest = max(outcome.to_target.works, key=lambda work: work.cost, default=None)
    programme.result = {name: getattr(outcome, name) for name in _FIGURES} | {
        "target_budget_set_by": dearest.asset_id if dearest and dearest.cost >= outcome.target_budget > 0 else None,
        "assets": assets,
        "omissions": {reason: len(lines) for reason, lines in omissions.items()},
        "plans": {
            name: {field.name: getattr(plan, field.name) for field in fields(plan)} | {"works": len(plan.works)}
            for name, plan in plans.items()
        },
    }
    session.flush()
    session.expire(programme, ["result"])


def _replace_lines(
    session: Session,
    programme_id: int,
    table: type[ProgrammeWork | ProgrammeOmission],
    heading: str,
    line: type[engine.Work | engine.AssetAtRisk],
    lists: dict[str, list[Any]],
) -> None:
    session.execute(delete(table).where(table.programme_id == programme_id))
    columns = ", ".join(["programme_id", heading, "position", *(field.name for field in fields(line))])
    with driver_connection(session).cursor().copy(f"COPY {table.__tablename__} ({columns}) FROM STDIN") as copy:
        for name, lines in lists.items():
            for position, values in enumerate(lines):
                copy.write_row((programme_id, name, position, *values))
