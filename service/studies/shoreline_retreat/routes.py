"""The three routes of `shoreward study shoreline-retreat`."""

import math
import os
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import TypeVar

import numpy as np

from engine.assets import Shore
from engine.beaches import BeachAssumptions, BeachCase, Transect, WaveDays, cross_shore, longshore
from engine.beaches.fits import ANNUAL_FITS, PEAK_FITS, bootstrapped, over_samples, return_retreats
from engine.beaches.one_line import Coast, Groyne
from engine.beaches.routes import assess_beach
from engine.beaches.surveys import survey_error_m
from engine.beaches.wave_route import model_warnings
from engine.messages import InputError, Message
from engine.probability.arrays import Array
from engine.structures.ranges import Range, range_warnings
from engine.waves.transformation import deep_water_length_m
from service.errors import TooLargeError
from service.shorelines.statistics import iso_dates, plain_fits, statistics_of
from service.studies.base import Progress, Result
from service.studies.extrapolation import extrapolation_warnings
from service.studies.shoreline_retreat.inputs import ShorelineRetreatInput, WaveRecord, WeibullWaves

MAX_CELLS = 1000
MAX_SAMPLE_YEARS = 100_000
MAX_CELL_YEARS = 4_000_000
_MOST_WORKERS = 4

_Value = TypeVar("_Value")


def run_longshore(inputs: ShorelineRetreatInput, progress: Progress) -> Result:
    coast = _coast(inputs)
    position_m = coast.length_m if inputs.position_m is None else inputs.position_m
    if position_m > coast.length_m:
        raise InputError(Message("This is beyond the end of the beach."), "position_m")
    climate = _climate(inputs)
    run = longshore.simulate(
        coast,
        climate,
        position_m,
        years=inputs.years,
        samples=inputs.samples,
        seed=inputs.seed,
        reference=inputs.reference,
        workers=min(os.cpu_count() or 1, _MOST_WORKERS),
        progress=progress,
    )
    samples = dict.fromkeys(ANNUAL_FITS, run.annual_maxima_m) | dict.fromkeys(PEAK_FITS, run.peaks_m)
    fits = {
        name: over_samples(return_retreats(name, values, inputs.years, inputs.return_periods))
        for name, values in samples.items()
    }
    low_m, high_m = np.quantile(run.last_shoreline_m, [0.05, 0.95], axis=0)
    return {
        "return_periods": inputs.return_periods,
        "fits": plain_fits(fits),
        "samples": inputs.samples,
        "years": inputs.years,
        "position_m": position_m,
        "waves": asdict(climate) if isinstance(climate, longshore.WeibullClimate) else None,
        "peaks_per_sample": np.count_nonzero(~np.isnan(run.peaks_m)) / inputs.samples,
        "mean_position_m": float(run.mean_position_m.mean()),
        "largest_sand_change_m3": float(
            np.abs(run.last_shoreline_m.sum(1)).max() * coast.cell_m * coast.closure_depth_m
        ),
        "last_shoreline": {
            "distance_m": ((np.arange(coast.cells) + 0.5) * coast.cell_m).tolist(),
            "position_m": run.last_shoreline_m.mean(axis=0).tolist(),
            "low_m": low_m.tolist(),
            "high_m": high_m.tolist(),
        },
        "first_sample_position_m": run.example_position_m.round(2).tolist(),
        "warnings": _longshore_warnings(inputs, float(run.mean_position_m.mean()), run.annual_maxima_m),
    }


def _longshore_warnings(inputs: ShorelineRetreatInput, mean_position_m: float, annual_maxima_m: Array) -> list[Message]:
    warnings = extrapolation_warnings(inputs.return_periods, inputs.years)
    if inputs.waves and inputs.closure_depth_m:
        warnings += range_warnings(_wave_ranges(inputs.waves, inputs.closure_depth_m))[0]
    if inputs.waves and abs(inputs.waves.direction_mean_deg) + inputs.waves.direction_sd_deg > 45:
        warnings.append(
            Message("Many waves come from outside the one-line model's range, 45° each side of the normal.")
        )
    if abs(mean_position_m) > max(float(np.abs(annual_maxima_m).mean()) / 2, 1.0):
        warnings.append(
            Message(
                "A net drift moves the shoreline here by {shift:+.0f} m on average, so the fits may "
                "describe no steady state.",
                {"shift": mean_position_m},
            )
        )
    return warnings


def _wave_ranges(waves: WeibullWaves, closure_depth_m: float) -> list[Range]:
    mean_m = max(waves.weibull_location_m + waves.weibull_scale_m * math.gamma(1 + 1 / waves.weibull_shape), 0.0)
    model, steepness = Message("the one-line model"), mean_m / deep_water_length_m(waves.period_s)
    return [
        Range(Message("The wave steepness"), steepness, 0, 0.08, model),
        Range(Message("The mean wave height over closure_depth_m"), mean_m / closure_depth_m, 0, 0.78, model),
    ]


def run_cross_shore(inputs: ShorelineRetreatInput, progress: Progress) -> Result:
    case, waves = _case(inputs), _wave_days(_required(inputs.record, "record"))
    forcing = cross_shore.forcing_of(waves)
    if forcing is None:
        raise InputError(_too_short(), "record")
    model = cross_shore.default_model(forcing, case.assumptions)
    model = cross_shore.calibrate(
        model, forcing, waves.first_day, case.transects, case.nourishment_days, survey_error_m(case)
    )
    threshold_m = inputs.storm_threshold_m or cross_shore.storm_threshold_m(forcing, case.assumptions.storm_threshold_m)
    starts = cross_shore.storm_starts(forcing, threshold_m, inputs.storm_calm_days)
    if starts.size < 3:
        raise InputError(
            Message(
                "A threshold of {threshold:.2f} m splits the record into {count} storms. Choose one nearer the median "
                "height, {median:.2f} m.",
                {"threshold": threshold_m, "count": starts.size, "median": cross_shore.storm_threshold_m(forcing, 0.0)},
            ),
            "storm_threshold_m",
        )
    retreat_m = cross_shore.retreat_series_m(model, forcing)
    worst = cross_shore.largest_storms(retreat_m, starts, forcing.years)
    rng = np.random.default_rng(inputs.seed)
    fits = {n: bootstrapped(n, retreat_m[None, worst], forcing.years, inputs.return_periods, rng) for n in PEAK_FITS}
    return {
        "return_periods": inputs.return_periods,
        "fits": plain_fits(fits),
        "years": forcing.years,
        "storm_threshold_m": threshold_m,
        "storms": starts.size,
        "model": asdict(model),
        "largest_storms": [
            {"day": day, "retreat_m": value}
            for day, value in zip(iso_dates(worst + waves.first_day), retreat_m[worst].tolist(), strict=True)
        ],
        "first_day": iso_dates(np.array([waves.first_day]))[0],
        "daily_retreat_m": retreat_m.round(2).tolist(),
        "warnings": [
            *model_warnings(model, forcing.years),
            *extrapolation_warnings(inputs.return_periods, forcing.years),
        ],
    }


def run_surveys(inputs: ShorelineRetreatInput, progress: Progress) -> Result:
    _required(inputs.surveys, "surveys")
    case = _case(inputs)
    statistics = statistics_of(case, case.transects[0], inputs.return_periods)
    years = float(np.ptp(case.transects[0].days)) / 365.25
    return statistics | {
        "warnings": [*assess_beach(case).warnings, *extrapolation_warnings(inputs.return_periods, years)]
    }


def _required(value: _Value | None, field: str) -> _Value:
    if value is None:
        raise InputError(Message("This route needs it."), field)
    return value


def _too_short() -> Message:
    return Message("The record needs waves on at least {days} days.", {"days": cross_shore.LEAST_WAVE_DAYS})


def _days(dates: Sequence[date]) -> Array:
    return np.array(dates, dtype="datetime64[D]").astype(float)


def _case(inputs: ShorelineRetreatInput) -> BeachCase:
    assumptions = BeachAssumptions(
        response_per_wave_height=inputs.response_per_wave_height,
        recovery_days=inputs.recovery_days,
        erosion_ratio=inputs.erosion_ratio,
    )
    surveys = inputs.surveys
    if surveys is None:
        return BeachCase(shore=Shore(), as_of_year=0, assumptions=assumptions)
    if len(surveys.surveyed_on) != len(surveys.position_m):
        raise InputError(Message("Give one position for each date."), "surveys.position_m")
    return BeachCase(
        shore=Shore(survey_error_m=surveys.survey_error_m),
        as_of_year=max((day.year for day in surveys.surveyed_on), default=0),
        transects=(Transect(name="", days=_days(surveys.surveyed_on), position_m=np.array(surveys.position_m)),),
        nourishment_days=tuple(_days(surveys.nourished_on).tolist()),
        seed=inputs.seed,
        assumptions=assumptions,
    )


def _coast(inputs: ShorelineRetreatInput) -> Coast:
    length_m = _required(inputs.length_m, "length_m")
    cells = round(length_m / inputs.cell_m) if inputs.cell_m else 40
    if not 2 <= cells <= MAX_CELLS:
        raise InputError(Message("The beach must have from 2 to {limit:,} cells.", {"limit": MAX_CELLS}), "cell_m")
    sample_years = inputs.samples * inputs.years
    if sample_years > MAX_SAMPLE_YEARS or sample_years * cells > MAX_CELL_YEARS:
        limits = {"years": MAX_SAMPLE_YEARS, "cells": MAX_CELL_YEARS}
        raise TooLargeError(
            Message("Samples × years may be at most {years:,}, and that × cells at most {cells:,}.", limits), "samples"
        )
    if any(groyne.position_m > length_m for groyne in inputs.groynes):
        raise InputError(Message("This is beyond the end of the beach."), "groynes")
    return Coast(
        length_m=length_m,
        cells=cells,
        closure_depth_m=_required(inputs.closure_depth_m, "closure_depth_m"),
        transport_coefficient=inputs.transport_coefficient,
        start=inputs.start,
        end=inputs.end,
        groynes=tuple(Groyne(groyne.position_m, groyne.bypass) for groyne in inputs.groynes),
    )


def _climate(inputs: ShorelineRetreatInput) -> longshore.Climate:
    if inputs.record is None and inputs.waves is not None:
        if inputs.sampling == "resample":
            raise InputError(Message("Resampling needs a record."), "sampling")
        return longshore.WeibullClimate(**inputs.waves.model_dump())
    if inputs.record is None or inputs.waves is not None:
        raise InputError(Message("Give either waves or record."), "waves")
    record = longshore.directional_record(_wave_days(inputs.record), _required(inputs.facing_deg, "facing_deg"))
    if record.day.size < cross_shore.LEAST_WAVE_DAYS:
        raise InputError(_too_short(), "record.direction_deg")
    if not (np.abs(record.angle_deg) < 90).any():
        raise InputError(Message("None of the record's waves come onshore."), "facing_deg")
    if inputs.sampling == "weibull":
        return longshore.fit_climate(record, balanced=inputs.balanced)
    return longshore.resampled_climate(record, inputs.block_days, balanced=inputs.balanced)


def _wave_days(record: WaveRecord) -> WaveDays:
    if (record.station is None) == (record.hs_m is None):
        raise InputError(Message("Give either station or hs_m."), "record")
    if record.station is not None:
        return _stored_waves(record.station)
    hs_m = np.array(record.hs_m, dtype=float)
    period_s, direction_deg = (
        np.full(hs_m.size, np.nan) if values is None else np.array(values, dtype=float)
        for values in (record.period_s, record.direction_deg)
    )
    if not hs_m.size == period_s.size == direction_deg.size:
        raise InputError(Message("The lists must be of one length."), "record")
    first_day = int(_days([_required(record.first_day, "record.first_day")])[0])
    return WaveDays(first_day=first_day, hs_m=hs_m, period_s=period_s, direction_deg=direction_deg)


def _stored_waves(station_id: str) -> WaveDays:
    """The one input that opens the database, so no other waits for its driver to load."""
    from service.database.connection import transaction
    from service.shorelines.cases import wave_days

    with transaction("study") as session:
        waves = wave_days(session, station_id, date.max)
    if waves is None:
        raise InputError(Message("Station {station} has no wave records.", {"station": station_id}), "record.station")
    return waves
