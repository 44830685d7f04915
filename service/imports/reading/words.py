"""Text cells: ids, free text, choices and yes or no."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from service.imports.reading.model import Cells, Column, Faults, objects
from service.reports.writers import unguarded

BLANK_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", "―", "ー", "?", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "mm"}
    | {"missing", "unknown", "欠測", "不明", "なし", "***", "///"}
    | {"never", "tbc", "tbd", "tba", "unk", "not known", "not available", "not applicable", "not recorded", "<null>"}
    | {"no data", "not inspected", "not assessed", "未点検", "未実施", "未調査", "不詳"}
)
_YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "はい", "有", "有り", "あり", "○", "〇"})
_NO = frozenset({"no", "n", "false", "f", "0", "0.0", "いいえ", "無", "無し", "なし", "×", "none"})
_INVISIBLE = re.compile("[\x00\u200b\ufeff]|\x1b\\[[0-9;]*m")
_COMBINING = re.compile("[\u0300-\u036f\u1160-\u11ff\u3099\u309a]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how programs write 007 for a spreadsheet to open
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_SHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|N/A|FORMULA!)")


def as_text(cell: Any) -> str:
    """A whole number loses the `.0` that a spreadsheet gave it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or cell != cell else str(cell)


def plain(cell: Any) -> str:
    """Without padding or invisible characters, and with full-width characters made ordinary."""
    text = as_text(cell)
    return _INVISIBLE.sub("", text if text.isascii() else unicodedata.normalize("NFKC", text)).strip()


def folded(cell: Any) -> str:
    """The form in which two spellings of one id are equal."""
    return plain(cell).casefold()


def name_key(text: Any) -> str:
    """The form in which two spellings of one heading or keyword are equal: only its letters and digits."""
    return "".join(filter(str.isalnum, folded(text)))


def tidy(text: str) -> str:
    """Free text as it was typed, less its padding. NFC is applied only where needed: it would alter some kanji."""
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").strip()
    return unicodedata.normalize("NFC", text) if _COMBINING.search(text) else text


def read_each(cells: Cells, read: Callable[[Any], Any]) -> tuple[np.ndarray, Faults]:
    """`read` applied once to each distinct cell. It refuses a cell by raising `InputError`."""
    hashable = [_NESTED if isinstance(cell, dict | list) else cell for cell in cells]
    known: dict[Any, Any] = {}
    refused: dict[Any, Message] = {}
    for cell in dict.fromkeys(hashable):
        try:
            if cell is _NESTED:
                raise InputError(Message("Give one value, not a list or an object."))
            known[cell] = read(cell)
        except InputError as error:
            refused[cell] = error.message
    faults = {i: refused[cell] for i, cell in enumerate(hashable) if cell in refused} if refused else {}
    return objects([known.get(cell) for cell in hashable]), faults


_NESTED = object()


def read_word(cell: Any, column: Column, guarded: bool) -> str | bool | None:
    text = tidy(as_text(cell))
    if _SURROGATE.search(text):
        raise InputError(Message("This is not valid Unicode text."))
    if column.type == "boolean":
        return _yes_or_no(folded(text))
    if column.type == "choice":
        return _chosen(text, column)
    if guarded:
        text = quoted[1] if (quoted := _KEPT_AS_TEXT.fullmatch(text)) else unguarded(text)
    if column.type == "id":
        text = plain(text)
        if _CONTROL.search(text):
            raise InputError(Message("An id cannot hold a line break, a tab or another control character."))
        if _SHEET_ERROR.fullmatch(text):
            raise InputError(Message("This cell holds a spreadsheet error."))
        if _ROUNDED_ID.fullmatch(text):
            raise InputError(
                Message("A spreadsheet has rounded this id. Format the column as text and enter it again.")
            )
    if len(text) > column.max_length:
        raise InputError(Message("Give at most {limit:,} characters.", {"limit": column.max_length}))
    return text or None


def _yes_or_no(word: str) -> bool | None:
    if word in _YES or word in _NO:
        return word in _YES
    if word in BLANK_WORDS:
        return None
    raise InputError(Message("Write yes or no."))


def _chosen(text: str, column: Column) -> str | None:
    if name_key(text) in column.choices:
        return column.choices[name_key(text)]
    if folded(text) in BLANK_WORDS:
        return None
    raise InputError(Message("Choose from: {choices}.", {"choices": list(dict.fromkeys(column.choices.values()))}))
