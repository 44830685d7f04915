"""Overtopping: EurOtop's formulas against worked values, and their calibration against the CLASH tests."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.overtopping_fit import cross_validated, fit, read_tests, scores
from engine.messages import InputError
from engine.probability import form
from engine.probability.limit_state import StandardSpace
from engine.structures import overtopping_l_s_m
from engine.structures.eurotop import (
    CLASH,
    REGIMES,
    UNCORRECTED,
    Defence,
    discharge_l_s_m,
    discharge_limit_state,
    needed_freeboard_m,
    scattered_l_s_m,
)

UNIT = 1000 * np.sqrt(9.81 * 2**3)
WALL = {"hm0_m": 2, "tm10_s": 8, "depth_m": 3, "freeboard_m": 3}


def defence(hm0, tm10, depth, freeboard, slope_cot=0.0, roughness=1.0, **others):
    names = ("hm0_m", "tm10_s", "depth_m", "freeboard_m", "front_slope_cot", "roughness_factor")
    values = (np.array(value, float) for value in (hm0, tm10, depth, freeboard, slope_cot, roughness))
    return Defence(**dict(zip(names, values, strict=True)), **others)


def period(surf, slope_cot):
    """Of 2 m waves."""
    return surf * slope_cot * np.sqrt(2 * 2 * np.pi / 9.81)


def drawn(count):
    """Walls and slopes of every regime, some under water."""
    generator = np.random.default_rng(5)
    height, steepness, depth = np.exp(generator.uniform([-1, -6.5, 0], [1.8, -2.8, 2.3], (count, 3)).T)
    return defence(
        height,
        np.sqrt(height / steepness / 1.56),
        height * depth,
        height * generator.uniform(-0.3, 3, count),
        generator.choice([0, 0, 0, 0.5, 1.5, 3, 6], count),
        generator.choice([1, 1, 0.75, 0.55, 0.4], count),
        crest_berm_m=generator.choice([0, 3.0], count),
        wave_angle_deg=generator.uniform(-90, 90, count),
    )


@pytest.mark.parametrize(
    ("wall", "regime", "discharge", "tolerance"),
    [
        (defence(2.53, 6, 20, 5.94), "wall_no_foreshore", 0.059, 5e-4),
        (defence(2.53, 6, 8, 5.94, foreshore=False), "wall_no_foreshore", 0.059, 5e-4),
        (defence(2.22, 6, 8, 5.67), "wall_non_impulsive", 0.429, 2e-3),
        (defence(1.56, (1.56 / 0.0278 / 1.5613) ** 0.5, 3.43, 7.21), "wall_impulsive", 0.35, 5e-3),
        (defence(2, 5, 8, 5, slope_cot=3), "slope_breaking", 0.374, 5e-4),
        # By hand: 0.011 √(2 / (3 · 0.02)) exp(-2.2) √(9.81 · 8) and 0.09 exp(-(1.5 · 2 / 0.8)^1.3) √(9.81 · 8).
        (defence(2, (2 / 0.02 / 1.5613) ** 0.5, 3, 2), "wall_impulsive", 62.34, 0.01),
        (defence(2, 10, 8, 4, slope_cot=2, roughness=0.8), "slope_non_breaking", 3.023, 2e-3),
    ],
)
def test_eurotop_discharges(wall, regime, discharge, tolerance):
    found, index = discharge_l_s_m(wall, UNCORRECTED)
    assert (found, REGIMES[int(index)]) == (pytest.approx(discharge, abs=tolerance), regime)


def surging(factor):
    return 0.09 * np.exp(-((1.5 / factor) ** 1.3))


@pytest.mark.parametrize(
    ("wall", "expected"),
    [
        (defence(2, period(6, 1.5), 9, 2, 1.5, 0.4), surging(0.52)),
        (defence(2, period(9, 1), 9, 2, 1, 0.4), surging(0.6)),
        (defence(2, 7, 9, 2, 2, 0.5, crest_berm_m=4), surging(0.5) * 3.06 * np.exp(-3)),
        (defence(2, 7, 9, 2, 2, 0.5, crest_berm_m=1.4), surging(0.5)),
        (defence(2, 7, 9, 2, 2, crest_berm_m=4), surging(1)),
        (defence(2, 7, 9, 2, 2, wave_angle_deg=-30), surging(0.901)),
        (defence(2, 7, 9, 2, 2, 0.5, wave_angle_deg=90), surging(0.5 * 0.496)),
        (defence(2, 5, 7, 2, wave_angle_deg=60), 0.05 * np.exp(-2.78 / 0.721)),
        (defence(2, 7, 9, 2, 1), 0.08 * np.exp(-(1.92**1.3))),
        (defence(2, period(10, 3), 2, 2, 3), 10**-0.79 * np.exp(-1 / 0.55)),
    ],
)
def test_each_influence_by_hand_at_a_freeboard_of_one_wave_height(wall, expected):
    assert discharge_l_s_m(wall, UNCORRECTED)[0] == pytest.approx(expected * UNIT)


def test_a_submerged_crest_adds_the_flow_over_a_weir():
    level, under = discharge_l_s_m(defence(1, 5, 8, [0, -0.5], slope_cot=2))[0]
    assert under - level == pytest.approx(540 * np.sqrt(9.81 * 0.5**3))


@pytest.mark.parametrize("deviations", [-5, -1.645, 0, 1.645, 6])
def test_a_higher_crest_lets_less_over_at_every_quantile(deviations):
    walls = drawn(200)
    raised = replace(walls, freeboard_m=walls.hm0_m * np.linspace(-0.5, 3, 351)[:, None])
    assert (np.diff(scattered_l_s_m(raised, deviations), axis=0) < 0).all()


@pytest.mark.parametrize("name", ["hm0_m", "tm10_s", "depth_m"])
def test_the_discharge_does_not_jump_between_regimes(name):
    """A step of 0.1% never changes a measurable discharge by 5%."""
    walls = drawn(100)
    swept = replace(walls, **{name: getattr(walls, name) * np.exp(np.linspace(-0.7, 0.7, 1401))[:, None]})
    assert np.abs(np.diff(np.log(discharge_l_s_m(swept)[0] + 1e-3), axis=0)).max() < 0.05


def test_the_correction_never_lets_more_over_rock_than_over_a_smooth_slope():
    smooth, rock = discharge_l_s_m(defence(1, 5, 8, np.linspace(0, 10, 101), 2, [[1], [0.55]]))[0]
    assert (rock <= smooth * (1 + 1e-9)).all()


def test_the_needed_freeboard_gives_the_discharge():
    walls, wanted = drawn(500), np.array([[0.01], [1], [50], [2000]])
    needed = needed_freeboard_m(walls, wanted)
    assert needed.min() < 0 < needed.max()
    assert discharge_l_s_m(replace(walls, freeboard_m=needed))[0] / wanted == pytest.approx(1)


@pytest.mark.parametrize("deviations", [-2, 0, 1, 4])
def test_the_limit_state_has_the_scatter_of_the_quantiles(deviations):
    walls = drawn(200)
    state = discharge_limit_state(walls, scattered_l_s_m(walls, deviations))
    assert form(state).beta == pytest.approx(deviations, abs=1e-5)


def test_the_derivatives_with_an_uncertain_height_are_those_of_the_margin():
    space = StandardSpace.of(discharge_limit_state(drawn(200), 10, np.full(200, 0.1)))
    u = np.random.default_rng(0).standard_normal((3, 200))
    steps = 1e-5 * np.eye(3)[:, :, None]
    differences = np.array([(space.margin(u + step) - space.margin(u - step)) / 2e-5 for step in steps])
    assert space.linearised(u)[1] == pytest.approx(differences, abs=1e-6)


@pytest.mark.parametrize(
    "wall",
    [
        defence(2, 9, 3, 2),
        defence(2, 9, 3, 5),
        defence(2, 5, 7, 3, foreshore=True),
        defence(2, 6, 20, 4),
        defence(2, 5, 8, 3, 4),
        defence(2, 7, 8, 3, 2, 0.5, crest_berm_m=4),
    ],
)
def test_an_uncertain_height_matches_a_simulation_that_changes_the_waves(wall):
    height, error = np.random.default_rng(3).standard_normal((2, 100_000))
    simulated = scattered_l_s_m(replace(wall, hm0_m=2 * np.exp(0.1 * height)), error)
    state = discharge_limit_state(wall, np.quantile(simulated, 0.98), height_sd=0.1)
    assert form(state).beta == pytest.approx(stats.norm.isf(0.02), abs=0.06)


def test_arrays_broadcast_and_each_answer_is_its_own():
    cots, shares = [0, 2, 6], [0.05, 0.5, 0.95]
    together = overtopping_l_s_m(**WALL, front_slope_cot=cots, quantile=np.c_[shares])
    alone = [[overtopping_l_s_m(**WALL, front_slope_cot=cot, quantile=share) for cot in cots] for share in shares]
    assert together == pytest.approx(np.array(alone))
    assert (np.diff(together, axis=0) > 0).all()
    assert overtopping_l_s_m(**{**WALL, "hm0_m": []}).shape == (0,)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("hm0_m", [1, 0]),
        ("tm10_s", "long"),
        ("depth_m", -1),
        ("freeboard_m", None),
        ("front_slope_cot", -1),
        ("roughness_factor", 1.2),
        ("crest_berm_m", -1),
        ("wave_angle_deg", 120),
        ("quantile", 1),
        ("quantile", [0.1, 0.5, 0.9]),
    ],
)
def test_impossible_input_is_refused_by_name(name, value):
    with pytest.raises(InputError) as caught:
        overtopping_l_s_m(**{**WALL, "hm0_m": [1, 2], name: value})
    assert caught.value.field == name


@pytest.fixture(scope="module")
def measured(shared_data):
    return read_tests(shared_data / "overtopping" / "tests.csv")


def test_the_shipped_calibration_is_the_fit(measured):
    assert astuple(CLASH) == pytest.approx(astuple(fit(measured)), rel=0.005)


def test_series_left_out_of_the_fit_are_predicted_with_their_scatter(measured):
    found = scores(cross_validated(measured))
    assert list(found.index) == ["rough", "smooth", "wall"]
    assert found["ratio"].between(0.67, 1.5).all()
    assert found["held"].between(0.85, 0.95).all()
