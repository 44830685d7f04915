"""What a map format is asked, what it gives back, and the refusals that the formats share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from engine.messages import InputError, Message
from service.imports.options import ImportOptions
from service.imports.reading.files import File
from service.imports.reading.words import folded
from service.imports.report import shown

BAD_RECORD = Message("The file is damaged: some of its records cannot be read. Export it again.")


@dataclass
class Layer:
    """Cells by column. `shapes` is None in a table that has no places."""

    name: str
    headings: list[str]
    columns: list[list[Any]]
    shapes: list[Any] | None = None
    crs: str | None = None
    stated_rows: int | None = None

    @property
    def rows(self) -> int:
        return len(self.shapes or next(iter(self.columns), ()))

    def describe_codes(self, heading: str, descriptions: dict[str, str]) -> None:
        """Replaces each code by the words that a mapping program shows for it."""
        if heading in self.headings:
            place = self.headings.index(heading)
            self.columns[place] = [descriptions.get(folded(cell)) or cell for cell in self.columns[place]]


@dataclass
class Request:
    """One file to read. The reader fills in the last three fields."""

    file: File
    options: ImportOptions
    our_columns: list[str]
    most_rows: int
    warnings: list[Message] = field(default_factory=list)
    has_many: bool = False  # layers, so each table's name must say which it is
    is_passed_over: bool = False  # it gives no layer because another member of its archive does

    def chosen(self, names: list[str]) -> list[str]:
        """The layer that --sheet names, or else all of them."""
        self.has_many = len(names) > 1
        if not self.options.sheet or not names:
            return names
        if chosen := [name for name in names if folded(name) == folded(self.options.sheet)]:
            return chosen
        values = {"layer": self.options.sheet, "layers": [shown(name) for name in names[:50]]}
        raise InputError(Message("There is no layer “{layer}”. Choose --sheet from: {layers}.", values))


Reader = Callable[[Request], Iterable[Layer]]
"""Runs in the separate process, in an empty folder where it puts the files for the driver."""


def damaged(cause: Any) -> InputError:
    return InputError(
        Message("The file is damaged: {cause}", {"cause": " ".join(map(shown, str(cause).split()))[:200]})
    )


def cut_short(part: str) -> InputError:
    return InputError(Message("The {part} file is cut short. Copy or download it again.", {"part": part}))


def missing_part(part: str) -> Message:
    return Message(
        "The {part} file that goes with this one is missing. Put all the parts in one zip file.", {"part": part}
    )
