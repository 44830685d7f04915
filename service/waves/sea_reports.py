"""The tables, plots and sentences of a station's tide and surge, and of storms as height against level."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.messages import Message
from engine.probability.arrays import floats
from engine.sea import TideTable
from engine.sea.climate import Contour, RecordedStorm
from service.reports.blocks import Plot, Series, Table
from service.waves.pairs import JointStorms
from service.waves.tables import Station
from service.waves.tides import HighestSurge, Tides

_MAIN_CONSTITUENTS = 8
_LEVEL, _PERIOD = Message("Still water level (m)"), Message("Return period (years)")


def tide_datum_note(station: Station, tides: Tides | None, base_year: int) -> Message:
    """A tide table alone is taken to stand at the sea level of the base year."""
    typed_in_use = station.mean_level_m is not None and (tides is None or tides.missing)
    year = tides.sea_level_of.year if tides and tides.sea_level_of and not typed_in_use else base_year
    return _datum_note(station.station_id, year, station.datum_offset_m)


def joint_datum_note(storms: JointStorms) -> Message:
    return _datum_note(storms.level_station, storms.sea_level_year, storms.datum_offset_m)


def _datum_note(station_id: str, year: int, offset_m: float | None) -> Message:
    values = {"station": station_id, "year": year, "offset": offset_m}
    where = Message("Levels are on the datum of station {station}, at the mean sea level of {year}.", values)
    if offset_m is None:
        assets = Message("No datum offset is entered, so the assets' datum is assumed to be the same.")
    elif offset_m:
        assets = Message("Add {offset:+.2f} m for the assets' datum.", values)
    else:
        assets = Message("The assets' datum is the same.")
    return Message("{first} {rest}", {"first": where, "rest": assets})


def tide_level_table(tides: Tides | None, typed: TideTable | None) -> Table | None:
    """What the record gives and what was entered, side by side."""
    columns: list[tuple[Message, list[float | None]]] = []
    if tides and tides.constituents:
        columns.append((Message("From the record"), [tides.mean_level_m, tides.spring_high_water_m, None]))
    if typed and typed.tides_m:
        columns.append((Message("Entered"), [typed.mean_level_m, typed.spring_high_water_m, typed.neap_high_water_m]))
    labels = Message("Mean sea level (m)"), Message("Spring high water (m)"), Message("Neap high water (m)")
    rows = [
        [label, *map(_metres, levels)]
        for label, *levels in zip(labels, *(levels for _, levels in columns), strict=True)
        if any(level is not None for level in levels)
    ]
    return Table(Message("Astronomical tide"), ["", *(title for title, _ in columns)], rows) if rows else None


def tide_notes(tides: Tides | None, typed: TideTable | None) -> list[Message]:
    if not (tides and tides.constituents):
        return []
    notes = [Message("The record's spring high water is the mean of each fortnight's highest tide, without weather.")]
    if typed and typed.tides_m and tides.missing:
        notes.append(Message("Assessments use the tide entered, as the record shows no surges."))
    elif typed and typed.tides_m:
        notes.append(Message("Assessments use the record's tide, and not the one entered."))
    if typed and typed.return_levels and tides.return_levels:
        notes.append(Message("Assessments use the return levels entered in place of those fitted."))
    return notes


def constituent_table(tides: Tides | None) -> Table | None:
    if not (tides and tides.constituents):
        return None
    columns = [Message("Constituent"), Message("Amplitude (m)"), Message("Phase, UTC (°)")]
    main = tides.constituents[:_MAIN_CONSTITUENTS]
    rows: list[list[Any]] = [[each.name, round(each.amplitude_m, 3), round(each.phase_deg, 1)] for each in main]
    return Table(Message("Main tidal constituents"), columns, rows)


def surge_note(surge: HighestSurge) -> Message:
    values = {"height": surge.height_m, "time": f"{surge.time:%Y-%m-%d %H:%M} UTC"}
    return Message("The highest surge stood {height:.2f} m above the tide, at {time}.", values)


def surge_plot(surge: HighestSurge) -> Plot:
    series = [
        Series(Message("Water level"), surge.time_s, surge.level_m),
        Series(Message("Astronomical tide"), surge.time_s, surge.tide_m, "dashed"),
        Series(Message("Surge"), surge.time_s, surge.surge_m),
    ]
    return Plot(Message("Highest surge on record"), Message("Date"), Message("Level (m)"), series, "time")


def return_level_table(tides: Tides | None, typed: TideTable | None) -> Table | None:
    fitted = {row.return_period_years: row for row in (tides.return_levels if tides else ())}
    entered = dict(typed.return_levels if typed else ())
    columns, rows = [_PERIOD], list[list[Any]]([years] for years in sorted({*fitted, *entered}))
    if fitted:
        columns += [Message("Level (m)"), Message("90% interval (m)"), Message("Surge alone (m)")]
        for row in rows:
            found = fitted[row[0]]
            row += [_metres(found.level_m), f"{found.low_m:.2f} – {found.high_m:.2f}", _metres(found.surge_m)]
    if entered:
        columns.append(Message("Entered (m)"))
        for row in rows:
            row.append(entered.get(row[0]))
    return Table(Message("Still-water return levels"), columns, rows) if rows else None


def return_level_plot(tides: Tides | None, typed: TideTable | None) -> Plot | None:
    series = []
    if tides and tides.return_levels:
        years, level_m, low_m, high_m = zip(
            *((row.return_period_years, row.level_m, row.low_m, row.high_m) for row in tides.return_levels), strict=True
        )
        recorded = tides.recorded_levels
        series += [
            Series(Message("Fitted"), years, level_m, low=low_m, high=high_m),
            Series(
                Message("Observed"), [p.return_period_years for p in recorded], [p.level_m for p in recorded], "points"
            ),
        ]
    if typed and typed.return_levels:
        years, level_m = zip(*typed.return_levels, strict=True)
        series.append(Series(Message("Entered"), years, level_m, "points"))
    return Plot(Message("Still-water return levels"), _PERIOD, _LEVEL, series, "log") if series else None


def joint_plot(recorded: Sequence[RecordedStorm], contours: Sequence[Contour], lines: Sequence[Series] = ()) -> Plot:
    """Contours fall straight down to low water, so they and the other `lines` are cut below the storms."""
    yearly_m = contours[0].level_m
    floor_m = min([(max(yearly_m) + min(yearly_m)) / 2, *(storm.level_m for storm in recorded)])
    drawn = [
        Series(Message("{years:g}-year contour", {"years": contour.years}), contour.hs_m, contour.level_m)
        for contour in contours
    ]
    ceiling_m = max(contours[-1].level_m) + 0.25 * (max(contours[-1].level_m) - floor_m)
    series = [_between(line, floor_m, ceiling_m) for line in (*lines, *drawn)]
    series = [line for line in series if line.x]
    if recorded:
        heights_m, levels_m = [storm.hs_m for storm in recorded], [storm.level_m for storm in recorded]
        series.insert(0, Series(Message("Recorded storms"), heights_m, levels_m, "points"))
    return Plot(Message("Waves and levels together"), Message("Offshore wave height (m)"), _LEVEL, series)


def joint_notes(storms: JointStorms) -> list[Message]:
    if storms.kendall_tau is None:
        return storms.basis
    tau = Message(
        "Kendall's τ between a storm's peak height and its surge is {tau:.2f}: 0 is no dependence, and 1 is complete.",
        {"tau": storms.kendall_tau},
    )
    return [*storms.basis, tau]


def contour_table(contours: Sequence[Contour]) -> Table:
    """Five points of each contour, for the terminal."""
    rows = []
    for contour in contours:
        last = len(contour.hs_m) - 2  # the point after it only closes the line
        for place in sorted({round(last * share) for share in (0, 0.25, 0.5, 0.75, 0.9)}):
            rows.append([contour.years, round(contour.hs_m[place], 2), _metres(contour.level_m[place])])
    return Table(Message("Joint exceedance"), [_PERIOD, Message("Offshore wave height (m)"), _LEVEL], rows)


def _between(line: Series, low: float, high: float) -> Series:
    """The part of a line, whose y only rises or only falls, that lies between these values of y."""
    x, y = floats(line.x), np.array(line.y, float)
    order = slice(None, None, 1 if len(y) and y[0] < y[-1] else -1)
    x, y = x[order], y[order]
    if not len(y) or y[-1] < low or y[0] > high:
        return replace(line, x=[], y=[])
    x = np.where(y < low, np.interp(low, y, x), np.where(y > high, np.interp(high, y, x), x))
    return replace(line, x=x.round(3).tolist(), y=y.clip(low, high).round(3).tolist())


def _metres(level_m: float | None) -> float | None:
    return None if level_m is None else round(level_m, 2)
