"""Numbers as people write them: decimal commas, thousands marks, other minus signs, and units beside the figure."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.reading.model import Cells, Column, Faults
from service.imports.reading.units import unit_key
from service.imports.reading.words import BLANK_WORDS, folded, read_each

_MINUS = str.maketrans(dict.fromkeys("−–‐‑△▲", "-") | {"’": "'", "′": "'", "″": '"'})
_PLAIN_BYTES = b"0123456789.eE+- \n"
_THREE_DECIMALS = re.compile(r"\.[0-9]{3}(?![0-9eE])")
_FIGURE = re.compile(
    r"(?P<sign>[+-]?)\s*(?:[$£€¥\\]\s*(?P<late_sign>-?))?(?P<digits>[0-9][0-9.,' ]*|[.,][0-9]+)"
    r"(?P<exponent>e[+-]?[0-9]{1,3})?\s*(?P<last_sign>-?)\s*(?P<unit>[^0-9\s].{0,12})?"
)
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(?P<group>[,' ])(\d{2},)*\d{3}((?P=group)\d{3})*)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(?P<group>[.' ])\d{3}((?P=group)\d{3})*)(,\d*)?"),
}
_GRADIENT = re.compile(r"1\s*(?::|/|in)\s*([0-9]{1,6}(?:[.,][0-9]+)?)")
_SEXAGESIMAL = re.compile(
    r"(?P<before>[nsew-]?)\s*(?P<degrees>\d{1,3}(?:\.\d+)?)\s*[°度]?\s*"
    r"(?:(?<=[°度 ])(?P<minutes>[0-5]?\d(?:\.\d+)?)\s*['分]\s*"
    r"(?:(?P<seconds>[0-5]?\d(?:\.\d+)?)\s*(?:\"|''|秒))?)?\s*(?P<after>[nsew]?)"
)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_JAPANESE_COMPASS = str.maketrans("北東南西", "nesw")
# Japan's national datum. A port's own, such as D.L., is not passed over, as it would mix two datums unseen.
_TOKYO_PEIL = re.compile(r"^t\.?p\.?\s*±?(?=[-+\d])")
_LONGEST = 60


class NumberReader:
    """Reads one column. `find_mark` is asked for the decimal mark only when a cell, like 1,234, could go either way."""

    def __init__(self, column: Column, factor: float, find_mark: Callable[[], str | None]) -> None:
        self._column = column
        self._factor = factor
        self._mark = cache(find_mark)

    def read(self, cells: Cells) -> tuple[np.ndarray, Faults]:
        """The numbers in the heading's unit, NaN where blank or refused."""
        values = self._read_plain(cells)
        if values is not None and not np.isinf(values).any():
            return values, {}
        read, faults = read_each(cells, self._read_cell)
        return read.astype(float), faults

    def _read_plain(self, cells: Cells) -> np.ndarray | None:
        if isinstance(cells, np.ndarray):
            return cells.astype(float)
        try:
            text = "\n".join(cells)
        except TypeError:
            return None
        if not text.isascii() or text.encode().translate(None, _PLAIN_BYTES):
            return None
        if _THREE_DECIMALS.search(text) and self._mark() != ".":
            return None
        try:
            return np.fromiter(map(float, [cell or "nan" for cell in cells]), float, len(cells))
        except ValueError:
            return None

    def _read_cell(self, cell: Any) -> float:
        if isinstance(cell, int | float):
            value = float(cell) if abs(cell) < 1e300 or cell != cell else math.inf
        else:
            value = self._read_text(folded(cell).translate(_MINUS))
        if math.isinf(value):
            raise InputError(Message("This is not a finite number."))
        return value

    def _read_text(self, text: str) -> float:
        if text in BLANK_WORDS:
            return math.nan
        figure = _figure(_TOKYO_PEIL.sub("", text) if self._column.quantity == "m" else text)
        units = self._column.units
        if figure is None or (figure["unit"] and unit_key(figure["unit"]) not in units):
            return _other_notation(text, self._column) / self._factor
        readings = _readings(figure)
        if not readings:
            raise InputError(Message("This is not a number."))
        value = next(iter(readings.values())) if len(set(readings.values())) == 1 else self._settled(readings)
        return value * units[unit_key(figure["unit"])] / self._factor if figure["unit"] else value

    def _settled(self, readings: dict[str, float]) -> float:
        if mark := self._mark():
            return readings[mark]
        raise InputError(
            Message(
                "This could be {one:g} or {other:g}. Say which with --decimal point or --decimal comma.",
                {"one": readings["."], "other": readings[","]},
            ),
            "decimal",
        )


def marks_in(cells: Cells, largest: float) -> tuple[set[str], set[str]]:
    """The decimal marks that some cell proves, and those with which no cell is larger than `largest`.

    1,5 and 1.234.567 both prove the comma. So, more weakly, does a wave height of 1,234.
    """
    texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii())}
    figures = (_figure(folded(text).translate(_MINUS)) for text in texts)
    readings = [_readings(figure) for figure in figures if figure]
    doubtful = [each for each in readings if len(set(each.values())) == 2]
    possible = {mark for mark in ".," if all(abs(each[mark]) <= largest for each in doubtful)}
    return {min(each) for each in readings if len(each) == 1}, possible


def _figure(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    return _FIGURE.fullmatch("-" + text[1:-1] if text.startswith("(") and text.endswith(")") else text)


def _readings(figure: re.Match[str]) -> dict[str, float]:
    """The value under each decimal mark that the digits allow."""
    digits = figure["digits"].rstrip()
    signs = figure["sign"] + (figure["late_sign"] or "") + figure["last_sign"]
    if len(signs) > 1:
        return {}
    return {
        mark: float(signs + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + (figure["exponent"] or ""))
        for mark, pattern in _WRITTEN_WITH.items()
        if (written := pattern.fullmatch(digits)) and not (figure["exponent"] and written["group"])
    }


def _other_notation(text: str, column: Column) -> float:
    """A slope as 1:50, a direction as SSE, or a coordinate as 33°42'10"S."""
    if column.quantity in ("slope", "cotangent") and (gradient := _GRADIENT.fullmatch(text)):
        run = float(gradient[1].replace(",", "."))
        return run if column.quantity == "cotangent" else 1 / run if run else math.inf
    if (
        column.name in ("direction_deg", "facing_deg", "open_from_deg", "open_to_deg")
        and (point := text.translate(_JAPANESE_COMPASS)) in _COMPASS
    ):
        return 22.5 * _COMPASS.index(point)
    if column.name.endswith("itude") and len(text) <= _LONGEST and (angle := _SEXAGESIMAL.fullmatch(text)):
        side = angle["before"] + angle["after"]
        if side in (("", "-", "n", "s") if column.name.endswith("latitude") else ("", "-", "e", "w")):
            size = float(angle["degrees"]) + float(angle["minutes"] or 0) / 60 + float(angle["seconds"] or 0) / 3600
            return -size if side in ("-", "s", "w") else size
    raise InputError(Message("This is not a number."))
