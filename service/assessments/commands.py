"""`shoreward reassess` and `shoreward show`."""

from collections.abc import Sequence
from datetime import datetime

import click

from engine.chances import chance_text
from service.assessments.results import Published, describe_run, latest_assessment, verdict
from service.assessments.risks import NOT_KNOWN, Risk
from service.assets.pending import is_pending
from service.database.connection import transaction
from service.settings.store import load_settings, today
from service.terminal import command_actor, print_json, print_table, progress_bar


@click.command()
@click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="Assess as of this day, ignoring later records. The results replace the latest ones.",
)
@click.option(
    "--processes",
    type=click.IntRange(1, 256),
    help="Processes to use on this machine for a large register. By default, one for each core.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the run's summary as JSON.")
def reassess(as_of: datetime | None, processes: int | None, as_json: bool) -> None:
    """Recompute every asset's condition, failure probability, cost and flags."""
    from service.assessments.runs import local_helpers, run_full, usual_processes

    if as_of and not 1900 <= as_of.year <= 2200:
        raise click.BadParameter("the year must lie between 1900 and 2200", param_hint="--as-of")
    day, cores = as_of.date() if as_of else None, processes or usual_processes()
    with local_helpers(cores) as recruit, progress_bar("Reassessing") as progress:
        ran = run_full(day, requested_by=command_actor(), recruit=recruit, threads=min(cores, 8), progress=progress)
    run = describe_run(ran)
    if as_json:
        print_json(run)
        return
    click.echo(
        f"Assessed {run['assets']:,} assets as of {run['as_of']}: {run['needs_repair']:,} need repair, "
        f"{run['incomplete']:,} lack data. Flags: {run['flags_raised']:,} raised, {run['flags_cleared']:,} cleared."
    )
    if run["risk_unknown"]:
        click.echo(f"The risk of {run['risk_unknown']:,} is not known, so they may need repair all the same.")
    with transaction() as session:
        dated = run["as_of"] != today(load_settings(session))
    if as_of and dated:
        click.echo("The dashboard and the API now show that day. `shoreward reassess` returns them to today.", err=True)


@click.command()
@click.argument("asset")
@click.option("--json", "as_json", is_flag=True, help="Print the whole assessment as JSON.")
def show(asset: str, as_json: bool) -> None:
    """Show an asset's latest assessment."""
    with transaction() as session:
        assessment, stale = latest_assessment(session, asset), is_pending(session, asset)
    if stale:
        click.echo("Its records have changed since this assessment. Run `shoreward reassess`.", err=True)
    if as_json:
        print_json(assessment)
    else:
        _print_assessment(assessment)


def _print_assessment(assessment: Published) -> None:
    click.secho(f"{assessment['asset_id']} ({assessment['kind']}), as of {assessment['as_of']}", bold=True)
    risk, money = Risk.of(assessment), assessment["currency"]
    click.echo(verdict(assessment))
    click.echo(" ".join(str(chance.sentence) for chance in risk.chances))
    click.echo(f"{risk.label}. {risk.meaning}")
    for line in filter(None, (risk.left_out, risk.measure)):
        click.echo(f"{line}.")
    click.echo()
    print_table(("Figure", "Value"), list(_figures(assessment, risk).items()))
    if modes := assessment["modes"].items():
        click.echo()
        chances = ("annual_probability", "as_built_probability")
        rows = [(name, *(chance_text(mode[key]) for key in chances), mode["method"]) for name, mode in modes]
        print_table(("Mode", "Annual probability", "As built", "Method"), rows)
    if sizes := [list(size.values()) for size in assessment["upgrades"]]:
        click.echo()
        print_table(("To meet the target", "Present", "Needed", f"Cost, {money}", "Volume, m³"), sizes)
    _print_list("Flags", [f"{flag['code']}: {flag['reason']}" for flag in assessment["flags"]])
    for key in ("missing", "warnings", "basis", "assumed"):
        _print_list(key.title(), assessment[key])


def _figures(assessment: Published, risk: Risk) -> dict[str, object]:
    money, advice, seen = assessment["currency"], assessment["recommendation"], assessment["last_inspection"]
    grades = (f"{grade} {chance:.0%}" for grade, chance in (assessment["condition"] or {}).items())
    chances = {"Annual failure probability": risk.either}
    chances |= {f"{each.label}, a year": each for each in risk.chances if each is not risk.either}
    costs = {
        "Life-cycle cost of the cheapest policy": assessment["life_cycle_cost"],
        "Life-cycle cost as recommended": advice["life_cycle_cost"],
        "Cost of waiting a year": assessment["cost_of_waiting_one_year"],
    }
    return {
        "Grade seen": seen and f"{seen['grade']} on {seen['inspected_on']}",
        "Condition forecast for today": ", ".join(grades) or None,
        "Remaining life, years": assessment["remaining_life_years"],
        **{name: f"{each.figure} ({each.range})" if each.range else each.figure for name, each in chances.items()},
        "Target": chance_text(assessment["target_probability"]),
        **{f"{name}, {money}": NOT_KNOWN if risk.unknown else cost for name, cost in costs.items()},
        f"Price of the recommended work, {money}": advice["cost"],
        "Inspect by": assessment["inspect_by_year"],
    }


def _print_list(title: str, lines: Sequence[object]) -> None:
    if lines:
        click.secho(f"\n{title}", bold=True)
        click.echo("\n".join(f"- {line}" for line in lines))
