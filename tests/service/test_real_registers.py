"""The registers in the shared data, as their owners keep them. The right answers are those published with them."""

import csv
import io
import json
from collections import Counter

import pytest

from service.jobs.runner import run_queued_jobs


def exported(shoreward, *arguments):
    return list(csv.DictReader(io.StringIO(shoreward("export", *arguments).stdout)))


def test_victoria(database, shoreward, shared_data, api):
    report = json.loads(shoreward("import", "assets", shared_data / "registers/victoria.zip", "--json").stdout)
    assets = exported(shoreward, "assets")
    forms = Counter(asset["asset_type"].split(" (")[0].split("_")[0] for asset in assets)
    assert (report["added"], forms.pop("Unknown") + forms.pop("Other")) == (1573, 72)
    assert forms == {"Seawall": 635, "Revetment": 366, "Groyne": 355, "Wharf": 83, "Breakwater": 62}
    assert sum(asset["kind"] == "armour" for asset in assets) == 46
    assert all(float(asset["length_m"]) > 0 and asset["LAST_MOD"] for asset in assets)
    shoreward("reassess")
    assessed = exported(shoreward, "assessments")
    assert [(each["needs_repair"], bool(each["missing"])) for each in assessed] == [("no", True)] * 1573
    shapes = Counter(feature["geometry"]["type"] for feature in api("viewer").get("/map").json["features"])
    assert shapes["LineString"] + shapes["MultiLineString"] == shapes.total() == 1573


def test_the_councils_sheet(database, shoreward, shared_data, api):
    folder, waves = shared_data / "registers", sorted(shared_data.glob("pilot/sydney-*.zip"))
    report = json.loads(shoreward("import", "assets", folder / "council.xlsx", "--json").stdout)
    assert (report["added"], report["inspections"], report["warnings"]) == (30, 29, [])
    for kind in ("types", "areas"):
        shoreward("import", kind, folder / f"council-{kind}.csv")
    shoreward("import", "waves", *waves, "--station", "sydney", "--timezone", "Etc/GMT-10")
    shoreward("reassess", "--as-of", "2026-12-21")
    assessed = {
        each["asset_id"]: each for each in json.loads(shoreward("export", "assessments", "--format", "json").stdout)
    }
    crested = {asset["asset_id"] for asset in exported(shoreward, "assets") if asset["crest_level_m"]}
    assert len(crested) == 12 and crested == {name for name, each in assessed.items() if "overtopping" in each["modes"]}
    assert all(each["life_cycle_cost"] > 0 for each in assessed.values())
    assert all(assessed[name]["needs_repair"] for name in ("CP-009", "CP-016", "CP-023"))
    assert assessed["CP-009"]["upgrades"][0]["cost"] == pytest.approx(1.2 * 315 * 11_000)
    works = json.loads(shoreward("programme", "--budget", "3e6", "--json").stdout)["works"]["optimised"]
    assert "CP-009" in {work["asset_id"] for work in works}

    south, client = {f"CP-{number:03}" for number in range(1, 11)}, api("manager")
    shoreward("programme", "commit", "CP-021", "repair", "2030")
    planned = json.loads(shoreward("programme", "--budget", "3e6", "--area", "South", "--json").stdout)
    assert planned["result"]["assets"] == 10 and {work["asset_id"] for work in planned["works"]["optimised"]} < south
    for kind, others in (("assets", set()), ("assessments", set()), ("inspections", {"CP-006"})):
        assert {row["asset_id"] for row in exported(shoreward, kind, "--area", "South")} == south - others
    run_queued_jobs()
    assert {feature["id"] for feature in client.get("/map?area=South").json["features"]} == south
    assert {flag["asset_id"] for flag in client.get("/api/v1/flags?area=South").json["items"]} <= south
    overview = client.get("/?area=South").text
    assert "Assets in use: 10" in overview and "CP-009" in overview and "CP-016" not in overview
    assert "The areas: Central, North, South" in shoreward("export", "assets", "--area", "West", exit_code=1).stderr
