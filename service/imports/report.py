"""What an import found and did. The command line, the API and the pages all show this one report."""

import re
from dataclasses import dataclass, field
from typing import Any

from engine.messages import InputError, Message
from service.imports import limits

SKIP_REASONS = {
    "gap": Message("no value"),
    "missing_code": Message("a missing-value code"),
    "zero_height": Message("a height of zero"),
    "flagged": Message("flagged as bad by the publisher"),
    "out_of_range": Message("an impossible value"),
    "duplicate": Message("repeats another row"),
    "superseded": Message("differs from another row, which was kept"),
    "archived": Message("repeats a record that was archived"),
    "not_data": Message("a total, a comment or a repeated header"),
    "not_chosen": Message("not among the rows asked for"),
    "river": Message("a river defence"),
    "other_asset_type": Message("not a built defence or a beach"),
}
SAMPLE_ROWS = 20
_SHOWN_CHARACTERS = 80


@dataclass(frozen=True, slots=True)
class Problem:
    """One reason for a refusal. `row` counts as a spreadsheet does; `option` names the option that would settle it."""

    file: str | None
    row: int | None
    column: str | None
    value: str | None
    cause: Message
    option: str | None = field(init=False)

    def __post_init__(self) -> None:
        flag = re.search(r"--([a-z-]+)", self.cause.template)
        object.__setattr__(self, "option", flag[1].replace("-", "_").replace("map", "columns") if flag else None)


@dataclass(frozen=True, slots=True)
class ColumnReport:
    """How a heading was understood. `field` is None for a column that was not imported."""

    heading: str
    field: str | None
    unit: str | None
    examples: list[str]


@dataclass(slots=True)
class FileReport:
    name: str
    format: str
    columns: list[ColumnReport]
    rows: int = 0


@dataclass(frozen=True, slots=True)
class Change:
    """One value that an import replaces."""

    record: str
    field: str
    old: Any
    new: Any


@dataclass(slots=True)
class Report:
    """`status` is `stored`, `previewed` or `refused`. `sample` and `changes` hold only the first few.

    `inspections` counts those that a register's rows added or changed, beside its assets.
    """

    kind: str
    status: str = "previewed"
    import_id: int | None = None
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    held: int = 0
    inspections: int = 0
    skipped_by_reason: dict[str, int] = field(default_factory=dict)
    files: list[FileReport] = field(default_factory=list)
    sample: list[dict[str, Any]] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped += int(count)
            self.skipped_by_reason[reason] = self.skipped_by_reason.get(reason, 0) + int(count)

    def note(self, message: Message) -> None:
        """Say how something was read."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: Message) -> None:
        """Say what the person should check."""
        if message not in self.warnings:
            self.warnings.append(message)

    def refuse(self, problem: Problem) -> None:
        """Record an error and read on, so that one attempt lists them all."""
        if len(self.errors) >= limits.LISTED_ERRORS:
            raise TooManyErrors
        self.errors.append(problem)


class TooManyErrors(Exception):
    """Reading on would only add to a list that nobody can work through."""


class ImportRefused(InputError):
    """Nothing was stored. `report.errors` says why."""

    def __init__(self, report: Report) -> None:
        values = {"count": len(report.errors), "first": described(report.errors[0])}
        super().__init__(Message("Nothing was imported. Errors: {count:,}. The first: {first}", values))
        self.report = report


def described(problem: Problem) -> Message:
    """The problem with its place, on one line."""
    place: list[Any] = [problem.file] if problem.file else []
    if problem.row is not None:
        place.append(Message("row {row}", {"row": problem.row}))
    if problem.column:
        place.append(Message("column {column}", {"column": problem.column}))
    if problem.value:
        place.append(Message("value “{value}”", {"value": problem.value}))
    return Message("{place}: {cause}", {"place": place, "cause": problem.cause}) if place else problem.cause


def shown(value: Any) -> str:
    """A cell or a name as a report may quote it: short, and with nothing that a terminal would act on."""
    text = "" if value is None else str(value).strip()
    short = text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in short)
