"""`shoreward study extremes`: return values from storm peaks or annual maxima."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from engine.messages import InputError, Message
from engine.structures.ranges import range_warnings
from engine.waves.extremes import Extremes, FitChoice, fit_extremes
from engine.waves.storms import fit_warnings, too_few_peaks
from service.reports.blocks import Block
from service.studies.base import Progress, Result, Study, StudyInput
from service.studies.extrapolation import extrapolation_warnings, height_range
from service.waves.analysis import RETURN_PERIODS_YEARS, analyse
from service.waves.reports import fit_plots, fit_tables

MAX_VALUES = 20_000
MAX_RESAMPLED_VALUES = 20_000_000

Values = Annotated[list[Annotated[float, Field(ge=-10_000, le=10_000)]], Field(max_length=MAX_VALUES)]
Heights = Annotated[list[Annotated[float, Field(gt=0, le=10_000)]], Field(min_length=1, max_length=MAX_VALUES)]


class ExtremesInput(StudyInput):
    peaks: Heights | None = Field(None, description="Independent storm peaks (m). Give these or annual_maxima.")
    years: float | None = Field(None, ge=0.01, le=100_000, description="Years observed, gaps left out. For peaks.")
    threshold: float | None = Field(None, ge=0, le=10_000, description="Peaks at or below this height (m) are dropped.")
    total_events: int | None = Field(
        None, ge=1, le=10_000_000, description="All storms in those years, where the peaks are only the largest."
    )
    annual_maxima: Values | None = Field(None, description="The largest value of each year (m).")
    method: Literal["likelihood", "l-moments", "least-squares"] | None = Field(
        None, description="How to fit. By default likelihood, or least squares where shape or total_events needs it."
    )
    distribution: Literal["gumbel", "gev", "exponential", "pareto", "weibull"] | None = Field(
        None, description="The distribution to fit. By default the stated rule picks it."
    )
    shape: float | None = Field(
        None, ge=0.5, le=10, description="Weibull shape for least squares. By default the best of 0.75, 1, 1.4 and 2."
    )
    return_periods: list[Annotated[float, Field(gt=0, le=1_000_000)]] = Field(
        list(RETURN_PERIODS_YEARS), min_length=1, max_length=100, description="Return periods (years)."
    )
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="Confidence level of the intervals.")
    resamples: int = Field(1000, ge=100, le=20_000, description="Bootstrap resamples.")
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of the bootstrap.")


def run(inputs: ExtremesInput, progress: Progress) -> Result:
    sample = _sample(inputs)
    if inputs.resamples * len(sample.values) > MAX_RESAMPLED_VALUES:
        limit = {"limit": MAX_RESAMPLED_VALUES}
        raise InputError(Message("Resamples times values may be at most {limit:,}.", limit), "resamples")
    choice = FitChoice(inputs.method, inputs.distribution, inputs.shape)
    fit = fit_extremes(sample, choice)
    warnings = fit_warnings(sample, fit)
    years = inputs.years if inputs.peaks and inputs.years else len(sample.values)
    warnings += extrapolation_warnings(inputs.return_periods, years)
    if inputs.peaks:
        warnings += range_warnings([height_range("peaks", max(inputs.peaks))])[0]
    if fit.choice.method != "least-squares" and (inputs.total_events or 0) > len(sample.values):
        warnings.append(Message("Only least squares uses total_events. This fit describes the given peaks alone."))
    progress(0.1)
    result = analyse(sample, choice, fit, inputs.return_periods, inputs.confidence, inputs.resamples, inputs.seed)
    if None in result["return_values"]:
        warnings.append(Message("A return period must be longer than the mean time between the values fitted."))
    return {**result, "warnings": warnings}


def report(result: Result) -> Sequence[Block]:
    return [result["summary"], *result["warnings"], *fit_tables(result), *fit_plots(result)]


def _sample(inputs: ExtremesInput) -> Extremes:
    if (inputs.peaks is None) == (inputs.annual_maxima is None):
        raise InputError(Message("Give either peaks or annual_maxima."), "peaks")
    if inputs.peaks is None:
        for name in ("threshold", "total_events"):
            if getattr(inputs, name) is not None:
                raise InputError(Message("This applies only to peaks, not to annual maxima."), name)
        return Extremes(np.array(inputs.annual_maxima))
    if inputs.years is None:
        raise InputError(Message("Give the years observed, from which the storm rate follows."), "years")
    peaks = np.array(inputs.peaks)
    storms = peaks[peaks > (inputs.threshold or 0.0)]
    if not len(storms):
        raise InputError(too_few_peaks(0, inputs.threshold or 0.0, float(peaks.max())), "threshold")
    return Extremes(storms, inputs.years, inputs.threshold, inputs.total_events)


STUDY = Study(
    title=Message("Extreme waves"),
    summary=Message("Return values with confidence intervals, from storm peaks or annual maxima."),
    input_model=ExtremesInput,
    run=run,
    report=report,
    check=_sample,
)
