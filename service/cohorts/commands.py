"""`shoreward cohort`."""

from datetime import datetime

import click

from service.cohorts import reports
from service.cohorts.analysis import Analysis, summary
from service.cohorts.definitions import define_cohort, reset_cohort
from service.cohorts.groups import find_groups
from service.cohorts.tables import Cohort
from service.database.connection import transaction
from service.settings.store import load_settings, today
from service.terminal import command_actor, json_option, print_json, print_table, print_titled

_YEAR = click.IntRange(1000, 9999)


@click.group()
def cohort() -> None:
    """Show, test or define the groups of assets that learn deterioration together."""


@cohort.command("list")
@json_option
def list_cohorts(as_json: bool) -> None:
    """Show every cohort and its default life."""
    with transaction() as session:
        groups = find_groups(session, load_settings(session))
    if as_json:
        print_json([summary(group) for group in groups])
        return
    rows = [(g.key, g.assets, g.mean_life_years, g.life_sd_years, "yes" if g.learns else "no") for g in groups]
    print_table(("Cohort", "Assets", "Default life (years)", "Deviation (years)", "Learns"), rows)


@cohort.command()
@click.argument("key")
@click.option("--as-of", type=click.DateTime(["%Y-%m-%d"]), metavar="DATE", help="Ignore records later than this.")
@json_option
def show(key: str, as_of: datetime | None, as_json: bool) -> None:
    """Show what a cohort has learned. KEY is such as seawall:dcba, or the name alone."""
    described = _analysis(key, as_of).description()
    if as_json:
        print_json(described)
        return
    model = described["model"]
    click.echo(described["label"])
    print_titled(reports.durations_table(described))
    click.echo(f"\nInspections off by one grade: {model['inspector_error']:.1%}")
    click.echo(f"Unrecorded repairs: {model['improvement_per_year']:.1%} of assets a year")


@cohort.command("back-test")
@click.argument("key")
@click.option("--trained-to", type=_YEAR, metavar="YEAR", help="The last year to learn from.")
@click.option("--scored-from", type=_YEAR, metavar="YEAR", help="The first year to score. By default, the next.")
@click.option("--scored-to", type=_YEAR, metavar="YEAR", help="The last year to score. By default, the latest.")
@json_option
def back_test(key: str, trained_to: int | None, scored_from: int | None, scored_to: int | None, as_json: bool) -> None:
    """Forecast later inspections from earlier ones, beside three baselines."""
    tested = _analysis(key, None).back_test(trained_to, scored_from, scored_to)
    if as_json:
        print_json(tested)
        return
    click.echo(reports.back_test_scope(tested))
    print_titled(reports.scores_table(tested))
    print_titled(reports.calibration_table(tested))


@cohort.command()
@click.argument("name")
@click.option("--mean-life-years", type=float, help="The life that it starts from.")
@click.option("--life-sd-years", type=float, help="The standard deviation of that life.")
@click.option("--learn/--no-learn", "learns", default=None, help="Whether inspections move it from that life.")
@click.option("--asset", "asset_ids", multiple=True, metavar="ID", help="An asset to put in it. May be repeated.")
def define(
    name: str,
    mean_life_years: float | None,
    life_sd_years: float | None,
    learns: bool | None,
    asset_ids: tuple[str, ...],
) -> None:
    """Create a cohort, or change the options given. NAME may be a kind, such as seawall."""
    with transaction(command_actor()) as session:
        before = session.get(Cohort, name) or Cohort(learns=True)
        define_cohort(
            session,
            name,
            before.mean_life_years if mean_life_years is None else mean_life_years,
            before.life_sd_years if life_sd_years is None else life_sd_years,
            before.learns if learns is None else learns,
            asset_ids,
        )
    click.echo(f"Saved the cohort {name}.")


@cohort.command()
@click.argument("name")
def reset(name: str) -> None:
    """Forget a cohort's own life and let it learn. Its assets stay in it."""
    with transaction(command_actor()) as session:
        reset_cohort(session, name)
    click.echo(f"The cohort {name} follows the settings.")


def _analysis(key: str, as_of: datetime | None) -> Analysis:
    with transaction() as session:
        settings = load_settings(session)
        return Analysis.load(session, settings, key, as_of.date() if as_of else today(settings))
