from datetime import UTC, datetime

import numpy as np
from sqlalchemy import text

from service.waves.tables import Station

START = datetime(2000, 1, 1, tzinfo=UTC)


def store_waves(session, station_id, time_s, hs_m, tp_s=None):
    session.merge(Station(station_id=station_id))
    session.flush()
    periods = np.sqrt(2 * np.pi * np.asarray(hs_m) / (9.81 * 0.035)) if tp_s is None else tp_s
    session.execute(
        text(
            "INSERT INTO wave_records (station_id, time, hs_m, tp_s, direction_deg)"
            " SELECT :station, to_timestamp(t), h, p, 140"
            " FROM unnest(CAST(:t AS float8[]), CAST(:h AS float8[]), CAST(:p AS float8[])) AS given (t, h, p)"
        ),
        {"station": station_id}
        | {k: np.asarray(v, float).tolist() for k, v in zip("thp", (time_s, hs_m, periods), strict=True)},
    )
    session.commit()


def made_up_station(session, station_id="buoy", years=12):
    """Six-hourly waves from 2000, with a storm every 20 days whose peak is 2 m plus an exponential of mean 0.8 m."""
    step = np.arange(int(years * 365.25 * 4))
    storms = step[-1] // 80 + 1
    peaks_m = 2 - 0.8 * np.log((np.random.default_rng(4).permutation(storms) + 0.5) / storms)
    hs_m = 0.5 + (peaks_m[step // 80] - 0.5) * np.sin(np.pi * step / 80) ** 8
    store_waves(session, station_id, START.timestamp() + 21600 * step, hs_m)


def made_up_gauge(session, station_id="gauge"):
    """Sixty days of a tide that reaches 1 m."""
    session.merge(Station(station_id=station_id))
    session.execute(
        text(
            "INSERT INTO level_records (station_id, time, level_m) SELECT :station, :start + make_interval(hours => h),"
            " cos(2 * pi() * h / 12.42) FROM generate_series(0, 1439) AS h"
        ),
        {"station": station_id, "start": START},
    )
    session.commit()


def store_levels(session, station_id, time_s, level_m):
    session.merge(Station(station_id=station_id))
    session.flush()
    session.execute(
        text(
            "INSERT INTO level_records (station_id, time, level_m) SELECT :station, to_timestamp(t), z"
            " FROM unnest(CAST(:t AS float8[]), CAST(:z AS float8[])) AS given (t, z)"
        ),
        {"station": station_id, "t": np.asarray(time_s, float).tolist(), "z": np.asarray(level_m, float).tolist()},
    )
    session.commit()


def made_up_levels(session, station_id="gauge", years=3, lost_above_m=np.inf):
    """Hourly about a mean of 2 m: S2 of 0.5 m at 60°, and a surge in each storm of `made_up_station`.

    The surges reach 0.2 to 0.6 m, but for one of 1.2 m on day 110. The gauge is out while one passes `lost_above_m`.
    """
    hours = np.arange(int(years * 365.25 * 24))
    peaks_m = np.random.default_rng(1).uniform(0.2, 0.6, hours[-1] // 480 + 1)
    peaks_m[5] = 1.2
    surge_m = peaks_m[hours // 480] * np.sin(np.pi * hours / 480) ** 40
    level_m = 2 + 0.5 * np.cos(np.radians(30 * hours - 60)) + surge_m - surge_m.mean()
    kept = surge_m <= lost_above_m
    store_levels(session, station_id, START.timestamp() + 3600 * hours[kept], level_m[kept])


def add_spike(session):
    """Holds a 15 m reading at station `buoy`, and returns its time."""
    time = START.replace(month=3, hour=3)
    session.execute(
        text("INSERT INTO wave_records (station_id, time, hs_m, held) VALUES ('buoy', :time, 15, true)"), {"time": time}
    )
    session.commit()
    return time
