import re
from urllib.parse import quote

import pytest
from sqlalchemy import text

from service.assessments.runs import run_full
from service.assets.pending import request_reassessment
from service.assets.tables import Asset
from service.dashboard.analysis import outlook_of, study_as_assessed
from service.dashboard.sections import cross_section
from service.jobs.runner import run_queued_jobs
from service.settings.model import Settings
from service.settings.store import change_settings
from tests.service.dashboard.helpers import COAST, MARKUP, YEAR, words


def test_every_kind_has_a_page_and_a_report_with_markup_as_text(coast, signed_in):
    viewer = signed_in("viewer")
    for asset_id in COAST:
        address = f"/assets/{quote(asset_id, safe='')}"
        for part in ("", "/analysis", "/report", "/what-if", "/assessments", f"/assessments/{coast.id}"):
            page = viewer.get(address + part)
            assert page.status_code == 200, address + part
            assert "<img src=x" not in page.text
    report = viewer.get("/assets/WORN/report")
    assert MARKUP in words(report)
    assert "Policies compared" in words(report)
    assert 'id="what-if"' not in report.text
    assert viewer.get("/assets/NONE").status_code == viewer.get("/assets/WORN/assessments/99").status_code == 404


def test_the_links_to_what_a_figure_rests_on_lead_somewhere(coast, signed_in):
    viewer, found = signed_in("viewer"), set()
    for asset_id in ("MOUND", "SAND"):
        basis = re.search(r'id="basis">(.*?)</section>', viewer.get(f"/assets/{asset_id}").text, re.S)[1]
        found |= set(re.findall(r'<a [^>]*href="(/[^"]+)"', basis))
    assert found == {"/stations/buoy", "/cohorts/armour%3Adcba", "/flume/MOUND", "/beaches/SAND", "/settings"}
    assert {viewer.get(address).status_code for address in found} == {200}


def test_inputs_are_marked_as_assumed_or_missing(coast, signed_in):
    viewer = signed_in("viewer")
    caisson, bare = (words(viewer.get(address)) for address in ("/assets/NARROW", "/assets/BARE%2F1"))
    assert "Width 10 m" in caisson
    assert "Friction coefficient assumption 0.6" in caisson
    assert "Unit mass" not in caisson
    assert "Crest level crest_level_m missing" in bare
    assert "Cannot be assessed yet" in bare
    assert "Collapse, in a year Not known" in bare


def test_a_pending_unassessed_or_archived_asset_says_so(coast, session, signed_in):
    session.add(Asset(asset_id="NEW", kind="armour"))
    session.get(Asset, "SOUND").archived = True
    request_reassessment(session, ["WORN"])
    session.commit()
    viewer = signed_in("viewer")
    assert "has not been assessed yet" in words(viewer.get("/assets/NEW"))
    assert "is archived" in words(viewer.get("/assets/SOUND/report"))
    assert 'id="verdict"' not in viewer.get("/assets/SOUND").text
    assert "a reassessment is pending" in words(viewer.get("/assets/WORN"))
    assert "HX-Refresh" not in viewer.get("/assets/WORN/pending").headers
    run_queued_jobs()
    assert "HX-Refresh" in viewer.get("/assets/WORN/pending").headers
    assert "is pending" not in words(viewer.get("/assets/WORN"))


def test_a_past_assessment_keeps_its_reasons_and_its_settings(coast, session, signed_in):
    change_settings(session, {"target_probability": 0.99})
    session.commit()
    run_full()
    viewer = signed_in("viewer")
    assert "above the target" not in words(viewer.get("/assets/NARROW"), "verdict")
    past = words(viewer.get(f"/assets/NARROW/assessments/{coast.id}"))
    assert "above the target of 2%" in past
    assert "0.02 assumption now 0.99" in past


def test_a_caisson_is_drawn_to_one_scale_with_its_tide(coast, session):
    study = study_as_assessed(session, "NARROW", Settings())
    sheet = cross_section(study, outlook_of(study, Settings()).fragility).sheet
    shapes = {style: [float(number) for number in re.findall(r"-?[\d.]+", path)] for style, path in sheet.shapes}
    left, base, _, crest, right = shapes["concrete"][:5]
    assert (right - left) / (base - crest) == pytest.approx(10 / 14.5, rel=0.01)
    assert (base - shapes["tide"][1]) / (base - crest) == pytest.approx(10.2 / 14.5, rel=0.01)


def test_a_footing_is_assumed_to_be_none_until_given_and_is_then_drawn(coast, session, signed_in):
    viewer = signed_in("viewer")
    assert "Footing width on each side assumption 0 m" in words(viewer.get("/assets/NARROW"))
    session.get(Asset, "NARROW").footing_width_m = 1.5
    session.commit()
    run_full()
    sheet = cross_section(study_as_assessed(session, "NARROW", Settings()), None).sheet
    xs = sorted({float(number) for number in re.findall(r"-?[\d.]+", dict(sheet.shapes)["concrete"])[::2]})
    assert (xs[3] - xs[0]) / (xs[2] - xs[1]) == pytest.approx(13 / 10, rel=0.01)
    assert "Footing 1.5 m" in words(viewer.get("/assets/NARROW/report"))


@pytest.mark.parametrize(
    "columns",
    [
        {"kind": "seawall", "crest_level_m": 2.0, "bed_level_m": 2.0},
        {"kind": "seawall", "crest_level_m": 4000.0, "bed_level_m": -900.0, "front_slope_cot": 100.0},
        {"kind": "caisson", "crest_level_m": 5.0, "bed_level_m": -9.0, "base_level_m": -9.0, "width_m": 0.01},
        {"kind": "armour", "bed_level_m": 3.0, "front_slope_cot": 0.0, "unit_mass_t": 1000.0, "design_tide_m": 1.0},
        {"kind": "armour", "bed_level_m": -30.0, "front_slope_cot": 9.0, "unit_mass_t": 0.001, "crest_level_m": 9.0},
        {"kind": "seawall", "built_year": 1000, "horizon_years": 1, "replacement_cost": 0.0},
        {"kind": "seawall", "built_year": 2000, "grade_scale": "withdrawn", "currency": "XXX", "failure_loss": 1.0},
        {"kind": "beach"},
    ],
)
def test_odd_assets_still_have_a_report(session, signed_in, columns):
    session.add(Asset(asset_id="ODD", **columns))
    session.commit()
    run_full()
    report = signed_in("viewer").get("/assets/ODD/report")
    assert "Cross-section" in words(report)
    assert len(report.text) < 200_000


def test_the_outlook_starts_from_the_published_figures(coast, api):
    client = api("viewer")
    for asset_id in ("WORN", "NARROW", "MOUND", "SAND"):
        outlook, found = (client.get(f"/api/v1/assets/{asset_id}/{part}").json for part in ("outlook", "assessment"))
        assert outlook["years"] == list(range(YEAR, YEAR + 50))
        assert outlook["annual_failure_probability"][0] == pytest.approx(found["annual_failure_probability"])
        assert outlook["best_policy"]["total"] == pytest.approx(found["life_cycle_cost"])
        assert outlook["policies"][0]["total"] == pytest.approx(found["do_nothing_cost"])
        assert (outlook["fragility"] is None) == (asset_id == "SAND")
    bare = client.get("/api/v1/assets/BARE%2F1/outlook").json
    assert (bare["annual_failure_probability"], bare["policies"], bare["fragility"]) == (None, [], None)


def test_a_what_if_saves_nothing_and_foretells_what_saving_would_give(coast, session, api):
    def stored():
        tables = ("assets", "changes", "runs", "jobs", "cached_hazards", "latest_assessments", "settings")
        return [session.scalar(text(f"SELECT md5(string_agg(t::text, '')) FROM {name} t")) for name in tables]

    manager = api("manager")
    before = stored()
    result = manager.get("/api/v1/assets/NARROW/what-if?width_m=20&sea_level_rise_m_per_year=0.01").json
    assert stored() == before
    assert result["changes"] == {"width_m": 20, "reinforced_kn_m": 1400, "plain_kn_m": 1300, "fill_kn_m": 3500}
    assert result["tried"]["annual_failure_probability"][0] < result["present"]["annual_failure_probability"][0] / 10

    change_settings(session, {"sea_level_rise_m_per_year": 0.01})
    session.commit()
    assert manager.patch("/api/v1/assets/NARROW", json=result["changes"]).status_code == 200
    saved = manager.get("/api/v1/assets/NARROW/outlook").json
    assert saved["annual_failure_probability"] == pytest.approx(result["tried"]["annual_failure_probability"])


def test_a_repair_lowers_the_risk_from_its_year_on(coast, api):
    result = api("viewer").get(f"/api/v1/assets/WORN/what-if?repair_year={YEAR + 3}").json
    present, tried = (result[course]["annual_failure_probability"] for course in ("present", "tried"))
    assert tried[:3] == pytest.approx(present[:3])
    assert tried[3] < present[3] / 10
    assert result["tried"]["life_cycle_cost"] > result["present"]["life_cycle_cost"]


def test_a_what_if_that_makes_no_sense_is_refused_with_its_cause(coast, signed_in):
    viewer = signed_in("viewer")
    for address, cause in {
        "WORN/what-if?width_m=5": "No failure mode",
        "MOUND/what-if?unit_mass_t=-1": "not between",
        "NARROW/what-if?crest_level_m=-20": "level",
        f"WORN/what-if?repair_year={YEAR - 1}": f"from {YEAR} to {YEAR + 49}",
        f"SOUND/what-if?upgrade_year={YEAR}": "needs no upgrade",
        f"NARROW/what-if?repair_year={YEAR}&upgrade_year={YEAR}": "not both",
        f"SAND/what-if?repair_year={YEAR}": "nourished, not repaired",
        f"BARE%2F1/what-if?repair_year={YEAR}": "Too much is missing",
    }.items():
        for answer in (viewer.get(f"/assets/{address}"), viewer.get(f"/api/v1/assets/{address}")):
            assert (answer.status_code, cause in answer.text) == (422, True), address


def test_missing_columns_are_named_as_the_form_labels_them(coast, signed_in):
    viewer = signed_in("viewer")
    for address in ("/assets/BARE%2F1", "/flags?code=thin_data"):
        assert "“Bed level at the toe”, “Crest level”" in words(viewer.get(address))
    assert "「天端高」" in words(viewer.get("/assets/BARE%2F1", headers={"Accept-Language": "ja"}))


def test_a_cohort_links_to_its_assets_even_if_they_name_none(coast, signed_in):
    viewer = signed_in("viewer")
    assert 'href="/assets?cohort=armour"' in viewer.get("/cohorts/armour").text
    register = words(viewer.get("/assets?cohort=armour"))
    assert "Cohort: Armour mound" in register and "MOUND" in register and "WORN" not in register


def test_a_what_if_takes_a_scenario_and_a_rate_alone_is_steady(coast, session, api, signed_in):
    def curves(query):
        result = api("viewer").get(f"/api/v1/assets/WORN/what-if?{query}").json
        return [result[course]["annual_failure_probability"] for course in ("present", "tried")]

    steady, high = curves("sea_level_projection=ssp585&sea_level_percentile=95")
    assert high[-1] > steady[-1]
    change_settings(session, {"sea_level_projection": "ssp585", "sea_level_percentile": 95})
    session.commit()
    assert curves("sea_level_rise_m_per_year=0.004") == [high, steady]
    assert "SSP5-8.5 (global mean, 95th percentile)" in words(signed_in("viewer").get("/assets/NARROW/report"))
