"""The input of `shoreward study shoreline-retreat`."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from engine.beaches import BeachAssumptions
from service.studies.base import StudyInput

MAX_DAYS = 60_000
_DEFAULT = BeachAssumptions()

Day = Annotated[date, Field(ge=date(1800, 1, 1), le=date(2200, 1, 1))]


class WeibullWaves(StudyInput):
    weibull_shape: float = Field(ge=0.5, le=20, description="Shape of the daily deep-water height.")
    weibull_scale_m: float = Field(gt=0, le=10, description="Its scale (m).")
    weibull_location_m: float = Field(0.0, ge=-5, le=10, description="Its least value (m).")
    period_s: float = Field(ge=1, le=30, description="Wave period (s).")
    direction_mean_deg: float = Field(
        0.0, ge=-80, le=80, description="Mean angle to the shore normal; positive drives sand towards the end (°)."
    )
    direction_sd_deg: float = Field(ge=0, le=90, description="Standard deviation of that angle (°).")


class WaveRecord(StudyInput):
    station: str | None = Field(
        None, min_length=1, max_length=200, pattern=r"^[^\x00]+$", description="A stored station, instead of the lists."
    )
    first_day: Day | None = Field(None, description="The date of the first value of the lists.")
    hs_m: list[Annotated[float, Field(ge=0, le=30)] | None] | None = Field(
        None, max_length=MAX_DAYS, description="Significant height on consecutive days (m); null for a gap."
    )
    period_s: list[Annotated[float, Field(gt=0, le=40)] | None] | None = Field(
        None, max_length=MAX_DAYS, description="Period on those days (s). By default 8."
    )
    direction_deg: list[Annotated[float, Field(ge=0, le=360)] | None] | None = Field(
        None, max_length=MAX_DAYS, description="Where the waves come from, clockwise from north (°)."
    )


class SurveyRecord(StudyInput):
    surveyed_on: list[Day] = Field(max_length=MAX_DAYS, description="The date of each survey of one transect.")
    position_m: list[Annotated[float, Field(ge=-1e5, le=1e5)]] = Field(
        max_length=MAX_DAYS, description="The shoreline's position, seaward positive (m)."
    )
    survey_error_m: float | None = Field(None, ge=0, le=100, description="Survey error (m). By default estimated.")
    nourished_on: list[Day] = Field([], max_length=1000, description="The dates of nourishments.")


class GroyneInput(StudyInput):
    position_m: float = Field(gt=0, le=1e6, description="Distance from the start of the beach (m).")
    bypass: float = Field(0.0, ge=0, le=1, description="The share of the transport that goes by.")


class ShorelineRetreatInput(StudyInput):
    route: Literal["longshore", "cross-shore", "surveys"] = Field("longshore", description="Which of Torii's routes.")
    return_periods: list[Annotated[float, Field(gt=1, le=10_000)]] = Field(
        [10.0, 20.0, 30.0], min_length=1, max_length=20, description="Return periods (years)."
    )
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of the random numbers.")

    waves: WeibullWaves | None = Field(None, description="Longshore: a given climate. Give this or record.")
    record: WaveRecord | None = Field(None, description="Longshore and cross-shore: a record of daily waves.")
    surveys: SurveyRecord | None = Field(
        None, description="Surveys; on the cross-shore route they calibrate the model."
    )

    length_m: float | None = Field(None, ge=10, le=1e6, description="Longshore: length of the beach (m).")
    cell_m: float | None = Field(None, ge=0.5, le=1e5, description="Longshore: cell length (m). By default 1/40 of it.")
    closure_depth_m: float | None = Field(
        None, ge=0.5, le=50, description="Longshore: height of the moving profile (m)."
    )
    transport_coefficient: float = Field(0.2, gt=0, le=2, description="Longshore: CERC's K. The default is Torii's.")
    start: Literal["closed", "open"] = Field("closed", description="Longshore: whether sand passes the start.")
    end: Literal["closed", "open"] = Field("closed", description="Longshore: whether sand passes the end.")
    groynes: list[GroyneInput] = Field([], max_length=200, description="Longshore: groynes along the beach.")
    position_m: float | None = Field(
        None, ge=0, le=1e6, description="Longshore: where to look (m). By default the end."
    )
    reference: Literal["mean", "initial"] = Field(
        "mean", description="Longshore: measure retreat from each sample's mean shoreline, or from the initial one."
    )
    years: int = Field(10, ge=3, le=100, description="Longshore: years in each sample.")
    samples: int = Field(512, ge=1, le=20_000, description="Longshore: number of samples.")
    sampling: Literal["weibull", "resample"] = Field(
        "weibull", description="Longshore, with a record: independent days from a fit to it, or blocks of it."
    )
    block_days: int = Field(30, ge=1, le=120, description="Longshore: length of a resampled block (days).")
    facing_deg: float | None = Field(
        None, ge=0, le=360, description="Longshore, with a record: the way the beach faces, clockwise from north (°)."
    )
    balanced: bool = Field(True, description="Longshore, with a record: turn the waves so that there is no net drift.")

    storm_threshold_m: float | None = Field(
        None, gt=0, le=20, description="Cross-shore: calm is below this (m). By default 1, or the median if higher."
    )
    storm_calm_days: int = Field(
        _DEFAULT.storm_calm_days, ge=1, le=60, description="Cross-shore: calm days that end a storm."
    )
    response_per_wave_height: float = Field(
        _DEFAULT.response_per_wave_height,
        ge=0.1,
        le=100,
        description="Cross-shore: the model's amplitude, in wave heights (an assumption).",
    )
    recovery_days: float = Field(
        _DEFAULT.recovery_days, ge=1, le=2000, description="Cross-shore: days for the beach to recover (an assumption)."
    )
    erosion_ratio: float = Field(
        _DEFAULT.erosion_ratio, ge=0.1, le=100, description="Cross-shore: how much faster it erodes (an assumption)."
    )
