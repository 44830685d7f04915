"""The kind `other`, the lives that come with a type, and what the loss of a wall's armour costs."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.assessment import Assumptions
from engine.assessment.curves import outlook
from engine.deterioration import Chain
from engine.structures import assess_structures
from tests.engine.assessment.cases import TODAY, bare, codes, one
from tests.engine.structures.sections import case
from tests.engine.structures.test_armoured_walls import REVETMENT

PRICES = {"replacement_cost": 1e6, "failure_loss": 2e6}


def test_other_has_condition_and_cost_and_is_not_thin_data():
    seen = {"built_year": 2015, "inspections": ((date(2026, 1, 15), "d"),)} | PRICES
    groyne, wall = one(bare("other", **seen)), one(bare("seawall", **seen))
    assert (groyne.modes, groyne.missing, groyne.flags) == ({}, [], [])
    assert [flag.code for flag in wall.flags] == ["thin_data"]
    assert (groyne.grade, groyne.life_cycle_cost) == (wall.grade, wall.life_cycle_cost)
    assert "condition" in codes(bare("other", inspections=((date(2026, 1, 15), "a"),)))


def test_other_of_unknown_condition_costs_at_least_what_a_new_one_does_and_claims_no_more():
    unknown, new = one(bare("other", **PRICES)), one(bare("other", built_year=TODAY.year, **PRICES))
    assert unknown.life_cycle_cost == pytest.approx(new.life_cycle_cost, rel=1e-3)
    assert (unknown.annual_failure_probability, unknown.expected_annual_loss, unknown.needs_repair) == (
        None,
        None,
        False,
    )
    assert "the least to expect" in str(unknown.missing[-1])


@pytest.mark.parametrize("years", [(15, 40, 55, 70), (8, 18, 23, 28), (14, 28, 40, 50), (15, 35, 60, 80)])
def test_simulated_assets_reach_each_grade_in_the_years_of_their_type(years):
    chain = Chain.from_grade_years(years, 1.25 * years[-1], 0.375 * years[-1], 5)
    stays = np.random.default_rng(1).geometric(1 - np.array(chain.stay), (200_000, len(chain.stay)))
    reached = [stays[:, np.array(chain.grades) < grade].sum(axis=1).mean() for grade in range(1, 5)]
    assert reached == pytest.approx(years, rel=0.01)
    assert stays.sum(axis=1).std() == pytest.approx(0.375 * years[-1], rel=0.1)
    four = Chain.from_grade_years(years, 2.5 * years[-1], 0.75 * years[-1], 4)
    assert four.grade_durations_years[:-1].sum() == pytest.approx(2 * years[-1])


def test_the_loss_of_a_walls_armour_destroys_it_and_is_counted_once():
    rises_m = Assumptions().rises_m(TODAY.year, 50)
    (risk,) = assess_structures([case(replace(REVETMENT, unit_mass_t=4), rises_m=rises_m)])
    hazard = outlook(bare(structure=risk, built_year=2020, **PRICES), TODAY).batch.hazard
    lost, overtopped = hazard.structural[0, 0], hazard.service[0, 0]
    breach = np.multiply(Assumptions().breach_chances, risk.damaging.probability[0])
    assert 1 - lost == pytest.approx((1 - breach) * (1 - np.array(risk.modes["armour_loss"].probability[0])))
    assert 1 - (1 - lost[0]) * (1 - overtopped[0]) == pytest.approx(risk.system[0][0])
    assert hazard.damage[0, 0] == pytest.approx(risk.damage_share[0])
