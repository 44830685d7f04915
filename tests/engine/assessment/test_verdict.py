"""Two kinds of failure, how sure a verdict is, and flags that deserve their colour, on made-up assets."""

from dataclasses import replace
from datetime import date

import pytest

from engine.assessment import Assumptions
from engine.assessment.standing import stood_through
from engine.chances import chance_text
from engine.sea import TideTable, joint_climate
from engine.structures import StructureAssumptions, StructureCase, assess_structures
from engine.times import day_number
from tests.engine.assessment.cases import CLIMATE, TODAY, bare, codes, one, retreat, section, structure

TIDES = TideTable(mean_level_m=0, neap_high_water_m=0.4, spring_high_water_m=0.8, return_levels=((1, 1.2), (100, 1.6)))
JOINT = joint_climate(CLIMATE, table=TIDES)
GROUND = {"rear_berm_width_m": 8, "rubble_friction_deg": 35, "seabed_friction_deg": 40, "footing_width_m": 0}


def built(shape, grade="d", *, built_year=2025, target=0.02, **given):
    seen = ((TODAY, grade),)
    case = StructureCase(
        section=shape,
        climate=CLIMATE,
        rises_m=Assumptions().rises_m(TODAY.year, 50),
        resistance=StructureAssumptions().resistance(shape.kind, 4),
        stood=stood_through("dcba", Assumptions(), built_year=built_year, seen=seen) if built_year < 2025 else None,
        **given,
    )
    risk = assess_structures([case])[0]
    return one(bare(shape.kind, structure=risk, built_year=built_year, inspections=seen, target_probability=target))


def overtopped(shape, limit):
    return built(replace(shape, allowed_overtopping_l_s_m=limit)).modes["overtopping"].as_built_probability


def test_a_worse_grade_lets_no_more_water_over_but_breaches_sooner():
    wall = section("seawall", 0.9)
    found = [built(wall, grade) for grade in "dcba"]
    assert [each.service_failure_probability for each in found] == pytest.approx([overtopped(wall, 50)] * 4)
    for each in found:
        chances = [each.condition[grade] / (1 - each.condition["failed"]) for grade in "dcba"]
        by_grade = zip(chances, (0.01, 0.02, 0.1, 0.3), (1, 0.7, 0.3, 0.1), strict=True)
        breach = sum(share * chance * overtopped(wall, 50 * factor) for share, chance, factor in by_grade)
        assert each.modes["breach"].annual_probability == pytest.approx(breach, rel=1e-3)
        parts = each.collapse_probability, each.service_failure_probability
        assert max(parts) <= each.annual_failure_probability + 1e-12 <= sum(parts) + 2e-12


def test_a_sound_low_wall_is_overtopped_and_is_not_said_to_be_lost():
    found = built(replace(section("seawall", 0.8), allowed_overtopping_l_s_m=1))
    assert found.service_failure_probability > 0.9 > 0.01 > found.collapse_probability
    assert "more water comes over it than the land behind can take" in str(found.flags[0].reason)


@pytest.mark.parametrize(("allowed", "given", "limit"), [(10, None, 50), (80, None, 80), (10, 5, 5), (10, 200, 200)])
def test_the_discharge_that_damages_a_wall(allowed, given, limit):
    wall = replace(section("seawall", 0.9), allowed_overtopping_l_s_m=allowed, damage_overtopping_l_s_m=given)
    assert built(wall).modes["breach"].as_built_probability == pytest.approx(0.01 * overtopped(wall, limit))


def test_a_caisson_only_collapses_and_a_beach_only_fails_in_service():
    caisson, beach = one(structure("caisson")), one(bare("beach", beach=retreat(25)))
    assert (caisson.collapse_probability, caisson.service_failure_probability) == (
        caisson.annual_failure_probability,
        0,
    )
    assert (beach.collapse_probability, beach.service_failure_probability) == (0, beach.annual_failure_probability)


def test_standing_earns_credit_and_leaves_the_design_calculation_alone():
    mound = section("armour", 0.85)
    new, old = built(mound), built(mound, built_year=1970)
    assert old.modes["armour_loss"].as_built_probability == new.modes["armour_loss"].as_built_probability
    assert old.collapse_probability < new.collapse_probability / 3
    assert "has credit for 55 years of standing" in " ".join(map(str, old.basis))
    assert "probably wrong" not in " ".join(map(str, old.warnings))


def test_standing_against_long_odds_says_that_the_inputs_are_probably_wrong():
    found = built(section("armour", 0.55), built_year=1970, joint=JOINT)
    assert "inputs are probably wrong" in " ".join(map(str, found.warnings))
    assert found.confidence == "estimate"
    assert "thin_data" in {flag.code for flag in found.flags}


def test_the_time_stood_runs_from_the_last_renewal_to_the_last_inspection():
    def stood(**given):
        seen = [(date(2000, 5, 1), "c"), (date(2010, 5, 1), "b"), (date(2010, 5, 1), "d"), (date(2020, 5, 1), "a")]
        found = stood_through("dcba", Assumptions(), **{"built_year": 1980, "seen": seen} | given)
        return found and ([day - day_number(date(2000, 5, 1)) for day in found.days], found.grades)

    assert stood() == ([-7060, 0, 3652, 7305], (0, 1, 2))
    assert stood(built_year=None) == ([0, 3652, 7305], (1, 2))
    assert stood(made_new=[date(2010, 5, 1)]) == ([3652, 7305], (0,))
    assert stood(mended=[date(2011, 5, 1)]) == ([-7060, 0, 3652, 4017, 7305], (0, 1, 2, 0))
    assert stood(seen=[]) is stood(made_new=[date(2021, 1, 1)]) is None


def test_a_verdict_is_firm_only_if_its_whole_range_is_on_one_side_of_the_target():
    wall = section("seawall")
    found = built(wall, joint=JOINT)
    low, high = found.probability_range.low, found.probability_range.high
    assert low < found.annual_failure_probability < high
    targets = (0.9 * low, 1.1 * low, 0.9 * high, 1.1 * high)
    assert [built(wall, target=target, joint=JOINT).confidence for target in targets] == [
        "firm",
        "borderline",
        "borderline",
        "firm",
    ]


def test_a_longer_record_narrows_the_range():
    def width(years):
        case = StructureCase(section=section("seawall"), climate=replace(CLIMATE, years_observed=years))
        (low,), (high,) = assess_structures([case])[0].bounds
        return high / low

    assert width(5) > width(20) > width(80) > 1


def test_assumed_tide_dimensions_or_ground_make_an_estimate_and_say_what_to_measure():
    def verdict(shape, **given):
        found = built(shape, target=1e-4, **given)
        return found.confidence, found.measure_first, "Measure first" in str(found.flags[0].reason)

    wall, caisson = section("seawall"), section("caisson", 0.75)
    assert verdict(wall) == ("estimate", "design_tide_m", False)
    assert verdict(wall, joint=JOINT, inherited=("crest_level_m", "owner")) == ("estimate", "crest_level_m", True)
    assert verdict(replace(caisson, **GROUND), joint=JOINT)[::2] == ("firm", False)
    for name in GROUND:
        assert verdict(replace(caisson, **GROUND | {name: None}), joint=JOINT) == ("estimate", name, True)


def test_the_input_to_measure_first_is_the_one_that_moves_the_chance_most():
    """In deep water the bed's level hardly matters; in the surf its depth sets the waves."""
    for bed_m, mass_t, expected in ((-25, 40, "unit_mass_t"), (-1.5, 1.5, "bed_level_m")):
        mound = replace(section("armour"), bed_level_m=bed_m, unit_mass_t=mass_t)
        assert built(mound, joint=JOINT, inherited=("unit_mass_t", "bed_level_m")).measure_first == expected


def test_a_vertical_wall_has_no_roughness_to_measure():
    wall = section("seawall")
    found = [built(replace(wall, front_slope_cot=cot), joint=JOINT).measure_first for cot in (0, 2)]
    assert found == [None, "roughness_factor"]


def test_a_mode_that_could_not_be_computed_makes_the_verdict_unknown():
    wall = built(replace(section("seawall"), crest_level_m=None))
    assert (wall.confidence, wall.measure_first, wall.not_computed) == (
        "unknown",
        "crest_level_m",
        ["overtopping", "breach"],
    )
    assert wall.service_failure_probability is wall.probability_range is None
    armoured = built(replace(section("seawall"), armoured=True, front_slope_cot=2, unit="rock"))
    assert (armoured.confidence, armoured.measure_first, armoured.not_computed) == (
        "unknown",
        "unit_mass_t",
        ["armour_loss"],
    )
    assert one(bare("beach")).confidence == one(bare("other")).confidence == "unknown"


def test_age_alone_asks_for_an_inspection_and_not_a_repair():
    for case in (bare(built_year=1950), replace(structure(strength=1.3), built_year=1950, inspections=())):
        found = one(case)
        assert not found.needs_repair
        assert "inspect_first" in codes(case)
        assert found.inspect_by_year == TODAY.year
        assert one(replace(case, inspections=((TODAY, "a"),))).needs_repair
    assert "inspect_first" not in codes(bare(built_year=2020))


def test_a_wall_that_is_too_low_even_when_new_is_flagged_uninspected():
    assert "failure_probability" in codes(replace(structure(strength=0.7), inspections=()))


@pytest.mark.parametrize(
    ("chance", "text"),
    [(0, "<0.01%"), (1.234e-4, "0.012%"), (0.02, "2%"), (1 / 30, "3.3%"), (0.0999, "10%"), (0.984, "98%"), (1, ">99%")],
)
def test_a_chance_has_two_figures_at_most(chance, text):
    assert chance_text(chance) == text
