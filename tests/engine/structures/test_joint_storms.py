"""Structures in a joint climate: levels, datums, directions, a falling toe, and Duck's real storms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.probability import form
from engine.sea import LevelSeries, WaveSeries, joint_climate
from engine.structures import assess_structures, explain_structure, failing_storms, overtopping_l_s_m
from engine.structures.registry import modes_of
from engine.structures.sheltering import Aspect, arriving
from engine.waves import goda_heights
from tests.engine.sea.coasts import Hours, simulate
from tests.engine.structures import sections
from tests.engine.structures.sections import CAISSON, MOUND, ROCK, WALL, resized

RECORD = simulate(20, 2, 0.6, 1)
CLIMATE = RECORD.climate
JOINT = joint_climate(CLIMATE, RECORD.waves, RECORD.levels)
LOW_WALL = replace(WALL, crest_level_m=5.5, design_tide_m=None)


def case(section, joint=JOINT, **changes):
    return sections.case(section, CLIMATE, joint=joint, **changes)


def assessed(section, joint=JOINT, **changes):
    return assess_structures([case(section, joint, **changes)])[0]


def probability(section, joint=JOINT, **changes):
    return assessed(section, joint, **changes).as_built[0]


def said(messages):
    return " ".join(map(str, messages))


@pytest.mark.parametrize("section", [WALL, CAISSON, MOUND, ROCK])
def test_with_levels_neither_the_design_tide_nor_its_scatter_counts(section):
    tried = [
        replace(section, design_tide_m=tide_m, tide_cov=cov) for tide_m, cov in ((None, 0.1), (0.1, 0.4), (2.5, None))
    ]
    risks = [assessed(one) for one in tried]
    assert risks[0].levels == "record"
    assert risks[0].system == risks[1].system == risks[2].system


def test_no_case_affects_anothers_answer():
    some = [
        replace(LOW_WALL, facing_deg=facing, wave_angle_deg=angle) for facing in (None, 60, 170) for angle in (None, 20)
    ]
    cases = [case(section, joint) for section in [*some, WALL, CAISSON] for joint in (JOINT, JOINT.raised(0.1), None)]
    for together, one in zip(assess_structures(cases), cases, strict=True):
        assert (together.as_built or []) == pytest.approx(assess_structures([one])[0].as_built or [], rel=1e-9)


def test_a_rise_of_the_sea_is_a_shift_of_every_level():
    assert assessed(LOW_WALL, rises_m=(0.0, 0.4)).as_built[1] == pytest.approx(probability(LOW_WALL, JOINT.raised(0.4)))


@pytest.mark.parametrize("section", [LOW_WALL, resized(CAISSON, 11), resized(MOUND, 6)])
def test_an_upgrade_is_the_least_size_that_meets_the_target_when_it_is_built(section):
    section = replace(section, facing_deg=120)
    upgrade = assessed(section, rises_m=(0.0, 0.2)).upgrade
    step = 0.05 if section.kind == "seawall" else 0.1
    built, smaller = (assessed(resized(section, upgrade.needed - less), rises_m=(0.0, 0.2)) for less in (0, step))
    assert built.as_built == pytest.approx(upgrade.as_built, rel=1e-6)
    assert max(built.as_built) <= 0.02 < max(smaller.as_built)


@pytest.mark.parametrize(
    ("offset_m", "tide_m", "sign"),
    [
        (3, 1.0, "below their mean"),
        (-4, 1.0, "far above their highest"),
        (30, None, "The crest"),
        (-30, None, "The toe"),
    ],
)
def test_a_gauge_on_another_datum_is_not_used_until_its_offset_is_given(offset_m, tide_m, sign):
    section, elsewhere = replace(LOW_WALL, design_tide_m=tide_m), JOINT.raised(offset_m)
    risk = assessed(section, elsewhere)
    assert sign in said(risk.warnings if tide_m else risk.missing)
    assert risk.system == assessed(section, None).system
    mended = replace(elsewhere, datum_known=True).raised(-offset_m)
    assert probability(section, mended) == pytest.approx(probability(section))


def test_a_wall_set_back_on_high_ground_keeps_the_levels_that_its_design_tide_agrees_with():
    assert assessed(replace(WALL, bed_level_m=5.5)).levels == "record"


def test_godas_spreading_and_snells_law():
    """Head-on, in shallow water, Goda gives an effective refraction coefficient of about 0.94 at smax = 25."""
    open_coast, narrow = Aspect(0, -90, 90), Aspect(0, 350, 5)
    factor, angle = arriving(np.array([open_coast, narrow, open_coast]), np.array([1.0, 1.0, 0.3]))
    assert factor[0, [0, 18, 36]] ** 2 == pytest.approx([1, 0.5, 0], abs=1e-9)
    assert factor[1, 0] ** 2 == pytest.approx(0.38 * 15 / 22.5)
    assert factor[2, 0] == pytest.approx(0.94, abs=0.015)
    assert angle[2, 0] == pytest.approx(0, abs=1e-9)
    _, through_a_gap = arriving(np.array([Aspect(0, 30, 35)]), np.array([0.3]))
    assert through_a_gap[0, 6] == pytest.approx(np.degrees(np.arcsin(0.3 * np.sin(np.radians(32.5)))))


@pytest.mark.parametrize("joint", [JOINT, joint_climate(CLIMATE, RECORD.waves)], ids=["levels", "design tide"])
def test_risk_falls_as_a_wall_turns_from_the_storms_or_its_sector_closes(joint):
    wall = replace(LOW_WALL, design_tide_m=1.2)
    ahead, aside, away = (assessed(replace(wall, facing_deg=facing), joint) for facing in (90, 170, 270))
    assert probability(wall, joint) > ahead.as_built[0] > 2 * aside.as_built[0] > 20 * away.as_built[0]
    assert "points out to sea" in said(away.warnings)
    assert "points out to sea" not in said(aside.warnings)
    assert probability(replace(wall, facing_deg=90, open_from_deg=110), joint) < ahead.as_built[0] / 2
    assert probability(replace(wall, facing_deg=90, wave_angle_deg=45), joint) < ahead.as_built[0] / 2
    assert "not used without facing_deg" in said(assessed(replace(wall, open_to_deg=110), joint).warnings)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.4])
@pytest.mark.parametrize("section", [replace(LOW_WALL, crest_level_m=7), resized(MOUND, 8)], ids=["wall", "armour"])
def test_a_few_ranked_sea_states_give_the_sum_over_every_storm_whatever_the_tail(section, shape):
    climate = replace(CLIMATE, distribution="pareto", shape=shape)
    joint = joint_climate(climate, RECORD.waves, RECORD.levels)
    mode, sums = modes_of(section)[0], []
    for rate, hs_m, tp_s, level_m, _ in joint.points:
        sea = sections.loading([replace(section, design_tide_m=0)], hs_m, tp_s)
        sums.append(rate @ form(mode.limit_state(replace(sea, rise_m=level_m), np.array(1.0))).probability)
    (risk,) = assess_structures([sections.case(section, climate, joint=joint)])
    assert -np.log1p(-risk.as_built[0]) == pytest.approx(max(sums), rel=0.12)


def test_a_crest_berm_shields_a_rough_slope():
    slope = replace(LOW_WALL, front_slope_cot=2, roughness_factor=0.55, crest_level_m=5)
    assert probability(replace(slope, crest_berm_m=5)) < probability(slope) / 3


def test_a_falling_bed_is_a_lower_bed():
    risk = assessed(LOW_WALL, rises_m=(0.0, 0.0), bed_lowerings_m=(0.0, 1.0))
    assert risk.as_built == pytest.approx([probability(replace(LOW_WALL, bed_level_m=bed)) for bed in (-1.5, -2.5)])
    assert "falls by 1.0 m" in said(risk.warnings)
    assert "bed_lowerings_m" in said(assessed(LOW_WALL, bed_lowerings_m=(0.0, 1.0)).missing)


def test_on_the_line_of_even_chance_the_median_discharge_is_the_allowed():
    steady = replace(RECORD, tp_s=CLIMATE.tp_s(RECORD.hs_m))
    found = failing_storms(case(LOW_WALL, joint_climate(CLIMATE, steady.waves, RECORD.levels)))
    hs_m, level_m = np.array([found.lines[1].hs_m, found.lines[1].level_m])
    toe_m = goda_heights(hs_m, CLIMATE.t13_s(hs_m), level_m + 1.5, 0.02).hs_m
    sea = {"hm0_m": toe_m, "tm10_s": CLIMATE.tm10_s(hs_m), "depth_m": level_m + 1.5, "freeboard_m": 5.5 - level_m}
    assert len(hs_m) > 10
    assert overtopping_l_s_m(**sea) == pytest.approx(20, rel=0.05)
    assert found.direction_deg == pytest.approx((90 - 32, 90 + 32), abs=12)  # ±1.28 deviations of 25°
    assert failing_storms(case(WALL, None)) is None


def test_design_storms_grow_with_their_return_period_and_meet_high_water():
    waves = explain_structure(case(LOW_WALL)).design_waves
    assert np.all(np.diff([[wave.hs_m, wave.level_m] for wave in waves], axis=0) > 0)
    assert waves[0].level_m > JOINT.waters.spring_high_water_m


def test_ducks_walls_come_near_the_independent_replay(shared_data):
    waves, levels = (pd.read_csv(shared_data / "duck" / f"{name}.csv.gz") for name in ("waves", "levels"))
    wave_s, level_s = (np.array(table["time"].str[:-1], "datetime64[s]").astype(np.int64) for table in (waves, levels))
    series = WaveSeries(wave_s, *(waves[name].to_numpy() for name in ("hs_m", "tp_s", "direction_deg")))
    climate = Hours(wave_s // 3600, series.hs_m, series.tp_s, series.direction_deg, None).climate
    joint = joint_climate(climate, series, LevelSeries(level_s, levels["level_m"].to_numpy()))
    replayed = {(-1, 3.5): 0.49, (-1, 4.5): 0.10, (0, 3.5): 0.086, (-3, 6): 0.40}
    for (bed_m, crest_m), expected in replayed.items():
        wall = replace(LOW_WALL, bed_level_m=bed_m, crest_level_m=crest_m, allowed_overtopping_l_s_m=50)
        turned = [sections.case(replace(wall, facing_deg=facing), climate, joint=joint) for facing in (None, 72, 252)]
        head_on, as_it_faces, away = (risk.as_built[0] for risk in assess_structures(turned))
        assert 1 / 1.5 < head_on / expected < 1.5
        assert 1 / 1.5 < as_it_faces / expected < 1.5
        assert away < as_it_faces / 10
