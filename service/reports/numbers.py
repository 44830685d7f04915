"""How numbers, chances and money are written for people."""

import math
from functools import cache, lru_cache

from babel import numbers

from engine.chances import chance_text

ABSENT = "–"
_LEAST_SHARE_SHOWN = 1e-6
_symbol = cache(numbers.get_currency_symbol)


def number(value: float | None, decimals: int | None = None) -> str:
    """With so many decimals, or else to four significant figures, and whole from 1,000 up."""
    if value is None or not math.isfinite(value):
        return ABSENT
    if decimals is not None:
        return f"{value:z,.{decimals}f}"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:z.4g}"


def percent(share: float | None, decimals: int | None = None) -> str:
    """A share or a rate, never rounded to nothing. A chance of failure is written by `chance`."""
    if share is None or not math.isfinite(share):
        return ABSENT
    if decimals is not None:
        return f"{share:z,.{decimals}%}"
    if 0 < share < _LEAST_SHARE_SHOWN:
        return f"<{_LEAST_SHARE_SHOWN:.4%}"
    if 0.995 <= share < 1:
        return ">99%"
    return f"{share:,.0%}" if abs(share) >= 0.1 else f"{100 * share:z.2g}%"


def chance(probability: float | None) -> str:
    return ABSENT if probability is None or not math.isfinite(probability) else chance_text(probability)


one_in = chance  # its released name


def money(amount: float | None, code: str, language: str, compact: bool = False) -> str:
    """In whole units from 100 up, or `compact` as $1.2M or ￥120万. `code` is the currency's."""
    if amount is None or not math.isfinite(amount):
        return ABSENT
    if abs(amount) >= 1e20:
        return f"{code} {amount:.3g}".strip()
    if compact and abs(amount) >= 10_000:
        return _compact(float(f"{amount:.3g}"), code, language)
    pattern = "#,##0" if compact or abs(amount) >= 100 or amount == int(amount) else "#,##0.00"
    symbol = _symbol(code, language) if code else ""
    figure = numbers.format_decimal(abs(amount), pattern, language)
    return f"{'-' if amount < 0 else ''}{symbol}{chr(0xA0) if symbol[-1:].isalpha() else ''}{figure}"


@lru_cache(maxsize=8192)
def _compact(rounded: float, code: str, language: str) -> str:
    """Slow to write, and there are only 900 amounts of three figures to a power of ten."""
    return numbers.format_compact_currency(rounded, code, locale=language, fraction_digits=2)
