import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.assessment import Assumptions, outlook
from engine.deterioration import BUILT_IN_SCALES
from engine.messages import InputError
from tests.engine.assessment.cases import TODAY, bare, codes, one, retreat, structure, structure_risk

STILL_SEA = Assumptions(sea_level_rise_m_per_year=0)


def gumbel_exceedance(allowed_m):
    return 1 - math.exp(-math.exp(-(allowed_m - 15) / 5))


def test_storms_are_weighted_by_grade_and_joined_with_ageing():
    case = structure("armour", grade="b")
    found = one(case)
    standing = np.array([found.condition[grade] for grade in "dcba"]) / (1 - found.condition["failed"])
    storm = standing @ case.structure.system[0]
    assert found.modes["armour_loss"].annual_probability == pytest.approx(storm)
    # Only an asset in the worst grade can fail by ageing, and it must not be counted twice.
    by_ageing_alone = found.deterioration_probability * (1 - case.structure.system[0][-1])
    assert found.annual_failure_probability == pytest.approx(storm + by_ageing_alone)


@pytest.mark.parametrize("rate", [0.012, -0.006])
def test_sea_level_between_the_computed_rises_matches_a_direct_calculation(rate):
    assumptions = Assumptions(sea_level_rise_m_per_year=rate)
    case = structure("seawall", 1.1, assumptions=assumptions)
    hazard = outlook(case, TODAY, assumptions).batch.hazard
    by_year = (1 - (1 - hazard.structural) * (1 - hazard.service))[0, :, 0]
    for year in (0, 9, 24, 49):
        assert by_year[year] == pytest.approx(structure_risk("seawall", 1.1, (rate * year,)).system[0][0], rel=0.06)
    assert one(case, assumptions).modes["overtopping"].as_built_probability == pytest.approx(by_year[0])


def test_a_beach_is_nourished_to_its_target():
    case = bare("beach", beach=retreat(25), length_m=1000.0, failure_loss=1e7, target_probability=1 / 30)
    found = one(case, STILL_SEA)
    (sand,) = found.upgrades
    assert found.condition is None
    assert found.annual_failure_probability == pytest.approx(gumbel_exceedance(25))
    assert gumbel_exceedance(25 + sand.needed) <= 1 / 30 < gumbel_exceedance(25 + sand.needed - 0.2)
    assert sand.cost == pytest.approx(sand.needed * 1000 * 12 * 25)
    assert (found.recommendation.action, found.recommendation.cost) == ("upgrade", pytest.approx(sand.cost))
    assert {flag.code for flag in found.flags} <= {"failure_probability", "economic"}


def test_an_undermined_wall_needs_sand_and_not_a_higher_crest():
    found = one(structure("seawall", 1.4, assumptions=STILL_SEA, beach=retreat(28)), STILL_SEA)
    assert found.modes["undermining"].annual_probability == pytest.approx(gumbel_exceedance(28))
    assert [size.quantity for size in found.upgrades] == ["nourishment_width_m"]
    assert "undermining" in str(found.flags[0].reason)


def test_a_section_that_misses_its_target_as_built_is_upgraded():
    found = one(structure("caisson", 0.7))
    assert (found.recommendation.action, found.recommendation.cost) == ("upgrade", pytest.approx(1.2 * 4e6))
    assert "Repair alone cannot meet the target" in str(found.flags[0].reason)
    (size,) = found.upgrades
    assert one(structure("caisson", size.needed / 20)).annual_failure_probability <= 0.02


def test_a_sound_asset_raises_no_flag():
    assert codes(structure("armour", 1.3, built_year=2020)) == set()


def test_the_worst_grade_is_flagged_until_a_repair():
    case = structure("armour", 1.3, "a")
    assert "condition" in codes(case)
    assert codes(replace(case, repairs=(date(2026, 3, 1),))) == set()
    assert "condition" in codes(replace(case, repairs=(date(2026, 7, 1),))), "a later repair is ignored"


def test_the_worst_element_governs():
    day = date(2026, 1, 15)
    assert one(bare(inspections=((day, "d"), (day, "a"), (day, "c")))).last_inspection.grade == "a"


def test_an_old_bad_grade_has_probably_become_the_worst():
    found = one(bare(inspections=((date(2008, 1, 1), "b"),)))
    assert {"condition", "inspection_overdue"} <= {flag.code for flag in found.flags}


def test_only_a_storm_after_the_inspection_warns():
    case = structure("armour", 1.3, built_year=2020)
    assert codes(replace(case, severe_storms=((date(2025, 12, 1), 8.0),))) == set()
    assert codes(replace(case, severe_storms=((date(2026, 2, 1), 8.0),))) == {"storm_since_inspection"}


def test_a_young_asset_in_a_bad_grade_is_believed_and_remarked():
    found = one(structure("armour", 1.3, "a", built_year=2024))
    assert found.grade == "a"
    assert "fast_deterioration" in {flag.code for flag in found.flags}
    assert any("worse than its age" in str(warning) for warning in found.warnings)


@pytest.mark.parametrize("kind", ["seawall", "caisson", "armour"])
def test_an_id_and_a_kind_say_what_is_missing(kind):
    found = one(bare(kind))
    assert (found.condition, found.annual_failure_probability, found.life_cycle_cost) == (None, None, None)
    assert not found.needs_repair
    assert all(word in " ".join(map(str, found.missing)) for word in ("built_year", "replacement_cost"))


def test_a_grade_from_another_scale_is_left_out_and_named():
    found = one(bare(built_year=2020, inspections=((date(2025, 1, 1), "5"),)))
    assert found.last_inspection is None
    assert "not on the scale dcba" in str(found.missing[0])


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"horizon_years": 100}, "structure"),
        ({"scale": BUILT_IN_SCALES["1-5"]}, "model"),
        ({"horizon_years": 0}, "horizon_years"),
        ({"discount_rate": math.nan}, "discount_rate"),
        ({"kind": "pier"}, "kind"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(changes, field):
    with pytest.raises(InputError) as refusal:
        one(replace(structure(), **changes))
    assert refusal.value.field == field


def test_under_a_falling_sea_the_modes_are_still_this_years():
    falling, still = (Assumptions(sea_level_rise_m_per_year=rate) for rate in (-0.02, 0.0))
    assert falling.rises_m(TODAY.year, 50)[0] == 0
    assert one(structure(assumptions=falling), falling).modes == one(structure(assumptions=still), still).modes


def test_the_cost_of_waiting_names_its_currency():
    found = one(structure(grade="a"), Assumptions(currency="AUD"))
    (reason,) = (str(flag.reason) for flag in found.flags if flag.code == "economic")
    assert reason.endswith(f"to cost {found.cost_of_waiting_one_year:,.0f} AUD.")


def test_the_flag_names_the_mode_that_repair_cannot_mend():
    reason = str(one(structure(grade="a", beach=retreat(28))).flags[0].reason)
    assert "mostly from a breach" in reason
    assert "Repair alone cannot meet the target" in reason
