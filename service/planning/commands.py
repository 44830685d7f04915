"""`shoreward programme`."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from sqlalchemy.orm import Session

from engine.assessment.sea_level import PROJECTIONS
from engine.economics.inputs import MAX_YEARS
from engine.messages import InputError, Message
from service.database.connection import transaction
from service.errors import NotFoundError
from service.planning import commitments, programmes, reports, scenarios, workbook
from service.planning.sea_level import programme_sea_level, scenario_sea_level
from service.planning.tables import PLANS, Programme, Scenario
from service.schemas import parsed
from service.settings.sea_level import projection_meant, table_typed, unread_by
from service.settings.store import load_settings, today
from service.terminal import command_actor, json_option, print_json, print_table, print_titled, progress_bar

_ID = click.IntRange(0, 10**18)
_ROWS_PRINTED = 50

_excel_option = click.option(
    "--xlsx", type=click.Path(dir_okay=False, writable=True, path_type=Path), help="Also write this Excel file."
)


@click.group(invoke_without_command=True, no_args_is_help=True)
@click.option("--budget", "budgets", type=float, multiple=True, help="Once for a level budget, or once for each year.")
@click.option("--years", type=click.IntRange(1, MAX_YEARS), help="The last budget goes on.  [default for one: 10]")
@click.option("--first-year", type=int, help="The year of the first budget.  [default: this year]")
@click.option("--sea-level-projection", type=click.Choice(PROJECTIONS), help="In place of the setting.")
@click.option("--sea-level-rise", "sea_level_rise_m_per_year", type=float, help="A steady rate in m/year.")
@click.option("--sea-level-percentile", type=int, help="Of an IPCC scenario: 5, 17, 50, 83 or 95.")
@click.option("--sea-level-table", metavar="ROWS", help='Years and metres, such as "2050=0.25; 2100=0.8".')
@click.option("--land-subsidence", "land_subsidence_m_per_year", type=float, help="In m/year, added to any of these.")
@click.option("--discount-rate", type=float, help="In place of the setting; 0.04 is 4%.")
@click.option("--area", metavar="NAME", help="Plan for this area alone.")
@click.option("--scenario", metavar="NAME", help="Start from this saved scenario.")
@click.option("--save", metavar="NAME", help="Save these terms as a scenario, replacing one of that name.")
@_excel_option
@json_option
@click.pass_context
def programme(
    context: click.Context, scenario: str | None, save: str | None, xlsx: Path | None, as_json: bool, **given: Any
) -> None:
    """Choose the works that yearly budgets should buy."""
    if context.invoked_subcommand:
        if any(value not in (None, (), False) for value in context.params.values()):
            raise click.UsageError(f"Give options after `{context.invoked_subcommand}`, not before it.")
        return
    from service.planning.building import build

    with transaction(command_actor()) as session:
        terms, source = _terms(session, scenario, save, given)
        opened = programmes.open_programme(session, terms, None if save else source)
        with progress_bar("Planning") as progress, _solver_silenced():
            build(session, opened.id, progress)
        if save:
            replaced = scenarios.scenario_named(session, save)
            saved = scenarios.save_scenario(session, terms, replaced.id if replaced else None)
            opened.scenario_id, opened.scenario_version = saved.id, saved.version
        programme_id = opened.id
    context.invoke(show, programme_id=programme_id, xlsx=xlsx, as_json=as_json)


@programme.command()
@click.argument("programme_id", metavar="NUMBER", type=_ID)
@_excel_option
@json_option
def show(programme_id: int, xlsx: Path | None, as_json: bool) -> None:
    """Show or export a programme that was built before."""
    with transaction() as session:
        built = programmes.finished_programme(session, programme_id)
        if xlsx:
            content = b"".join(workbook.programme_workbook(session, built))
            try:
                xlsx.write_bytes(content)
            except OSError as error:
                raise click.FileError(str(xlsx), f"{error.strerror}. The programme is number {built.id}.") from None
        if as_json:
            works = {plan: _records(session, programmes.works_of(built.id, plan)) for plan in PLANS}
            omissions = _records(session, programmes.omissions_of(built.id))
            print_json(programmes.describe_programme(built) | {"works": works, "omissions": omissions})
        else:
            _print_report(session, built)


@programme.command("scenarios")
def list_scenarios() -> None:
    """List the saved scenarios."""
    with transaction() as session:
        settings = load_settings(session)
        rows = [
            (
                s.name,
                s.first_year,
                len(s.budgets),
                float(sum(s.budgets)),
                s.sea_level_rise_m_per_year,
                s.discount_rate,
                scenario_sea_level(s, settings),
            )
            for s in session.scalars(scenarios.all_scenarios())
        ]
    columns = ("Scenario", "First year", "Years", "Total budget", "Sea-level rise (m/year)", "Discount rate")
    print_table((*columns, "Sea level"), rows)


@programme.command()
@click.argument("asset_id", metavar="ASSET")
@click.argument("action", type=click.Choice(["repair", "upgrade"]))
@click.argument("year", type=int)
@click.option("--cost", type=float, help="In place of the estimate.")
@click.option("--notes")
def commit(**decided: Any) -> None:
    """Record work that is decided, so that every programme includes it."""
    with transaction(command_actor()) as session:
        work_id = commitments.commit_work(session, parsed(commitments.Decision, decided)).id
    click.echo(f"Committed as number {work_id}.")


@programme.command()
def committed() -> None:
    """List the committed work."""
    with transaction() as session:
        rows = [(w.id, w.asset_id, w.action, w.year, w.cost) for w in session.execute(commitments.all_committed())]
    print_table(("Number", "Asset", "Action", "Year", "Cost"), rows)


@programme.command()
@click.argument("number", type=_ID)
def release(number: int) -> None:
    """Remove committed work."""
    with transaction(command_actor()) as session:
        commitments.release_work(session, number)


def _terms(
    session: Session, name: str | None, save: str | None, given: dict[str, Any]
) -> tuple[scenarios.Terms, Scenario | None]:
    """The terms asked for, and the saved scenario if they are exactly its own."""
    source = None if name is None else scenarios.scenario_named(session, name)
    if name is not None and source is None:
        raise NotFoundError(Message("There is no scenario {scenario}.", {"scenario": name}))
    if source is None and not given["budgets"]:
        raise InputError(Message("Give --budget, or the name of a saved scenario."))
    this_year = today(load_settings(session)).year
    start = scenarios.terms_of(source).model_dump() if source else {"name": "Command line", "first_year": this_year}
    values = _overlaid(start, given)
    budgets = list(values["budgets"])
    level = len(given["budgets"]) == 1
    years = values.pop("years", None) or ((len(source.budgets) if source else 10) if level else len(budgets))
    if len(given["budgets"]) > years:
        raise InputError(Message("There are more budgets than years."))
    terms = parsed(scenarios.Terms, values | {"budgets": budgets} | ({} if save is None else {"name": save}))
    terms = terms.model_copy(update={"budgets": (budgets + budgets[-1:] * years)[:years]})
    return terms, source if source and terms == scenarios.terms_of(source) else None


def _overlaid(start: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options over a scenario's terms. Another projection drops whatever only the scenario's own one read."""
    options = {key: value for key, value in given.items() if value not in (None, ())}
    if "sea_level_table" in options:
        options["sea_level_table"] = table_typed(options["sea_level_table"])
    projection = projection_meant(options)
    if projection not in (None, projection_meant(start)):
        start = start | dict.fromkeys(["sea_level_projection", *unread_by(str(projection))])
    return start | options


def _records(session: Session, statement: Any) -> list[dict[str, Any]]:
    return [row._asdict() for row in session.execute(statement)]


def _print_report(session: Session, built: Programme) -> None:
    click.secho(f"Programme {built.id}: {built.name} ({built.currency})", bold=True)
    click.echo(f"Sea-level rise: {programme_sea_level(built).in_words()}.")
    for finding in reports.findings(built):
        click.echo(finding)
    tables = [
        reports.plans_table(built),
        workbook.works_table(session, built, "optimised", Message("Works")),
        reports.years_table(built),
        reports.curve_table(built),
        workbook.omissions_table(session, built),
    ]
    for table in filter(lambda table: table.rows, tables):
        print_titled(table, _ROWS_PRINTED)
        if len(table.rows) > _ROWS_PRINTED:
            click.echo(f"{len(table.rows) - _ROWS_PRINTED:,} more: use --xlsx or --json.")


@contextmanager
def _solver_silenced() -> Iterator[None]:
    """HiGHS prints some debugging lines from C whatever its options say, and they would spoil the JSON."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        ctypes.CDLL(None).fflush(None)  # into a pipe or file, C would keep those lines in its buffer until exit
        os.dup2(kept, 1)
        os.close(kept)
