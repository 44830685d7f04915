import csv
import io
import json
from datetime import date, timedelta

import numpy as np
import pytest
from sqlalchemy import text

from engine.beaches import BeachAssumptions, Transect
from service.assets.tables import Asset
from service.repairs.tables import Repair
from service.reports.writers import unguarded
from service.settings.store import change_settings
from service.shorelines.cases import beach_cases, survey_digests
from tests.engine.beaches.helpers import START
from tests.service.shorelines.helpers import BEACH, MARKUP, PATH, made_up_beach, moment, store_beach

AS_OF = date(1999, 12, 31)
API = f"/api/v1/assets/{PATH}"


@pytest.fixture
def stored(session):
    return made_up_beach(session)


def test_a_case_holds_the_records_up_to_its_date(session, stored):
    transects, waves, _ = stored
    store_beach(session, "bare", [Transect(name="A")], wave_station="nowhere")
    session.add_all(
        Repair(asset_id=BEACH, completed_on=date(year, 1, 1), archived=year == 1997) for year in (1996, 1997, 2000)
    )
    cases = beach_cases(session, [BEACH, "bare", "unknown"], AS_OF, BeachAssumptions())
    case, early = cases[BEACH], transects[1].days < START + 1461
    (loaded,) = (transect for transect in case.transects if transect.name == "T10")
    assert np.array_equal(loaded.days, transects[1].days[early])
    assert np.array_equal(loaded.position_m, transects[1].position_m[early])
    assert case.nourishment_days == (START,)
    assert case.waves.hs_m == pytest.approx(waves.hs_m[:1461], rel=1e-5)
    assert cases.keys() == {BEACH, "bare"}
    assert cases["bare"].waves is None
    assert cases["bare"].transects[0].days.size == 0


def test_the_digest_follows_every_change_up_to_its_date_and_no_other(session, stored):
    def digest_after(statement):
        session.execute(text(statement))
        return survey_digests(session, [BEACH], AS_OF)[BEACH]

    early, move = "WHERE surveyed_at < '1996-02-01' AND transect = 'T10'", "UPDATE shoreline_positions SET"
    first = digest_after("SELECT 1")
    assert digest_after(f"{move} position_m = 0 WHERE surveyed_at >= '2000-01-01'") == first
    changes = (
        f"{move} position_m = position_m + 0.001 {early}",
        f"{move} position_m = 0 {early}",
        f"{move} surveyed_at = surveyed_at + interval '1 minute' {early}",
        f"DELETE FROM shoreline_positions {early}",
        "UPDATE transects SET beach_slope = 0.1",
        "UPDATE transects SET allowed_retreat_m = 9 WHERE transect = 'T11'",
    )
    assert len({first, *map(digest_after, changes)}) == len(changes) + 1
    assert survey_digests(session, ["unknown"], AS_OF) == {"unknown": ""}


def test_the_command_forecasts_every_day_from_the_last_survey(shoreward, stored):
    transects, _, truth_m = stored
    result = shoreward("forecast", BEACH, "--until", "2004-06-30")
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert header == ["transect", "time", "position_m", "low_m", "high_m"]
    last = max(transect.days[-1] for transect in transects)
    first = moment(last).date()
    steady = [row for row in rows if unguarded(row[0]) == MARKUP]
    assert [row[1] for row in steady] == [str(first + timedelta(n)) for n in range((date(2004, 7, 1) - first).days)]
    assert len(rows) == 2 * len(steady)
    position_m, low_m, high_m = np.array([row[2:] for row in steady], dtype=float).T
    assert ((low_m < position_m) & (position_m < high_m)).all()
    assert np.corrcoef(position_m[:700], truth_m[int(last) - START :][:700])[0, 1] > 0.9
    assert "The wave record ends on 2003-12-31" in result.stderr
    assert "left out for want of surveys: 1" in result.stderr

    earlier = shoreward(
        "forecast", BEACH, "--until", "2000-01-01", "--surveys-until", "1999-12-31", "--transect", "T10"
    )
    assert earlier.stdout.splitlines()[-1].startswith("T10,2000-01-01,")


def test_the_command_names_what_it_refuses(shoreward, session, stored):
    session.add(Asset(asset_id="wall", kind="seawall"))
    store_beach(session, "bare")
    for arguments, cause in (
        (["nothing", "--until", "2030-01-01"], "There is no asset nothing"),
        (["wall", "--until", "2030-01-01"], "wall is not a beach"),
        (["bare", "--until", "2030-01-01"], "at least 8 days; the best has 0"),
        ([BEACH, "--until", "1999-01-01"], "starts at the last survey, 2001-1"),
        ([BEACH, "--until", "9999-01-01"], "100 years"),
        ([BEACH, "--until", "2030-01-01", "--transect", "T9"], "no transect T9"),
    ):
        assert cause in shoreward("forecast", *arguments, exit_code=1).stderr


def test_the_api_lists_transects_and_pages_surveys(api, stored):
    viewer = api("viewer")
    counts = {item["transect"]: item["surveys"] for item in viewer.get(f"{API}/transects").json["items"]}
    assert counts == {transect.name: transect.days.size for transect in stored[0]}
    page = viewer.get(f"{API}/shorelines?transect=T10&since=1996-01-01&until=1996-12-25&per_page=10").json
    assert page["total"] == 12
    rest = viewer.get(page["next"]).json["items"]
    assert [item["position_m"] for item in page["items"] + rest] == stored[0][1].position_m[:12].tolist()
    assert viewer.get("/api/v1/assets/nothing/shorelines").status_code == 404


def test_the_api_gives_statistics_and_the_forecast(api, shoreward, stored):
    viewer = api("viewer")
    statistics = viewer.get(f"{API}/transects/T10/statistics").json
    rates = statistics["rates"]
    assert abs(rates["regression_m_per_year"] + 3) < rates["regression_interval_m_per_year"]
    assert statistics["fits"].keys() == {"gumbel", "gev", "exponential", "pareto"}
    assert "The best has 3" in viewer.get(f"{API}/transects/T11/statistics").json["detail"]
    assert viewer.get(f"{API}/transects/T9/statistics").status_code == 404

    printed = shoreward("forecast", BEACH, "--until", "2002-06-30").stdout_bytes
    assert viewer.get(f"{API}/shoreline-forecast?until=2002-06-30&format=csv").data.replace(
        b"\r", b""
    ) == printed.replace(b"\r", b"")
    forecast = viewer.get(f"{API}/shoreline-forecast?until=2002-06-30&transect=T10").json
    last = [
        forecast["time"][-1],
        *(str(forecast["transects"][0][key][-1]) for key in ("position_m", "low_m", "high_m")),
    ]
    assert printed.decode().splitlines()[-1] == ",".join(["T10", *last])


def test_the_page_opens_on_the_worst_transect_and_shows_markup_as_text(signed_in, stored):
    viewer = signed_in("viewer")
    page = viewer.get(f"/beaches/{PATH}").text
    assert "Surveys of T10" in page
    assert "Left out for want of surveys: T11" in page
    assert "m wider" in page
    assert "<i>" not in page
    assert "<i>" not in viewer.get(f"/beaches/{PATH}", query_string={"transect": MARKUP}).text
    assert "the best has 3" in viewer.get(f"/beaches/{PATH}?transect=T11").text
    assert "Choose a later date" in viewer.get(f"/beaches/{PATH}?until=1990-01-01").text
    assert viewer.get(f"/beaches/{PATH}?transect=T9").status_code == 404


def test_the_page_of_an_unsurveyed_beach_says_what_it_needs(session, signed_in, stored):
    change_settings(session, {"station_distance_km": 0})
    store_beach(session, "bare")
    store_beach(session, "waves", [Transect(name="A")], wave_station="buoy", allowed_retreat_m=200)
    bare, waves = (signed_in("viewer").get(f"/beaches/{name}").text for name in ("bare", "waves"))
    assert "a “Wave station” with at least a year" in bare
    assert "Chance of failure" not in bare
    assert "assumed default" in waves
    assert "None needed" in waves


@pytest.mark.parametrize(
    ("cut_m", "nourished", "warning"),
    [(0, False, None), (30, False, "beyond the allowed"), (60, False, "far landward"), (60, True, None)],
)
def test_a_cut_in_the_latest_survey_is_flagged_until_the_beach_is_nourished(
    session, shoreward, cut_m, nourished, warning
):
    days = START + 90.0 * np.arange(60)
    position_m = 100 + np.random.default_rng(0).normal(0, 2, days.size) - cut_m * (days == days[-1])
    store_beach(session, "B", [Transect(name="A", days=days, position_m=position_m)], allowed_retreat_m=20)
    if nourished:
        session.add(Repair(asset_id="B", completed_on=date(2010, 12, 1), added_width_m=60))
        session.commit()
    shoreward("reassess", "--as-of", "2010-12-31")
    flags = {flag["code"]: flag["reason"] for flag in json.loads(shoreward("show", "B", "--json").stdout)["flags"]}
    assert warning in flags["thin_data"] if warning else not flags


@pytest.mark.usefixtures("stored")
def test_an_assessment_names_the_erosion_that_it_carries_forward(shoreward):
    shoreward("reassess", "--as-of", "2001-12-31")
    assert "It is fastest at T10" in shoreward("show", BEACH).stdout
