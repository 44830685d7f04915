"""Runs in a process of its own: takes one place's series out of a NetCDF file."""

import re
import tempfile
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from engine.messages import InputError, Message
from engine.waves.climate import TP_PER_TM10
from service.imports import limits
from service.imports.formats.era5 import PEAK_FROM_MEAN
from service.imports.kinds import KINDS
from service.imports.options import ImportOptions
from service.imports.reading.headings import recognise
from service.imports.reading.model import NotATable, Reading
from service.imports.report import Report

_STANDARD_NAMES = {
    "sea_surface_wave_significant_height": "hs_m",
    "significant_height_of_wind_and_swell_waves": "hs_m",
    "sea_surface_wave_period_at_variance_spectral_density_maximum": "tp_s",
    "sea_surface_wave_zero_upcrossing_period": "tz_s",
    "sea_surface_wave_mean_period_from_variance_spectral_density_second_frequency_moment": "tz_s",
    "sea_surface_wave_significant_period": "t13_s",
    "sea_surface_wave_from_direction": "direction_deg",
    "sea_surface_wave_to_direction": "direction_deg",
    "sea_surface_wave_from_direction_at_variance_spectral_density_maximum": "direction_deg",
    "sea_surface_height": "level_m",
    "sea_surface_height_above_geoid": "level_m",
    "sea_surface_height_above_mean_sea_level": "level_m",
    "sea_surface_height_above_reference_datum": "level_m",
    "water_surface_height_above_reference_datum": "level_m",
}
_FARTHEST_DEG = 2
_STEPS_SAMPLED = 24
_OTHER_QUANTITY = re.compile(
    "^wind_|sea_water_velocity|sea_surface_(primary_|secondary_)?(swell|wind)_wave|maximum_height"
)
_ECMWF_HEIGHT = "Significant height of combined wind waves and swell"
_BAD_FLAG = re.compile("bad|fail|missing|questionable|suspect")


@dataclass
class Series:
    """`columns` maps each heading to its unit and to a scratch file of its values."""

    columns: dict[str, tuple[str, Path]] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    zone_is_stated: bool = False


def unload_series(path: Path, folder: Path, kind: str, options: ImportOptions) -> Series:
    reading, series = Reading(KINDS[kind], options, Report(kind), folder), Series()
    with _opened(path) as data:
        chosen = _variables(data, reading)
        if reading.kind.measure not in chosen:
            values = {"kind": kind, "names": list(data.variables)[:30]}
            raise NotATable(Message("No variable holds {kind}, among: {names}. Name one with --map.", values))
        measure = chosen[reading.kind.measure]
        time = _time_of(data, measure)
        place = _place(data, measure, time.dimensions[0], options.point, series.notes)
        series.zone_is_stated = bool(re.search(r"(Z|UTC|[ \d][+-]\d\d?:\d\d)\s*$", time.units))
        series.zone_is_stated |= str(getattr(measure, "long_name", "")) == _ECMWF_HEIGHT
        if not hasattr(measure, "units"):
            series.notes.append(Message("{name} states no unit, so it was read in metres.", {"name": measure.name}))
        columns = {"time": ("", _times(time))}
        for name, variable in chosen.items():
            if time.dimensions[0] in variable.dimensions:
                heading = variable.name if variable.name in options.columns else name
                cells = _values(data, variable, time.dimensions[0], place, series.notes)
                columns[heading] = getattr(variable, "units", ""), _as_ours(name, variable, cells, series.notes)
        if unused := [
            v.name
            for v in data.variables.values()
            if v.dimensions == measure.dimensions and v is not time and all(v is not c for c in chosen.values())
        ]:
            series.notes.append(Message("These variables were not imported: {names}.", {"names": unused[:50]}))
    for heading, (unit, cells) in columns.items():
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as scratch:
            np.save(scratch, cells)
        series.columns[heading] = str(unit), Path(scratch.name)
    return series


def _opened(path: Path) -> Any:
    """On disk, the lost end of a classic file reads as zeros, which unpack to real heights. In memory it fails."""
    import netCDF4

    data = netCDF4.Dataset(path)
    if data.disk_format == "NETCDF3":
        with netCDF4.Dataset("cut short?", memory=np.memmap(path, mode="r").data) as whole:
            for variable in whole.variables.values():
                if variable.size:
                    variable[(-1,) * variable.ndim]
    return data


def _variables(data: Any, reading: Reading) -> dict[str, Any]:
    """For each of our columns: the variable mapped to it, else one that CF names so, else one known by name."""
    ranked = []
    for place, variable in enumerate(data.variables.values()):
        match = recognise(variable.name, reading)
        standard = _STANDARD_NAMES.get(str(getattr(variable, "standard_name", "")))
        if variable.name in reading.options.columns:
            ranked += [(0, 0, place, match.column.name)] if match else []
        elif standard and reading.kind.column(standard):
            ranked.append((1, match.rank if match else 99, place, standard))
        elif match and match.column.quantity and not _is_something_else(variable):
            ranked.append((2, match.rank, place, match.column.name))
        elif variable.name == "mwp" and reading.kind.name == "waves":
            ranked.append((3, 0, place, "tp_s"))
    variables = list(data.variables.values())
    return {name: variables[place] for *_, place, name in sorted(ranked, reverse=True)}


def _is_something_else(variable: Any) -> bool:
    """A short name can mislead: ERA5's `tp` is rainfall, and a `dir` may be the wind's."""
    standard, long = (str(getattr(variable, name, "")).lower() for name in ("standard_name", "long_name"))
    return bool(_OTHER_QUANTITY.search(standard)) or "precipitation" in long


def _time_of(data: Any, measure: Any) -> Any:
    candidates = [
        variable
        for variable in data.variables.values()
        if variable.ndim == 1
        and variable.dimensions[0] in measure.dimensions
        and " since " in str(getattr(variable, "units", ""))
    ]
    if len({variable.dimensions for variable in candidates}) != 1:
        raise InputError(
            Message(
                "{name} does not have one time axis with units like “hours since 1900-01-01”.", {"name": measure.name}
            )
        )
    if candidates[0].size > limits.SERIES_ROWS:
        raise limits.too_many_rows(limits.SERIES_ROWS)
    return min(candidates, key=lambda variable: variable.name not in measure.dimensions)


def _times(time: Any) -> np.ndarray:
    import cftime

    calendar = str(getattr(time, "calendar", "standard")).lower()
    if calendar not in ("standard", "gregorian", "proleptic_gregorian"):
        raise InputError(Message("The calendar “{calendar}” has no real dates.", {"calendar": calendar}))
    counts = np.ma.filled(np.ma.masked_invalid(time[:].astype(float)), np.nan)
    known = ~np.isnan(counts)
    times = np.full(len(counts), np.datetime64("NaT", "s"))
    if known.any():
        # One count is dated by the library, which knows old epochs and offsets. The rest follow from it.
        anchor = int(counts[known][0])
        first, second = cftime.num2date([anchor, anchor + 1000], time.units, calendar)
        seconds = (counts[known] - anchor) * ((second - first) / timedelta(seconds=1000)) + first.microsecond / 1e6
        times[known] = np.datetime64(first.isoformat(timespec="seconds")) + np.round(seconds).astype("m8[s]")
        if times[known].min() < np.datetime64("1600") or times[known].max() > np.datetime64("9000"):
            raise InputError(Message("There is no such date or time."))
    return times


def _place(data: Any, measure: Any, time_axis: str, point: str | None, notes: list[Message]) -> dict[str, int]:
    """The index on each other axis: of the only place with data, or of the one with data nearest to `point`."""
    axes = [axis for axis in measure.dimensions if axis not in (time_axis, "expver")]
    shape = [len(data.dimensions[axis]) for axis in axes]
    if np.prod(shape) == 1:
        return dict.fromkeys(axes, 0)
    wet = np.zeros(shape, bool)
    for step in np.unique(np.linspace(0, len(data.dimensions[time_axis]) - 1, _STEPS_SAMPLED).astype(int)):
        for version in range(len(data.dimensions["expver"]) if "expver" in measure.dimensions else 1):
            index = tuple({time_axis: step, "expver": version}.get(axis, slice(None)) for axis in measure.dimensions)
            wet |= np.isfinite(np.ma.filled(measure[index].astype(float), np.nan))
    if wet.sum() <= 1:
        return dict(zip(axes, map(int, np.unravel_index(wet.argmax(), shape)), strict=True))
    latitude, longitude = (
        _coordinate(data, names, axes, shape) for names in (("latitude", "lat"), ("longitude", "lon"))
    )
    if point is None:
        values = {"count": int(wet.sum()), "latitude": float(latitude[wet][0]), "longitude": float(longitude[wet][0])}
        raise InputError(
            Message("The file holds {count:,} places. Choose one, like --point {latitude:g},{longitude:g}.", values)
        )
    north, east = map(float, point.split(","))
    distance = np.hypot(latitude - north, ((longitude - east + 180) % 360 - 180) * np.cos(np.radians(north)))
    nearest = np.unravel_index(np.where(wet, distance, np.inf).argmin(), shape)
    taken_at = {"latitude": float(latitude[nearest]), "longitude": float(longitude[nearest])}
    if distance[nearest] > _FARTHEST_DEG:
        raise InputError(
            Message("The nearest place with data, {latitude:g},{longitude:g}, is far away. Check --point.", taken_at)
        )
    notes.append(Message("The series was taken at {latitude:g},{longitude:g}, the nearest place with data.", taken_at))
    return dict(zip(axes, map(int, nearest), strict=True))


def _coordinate(data: Any, names: tuple[str, ...], axes: list[str], shape: list[int]) -> np.ndarray:
    for variable in data.variables.values():
        named = variable.name.lower() in names or str(getattr(variable, "standard_name", "")) in names
        if (
            named
            and variable.dimensions
            and [axis for axis in axes if axis in variable.dimensions] == list(variable.dimensions)
        ):
            sizes = [size if axis in variable.dimensions else 1 for axis, size in zip(axes, shape, strict=True)]
            return np.broadcast_to(np.asarray(variable[:], float).reshape(sizes), shape)
    raise InputError(Message("The file holds several series and no positions to choose by: {axes}.", {"axes": axes}))


def _along_time(variable: Any, time_axis: str, place: dict[str, int]) -> np.ndarray:
    """ERA5 splits final and provisional values along `expver`. The final ones come first."""
    values = variable[
        tuple(slice(None) if axis in (time_axis, "expver") else place.get(axis, 0) for axis in variable.dimensions)
    ]
    single = values.dtype == np.float32
    values = np.ma.filled(values.astype(float), np.nan)
    if "expver" in variable.dimensions:
        versions = values if variable.dimensions.index("expver") < variable.dimensions.index(time_axis) else values.T
        values = versions[np.isfinite(versions).argmax(axis=0), np.arange(versions.shape[1])]
    return np.round(values, 5) if single else values


def _values(data: Any, variable: Any, time_axis: str, place: dict[str, int], notes: list[Message]) -> np.ndarray:
    """With NaN where a CF quality flag calls the value bad."""
    values = _along_time(variable, time_axis, place)
    for name in str(getattr(variable, "ancillary_variables", "")).split():
        flag = data.variables.get(name)
        if (
            flag is not None
            and {"flag_values", "flag_meanings"} <= set(flag.ncattrs())
            and time_axis in flag.dimensions
        ):
            meanings = zip(np.atleast_1d(flag.flag_values), flag.flag_meanings.lower().split(), strict=False)
            bad = np.isin(
                _along_time(flag, time_axis, place), [code for code, word in meanings if _BAD_FLAG.search(word)]
            )
            if count := int((bad & ~np.isnan(values)).sum()):
                notes.append(
                    Message(
                        "{count:,} values of {name} are flagged as bad, and count as blank.",
                        {"count": count, "name": variable.name},
                    )
                )
            values[bad] = np.nan
    return values


def _as_ours(name: str, variable: Any, values: np.ndarray, notes: list[Message]) -> np.ndarray:
    if name == "tp_s" and variable.name == "mwp":
        notes.append(PEAK_FROM_MEAN)
        return np.round(values * TP_PER_TM10, 5)
    if name == "direction_deg" and "_to_direction" in str(getattr(variable, "standard_name", "")):
        notes.append(Message("The directions were turned round, from where waves go to where they come from."))
        half_turn = np.pi if str(getattr(variable, "units", "")).startswith("rad") else 180
        return (values + half_turn) % (2 * half_turn)
    return np.where(
        (values < 0) & (values >= -180) & (name == "direction_deg") & (values != -99.9), values + 360, values
    )
