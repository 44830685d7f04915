"""How templates write numbers, chances, money and times, in the reader's language and the installation's zone."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from numbers import Real
from typing import Any
from urllib.parse import urlsplit

from babel import dates
from flask import Flask
from jinja2 import pass_context
from markupsafe import Markup

from engine.messages import Message
from service.fields import FIELDS
from service.reports import numbers
from service.reports.numbers import ABSENT, chance, number, one_in, percent
from service.serialising import to_public_json
from service.web import context
from service.web.i18n import language, translate
from service.web.responses import static
from service.web.security import allow_images_from

# Before an equals sign the name stays, as its ending is the unit of the value that follows.
_COLUMN = re.compile(r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b(?! ?=)", re.ASCII)
_ASIDE = re.compile(r" ?[(\uff08].*")


def translated(value: Any) -> Any:
    """A message, a stored message, or an English text from the catalogue, in the reader's language."""
    if isinstance(value, dict):
        value = Message.from_json(value)
    if isinstance(value, Message):
        return value.render(translate)
    return translate(value) if isinstance(value, str) and "--" not in value else value


def in_words(sentence: Any) -> str:
    """A message, stored or not, in the reader's language and with each column's label in place of its name."""
    return _COLUMN.sub(_label, translated(sentence) or "")


def money(amount: float | None, currency: str | None = None, compact: bool = False) -> str:
    return numbers.money(amount, context.settings().currency if currency is None else currency, language(), compact)


def local_date(when: date | str | None) -> str:
    """Year first, which no reader in either language mistakes."""
    if isinstance(when, str):
        when = datetime.fromisoformat(when)
    if isinstance(when, datetime):
        when = (when.astimezone(context.time_zone()) if when.tzinfo else when).date()
    return when.isoformat() if when else ABSENT


def local_time(when: datetime | str | None) -> str:
    if isinstance(when, str):
        when = datetime.fromisoformat(when)
    if when is None:
        return ABSENT
    return when.replace(tzinfo=when.tzinfo or UTC).astimezone(context.time_zone()).strftime("%Y-%m-%d %H:%M %Z")


def ago(when: datetime | None) -> str:
    return dates.format_timedelta(when - datetime.now(UTC), add_direction=True, locale=language()) if when else ABSENT


def cell(value: Any) -> Any:
    """Any value as a table shows it. Whole numbers of four digits get no separator, as most are years."""
    if isinstance(value, bool):
        return Message("yes") if value else Message("no")
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    if isinstance(value, Real):
        return number(float(value))
    if isinstance(value, date):
        return local_time(value) if isinstance(value, datetime) else local_date(value)
    return ABSENT if value is None else value


def json_text(value: Any) -> str:
    """JSON for a data attribute. Unlike `tojson` it is escaped as any text is, so it is safe in double quotes."""
    return to_public_json(value, translate).decode()


def numeric_columns(rows: Sequence[Sequence[Any]]) -> set[int]:
    return {i for row in rows[:200] for i, v in enumerate(row) if isinstance(v, Real) and not isinstance(v, bool)}


def map_options(features: Any) -> dict[str, Any]:
    current = context.settings()
    if current.map_tile_url:
        address = urlsplit(current.map_tile_url)
        allow_images_from(f"{address.scheme}://{address.netloc.replace('{s}', '*')}")
    return {
        "features": features,
        "tiles": current.map_tile_url,
        "credit": current.map_attribution,
        "coast": [static(f"vendor/world-atlas/land-{scale}.json") for scale in ("50m", "10m")],
    }


def install(app: Flask) -> None:
    filters = (translated, in_words, number, percent, chance, money, local_date, local_time, ago, cell, json_text)
    app.jinja_env.filters.update({function.__name__: function for function in filters}, one_in=one_in)
    app.jinja_env.globals.update(
        numeric_columns=numeric_columns,
        map_options=map_options,
        settings=context.settings,
        time_zone=context.time_zone,
        today=context.today,
    )
    app.jinja_env.finalize = _printed
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True


@pass_context
def _printed(_context: Any, value: Any) -> Any:
    """`{{ message }}` is the sentence in the reader's language, and `{{ none }}` is nothing."""
    if isinstance(value, Message):
        return value.render(translate)
    return Markup() if value is None else value


def _label(name: re.Match[str]) -> str:
    if name[0] not in FIELDS:
        return name[0]
    label = _ASIDE.sub("", translated(FIELDS[name[0]].label))
    return str(translated(Message("“{label}”", {"label": label})))
