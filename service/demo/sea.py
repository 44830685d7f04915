"""The sample coast's waves, tides and shorelines. All made up."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from engine.sea import Tide
from service.demo.register import STORM_YEARS_AGO, years_before

YEARS = 24
LEVEL_YEARS = 12
STEP_HOURS = 3
GREAT_STORM_M = 8.6
# Each constituent's amplitude in metres and phase in degrees: a mixed tide, as on the Pacific side of Japan.
TIDE = {"M2": (0.38, 230), "S2": (0.18, 255), "N2": (0.06, 225), "K1": (0.23, 35), "O1": (0.18, 15), "SA": (0.1, 170)}
RISE_M_PER_YEAR = 0.003
TRANSECTS = ("T1", "T2", "T3", "T4")
# Metres a year at the first and the last transect. Shell Cove has no surveys, and is judged from the waves.
TRENDS = {"BE-01": (0.1, 0.0), "BE-02": (-0.1, -0.7)}


def waves(today: date, random: np.random.Generator) -> pd.DataFrame:
    """Lognormal heights that persist for a day or two and are higher in winter, with one gap and one great storm."""
    last = pd.Timestamp(today, tz="UTC") - pd.Timedelta(days=1)
    times = pd.date_range(end=last, periods=round(YEARS * 365.25) * 24 // STEP_HOURS, freq=f"{STEP_HOURS}h")
    weather, veer, swell = (_persistent(random, len(times), 0.93) for _ in range(3))
    hs_m = 1.42 * np.exp(0.4 * weather + 0.12 * np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365))
    hours_from_storm = (times - pd.Timestamp(years_before(today, STORM_YEARS_AGO), tz="UTC")) / pd.Timedelta(hours=1)
    hs_m = np.maximum(
        np.minimum(hs_m, 5.5 + 0.6 * (hs_m - 5.5)), GREAT_STORM_M * np.exp(-((hours_from_storm / 20) ** 2))
    )
    records = pd.DataFrame(
        {
            "time": times,
            "hs_m": np.round(hs_m, 2),
            "tp_s": np.round((4.5 + 3.1 * np.sqrt(hs_m)) * np.exp(0.08 * swell), 1),
            "direction_deg": np.round((125 + 22 * veer) % 360),
        }
    )
    return records.drop(records.index[len(times) // 3 :][:900])


def levels(sea: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Hourly levels for the waves' last years: tide, a slow rise, weather, and a surge that grows with the waves."""
    times = pd.date_range(end=sea["time"].iloc[-1], periods=round(LEVEL_YEARS * 365.25) * 24, freq="h")
    hours = np.arange(len(times))
    tide_m = Tide(tuple(TIDE), *zip(*TIDE.values(), strict=True)).hourly_m(times[0].timestamp(), len(times))
    hs_m = np.interp(hours, (sea["time"] - times[0]) / pd.Timedelta(hours=1), sea["hs_m"])
    weather, wind = (_persistent(random, len(times), 0.985) for _ in range(2))
    surge_m = 0.07 * weather + 0.013 * hs_m**2 * np.exp(0.25 * wind)
    mean_m = RISE_M_PER_YEAR * (hours - hours[-1]) / (24 * 365.25)
    return pd.DataFrame({"time": times, "level_m": np.round(mean_m + tide_m + surge_m - surge_m.mean(), 2)})


def shorelines(sea: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Monthly surveys of beaches that retreat after rough weeks, recover in calm ones, and drift."""
    energy = (sea.set_index("time")["hs_m"] ** 2).resample("D").mean()
    roughness = energy.fillna(energy.mean()).ewm(halflife=45).mean().iloc[365::30]
    response_m = -5.5 * (roughness - roughness.mean()) / roughness.std()
    years = np.arange(len(roughness)) * 30 / 365.25
    return pd.concat(
        pd.DataFrame(
            {
                "asset_id": beach,
                "transect": transect,
                "surveyed_at": roughness.index,
                "position_m": np.round(80 + trend * years + response_m + random.normal(0, 3, len(years)), 1),
            }
        )
        for beach, ends in TRENDS.items()
        for transect, trend in zip(TRANSECTS, np.linspace(*ends, len(TRANSECTS)), strict=True)
    )


def _persistent(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """A standard normal series in which each value correlates with the one before it by `memory`."""
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(count)))
