"""`shoreward station`."""

from datetime import datetime
from typing import Any

import click

from service.database.connection import transaction
from service.schemas import parsed
from service.settings.store import load_settings, today
from service.terminal import command_actor, print_json, print_table, print_titled
from service.waves import sea_reports
from service.waves.climates import station_climates, tide_table
from service.waves.descriptions import describe_climate, describe_sea, level_facts, return_value_table
from service.waves.reports import comparison_table
from service.waves.stations import (
    StationFields,
    create_station,
    describe_station,
    find_station,
    station_rows,
    update_station,
)
from service.waves.tables import Station

_CLEARED = ("auto", "none", "")


@click.group()
def station() -> None:
    """Show wave and water-level stations, or change their storm fits."""


@station.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print the stations as JSON.")
def list_stations(as_json: bool) -> None:
    """Show every station."""
    with transaction() as session:
        rows = session.execute(station_rows()).all()
        if as_json:
            print_json([row._asdict() for row in rows])
            return
        settings = load_settings(session)
        climates = station_climates(session, today(settings), settings, [row.station_id for row in rows])
    table = []
    for row in rows:
        storms = climates[row.station_id]
        fit = storms.climate and storms.climate.distribution
        height_m = storms.climate and round(float(storms.climate.return_value_m(100)), 1)
        table.append((row.station_id, row.name, round(storms.years_observed, 2), fit, height_m, row.awaiting_review))
    print_table(("Station", "Name", "Years of waves", "Fit", "100-year height (m)", "To review"), table)


@station.command()
@click.argument("station_id")
@click.option("--as-of", type=click.DateTime(["%Y-%m-%d"]), help="Ignore records after this day (UTC).")
@click.option("--json", "as_json", is_flag=True, help="Print the station and its whole climate as JSON.")
def show(station_id: str, as_of: datetime | None, as_json: bool) -> None:
    """Show a station's storm climate, water levels, tide and surge."""
    with transaction() as session:
        settings = load_settings(session)
        day = as_of.date() if as_of else today(settings)
        found = find_station(session, station_id)
        described = describe_climate(session, found, day, settings) | describe_sea(session, station_id, day, settings)
        if as_json:
            print_json(describe_station(session, station_id) | described)
        else:
            _print_climate(described, found)
            _print_sea(described, found, settings.sea_level_base_year)


@station.command("set")
@click.argument("station_id")
@click.option("--create", is_flag=True, help="Create the station if it does not exist.")
@click.option("--name")
@click.option("--latitude", metavar="DEGREES")
@click.option("--longitude", metavar="DEGREES")
@click.option("--sampling", help="peaks or annual-maxima.")
@click.option("--method", help="likelihood, l-moments or least-squares.")
@click.option("--distribution", help="gumbel, gev, exponential, pareto or weibull.")
@click.option("--shape", metavar="K", help="The Weibull's shape, for least squares.")
@click.option("--threshold", "threshold_m", metavar="METRES", help="The height that a storm peak must pass.")
@click.option("--steepness", metavar="RATIO", help="Hs over the deep-water wavelength of the peak period.")
@click.option("--return-values", metavar="YEARS=METRES,...", help="Known heights, such as 10=6.5,100=8.4.")
@click.option(
    "--datum-offset", "datum_offset_m", metavar="METRES", help="Added to its levels, to reach the assets' datum."
)
@click.option("--mean-level", "mean_level_m", metavar="METRES", help="Mean sea level, from a tide table.")
@click.option("--spring-high-water", "spring_high_water_m", metavar="METRES", help="Its mean, from a tide table.")
@click.option("--neap-high-water", "neap_high_water_m", metavar="METRES", help="Its mean, from a tide table.")
@click.option("--return-levels", metavar="YEARS=METRES,...", help="Known still water levels, such as 1=2.6,100=3.3.")
@click.option("--surge-dependence", help="How surges go with high waves: none, weak, moderate or strong; auto clears.")
def set_station(station_id: str, create: bool, **options: str | None) -> None:
    """Change a station. The value `auto` or `none` clears an option."""
    typed: dict[str, Any] = {
        name: None if text in _CLEARED else text for name, text in options.items() if text is not None
    }
    if options["surge_dependence"] == "none":
        typed["surge_dependence"] = "none"
    for name, key in (("return_values", "hs_m"), ("return_levels", "level_m")):
        if typed.get(name):
            pairs = (pair.partition("=") for pair in typed[name].split(","))
            typed[name] = [{"return_period_years": years, key: value} for years, _, value in pairs]
    fields = parsed(StationFields, typed).model_dump(exclude_unset=True)
    with transaction(command_actor()) as session:
        save = create_station if create and session.get(Station, station_id) is None else update_station
        settings = load_settings(session)
        saved = save(session, station_id, fields)
        described = describe_climate(session, saved, today(settings), settings)
    _print_climate(described, saved)


def _print_climate(described: dict[str, Any], station: Station) -> None:
    heading = "{station_id}: {records:,} wave records, {years_observed:.2f} years observed".format_map(described)
    click.secho(heading, bold=True)
    levels_only = not described["records"] and (described["levels"] or tide_table(station))
    missing = None if levels_only else described["missing"]
    for sentence in filter(None, [described["summary"], missing, *described["warnings"]]):
        click.echo(sentence)
    tables = [return_value_table(described)] if described["climate"] else []
    for table in tables + ([comparison_table(described["analysis"])] if described["analysis"] else []):
        print_titled(table)
    if described["levels"]:
        click.echo()
        print_table(("Water levels", ""), level_facts(described))
        for warning in described["levels"].warnings:
            click.echo(warning)


def _print_sea(described: dict[str, Any], station: Station, base_year: int) -> None:
    tides, typed = described["tides"], tide_table(station)
    tables = [
        sea_reports.tide_level_table(tides, typed),
        sea_reports.constituent_table(tides),
        sea_reports.return_level_table(tides, typed),
    ]
    for table in filter(None, tables):
        print_titled(table)
    sentences = [sea_reports.tide_datum_note(station, tides, base_year)] if any(tables) else []
    sentences += sea_reports.tide_notes(tides, typed)
    if tides:
        sentences += [tides.highest_surge and sea_reports.surge_note(tides.highest_surge), tides.missing]
        sentences += tides.warnings
    for sentence in filter(None, sentences):
        click.echo(sentence)
    for storms in described["joint_climates"]:
        click.secho(f"\nWaves at {storms.wave_station}, levels at {storms.level_station}", bold=True)
        for sentence in (*sea_reports.joint_notes(storms), *storms.warnings):
            click.echo(sentence)
        if storms.contours:
            click.echo(sea_reports.joint_datum_note(storms))
            print_titled(sea_reports.contour_table(storms.contours))
