"""A manager's main journeys, in a real browser."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from service.assessments.runs import run_full
from service.assets.tables import Asset
from service.dashboard import risk_map
from service.inspections.tables import Inspection
from service.jobs.runner import run_queued_jobs
from service.settings.store import change_settings
from tests.service.dashboard.helpers import COAST, MARKUP, TODAY, YEAR, add_coast


@pytest.fixture
def coast(session):
    add_coast(session)


def upload(page, kind, content):
    page.goto(f"/imports?kind={kind}")
    file = {"name": "records.csv", "mimeType": "text/csv", "buffer": content.encode()}
    page.get_by_label("Files", exact=True).set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("button", name="Undo")).to_be_visible()


def test_from_the_first_import_to_the_first_flag(browse):
    page = browse("manager")
    page.goto("/")
    with page.expect_download() as template:
        page.get_by_role("link", name="CSV").first.click()
    assert "asset_id" in template.value.path().read_text("utf-8-sig")
    upload(page, "assets", "asset_id,kind,latitude,longitude,replacement_cost\nW1,seawall,35,139,1000000\n")
    upload(page, "inspections", f"asset_id,inspected_on,grade\nW1,{TODAY - timedelta(9)},a\n")

    page.goto("/")
    page.get_by_role("button", name="Reassess now").click()
    expect(page.get_by_text("Reassessing every asset")).to_be_visible()
    run_queued_jobs()
    repairs = page.locator("#repairs")
    expect(repairs).to_contain_text("gave grade a, the worst")
    expect(repairs).to_contain_text(re.compile(r"\$(5[89]\d|600)K"))  # 60% of replacement, if the grade is right
    expect(page.locator(".map .mark-needs_repair")).to_have_count(1)
    repairs.get_by_role("link", name="W1").click()
    expect(page.locator("#verdict h2")).to_have_text("Needs repair now.")


def test_an_inspection_from_a_phone_changes_the_verdict(coast, browse):
    page = browse("inspector", phone=True)
    page.goto("/assets/SOUND")
    expect(page.locator("#verdict h2")).to_contain_text("Needs no repair")
    expect(page.locator(".grade-chart circle")).to_have_count(1)
    page.get_by_role("link", name="Record inspection").click()
    page.get_by_role("radio", name="a worst").check()
    page.get_by_role("button", name="Save inspection").click()
    expect(page.locator("#verdict h2")).to_have_text("Needs repair now.")
    expect(page.locator(".grade-chart circle")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_flag_is_assigned_and_clears_when_the_repair_is_recorded(coast, browse):
    page = browse("manager")
    page.goto("/flags")
    row = page.get_by_role("row").filter(has_text="Poor condition")
    row.get_by_role("button", name="Acknowledge").click()
    expect(row).to_contain_text("Acknowledged")
    row.get_by_role("link", name="Assign or defer").click()
    page.get_by_label("Assigned to").fill(MARKUP)
    page.get_by_role("button", name="Save").click()
    expect(row).to_contain_text(f"Assigned to {MARKUP}")

    row.get_by_role("link", name="WORN").click()
    page.get_by_role("link", name="Record repair").click()
    page.get_by_role("button", name="Save repair").click()
    expect(page.locator("#verdict h2")).to_contain_text("Needs no repair")
    page.get_by_role("link", name="Overview").click()
    expect(page.locator("#repairs")).not_to_contain_text("WORN")
    page.locator("#changes li").filter(has_text="Cleared").get_by_role("link", name="Poor condition").click()
    expect(page.locator(".page-summary")).to_contain_text(f"Cleared on {TODAY}")
    page.get_by_role("link", name="See that assessment").first.click()
    expect(page.locator("#verdict")).to_contain_text("gave grade a, the worst")


def test_a_what_if_answers_as_it_is_typed(coast, browse):
    page = browse("viewer")
    page.goto("/assets/NARROW")
    result = page.locator("#what-if-result")
    page.get_by_label("Repair in year").fill(str(YEAR + 1))
    first_year = result.get_by_role("row", name="First year above the target").get_by_role("cell")
    expect(first_year.last).to_have_text(str(YEAR))
    page.get_by_label("Width (m)").fill("40")
    expect(first_year.last).not_to_have_text(str(YEAR))
    expect(result.locator(".plot-area canvas")).to_be_visible()
    page.get_by_label("Width (m)").fill("-3")
    expect(result.get_by_role("alert")).to_contain_text("Width: -3")


def test_markup_stays_text_in_lists_pop_ups_and_charts(coast, session, browse):
    grade = "<img src=x>"
    change_settings(session, {"own_grade_scales": {"<b>": ["good", grade]}})
    session.add(Asset(asset_id=MARKUP, latitude=35, longitude=139.05, grade_scale="<b>", **COAST["WORN"][0]))
    session.flush()
    session.add(Inspection(asset_id=MARKUP, inspected_on=TODAY, grade=grade, notes=MARKUP, inspector=MARKUP))
    session.commit()
    run_full()
    page = browse("viewer")
    injected = page.locator("img[src=x]")
    page.goto("/")
    expect(page.locator("#repairs")).to_contain_text(f"{MARKUP} {MARKUP}")
    page.get_by_title(f"{MARKUP} {MARKUP}").press("Enter")
    link = page.locator(".leaflet-popup").get_by_role("link", name=MARKUP)
    expect(link).to_have_text(f"{MARKUP} {MARKUP}")
    expect(injected).to_have_count(0)
    link.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{MARKUP} {MARKUP}")
    expect(page.locator("#fragility .plot-legend").last).to_contain_text(f"Grade {grade}")
    expect(page.locator(".grade-chart ol")).to_contain_text(grade)
    expect(page.locator("#records")).to_contain_text(MARKUP)
    expect(injected).to_have_count(0)


def test_a_crowded_map_shows_counts_that_open_into_assets(coast, browse, monkeypatch):
    monkeypatch.setattr(risk_map, "MAX_MARKERS", 3)
    page = browse("viewer")
    page.goto("/")
    page.get_by_title("Assets: 1. Need repair: 1.").or_(page.get_by_title("Need repair: 2.")).first.click()
    expect(page.locator(".map .mark-needs_repair").first).to_be_visible()
    expect(page.locator(".map .cell")).to_have_count(0)


def test_charts_are_redrawn_to_fit_the_paper(coast, browse):
    page = browse("viewer")
    page.goto("/assets/NARROW/report")
    expect(page.locator("#risk canvas").first).to_be_visible()
    page.evaluate("""() => matchMedia("print").addEventListener("change", ({ matches }) => {
        const area = document.querySelector(".plot-area");
        if (matches) window.printed = [area.querySelector("canvas").width, area.clientWidth];
    })""")
    page.pdf(format="A4")
    drawn, room = page.evaluate("window.printed")
    assert drawn == room < 400


def test_an_assignees_name_has_room_in_the_list_of_flags(coast, browse):
    page = browse("manager")
    page.goto("/flags")
    page.get_by_role("link", name="Assign or defer").first.click()
    page.get_by_label("Assigned to").fill("Made-up Marine Works")
    page.get_by_role("button", name="Save").click()
    assert page.get_by_role("cell", name="Assigned to Made-up Marine Works").bounding_box()["width"] > 100
