"""From stored records to credit, confidence and flags, on a made-up mound and walls."""

import pytest

from tests.service.assessments.test_storms import assessed, coast, levels  # noqa: F401

MOUND = """asset_id,kind,wave_station,design_tide_m,bed_level_m,front_slope_cot,unit,unit_mass_t,built_year
M,armour,buoy,1,-9,1.33,tetrapod,9,1960
"""


def codes(assessment):
    return {flag["code"] for flag in assessment["flags"]}


def test_credit_comes_with_an_inspection_and_ends_with_a_repair_that_makes_it_new(coast, shoreward):  # noqa: F811
    def credit():
        mode = assessed(shoreward)["M"]["modes"]["armour_loss"]
        return mode["annual_probability"] / mode["as_built_probability"]

    coast("assets", MOUND)
    assert credit() >= 1
    coast("inspections", "asset_id,inspected_on,element,grade\nM,1993-01-10,crown,d\n")
    earned = credit()
    assert earned < 0.6
    coast("repairs", "asset_id,completed_on,element\nM,1993-01-12,crown\n")
    assert credit() == pytest.approx(earned, rel=0.05)
    coast("repairs", "asset_id,completed_on\nM,1993-01-15\n")
    assert credit() == pytest.approx(1, rel=0.01)


def test_a_dimension_from_its_area_is_assumed_until_the_asset_has_its_own(coast, shoreward):  # noqa: F811
    coast("levels", levels(), "--station", "gauge")
    coast("areas", "area,crest_level_m,bed_level_m,wave_station,level_station\nBay,3,-1,buoy,gauge\n")
    coast("assets", "asset_id,kind,area,bed_level_m,built_year\nW,seawall,Bay,-1,1992\n")
    found = assessed(shoreward)["W"]
    assert (found["confidence"], found["measure_first"]) == ("estimate", "crest_level_m")
    assert "Measure first" in found["flags"][0]["reason"]
    coast("assets", "asset_id,kind,crest_level_m\nW,seawall,3\n")
    found = assessed(shoreward)["W"]
    assert found["confidence"] == "firm"
    assert "Measure first" not in found["flags"][0]["reason"]


def test_a_missing_beach_or_an_unplaced_type_leaves_the_risk_unknown(coast, shoreward):  # noqa: F811
    coast("assets", "asset_id,kind,beach,undermining_retreat_m\ntyped,seawall,NOWHERE,20\n")
    coast("assets", "asset_id,asset_type,built_year\nX,Wotsit,1990\n")
    found = assessed(shoreward)
    assert (found["typed"]["confidence"], found["typed"]["not_computed"][0]) == ("unknown", "undermining")
    assert (found["X"]["confidence"], found["X"]["not_computed"]) == ("unknown", ["storms"])


def test_a_list_with_no_inspections_needs_inspecting_and_not_repair(coast, shoreward):  # noqa: F811
    rows = "".join(f"L{year},seawall,{year},1000000\n" for year in range(1900, 1990, 3))
    coast("assets", "asset_id,kind,built_year,replacement_cost\n" + rows)
    found = [each for name, each in assessed(shoreward).items() if name.startswith("L")]
    assert not any(each["needs_repair"] for each in found)
    assert "inspect_first" in codes(found[0]) - codes(found[-1])
