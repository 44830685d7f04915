"""A finished study as an Excel workbook: its findings, its input, and the figures of every table and plot."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from engine.messages import Message
from service.reports.blocks import Plot, Table
from service.reports.writers import write_report
from service.studies.base import Result
from service.studies.registry import find_study
from service.studies.tables import StudyRun

_SHEET_NAME_LENGTH = 31


def study_workbook(run: StudyRun, result: Result, translate: Callable[[str], str]) -> Iterator[bytes]:
    study = find_study(run.name)
    blocks = study.report(result)
    source = Message(
        "Run {number}, started by {user}, with Shoreward {version}.",
        {"number": run.id, "user": run.requested_by, "version": run.engine_version},
    )
    findings = [[source], *([block] for block in blocks if isinstance(block, Message))]
    tables = [
        Table(Message("Summary"), [study.title], findings),
        Table(Message("Input"), [Message("Key"), Message("Value")], list(_flat(run.input))),
        *(_points(block) if isinstance(block, Plot) else block for block in blocks if not isinstance(block, Message)),
    ]
    names = (_sheet_name(number, table.title.render(translate)) for number, table in enumerate(tables, 1))
    return write_report(zip(names, tables, strict=True), translate)


def _sheet_name(number: int, title: str) -> str:
    """The number keeps names apart once they are cut to Excel's length."""
    return re.sub(r"[][:*?/\\']", "", f"{number} {title}")[:_SHEET_NAME_LENGTH].strip()


def _flat(value: Any, path: str = "") -> Iterator[list[Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{path}.{key}" if path else str(key))
    else:
        yield [path, value]


def _points(plot: Plot) -> Table:
    banded = any(series.low is not None for series in plot.series)
    rows: list[list[Any]] = []
    for series in plot.series:
        blank = [None] * len(series.x)
        band = [blank if limits is None else limits for limits in (series.low, series.high)] if banded else []
        xs = [datetime.fromtimestamp(x, UTC).date() for x in series.x] if plot.x_scale == "time" else series.x
        rows += [[series.label, *point] for point in zip(xs, series.y, *band, strict=True)]
    limits = [Message("Lower limit"), Message("Upper limit")] if banded else []
    return Table(plot.title, [Message("Series"), plot.x_label, plot.y_label, *limits], rows)
