"""Whether a beach's figure is only an estimate, and the one thing to measure first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.beaches.case import BeachCase
from engine.beaches.risk import BeachRisk, TransectRisk, retreat_probability
from engine.beaches.site import allowed_retreat_m, given_slope
from engine.beaches.surveys import SurveyFit
from engine.chances import LEAST_SHOWN

# All are assumptions: how far a measurement might move each blank input, and the least change worth a visit.
_ERROR_FACTORS = (0.5, 1.5)
_SLOPES = (0.01, 0.1)
_YEARS_AHEAD, _RISE_M = 5, 0.02
_LEAST_RATIO = 1.1
_NEAR_THE_CAP = 0.8


def is_estimate(case: BeachCase, risk: BeachRisk, fits: Sequence[SurveyFit]) -> bool:
    """True on a wave route, and where an assumption stands in for the survey error or for a nourishment's width."""
    if risk.route != "surveys":
        return risk.route is not None
    cap_m = _NEAR_THE_CAP * case.assumptions.survey_error_m
    capped = case.shore.survey_error_m is None and any(fit.process.error_sd_m > cap_m for fit in fits)
    return capped or any(transect.mean_position_m is None for transect in risk.transects)


def first_to_measure(case: BeachCase, risk: BeachRisk, fits: Sequence[SurveyFit]) -> str | None:
    """A blank column of the register, or "shorelines" for surveys. None if nothing blank would change the figure."""
    if risk.route is None:
        return "shorelines"
    if any(allowed_retreat_m(case, transect) is None for transect in case.transects or (None,)):
        return "allowed_retreat_m"
    if risk.route != "surveys":
        return "exposure_factor" if case.shore.exposure_factor is None else "shorelines"
    ratios = {
        column: _ratio([_chance(case, risk, transects) for transects in versions])
        for column, versions in _versions(case, risk, fits)
    }
    return max((column for column in ratios if ratios[column] >= _LEAST_RATIO), key=ratios.__getitem__, default=None)


def _versions(
    case: BeachCase, risk: BeachRisk, fits: Sequence[SurveyFit]
) -> Iterator[tuple[str, list[list[TransectRisk]]]]:
    """Each blank column, with the transects as they would be at either end of its likely values."""
    pairs = list(zip(risk.transects, fits, strict=True))
    if case.shore.survey_error_m is None:
        yield "survey_error_m", [[_with_error(t, fit, factor) for t, fit in pairs] for factor in _ERROR_FACTORS]
    blank = {fit.transect.name for fit in fits if given_slope(case, fit.transect) is None}
    if blank:
        yield (
            "beach_slope",
            [[replace(t, beach_slope=slope) if t.name in blank else t for t in risk.transects] for slope in _SLOPES],
        )


def _with_error(transect: TransectRisk, fit: SurveyFit, factor: float) -> TransectRisk:
    """What is not survey error is the shoreline's own movement, and the retreats grow with it."""
    error_per_shoreline = fit.process.error_sd_m / fit.process.shoreline_sd_m
    size = math.sqrt(max(1 + (1 - factor**2) * error_per_shoreline**2, 0.1))
    return replace(transect, location_m=size * transect.location_m, scale_m=size * transect.scale_m)


def _chance(case: BeachCase, risk: BeachRisk, transects: list[TransectRisk]) -> float:
    version = BeachRisk(transects=tuple(transects), correlation=risk.correlation)
    chances = retreat_probability(version, [case.as_of_year + _YEARS_AHEAD], _RISE_M)
    return LEAST_SHOWN if chances is None else max(float(chances[0]), LEAST_SHOWN)


def _ratio(chances: list[float]) -> float:
    return max(chances) / min(chances)
