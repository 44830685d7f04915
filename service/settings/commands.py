"""`shoreward settings`."""

import json
from typing import Any

import click

from service.database.connection import transaction
from service.settings import sea_level
from service.settings.model import Settings
from service.settings.store import change_settings, load_settings
from service.terminal import command_actor, print_json, print_table


@click.group()
def settings() -> None:
    """Show or change the defaults and assumptions."""


@settings.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print names and values as JSON.")
def list_settings(as_json: bool) -> None:
    """Show every setting."""
    with transaction() as session:
        values = load_settings(session).model_dump(mode="json")
    if as_json:
        print_json(values)
        return
    rows = [
        (name, json.dumps(values[name], ensure_ascii=False), field.title)
        for name, field in Settings.model_fields.items()
    ]
    print_table(("Setting", "Value", "Meaning"), rows)


@settings.command("set", context_settings={"ignore_unknown_options": True})
@click.argument("name")
@click.argument("value")
def set_setting(name: str, value: str) -> None:
    """Change one setting. A list or table is written as JSON."""
    _change(name, _parsed(name, value))


@settings.command()
@click.argument("name")
def reset(name: str) -> None:
    """Restore one setting's default."""
    _change(name, None)


def _change(name: str, value: Any) -> None:
    """A rate, percentile or table counts only under its own projection, so the sea level that results is told."""
    with transaction(command_actor()) as session:
        sea = change_settings(session, {name: value}).sea_level
    if name in sea_level.NAMES:
        click.echo(f"Sea-level rise: {sea.in_words()}.", err=True)
    if name in sea_level.unread_by(sea.sea_level_projection):
        click.echo(f"{name} has no effect while sea_level_projection is {sea.sea_level_projection}.", err=True)


def _parsed(name: str, value: str) -> Any:
    if isinstance(getattr(Settings(), name, None), str):
        return value
    if name == "sea_level_table" and not value.lstrip().startswith(("[", "{")):
        return sea_level.table_typed(value)
    try:
        return json.loads(value)
    except ValueError:
        return value
