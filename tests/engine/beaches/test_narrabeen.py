"""The forecast on a second real beach: Narrabeen's satellite shorelines, driven by Sydney's offshore buoy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.shoreline_exceedances import read_satellite
from benchmarks.shoreline_holdouts import hold_out
from engine.beaches import WaveDays

EPOCH = pd.Timestamp(0, tz="UTC")
DAY = pd.Timedelta(days=1)
TRANSECTS = ("NA1", "NA2", "NA3", "NA4", "NA5")


def sydney_days(folder):
    options = {"skiprows": 10, "header": None, "usecols": [0, 1, 4, 5], "names": ["time", "hs", "tp", "direction"]}
    record = pd.concat(pd.read_csv(file, skipinitialspace=True, **options) for file in sorted(folder.glob("*.zip")))
    record["time"] = pd.to_datetime(record.time, format="%d-%b-%Y %H:%M", errors="coerce").dt.tz_localize("Etc/GMT-10")
    record = record.dropna(subset=["time", "hs"]).drop_duplicates("time").set_index("time").tz_convert("UTC")
    energy, angle = record.hs**2, np.radians(record.direction)
    days = record.assign(energy=energy, north=energy * np.cos(angle), east=energy * np.sin(angle)).resample("D").mean()
    return WaveDays(
        first_day=(days.index[0] - EPOCH).days,
        hs_m=np.sqrt(days.energy.to_numpy()),
        period_s=days.tp.to_numpy(),
        direction_deg=np.degrees(np.arctan2(days.east, days.north)).to_numpy() % 360,
    )


@pytest.mark.validation
def test_hold_outs_beat_a_constant_at_the_true_mean(shared_data):
    case = replace(read_satellite(shared_data), waves=sydney_days(shared_data / "pilot"))
    skills = pd.DataFrame([hold_out(case, year, TRANSECTS) for year in (2003, 2005, 2007, 2009, 2011)])
    assert skills.score.max() < np.sqrt(3), skills
    assert skills.coverage.mean() == pytest.approx(0.9, abs=0.05), skills
