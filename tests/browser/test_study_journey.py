from playwright.sync_api import expect

from service.jobs.runner import run_queued_jobs


def test_correct_cancel_run_and_download_a_study(browse):
    page = browse("manager")
    page.goto("/studies")
    page.get_by_role("link", name="Armour cost").click()
    page.get_by_label("Sizes").fill("<b>light</b>\t11.5\t713\nheavy\t-46\t1132")
    page.get_by_role("button", name="Run the study").click()
    expect(page.locator(".field-fault")).to_contain_text("Row 2, unit_mass_t")
    page.get_by_label("Sizes").fill(page.get_by_label("Sizes").input_value().replace("-46", "46"))
    page.get_by_role("button", name="Run the study").click()

    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The job was cancelled.")).to_be_visible()
    page.get_by_role("link", name="Change and run again").click()
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()

    run_queued_jobs()
    expect(page.get_by_text("has the least expected total cost")).to_be_visible()
    expect(page.get_by_role("cell", name="<b>light</b>").first).to_be_visible()
    expect(page.locator(".plot-area canvas")).to_have_count(3)
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    assert download.value.suggested_filename == "armour-cost-2.xlsx"
