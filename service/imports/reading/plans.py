"""Decides how a table will be read, and says what is missing from it or will be left out."""

import re
from dataclasses import dataclass, field

from engine.messages import InputError, Message
from service.fields import MAX_ATTRIBUTES
from service.imports.kinds import KINDS
from service.imports.reading.choices import GIVEN, with_choices
from service.imports.reading.headings import Match, chosen_target, guess_columns, match_columns, recognise, unit_of
from service.imports.reading.model import Column, Kind, RawTable, Reading
from service.imports.reading.register_columns import GUESSED, KEPT_PREFIX, checked_by_cells, kept_columns
from service.imports.reading.timing import time_sources
from service.imports.reading.titles import with_titled_unit
from service.imports.reading.units import DATUMS
from service.imports.reading.words import folded
from service.imports.report import ColumnReport, FileReport, Problem, shown

_QUALITY_FLAG = re.compile(r"flag|quality|(?<![a-z])q[cf](?![a-z])|フラグ|品質")
_EXAMPLES = 3
_ROWS_FOR_EXAMPLES = 2_000


@dataclass
class Plan:
    """`factors` convert each place's numbers to our unit. `missing` are required columns that nothing supplies.

    `kept` are the places and names of a register's other columns.
    """

    table: RawTable
    matches: list[Match]
    time_sources: dict[str, Match]
    missing: list[Column]
    headings: dict[str, str]
    kept: dict[int, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    factors: dict[int, float] = field(default_factory=dict)
    report: FileReport = field(init=False)


def plan_for(table: RawTable, reading: Reading) -> Plan:
    """Reports nothing yet: in an archive or a workbook, this may turn out not to be the table that is wanted."""
    is_register, guesses = reading.kind.name == "assets", guess_columns(table, reading)
    matches, ties = match_columns(table, checked_by_cells(table, guesses, reading) if is_register else guesses, reading)
    table, matches = with_choices(table, matches, reading)
    when = reading.kind.when
    sources = time_sources(when, {match.column.name: match for match in matches}) if when else {}
    matches = [m for m in matches if m in sources.values() or not (when and m.column.part and m.column.type == "text")]
    if is_register and not {"grade", "inspected_on"} <= {match.column.name for match in matches}:
        matches = [match for match in matches if not match.column.carried]
    headings = {match.column.name: match.heading for match in matches}
    if when and sources:
        headings[when.name] = " + ".join(match.heading for match in sources.values())
    supplied = {*headings, *("transect" for match in matches if match.transect)}
    supplied |= {
        name for name, given in (("asset_id", reading.options.asset), ("station", reading.options.station)) if given
    }
    supplied |= {"kind"} if "asset_type" in supplied else set()
    supplied |= {"asset_id"} if is_register and reading.options.make_ids else set()
    missing = [column for column in reading.kind.columns if column.required and column.name not in supplied]
    if not table.headings:
        missing = []  # an empty JSON list, as the export of nothing is
    plan = Plan(table, matches, sources, missing, headings)
    plan.kept = kept_columns(table, matches, reading) if is_register else {}
    plan.problems += [Problem(table.name, None, None, None, fault) for fault in table.faults]
    for one, other in ties:
        if one in matches:
            values = {"one": shown(one.heading), "other": shown(other.heading), "column": one.column.name}
            cause = Message("Both “{one}” and “{other}” could be {column}. Remove one, or choose with --map.", values)
            plan.problems.append(Problem(table.name, None, shown(other.heading), None, cause))
    return plan


def adopt(plan: Plan, reading: Reading) -> bool:
    """Reports the table's columns and their problems. False if it cannot be read."""
    table, report = plan.table, reading.report
    units = _find_units(plan, reading)
    plan.kept = dict(list(plan.kept.items())[:MAX_ATTRIBUTES])
    fields = dict.fromkeys(plan.kept, "attributes") | {match.place: match.column.name for match in plan.matches}
    columns = [
        ColumnReport(heading, fields.get(place), units.get(place), examples)
        for place, (heading, examples) in enumerate(zip(table.headings, _examples(table), strict=True))
        if not any(match.place == place and match.rank == GIVEN for match in plan.matches)
    ]
    plan.report = FileReport(table.name, table.format, columns)
    report.files.append(plan.report)
    # A file without kinds may still update assets that exist.
    plan.problems += [_missing(column, table, reading.kind) for column in plan.missing if column.name != "kind"]
    if other := other_kind(plan, reading):
        cause = Message(
            "This looks like a file of {other}, not of {kind}.", {"other": other, "kind": reading.kind.name}
        )
        plan.problems = [Problem(table.name, None, None, None, cause)] + [p for p in plan.problems if p.column]
    for problem in plan.problems:
        report.refuse(problem)
    if transects := [match.transect for match in plan.matches if match.transect]:
        values = {"file": table.name, "count": len(transects), "columns": transects[:20]}
        report.note(Message("{file} has a column for each transect ({count:,} in all): {columns}.", values))
    if not plan.problems and reading.kind.name == "assets":
        _say_what_is_kept(plan, columns, reading)
    unused = [c for c in columns if c.field is None and c.examples and chosen_target(c.heading, reading) is None]
    unused = [c for c in unused if c.heading or c.examples not in (["0", "1", "2"], ["1", "2", "3"])]  # row numbers
    if unused and not plan.problems:
        values = {"file": table.name, "columns": [shown(c.heading) or Message("(no heading)") for c in unused[:50]]}
        say = report.note if table.published else report.warn
        say(Message("These columns of {file} were not imported: {columns}.", values))
        for flag in (c for c in unused if reading.kind.measure and _QUALITY_FLAG.search(folded(c.heading))):
            reading.report.warn(
                Message(
                    "“{heading}” may hold quality flags. Their meaning is not known, so no row was left out for them. "
                    "Remove any bad rows first.",
                    {"heading": shown(flag.heading)},
                )
            )
    return not plan.problems


def _say_what_is_kept(plan: Plan, columns: list[ColumnReport], reading: Reading) -> None:
    report, file = reading.report, plan.table.name
    kept = [c.heading for c in columns if c.field == "attributes" and c.examples and c.heading != "attributes"]
    if kept := [heading for heading in kept if not chosen_target(heading, reading)]:
        names = [shown(heading.removeprefix(KEPT_PREFIX)) for heading in kept[:50]]
        say = report.note if plan.table.published else report.warn
        say(
            Message(
                "These columns of {file} are kept with each asset as text, and enter no calculation: {columns}.",
                {"file": file, "columns": names},
            )
        )
    for heading in kept:
        if (match := recognise(heading, reading)) and match.column.name == "grade" and "grade" not in plan.headings:
            report.warn(
                Message(
                    "“{heading}” gave no inspections, as no column dates them. Give --set inspected_on=DATE.",
                    {"heading": shown(heading)},
                )
            )
    for match in plan.matches:
        if match.rank == GUESSED:
            values = {"heading": shown(match.heading)}
            report.warn(Message("“{heading}” was taken as the type of each asset, from the words in it.", values))


def _find_units(plan: Plan, reading: Reading) -> dict[int, str | None]:
    units = {}
    for match in plan.matches:
        titled = match if match.rank == GIVEN else with_titled_unit(match, plan.table)
        try:
            units[match.place], plan.factors[match.place] = unit_of(titled)
        except InputError as error:
            plan.problems.append(Problem(plan.table.name, None, shown(match.heading), None, error.message))
            continue
        if plan.factors[match.place] != 1:
            values = {"column": match.column.name, "unit": units[match.place], "factor": plan.factors[match.place]}
            reading.report.note(Message("{column} was converted from {unit} (× {factor:g}).", values))
            if titled != match:
                reading.report.warn(
                    Message(
                        "{file} states the unit {unit} outside its headings. It was applied to {column}: check that.",
                        values | {"file": plan.table.name},
                    )
                )
    if len(datums := {DATUMS[unit] for unit in units.values() if unit in DATUMS}) > 1:
        mixed = {"file": plan.table.name, "units": sorted(datums)}
        reading.report.warn(Message("{file} gives levels on several datums ({units}), and none is converted.", mixed))
    return units


def _examples(table: RawTable) -> list[list[str]]:
    chunk = next((chunk for chunk in table.chunks() if len(chunk.rows)), None)
    examples: list[list[str]] = [[] for _ in table.headings]
    for cells_shown, cells in zip(examples, chunk.cells if chunk else (), strict=False):
        for cell in cells[:_ROWS_FOR_EXAMPLES]:
            if cell is not None and (text := str(cell).strip()):
                cells_shown.append(shown(text))
                if len(cells_shown) == _EXAMPLES:
                    break
    return examples


def _missing(column: Column, table: RawTable, kind: Kind) -> Problem:
    values = {"column": column.name, "headings": [shown(heading) for heading in table.headings[:12] if heading]}
    if column.name == "station":
        cause = Message("The file names no station. Give one with --station.")
    elif column.name == "asset_id" and kind.column("transect"):
        cause = Message("The file names no asset. Give the beach with --asset.")
    elif column.name == "asset_id" and kind.name == "assets":
        cause = Message(
            "No heading was recognised as asset_id, among: {headings}. Give --map 'HEADING=asset_id' for one that "
            "never changes, or have ids made with --make-ids PREFIX.",
            values,
        )
    else:
        cause = Message(
            "No heading was recognised as {column}, among: {headings}. Rename one, or give --map 'HEADING={column}'.",
            values,
        )
    return Problem(table.name, None, column.name, None, cause)


def other_kind(plan: Plan, reading: Reading) -> str | None:
    """A file of another kind can pass for repairs, shorelines or changes to assets, as they need so few columns."""
    is_wide = any(match.transect for match in plan.matches)
    if (
        reading.options.columns
        or reading.options.set
        or not (plan.missing or is_wide or reading.kind.name in ("repairs", "types", "areas"))
    ):
        return None
    known = sum(not match.transect and not match.column.carried for match in plan.matches)
    for kind in KINDS.values():
        other = Reading(kind, reading.options, reading.report, reading.folder)
        rival = plan_for(plan.table, other)
        lacks = {column.name for column in rival.missing} - {"station"}
        if (
            kind is not reading.kind
            and not lacks
            and sum(bool(recognise(h, other)) for h in plan.table.headings) > known
        ):
            return kind.name
    return None
