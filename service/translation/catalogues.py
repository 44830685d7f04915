"""One catalogue for each language serves the templates and `Message`, and is read without a compile step."""

import io
from functools import cache
from pathlib import Path

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.support import NullTranslations, Translations

LANGUAGES = {"en": "English", "ja": "日本語"}
CATALOGUES = Path(__file__).parent


@cache
def translations(code: str) -> NullTranslations:
    file = CATALOGUES / f"{code}.po"
    if not file.exists():
        return NullTranslations()
    compiled = io.BytesIO()
    with file.open("rb") as source:
        write_mo(compiled, read_po(source))
    compiled.seek(0)
    return Translations(compiled)
