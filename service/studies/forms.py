"""A study's input as the text of a form, and back. Lists and tables may be pasted from a spreadsheet."""

import csv
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from engine.messages import InputError, Message
from service.faults import FieldErrors, faults_of
from service.schemas import as_text, parsed
from service.studies.base import StudyInput
from service.studies.controls import Control, controls_of, leaves
from service.studies.registry import find_study
from service.web.forms import Form

_GAPS = ("", "-", "null")
_ONE_NUMBER_WITH_COMMAS = re.compile(r"[-+]?(\d+,\d+|\d{1,3}(,\d{3})+(\.\d+)?)")


def texts_of(name: str, document: Mapping[str, Any]) -> dict[str, str]:
    """The text of each control that the input fills, by its path."""
    texts = {}
    for control in leaves(controls_of(name)):
        value: Any = document
        for key in control.path.split("."):
            value = (value or {}).get(key)
        if text := text_of(control, value):
            texts[control.path] = text
    return texts


def text_of(control: Control, value: Any) -> str:
    if control.shape == "value":
        return as_text(value)
    if control.shape == "list":
        return ", ".join(_quoted("-" if item is None else as_text(item)) for item in value or ())
    rows = [[_cell_text(part, row.get(part.key)) for part in control.parts] for row in value or ()]
    return "\n".join(", ".join(row) for row in [[part.key for part in control.parts], *rows]) if rows else ""


def read_form(name: str, form: Form) -> StudyInput:
    """A blank control takes its default, and an optional group that is all blank is left out."""
    faults: dict[str, Message] = {}
    document = _read_group(controls_of(name), form, faults)
    try:
        inputs: StudyInput = parsed(find_study(name).input_model, document)
    except FieldErrors as error:
        raise FieldErrors(at_controls(name, faults_of(error)) | faults) from None
    if faults:
        raise FieldErrors(faults)
    return inputs


def at_controls(name: str, faults: Mapping[str, Message]) -> dict[str, Message]:
    """Each control's first fault. One in a list or a table says which value or row it is in."""
    placed: dict[str, Message] = {}
    for path, fault in faults.items():
        if within := re.fullmatch(r"(.+?)\.(\d+)(?:\.(\w+).*)?", path):
            values = {"number": int(within[2]) + 1, "column": within[3], "fault": fault}
            if within[3]:
                located = Message("Row {number}, {column}: {fault}", values)
            elif any(c.path == within[1] and c.shape == "rows" for c in leaves(controls_of(name))):
                located = Message("Row {number}: {fault}", values)
            else:
                located = Message("Value {number}: {fault}", values)
            placed.setdefault(within[1], located)
        else:
            placed.setdefault(path, fault)
    return placed


def _read_group(controls: tuple[Control, ...], form: Form, faults: dict[str, Message]) -> dict[str, Any]:
    document = {}
    for control in controls:
        if control.shape == "group":
            if (parts := _read_group(control.parts, form, faults)) or control.required:
                document[control.key] = parts
        elif (text := form.value(control.path)).strip():
            try:
                document[control.key] = _read(control, text)
            except InputError as error:
                faults[control.path] = error.message
    return document


def _read(control: Control, text: str) -> Any:
    if control.shape == "rows":
        return _read_rows(control, text)
    if control.type == "string":
        names = (cell for line in text.splitlines() for cell in _cells(line) if cell)
        return list(names) if control.shape == "list" else text.strip()
    plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return _read_list(plain, control.gaps) if control.shape == "list" else plain.strip()


def _read_list(text: str, gaps: bool) -> list[str | None]:
    """An empty cell stays a gap where the list allows one, so that later values keep their days."""
    lines = text.rstrip().splitlines()
    if len(lines) > 1 and any("\t" in line.strip() for line in lines):
        raise InputError(Message("Paste one column or one row, not a table."))
    words = [word for cell in re.split("[\t;\n]", "\n".join(lines)) for word in re.split(r",?\s+", cell.strip(" ,"))]
    if len(words) == 1 and not _ONE_NUMBER_WITH_COMMAS.fullmatch(words[0]):
        words = words[0].split(",")
    if doubtful := next((word for word in words if "," in word), None):
        raise InputError(
            Message(
                "{text} could be one number or more. Write decimals with a point, and put a space between values.",
                {"text": doubtful[:40]},
            )
        )
    return [None if word in _GAPS else word for word in words] if gaps else [word for word in words if word]


def _read_rows(control: Control, text: str) -> list[dict[str, Any]]:
    """A first line of keys gives the order of the columns. Without one they are in the model's order."""
    rows = [cells for line in text.splitlines() if any(cells := _cells(line))]
    by_key = {part.key: part for part in control.parts}
    columns = list(control.parts)
    if rows and all(cell.lower() in by_key for cell in rows[0]):
        columns = [by_key[cell.lower()] for cell in rows.pop(0)]
    for number, cells in enumerate(rows, 1):
        if any(cells[len(columns) :]):
            values = {"number": number, "columns": [column.key for column in columns]}
            raise InputError(Message("Row {number} has more values than the columns: {columns}.", values))
    return [{c.key: _read(c, cell) for c, cell in zip(columns, cells, strict=False) if cell} for cells in rows]


def _cells(line: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter="\t" if "\t" in line else ",", skipinitialspace=True))
    except csv.Error:
        raise InputError(Message("A line is too long to be one row.")) from None
    return [cell.strip() for cell in cells]


def _cell_text(column: Control, value: Any) -> str:
    return " ".join(map(as_text, value or ())) if column.shape == "list" else _quoted(as_text(value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
