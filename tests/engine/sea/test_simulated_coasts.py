"""Fits to thirty years of a made-up coast, against the replay of thousands of its years."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from engine.assets import Section
from engine.sea import joint_climate
from engine.structures import StructureCase, assess_structures
from tests.engine.sea.coasts import replayed_rate, severe_hours, simulate

ONE_IN_FIFTY = -np.log1p(-0.02)


def designs(spring_range_m):
    """Each with the size that is sought, its bounds, and the weight of height by which its severe hours are kept."""
    high_m = spring_range_m / 2
    wall = Section(kind="seawall", bed_level_m=high_m - 2, allowed_overtopping_l_s_m=50)
    mound = Section(kind="armour", bed_level_m=high_m - 9, unit="tetrapod", front_slope_cot=1.5)
    return {
        "wall": (wall, "crest_level_m", (high_m + 1, high_m + 14), 0.3),
        "slope": (replace(wall, front_slope_cot=2.0), "crest_level_m", (high_m + 1, high_m + 14), 0.3),
        "armour": (mound, "unit_mass_t", (1, 90), 2.0),
    }


def ratios(spring_range_m, correlation, years, fits, names):
    """By design, each fit's annual probability over the true one, for the size whose true one is 1 in 50."""
    sections, kept = {}, {}
    for name in names:
        section, size, bounds, weight = designs(spring_range_m)[name]
        if weight not in kept:
            kept[weight] = severe_hours(years, spring_range_m, correlation, 1, weight)

        def excess(value, section=section, size=size, hours=kept[weight]):
            return np.log(replayed_rate(replace(section, **{size: value}), hours, years) / ONE_IN_FIFTY + 1e-12)

        sections[name] = replace(section, **{size: brentq(excess, *bounds, rtol=1e-3)})
    found = []
    for seed in range(fits):
        record = simulate(30, spring_range_m, correlation, [2, seed, round(10 * spring_range_m)])
        climate = record.climate
        joint = joint_climate(climate, record.waves, record.levels)
        cases = [StructureCase(section=section, climate=climate, joint=joint) for section in sections.values()]
        found.append([risk.as_built[0] / 0.02 for risk in assess_structures(cases)])
    return dict(zip(names, np.transpose(found), strict=True))


@pytest.mark.parametrize(("spring_range_m", "correlation"), [(0.5, 0.85), (8, 0.0)])
def test_failures_that_a_record_holds_many_of_come_as_often_as_in_its_replay(spring_range_m, correlation):
    record = simulate(60, spring_range_m, correlation, 3)
    climate, high_m = record.climate, spring_range_m / 2
    joint = joint_climate(climate, record.waves, record.levels)
    sizes = {"wall": high_m + 2.6, "slope": high_m + 3.4}
    for name in sizes:
        section, size, _, weight = designs(spring_range_m)[name]
        section, severity = replace(section, **{size: sizes[name]}), record.level_m + weight * record.hs_m
        replayed = replayed_rate(section, record.take(severity > np.quantile(severity, 0.85)), 60)
        (risk,) = assess_structures([StructureCase(section=section, climate=climate, joint=joint)])
        assert 0.2 < replayed < 6
        assert -np.log1p(-risk.as_built[0]) == pytest.approx(replayed, rel=0.2)


@pytest.mark.validation
@pytest.mark.parametrize("correlation", [0.0, 0.85])
@pytest.mark.parametrize("spring_range_m", [0.5, 2, 4, 8])
def test_spread_against_ten_thousand_years(spring_range_m, correlation):
    errors = {}
    for name, found in ratios(spring_range_m, correlation, 10_000, 30, ["wall", "slope", "armour"]).items():
        errors[name], (low, middle, high) = np.median(np.abs(found - 1)), np.quantile(found, [0.05, 0.5, 0.95])
        print(
            f"\n{spring_range_m} m, {correlation}, {name}: {errors[name]:.0%}; {middle:.2f} ({low:.2f} to {high:.2f})"
        )
    assert max(errors.values()) < 0.3
