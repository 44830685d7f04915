"""Starting and ending the service's processes."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import service
from service import config
from service.database.connection import close_databases

STOP_TIMEOUT_S = 5
MAX_RESTART_DELAY_S = 30

log = logging.getLogger(__name__)


def stop_signals() -> list[signal.Signals]:
    """A hang-up is left alone under `nohup`."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM, *hang_up]


def leave() -> NoReturn:
    """Exits without waiting for threads that are deep in a calculation. The database undoes what they had begun."""
    close_databases()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(0)


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Keeps a worker running as a child process for the length of the block."""
    stop = threading.Event()
    supervisor = threading.Thread(target=_supervise, args=[stop], name="supervisor", daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stop.set()
        supervisor.join()


def _supervise(stop: threading.Event) -> None:
    delay_s = 0.5
    while not stop.is_set():
        started = time.monotonic()
        try:
            status = _run_worker(stop)
        except OSError as error:
            log.error("The worker could not be started: %s", error)
        else:
            if not stop.is_set():
                log.warning("The worker ended, and will be started again", extra={"exit_status": status})
        delay_s = min(2 * delay_s, MAX_RESTART_DELAY_S) if time.monotonic() - started < 60 else 1
        stop.wait(delay_s)


def _run_worker(stop: threading.Event) -> int:
    """The child watches the pipe to its standard input, which closes however this process ends."""
    with subprocess.Popen(
        [sys.executable, "-m", "service", "worker", "--supervised"],
        cwd=Path(service.__file__).parents[1],
        env=os.environ | {"SHOREWARD_DATA": str(config.data_folder())},
        stdin=subprocess.PIPE,
        start_new_session=True,
    ) as child:
        while child.poll() is None and not stop.wait(0.2):
            pass
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(STOP_TIMEOUT_S)
        with suppress(ProcessLookupError, PermissionError):  # the group holds any file reader that it had started
            os.killpg(child.pid, signal.SIGKILL)
    return child.returncode
