"""The pilot coast against an independent calculation, with a Pareto fit of Sydney's storms above 4.5 m."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.assets import Section
from engine.structures import assess_structures
from engine.waves import StormClimate
from engine.waves.peaks import storm_peaks
from tests.engine.structures.sections import case

EXPECTED = {
    ("CB-01", "sliding"): 0.067,
    ("CB-03", "sliding"): 0.0033,
    ("CB-05", "sliding"): 0.0027,
    ("AM-01", "armour_loss"): 0.23,
    ("SW-03", "overtopping"): 0.13,
}


def sydney(folder):
    options = {"skiprows": 10, "header": None, "usecols": [0, 1, 4], "names": ["time", "hs", "tp"]}
    record = pd.concat(pd.read_csv(file, skipinitialspace=True, **options) for file in sorted(folder.glob("*.zip")))
    record = record.assign(time=pd.to_datetime(record.time, format="%d-%b-%Y %H:%M", errors="coerce"))
    record = record.dropna(subset=["time", "hs"]).drop_duplicates("time").sort_values("time")
    peaks = record.iloc[storm_peaks(record.time.to_numpy("datetime64[s]").astype(int), record.hs, 4.5)]
    shape, _, scale = stats.genpareto.fit(peaks.hs, floc=4.5)
    return StormClimate(
        distribution="pareto",
        location_m=4.5,
        threshold_m=4.5,
        scale_m=scale,
        shape=shape,
        storms_per_year=len(peaks) / 19.96,
        steepness=float(np.nanmedian(peaks.hs / (1.5613 * peaks.tp**2))),
    )


def test_the_pilots_as_built_probabilities(shared_data):
    climate = sydney(shared_data / "pilot")
    register = pd.read_csv(
        shared_data / "pilot" / "assets.csv", index_col="asset_id", true_values=["yes"], false_values=["no"]
    )
    register = register.filter([field.name for field in fields(Section)])
    answers = assess_structures([case(Section(**register.loc[asset].dropna()), climate) for asset, _ in EXPECTED])
    found = [answer.modes[mode].as_built[0] for answer, (_, mode) in zip(answers, EXPECTED, strict=True)]
    assert found == pytest.approx(list(EXPECTED.values()), rel=0.25)
