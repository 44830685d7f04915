"""The whole job on a real coast: Sydney's wave buoy and Narrabeen's satellite shorelines."""

import json

import pytest

# From an independent calculation, with Pareto or Weibull storms above 4.5 m. Another sound fit may differ twofold.
AS_BUILT = {
    ("CB-01", "sliding"): 0.067,
    ("CB-03", "sliding"): 0.0033,
    ("CB-05", "sliding"): 0.0027,
    ("AM-01", "armour_loss"): 0.23,
    ("SW-03", "overtopping"): 0.13,
}


def assessed(shoreward, day="2026-12-21"):
    shoreward("reassess", "--as-of", day)
    return {each["asset_id"]: each for each in json.loads(shoreward("export", "assessments", "--format=json").stdout)}


def test_the_pilot_coast(shared_data, shoreward, tmp_path):
    pilot = shared_data / "pilot"
    shoreward("import", "assets", pilot / "assets.csv")
    shoreward("import", "inspections", pilot / "inspections.csv")
    shoreward("import", "waves", *sorted(pilot.glob("sydney*")), "--station", "sydney", "--timezone", "Etc/GMT-10")
    shoreward("import", "shorelines", pilot / "narrabeen-shorelines.csv", "--asset", "NARRABEEN")
    found = assessed(shoreward)

    for (asset_id, mode), expected in AS_BUILT.items():
        assert expected / 2 < found[asset_id]["modes"][mode]["as_built_probability"] < expected * 2
    assert all(found[asset_id]["needs_repair"] for asset_id in ("SW-03", "CB-01", "AM-01", "NARRABEEN"))
    assert not any(found[asset_id]["needs_repair"] for asset_id in ("AM-04", "SW-04", "SW-12"))
    assert "inspection_overdue" in [flag["code"] for flag in found["SW-10"]["flags"]]
    assert "crest_level_m" in " ".join(found["SW-11"]["missing"])
    assert found["NARRABEEN"]["condition"] is None
    assert sum(found["SW-03"]["condition"].values()) == pytest.approx(1)
    assert json.loads(shoreward("show", "SW-05", "--json").stdout) == found["SW-05"]

    worn, stood = found["SW-02"]["modes"]["overtopping"], found["CB-01"]
    assert worn["annual_probability"] == pytest.approx(worn["as_built_probability"])
    assert stood["collapse_probability"] < stood["modes"]["bearing"]["as_built_probability"] / 3
    assert "has credit for 53 years of standing" in " ".join(stood["basis"])
    assert (stood["confidence"], found["SW-11"]["confidence"]) == ("estimate", "unknown")
    assert "Measure first" in stood["flags"][0]["reason"]

    eve, new_year = assessed(shoreward, "2026-12-31"), assessed(shoreward, "2027-01-01")
    for asset_id, before in eve.items():
        after = new_year[asset_id]
        assert after["recommendation"]["year"] == max(before["recommendation"]["year"], 2027)
        for key in ("year_over_target", "inspect_by_year"):
            assert before[key] is None or after[key] == max(before[key], 2027)

    footing = tmp_path / "footing.csv"
    footing.write_text("asset_id,kind,Footing width (m)\nCB-05,caisson,1.5\n")
    shoreward("import", "assets", footing)
    bearing = [each["CB-05"]["modes"]["bearing"]["as_built_probability"] for each in (found, assessed(shoreward))]
    assert bearing == pytest.approx([0.036, 0.0016], rel=0.1)

    (sand,) = found["NARRABEEN"]["upgrades"]
    works = tmp_path / "works.csv"
    works.write_text("asset_id,completed_on\nNARRABEEN,2026-12-01\n")
    shoreward("import", "repairs", works)
    unmeasured = assessed(shoreward)["NARRABEEN"]
    assert unmeasured["needs_repair"]
    assert "Give its added_width_m" in " ".join(unmeasured["basis"])

    works.write_text(f"asset_id,完了日,養浜幅(m)\nNARRABEEN,2026-12-01,{sand['needed']}\n", encoding="utf-8")
    shoreward("import", "repairs", works)
    after = assessed(shoreward)
    assert not after["NARRABEEN"]["needs_repair"]
    assert after["NARRABEEN"]["year_over_target"] in (2036, 2037)
    undermining = [each["SW-05"]["modes"]["undermining"]["annual_probability"] for each in (found, after)]
    assert undermining[1] < undermining[0] / 5
    assert json.loads(shoreward("export", "repairs", "--format=json").stdout)[0]["added_width_m"] == sand["needed"]
