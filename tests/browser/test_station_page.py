from playwright.sync_api import expect

from service.assets.tables import Asset
from tests.service.waves.helpers import add_spike, made_up_levels, made_up_station


def test_a_manager_reviews_a_spike_changes_the_fit_and_adds_a_station(browse, session):
    made_up_station(session, years=6)
    add_spike(session)
    page = browse("manager")
    page.goto("/stations")
    page.get_by_role("link", name="buoy").click()
    expect(page.locator(".plot canvas").first).to_be_visible()
    page.locator("#held").get_by_role("button", name="Reject").click()
    expect(page.locator("#held")).to_contain_text("Rejected")
    page.get_by_role("row", name="Weibull (k = 1.4) by least squares").get_by_role("button", name="Use").click()
    expect(page.locator(".page-summary")).to_contain_text("Weibull (k = 1.4)")
    page.get_by_role("button", name="Back to automatic").click()
    expect(page.locator(".page-summary")).to_contain_text("lowest AIC")

    page.goto("/stations")
    page.get_by_label("Station ID").fill("harbour mouth")
    page.get_by_role("button", name="Add station").click()
    for row, (years, height) in enumerate([("10", "6.5"), ("100", "8.4")], 1):
        page.get_by_label(f"Return period (years) {row}").fill(years)
        page.get_by_label(f"Height (m) {row}").fill(height)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".stats")).to_contain_text("8.40 m")


def test_a_manager_enters_a_tide_table_and_chooses_between_pairs_of_stations(browse, session):
    made_up_station(session, years=3)
    made_up_levels(session)
    for name in ("gauge", "port"):
        session.add(Asset(asset_id=name, kind="seawall", wave_station="buoy", level_station=name))
    session.commit()
    page = browse("manager", phone=True)
    page.goto("/stations/port/edit")
    typed = {"Mean sea level": "1", "Spring high water": "3", "Neap high water": "2"}
    typed |= {"Period of the level (years) 1": "1", "Level (m) 1": "3.4"}
    typed |= {"Period of the level (years) 2": "100", "Level (m) 2": "4.1"}
    for label, value in typed.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#return-levels")).to_contain_text("4.10")

    page.goto("/stations/buoy")
    expect(page.locator("#storms")).to_contain_text("recorded together with the waves")
    page.get_by_label("Pair of stations").select_option("1")
    expect(page.locator("#storms")).to_contain_text("come from tables")
    expect(page.locator("#storms .plot-area canvas")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
