"""A station's climate in full, as the API, the page and the command line all show it."""

from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from engine.messages import Message
from engine.waves.climate import StormClimate
from engine.waves.days import Days
from engine.waves.levels import level_statistics
from service.reports.blocks import Table
from service.settings.model import Settings
from service.waves.analysis import RETURN_PERIODS_YEARS, analyse, threshold_plot
from service.waves.climates import StationStorms, fit_choice, station_storms
from service.waves.pairs import StationPairs
from service.waves.summaries import read_days
from service.waves.tables import Station
from service.waves.tides import describe_tides

_STORMS_LISTED = 10
_SCANNED_PER_FITTED = 3


def describe_climate(session: Session, station: Station, as_of: date, settings: Settings) -> dict[str, Any]:
    """With `describe_sea`, the keys are those of the API's `Climate`."""
    storms = station_storms(session, station, as_of, settings)
    record, climate = storms.record, storms.climate
    level_days = read_days(session, station.station_id, "levels", as_of)
    analysis = _analysis(station, storms)
    largest = record.peaks[np.argsort(-record.peaks["peak_hs_m"], kind="stable")[:_STORMS_LISTED]]
    known = Message("The climate passes through known return values.") if climate else None
    return {
        "station_id": station.station_id,
        "as_of": as_of,
        "records": int(record.days["records"].sum()),
        "years_observed": record.years_observed,
        "climate": climate and climate.to_json(),
        "summary": analysis["summary"] if analysis else known,
        "missing": storms.missing,
        "warnings": storms.warnings,
        "return_values": _return_values(climate, analysis) if climate else [],
        "largest_storms": _storms(largest, climate),
        "analysis": analysis,
        "levels": level_statistics(level_days) if len(level_days) else None,
    }


def describe_sea(session: Session, station_id: str, as_of: date, settings: Settings) -> dict[str, Any]:
    """The slower part, which reads every hour of the records."""
    pairs = StationPairs(session, station_id, as_of, settings)
    return {
        "tides": describe_tides(session, station_id, pairs.own),
        "joint_climates": [pairs.storms(pair) for pair in pairs.pairs],
    }


def return_value_table(described: dict[str, Any]) -> Table:
    columns = [Message("Return period (years)"), Message("Height (m)"), Message("95% interval (m)")]
    rows: list[list[Any]] = [
        [
            row["return_period_years"],
            round(row["hs_m"], 2),
            None if row["low_m"] is None else f"{row['low_m']:.1f} – {row['high_m']:.1f}",
            round(row["tp_s"], 1),
        ]
        for row in described["return_values"]
    ]
    return Table(Message("Offshore return values"), [*columns, Message("Peak period (s)")], rows)


def level_facts(described: dict[str, Any]) -> list[tuple[Message, Any]]:
    levels = described["levels"]
    fortnight_m = levels.spring_high_water_m
    facts: list[tuple[Message, Any]] = [
        (Message("Years observed"), round(levels.years_observed, 2)),
        (Message("Mean of the last five years (m)"), round(levels.mean_level_m, 2)),
        (Message("Usual highest of a fortnight, weather included (m)"), fortnight_m and round(fortnight_m, 2)),
        (Message("Highest level (m)"), levels.highest_level_m),
    ]
    if trend := levels.trend:
        rise, low, high = (1000 * m for m in (trend.rise_m_per_year, trend.low_m_per_year, trend.high_m_per_year))
        figures = {"rise": rise, "low": low, "high": high}
        text = Message("{rise:.1f} mm a year (95% interval {low:.1f} to {high:.1f})", figures)
        facts.append((Message("Sea-level trend"), text))
    return facts


def _analysis(station: Station, storms: StationStorms) -> dict[str, Any] | None:
    if storms.sample is None or storms.fit is None:
        return None
    analysis = analyse(storms.sample, fit_choice(station), storms.fit)
    if storms.sample.threshold is not None:
        # A record, unlike a list of peaks, also shows what a lower threshold would give.
        peaks_m = np.sort(storms.record.peaks["peak_hs_m"])
        analysis["threshold_plot"] = threshold_plot(peaks_m[-_SCANNED_PER_FITTED * len(storms.sample.values) :])
    return analysis


def _return_values(climate: StormClimate, analysis: dict[str, Any] | None) -> list[dict[str, Any]]:
    periods = sorted({*RETURN_PERIODS_YEARS, *(period for period, _ in climate.known_values)})
    heights_m = climate.return_value_m(periods)
    bounds = [analysis[f"return_values_{end}"] if analysis else [None] * len(periods) for end in ("low", "high")]
    rows = zip(periods, heights_m.tolist(), *bounds, climate.tp_s(heights_m).tolist(), strict=True)
    return [dict(zip(("return_period_years", "hs_m", "low_m", "high_m", "tp_s"), row, strict=True)) for row in rows]


def _storms(peaks: Days, climate: StormClimate | None) -> list[dict[str, Any]]:
    rows = peaks[["peak_time_s", "peak_hs_m", "peak_tp_s", "peak_direction_deg"]].tolist()
    frequencies = climate.storms_above(peaks["peak_hs_m"]).tolist() if climate else [0.0] * len(rows)
    return [
        {
            "time": datetime.fromtimestamp(time_s, UTC),
            "hs_m": hs_m,
            "tp_s": round(tp_s, 2),
            "direction_deg": round(direction_deg, 1),
            "return_period_years": 1 / frequency if frequency else None,
        }
        for (time_s, hs_m, tp_s, direction_deg), frequency in zip(rows, frequencies, strict=True)
    ]
