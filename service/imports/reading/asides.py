"""Rows within and below a table that are not records: totals, remarks, rules and the header again."""

import re
from collections.abc import Sequence
from typing import Any

from service.imports.reading.words import folded, name_key, plain

_TOTALS = frozenset(
    "total totals subtotal grandtotal sum average mean median max maximum min minimum count "  # noqa: SIM905
    "合計 小計 総計 計 平均 平均値 最大 最大値 最小 最小値".split()
)
_GROUP_TOTALS = (" total", " subtotal", " 計", "小計", "合計")
_REMARK = re.compile(r"#\s|#$|##|```|※|\*|注\s*[\d:)]|出典|以上$|(notes?|source)\s*:|\(\d+ rows?\)|end of |\x1a")
_FIGURE = re.compile(r"[-+(]?[$£€¥]?[\d.,' ]+(e[-+]?\d+)?\)?")
_PROSE = re.compile(r"[^\W\d]{2}.*(\s\S+\s|:\s)|[\u3041-\u3096].*[\u3041-\u3096]|[^\x00-\x7f][:。]")
_LONGEST_NOTE = 2_000


def is_aside(row: Sequence[Any], first: str, header: list[str]) -> bool:
    """`first` is the row's first filled cell. It and the header are folded."""
    if first in header and [folded(cell) for cell in row] == header:
        return True
    if not first.strip("-=+| "):
        return not any(plain(cell).strip("-=+| ") for cell in row)
    is_total = name_key(first.partition("(")[0]) in _TOTALS or first.endswith(_GROUP_TOTALS)
    is_total |= first.startswith(("sub-total ", "subtotal ", "sub total ", "total "))
    if not is_total and not _REMARK.match(first):
        return False
    others = [text for cell in row if (text := plain(cell))][1:]
    if is_total:
        return all(map(_FIGURE.fullmatch, others))
    return not others or (first.startswith("# ") and len(row) != len(header))


def closing_notes(rows: Sequence[Sequence[Any]], *, need_gap: bool) -> set[int]:
    """The places of the sentences that stand alone in the last rows.

    In a register such a cell might be an id whose row was left unfinished, so an empty row must set it apart.
    """
    notes: set[int] = set()
    apart: set[int] = set()
    for place in reversed(range(len(rows))):
        filled = [text for cell in rows[place] if (text := folded(cell)[:_LONGEST_NOTE])]
        if not filled:
            apart = set(notes)
        elif len(filled) == 1 and (_PROSE.search(filled[0]) or _REMARK.match(filled[0])):
            notes.add(place)
        else:
            break
    return apart if need_gap else notes
