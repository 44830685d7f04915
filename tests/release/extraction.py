"""`python -m tests.release.extraction` brings the catalogues up to date with the source, and counts what is left."""

import ast
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment

from service.studies.registry import example_note
from service.translation.catalogues import CATALOGUES, LANGUAGES

ROOT = Path(__file__).parents[2]
HEADER = """\
# Shoreward. Model-translated, and not reviewed by a native speaker.
# Keep each {name} and %(name)s as it is in the English."""


def source_texts() -> dict[str, list[str]]:
    """Each English text, with the files that hold it."""
    files_by_text: dict[str, list[str]] = {}
    for file in sorted([*ROOT.glob("engine/**/*.py"), *ROOT.glob("service/**/*.py"), *ROOT.glob("service/**/*.html")]):
        texts = _python_texts(file) if file.suffix == ".py" else _template_texts(file)
        for text in dict.fromkeys(texts):
            files_by_text.setdefault(text, []).append(file.relative_to(ROOT).as_posix())
    for file in sorted(ROOT.glob("service/studies/examples/*.toml")):
        if note := example_note(file.read_text(encoding="utf-8")):
            files_by_text.setdefault(note, [file.relative_to(ROOT).as_posix()])
    return files_by_text


def updated_catalogue(code: str) -> Catalog:
    """The language's catalogue with new texts added, untranslated, and those no longer used dropped."""
    file = CATALOGUES / f"{code}.po"
    known = Catalog(code)
    if file.exists():
        with file.open("rb") as source:
            known = read_po(source)
    catalogue = Catalog(
        code,
        project="Shoreward",
        version="1",
        header_comment=HEADER,
        creation_date=known.creation_date,
        revision_date=known.creation_date,
        msgid_bugs_address=" ",
        last_translator="Shoreward",
        language_team="Shoreward",
        fuzzy=False,
    )
    for text, files in source_texts().items():
        old = known.get(text)
        catalogue.add(text, old.string if old else "", locations=[(files[0], 0)]).flags.clear()
    return catalogue


def _python_texts(file: Path) -> Iterator[str]:
    """Literals in `Message(...)` and `_(...)`, and the titles and descriptions of fields that forms are made from."""
    package = file.relative_to(ROOT).parts[1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if not isinstance(node, ast.Call):
            continue
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        arguments = node.args[:1] if name in ("Message", "_", "gettext") else []
        if name == "Field" and package in ("studies", "settings", "flume") and file.name != "api.py":
            arguments = [keyword.value for keyword in node.keywords if keyword.arg in ("title", "description")]
        yield from (a.value for a in arguments if isinstance(a, ast.Constant) and isinstance(a.value, str) and a.value)


def _template_texts(file: Path) -> Iterator[str]:
    environment = Environment(extensions=["jinja2.ext.i18n"], autoescape=True)
    for _line, _function, strings in environment.extract_translations(file.read_text(encoding="utf-8")):  # type: ignore[attr-defined]
        if text := strings[0] if isinstance(strings, tuple) else strings:
            yield text


if __name__ == "__main__":
    for language in LANGUAGES.keys() - {"en"}:
        updated = updated_catalogue(language)
        with (CATALOGUES / f"{language}.po").open("wb") as target:
            write_po(target, updated, width=0, include_lineno=False)
        print(f"{language}: {len(updated)} texts, {sum(not entry.string for entry in updated)} untranslated")
