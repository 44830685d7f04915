"""Assessments that were stored before they had a confidence."""

from importlib import import_module

from sqlalchemy import text

from service.assessments.runs import run_full
from service.assets.tables import Asset
from tests.service.dashboard.helpers import COAST, add_coast, words

MIGRATION = import_module("migrations.versions.0007_chances_and_confidence")
LATER_KEYS = """'{confidence, measure_first, not_computed, elements, collapse_probability, service_failure_probability,
    probability_range, collapse_range, service_failure_range}'::text[]"""
LATER_COLUMNS = ("confidence", "measure_first", "not_computed", "seen_grade", *MIGRATION._CHANCES)
LEFT_OUT = {
    "SOUND": [],
    "NARROW": [],
    "UNARMOURED": ["armour_loss"],
    "NO-BEACH": ["undermining"],
    "NO-WEIGHTS": ["sliding", "overturning", "bearing"],
    "BARE/1": ["overtopping", "deterioration"],
    "STEPS": ["deterioration"],
}


def test_the_migration_and_the_reader_agree_on_what_was_left_out(session, signed_in):
    add_coast(session)
    wall = COAST["SOUND"][0]
    session.add(Asset(asset_id="UNARMOURED", armoured=True, front_slope_cot=2.0, **wall))
    session.add(Asset(asset_id="NO-BEACH", beach="nowhere", **wall))
    session.add(Asset(asset_id="NO-WEIGHTS", **COAST["NARROW"][0] | {"fill_kn_m": None}))
    session.add(Asset(asset_id="STEPS", kind="other"))
    session.commit()
    run_full()
    blanks = ", ".join(f"{name} = NULL" for name in LATER_COLUMNS)
    session.execute(text(f"UPDATE assessments SET detail = (detail::jsonb - {LATER_KEYS})::json, {blanks}"))
    session.execute(text(f"UPDATE latest_assessments SET {blanks}"))
    session.execute(text(MIGRATION._FILL_LATEST))
    session.commit()

    viewer = signed_in("viewer")
    listed = {item["asset_id"]: item["summary"] for item in viewer.get("/api/v1/assets").json["items"]}
    for asset_id, left_out in LEFT_OUT.items():
        address = f"/assets/{asset_id.replace('/', '%2F')}"
        whole, past = (viewer.get(f"/api/v1{address}/{part}").json for part in ("assessment", "assessments"))
        for found in (listed[asset_id], whole, past["items"][0]):
            assert found["confidence"] == ("unknown" if left_out else "estimate"), asset_id
            assert (found["not_computed"] or [], found["collapse_probability"]) == (left_out, None), asset_id
        assert viewer.get(f"{address}/report").status_code == 200
    assert listed["SOUND"]["seen_grade"] == "d"
    assert "an earlier release" in words(viewer.get("/assets/NARROW"), "verdict")
    assert "Any failure Not known" not in (register := words(viewer.get("/assets?q=UNARMOURED")))
    assert "Not known Left out: Armour loss" in register
