import math
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import text

from service.database.connection import new_session
from service.settings.model import Settings
from service.waves.climates import station_climates
from service.waves.daily import daily_waves
from service.waves.summaries import read_days, refresh_all_summaries, refresh_summaries
from tests.service.waves.helpers import START, add_spike, made_up_gauge, made_up_station, store_waves

TODAY = date(2026, 1, 1)


def climate_of(session, station_id="buoy", as_of=TODAY):
    return station_climates(session, as_of, Settings(), [station_id])[station_id]


def test_a_station_recovers_the_climate_that_made_its_record(session):
    made_up_station(session)
    session.execute(text("SET TRANSACTION READ ONLY"))
    found = station_climates(session, TODAY, Settings())["buoy"]
    assert found.climate.return_value_m(100) == pytest.approx(2 + 0.8 * math.log(100 * 365.25 / 20), abs=0.1)
    assert (found.climate.steepness, found.warnings, found.missing) == (0.035, (), None)
    assert found.years_observed == pytest.approx(12, abs=0.01)
    assert [height for _, height in found.severe_storms] == pytest.approx([2 + 0.8 * math.log(2 * 220)])


def test_the_sydney_record(session, shared_data):
    files = sorted((shared_data / "pilot").glob("sydney-*.zip"))
    rows = pd.concat(pd.read_csv(file, skiprows=10, header=None, usecols=[0, 1, 4]) for file in files).drop_duplicates(
        0, keep="last"
    )
    local_s = pd.to_datetime(rows[0], format="%d-%b-%Y %H:%M").to_numpy("datetime64[s]").astype(int)
    store_waves(session, "sydney", local_s - 36000, rows[1], rows[4])
    found = climate_of(session, "sydney")
    # At an hour each the records make 19.96 years, but for some twenty months the buoy reported every two hours.
    steps_h = pd.Series(sorted(local_s)).diff() / 3600
    two_hourly = steps_h.eq(2) & (steps_h.shift(1).eq(2) | steps_h.shift(-1).eq(2))
    assert round(len(rows) / 8766, 2) == 19.96
    assert found.years_observed == pytest.approx((len(rows) + two_hourly.sum()) / 8766, rel=0.01)
    assert 8.5 < found.climate.return_value_m(100) < 10.2


@pytest.mark.parametrize(
    "change",
    [
        "INSERT INTO wave_records (station_id, time, hs_m) VALUES ('buoy', '2000-05-31 23:59Z', 9)",
        "INSERT INTO wave_records (station_id, time, hs_m) VALUES ('buoy', '1960-01-01 00:00Z', 9)",
        "UPDATE wave_records SET held = true WHERE hs_m > 3",
        "UPDATE wave_records SET time = time + interval '20 years' WHERE time < '2000-02-10Z'",
        "DELETE FROM wave_records WHERE time < '2000-04-01Z'",
        "TRUNCATE wave_records",
    ],
)
def test_summaries_follow_every_kind_of_change(session, change):
    made_up_station(session, years=1)
    assert (refresh_summaries(session, "buoy"), refresh_summaries(session, "buoy")) == (12, 0)
    session.execute(text(change))
    stale = read_days(session, "buoy", "waves")
    refresh_summaries(session, "buoy")
    assert read_days(session, "buoy", "waves").tobytes() == stale.tobytes()
    plain = "SELECT max(hs_m), count(*) FROM wave_records WHERE NOT held GROUP BY time::date ORDER BY time::date"
    assert stale[["peak_hs_m", "records"]].tolist() == session.execute(text(plain)).all()


def test_threads_summarise_every_station_from_its_own_records(session):
    for height_m, name in enumerate("abc", 1):
        made_up_station(session, name, years=0.25)
        session.execute(text("UPDATE wave_records SET hs_m = :h WHERE station_id = :s"), {"h": height_m, "s": name})
    session.commit()
    refresh_all_summaries(threads=2)
    assert [refresh_summaries(session, name) for name in "abc"] == [0, 0, 0]
    assert [set(read_days(session, name, "waves")["peak_hs_m"]) for name in "abc"] == [{1}, {2}, {3}]


def test_a_refresh_during_an_import_neither_waits_nor_hides_it(session):
    made_up_station(session, years=0.05)
    session.execute(text("UPDATE wave_records SET hs_m = 7"))
    with new_session() as other:
        other.execute(text("SET lock_timeout = '5s'"))
        assert refresh_summaries(other, "buoy") == 0
        session.commit()
        other.commit()
    assert set(daily_waves(session, "buoy", TODAY).hs_m) == {7}


def test_as_of_gives_what_a_record_ending_then_would(session):
    made_up_station(session, years=4)
    refresh_summaries(session, "buoy")
    cut = date(2002, 6, 14)
    then, days = climate_of(session, as_of=cut), daily_waves(session, "buoy", cut)
    assert days.day[-1] == np.datetime64(cut)
    assert days.digest != daily_waves(session, "buoy", TODAY).digest
    session.execute(text("DELETE FROM wave_records WHERE time >= '2002-06-15Z'"))
    assert climate_of(session, as_of=cut) == then
    later = replace(climate_of(session), wave_record=then.wave_record)  # by then, the last month is a whole one
    assert (later, daily_waves(session, "buoy", TODAY).digest) == (then, days.digest)
    assert "The record is short: 2.5 years" in str(then.warnings[0])


def test_one_more_calm_day_seldom_changes_the_climate(session):
    made_up_station(session)
    refresh_summaries(session, "buoy")
    days = daily_waves(session, "buoy", TODAY)
    climates = [climate_of(session, as_of=day).climate for day in days.day[-200:].tolist()]
    unchanged = np.array([before == after for before, after in pairwise(climates)])
    assert unchanged[days.hs_m[-199:] < 2].mean() > 0.95


def test_a_held_spike_sets_no_design_wave_and_is_mentioned(session):
    made_up_station(session, years=2)
    before = climate_of(session)
    add_spike(session)
    after = climate_of(session)
    assert after.climate == before.climate
    assert "the largest 15.00 m" in str(after.warnings[-1])


def test_a_station_without_a_climate_says_why(session):
    made_up_gauge(session)
    store_waves(session, "brief", START.timestamp() + 3600 * np.arange(240), np.full(240, 1.0))
    store_waves(session, "stuck", START.timestamp() + 86400 * np.arange(400), np.full(400, 1.0))
    assert "no wave records" in str(climate_of(session, "unknown").missing)
    assert "covers 10 days" in str(climate_of(session, "brief").missing)
    assert "Too few peaks" in str(climate_of(session, "stuck").missing)
    gauge = climate_of(session, "gauge")
    assert gauge.climate is None
    assert gauge.levels.spring_high_water_m == pytest.approx(1, abs=0.01)
