"""Holds isolated spikes for review. The thresholds are assumptions, set so that no storm in the test records is held.

A height is a spike if it stands far above the records on both sides of it, and above the station's usual storms.
Where a neighbour is missing or hours away, a real storm can look isolated, so it takes much more.
"""

from typing import Any

from sqlalchemy import text
from sqlalchemy.orm import Session

from engine.messages import Message
from service.imports.report import Report

NEAR_HOURS = 3
NEAR_RATIO, FAR_RATIO = 2, 4
MARGIN_M = 1
NEAR_OVER_USUAL, FAR_OVER_USUAL = 1.25, 3
USUAL_QUANTILE = 0.99
_LISTED = 5

_ISOLATED = text(
    f"""SELECT o.station_id, w.time, w.hs_m, w.near
        FROM owners o, LATERAL (
            SELECT time, hs_m, greatest(lag(hs_m) OVER run, lead(hs_m) OVER run) AS beside,
                   lead(time) OVER run - lag(time) OVER run <= '{2 * NEAR_HOURS} hours' AS near
            FROM wave_records
            WHERE station_id = o.station_id AND time BETWEEN o.first - interval '7 days' AND o.last + interval '7 days'
            WINDOW run AS (ORDER BY time)
        ) AS w
        WHERE w.hs_m > w.beside * CASE WHEN w.near THEN {NEAR_RATIO} ELSE {FAR_RATIO} END + {MARGIN_M}"""
)
# The suspects are left out of the quantile, or in a short record they would set it.
_USUAL = text(
    f"""SELECT percentile_disc({USUAL_QUANTILE}) WITHIN GROUP (ORDER BY hs_m) FROM wave_records
        WHERE station_id = :station AND NOT held AND time <> ALL(:times)"""
)
_HOLD = text(
    """UPDATE wave_records t SET held = true
       WHERE station_id = :station AND time = ANY(:times) AND NOT held
         AND (import_id = :import_id
              OR (station_id, time) IN (SELECT station_id, time FROM revised WHERE hs_m <> old_hs_m AND held <> 0))
         AND NOT EXISTS (SELECT FROM staged JOIN owners USING (owner)
                         WHERE station_id = t.station_id AND time = t.time AND held = 0)
       RETURNING time, hs_m"""
)


def hold_spikes(session: Session, import_id: int, report: Report) -> None:
    """Judges only heights that this import added or changed, and that its `held` column does not vouch for."""
    suspects: dict[str, list[Any]] = {}
    for row in session.execute(_ISOLATED):
        suspects.setdefault(row.station_id, []).append(row)
    held: list[Any] = []
    for station, rows in suspects.items():
        usual_m = session.scalar(_USUAL, {"station": station, "times": [row.time for row in rows]}) or 0
        if times := [
            row.time for row in rows if row.hs_m > usual_m * (NEAR_OVER_USUAL if row.near else FAR_OVER_USUAL)
        ]:
            held += session.execute(_HOLD, {"station": station, "times": times, "import_id": import_id}).all()
    report.held = len(held)
    if held:
        largest = sorted(held, key=lambda row: -row.hs_m)[:_LISTED]
        examples = [f"{row.hs_m:g} m ({row.time:%Y-%m-%d %H:%M} UTC)" for row in largest]
        report.warn(
            Message(
                "Isolated spikes held for review: {count:,}. They enter no calculation unless released on the "
                "station's page. The largest: {examples}.",
                {"count": len(held), "examples": examples},
            )
        )
