from datetime import date

import pytest
from sqlalchemy import select

from engine.assessment.results import REPAIR_FLAGS, WARNING_FLAGS
from engine.assets import KINDS
from service.assessments.results import iter_assessments
from service.assets.tables import Asset
from service.demo.loading import prepare_demo, write_sample_files
from service.demo.register import GAUGE
from service.demo.sea import GREAT_STORM_M, TIDE
from service.imports.tables import Import
from service.jobs.runner import run_queued_jobs
from service.planning.tables import Programme
from service.settings.model import Settings
from service.waves.descriptions import describe_sea


def test_the_sample_coast_tells_its_story(session, tmp_path):
    first_password = prepare_demo(tmp_path, "demo")
    found = list(iter_assessments(session))
    assert {flag["code"] for asset in found for flag in asset["flags"]} == {*REPAIR_FLAGS, *WARNING_FLAGS}
    assert {asset["kind"] for asset in found if asset["needs_repair"]} == set(KINDS) - {"other"}
    assert {asset["kind"] for asset in found if not asset["flags"]} == set(KINDS) - {"other"}
    assert all(name.endswith("(made up)") for name in session.scalars(select(Asset.name)))
    levels = [asset["water_levels"] for asset in found if asset["modes"] and asset["kind"] != "beach"]
    assert (levels.count("design_tide"), levels.count("record")) == (2, len(levels) - 2)
    assert 4 <= sum(asset["needs_repair"] for asset in found) <= len(found) / 2
    sea = describe_sea(session, GAUGE, date.max, Settings())
    assert sea["tides"].constituents[0].amplitude_m == pytest.approx(TIDE["M2"][0], abs=0.005)
    (storms,) = sea["joint_climates"]
    assert (storms.source, storms.warnings) == ("record", [])
    assert storms.kendall_tau > 0.1
    assert max(storm.hs_m for storm in storms.recorded) > 0.9 * GREAT_STORM_M
    run_queued_jobs()
    assert [programme.status for programme in session.scalars(select(Programme))] == ["succeeded"] * 2

    assert prepare_demo(tmp_path, "demo") != first_password
    assert len(session.scalars(select(Import)).all()) == 6


def test_the_same_day_gives_the_same_files(tmp_path):
    one, two = (write_sample_files(tmp_path / name, date(2028, 2, 29)) for name in "ab")
    assert all(one[kind].read_bytes() == two[kind].read_bytes() for kind in one)
