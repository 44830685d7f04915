"""A joint climate from 40 made-up hourly years of waves and levels, and the tide's fit beside utide's."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import utide
from sqlalchemy import text

from benchmarks.measure import Figure, seconds
from benchmarks.nation import scratch_installation, settle
from engine.sea import LevelSeries, split_levels
from service.database.connection import transaction
from service.settings.model import Settings
from service.waves.climates import station_climates
from service.waves.joints import level_series, load_pair
from service.waves.summaries import refresh_all_summaries

_AS_OF, _PEER_HOURS = date(2026, 1, 15), 5 * 8766
_RECORDS = (
    "INSERT INTO stations (station_id) VALUES ('S')",
    "SELECT setseed(0.5)",
    """CREATE TEMPORARY TABLE hours AS
       SELECT timestamptz '1986-01-01Z' + n * interval '1 hour' AS time, n,
           sum(random() - 0.5) OVER (ORDER BY n ROWS 47 PRECEDING) / 2 AS wind,
           sum(random() - 0.5) OVER (ORDER BY n ROWS 47 PRECEDING) / 2 AS other
       FROM generate_series(0, 40 * 8766 - 1) AS n""",
    """INSERT INTO wave_records (station_id, time, hs_m, tp_s, direction_deg)
       SELECT 'S', time, 1.3 * exp(0.42 * wind), 8 * exp(0.12 * wind + 0.08 * other), 150 + 25 * other FROM hours""",
    """INSERT INTO level_records (station_id, time, level_m)
       SELECT 'S', time, cosd(28.9841 * n) + 0.3 * cosd(30 * n) + 0.1 * (wind + other) FROM hours""",
)


def run() -> Iterator[Figure]:
    with scratch_installation():
        with transaction() as session:
            for statement in _RECORDS:
                session.execute(text(statement))
        refresh_all_summaries()
        settle()
        _join()  # loads the compiled kernel
        yield Figure("A joint climate from 40 hourly years, database included", seconds(_join, 3), "s", at_most=2)
        with transaction() as session:
            time_s, level_m = level_series(session, "S", _AS_OF).columns()
    time_s, level_m = time_s[:_PEER_HOURS], level_m[:_PEER_HOURS]
    yield Figure("The tide of five years", seconds(lambda: split_levels(LevelSeries(time_s, level_m))), "s")
    times = np.asarray(time_s, "datetime64[s]")
    yield Figure(
        "  by utide", seconds(lambda: utide.solve(times, level_m, lat=35, conf_int="none", verbose=False)), "s"
    )


def _join() -> None:
    with transaction() as session:
        session.execute(text("TRUNCATE cached_joint_climates"))
    with transaction() as session:
        pair = load_pair(session, station_climates(session, _AS_OF, Settings()), "S", "S", lambda _: 0.0)
    if pair is None or pair.climate.source != "record":
        raise RuntimeError("the records gave no joint climate")
