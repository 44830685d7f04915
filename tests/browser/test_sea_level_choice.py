from playwright.sync_api import expect

from tests.service.dashboard.helpers import add_coast


def test_choose_a_scenario_and_try_a_steady_rate_against_it(session, browse):
    add_coast(session)
    page = browse("admin")
    page.goto("/settings")
    expect(page.get_by_label("Percentile")).to_be_hidden()
    page.get_by_label("Sea-level projection").select_option("ssp245")
    expect(page.get_by_label("Sea-level rise")).to_be_hidden()
    expect(page.locator("#sea-level-rises")).to_contain_text("0.48 m in 2100", timeout=60_000)  # 0.556 less 0.075
    page.get_by_role("button", name="Save settings").click()
    page.get_by_text("Saved the settings").wait_for()

    page.goto("/assets/NARROW")
    expect(page.get_by_label("Sea-level projection")).to_have_value("ssp245", timeout=60_000)
    page.get_by_label("Sea-level projection").select_option("rate")
    expect(page.locator("#what-if-result")).to_contain_text("As it stands", timeout=60_000)
