"""The blocks that a report is made of. A page, the terminal and a workbook each show them in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from engine.messages import Message


@dataclass(frozen=True)
class Table:
    title: Message
    columns: Sequence[Message | str]
    rows: Sequence[Sequence[Message | str | float | None]]


@dataclass(frozen=True)
class Series:
    """Points of a plot. `low` and `high` draw a band around `y`."""

    label: Message | str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "dashed", "points", "bars"] = "line"
    low: Sequence[float | None] | None = None
    high: Sequence[float | None] | None = None


@dataclass(frozen=True)
class Plot:
    """A chart. On a `time` axis, x is seconds since 1970 in UTC. With `y_chance`, y is a chance in per cent."""

    title: Message
    x_label: Message
    y_label: Message
    series: Sequence[Series]
    x_scale: Literal["linear", "log", "time", "year"] = "linear"
    y_scale: Literal["linear", "log"] = "linear"
    y_chance: bool = False


Block = Table | Plot | Message
