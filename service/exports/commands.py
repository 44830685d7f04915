"""`shoreward export`."""

import sys

import click

from service.database.connection import transaction
from service.imports.kinds import KINDS
from service.reports.writers import MEDIA_TYPES


@click.command()
@click.argument("kind", type=click.Choice([*KINDS, "assessments"], case_sensitive=False))
@click.option("--station", metavar="ID", help="Only this station's waves or levels.")
@click.option("--asset", metavar="ID", help="Only this asset's records.")
@click.option("--area", metavar="NAME", help="Only the records of this area's assets.")
@click.option("--format", "file_format", type=click.Choice(list(MEDIA_TYPES)), default="csv", show_default=True)
def export(kind: str, station: str | None, asset: str | None, area: str | None, file_format: str) -> None:
    """Write stored records or assessments to standard output."""
    from service.exports import operations

    if file_format == "xlsx" and sys.stdout.isatty():
        raise click.UsageError(f"Send the workbook to a file: shoreward export {kind} --format xlsx > {kind}.xlsx")
    with transaction() as session:
        for piece in operations.export(session, kind, file_format, station=station, asset=asset, area=area):
            click.echo(piece, nl=False)
