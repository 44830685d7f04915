import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import gumbel_r, norm

from engine.beaches import BeachRisk, TransectRisk, plan_nourishment, retreat_probability, retreat_range
from engine.messages import Message

YEARS = np.arange(2026, 2076)
ONE = TransectRisk(
    name="A", location_m=15, scale_m=5, allowed_retreat_m=30, beach_slope=0.05, mean_year=2016.5, last_year=2021.5
)


def risk_of(*transects, correlation=0.5):
    return BeachRisk(route="surveys", transects=transects, correlation=correlation)


def plan(risk, target=1 / 30, rise=0.0, life_years=10):
    return plan_nourishment(risk, YEARS, rise, target, life_years=life_years, length_m=1000, active_height_m=12)


def test_erosion_and_sea_level_rise_eat_the_margin_year_by_year():
    rise = 0.004 * (YEARS - 2026)
    margin = 30 - 0.2 * (YEARS - 2016) - rise / 0.05
    chances = retreat_probability(risk_of(replace(ONE, trend_m_per_year=-0.2)), YEARS, rise)
    assert chances == pytest.approx(gumbel_r.sf(margin, 15, 5))
    assert ONE.retreat_m(30) == pytest.approx(gumbel_r.isf(1 / 30, 15, 5))


def test_accretion_counts_only_up_to_the_last_survey():
    chances = retreat_probability(risk_of(replace(ONE, trend_m_per_year=1.0)), YEARS)
    assert chances == pytest.approx(gumbel_r.sf(35, 15, 5))


def test_doubt_about_the_line_errs_a_little_on_the_safe_side_of_the_exact_mixture():
    offsets = np.random.default_rng(0).normal(0, 4, 200_000)
    (chance,) = retreat_probability(risk_of(replace(ONE, line_sd_m=4)), [2026])
    assert 1 < chance / gumbel_r.sf(30 + offsets, 15, 5).mean() < 1.1


def test_transects_range_from_independent_to_moving_as_one():
    pair, alone = (ONE, replace(ONE, name="B", allowed_retreat_m=25)), gumbel_r.sf([30, 25], 15, 5)
    independent, some, as_one = (retreat_probability(risk_of(*pair, correlation=c), [2026])[0] for c in (0, 0.6, 1))
    assert independent == pytest.approx(1 - np.prod(1 - alone))
    assert as_one == pytest.approx(alone.max())
    assert as_one < some < independent


def test_a_wall_sees_only_its_own_transect():
    risk = risk_of(ONE, replace(ONE, name="B", location_m=40, allowed_retreat_m=None))
    assert retreat_probability(risk.at("A", 45), [2026]) == pytest.approx(gumbel_r.sf(45, 15, 5))
    assert retreat_probability(risk.at(None, 45), [2026]) > gumbel_r.sf(45, 40, 5)
    assert retreat_probability(risk.at("unknown", 45), [2026]) is None
    assert retreat_probability(risk_of(replace(ONE, name=None)).at("unknown", 45), [2026]) is not None


def test_the_nourishment_of_one_transect_has_a_closed_form():
    eroding = risk_of(replace(ONE, allowed_retreat_m=45, trend_m_per_year=-0.5))
    needed_m = gumbel_r.isf(1 / 30, 15, 5)
    sand = plan(eroding)
    assert sand.year == 2016 + np.ceil((45 - needed_m) / 0.5)
    assert sand.width_m == pytest.approx(needed_m - 45 + 0.5 * (sand.year + 9 - 2016) + 0.05, abs=0.06)
    assert sand.volume_m3 == sand.width_m * 1000 * 12
    assert plan(risk_of(replace(ONE, allowed_retreat_m=60))) is None
    assert plan(BeachRisk()) is None


transects = st.builds(
    replace,
    st.just(ONE),
    location_m=st.floats(0, 60),
    scale_m=st.floats(0.01, 30),
    allowed_retreat_m=st.floats(0, 200),
    trend_m_per_year=st.floats(-20, 20),
    trend_sd_m_per_year=st.floats(0, 3),
    line_sd_m=st.floats(0, 10),
    size_cov=st.floats(0, 0.5),
    bend=st.floats(0, 0.5),
)


@settings(deadline=None, derandomize=True)
@given(st.lists(transects, min_size=1, max_size=6), st.floats(0, 1), st.floats(1e-6, 0.9))
def test_a_nourishment_is_enough_and_no_more_than_enough(some, correlation, target):
    risk, rise = risk_of(*some, correlation=correlation), 0.01 * (YEARS - 2026)
    before = retreat_probability(risk, YEARS, rise)
    assert ((before >= 0) & (before <= 1)).all()
    sand = plan(risk, target, rise)
    assert (sand is None) == (before.max() <= target)
    if sand:
        life = (sand.year <= YEARS) & (sand.year + 10 > YEARS)
        assert (sand.probability <= before).all()
        assert sand.probability[life].max() <= target
        assert retreat_probability(risk, YEARS, rise, sand.width_m - 0.11)[life].max() > target


@settings(deadline=None, derandomize=True)
@given(st.lists(transects, min_size=1, max_size=6), st.floats(0, 1), st.floats(-1, 1), st.floats(0, 50))
def test_the_range_holds_the_first_years_probability(some, correlation, rise_m, width_m):
    arguments = risk_of(*some, correlation=correlation), YEARS, rise_m + 0.01 * (YEARS - 2026), width_m
    low, high = retreat_range(*arguments)
    assert 0 <= low <= retreat_probability(*arguments)[0] <= high <= 1


def test_the_range_of_one_transect_is_its_chance_at_the_ends_of_the_error():
    doubtful = replace(ONE, line_sd_m=2, trend_sd_m_per_year=0.3, size_cov=0.1)
    reach_m = norm.isf(0.05) * np.linalg.norm([2, 0.3 * 10, 0.1 * 40])
    wall = risk_of(doubtful, replace(ONE, name="B")).at("A", 42)
    assert retreat_range(wall, YEARS, 0.1) == pytest.approx(gumbel_r.sf([40 + reach_m, 40 - reach_m], 15, 5))
    assert retreat_range(risk_of(ONE), [2026]) == pytest.approx(gumbel_r.sf([30, 30], 15, 5))


def test_an_unknown_risk_has_no_range():
    assert retreat_range(BeachRisk(), YEARS) is None
    assert retreat_range(risk_of(replace(ONE, allowed_retreat_m=None)), YEARS) is None
    assert retreat_range(risk_of(ONE).at("unknown", 45), YEARS) is None


@pytest.mark.parametrize("years", [1.2, 30, 1e5])
def test_a_bent_return_retreat_is_passed_as_often_as_it_says(years):
    bent = replace(ONE, bend=0.4)
    assert retreat_probability(risk_of(bent).at("A", bent.retreat_m(years)), [2026]) == pytest.approx(1 / years)


def test_a_risk_stored_without_the_later_fields_opens():
    stored = risk_of(ONE).to_json()
    del stored["measure_first"], stored["estimated"], stored["transects"][0]["bend"], stored["transects"][0]["size_cov"]
    assert BeachRisk.from_json(stored) == risk_of(ONE)


def test_a_risk_survives_json():
    warnings = (Message("At {names}.", {"names": ["A"]}),)
    risk = replace(risk_of(replace(ONE, bend=0.3)), warnings=warnings, measure_first="beach_slope", estimated=True)
    assert BeachRisk.from_json(json.loads(json.dumps(risk.to_json()))) == risk
