"""`shoreward forecast`."""

from datetime import date, datetime

import click

from service.database.connection import transaction
from service.reports.writers import write_table
from service.settings.store import load_settings

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("asset")
@click.option("--until", type=_DATE, required=True, metavar="DATE", help="The last day to forecast.")
@click.option("--transect", metavar="NAME", help="Forecast only this transect.")
@click.option(
    "--surveys-until", type=_DATE, metavar="DATE", help="Ignore later surveys, to test the forecast against them."
)
def forecast(asset: str, until: datetime, transect: str | None, surveys_until: datetime | None) -> None:
    """Forecast a beach's shoreline for every day from its last survey, with a 90% interval, as CSV."""
    # `shoreward --help` loads this module, and should not wait for numba.
    from service.shorelines.forecasts import COLUMNS, forecast_rows, forecast_until, stored_case

    with transaction() as session:
        case = stored_case(session, asset, load_settings(session), surveys_until.date() if surveys_until else date.max)
    result = forecast_until(case, until.date(), transect)
    for note in result.notes:
        click.echo(note, err=True)
    for piece in write_table("csv", COLUMNS, forecast_rows(result)):
        click.echo(piece, nl=False)
