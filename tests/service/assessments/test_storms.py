"""From stored waves and levels to an asset's figure, as a user of the command line meets it."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from service.assessments.runs import run_full
from service.database.connection import transaction
from service.waves.tables import CachedJointClimate
from tests.engine.sea.coasts import simulate

SEA = simulate(3, 2, 0.6, 1)  # 1990 to 1992
AS_OF = "1993-01-20"
WALLS = """asset_id,kind,wave_station,level_station,design_tide_m,bed_level_m,crest_level_m,facing_deg
typed,seawall,buoy,gauge,1.3,-1,5.5,
blank,seawall,buoy,gauge,,-1,5.5,
away,seawall,buoy,gauge,,-1,5.5,W
"""


@pytest.fixture
def coast(database, shoreward, tmp_path):
    def load(kind, table, *options):
        file = tmp_path / f"{kind}.csv"
        file.write_text(table if isinstance(table, str) else table.to_csv(index=False))
        shoreward("import", kind, file, *options)

    load("assets", WALLS)
    waves = {name: getattr(SEA, name).round(2) for name in ("hs_m", "tp_s", "direction_deg")}
    load("waves", timed(waves).iloc[::3], "--station", "buoy")
    return load


def timed(columns):
    return pd.DataFrame({"time": pd.to_datetime(SEA.waves.time_s, unit="s", utc=True), **columns})


def levels(offset_m=0.0):
    return timed({"level_m": (SEA.level_m + offset_m).round(3)})


def assessed(shoreward, as_of=AS_OF):
    shoreward("reassess", "--as-of", as_of)
    found = json.loads(shoreward("export", "assessments", "--format=json").stdout)
    return {each["asset_id"]: each for each in found}


def figure(assessment):
    return assessment["modes"]["overtopping"]["as_built_probability"]


def said(assessment, part):
    return " ".join(assessment[part])


def test_levels_replace_the_design_tide_and_its_warning(coast, shoreward):
    before = assessed(shoreward)
    assert "an estimate that may be low" in said(before["typed"], "basis")
    assert "gauge, has no levels and no tide table" in said(before["typed"], "warnings")
    assert "for want of design_tide_m" in said(before["blank"], "missing")

    coast("levels", levels(), "--station", "gauge")
    after = assessed(shoreward)
    assert figure(after["typed"]) == figure(after["blank"]) > 10 * figure(after["away"])
    assert "Tide and surge come from 3.0 years recorded together" in said(after["blank"], "basis")
    assert "may be low" not in said(after["typed"], "basis")
    marks = [(found["typed"]["water_levels"], found["typed"]["may_be_low"]) for found in (before, after)]
    assert marks == [("design_tide", True), ("record", False)]
    assert "The level record is short" in said(after["blank"], "warnings")
    assert "conservative" not in json.dumps([before, after])


def test_a_gauge_on_another_datum_is_used_once_its_offset_is_entered(coast, shoreward):
    coast("levels", levels(), "--station", "gauge")
    expected = figure(assessed(shoreward)["typed"])
    coast("levels", levels(7.0), "--station", "gauge")
    doubted = assessed(shoreward)
    assert "on another datum" in said(doubted["typed"], "warnings")
    assert "may be low" in said(doubted["typed"], "basis")
    assert "on another datum" in said(doubted["blank"], "missing")
    assert not doubted["blank"]["modes"]

    shoreward("station", "set", "gauge", "--datum-offset", "-7")
    assert figure(assessed(shoreward)["blank"]) == pytest.approx(expected, rel=0.01)


def test_monthly_means_are_named_and_a_tide_table_then_serves(coast, shoreward):
    coast("levels", levels().iloc[::730], "--station", "gauge")
    assert "only monthly or yearly means" in said(assessed(shoreward)["typed"], "warnings")

    tides = ("--mean-level", "0", "--neap-high-water", "0.5", "--spring-high-water", "1")
    refused = shoreward("station", "set", "gauge", *tides, "--return-levels", "1=0.8,100=2", exit_code=1)
    assert "above spring high water" in refused.stderr
    shoreward("station", "set", "gauge", *tides, "--return-levels", "1=1.6,100=2.1", "--surge-dependence", "none")
    apart = assessed(shoreward)["blank"]
    assert "Surge is assumed not to depend on the waves" in said(apart, "basis")
    shoreward("station", "set", "gauge", "--surge-dependence", "auto")
    assert figure(assessed(shoreward)["blank"]) > figure(apart)


def test_the_sea_goes_on_rising_from_the_records_end_whatever_the_base_year(coast, shoreward):
    coast("levels", levels(), "--station", "gauge")
    then, later = (figure(assessed(shoreward, day)["blank"]) for day in (AS_OF, "2026-06-01"))
    shoreward("settings", "set", "sea_level_base_year", "1950")
    assert figure(assessed(shoreward, "2026-06-01")["blank"]) == pytest.approx(later, rel=0.01)
    assert np.log1p(-later) / np.log1p(-then) > 1.3


def test_a_calm_day_keeps_the_climate_and_a_great_surge_renews_it(coast):
    def night(day, level_m):
        times = pd.date_range(day, periods=24, freq="h", tz="UTC")
        coast("levels", pd.DataFrame({"time": times, "level_m": level_m}), "--station", "gauge")
        computed = run_full(day).summary["hazards_computed"]
        with transaction() as session:
            return computed, session.scalar(select(CachedJointClimate.digest))

    coast("levels", levels(), "--station", "gauge")
    first, calm = night(date(1993, 1, 2), 0.1), night(date(1993, 1, 3), 0.1)
    assert (first[0], calm) == (3, (0, first[1]))
    assert night(date(1993, 1, 4), 2.4 * np.sin(np.linspace(0, np.pi, 24)).round(2))[0] == 3


def test_a_walls_toe_falls_as_the_beach_in_front_retreats(coast, shoreward):
    header = "asset_id,kind,wave_station,design_tide_m,bed_level_m,crest_level_m,beach,beach_slope,allowed_retreat_m\n"
    coast("assets", header + "B,beach,,,,,,0.05,30\nbehind,seawall,buoy,1.3,-1,5.5,B,,\n")
    surveys = pd.date_range("1980", "1993", freq="2MS")
    position_m = 80 - 0.5 * np.arange(len(surveys)) / 6 + np.random.default_rng(1).normal(0, 0.2, len(surveys))
    coast(
        "shorelines", pd.DataFrame({"asset_id": "B", "transect": "T", "surveyed_at": surveys, "position_m": position_m})
    )
    found = assessed(shoreward)
    # 49 years of 0.5 m at 1 in 20, and of 4 mm.
    assert "the bed at the toe falls by 1.4 m" in said(found["behind"], "warnings")
    assert figure(found["behind"]) == figure(found["typed"])
    assert found["behind"]["upgrades"][0]["needed"] > found["typed"]["upgrades"][0]["needed"] + 2
