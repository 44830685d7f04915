from playwright.sync_api import expect

from tests.service.facings.test_confirming import stored, walls  # noqa: F401


def test_only_clear_sides_are_ticked_together_and_a_side_can_be_turned(walls, browse, api):  # noqa: F811
    page = browse("manager")
    page.goto("/facings")
    page.get_by_role("button", name="Tick the clear ones").click()
    expect(page.locator("[data-count]")).to_have_text("1")
    row = page.locator("tr", has_text="L1")
    row.get_by_label("180° south").check()
    expect(row.locator(".chosen")).to_have_attribute("data-bearing", "180")
    page.get_by_role("button", name="Confirm those ticked").click()
    page.get_by_role("link", name="L2", exact=True).click()
    page.get_by_role("button", name="Confirm 180° south").click()
    expect(page.locator("#facing")).to_contain_text("Faces 180° south")
    assert stored(api("viewer")) == {"A/1": 270, "L1": 180, "L2": 180}
