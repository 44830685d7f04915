"""Each formula against a worked value from outside this code."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.messages import InputError
from engine.probability import form, monte_carlo
from engine.structures import armour
from engine.structures.armour_cost import expected_total_cost, yearly_damage_share
from engine.structures.armour_damage import (
    ArmourLayer,
    damage_limit_state,
    damage_reliability,
    service_probability,
    takahashi_stability_number,
)
from engine.structures.goda_pressure import goda_loads, impulsive_coefficient
from engine.structures.transmission import dangremond_transmission
from tests.engine.structures.sections import CAISSON, loading


def test_van_der_meer_gives_the_worked_rock_size():
    assert 5 / (1.6 * armour.van_der_meer_stability_number(1.85, 3, 0.4, 5, 2100)) == pytest.approx(1.26, abs=0.005)


def test_van_der_meer_turns_to_surging_at_the_critical_surf_similarity_except_on_flat_slopes():
    critical = (6.2 * 0.4**0.31 * np.sqrt(0.5)) ** (1 / 0.9)
    surf = np.linspace(1, 7, 6001)
    steep, flat = (armour.van_der_meer_stability_number(surf, cot, 0.4, 2, 1000) for cot in (2, 4))
    assert surf[steep.argmin()] == pytest.approx(critical, abs=0.002)
    assert (np.diff(flat) < 0).all()


def test_dangremond_gives_the_worked_transmission_within_its_bounds():
    assert dangremond_transmission(2.5, 7, [-0.8, -9, 9], 10, 2) == pytest.approx([0.440, 0.8, 0.075], abs=5e-4)


def test_takahashi_gives_itohs_mass():
    stability = takahashi_stability_number(0.3, 3000)
    assert 2.3 * (8 / stability / (2.3 / 1.03 - 1)) ** 3 == pytest.approx(63.3, abs=0.05)


def test_itohs_figure_4_4():
    layer = ArmourLayer(unit_mass_t=80, hs_m=8, specific_gravity=2.23)
    assert service_probability(damage_reliability(layer, [0.3, 1]).probability, 5) == pytest.approx(
        [0.535, 0.036], abs=5e-4
    )


def test_form_is_close_to_the_full_integral_as_in_itohs_figure_4_2():
    state = damage_limit_state(ArmourLayer(unit_mass_t=65, hs_m=8, specific_gravity=2.23), [0.05, 0.3, 1, 2])
    assert form(state).beta == pytest.approx(stats.norm.isf(monte_carlo(state, 400_000, 0)), abs=0.05)


@pytest.mark.parametrize("changes", [{"unit_mass_t": -1}, {"hs_m": np.nan}, {"density_t_m3": 1.0}])
def test_an_impossible_layer_names_its_field(changes):
    with pytest.raises(InputError) as refusal:
        ArmourLayer(**{"unit_mass_t": 65, "hs_m": 8, **changes})
    assert refusal.value.field in changes


def test_ujiies_damage_share_and_total_cost_by_hand():
    share = yearly_damage_share(np.array([0.5, 0.4, 0.3, 0.2, 0.1]))
    assert share == pytest.approx((0.1 * (1 + 2 + 3 + 4) + 100 * 0.1) / 100)
    assert expected_total_cost(100, 3, 10, 0) == pytest.approx(130)
    assert expected_total_cost(100, 3, 2, 0.1) == pytest.approx(100 + 3 / 1.1 + 3 / 1.21)


def test_takahashis_impulsive_coefficient_peaks_at_two_and_fades_either_side():
    berms = np.array([12.0, 2.0, 30.0])
    found = impulsive_coefficient(np.array(9.0), np.array(100.0), np.array(10.0), np.array(4.0), berms)
    by_hand = [2, 2 / np.cosh(20 * 0.093) / np.sqrt(np.cosh(0.108)), 2 * np.cos(4.9 * 0.0648) / np.cosh(15 * 0.1674)]
    assert found == pytest.approx(by_hand)


@pytest.mark.parametrize("crest", [-2.0, 4.5, 30.0])
def test_goda_force_and_moment_are_the_integrals_of_the_pressure(crest):
    loads = goda_loads(loading([replace(CAISSON, crest_level_m=crest, fill_kn_m=9000)], 6.5, 13))
    level = np.linspace(-8, crest, 200_001)
    pressure = np.interp(level, [-8, 0.8, 0.8 + loads.reach_m[0]], [loads.p3_kpa[0], loads.p1_kpa[0], 0])
    assert loads.horizontal_kn_m == pytest.approx([np.trapezoid(pressure, level)])
    assert loads.horizontal_moment_knm_m == pytest.approx([np.trapezoid(pressure * (level + 8), level)])
