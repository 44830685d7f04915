"""`shoreward demo`."""

import os

import click

from service import config

USER = "demo"


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="Port to serve on.")
def demo(port: int) -> None:
    """Load a made-up coast into a data folder of its own, reassess it, and serve the dashboard."""
    folder = config.data_folder() / "demo"
    os.environ["SHOREWARD_DATA"] = str(folder)
    os.environ.pop("SHOREWARD_DATABASE_URL", None)

    from service.demo.loading import prepare_demo
    from service.server.web_server import serve_all

    def prepare() -> str:
        click.echo(f"Preparing the made-up sample coast in {folder}")
        return f"Sign in as {USER} with the password {prepare_demo(folder / 'sample files', USER)}"

    serve_all("127.0.0.1", port, prepare=prepare)
