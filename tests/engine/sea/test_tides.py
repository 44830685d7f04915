"""Tide, mean sea level and surge from a gauge's record."""

from datetime import date

import numpy as np
import pytest
import utide
from scipy import stats

from engine.messages import InputError
from engine.sea import LevelSeries, split_levels
from engine.sea.still_water import return_levels
from engine.times import day_number
from engine.waves import storm_peaks
from tests.engine.sea.coasts import HOURS_A_YEAR, START_S, TIDES, simulate


def constituents(gauge):
    tide = gauge.tide
    return dict(zip(tide.names, zip(tide.amplitudes_m, tide.phases_deg, strict=True), strict=True))


@pytest.fixture(scope="module")
def toba(shared_data):
    lines = (shared_data / "levels" / "jma_toba_2018.txt").read_text().splitlines()
    level_m = np.array([int(line[3 * hour : 3 * hour + 3]) for line in lines for hour in range(24)]) / 100
    return LevelSeries(86_400 * day_number(date(2018, 1, 1)) + 3600 * (np.arange(len(level_m)) - 9), level_m)


def test_tobas_main_tide(toba):
    amplitude_m, phase_deg = constituents(split_levels(toba))["M2"]
    assert amplitude_m == pytest.approx(0.530, rel=0.03)
    assert phase_deg == pytest.approx(266.7, abs=3)


@pytest.mark.parametrize("first_year", [1997, 2006, 2011])
def test_constituents_agree_with_utide_through_the_nodal_cycle(first_year):
    hours = simulate(1.1, 4, 0, 1, (first_year - 1990) * HOURS_A_YEAR).take(np.r_[:3000, 3700:9600])
    found = constituents(split_levels(hours.levels))
    times = hours.levels.time_s.astype("datetime64[s]")
    peer = utide.solve(times, hours.level_m, lat=35, trend=False, conf_int="none", verbose=False)
    for name, amplitude_m, phase_deg in list(zip(peer.name, peer.A, peer.g, strict=True)):
        if name in ("M2", "S2", "N2", "K1", "O1"):
            assert found[name][0] == pytest.approx(amplitude_m, rel=0.015)
            assert (found[name][1] - phase_deg + 180) % 360 - 180 == pytest.approx(0, abs=1.2)


@pytest.mark.parametrize(("step_s", "past_hour_s"), [(360, 0), (3600, 1800), (10_800, 0)])
def test_any_usual_interval_gives_the_same_tide(step_s, past_hour_s):
    time_s = START_S + past_hour_s + np.arange(0, 400 * 86_400, step_s)
    level_m = 3 + sum(4 * share * np.cos(2 * np.pi * time_s / 3600 / period) for period, share in TIDES)
    gauge = split_levels(LevelSeries(time_s, level_m))
    assert gauge.mean_level_m == pytest.approx(3, abs=0.002)
    assert constituents(gauge)["S2"] == (pytest.approx(0.52, abs=0.005), pytest.approx(180, abs=180))
    assert np.nanmax(np.abs(gauge.surge_m)) < 0.05


def test_levels_are_brought_to_the_mean_sea_level_at_the_records_end():
    hours = simulate(20, 1, 0, 1)
    gauge = split_levels(LevelSeries(hours.levels.time_s, hours.level_m + 0.01 * hours.hour / HOURS_A_YEAR))
    assert gauge.mean_level_m == pytest.approx(0.2, abs=0.015)
    assert gauge.level_m == pytest.approx(hours.level_m + 0.2, abs=0.03)
    assert gauge.last_year == pytest.approx(2009.5, abs=0.01)


def test_a_moved_zero_and_a_spike_are_taken_out_and_told():
    hours = simulate(3, 2, 0, 1)
    level_m = hours.level_m + 1.4 * (hours.hour > 12_000)
    level_m[20_000] += 6
    gauge = split_levels(LevelSeries(hours.levels.time_s, level_m))
    assert gauge.mean_level_m == pytest.approx(1.4, abs=0.07)
    assert np.nanmax(np.abs(gauge.surge_m)) < 1
    step, spike = map(str, gauge.warnings)
    assert "about 1991-05-1" in step
    assert spike.endswith("spikes: 1.")


@pytest.mark.parametrize(
    ("step_hours", "count", "reason"),
    [
        (730, 400, "only monthly or yearly means"),
        (24, 4000, "only every 24 hours"),
        (1, 200, "cover 8 days"),
        (1, 0, "0 days"),
    ],
)
def test_a_record_that_shows_no_tide_is_refused_with_the_reason(step_hours, count, reason):
    with pytest.raises(InputError, match=reason):
        split_levels(LevelSeries(3600 * step_hours * np.arange(count), np.ones(count)))


@pytest.mark.parametrize("series", [LevelSeries([2, 1], [0, 0]), LevelSeries([1, 2], [0, 0, 0])])
def test_a_series_out_of_order_or_of_two_lengths_is_refused(series):
    with pytest.raises(InputError) as caught:
        split_levels(series)
    assert caught.value.field == "levels"


def test_return_levels_and_their_intervals_hold_those_of_a_long_simulation():
    long = simulate(600, 3, 0, 5)
    peaks_m = np.sort(long.level_m[storm_peaks(3600 * long.hour, long.level_m, 2.0)])
    true_m = [peaks_m[-600 // years] for years in (1, 20)]
    fits = [return_levels(split_levels(simulate(15, 3, 0, [6, seed]).levels), [1, 20]) for seed in range(6)]
    for rows, level_m in zip(zip(*fits, strict=True), true_m, strict=True):
        assert np.median([row.level_m for row in rows]) == pytest.approx(level_m, abs=0.05)
        assert sum(row.low_m <= level_m <= row.high_m for row in rows) >= stats.binom.ppf(0.01, 6, 0.9)
