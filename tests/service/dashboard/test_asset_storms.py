"""What an asset's page says of the storms that fail it, and of the water levels that its figures rest on."""

import numpy as np
import pytest

from engine.messages import Message
from engine.sea.climate import Contour
from service.assessments.runs import run_full
from service.assets.tables import Asset
from service.inspections.tables import Inspection
from service.reports.blocks import Series
from service.waves.sea_reports import joint_plot
from service.waves.tables import Station
from tests.service.dashboard.helpers import TODAY, YEAR, words
from tests.service.waves.helpers import made_up_levels, made_up_station

MARK = "Estimate: may be low"
SITE = {"wave_station": "buoy", "level_station": "gauge", "built_year": YEAR - 2}
WALL = SITE | {"kind": "seawall", "bed_level_m": -1.0, "crest_level_m": 6.0, "allowed_overtopping_l_s_m": 50.0}
CAISSON = SITE | {"kind": "caisson", "bed_level_m": -12.0, "base_level_m": -9.0, "mound_level_m": -7.5}
CAISSON |= {"crest_level_m": 6.0, "width_m": 10.0, "reinforced_kn_m": 700.0, "plain_kn_m": 650.0, "fill_kn_m": 1750.0}


@pytest.fixture
def viewer(session, signed_in):
    made_up_station(session, years=3)
    return signed_in("viewer")


def assess(session, **assets):
    session.add_all(Asset(asset_id=name, **columns) for name, columns in assets.items())
    session.commit()
    run_full()


def storms_of(api, asset_id):
    return api("viewer").get(f"/api/v1/assets/{asset_id}/outlook").json["storms"]


def test_with_levels_the_page_shows_the_storms_that_fail_it(session, viewer, api):
    made_up_levels(session)
    assess(session, W=WALL | {"facing_deg": 140.0}, C=CAISSON | {"design_tide_m": 2.6, "tide_cov": 0.2})
    for address in ("/assets/W/analysis", "/assets/W/report"):
        card = words(viewer.get(address), "storms")
        assert "They come from the south-east (140° to 140°)" in card
        assert f"on the asset's datum, at the mean sea level of {YEAR}" in card
    report = viewer.get("/assets/W/report")
    assert "50% chance of failure" in report.text
    assert "after shelter" in words(report, "design-storms")
    assert MARK not in report.text
    assert "design tide" not in words(report).lower()
    assert "from each storm's direction" in words(report)
    assert words(viewer.get("/assets/C")).count("not used") == 2

    storms = storms_of(api, "W")
    assert (storms["levels"], storms["directed"], storms["may_be_low"]) == ("record", True, False)
    rare, even = storms["failing"]["lines"]
    assert (np.diff(even["hs_m"]) <= 0).all()  # on higher water, lower waves suffice
    assert rare["hs_m"][-1] < even["hs_m"][-1]
    # The gauge's 2002 is brought to this year at the default 4 mm a year.
    gauge = api("viewer").get("/api/v1/stations/gauge/climate").json["joint_climates"][0]
    rise_m = storms["recorded"][0]["level_m"] - gauge["recorded"][0]["level_m"]
    assert rise_m == pytest.approx(0.004 * (YEAR - 2002.5), abs=0.001)


def test_a_worse_grade_is_failed_by_lower_waves(session, viewer, api):
    made_up_levels(session)
    assess(session, NEW=CAISSON, WORN=CAISSON)
    session.add(Inspection(asset_id="WORN", inspected_on=TODAY, grade="a"))
    session.commit()
    new, worn = storms_of(api, "NEW"), storms_of(api, "WORN")
    assert (new["grade"], worn["grade"]) == ("d", "a")
    assert worn["failing"]["lines"][0]["hs_m"][-1] < new["failing"]["lines"][0]["hs_m"][-1]


def test_a_design_tide_is_marked_wherever_its_probability_is(session, viewer, api):
    session.add(Station(station_id="port", mean_level_m=2, spring_high_water_m=2.8, neap_high_water_m=2.3))
    assess(session, TYPED=WALL | {"design_tide_m": 2.5}, TABLED=WALL | {"level_station": "port"}, NONE=WALL)
    for address in ("/assets/TYPED", "/assets/TYPED/report", "/assets/TYPED/assessments/1", "/assets/TABLED"):
        page = viewer.get(address)
        assert MARK in page.text.split('class="stat-value"')[1].split("</div>")[0]
        assert "leave surges out" in words(page, "modes")
    assert "Which storms fail it" not in viewer.get("/assets/TYPED/analysis").text
    storms = storms_of(api, "TYPED")
    assert (storms["levels"], storms["may_be_low"], storms["failing"]) == ("design_tide", True, None)
    assert "Design tide assumption the station's spring high water" in words(viewer.get("/assets/TABLED"))
    assert "design_tide_m missing" in words(viewer.get("/assets/NONE"))
    assert storms_of(api, "NONE") is None


def test_a_gauge_that_fails_in_storms_is_marked_too(session, viewer, api):
    made_up_levels(session, lost_above_m=0.15)
    assess(session, W=WALL)
    assert f"{MARK} The gauge missed storms" in words(viewer.get("/assets/W"), "modes")
    assert storms_of(api, "W")["may_be_low"]


def test_a_design_tide_is_not_missing_from_a_gauged_wall_that_lacks_a_crest(session, viewer):
    made_up_levels(session)
    assess(session, W=WALL | {"crest_level_m": None}, HIGH=WALL | {"crest_level_m": 60.0})
    page = words(viewer.get("/assets/W"))
    assert ("crest_level_m missing" in page, "design_tide_m" in page) == (True, False)
    assert "No storm in the range drawn has even a 5% chance" in words(viewer.get("/assets/HIGH/analysis"), "storms")


def test_a_line_is_cut_where_it_leaves_the_plot():
    contour = Contour(1, (0, 4, 4), (2, 2, -2))
    line = Series(Message("Tide"), [10, 0], [-5, 5], "dashed")
    cut, drawn = joint_plot([], [contour], [line]).series
    assert (cut.x, cut.y) == ([5, 2.5], [0, 2.5])
    assert (drawn.x, drawn.y) == ([4, 4, 0], [0, 2, 2])
