"""A station's tide, surge and joint storms, by page, API and command; and the form for its tide table."""

import json
from datetime import date

import numpy as np
import pytest

from service.assessments.results import latest_assessment
from service.assessments.runs import run_full
from service.assets.tables import Asset
from service.settings.model import Settings
from service.waves.pairs import MOST_PAIRS, StationPairs
from service.waves.tables import Station
from tests.service.dashboard.helpers import TODAY, words
from tests.service.waves.helpers import START, made_up_levels, made_up_station, store_levels

TIDES = {"mean_level_m": 2.0, "spring_high_water_m": 2.8, "neap_high_water_m": 2.3}
LEVELS = [{"return_period_years": 1, "level_m": 3.2}, {"return_period_years": 75, "level_m": 3.9}]
WALL = {"kind": "seawall", "wave_station": "buoy", "level_station": "gauge", "allowed_overtopping_l_s_m": 50.0}
WALL |= {"bed_level_m": -1.0, "crest_level_m": 6.0}


@pytest.fixture
def gauged(session):
    session.add(Asset(asset_id="W1", **WALL))
    made_up_station(session, years=3)
    made_up_levels(session)


def climate(api, station_id):
    return api("viewer").get(f"/api/v1/stations/{station_id}/climate").json


def test_the_tide_and_surge_that_were_put_in_come_out(api, signed_in, shoreward, gauged):
    answer = climate(api, "gauge")
    tides = answer["tides"]
    assert tides["constituents"][0] == {
        "name": "S2",
        "amplitude_m": pytest.approx(0.5, abs=0.005),
        "phase_deg": pytest.approx(60, abs=0.5),
    }
    assert tides["spring_high_water_m"] == pytest.approx(2.5, abs=0.04)
    assert tides["highest_surge"]["time"].startswith(("2000-04-19T2", "2000-04-20T0"))
    assert tides["highest_surge"]["height_m"] == pytest.approx(1.15, abs=0.06)
    assert all(row["low_m"] < row["level_m"] < row["high_m"] for row in tides["return_levels"])

    page = words(signed_in("viewer").get("/stations/gauge/tides"))
    assert "S2 0.500 60.0" in page
    assert "datum of station gauge, at the mean sea level of 2002. No datum offset" in page
    assert "Spring high water" not in words(signed_in("viewer").get("/stations/gauge"))
    shown = shoreward("station", "show", "gauge").output
    for part in ("Main tidal constituents", "Still-water return levels", "Waves at buoy", "Kendall"):
        assert part in shown
    printed = json.loads(shoreward("station", "show", "gauge", "--json").stdout)
    assert (printed["tides"], printed["joint_climates"]) == (tides, answer["joint_climates"])


def test_contours_stay_on_the_gauges_datum_and_meet_the_levels_entered(api, signed_in, gauged):
    api().patch("/api/v1/stations/gauge", json=TIDES | {"datum_offset_m": -2, "return_levels": LEVELS})
    (storms,) = climate(api, "buoy")["joint_climates"]
    assert (storms["source"], storms["structures"], storms["sea_level_year"]) == ("record", 1, 2002)
    assert [contour["years"] for contour in storms["contours"]] == [1, 10, 100]
    assert storms["contours"][0]["level_m"][0] == pytest.approx(3.2, abs=0.03)
    viewer = signed_in("viewer")
    assert "Add -2.00 m for the assets' datum" in words(viewer.get("/stations/buoy/joint"))
    page = words(viewer.get("/stations/gauge/tides"))
    assert "From the record Entered" in page
    assert "Assessments use the record's tide, and not the one entered" in page
    assert "3.90" in words(viewer.get("/stations/gauge/tides"), "return-levels")


@pytest.mark.parametrize(("offset_m", "doubted"), [(None, {"LOW", "OTHER DATUM"}), (0, set())])
def test_the_design_tides_card_says_what_the_assessments_say(session, signed_in, gauged, offset_m, doubted):
    session.get(Station, "gauge").datum_offset_m = offset_m
    tides_m = {"LOW": 2.1, "OTHER DATUM": 0.5, "RIGHT": 2.8}
    session.add_all(Asset(asset_id=name, design_tide_m=tide_m, **WALL) for name, tide_m in tides_m.items())
    session.commit()
    run_full()
    use = StationPairs(session, "gauge", TODAY, Settings()).tide_use()
    assert {name for name, _ in use.doubts} == doubted
    assert (use.joint, use.design_tide) == ((3, 1) if doubted else (4, 0))
    card = words(signed_in("viewer").get("/stations/gauge/joint"), "design-tides")
    for name in tides_m:
        said = [str(warning) for warning in latest_assessment(session, name)["warnings"] if "datum" in str(warning)]
        assert [f"{name} : {sentence}" in card for sentence in said] == [True] * (name in doubted)


@pytest.mark.parametrize(
    ("count", "step_hours", "sentence"),
    [
        (1, 1, "a tide needs 28"),
        (240, 1, "cover 10 days"),
        (200, 730, "monthly or yearly means"),
        (1000, 1, "surges need nine months"),
        (9000, 1, "look like a predicted tide"),
    ],
)
def test_a_thin_record_gets_a_sentence(session, api, signed_in, shoreward, count, step_hours, sentence):
    hours = step_hours * np.arange(count)
    made_up_station(session, years=3)
    store_levels(session, "buoy", START.timestamp() + 3600 * hours, np.cos(np.radians(30 * hours)))
    viewer = signed_in("viewer")
    assert viewer.get("/stations/buoy").status_code == 200
    assert sentence in words(viewer.get("/stations/buoy/tides"))
    assert "there are no contours" in words(viewer.get("/stations/buoy/joint"))
    assert sentence in climate(api, "buoy")["tides"]["missing"]
    assert sentence in shoreward("station", "show", "buoy").output


def test_records_that_do_not_overlap_say_what_is_assumed(session, signed_in):
    made_up_levels(session, years=1)
    assert "No structure joins these levels" in words(signed_in("viewer").get("/stations/gauge/joint"))
    session.get(Station, "gauge").return_values = [{"return_period_years": 10**n, "hs_m": 5 + n} for n in (1, 2)]
    session.commit()
    page = words(signed_in("viewer").get("/stations/gauge/joint"))
    assert "overlap too little" in page
    assert "assumed to depend strongly" in page


def test_only_the_most_used_pairs_are_offered(session, signed_in):
    made_up_station(session, years=3)
    viewer = signed_in("viewer")
    assert "No water levels go with these waves" in words(viewer.get("/stations/buoy/joint"))
    for number in (*range(MOST_PAIRS + 1), MOST_PAIRS):
        session.merge(Station(station_id=f"port {number}", **TIDES))
        session.add(Asset(asset_id=f"W{session.query(Asset).count()}", **WALL | {"level_station": f"port {number}"}))
    session.commit()
    page = viewer.get("/stations/buoy/joint")
    assert page.text.count("<option") == MOST_PAIRS
    assert f"together Waves at buoy, levels at port {MOST_PAIRS}" in words(page)
    assert "Only the most used" in words(page)
    assert viewer.get("/stations/buoy/joint?pair=99").status_code == 200
    assert viewer.get("/stations/buoy/joint?pair=x").status_code == 422


def test_the_form_sets_keeps_and_clears_a_tide_table(session, api, signed_in):
    manager, address = signed_in("manager"), "/stations/port/edit"
    manager.post("/stations", data={"station_id": "port"})

    def stored():
        return api("viewer").get("/api/v1/stations/port").json

    def post(data):
        return manager.post(address, data=data | {"version": stored()["version"]})

    single = TIDES | {"datum_offset_m": 0, "surge_dependence": "none"}
    typed = single | {"level_period_years": ["75", "", "1"], "level_m": ["3.9", "", "3.2"]}
    assert "needs a period and a level" in words(post(typed | {"level_m": ["3.9", "", ""]}))
    assert "must rise in that order" in words(post(typed | {"neap_high_water_m": 5}))
    assert post(typed).status_code == 302
    assert 'name="level_m" value="3.9"' in manager.get(address).text
    assert post({"name": "Only the old fields"}).status_code == 302
    assert stored().items() >= (single | {"return_levels": LEVELS, "name": "Only the old fields"}).items()

    assert "Tide table Water levels only" in words(manager.get("/stations"))
    assert "no storm climate" not in words(manager.get("/stations/port"))
    assert "Spring high water (m) 2.80" in words(manager.get("/stations/port/tides"))
    history = words(manager.get("/changes"))
    assert all(label in history for label in ("Datum offset", "Known return levels", "No dependence"))
    post(dict.fromkeys(typed, ""))
    assert {stored()[name] for name in (*single, "return_levels")} == {None}


def test_tobas_tide(api, shoreward, shared_data):
    shoreward("import", "levels", str(shared_data / "levels/jma_toba_2018.txt"), "--station", "toba")
    answer = climate(api, "toba")
    lines = (shared_data / "levels/jma_toba_2018.txt").read_text().splitlines()
    level_m = np.array([int(line[at : at + 3]) for line in lines for at in range(0, 72, 3)]) / 100
    # One Fourier term at M2's speed, over Schureman's nodal factor for 2018.
    term = np.mean((level_m - level_m.mean()) * np.exp(1j * np.radians(28.9841042 * np.arange(len(level_m)))))
    m2 = answer["tides"]["constituents"][0]
    assert (m2["name"], m2["amplitude_m"]) == ("M2", pytest.approx(2 * abs(term) / 1.023, rel=0.01))
    assert m2["phase_deg"] == pytest.approx(266.7, abs=3)
    assert answer["tides"]["highest_surge"]["time"].startswith("2018-09-30")  # Typhoon Trami
    assert answer["joint_climates"] == []


def test_ducks_worst_storm_is_isabel(api, shoreward, shared_data):
    for kind in ("waves", "levels"):
        shoreward("import", kind, str(shared_data / f"duck/{kind}.csv.gz"), "--station", "duck")
    answer = climate(api, "duck")
    assert answer["tides"]["highest_surge"]["time"].startswith("2003-09-18")
    (storms,) = answer["joint_climates"]
    worst = max(storms["recorded"], key=lambda storm: storm["hs_m"])
    assert np.datetime64(worst["time_s"], "s").item().date() == date(2003, 9, 18)
    # Its 1.70 m, and seventeen years of a rise of 4 to 5 mm.
    assert worst["level_m"] == pytest.approx(1.70 + 17.3 * 0.0045, abs=0.03)
