"""Small tasks that APScheduler repeats, each in a transaction of its own."""

import logging
from collections.abc import Callable, Mapping
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler
from sqlalchemy.orm import Session

from service.database.connection import CONNECTION_LOST, transaction, unavailable
from service.errors import UnavailableError

Chore = Callable[[Session], object]

log = logging.getLogger(__name__)


def start_chores(intervals_s: Mapping[Chore, float]) -> BackgroundScheduler:
    """Does each chore now, and then at its interval, until the scheduler is shut down."""
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
    for chore, interval_s in intervals_s.items():
        scheduler.add_job(_do, "interval", [chore], seconds=interval_s, next_run_time=datetime.now(UTC))
    scheduler.start()
    return scheduler


def _do(chore: Chore) -> None:
    try:
        with transaction() as session:
            chore(session)
    except CONNECTION_LOST as error:
        log.warning("%s", unavailable(error))
    except UnavailableError as error:
        log.warning("%s", error)
