import openpyxl
from playwright.sync_api import expect

from service.jobs.runner import run_queued_jobs
from service.planning.tables import Scenario
from tests.service.planning.helpers import MARKUP, YEAR, add_coast


def build(page):
    page.get_by_role("button", name="Save and build programme").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible(timeout=60_000)
    run_queued_jobs()
    page.get_by_role("link", name="Export to Excel").wait_for()


def test_build_a_programme_and_export_it(session, browse, tmp_path):
    add_coast(session)
    page = browse("manager")
    page.goto("/planning")
    page.get_by_role("link", name="New scenario").click()
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_label("Budget each year").fill("900000")
    page.get_by_label("First year").fill(str(YEAR))
    page.get_by_label("Number of years").fill("3")
    expect(page.locator("#budgets label")).to_have_text([str(YEAR + n) for n in range(3)], timeout=60_000)
    page.get_by_label(str(YEAR + 1)).fill("0")
    build(page)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".plot-area canvas")).to_have_count(4, timeout=60_000)

    page.get_by_role("link", name="Works (2)").click()
    expect(page.get_by_role("row").nth(1)).to_contain_text(f"WORN {MARKUP}", timeout=60_000)
    with page.expect_download() as download:
        page.get_by_role("link", name="Export to Excel").click()
    download.value.save_as(tmp_path / "programme.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "programme.xlsx")["Works"].iter_rows(min_row=2, values_only=True)
    assert [row[:2] for row in rows] == [(YEAR, "WORN"), (YEAR + 2, "TIRED")]

    page.goto("/planning")
    page.get_by_role("link", name="Copy").click()
    page.get_by_label("Name").fill("Generous")
    page.get_by_label("Budget each year").fill("5000000")
    build(page)
    page.goto("/planning")
    page.get_by_label(f"Compare {MARKUP}").check()
    page.get_by_label("Compare Generous").check()
    page.get_by_role("button", name="Compare ticked").click()
    expect(page.locator(".plot-legend").first.get_by_role("button")).to_have_text([MARKUP, "Generous"], timeout=60_000)


def test_a_phone_shows_a_scenario_as_labelled_values_with_its_buttons_in_reach(session, browse):
    session.add(Scenario(name="Lean", first_year=YEAR, budgets=[5]))
    session.commit()
    page = browse("manager", phone=True, language="ja")
    page.goto("/planning")
    expect(page.locator("td[data-label='年間予算']")).to_have_text("$5")
    assert page.locator("[data-records]").evaluate("table => table.scrollWidth <= table.clientWidth")
