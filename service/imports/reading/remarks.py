"""Tells how the cells of a register that held no plain value were taken."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from engine.messages import Message
from service.imports.reading.dates import rough_year
from service.imports.reading.model import Cells, Faults
from service.imports.reading.words import as_text
from service.imports.report import Report, shown

_LISTED = 5


class CellRemarks:
    def __init__(self) -> None:
        self._unknown: dict[str, Counter[str]] = defaultdict(Counter)
        self._rough: dict[str, dict[str, int]] = defaultdict(dict)

    def blanks(self, heading: str, cells: Cells, blank: np.ndarray, faults: Faults) -> None:
        """`blank` marks the cells that gave no value."""
        texts = (as_text(cells[place]).strip() for place in np.flatnonzero(blank).tolist() if place not in faults)
        self._unknown[heading].update(filter(None, texts))

    def years(self, heading: str, cells: Cells) -> None:
        texts: set[Any] = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        self._rough[heading] |= {shown(text): year for text in sorted(texts) if (year := rough_year(text))}

    def tell(self, report: Report) -> None:
        for heading, counts in self._unknown.items():
            if counts:
                words = [shown(word) for word, _ in counts.most_common(_LISTED)]
                values = {"heading": shown(heading), "words": words, "count": counts.total()}
                report.note(Message("Under “{heading}”, “{words}” was taken as not known (rows: {count:,}).", values))
        for heading, years in self._rough.items():
            if years:
                pairs = [f"{text} → {year}" for text, year in list(years.items())[:_LISTED]]
                values = {"heading": shown(heading), "years": pairs}
                report.note(Message("Under “{heading}”, rough years were read like this: {years}.", values))
