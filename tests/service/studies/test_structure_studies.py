import json
import math
import tomllib
from pathlib import Path

import pytest

from service.studies.registry import examples, find_study

NAMES = ["caisson", "overtopping", "armour-cost", "armour-damage"]

# Goda's worked example with assumed weights. The expected figures are from an independent implementation.
GODA = {
    "offshore_hs_m": 6.3,
    "t13_s": 11.4,
    "wave_angle_deg": 15,
    "design_tide_m": 0.6,
    "bed_level_m": -9.5,
    "bed_slope": 0.01,
    "mound_level_m": -5.0,
    "berm_width_m": 8,
    "base_level_m": -6.5,
    "crest_level_m": 4.0,
    "width_m": 15,
    "reinforced_kn_m": 750,
    "plain_kn_m": 800,
    "fill_kn_m": 1800,
}


def example(name, label="default", **changes):
    return {**tomllib.loads(examples(name)[label]), **changes}


@pytest.fixture
def run(shoreward, tmp_path):
    def run(name, inputs, *options, exit_code=0):
        file = tmp_path / "input.json"
        file.write_text(json.dumps(inputs))
        return shoreward("study", name, file, *options, exit_code=exit_code)

    return run


@pytest.fixture
def study(run):
    return lambda name, inputs: json.loads(run(name, inputs, "--json").stdout)


@pytest.mark.parametrize(("name", "label"), [(name, label) for name in NAMES for label in examples(name)])
def test_examples_print_tables_and_every_key_is_documented(run, study, name, label):
    assert "-----" in run(name, example(name, label)).stdout
    page = (Path(__file__).parents[3] / "docs" / "studies" / f"{name}.md").read_text(encoding="utf-8")
    keys = [*find_study(name).input_model.model_fields, *study(name, example(name, label))]
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("changes", "loads", "factors", "betas", "correlation"),
    [
        ({}, (97.63737, 69.66706, 940.6089, 493.0146), (1.135994, 2.500199), (1.737046, 5.173962), 0.7919098),
        (
            {"block_covered": True, "width_m": 12},
            (58.87919, 37.79519, 560.0558, 315.5293),
            (2.328608, 4.343671),
            (4.515192, 13.15786),
            0.3597229,
        ),
    ],
)
def test_caisson_gives_the_reference_figures(study, changes, loads, factors, betas, correlation):
    result = study("caisson", {**GODA, **changes})
    modes = [result["modes"][name] for name in ("sliding", "overturning")]
    assert [result["loads"][key] for key in ("p1_kpa", "p4_kpa", "horizontal_kn_m", "uplift_kn_m")] == pytest.approx(
        loads, rel=1e-5
    )
    assert [mode["safety_factor"] for mode in modes] == pytest.approx(factors, rel=1e-5)
    assert [mode["beta"] for mode in modes] == pytest.approx(betas, abs=1e-4)
    assert result["mode_correlation"]["sliding_overturning"] == pytest.approx(correlation, abs=1e-4)


def test_the_required_width_is_the_first_5_cm_step_that_meets_the_target(study):
    result = study("caisson", GODA)
    width = result["required_width_m"]["system"]
    assert result["governing_mode"] == "sliding"
    short, enough = study("caisson", {**GODA, "widths_m": [width - 0.05, width]})["sweep"]["beta"]["system"]
    assert short < 2.4 <= enough


def test_partial_factors_bring_the_required_section_just_to_sliding(study):
    result = study("caisson", GODA)
    factor, loads, scale = (
        result["partial_factors"]["sliding"],
        result["loads"],
        result["required_width_m"]["sliding"] / 15,
    )
    weight = sum(factor[name] * GODA[f"{name}_kn_m"] for name in ("reinforced", "plain", "fill"))
    pressing = weight - 1.03 * 9.81 * 15 * (6.5 + 0.6 * factor["tide"]) - factor["wave_force"] * loads["uplift_kn_m"]
    grip = 0.6 * factor["friction"] * pressing * scale
    assert grip == pytest.approx(factor["wave_force"] * loads["horizontal_kn_m"], rel=0.005)


def test_a_caisson_that_no_width_saves_says_so(run, study):
    inputs = {**GODA, "seabed_cohesion_kpa": 10}
    assert study("caisson", inputs)["required_width_m"]["bearing"] is None
    assert "The weakest mode: Bearing" in run("caisson", inputs).stdout


def test_overtopping_gives_the_worked_discharge_and_crests_that_meet_their_aims(study):
    result = study("overtopping", example("overtopping", "slope"))
    assert result["discharge_l_s_m"] == pytest.approx(0.374, abs=5e-4)
    crests = result["required_crest_level_m"]
    by_mean, by_beta = (
        study("overtopping", example("overtopping", "slope", crest_level_m=crest)) for crest in crests.values()
    )
    assert 0.97 < by_mean["discharge_l_s_m"] <= 1
    assert 1 <= by_beta["beta"] < 1.05


def test_a_crest_berm_and_oblique_waves_lessen_the_discharge_over_rock(study):
    rock = example("overtopping", "slope", front_slope_cot=2, roughness_factor=0.5, crest_level_m=2)
    result = study("overtopping", {**rock, "crest_berm_m": 4, "wave_angle_deg": 30})
    by_hand = 90 * math.sqrt(9.81 * 8) * math.exp(-((1.5 / 0.5 / 0.811) ** 1.3)) * 3.06 * math.exp(-3)
    assert result["discharge_l_s_m"] == pytest.approx(by_hand)
    calibrated = result["calibrated"]
    assert calibrated["low_l_s_m"] < by_hand < calibrated["median_l_s_m"] < calibrated["high_l_s_m"]
    crest = study("overtopping", rock)["calibrated"]["required_crest_level_m"]
    assert study("overtopping", {**rock, "crest_level_m": crest})["probability"] == pytest.approx(0.5, abs=0.01)


def test_the_crest_for_the_annual_target_meets_it(study):
    crest = study("overtopping", example("overtopping"))["annual"]["required_crest_level_m"]
    annual = study("overtopping", example("overtopping", crest_level_m=crest))["annual"]
    assert 0.015 < annual["probability"] <= 0.02
    assert annual["required_crest_level_m"] is None


@pytest.mark.parametrize(("method", "tolerance"), [("integration", 2e-4), ("form", 0.03)])
def test_armour_cost_finds_ujiies_optimum(study, method, tolerance):
    result = study("armour-cost", example("armour-cost", method=method))
    by_quadrature = [1258.082, 1098.272, 1017.371, 999.859, 1020.495, 1074.872, 1142.991]
    assert result["best"] == "25t"
    assert [option["expected_total_cost"] for option in result["options"]] == pytest.approx(
        by_quadrature, rel=tolerance
    )
    best_masses = [float(name.removesuffix("t")) for name in result["best_by_service_life"]]
    assert best_masses == sorted(best_masses) and best_masses[0] < 25 < best_masses[-1]


def test_rock_in_one_fixed_storm_is_lost_half_the_time_at_van_der_meers_worked_size(study):
    """Hs 5 m, Δ 1.6, P 0.4, S 5, 2,100 waves and ξ 1.85 call for Dn50 = 1.26 m."""
    rock = {"unit": "rock", "density_t_m3": 2.6, "specific_gravity": 2.6, "front_slope_cot": 3}
    tm_s, mass = math.sqrt(5 * (1.85 * 3) ** 2 / 1.5613), 2.6 * 1.26**3
    storm = {"hs_m": 5, "tm_s": tm_s, "waves": 2100, "damage_level": 5, "service_years": 1}
    damage = study("armour-damage", {**rock, **storm, "unit_mass_t": mass})
    assert (damage["design_mass_t"], damage["probability"]) == pytest.approx((mass, 0.5), rel=0.05)

    storms = {"distribution": "gumbel", "location": 5, "scale": 1e-6, "steepness": 5 / (1.5613 * (1.2 * tm_s) ** 2)}
    costs = {"options": [{"name": "a", "unit_mass_t": mass, "total_mass_t": 1}], "cost_per_t": 1, "service_years": 1}
    cost = study("armour-cost", {**rock, **costs, "storms": storms, "rock_damage_level": 5, "storm_waves": 2100})
    assert cost["options"][0]["damage_probabilities"][-1] == pytest.approx(0.5, abs=0.03)


def test_a_certain_loss_has_a_finite_beta(study):
    result = study("armour-damage", example("armour-damage", hs_m=50, unit_mass_t=1e-4))
    assert result["beta"] < -8 and result["service_probability"] == 1


def test_caisson_takes_footings_and_the_scatter_of_the_ground(study):
    plain, footed = (study("caisson", GODA | more) for more in ({}, {"footing_width_m": 1.5, "cohesion_cov": 0}))
    assert footed["slip_circle"]["loaded_width_m"] == pytest.approx(plain["slip_circle"]["loaded_width_m"] + 3)
    assert footed["modes"]["bearing"]["sensitivity"]["cohesion"] == 0
    assert footed["required_width_m"]["bearing"] < plain["required_width_m"]["bearing"]
    assert footed["modes"]["sliding"] == plain["modes"]["sliding"]


def test_armour_damage_gives_itohs_figure_and_a_mass_that_meets_the_target(study):
    result = study("armour-damage", example("armour-damage"))
    assert (result["beta"], result["service_probability"]) == pytest.approx((1.07166, 0.5348454), abs=1e-5)
    heavier = study("armour-damage", example("armour-damage", unit_mass_t=result["required_mass_t"]))
    assert 0.095 < heavier["service_probability"] <= 0.1


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("caisson", {"base_level_m": 6.0}, "base_level_m"),
        ("caisson", {"fill_kn_m": -1}, "fill_kn_m"),
        ("caisson", {"offshore_hs_m": math.nan}, "offshore_hs_m"),
        ("caisson", {"seabed_friction_deg": 0}, "seabed_cohesion_kpa"),
        ("caisson", {"footing_width_m": -1}, "footing_width_m"),
        ("caisson", {"tan_phi_cov": 10}, "tan_phi_cov"),
        ("overtopping", {"crest_level_m": -3}, "crest_level_m"),
        ("overtopping", {"hm0_m": 2}, "hm0_m"),
        ("armour-cost", {"options": [{"name": "a", "unit_mass_t": -1, "total_mass_t": 9}]}, "options.0.unit_mass_t"),
        ("armour-cost", {"options": [{"name": "a", "unit_mass_t": 1, "total_mass_t": 9}] * 2}, "options"),
        ("armour-cost", {"storms": {"distribution": "weibull", "location": 1, "scale": 1}}, "shape"),
        ("armour-damage", {"unit_mass_t": -80}, "unit_mass_t"),
        ("armour-damage", {"unit": "rock"}, "tm_s"),
    ],
)
def test_impossible_input_is_refused_by_name(run, name, changes, field):
    assert field in run(name, example(name, **changes), exit_code=1).output


@pytest.mark.parametrize(
    ("name", "label", "changes", "words"),
    [
        ("caisson", "default", {"bed_slope": 0.2}, "0 to 0.1"),
        ("overtopping", "slope", {"front_slope_cot": 12}, "1 to 8"),
        ("armour-cost", "default", {"front_slope_cot": 5}, "1.25 to 3"),
        ("armour-damage", "rock", {"waves": 20000}, "1000 to 7500"),
    ],
)
def test_input_outside_a_formulas_range_is_answered_with_the_range(study, name, label, changes, words):
    assert words in " ".join(study(name, example(name, label, **changes))["warnings"])


STEEP = {"weibull_shape": 1.35, "weibull_scale_m": 1, "period_s": 2, "direction_sd_deg": 3}


@pytest.mark.parametrize(
    ("name", "changes", "warning"),
    [
        ("armour-damage", {"unit_mass_t": 900}, "armour units in use, 0 to 200"),
        ("armour-damage", {"hs_m": 26}, "in metres, 0 to 20"),
        ("armour-cost", {"storms": {"distribution": "gumbel", "location": 20, "scale": 3}}, "in metres, 0 to 20"),
        ("extremes", {"peaks": [500, 600, 700, 650, 720]}, "in metres, 0 to 20"),
        ("shoreline-retreat", {"samples": 2, "waves": STEEP}, "one-line model, 0 to 0.08"),
        ("shoreline-retreat", {"samples": 2, "closure_depth_m": 1}, "one-line model, 0 to 0.78"),
    ],
)
def test_a_figure_in_the_wrong_unit_is_answered_with_its_range(run, name, changes, warning):
    assert warning in " ".join(json.loads(run(name, example(name, **changes), "--json").stdout)["warnings"])
