"""Stations by API, command line and page."""

import json
import math

import pytest
from sqlalchemy import select

from service.assets.tables import Asset, PendingAssessment
from tests.service.waves.helpers import add_spike, made_up_gauge, made_up_station

BUOY = "/api/v1/stations/buoy"
KNOWN = [{"return_period_years": 100, "hs_m": 9}, {"return_period_years": 10, "hs_m": 7}]


@pytest.fixture
def buoy(session):
    session.add(Asset(asset_id="W1", kind="seawall", wave_station="buoy", level_station="gauge", design_tide_m=0.2))
    made_up_station(session, years=6)


def pending(session):
    return set(session.scalars(select(PendingAssessment.asset_id)))


def heights(client, address=BUOY):
    return {row["return_period_years"]: row["hs_m"] for row in client.get(f"{address}/climate").json["return_values"]}


def test_only_a_change_to_the_climate_asks_for_reassessment(api, session, buoy):
    client = api("manager")
    assert client.patch(BUOY, json={"name": "North buoy"}).json["version"] == 2
    assert pending(session) == set()
    assert client.patch(BUOY, json={"distribution": "pareto", "threshold_m": 3}).json["name"] == "North buoy"
    climate = client.get(f"{BUOY}/climate").json["climate"]
    assert (climate["distribution"], climate["threshold_m"], pending(session)) == ("pareto", 3, {"W1"})
    assert client.patch(BUOY, json={"name": "Stale", "version": 2}).status_code == 409


def test_a_station_can_be_fitted_to_annual_maxima(api, buoy):
    api().patch(BUOY, json={"sampling": "annual-maxima"})
    analysis = api().get(f"{BUOY}/climate").json["analysis"]
    assert (analysis["distribution"], analysis["count"], analysis["storms_per_year"]) == ("gumbel", 6, None)


def test_unusable_choices_are_refused_and_change_nothing(api, buoy):
    client = api("manager")
    for change, cause in [
        ({"threshold_m": 30}, "No peak passes"),
        ({"method": "least-squares", "distribution": "gev"}, "Least squares fits only"),
        ({"shape": 1.4}, "only for a Weibull"),
        ({"sampling": "annual-maxima", "threshold_m": 3}, "only to peaks"),
        ({"return_values": KNOWN[:1]}, "at least two"),
        ({"latitude": True}, "latitude"),
    ]:
        answer = client.patch(BUOY, json=change)
        assert (answer.status_code, cause in answer.text) == (422, True), answer.text
    assert client.get(BUOY).json["version"] == 1
    assert client.delete(BUOY).status_code == 409


def test_a_station_with_no_record_takes_known_return_values(api):
    client = api("manager")
    answer = client.post("/api/v1/stations", json={"station_id": "港/1", "return_values": KNOWN})
    assert answer.status_code == 201
    assert heights(client, answer.location)[50] == pytest.approx(7 + 2 * math.log10(5))
    assert client.post("/api/v1/stations", json={"station_id": "港/1"}).status_code == 409
    assert [item["station_id"] for item in client.get("/api/v1/stations").json["items"]] == ["港/1"]
    assert client.delete(answer.location).status_code == 204
    assert client.get(answer.location).status_code == 404


def test_series_are_filtered_and_paged(api, session, buoy):
    made_up_gauge(session)
    client = api("viewer")
    first = client.get(f"{BUOY}/waves?since=2000-01-02&before=2000-01-03T09:00%2B09:00&per_page=3").json
    assert (first["total"], first["items"][0]["time"]) == (4, "2000-01-02T00:00:00Z")
    assert [item["time"] for item in client.get(first["next"]).json["items"]] == ["2000-01-02T18:00:00Z"]
    assert client.get("/api/v1/stations/gauge/levels").json["total"] == 1440
    assert client.get("/api/v1/stations/gauge/climate").json["levels"]["highest_level_m"] == 1


def test_a_review_lets_a_spike_in_or_keeps_it_out(api, session, buoy):
    client, time = api("manager"), add_spike(session).isoformat()
    before = heights(client)
    assert client.get(BUOY).json["awaiting_review"] == 1
    client.post(f"{BUOY}/reviews", json={"time": time, "decision": "accept"})
    assert heights(client)[100] > before[100] + 1
    assert pending(session) == {"W1"}
    client.post(f"{BUOY}/reviews", json={"time": time, "decision": "reject"})
    assert (heights(client), client.get(BUOY).json["awaiting_review"]) == (before, 0)
    assert [item["rejected"] for item in client.get(f"{BUOY}/waves?held=true").json["items"]] == [True]
    assert client.post(f"{BUOY}/reviews", json={"time": "1990-01-01T00:00Z", "decision": "accept"}).status_code == 404


def test_the_command_lists_shows_and_sets(shoreward, session, buoy):
    made_up_gauge(session)
    assert "exponential" in shoreward("station", "list").output
    assert "too short for a sea-level trend" in shoreward("station", "show", "gauge").output
    assert (
        "Gumbel by L-moments, fitted"
        in shoreward("station", "set", "buoy", "--method=l-moments", "--distribution=gumbel").output
    )
    shoreward("station", "set", "buoy", "--distribution", "auto")
    shown = json.loads(shoreward("station", "show", "buoy", "--as-of", "2002-12-31", "--json").stdout)
    assert (shown["method"], shown["distribution"], round(shown["years_observed"])) == ("l-moments", None, 3)
    assert "no station" in shoreward("station", "set", "typo", "--name", "x", exit_code=1).output
    assert "threshold_m" in shoreward("station", "set", "buoy", "--threshold", "nan", exit_code=1).output
    assert "8.4" in shoreward("station", "set", "port", "--create", "--return-values", "10=6.5,100=8.4").output


def test_pages_show_a_viewer_everything_but_the_controls(signed_in, session, buoy):
    client = signed_in("viewer")
    assert "Assets name these stations" in client.get("/stations").text
    assert "no wave records" in client.get("/stations/gauge").text
    made_up_gauge(session)
    add_spike(session)
    page = client.get("/stations/buoy").text
    for part in ("Return levels", "Quantile plot", "Mean excess", "Coverage", "From 135°", "Awaits review"):
        assert part in page
    assert "/reviews" not in page
    assert "below the spring high water" in client.get("/stations/gauge/joint").text
    assert client.get("/stations/nowhere").status_code == 404


def test_the_form_keeps_what_was_typed_and_creates_an_awaited_station(signed_in, api, buoy):
    client = signed_in("manager")
    typed = {"name": "<b>Pier</b>", "return_period_years": ["10", "100", ""], "hs_m": ["7.25", "", ""]}
    refused = client.post("/stations/gauge/edit", data=typed)
    assert (refused.status_code, 'value="7.25"' in refused.text) == (422, True)
    page = client.post("/stations/gauge/edit", data=typed | {"hs_m": ["7.25", "9", ""]}, follow_redirects=True).text
    assert "&lt;b&gt;Pier" in page
    assert "<b>Pier" not in page
    assert heights(api(), "/api/v1/stations/gauge")[10] == pytest.approx(7.25)
