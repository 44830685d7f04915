"""Output for the command line: tables, JSON and progress."""

import getpass
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from service.reports.blocks import Table
from service.serialising import to_public_json

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def command_actor() -> str:
    """Whom the change log names for what a command does."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):  # a user id with no name, as in some containers
        return "command line"


def print_json(value: Any) -> None:
    click.echo(to_public_json(value, indent=True))


def print_table(columns: Sequence[Any], rows: Sequence[Sequence[Any]]) -> None:
    """Numbers to the right, text to the left."""
    cells = [[_cell(value) for value in row] for row in [columns, *rows]]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (gap + cell if right else cell + gap for cell, gap, right in zip(row, gaps, numeric, strict=True))
        click.echo("  ".join(padded).rstrip())


def print_titled(table: Table, most_rows: int | None = None) -> None:
    click.secho(f"\n{table.title}", bold=True)
    print_table(table.columns, table.rows[:most_rows])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A callback for the share done, drawn on standard error when that is a terminal."""
    drawn = False

    def draw(share: float) -> None:
        nonlocal drawn
        if sys.stderr.isatty():
            drawn = True
            click.echo(f"\r{label} {share:4.0%}", nl=False, err=True)

    try:
        yield draw
    finally:
        if drawn:
            click.echo("\r\033[K", nl=False, err=True)


def _width(text: str) -> int:
    """In a terminal's columns, of which a Japanese character takes two."""
    return sum(2 if unicodedata.east_asian_width(character) in ("W", "F") else 1 for character in text)


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
