"""The names that inspectors give to the parts of an asset. A span is part of the name, as in `toe, span 3`."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

WHOLE = ""
"""The name, and the key, of the whole asset."""

FITTINGS = (
    *("handrail", "handrails", "railing", "railings", "fence", "sign", "signs", "lighting"),
    *("手すり", "防護柵", "標識", "照明"),
)
"""Elements that say nothing of the structure that carries them, even where no type calls them minor."""

_SPAN = re.compile(
    r"(?<![a-z])(?:span|スパン)\s*(?:no\.?|#)?\s*([a-z]?-?\d+(?:[.-]\d+)*[a-z]?|(?<=\s)[a-z])(?![a-z\d])", re.IGNORECASE
)
_JOINERS = " ,;:/-–()、・"
_REMEMBERED = 4096


@lru_cache(_REMEMBERED)
def name_and_span(element: str) -> tuple[str, str | None]:
    """A whole span has an empty name."""
    text = " ".join(unicodedata.normalize("NFKC", element).split())
    if not (span := _SPAN.search(text)):
        return text, None
    around = (text[: span.start()].strip(_JOINERS), text[span.end() :].strip(_JOINERS))
    return " ".join(filter(None, around)), span[1]


def on_span(element: str, span: str) -> str:
    """One name for both. `span` may be `3` or `Span 3`."""
    return ", ".join(filter(None, (element, span if name_and_span(span)[1] else f"span {span}")))


@lru_cache(_REMEMBERED)
def element_key(element: str) -> str:
    """The form in which two spellings of one element are equal: case, width and spacing make no difference."""
    name, span = name_and_span(element)
    return (name.replace(" ", "") + (f" {span}" if span else "")).casefold()


@lru_cache(_REMEMBERED)
def is_minor(element: str, minor_elements: tuple[str, ...]) -> bool:
    """An element that is listed without a span is minor on every span."""
    keys = {element_key(element), element_key(name_and_span(element)[0])} - {WHOLE}
    return not keys.isdisjoint(map(element_key, minor_elements))


def counted_grades(grades: Iterable[tuple[date, str, str]], minor_elements: tuple[str, ...]) -> list[tuple[date, str]]:
    """From rows of day, element and grade, the day and grade of those whose element is not minor."""
    return [(day, grade) for day, element, grade in grades if not is_minor(element, minor_elements)]
