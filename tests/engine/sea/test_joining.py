"""The joint climate from whole records, and from thin or faulty ones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.assets import Section
from engine.messages import InputError
from engine.sea import LevelSeries, TideTable, WaveSeries, joint_climate
from engine.sea.climate import HEIGHT, LEVEL, RATE
from engine.structures import StructureCase, assess_structures
from engine.waves import StormClimate, storm_peaks
from tests.engine.sea.coasts import HOURS_A_YEAR, TIDES, simulate

WALL = Section(kind="seawall", bed_level_m=-1, crest_level_m=5, allowed_overtopping_l_s_m=50)
RECORD = simulate(20, 2, 0.6, 1)
CLIMATE = RECORD.climate
TIDE_M = sum(2 * share * np.cos(2 * np.pi * RECORD.hour / period + 1) for period, share in TIDES)


def joined(levels, table=None, waves=RECORD.waves):
    return joint_climate(CLIMATE, waves, levels, table)


def probability(joint, section=WALL):
    return assess_structures([StructureCase(section=section, climate=CLIMATE, joint=joint)])[0].as_built[0]


def said(messages):
    return " ".join(map(str, messages))


def rate_above(points, row, value):
    return points[RATE, points[row] > value].sum()


def recorded_level_m(years):
    peaks_m = np.sort(RECORD.level_m[storm_peaks(3600 * RECORD.hour, RECORD.level_m, 1.0)])
    return peaks_m[-round(20 / years)]


@pytest.fixture(scope="module")
def whole():
    return joined(RECORD.levels)


def test_a_whole_record_needs_no_excuse_and_gives_the_same_climate_again(whole):
    assert (whole.source, whole.warnings, whole.may_be_low, whole.directed) == ("record", (), False, True)
    assert all(map(np.array_equal, whole.points, joined(RECORD.levels).points))
    assert whole.kendall_tau > 0.05


@pytest.mark.parametrize("climate", [CLIMATE, StormClimate.from_return_values([(10, 4.0), (100, 5.0)])])
def test_the_wave_fit_or_the_typed_values_set_the_heights(climate):
    points = joint_climate(climate, RECORD.waves, RECORD.levels).by_height
    for years in (2, 10, 100, 1000):
        assert rate_above(points, HEIGHT, climate.return_value_m(years)) == pytest.approx(1 / years, rel=0.2)


def test_the_yearly_contour_is_passed_about_once_a_year_in_the_record(whole):
    contour = whole.contours[0]
    for hs_m, level_m in list(zip(contour.hs_m, contour.level_m, strict=True))[:-3:6]:
        beyond = hs_m < RECORD.hs_m
        count = len(storm_peaks(3600 * RECORD.hour[beyond], RECORD.level_m[beyond], level_m))
        assert stats.poisson.ppf(0.002, 20) <= count <= stats.poisson.ppf(0.998, 20)


def test_gaps_that_fall_by_chance_change_neither_the_rate_nor_the_method(whole):
    gappy = joined(RECORD.take((RECORD.hour // 1000) % 7 > 1).levels)
    assert (gappy.source, gappy.warnings) == ("record", ())
    assert probability(gappy) == pytest.approx(probability(whole), rel=0.3)


def test_too_little_overlap_takes_the_gauges_surges_with_an_assumed_dependence(whole):
    earlier = LevelSeries(RECORD.levels.time_s - 19 * HOURS_A_YEAR * 3600, RECORD.level_m)
    joint = joined(earlier)
    assert joint.source == "assumed_dependence"
    assert "overlap too little" in said(joint.warnings)
    assert "depend strongly" in said(joint.warnings)
    found = [probability(joined(earlier, TideTable(dependence=name))) for name in ("none", "weak", "moderate")]
    assert found == sorted(found)
    assert found[0] < probability(whole) < probability(joint) < 4 * probability(whole)


def test_a_gauge_that_fails_in_high_waves_is_told_and_its_lost_surges_are_estimated(whole):
    out = np.convolve(RECORD.hs_m > 4.5, np.ones(49), "same") > 0
    joint = joined(RECORD.take(~out).levels)
    assert joint.may_be_low
    lost = len(storm_peaks(3600 * RECORD.hour, RECORD.hs_m, 4.5))
    assert f"The gauge fails in storms: it was out in {lost} of the 40 largest." in said(joint.warnings)
    assert probability(joint) == pytest.approx(probability(whole), rel=0.5)


def test_a_gauge_that_drowns_in_high_water_is_told():
    drowned = np.convolve(RECORD.level_m > recorded_level_m(0.5), np.r_[np.zeros(73), np.ones(72)], "same") > 0
    joint = joined(RECORD.take(~drowned).levels, waves=None)
    assert joint.may_be_low
    assert "gaps begin in very high water" in said(joint.warnings)


def test_a_gauge_that_is_lifted_each_winter_is_told():
    joint = joined(RECORD.take(np.cos(2 * np.pi * RECORD.hour / HOURS_A_YEAR) < 0.3).levels, waves=None)
    assert joint.may_be_low
    assert "misses the same season" in said(joint.warnings)


def test_a_gauge_that_sticks_or_tops_out_does_not_lower_the_levels(whole):
    level_m = np.where((RECORD.hour > 9000) & (RECORD.hour < 11_000), 1.2, np.minimum(RECORD.level_m, 1.5))
    joint = joined(LevelSeries(RECORD.levels.time_s, level_m))
    assert "stood still for a day or more are left out: 1999." in said(joint.warnings)
    assert "no higher than 1.50 m" in said(joint.warnings)
    assert probability(joint) == pytest.approx(probability(whole), rel=0.3)


@pytest.mark.parametrize(
    ("levels", "reason", "tide_known"),
    [
        (RECORD.take(slice(None, None, 730)).levels, "only monthly or yearly means", False),
        (RECORD.take(slice(24 * 60)).levels, "surges need nine months", True),
        (LevelSeries(RECORD.levels.time_s, TIDE_M.round(2)), "look like a predicted tide", True),
    ],
)
def test_levels_that_show_no_surge_fall_back_on_the_design_tide_or_on_spring_high_water(levels, reason, tide_known):
    joint = joined(levels)
    assert (joint.source, joint.may_be_low) == ("design_tide", True)
    assert reason in said(joint.warnings)
    assert probability(joint, replace(WALL, design_tide_m=1.3)) == probability(None, replace(WALL, design_tide_m=1.3))
    (blank,) = assess_structures([StructureCase(section=WALL, climate=CLIMATE, joint=joint)])
    assert ("design_tide_m = 1." in said(blank.assumed)) if tide_known else ("design_tide_m" in said(blank.missing))


def test_a_clock_that_keeps_summer_time_does_not_pass_for_surge():
    wide = simulate(20, 8, 0, 1)
    summer = np.cos(2 * np.pi * wide.hour / HOURS_A_YEAR + 0.3 * (wide.hour // HOURS_A_YEAR % 3)) < 0
    shifted = joint_climate(wide.climate, wide.waves, LevelSeries(wide.levels.time_s, wide.level_m[wide.hour - summer]))
    peaks_m = np.sort(wide.level_m[storm_peaks(3600 * wide.hour, wide.level_m, 4.0)])
    assert "do not simply add" in said(shifted.basis)
    assert rate_above(shifted.points[0], LEVEL, peaks_m[-20]) == pytest.approx(1, rel=0.6)


def test_a_tide_table_passes_through_its_return_levels_and_comes_near_the_record(whole):
    known = ((1, recorded_level_m(1)), (10, recorded_level_m(1) + 0.27), (100, recorded_level_m(1) + 0.52))
    tides = {"mean_level_m": 0.0, "spring_high_water_m": 1.0, "neap_high_water_m": 0.48}
    joint = joined(None, TideTable(**tides, return_levels=known, dependence="moderate"))
    assert (joint.source, joint.year, joint.may_be_low) == ("tide_table", None, False)
    for years, level_m in known:
        assert rate_above(joint.points[0], LEVEL, level_m) == pytest.approx(1 / years, rel=0.25)
    assert 0.5 < probability(joint) / probability(whole) < 2
    assert "not the surge" in said(joined(None, TideTable(**tides)).warnings)
    assert "without the tide" in said(joined(None, TideTable(return_levels=known)).warnings)


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ({"mean_level_m": 0.0}, "neap_high_water_m"),
        ({"mean_level_m": 0.0, "neap_high_water_m": 1.0, "spring_high_water_m": 0.5}, "spring_high_water_m"),
        ({"return_levels": ((1, 2.0),)}, "return_levels"),
        ({"return_levels": ((1, 2.0), (10, 1.9))}, "return_levels"),
        ({"dependence": "some"}, "dependence"),
    ],
)
def test_a_table_that_cannot_be_is_refused_by_name(table, field):
    with pytest.raises(InputError) as caught:
        TideTable(**table)
    assert caught.value.field == field


def test_waves_without_periods_or_directions_still_join():
    joint = joined(RECORD.levels, waves=WaveSeries(RECORD.waves.time_s[::3], RECORD.hs_m[::3]))
    assert (joint.source, joint.directed) == ("record", False)
    assert 0 < probability(joint) == probability(joint, replace(WALL, facing_deg=270))
