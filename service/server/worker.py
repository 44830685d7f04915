"""A worker process: one Procrastinate worker for each lane, and the chores that keep the queue moving."""

import asyncio
import logging
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import click
from procrastinate import App, PsycopgConnector, RetryStrategy
from psycopg import AsyncConnection
from sqlalchemy.orm import Session

from service.assessments.runs import close_dead_runs
from service.database.connection import CONNECTION_OPTIONS, SESSION_SETTINGS, database_url
from service.jobs.queue import LANES, TASK_NAME
from service.jobs.runner import run_job, stopping
from service.jobs.upkeep import prune_jobs, recover_stalled_jobs
from service.notices.channels import configured_channels
from service.notices.outbox import queue_notices
from service.server.processes import leave, stop_signals
from service.server.scheduler import Chore, start_chores

STOP_GRACE_S = 3
RETRY_WAIT_S = 2

log = logging.getLogger(__name__)


def work(*, supervised: bool = False, heartbeat_file: Path | None = None) -> None:
    """Runs jobs until told to stop. A `supervised` worker also stops when its standard input closes."""
    chores: dict[Chore, float] = {recover_stalled_jobs: 3, close_dead_runs: 30, prune_jobs: 3600}
    chores[partial(queue_notices, channels=configured_channels())] = 10
    if heartbeat_file:
        chores[partial(_beat, heartbeat_file)] = 10
    # A short job gives up the interpreter at each query, and must not wait long to get it back from a heavy one.
    sys.setswitchinterval(0.001)
    app = _queue_app()
    if not supervised:
        click.echo("Waiting for jobs. Press Ctrl-C to stop.")
    asyncio.run(_work(app, chores, supervised))


def _beat(file: Path, session: Session) -> None:
    session.connection()
    file.touch()


def _queue_app() -> App:
    connector = PsycopgConnector(
        conninfo=database_url(),
        # Prepared statements would not outlive a restore that rebuilds the queue's types.
        kwargs=CONNECTION_OPTIONS | {"prepare_threshold": None},
        configure=_prepare,
        min_size=1,
        max_size=2,
        timeout=10,
        reconnect_timeout=5,
    )
    app = App(connector=connector)
    # Without limit here: `run_job` itself ends a job that has been interrupted too often.
    app.task(name=TASK_NAME, retry=RetryStrategy(wait=RETRY_WAIT_S))(run_job)
    return app


async def _prepare(connection: AsyncConnection[Any]) -> None:
    await connection.execute(SESSION_SETTINGS)
    await connection.commit()


async def _work(app: App, chores: dict[Chore, float], supervised: bool) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    loop.set_default_executor(ThreadPoolExecutor(sum(LANES.values()) + 2))
    for number in stop_signals():
        loop.add_signal_handler(number, stop.set)
    if supervised:
        threading.Thread(target=_await_parent, args=[lambda: loop.call_soon_threadsafe(stop.set)], daemon=True).start()
    await app.open_async()
    lanes = [asyncio.create_task(_serve_lane(app, lane)) for lane in LANES]
    scheduler = start_chores(chores)
    log.info("A worker started")
    await stop.wait()
    stopping.set()
    scheduler.shutdown(wait=False)
    for lane in lanes:
        lane.cancel()
    await asyncio.wait(lanes, timeout=STOP_GRACE_S)
    log.info("A worker stopped")
    leave()


async def _serve_lane(app: App, lane: str) -> None:
    """Procrastinate's worker ends when it loses the database, and is started again."""
    while not stopping.is_set():
        try:
            await app.run_worker_async(
                queues=[lane],
                name=lane,
                concurrency=LANES[lane],
                delete_jobs="always",
                fetch_job_polling_interval=2,
                install_signal_handlers=False,
            )
        except Exception as error:
            log.warning(
                "A worker lost the queue, and will try again: %r", error.__cause__ or error, extra={"lane": lane}
            )
        await asyncio.sleep(1)


def _await_parent(then: Callable[[], object]) -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    then()
