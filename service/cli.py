"""The `shoreward` command. Subcommands load on demand, so that each pays only for its own imports."""

import os
from importlib import import_module
from typing import Any

import click

from engine import __version__
from engine.messages import InputError

COMMANDS = {
    "demo": "service.demo.commands:demo",
    "serve": "service.server.commands:serve",
    "worker": "service.server.commands:worker",
    "import": "service.imports.commands:import_files",
    "imports": "service.imports.commands:imports",
    "export": "service.exports.commands:export",
    "reassess": "service.assessments.commands:reassess",
    "show": "service.assessments.commands:show",
    "station": "service.waves.commands:station",
    "facing": "service.facings.commands:facing",
    "forecast": "service.shorelines.commands:forecast",
    "cohort": "service.cohorts.commands:cohort",
    "programme": "service.planning.commands:programme",
    "study": "service.studies.commands:study",
    "settings": "service.settings.commands:settings",
    "user": "service.accounts.commands:user",
    "token": "service.accounts.commands:token",
    "notices": "service.notices.commands:notices",
    "backup": "service.backups.commands:backup",
    "restore": "service.backups.commands:restore",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(import_module(module), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except Exception as error:
            from service.database.connection import CONNECTION_LOST, unavailable

            if isinstance(error, CONNECTION_LOST):
                raise click.ClickException(str(unavailable(error))) from None
            raise


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="shoreward")
def cli() -> None:
    """Condition, risk and life-cycle cost of coastal defences."""


def main() -> None:
    # The engine's matrices are tiny, and work is spread over processes: BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cli(prog_name="shoreward")
