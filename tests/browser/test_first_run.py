"""From an empty data folder and the council's own sheet to a programme, with no terminal after `serve`."""

import json

from playwright.sync_api import expect

from service.jobs.runner import run_queued_jobs
from tests.service.imports.helpers import store
from tests.service.jobs.helpers import Command


def test_from_an_empty_folder_to_a_programme_in_ten_pages(chromium, shared_data):
    folder, faults, pages = shared_data / "registers", [], []

    def upload(kind, *files, **fields):
        form = page.locator(f"#upload-{kind}")
        form.locator("[type=file]").set_input_files(files)
        for name, text in fields.items():
            form.locator(f"[name={name}]").fill(text)
        form.locator("button").click()

    with Command("serve", "--port", 0) as serve, chromium.new_context() as context:
        context.set_default_timeout(120_000)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("load", lambda: pages.append(page.url))
        page.goto(serve.printed(r"http://\S+/first-user\?key=\S+")[0])
        page.get_by_label("User name").fill("engineer")
        for control in page.get_by_label("Password").all():
            control.fill("a made-up password")
        page.get_by_role("button", name="Begin").click()

        page.get_by_label("Time zone").select_option("Australia/Sydney")
        page.get_by_label("Currency").fill("AUD")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_text("Saved the time zone and the currency.")).to_be_visible()
        upload("assets", folder / "council.xlsx")
        expect(page.get_by_text("Its inspections: 29 new")).to_be_visible()
        page.get_by_role("button", name="Import", exact=True).click()

        expect(page.locator(".gap summary").first).to_contain_text("Give a price per metre")
        upload("types", folder / "council-types.csv")
        expect(page.locator("#gap-prices")).to_have_count(0)
        upload("areas", folder / "council-areas.csv")
        expect(page.locator("#upload-waves [name=station]")).to_have_value("sydney")
        upload("waves", *sorted(shared_data.glob("pilot/sydney-*.zip")), timezone="UTC+10")
        page.get_by_role("button", name="Import", exact=True).click()

        page.get_by_text("Give a condition or an age").click()
        page.get_by_label("Year built: CP-006").fill("1995")
        page.locator("#gap-condition").get_by_role("button", name="Save").click()
        expect(page.locator("#gap-condition")).to_have_count(0)
        page.get_by_label("Budget each year").fill("3000000")
        page.get_by_role("button", name="Plan ten years").click()
        page.wait_for_url("**/planning/programmes/1")
        assert len(pages) <= 10, pages  # the last then reloads itself, once the programme is built
        expect(page.get_by_text("of A$30M")).to_be_visible(timeout=180_000)
        works = context.request.get(f"http://127.0.0.1:{serve.port}/api/v1/programmes/1/works").json()["items"]
        assert "CP-009" in {work["asset_id"] for work in works}
    assert not faults


def test_lines_on_the_map_and_ticking_rows(session, browse):
    line = {"type": "LineString", "coordinates": [[145, -38], [145.002, -38.001], [145.004, -38]]}
    rows = [{"id": "A", "type": "Groyne", "geometry": line}, {"id": "B", "type": "Dune"}, {"id": "C", "type": "Dune"}]
    store(session, "assets", json.dumps(rows))
    session.commit()
    run_queued_jobs()
    page = browse("manager")
    page.goto("/")
    assert page.locator(".map path.outline-unknown").bounding_box()["width"] > 20

    page.goto("/assets")
    expect(page.get_by_role("button", name="Apply")).to_be_hidden()
    page.get_by_label("Tick every row on this page").check()
    page.get_by_label("Tick C").uncheck()
    page.locator("#bulk [name=value]:visible").fill("Harbour")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("row").filter(has_text="Harbour")).to_have_count(2)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("The old values are back")).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="Harbour")).to_have_count(0)

    page.goto("/assets/-/new")
    page.get_by_label("Asset ID").fill("D")
    page.get_by_label("Type", exact=True).fill("Timber groyne")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Added D.")).to_be_visible()
    assert page.request.get("/api/v1/assets/D").json()["kind"] == "other"
