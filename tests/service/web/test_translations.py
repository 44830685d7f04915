"""The Japanese catalogue. After changing any text, run `python -m tests.release.extraction` and fill in the gaps."""

import html
import io
import re
from datetime import date
from string import Formatter

import pytest
from babel.messages.pofile import read_po
from openpyxl import load_workbook

from engine.messages import Message
from service.jobs.runner import run_queued_jobs
from service.planning.programmes import request_programme
from service.planning.scenarios import Terms, save_scenario
from service.translation import catalogues
from tests.release import extraction
from tests.service.dashboard.helpers import MARKUP, YEAR, add_coast, words

JAPANESE = {"Accept-Language": "ja"}
KANA_OR_KANJI = re.compile("[ぁ-ヿ一-鿿]")
ENGLISH_PHRASE = re.compile(r"[A-Za-z]{2,} [a-z]{2,}\b")


@pytest.fixture(scope="module")
def entries():
    with (catalogues.CATALOGUES / "ja.po").open("rb") as file:
        return [entry for entry in read_po(file) if entry.id]


@pytest.fixture(scope="module")
def sources():
    return extraction.source_texts()


def placeholders(text):
    """Those of `str.format` with their formats, and those of the templates."""
    braces = {(name, spec, conversion) for _, name, spec, conversion in Formatter().parse(text) if name is not None}
    return braces | set(re.findall(r"%\(\w+\)s", text))


def test_the_catalogue_holds_exactly_the_texts_in_the_source(entries, sources):
    assert {entry.id for entry in entries} == sources.keys()


def test_every_text_is_translated(entries):
    assert [entry.id for entry in entries if not entry.string or entry.fuzzy] == []
    sentences = [entry for entry in entries if ENGLISH_PHRASE.search(entry.id)]
    assert [entry.id for entry in sentences if not KANA_OR_KANJI.search(entry.string)] == []


def test_placeholders_and_their_formats_are_kept(entries):
    assert [entry.id for entry in entries if placeholders(entry.string) != placeholders(entry.id)] == []


def test_columns_options_and_variables_keep_their_names(entries):
    names = re.compile(r"--[a-z-]+|[A-Za-z]+(?:_[A-Za-z0-9]+)+")
    assert [entry.id for entry in entries if any(name not in entry.string for name in names.findall(entry.id))] == []


def test_every_text_renders_wherever_it_is_used(sources):
    """A template takes `%` as the start of a placeholder, and a message takes `{`."""
    translate = catalogues.translations("ja").gettext
    for text, files in sources.items():
        values = dict.fromkeys(re.findall(r"(?:\{|%\()(\w+)", text), 7)
        if any(file.endswith(".html") for file in files):
            assert "%(" not in translate(text) % values, text
        if any(file.endswith(".py") for file in files):
            assert ("7" in Message(text, values).render(translate)) == ("7" in Message(text, values).render()), text


def test_a_reason_stored_by_a_run_reads_in_either_language(session, signed_in):
    add_coast(session)
    viewer, day = signed_in("viewer"), date(YEAR - 1, 12, 31)
    english = f"The inspection of {day} gave grade a, the worst, and no later repair is on record."
    japanese = f"{day}の点検で最も悪い劣化度aと判定されましたが、その後の補修の記録がありません。"
    for address in ("/assets/WORN", "/flags", "/"):
        assert english in words(viewer.get(address))
        page = words(viewer.get(address, headers=JAPANESE))
        assert japanese in page
        assert english not in page


def test_no_english_phrase_is_left_on_the_main_pages(session, signed_in):
    run = add_coast(session)
    admin = signed_in("admin")
    addresses = ["/assets/-/new", "/assets/NARROW/report", "/assets/MOUND/report", "/assets/SAND/report", "/flags"]
    addresses += ["/assets/BARE%2F1", "/beaches/SAND", "/stations/buoy", "/cohorts", "/cohorts/seawall:dcba"]
    addresses += ["/planning", "/imports", "/studies", "/studies/markov", "/settings", "/users", f"/runs/{run.id}"]
    for address in addresses:
        page = admin.get(address, headers=JAPANESE)
        assert page.status_code == 200, address
        texts = [text for text in map(html.unescape, re.split("<[^>]*>", page.text)) if text != MARKUP]  # a name
        assert [text for text in texts if ENGLISH_PHRASE.search(text) and not KANA_OR_KANJI.search(text)] == [], address


def test_a_programme_is_exported_with_japanese_sheets(session, signed_in):
    add_coast(session)
    programme = request_programme(session, save_scenario(session, Terms(name="A", first_year=YEAR, budgets=[5e6] * 3)))
    session.commit()
    run_queued_jobs()
    export = signed_in("viewer").get(f"/api/v1/programmes/{programme.id}/export", headers=JAPANESE)
    titles = load_workbook(io.BytesIO(export.data)).sheetnames
    assert titles[:2] == ["概要", "工事"]
    assert all(KANA_OR_KANJI.search(title) for title in titles)
    assert all(KANA_OR_KANJI.search(sheet["A1"].value) for sheet in load_workbook(io.BytesIO(export.data)))
