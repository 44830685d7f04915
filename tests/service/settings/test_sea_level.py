from typing import get_args

import pytest

from engine.assessment.sea_level import PROJECTIONS
from service.settings.sea_level import PROJECTION_LABELS, Projection, table_typed
from service.settings.store import load_settings
from tests.service.web.helpers import controls


def test_every_projection_can_be_chosen():
    assert get_args(Projection) == tuple(PROJECTION_LABELS) == PROJECTIONS


@pytest.mark.parametrize("text", ["2050 = 0.25\n\n2100 = 1", "2050\t0.25\r\n2100\t1", "2050,.25; ２１００＝１"])
def test_a_table_is_typed_or_pasted(text):
    assert table_typed(text) == ((2050, 0.25), (2100, 1))


def test_the_page_saves_a_table_and_shows_the_rises(signed_in):
    admin = signed_in("admin")
    typed = {"sea_level_projection": "table", "sea_level_table": "2126\t1", "land_subsidence_m_per_year": "0.01"}
    assert "1.48 m in 2100" in admin.get("/settings/sea-level", query_string=typed).text
    assert "0.30 m in 2100" in admin.get("/settings").text
    assert admin.post("/settings", data=controls(admin.get("/settings")) | typed).status_code == 303
    page = admin.get("/settings")
    assert "0.48 m in 2050" in page.text and controls(page)["sea_level_table"].strip() == "2126 = 1"
    assert admin.get("/api/v1/settings").json["sea_level_table"] == [[2126, 1]]
    assert admin.get("/changes").status_code == 200


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "at least one year after"), ("2050 = 25", "30 cm is 0.3"), ("2050 <b>", "is not a year and a rise")],
)
def test_the_page_explains_a_bad_table(signed_in, text, words):
    admin, typed = signed_in("admin"), {"sea_level_projection": "table", "sea_level_table": text}
    refused = admin.post("/settings", data=controls(admin.get("/settings")) | typed)
    assert refused.status_code == 422 and refused.text.count('aria-invalid="true"') == 1
    for page in refused, admin.get("/settings/sea-level", query_string=typed):
        assert words in page.text and "<b>" not in page.text


def test_the_api_takes_a_scenario_and_refuses_what_cannot_be_used(api):
    admin, chosen = api("admin"), {"sea_level_projection": "ssp585", "sea_level_percentile": 83}
    assert admin.patch("/api/v1/settings", json=chosen).json.items() >= chosen.items()
    for name, value in [
        ("sea_level_percentile", 90),
        ("sea_level_projection", "rcp85"),
        ("sea_level_table", [[2100, 1], [2050, 0.3]]),
        ("sea_level_table", {"2100": 1}),
        ("sea_level_rise_m_per_year", 4),
        ("land_subsidence_m_per_year", 2),
    ]:
        refused = admin.patch("/api/v1/settings", json={name: value})
        assert refused.status_code == 422 and name in refused.text


def test_the_command_says_which_sea_level_results(shoreward, session):
    assert "has no effect while" in shoreward("settings", "set", "sea_level_table", "2050=0.3; 2100=0.9").output
    assert "0.90 m in 2100" in shoreward("settings", "set", "sea_level_projection", "table").output
    assert "at least one year after" in shoreward("settings", "reset", "sea_level_table", exit_code=1).output
    shoreward("settings", "set", "sea_level_table", "[[2100, 1]]")
    assert load_settings(session).sea_level_table == ((2100, 1),)
