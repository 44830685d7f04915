"""`shoreward serve` and `shoreward worker`."""

from pathlib import Path

import click


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@click.option("--host", default="127.0.0.1", show_default=True, help="Address to listen on; 0.0.0.0 for all.")
@click.option("--worker/--no-worker", default=True, help="Run a worker too (the default), or leave jobs to others.")
def serve(port: int, host: str, worker: bool) -> None:
    """Serve the dashboard and the API, start the nightly run, and run jobs."""
    from service.server.web_server import serve_all

    serve_all(host, port, worker=worker)


@click.command()
@click.option(
    "--heartbeat-file",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Touch this file every 10 seconds while the database answers, for a health check.",
)
@click.option("--supervised", is_flag=True, hidden=True)
def worker(heartbeat_file: Path | None, supervised: bool) -> None:
    """Run jobs, on this or any machine that reaches the database."""
    from service.logs import start_logging
    from service.server.worker import work

    start_logging()
    work(supervised=supervised, heartbeat_file=heartbeat_file)
