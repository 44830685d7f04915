from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.portfolio import made_up_batch
from engine.deterioration.chain import Chain
from engine.economics import ACTIONS, NEVER, appraise, compare_policies, what_if
from engine.economics.model import annual_probability

RISING = 0.005 * np.exp(0.07 * np.arange(50))[:, None]  # Passes 0.02 in year 20.


def advice(batch):
    found = appraise(batch)
    return ACTIONS[found.action[0]], int(found.action_year[0]), bool(found.economic[0])


def curve(batch):
    return annual_probability(batch.chain, batch.states, batch.hazard)[0]


def test_ageing_alone_gives_the_hazard_rate_of_the_negative_binomial_life(asset):
    from scipy.stats import nbinom

    life = nbinom(10, 0.2, loc=10)
    years = np.arange(50)
    assert curve(asset()) == pytest.approx(life.pmf(years + 1) / life.sf(years), abs=1e-12)


def test_storms_are_weighted_by_grade_and_joined_with_ageing(asset):
    states = np.zeros(11)
    states[[3, 9, 10]] = 0.45, 0.15, 0.4
    batch = asset(states, hazard={"structural": [0, 0.01, 0, 0.1], "service": [0, 0.02, 0, 0.3]})
    assert curve(batch)[0] == pytest.approx(0.75 * (1 - 0.99 * 0.98) + 0.25 * (1 - 0.9 * 0.7 * 0.8))


def test_an_asset_that_should_have_failed_but_stands_is_in_its_last_state(asset):
    assert curve(asset(10)) == pytest.approx(0.2)
    assert curve(asset(chain=Chain.from_steps(4, 4, 4), years=6)).tolist() == [0, 0, 0, 1, 1, 1]


@settings(deadline=None, derandomize=True, max_examples=40)
@given(
    state=st.integers(0, 8),
    storms=st.lists(st.floats(0, 1), min_size=4, max_size=4).map(sorted),
    weakening=st.floats(0, 1),
)
def test_a_worse_state_or_a_weaker_section_never_lowers_the_risk(asset, state, storms, weakening):
    base = asset(state, hazard={"structural": storms})
    weaker = asset(state, hazard={"structural": storms, "service": weakening})
    assert (curve(base) >= 0).all() and (curve(weaker) <= 1).all()
    assert (np.diff(curve(base)) >= -1e-12).all()
    assert (curve(asset(state + 1, hazard={"structural": storms})) >= curve(base) - 1e-12).all()
    assert (curve(weaker) >= curve(base) - 1e-12).all()


def test_the_answer_is_the_same_bit_for_bit_in_any_order_or_batch():
    batch = made_up_batch(600, seed=3)
    whole = appraise(batch)
    for rows in (np.random.default_rng(0).permutation(600), [17], [599, 3]):
        part = appraise(batch.take(rows))
        for field in fields(whole):
            np.testing.assert_array_equal(getattr(part, field.name), getattr(whole, field.name)[rows], field.name)
    assert len(appraise(batch.take([])).action) == 0


def test_the_recommended_action_comes_in_time_and_meets_the_target():
    batch = made_up_batch(300, seed=5)
    found = appraise(batch)
    late = np.flatnonzero(found.year_over_target != NEVER)
    assert len(late) > 200
    for row in late:
        year = found.action_year[row]
        assert 0 <= year <= found.year_over_target[row]
        assert what_if(batch, ACTIONS[found.action[row]], year, row).annual_probability[: year + 1].max() <= 0.02
    assert (found.wait_one_year_cost[found.economic] > 0).all()
    assert (found.life_cycle_cost <= found.do_nothing_cost).all()


@pytest.mark.parametrize("years", [1, 3, 10, 50, 200])
def test_the_verdict_does_not_turn_on_the_horizon(asset, years):
    assert advice(asset(7, years=years)) == ("repair", 0, True)
    assert not advice(asset(3, years=years))[2]


def test_an_asset_probably_at_the_best_grade_is_not_repaired_now(asset):
    states = np.zeros(11)
    states[[2, 3]] = 0.6, 0.4
    action, year, economic = advice(asset(states, hazard={"structural": [0, 0.03, 0.05, 0.1]}))
    assert (action, economic) == ("repair", False) and year > 0


def test_waiting_is_priced_against_the_same_repair_made_later(asset):
    batch = asset(7)
    found = appraise(batch)
    now, next_year, in_five = (what_if(batch, "repair", year).cost.total for year in (0, 1, 5))
    assert found.wait_one_year_cost[0] == pytest.approx(next_year - now)
    assert found.wait_five_years_cost[0] == pytest.approx(in_five - now)
    assert found.action_cost[0] == 250
    assert appraise(asset()).wait_five_years_cost[0] == 0


def test_a_section_that_misses_the_target_as_built_is_upgraded_even_if_that_does_not_pay(asset):
    batch = asset(hazard={"service": 0.05}, upgraded={"service": 0.01}, upgrade=1200)
    assert advice(batch) == ("upgrade", 0, False)
    assert appraise(batch).wait_one_year_cost[0] < 0
    unpriced = appraise(replace(batch, upgraded=None))
    assert ACTIONS[unpriced.action[0]] == "upgrade" and np.isnan(unpriced.action_cost[0])


def test_a_rising_sea_dates_the_upgrade(asset):
    durable = Chain.from_life(2000, 300, 4)
    batch = asset(chain=durable, hazard={"service": RISING}, upgraded={"service": RISING / 20}, upgrade=1200)
    assert advice(batch) == ("upgrade", 20, False)


def test_a_worn_section_is_repaired_now_when_its_upgrade_is_far_off(asset):
    assert advice(asset(7, hazard={"service": RISING}, upgraded={}, upgrade=1200)) == ("repair", 0, True)


def test_cheap_sand_takes_no_credit_for_the_upkeep_of_a_sound_wall(asset):
    batch = asset(hazard={"structural": 1e-6}, upgraded={}, nourished={}, nourishment=1)
    assert advice(batch) == advice(asset())


def test_a_beach_is_nourished_when_it_passes_the_target(asset):
    beach = {"chain": None, "nourished": {"service": 0.001}, "nourishment": 900}
    assert advice(asset(hazard={"service": RISING}, **beach)) == ("upgrade", 20, False)
    assert advice(asset(hazard={"service": 0.5}, **beach)) == ("upgrade", 0, True)
    assert advice(asset(hazard={"service": 0.002}, **beach)) == ("none", NEVER, False)


def test_an_asset_without_costs_is_advised_by_its_target(asset):
    batch = asset(6, replacement=np.nan)
    found = appraise(batch)
    assert advice(batch) == ("repair", int(np.argmax(curve(batch) > 0.02)), False)
    assert np.isnan([found.life_cycle_cost, found.wait_one_year_cost, found.expected_annual_loss]).all()
    assert advice(asset(hazard={"service": 0.1}, replacement=np.nan)) == ("upgrade", 0, False)


def test_the_next_inspection_comes_sooner_when_the_worst_grade_is_near(asset):
    def due(*arguments, **given):
        return appraise(asset(*arguments, **given)).inspect_by_year[0]

    assert due(years_since_inspection=1.5) == 3
    assert due(years_since_inspection=9) == due(years_since_inspection=np.nan) == 0
    assert due(7) == 1


def test_the_economic_flag_needs_a_saving_that_matters(asset):
    """A beach, so the delay costs a year's loss less a year's interest: 677,000 of sand, to save about 3,186."""

    def beach(saving, **given):
        loss = (677_000 * (1 - 1 / 1.04) + saving) * 1.04**0.5 / (0.1 * 0.01)
        hazards = {"hazard": {"service": 0.01}, "nourished": {}}
        return replace(asset(chain=None, years=200, failure_loss=loss, nourishment=677_000, **hazards), **given)

    found = appraise(beach(3_186))
    assert (found.action_cost[0], found.wait_one_year_cost[0]) == pytest.approx((677_000, 3_186))
    assert advice(beach(3_186)) == ("upgrade", 0, False)
    assert advice(beach(3_186, economic_delay_share=0.004)) == ("upgrade", 0, True)
    assert [advice(beach(saving))[2] for saving in (13_530, 13_550)] == [False, True]


def test_the_steady_date_costs_little_more_than_the_cheapest_of_all():
    batch = made_up_batch(60, seed=8)
    for row, cost in enumerate(appraise(batch).life_cycle_cost):
        compared = compare_policies(batch, row)
        every = [compared.do_nothing, *compared.repair_at_grade, *compared.repair_in_year, *compared.upgrade_in_year]
        assert cost <= 1.01 * min(policy.total for policy in every)
