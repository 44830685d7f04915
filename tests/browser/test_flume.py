from service.jobs.runner import run_queued_jobs
from tests.service.flume.helpers import SMALL, add_mound

PIXELS = "canvas => canvas.toDataURL()"


def test_a_manager_runs_the_flume_watches_it_and_accepts_the_repair(session, browse):
    add_mound(session)
    page = browse("manager")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("/flume/AM%2F1")
    assert page.input_value('[name="armour.unit_mass_t"]') == "2.65"
    page.locator("main details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    for group, keys in SMALL.items():
        for key, value in keys.items():
            page.fill(f'[name="{group}.{key}"]', str(value))
    page.get_by_role("button", name="Run the flume").click()
    page.get_by_text("Waiting for a worker").wait_for()
    run_queued_jobs()

    page.locator(".flume-time").get_by_text("20.0 s").wait_for()
    last = page.locator(".flume-film").evaluate(PIXELS)
    page.get_by_role("button", name="Play").click()
    page.locator(".flume-time").get_by_text("20.0 s").wait_for(state="detached")
    page.get_by_role("button", name="Pause").click()
    assert page.locator(".flume-film").evaluate(PIXELS) != last

    page.get_by_role("button", name="Accept").click()
    page.get_by_text("Accepted result").wait_for()
