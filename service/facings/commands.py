"""`shoreward facing`."""

from contextlib import suppress

import click

from service.database.connection import transaction
from service.reports.writers import write_table
from service.terminal import command_actor

_COLUMNS = ("asset_id", "suggested_deg", "certainty", "side_deg", "other_side_deg", "reason")


@click.group()
def facing() -> None:
    """Suggest which way assets face, from their lines and the coast, and confirm it."""


@facing.command("list")
@click.option("--area", metavar="NAME", help="Only this area's assets.")
def list_suggestions(area: str | None) -> None:
    """Suggest a facing for each asset that has an outline and no facing of its own, as CSV. Nothing is stored."""
    from service.facings.suggestions import all_unconfirmed

    with transaction() as session:
        rows = (
            (s.asset_id, s.suggested_deg, s.certainty, *(s.sides_deg or (None, None)), " ".join(map(str, s.reasons)))
            for s in all_unconfirmed(session, area)
        )
        for piece in write_table("csv", _COLUMNS, rows):
            click.echo(piece, nl=False)


@facing.command()
@click.argument("choices", nargs=-1, required=True, metavar="ID=DEGREES...")
def confirm(choices: tuple[str, ...]) -> None:
    """Set these assets' facings, all or nothing, as one bulk edit that can be undone."""
    from service.edits.operations import edit_each

    facings = dict(map(_choice, choices))
    with transaction(command_actor()) as session:
        count = edit_each(session, "facing_deg", facings, {}).records
    click.echo(f"Facings changed: {count:,}.")


def _choice(text: str) -> tuple[str, float]:
    asset_id, _, degrees = text.rpartition("=")
    with suppress(ValueError):
        if asset_id and 0 <= float(degrees) <= 360:
            return asset_id, float(degrees)
    raise click.UsageError(f"{text}: give an ID and a bearing from 0 to 360, such as SW-01=135.")
