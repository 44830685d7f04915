"""Turns finished runs into notices. A run is marked as told in the transaction that queues its deliveries."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, TypedDict, Unpack

from sqlalchemy import ARRAY, BigInteger, any_, func, literal, select, update
from sqlalchemy.orm import Session

from service.assessments.risks import RISK_COLUMNS
from service.assessments.tables import Flag, LatestAssessment, Run
from service.assets.tables import Asset
from service.database.locks import try_lock
from service.jobs.queue import submit
from service.notices.channels import Channels

GATHER_FOR = timedelta(minutes=15)
"""How long the flags from single edits wait for company."""
FAILURES_TOLD_FOR = timedelta(days=7)
FLAGS_IN_A_DIGEST = 100
FLAGS_IN_A_WEBHOOK = 500


class Notice(TypedDict, total=False):
    """As JSON, in a job. A webhook's has `type` and `data`, and an e-mail's the last four."""

    id: str
    timestamp: datetime
    type: str
    data: dict[str, Any]
    flags: Sequence[dict[str, Any]]
    flag_count: int
    in_need: int
    failures: Sequence[dict[str, Any]]


def queue_notices(session: Session, channels: Channels) -> None:
    """Without a channel, runs stay untold: a worker that lacks the variables must not swallow another's notices."""
    if not (channels.mail or channels.webhook) or not try_lock(session, "notices"):
        return
    now = session.scalars(select(func.now())).one()
    untold = select(Run.id, Run.scope, Run.status, Run.finished_at).where(~Run.notified, Run.status != "running")
    runs = session.execute(untold).all()
    if not any(run.scope == "full" or run.status == "failed" or now - run.finished_at >= GATHER_FOR for run in runs):
        return
    run_ids = any_(literal([run.id for run in runs], ARRAY(BigInteger)))
    session.execute(update(Run).where(Run.id == run_ids).values(notified=True))
    flags, failures = _new_flags(session, run_ids), _failures(session, run_ids, now)
    if not flags and not failures:
        return
    for recipient in channels.mail.recipients if channels.mail else ():
        submit(session, "notify", {"recipient": recipient, "notice": _digest(flags, failures, now)})
    for event in _events(flags, failures, now) if channels.webhook else ():
        submit(session, "notify", {"recipient": None, "notice": event})


def new_notice(now: datetime, **content: Unpack[Notice]) -> Notice:
    """Its id stays the same in every try, so that a receiver can tell a repeat."""
    return {"id": uuid.uuid4().hex, "timestamp": now, **content}


def _new_flags(session: Session, run_ids: Any) -> list[dict[str, Any]]:
    """Those that still stand, the most urgent first, each with its asset's latest chances."""
    figures = (Flag.id, Flag.asset_id, Asset.name, Flag.code, Flag.needs_repair, Flag.reason, Flag.raised_on)
    flags = (
        select(*figures, Flag.raised_run_id.label("run_id"), Asset.kind, *RISK_COLUMNS)
        .join(Asset, Asset.asset_id == Flag.asset_id)
        .outerjoin(LatestAssessment, LatestAssessment.asset_id == Flag.asset_id)
        .where(Flag.raised_run_id == run_ids, Flag.cleared_on.is_(None))
        .order_by(Flag.needs_repair.desc(), LatestAssessment.priority.desc().nulls_last(), Flag.asset_id, Flag.code)
    )
    return [dict(row) for row in session.execute(flags).mappings()]


def _failures(session: Session, run_ids: Any, now: datetime) -> list[dict[str, Any]]:
    failed = select(Run.id, Run.scope, Run.as_of, Run.night, Run.finished_at, Run.error).order_by(Run.id)
    recent = failed.where(Run.id == run_ids, Run.status == "failed", Run.finished_at > now - FAILURES_TOLD_FOR)
    return [dict(row) for row in session.execute(recent).mappings()]


def _digest(flags: Sequence[dict[str, Any]], failures: Sequence[dict[str, Any]], now: datetime) -> Notice:
    in_need = len({flag["asset_id"] for flag in flags if flag["needs_repair"]})
    return new_notice(now, flags=flags[:FLAGS_IN_A_DIGEST], flag_count=len(flags), in_need=in_need, failures=failures)


def _events(flags: Sequence[dict[str, Any]], failures: Sequence[dict[str, Any]], now: datetime) -> Iterator[Notice]:
    for failure in failures:
        yield new_notice(now, type="run.failed", data=failure)
    for first in range(0, len(flags), FLAGS_IN_A_WEBHOOK):
        yield new_notice(now, type="flags.raised", data={"flags": flags[first : first + FLAGS_IN_A_WEBHOOK]})
