"""Loads what the engine needs to know of beaches. Nothing here writes."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import fields
from datetime import UTC, date, datetime, time

import numpy as np
from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from engine.assets import Shore
from engine.beaches import BeachAssumptions, BeachCase, Transect, WaveDays
from engine.messages import Message
from engine.times import DAY_S, day_number
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.register import find_asset
from service.assets.tables import Asset
from service.errors import NotFoundError
from service.repairs.tables import Repair
from service.waves.daily import daily_waves
from service.waves.nearest import Stations

_SHORE_COLUMNS = [field.name for field in fields(Shore)]

_DIGESTS = text("""
    SELECT t.asset_id, md5(string_agg(
        ROW(t.transect, t.beach_slope, t.allowed_retreat_m, p.surveys, p.total)::text, '' ORDER BY t.transect))
    FROM transects t, LATERAL (
        SELECT count(*) AS surveys,
               sum(hashfloat8extended(position_m + 1e6, (date_part('epoch', surveyed_at) * 1000)::bigint)) AS total
        FROM shoreline_positions
        WHERE asset_id = t.asset_id AND transect = t.transect AND surveyed_at <= :last
    ) p
    WHERE t.asset_id = ANY(:ids)
    GROUP BY t.asset_id
""")
_TRANSECTS = text("""
    SELECT t.asset_id, t.transect, t.beach_slope, t.allowed_retreat_m, (
        SELECT string_agg(float8send(date_part('epoch', surveyed_at)) || float8send(position_m), ''
                          ORDER BY surveyed_at)
        FROM shoreline_positions
        WHERE asset_id = t.asset_id AND transect = t.transect AND surveyed_at <= :last
    )
    FROM transects t
    WHERE t.asset_id = ANY(:ids)
    ORDER BY t.asset_id, t.transect
""")


def find_beach(session: Session, asset_id: str) -> Asset:
    asset = find_asset(session, asset_id)
    if asset.kind != "beach":
        raise NotFoundError(Message("{asset_id} is not a beach.", {"asset_id": asset_id}))
    return asset


def find_transect(case: BeachCase, name: str) -> Transect:
    for transect in case.transects:
        if transect.name == name:
            return transect
    raise NotFoundError(Message("The beach has no transect {name}.", {"name": name}), "transect")


def survey_digests(session: Session, beach_ids: Collection[str], as_of: date) -> dict[str, str]:
    """For each beach, text that changes whenever its transects or its surveys up to `as_of` do."""
    rows = session.execute(_DIGESTS, {"ids": list(beach_ids), "last": _end_of(as_of)})
    return dict.fromkeys(beach_ids, "") | {row.asset_id: row.md5 for row in rows}


def beach_cases(
    session: Session,
    beach_ids: Collection[str],
    as_of: date,
    assumptions: BeachAssumptions,
    waves_of: Callable[[str], WaveDays | None] | None = None,
) -> dict[str, BeachCase]:
    """In a fixed number of queries, and one more for each wave station, unless `waves_of` supplies a station's waves.

    Records later than `as_of` are ignored.
    """
    ids = list(beach_ids)
    transects = _transects(session, ids, as_of)
    nourishments = _nourishments(session, ids, as_of)
    station = Stations.at_hand(session).wave_station.label("wave_station")
    shores = select(Asset.asset_id, station, *map(in_effect, _SHORE_COLUMNS)).select_from(WITH_DEFAULTS)
    rows = session.execute(shores.where(Asset.asset_id.in_(ids))).all()
    waves_of = waves_of or (lambda station: wave_days(session, station, as_of))
    waves = {station: waves_of(station) for station in {row.wave_station for row in rows} if station}
    return {
        asset_id: BeachCase(
            shore=Shore(**dict(zip(_SHORE_COLUMNS, shore, strict=True))),
            as_of_year=as_of.year,
            transects=tuple(transects[asset_id]),
            nourishment_days=tuple(nourishments[asset_id]),
            added_widths_m=tuple(nourishments[asset_id].values()),
            waves=waves.get(station),
            assumptions=assumptions,
        )
        for asset_id, station, *shore in rows
    }


def wave_days(session: Session, station_id: str, as_of: date) -> WaveDays | None:
    """None for a station with no records."""
    daily = daily_waves(session, station_id, as_of)
    if not daily.day.size:
        return None
    day = daily.day.astype(np.int64)
    hs_m, period_s, direction_deg = columns = np.full((3, day[-1] - day[0] + 1), np.nan)
    columns[:, day - day[0]] = daily.hs_m, daily.tp_s, daily.direction_deg
    return WaveDays(first_day=int(day[0]), hs_m=hs_m, period_s=period_s, direction_deg=direction_deg)


def _end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, UTC)


def _transects(session: Session, ids: list[str], as_of: date) -> dict[str, list[Transect]]:
    by_beach = defaultdict(list)
    for asset_id, name, slope, allowed_m, packed in session.execute(_TRANSECTS, {"ids": ids, "last": _end_of(as_of)}):
        seconds, position_m = np.frombuffer(packed or b"", ">f8").astype(float).reshape(-1, 2).T
        by_beach[asset_id].append(
            Transect(
                name=name, days=seconds / DAY_S, position_m=position_m, beach_slope=slope, allowed_retreat_m=allowed_m
            )
        )
    return by_beach


def _nourishments(session: Session, ids: list[str], as_of: date) -> dict[str, dict[float, float | None]]:
    """Each beach's added widths by day. Records of one day are one nourishment, as wide as the widest."""
    key = (Repair.asset_id, Repair.completed_on)
    repairs = select(*key, func.max(Repair.added_width_m)).group_by(*key).order_by(Repair.completed_on)
    by_beach: dict[str, dict[float, float | None]] = defaultdict(dict)
    for asset_id, day, width_m in session.execute(
        repairs.where(Repair.asset_id.in_(ids), Repair.completed_on <= as_of, ~Repair.archived)
    ):
        by_beach[asset_id][float(day_number(day))] = width_m
    return by_beach
