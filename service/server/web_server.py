"""The whole service in one command: the web server, the scheduler and a worker."""

import errno
import logging
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn

import click
import waitress

from engine.messages import InputError, Message
from service.accounts.first_user import invite_first_user
from service.app import create_app
from service.database.connection import transaction
from service.logs import start_logging
from service.notices.channels import configured_channels
from service.server.nights import database_time, start_night_if_due
from service.server.processes import leave, stop_signals, supervised_worker
from service.server.scheduler import start_chores
from service.web.security import server_options

WAITRESS_OPTIONS = {"threads": 12, "connection_limit": 300, "asyncore_use_poll": True}
NIGHT_CHECK_INTERVAL_S = 10

log = logging.getLogger(__name__)


def first_user_hint(address: str) -> str | None:
    with transaction() as session:
        key = invite_first_user(session)
    return key and (
        f"There is no user yet. This link makes the first administrator, once: {address}/first-user?key={key} "
        "(or, in another terminal: shoreward user add NAME --role admin)"
    )


def serve_all(
    host: str, port: int, *, worker: bool = True, prepare: Callable[[], str | None] | None = None
) -> NoReturn:
    """Serves until told to stop. `prepare` runs once the port is secured; what it returns is printed by the address."""
    start_logging()
    if worker:
        configured_channels()  # refused here, rather than by a worker that is started again and again
    for number in stop_signals():
        signal.signal(number, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        options, listener = server_options(), stack.enter_context(_bound(host, port))
        hint, app = prepare() if prepare else first_user_hint(_address(listener)), create_app()
        with _refusing(host, port):
            server = waitress.create_server(app, sockets=[listener], **WAITRESS_OPTIONS, **options)
        with transaction() as session:
            since = database_time(session)
        scheduler = start_chores(
            {lambda session: start_night_if_due(session, database_time(session), since): NIGHT_CHECK_INTERVAL_S}
        )
        if worker:
            stack.enter_context(supervised_worker())
        stack.callback(scheduler.shutdown, wait=False)
        threading.Thread(target=_warm_up, name="warming", daemon=True).start()
        click.echo("\n".join(filter(None, [f"Shoreward is at {_address(listener)}", hint, "Press Ctrl-C to stop."])))
        server.run()
    leave()


def _warm_up() -> None:
    from engine.assessment.warm_up import warm_kernels  # loads numba, which the first page should not wait for

    warm_kernels()
    log.debug("The kernels are ready")


def _interrupt(_number: int, _frame: object) -> NoReturn:
    """A second signal ends the process at once. Its worker and its database then stop by themselves."""
    for number in stop_signals():
        signal.signal(number, signal.SIG_DFL)
    raise KeyboardInterrupt


@contextmanager
def _bound(host: str, port: int) -> Iterator[socket.socket]:
    with _refusing(host, port):
        family, kind, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    with socket.socket(family, kind) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with _refusing(host, port):
            listener.bind(address)
        yield listener


@contextmanager
def _refusing(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as error:
        values = {"host": host, "port": port, "cause": getattr(error, "strerror", None) or str(error)}
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(Message("Port {port} is already in use. Choose another with --port.", values)) from None
        raise InputError(Message("Shoreward cannot listen on {host}, port {port}: {cause}.", values)) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
