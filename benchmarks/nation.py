"""A made-up national register for the benchmarks: distinct assets of all kinds, stations, inspections and surveys."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sqlalchemy import text
from sqlalchemy.orm import Session

from service.database.connection import close_databases, driver_connection, get_engine, transaction

TODAY = date(2026, 6, 15)
KIND_SHARES = {"seawall": 0.55, "caisson": 0.15, "armour": 0.25, "beach": 0.05}
INSPECTIONS_EACH = 5
WAVE_YEARS, WAVE_STEP_HOURS = 10, 3
TRANSECTS_EACH, SURVEYS_EACH = 3, 24
TIDES = {12.4206: 0.6, 12.0: 0.2, 23.9345: 0.12, 25.8193: 0.08}
"""The periods in hours of M2, S2, K1 and O1, and a made-up share of the tidal range for each."""


@contextmanager
def scratch_installation() -> Iterator[None]:
    """An empty data folder with the embedded PostgreSQL, for this process and its children."""
    os.environ.pop("SHOREWARD_DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SHOREWARD_DATA"] = folder
        try:
            yield
        finally:
            close_databases()


def load_nation(assets: int, stations: int = 100, seed: int = 1, *, levels: bool = False) -> None:
    """Straight into the tables: the importer has its own benchmark. With `levels`, each station has a gauge too."""
    random, tidal = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    register = _register(assets, stations, random)
    transects, positions = _surveys(register, random)
    with transaction("benchmark") as session:
        _copy(session, "stations", pd.DataFrame({"station_id": _station_names(stations)}))
        for name in _station_names(stations):
            _copy(session, "wave_records", waves := _waves(name, random))
            if levels:
                _copy(session, "level_records", _levels(name, waves["hs_m"].to_numpy(), tidal))
        _copy(session, "assets", register)
        _copy(session, "inspections", _inspections(register, random))
        _copy(session, "transects", transects)
        _copy(session, "shoreline_positions", positions)
    settle()


def add_a_day(day: date, inspected_share: float, seed: int = 2) -> None:
    """A day of ordinary waves at every station, of levels at every gauge, and an inspection of a share of the assets.

    The levels repeat those of 59 days before, when the tide stood at nearly the same phase.
    """
    values = {"day": day, "share": inspected_share, "step": WAVE_STEP_HOURS, "seed": 1 / seed}
    with transaction("benchmark") as session:
        for statement in (
            "SELECT setseed(:seed)",
            "INSERT INTO wave_records (station_id, time, hs_m, tp_s, direction_deg)"
            " SELECT station_id, :day + hour * interval '1 hour', 0.8 + random(), 8, 120"
            " FROM stations, generate_series(0, 23, :step) AS hour",
            "INSERT INTO level_records (station_id, time, level_m)"
            " SELECT station_id, time + interval '59 days', level_m FROM stations JOIN level_records USING (station_id)"
            " WHERE time >= :day - 59 AND time < :day - 58",
            "INSERT INTO inspections (asset_id, inspected_on, grade)"
            " SELECT asset_id, :day, 'b' FROM assets WHERE random() < :share",
        ):
            session.execute(text(statement), values)


def settle() -> None:
    """Does at once what PostgreSQL would do in the hours between an import and the night."""
    with get_engine().connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("VACUUM ANALYZE"))
        connection.execute(text("CHECKPOINT"))


def _station_names(count: int) -> list[str]:
    return [f"S{number:03}" for number in range(count)]


def _register(count: int, stations: int, random: np.random.Generator) -> pd.DataFrame:
    """Kinds are mixed along a coast, and each stretch of it has one station. A wall next to a beach stands on it."""

    def spread(low: float, high: float) -> np.ndarray:
        return random.uniform(low, high, count).round(3)

    kind = random.choice(list(KIND_SHARES), count, p=list(KIND_SHARES.values()))
    wall, caisson, armour, beach = (kind == name for name in KIND_SHARES)
    ids, along = np.array([f"A{number:06}" for number in range(count)]), np.arange(count) / count
    width, length, rock = spread(15, 28), spread(50, 800).round(), random.random(count) < 0.4
    on_beach = wall & np.roll(beach, 1)
    columns = {
        "asset_id": (True, ids),
        "name": (True, np.char.add("Made-up ", np.char.add(kind, np.char.add(" ", np.arange(count).astype(str))))),
        "kind": (True, kind),
        "latitude": (True, (31 + 12 * along + spread(-0.02, 0.02)).round(5)),
        "longitude": (True, (131 + 13 * along + np.sin(20 * along) + spread(-0.02, 0.02)).round(5)),
        "length_m": (True, length),
        "built_year": (~beach, pd.array(random.integers(1970, 2005, count))),
        "replacement_cost": (True, (length * spread(5e3, 6e4)).round()),
        "failure_loss": (True, (length * spread(1e4, 9e4)).round()),
        "wave_station": (True, np.array(_station_names(stations))[(along * stations).astype(int)]),
        "exposure_factor": (True, spread(0.6, 1)),
        "design_tide_m": (~beach, spread(0.8, 1.6)),
        "bed_level_m": (~beach, np.select([wall, caisson], [spread(-2, 0), spread(-14, -11)], spread(-9, -5))),
        "bed_slope": (~beach, spread(0.008, 0.04)),
        "crest_level_m": (~beach, spread(5, 8.5)),
        "front_slope_cot": (wall | armour, np.where(wall, random.choice([0, 0, 2, 3], count), spread(1.5, 2.5))),
        "allowed_overtopping_l_s_m": (wall, spread(20, 80)),
        "beach": (on_beach, np.roll(ids, 1)),
        "beach_transect": (on_beach, np.full(count, "T1")),
        "undermining_retreat_m": (on_beach, spread(25, 90)),
        "width_m": (caisson, width),
        "base_level_m": (caisson, spread(-9.5, -8.5)),
        "mound_level_m": (caisson, spread(-8, -7)),
        "berm_width_m": (caisson, spread(6, 12)),
        "block_covered": (caisson, random.random(count) < 0.4),
        "reinforced_kn_m": (caisson, 70 * width),
        "plain_kn_m": (caisson, 65 * width),
        "fill_kn_m": (caisson, 174 * width),
        "unit": (armour, np.where(rock, "rock", "tetrapod")),
        "unit_mass_t": (armour, spread(10, 35)),
        "facing_deg": (True, spread(80, 160)),
        "allowed_retreat_m": (beach, spread(25, 80)),
    }
    return pd.DataFrame(
        {name: pd.Series(values).where(np.broadcast_to(given, count)) for name, (given, values) in columns.items()}
    )


def _waves(station: str, random: np.random.Generator) -> pd.DataFrame:
    end = pd.Timestamp(TODAY, tz="UTC")
    times = pd.date_range(end - pd.DateOffset(years=WAVE_YEARS), end, freq=f"{WAVE_STEP_HOURS}h", inclusive="left")
    weather, veer = lfilter([np.sqrt(1 - 0.93**2)], [1, -0.93], random.standard_normal((2, len(times))))
    height = random.uniform(1.1, 1.6) * np.exp(0.42 * weather + 0.1 * np.cos(2 * np.pi * times.day_of_year / 365))
    return pd.DataFrame(
        {
            "station_id": station,
            "time": np.datetime_as_string(times.tz_localize(None).to_numpy(), "m"),
            "hs_m": np.round(height, 2),
            "tp_s": np.round(4 + 3.4 * np.sqrt(height), 1),
            "direction_deg": np.round((120 + 25 * veer) % 360),
        }
    )


def _levels(station: str, hs_m: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    """Hourly. Whatever the range, the highest tides reach about 1.3 m, and part of the surge follows the waves."""
    hours = np.arange(len(hs_m) * WAVE_STEP_HOURS)
    range_m = random.uniform(0.5, 4)
    tide = sum(share * np.cos(2 * np.pi * (hours / period + random.random())) for period, share in TIDES.items())
    height = np.interp(hours, hours[::WAVE_STEP_HOURS], hs_m)
    weather = lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], random.standard_normal(len(hours)))
    surge = 0.06 * (height - height.mean()) / height.std() + 0.085 * weather
    return pd.DataFrame(
        {
            "station_id": station,
            "time": np.datetime_as_string(np.datetime64(TODAY, "h") - len(hours) + hours, "m"),
            "level_m": np.round(1.3 + range_m / 2 * (tide - 1) + surge, 2),
        }
    )


def _inspections(register: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Five, about four years apart, of an asset that moves through the grades at a pace of its own."""
    shape = (len(register), INSPECTIONS_EACH)
    days_ago = (np.arange(INSPECTIONS_EACH)[::-1] * 1461 + random.integers(30, 1400, shape)).astype("timedelta64[D]")
    days = np.datetime64(TODAY) - days_ago
    age = days.astype("datetime64[Y]").astype(int) + 1970 - register["built_year"].fillna(2005).to_numpy(int)[:, None]
    grade = (age / random.gamma(10, 2.2, (len(register), 1))).astype(int).clip(0, 3)
    return pd.DataFrame(
        {
            "asset_id": register["asset_id"].repeat(INSPECTIONS_EACH).to_numpy(),
            "inspected_on": np.datetime_as_string(days.ravel()),
            "grade": np.array(list("dcba"))[grade.ravel()],
        }
    )


def _surveys(register: pd.DataFrame, random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Four beaches in five are surveyed twice a year; the rest have only their station's waves."""
    beaches = register.loc[register["kind"] == "beach", ["asset_id"]]
    names = pd.DataFrame({"transect": [f"T{number}" for number in range(TRANSECTS_EACH)]})
    transects = beaches[np.arange(len(beaches)) % 5 > 0].merge(names, how="cross")
    days = np.datetime64(TODAY) - 183 * np.arange(SURVEYS_EACH, 0, -1)
    positions = transects.merge(pd.DataFrame({"surveyed_at": np.datetime_as_string(days)}), how="cross")
    trend = random.normal(-0.1, 0.3, (len(transects), 1)) * np.arange(SURVEYS_EACH) / 2
    return transects, positions.assign(position_m=(60 + trend + random.normal(0, 7, trend.shape)).ravel().round(2))


def _copy(session: Session, table: str, rows: pd.DataFrame) -> None:
    statement = f"COPY {table} ({', '.join(rows.columns)}) FROM STDIN (FORMAT CSV)"
    with driver_connection(session).cursor().copy(statement) as copy:
        copy.write(rows.to_csv(index=False, header=False))
