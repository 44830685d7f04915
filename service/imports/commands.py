"""`shoreward import`, and `shoreward imports` for the log, undo, mappings and templates."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from engine.messages import InputError
from service.database.connection import transaction
from service.imports.history import details_of, find_import, newest_first, summary_of
from service.imports.kinds import KINDS
from service.imports.mappings import by_name
from service.imports.options import ImportOptions
from service.imports.report import SKIP_REASONS, ImportRefused, Problem, Report, described, shown
from service.schemas import parsed
from service.terminal import command_actor, print_json, print_table, progress_bar

_KIND = click.Choice(list(KINDS), case_sensitive=False)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def _help(option: str) -> str | None:
    return ImportOptions.model_fields[option].description


@click.command("import")
@click.argument("kind", type=_KIND)
@click.argument(
    "files",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path),
)
@click.option("--station", metavar="ID", help=_help("station"))
@click.option("--asset", metavar="ID", help=_help("asset"))
@click.option("--timezone", metavar="ZONE", help=_help("timezone"))
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help=_help("date_order"))
@click.option("--decimal", type=click.Choice(["point", "comma"]), help=_help("decimal"))
@click.option("--encoding", metavar="NAME", help=_help("encoding"))
@click.option("--sheet", metavar="NAME", help=_help("sheet"))
@click.option("--crs", metavar="CODE", help=_help("crs"))
@click.option("--point", metavar="LAT,LON", help=_help("point"))
@click.option("--duplicates", type=click.Choice(["first", "last"]), help=_help("duplicates"))
@click.option(
    "--map", "pairs", multiple=True, metavar="HEADING=COLUMN[:UNIT]", help="What a heading means. HEADING= ignores it."
)
@click.option("--set", multiple=True, metavar="COLUMN=VALUE", help="One value for every row.")
@click.option("--value", multiple=True, metavar="COLUMN:THEIRS=OURS", help="What a word in that column means.")
@click.option("--only", multiple=True, metavar="HEADING=VALUE", help="Keep only such rows. Repeat for more values.")
@click.option("--make-ids", metavar="PREFIX", help=_help("make_ids"))
@click.option("--mapping", metavar="NAME", help="Use a saved mapping.")
@click.option("--save-mapping", metavar="NAME", help="Save the mapping for later imports.")
@click.option("--dry-run", is_flag=True, help="Show what would be added, changed and skipped, and store nothing.")
@_JSON
def import_files(kind: str, files: tuple[Path, ...], as_json: bool, **given: Any) -> None:
    """Import files of one kind: all of them, or nothing. FILE may be - for standard input."""
    try:
        report = _imported(kind, files, **given)
    except ImportRefused as refusal:
        report = refusal.report
    except InputError as error:
        if as_json:
            print_json(Report(kind, "refused", errors=[Problem(None, None, None, None, error.message)]))
        raise
    if as_json:
        print_json(report)
    else:
        click.echo("\n".join(_lines(report)), err=bool(report.errors))
    if report.errors:
        if as_json:
            click.echo(str(ImportRefused(report)), err=True)
        sys.exit(1)


def _imported(
    kind: str,
    files: tuple[Path, ...],
    pairs: tuple[str, ...],
    mapping: str | None,
    save_mapping: str | None,
    dry_run: bool,
    **given: Any,
) -> Report:
    from service.imports import mappings, operations

    options = parsed(ImportOptions, given)
    with ExitStack() as stack, transaction(command_actor()) as session, progress_bar("Importing") as progress:
        paths = [path if path.is_file() and str(path) != "-" else _spooled(path, stack) for path in files]
        options = options.model_copy(update={"columns": mappings.mapped_columns(session, kind, mapping, pairs)})
        if save_mapping is not None and not dry_run:
            mappings.save_mapping(session, kind, save_mapping, options.columns)
        return operations.import_files(session, kind, paths, options, dry_run=dry_run, progress=progress)


def _spooled(pipe: Path, stack: ExitStack) -> Path:
    """A pipe can be read only once, and an import looks at its input several times."""
    path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "standard input"
    with click.open_file(str(pipe), "rb") as source, path.open("wb") as target:
        shutil.copyfileobj(source, target)
    return path


def _lines(report: Report) -> Iterator[str]:
    if report.errors:
        yield from (str(described(problem)) for problem in report.errors)
        yield from (f"Warning: {warning}" for warning in report.warnings)
        yield f"Nothing was imported. Errors: {len(report.errors):,}."
        return
    yield from (f"{file.name}: {file.format}, {file.rows:,} rows" for file in report.files)
    yield from (f"Note: {note}" for note in report.notes)
    yield from (f"Warning: {warning}" for warning in report.warnings)
    yield from (f"Skipped {count:,}: {SKIP_REASONS[reason]}" for reason, count in report.skipped_by_reason.items())
    if report.status == "previewed":
        yield from (
            f"Would change {c.record}: {c.field} from {_value(c.old)} to {_value(c.new)}" for c in report.changes
        )
    counts = ", ".join(f"{getattr(report, name):,} {name}" for name in ("added", "changed", "unchanged", "skipped"))
    yield (
        f"Import {report.import_id} of {report.kind}: {counts}."
        if report.import_id
        else f"Dry run, nothing stored: {counts}."
    )


def _value(value: Any) -> str:
    return "blank" if value is None else shown(value)


@click.group()
def imports() -> None:
    """List and undo imports; list saved mappings; print templates."""


@imports.command("list")
@click.option("--limit", type=click.IntRange(1, 100_000), default=50, show_default=True)
@_JSON
def list_imports(limit: int, as_json: bool) -> None:
    """The latest imports."""
    with transaction() as session:
        logged = [summary_of(entry) for entry in session.scalars(newest_first().limit(limit))]
    if as_json:
        print_json(logged)
        return
    rows = [
        [
            each["id"],
            f"{each['imported_at']:%Y-%m-%d %H:%M}",
            each["imported_by"],
            each["kind"],
            each["added"],
            each["changed"],
            ", ".join(file["name"] for file in each["files"]),
            "undone" if each["undone_at"] else "",
        ]
        for each in logged
    ]
    print_table(["id", "when (UTC)", "who", "kind", "added", "changed", "files", ""], rows)


@imports.command("show")
@click.argument("import_id", metavar="ID", type=int)
def show_import(import_id: int) -> None:
    """One import as JSON: its files and their hashes, its options and its report."""
    with transaction() as session:
        print_json(details_of(find_import(session, import_id)))


@imports.command()
@click.argument("import_id", metavar="ID", type=int)
def undo(import_id: int) -> None:
    """Remove what an import added, and restore what it changed."""
    from service.imports.undoing import undo_import

    with transaction(command_actor()) as session:
        remarks = undo_import(session, import_id)
    click.echo("\n".join([f"Import {import_id} was undone.", *map(str, remarks)]))


@imports.command("mappings")
def list_mappings() -> None:
    """The saved column mappings."""
    with transaction() as session:
        rows = [
            [m.kind, m.name, ", ".join(f"{h}={c}" for h, c in m.columns.items())] for m in session.scalars(by_name())
        ]
    print_table(["kind", "name", "columns"], rows)


@imports.command()
@click.argument("kind", type=_KIND)
def template(kind: str) -> None:
    """Print an empty CSV table with our columns."""
    click.echo(",".join(KINDS[kind].own_columns))
