"""The two chances, their notation, and what is shown when they are not known."""

import csv
import io
import json
import re
from datetime import date

import pytest
from openpyxl import load_workbook

from service.assessments.runs import run_full
from service.assets.tables import Asset
from service.inspections.tables import Inspection
from tests.service.dashboard.helpers import COAST, YEAR, words

WALL = COAST["SOUND"][0]
SAFE_WORDS = re.compile(r"<0\.01%|\$0\b|No work|No flags|none is foreseen|stays within|No extra cost|no work is due")


def add(session, asset_id, grade="d", **columns):
    session.add(Asset(asset_id=asset_id, latitude=36.0, longitude=139.0, **WALL | columns))
    session.flush()
    if grade:
        session.add(Inspection(asset_id=asset_id, inspected_on=date(YEAR - 1, 12, 31), grade=grade))
    session.commit()


@pytest.fixture
def viewer(coast, session, signed_in):
    """Beside the coast: a young wall with no crest level, a low one that is hard to damage, and an old one unseen."""
    add(session, "NO-CREST", crest_level_m=None)
    add(session, "LOW", crest_level_m=2.5, allowed_overtopping_l_s_m=0.1, damage_overtopping_l_s_m=10_000.0)
    add(session, "UNSEEN", None, built_year=YEAR - 70)
    run_full()
    return signed_in("viewer")


def register(viewer, query=""):
    """What each row says, by asset."""
    rows = re.findall(r"<tr>\s*<td class=\"subject\">.*?</tr>", viewer.get(f"/assets?{query}").text, re.S)
    said = (" ".join(re.sub(r"<[^>]*>", " ", row).replace("&lt;", "<").replace("&gt;", ">").split()) for row in rows)
    return {row.split()[0]: row for row in said}


def popups(viewer):
    return {found["id"]: found["properties"] for found in viewer.get("/map").json["features"]}


def test_a_wall_without_dimensions_is_nowhere_shown_as_safe(viewer, shoreward):
    assert viewer.get("/api/v1/assets/NO-CREST/assessment").json["annual_failure_probability"] < 1e-4
    marker = popups(viewer)["NO-CREST"]
    page = viewer.get("/assets/NO-CREST")
    analysis = viewer.get("/assets/NO-CREST/analysis")
    views = {
        "register": register(viewer)["NO-CREST"],
        "map": " ".join(marker["lines"]),
        "page": words(page).partition("How it could fail")[0],
        "forecast": words(analysis).partition("Cross-section")[0],
        "history": words(viewer.get("/assets/NO-CREST/assessments")),
        "what if": words(viewer.get("/assets/NO-CREST/what-if")),
        "command": shoreward("show", "NO-CREST").stdout,
    }
    for name, said in views.items():
        assert "not known" in said.lower(), name
        assert "Left out: Overtopping, Breach" in said, name
        assert not SAFE_WORDS.search(said), name
    assert marker["risk"] == "unknown"
    assert "tone-good" not in page.text
    assert "Measure first: Crest level" in views["register"]
    assert "these costs are the least to expect" in words(analysis, "costs")
    assert "Confidence Left out: Overtopping, Breach Estimate" in words(
        viewer.get("/assets/NO-CREST/what-if?crest_level_m=3")
    )


def test_part_of_a_chance_is_given_once_it_is_above_the_target(coast, session, signed_in):
    add(session, "RUIN", "a", crest_level_m=None, built_year=YEAR - 60)
    run_full()
    row = register(signed_in("viewer"))["RUIN"]
    assert re.search(
        r"Overtopping Not known Collapse ▲ at least [\d.]+% Left out: Overtopping, Breach at least \$", row
    )


@pytest.mark.parametrize("sort", ["-priority", "-annual_failure_probability"])
def test_unknown_risks_rank_above_those_within_their_target(viewer, sort):
    order = list(register(viewer, f"sort={sort}"))
    assert order.index("LOW") < order.index("NO-CREST") < order.index("SOUND")
    assert order.index("LOW") < order.index("BARE/1") < order.index("SOUND")


def test_the_register_and_the_api_filter_by_confidence(viewer):
    assert "NO-CREST" in (listed := register(viewer, "confidence=unknown"))
    assert "SOUND" not in listed
    items = viewer.get("/api/v1/assets?confidence=unknown").json["items"]
    assert [item["asset_id"] for item in items] == list(listed)
    assert viewer.get("/api/v1/assets?confidence=sure").status_code == 422
    assert viewer.get("/assets?sort=-expected_annual_loss").status_code == 200


def test_totals_say_what_they_leave_out(viewer):
    unknown = viewer.get("/api/v1/assessments?confidence=unknown").json["items"]
    understated = sum(each["expected_annual_loss"] is not None for each in unknown)
    said = words(viewer.get("/"))
    assert understated >= 1
    assert re.search(rf"Expected yearly loss at least \S+ Assets left out: \d Assets understated: {understated}", said)
    assert f"Risk not known {len(unknown)}" in said
    assert f"Risk not known: {len(unknown)}" in words(viewer.get("/runs/2"))


def test_a_total_of_unknown_risks_alone_is_not_zero(session, signed_in):
    add(session, "NO-CREST", crest_level_m=None, wave_station=None)
    run_full()
    said = words(signed_in("viewer").get("/"))
    assert "Expected yearly loss Not known" in said
    assert "Nothing needs repair" not in said


def test_a_programme_says_what_it_understates(viewer, shoreward):
    printed = shoreward("programme", "--budget", "5000000", "--years", "2").stdout
    finding = r"understate their losses and may miss work that they need: 1\."
    assert re.search(finding, printed)
    assert re.search(finding, words(viewer.get("/planning/programmes/1")))
    assert re.search(r"LOW .* Overtopping ▲ >99% Collapse <0.01%", words(viewer.get("/planning/programmes/1/works")))
    book = load_workbook(io.BytesIO(viewer.get("/api/v1/programmes/1/export").data))
    low = next(row for row in book["Works"].values if row[1] == "LOW")
    assert low[-3] == "Estimate"
    assert low[-2] < 1e-4 < 0.99 < low[-1]


def test_a_sound_wall_that_is_overtopped_is_not_said_to_fail(viewer):
    verdict = words(viewer.get("/assets/LOW"), "verdict")
    assert verdict.startswith("Needs work now: too much water comes over it")
    assert "In most years, more water comes over it than the land behind can take." in verdict
    assert "The chance that it collapses is <0.01% a year." in verdict
    assert "Estimate It rests on something assumed" in verdict
    assert "Overtopping ▲ >99% Collapse <0.01%" in register(viewer)["LOW"]
    assert popups(viewer)["LOW"]["lines"][1:3] == ["Overtopping: >99% a year", "Collapse: <0.01% a year"]


def test_a_failure_that_a_kind_cannot_have_is_left_out(viewer):
    rows = register(viewer)
    assert re.search(r"Collapse ▲ [\d.]+% \([\d.]+% to [\d.]+%\)", rows["NARROW"])
    assert "Overtopping" not in rows["NARROW"]
    assert "Collapse" not in rows["SAND"]
    assert "Measure first: " in rows["NARROW"]


def test_age_alone_asks_for_an_inspection(viewer):
    page = viewer.get("/assets/UNSEEN")
    assert words(page, "verdict").startswith("Inspect first")
    assert "Advice Inspect first Measure first: Condition" in words(page)
    assert "Inspect first Measure first: Condition" in register(viewer)["UNSEEN"]
    assert "Inspect first: 1" in words(viewer.get("/"), "repairs")


def test_chances_have_one_notation_of_two_figures(viewer, shoreward):
    pages = ("/", "/assets", "/flags", "/assets/NARROW/report", "/assets/WORN/report", "/assets/LOW/what-if")
    for said in [
        *(words(viewer.get(page)) for page in pages),
        json.dumps(popups(viewer)),
        shoreward("show", "WORN").stdout,
    ]:
        assert not re.search(r"\b1 in \d\d", said)
        for figure in re.findall(r"(\d+\.\d+)%", said):
            assert len(figure.replace(".", "").lstrip("0")) <= 2, figure


def test_exports_keep_their_numbers_and_both_grades(coast, session, signed_in):
    add(session, "NO-CREST", crest_level_m=None)
    add(session, "AGED", None, built_year=YEAR - 50)
    session.add(Inspection(asset_id="AGED", inspected_on=date(YEAR - 45, 6, 1), grade="d"))
    session.commit()
    run_full()
    viewer = signed_in("viewer")
    for address, released_last in (
        ("/api/v1/exports/assessments?format=csv", "may_be_low"),
        ("/assets/-/export?columns=results", "defence_line"),
    ):
        table = csv.DictReader(io.StringIO(viewer.get(address, buffered=True).text))
        rows = {row["asset_id"]: row for row in table}
        assert table.fieldnames[table.fieldnames.index(released_last) + 1] == "confidence"
        blind, aged = rows["NO-CREST"], rows["AGED"]
        assert (blind["confidence"], blind["service_failure_probability"]) == ("unknown", "")
        assert float(blind["annual_failure_probability"]) < 1e-4
        assert (aged["seen_grade"], aged["last_inspected_on"]) == ("d", f"{YEAR - 45}-06-01")
        assert aged["grade"] != "d"
        low, middle, high = (float(rows["NARROW"][f"collapse_{part}"]) for part in ("low", "probability", "high"))
        assert low < middle < high
    assert f"d {YEAR - 45}-06-01 {aged['grade']} " in register(viewer)["AGED"]
    assert f"Grade seen d On {YEAR - 45}-06-01 Grade forecast {aged['grade']}" in words(viewer.get("/assets/AGED"))
