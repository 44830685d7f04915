import io
import json

import openpyxl
import pytest

from service.backups.restoring import restore_backup
from service.jobs.runner import run_queued_jobs
from service.planning import building
from service.settings.store import change_settings
from tests.release.specimen import STORED
from tests.service.planning.helpers import YEAR, terms
from tests.service.web.helpers import controls

HIGH = {"sea_level_projection": "ssp585", "sea_level_percentile": 83}
HIGH_IN_WORDS = "by IPCC AR6 SSP5-8.5 (global mean, 83rd percentile)"


def change(session, **changes):
    change_settings(session, changes)
    session.commit()


def summary(client, programme_id):
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/api/v1/programmes/{programme_id}/export").data))
    return dict(book["Summary"].iter_rows(values_only=True))


def test_a_programme_names_its_sea_level_everywhere(coast, session, build, manager, signed_in):
    change(session, **HIGH)
    usual, steady = build(), build(name="Steady", sea_level_rise_m_per_year=0.01)
    own = build(name="Own", sea_level_table=[[2126, 2]], land_subsidence_m_per_year=0.002)
    change(session, sea_level_projection="rate", sea_level_percentile=5, sea_level_base_year=2000)
    words = [
        HIGH_IN_WORDS,
        "a steady 10 mm/year",
        "by your own table (0.48 m in 2050, 1.48 m in 2100), plus land subsidence of 2 mm/year",
    ]
    viewer = signed_in("viewer")
    compared = viewer.get("/planning/compare?programme=1&programme=3&programme=2").text
    assert "differ in their years or assumptions" in compared
    for programme, text in zip((usual, steady, own), words, strict=True):
        assert manager.get(f"/api/v1/programmes/{programme['id']}").json["sea_level"] == text
        assert text in viewer.get(f"/planning/programmes/{programme['id']}").text and text in compared
        assert summary(manager, programme["id"])["Sea-level projection"] == text
    assert [each["sea_level_rise_m_per_year"] for each in (steady, own)] == [0.01, 0.02]
    assert 0.008 < usual["sea_level_rise_m_per_year"] < 0.016
    assert summary(manager, own["id"])["Your table's rise in 2126 (m)"] == 2


def test_a_queued_programme_is_built_on_the_sea_level_that_it_records(coast, session, manager, monkeypatch):
    used, assessor = [], building.Assessor
    monkeypatch.setattr(building, "Assessor", lambda *given: used.append(given[2].sea_level) or assessor(*given))
    manager.post("/api/v1/scenarios", json=terms(**HIGH))
    manager.post("/api/v1/programmes", json={"scenario_id": 1})
    change(session, sea_level_base_year=2000, land_subsidence_m_per_year=0.01)
    run_queued_jobs()
    assert [(str(sea.in_words()), sea.sea_level_base_year) for sea in used] == [(HIGH_IN_WORDS, 2026)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (HIGH | {"sea_level_rise_m_per_year": 0.01}, "has no effect"),
        ({"sea_level_percentile": 83}, "has no effect"),
        ({"sea_level_rise_m_per_year": 0.01, "sea_level_table": [[2100, 1]]}, "has no effect"),
        ({"sea_level_projection": "table"}, "Give a table"),
        ({"sea_level_table": [[2100, 80]]}, "Give metres"),
    ],
)
def test_a_scenario_that_cannot_mean_what_it_says_is_refused(manager, given, words):
    refused = manager.post("/api/v1/scenarios", json=terms(**given))
    assert refused.status_code == 422 and words in refused.text


def test_a_scenario_that_the_settings_have_outgrown_says_so(session, manager, signed_in):
    change(session, **HIGH)
    manager.post("/api/v1/scenarios", json=terms(sea_level_percentile=95))
    change(session, sea_level_projection="rate")
    assert "has no effect" in signed_in("viewer").get("/planning").text
    assert manager.post("/api/v1/programmes", json={"scenario_id": 1}).status_code == 422


def test_the_form_keeps_a_table(signed_in, manager):
    client, form = signed_in("manager"), {"name": "A", "budget": 1, "first_year": YEAR, "years": 1, "then": "save"}
    refused = client.post("/planning/scenarios/new", data=form | {"sea_level_table": "2100", "discount_rate": 4})
    assert refused.text.count('aria-invalid="true"') == 2
    client.post("/planning/scenarios/new", data=form | {"sea_level_table": "2050 = 0.3\n2100 = 1"})
    shown = controls(client.get("/planning/scenarios/1"))
    assert client.post("/planning/scenarios/1", data=shown | form).status_code == 303
    saved = manager.get("/api/v1/scenarios/1").json
    assert (saved["sea_level_projection"], saved["sea_level_table"]) == ("table", [[2050, 0.3], [2100, 1]])


def test_an_option_replaces_a_saved_scenarios_sea_level(coast, shoreward):
    def sea_level(*options):
        return json.loads(shoreward("programme", "--scenario", "High", *options, "--json").stdout)["sea_level"]

    high = "--sea-level-projection", "ssp585", "--sea-level-percentile", "83"
    assert HIGH_IN_WORDS in shoreward("programme", "--budget", "1", "--years", "1", *high, "--save", "High").output
    assert HIGH_IN_WORDS in shoreward("programme", "scenarios").output
    assert sea_level("--sea-level-rise", "0.01") == "a steady 10 mm/year"
    assert "SSP1-2.6 (global mean, 83rd" in sea_level("--sea-level-projection", "ssp126")
    assert "0.90 m in 2100" in sea_level("--sea-level-table", "2050=0.3; 2100=0.9")


def test_scenarios_and_programmes_from_before_projections_open(app, api, signed_in):
    restore_backup(STORED / "0001.backup")
    program, client = api("admin"), signed_in("admin")
    assert program.get("/api/v1/scenarios/1").json["sea_level_projection"] is None
    old = program.get("/api/v1/programmes/1").json
    assert (old["sea_level"], old["sea_level_base_year"]) == ("a steady 4 mm/year", None)
    assert summary(program, 1)["Sea-level rise (m/year)"] == 0.004
    for page in ("/planning/scenarios/1", "/planning/programmes/1"):
        assert "a steady 4 mm/year" in client.get(page).text
