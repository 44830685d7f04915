"""Picks the route that a beach's data support, and says what the answer rests on and lacks."""

import math
from collections.abc import Iterator
from dataclasses import replace

from engine.beaches.annual_retreat import fit_annual_retreat
from engine.beaches.case import BeachCase, Transect
from engine.beaches.nourished import nourishment_basis, with_nourishments
from engine.beaches.risk import BeachRisk, TransectRisk
from engine.beaches.site import allowed_retreat_m, given_slope, sea_level_slope
from engine.beaches.sureness import first_to_measure, is_estimate
from engine.beaches.surveys import (
    LEAST_YEARS,
    SurveyFit,
    credible_trend,
    fit_surveys,
    mean_correlation,
    too_few_surveys,
    usable_surveys,
)
from engine.beaches.wave_route import risk_from_waves
from engine.messages import Message
from engine.times import calendar_year, date_of, decimal_year

_NAMES_SHOWN = 8
_STALE_YEARS = 5
_LEAST_EROSION_M_PER_YEAR = 0.05


def assess_beach(case: BeachCase) -> BeachRisk:
    """The beach's retreat hazard: from its surveys if any transect has enough, else from its waves.

    Thin or bad data never raise an error. They give `warnings`, or `missing` and no route.
    """
    case = replace(case, transects=tuple(sorted(case.transects, key=lambda transect: transect.name)))
    fits = [fit for transect in case.transects if (fit := fit_surveys(transect, case))]
    risk = _risk_from_surveys(case, fits) if fits else risk_from_waves(case) or BeachRisk()
    basis = (*risk.basis, *_erosion_basis(risk), *(nourishment_basis(case) if risk.route else ()))
    if risk.route and any(given_slope(case, transect) is None for transect in case.transects or (None,)):
        slope = {"slope": case.assumptions.beach_slope}
        basis += (Message("Sea-level rise acts on an assumed slope of {slope:g}. Give beach_slope.", slope),)
    return replace(
        risk,
        basis=basis,
        missing=tuple(_missing(case, risk)),
        measure_first=first_to_measure(case, risk, fits),
        estimated=is_estimate(case, risk, fits),
    )


def transect_risk(fit: SurveyFit, case: BeachCase) -> TransectRisk:
    line, annual = fit.line, fit_annual_retreat(fit, case.seed)
    trend, trend_sd = credible_trend(
        line.trend_m_per_year, fit.trend_sd_m_per_year, case.assumptions.trend_prior_m_per_year
    )
    risk = TransectRisk(
        name=fit.transect.name,
        location_m=annual.location_m,
        scale_m=annual.scale_m,
        bend=annual.bend,
        allowed_retreat_m=allowed_retreat_m(case, fit.transect),
        beach_slope=sea_level_slope(case, fit.transect),
        mean_position_m=line.mean_position_m,
        mean_year=float(decimal_year(line.mean_day)),
        last_year=float(decimal_year(max(line.days[-1], line.mean_day))),
        trend_m_per_year=trend,
        trend_sd_m_per_year=trend_sd,
        line_sd_m=annual.line_sd_m,
        size_cov=annual.size_cov,
        surveys=line.days.size,
    )
    return with_nourishments(risk, case, line.days, line.position_m)


def _risk_from_surveys(case: BeachCase, fits: list[SurveyFit]) -> BeachRisk:
    risks = tuple(transect_risk(fit, case) for fit in fits)
    return BeachRisk(
        route="surveys",
        transects=risks,
        correlation=mean_correlation(fits),
        basis=tuple(_survey_basis(case, fits)),
        warnings=(*_latest_survey_warnings(case, fits, risks), *_survey_warnings(case, fits)),
    )


def _survey_basis(case: BeachCase, fits: list[SurveyFit]) -> Iterator[Message]:
    yield Message(
        "From surveys: {positions:,} daily positions from {first} to {last}. Transects: {transects}.",
        {
            "positions": sum(fit.line.days.size for fit in fits),
            "transects": len(fits),
            "first": int(min(fit.years[0] for fit in fits)),
            "last": int(max(fit.years[-1] for fit in fits)),
        },
    )
    if case.shore.survey_error_m is None:
        error = {"error": sum(fit.process.error_sd_m for fit in fits) / len(fits)}
        yield Message("The survey error is estimated as {error:.1f} m. Give survey_error_m if it is known.", error)
    if outliers := sum(fit.outlier_days.size for fit in fits):
        yield Message("Lone spikes left out as survey faults: {count}.", {"count": outliers})


def _erosion_basis(risk: BeachRisk) -> Iterator[Message]:
    worst = min(risk.transects, key=lambda transect: transect.trend_m_per_year, default=None)
    if worst and -worst.trend_m_per_year >= _LEAST_EROSION_M_PER_YEAR:
        yield Message(
            "Erosion is carried forward. It is fastest at {name}: {rate:.1f} m a year, from {count:,} surveys.",
            {"name": worst.name, "rate": -worst.trend_m_per_year, "count": worst.surveys},
        )


def _latest_survey_warnings(
    case: BeachCase, fits: list[SurveyFit], risks: tuple[TransectRisk, ...]
) -> Iterator[Message]:
    """A fresh cut weighs little in the whole record, and until the next survey it cannot be told from a fault."""
    nourished_day = max(case.nourishment_days, default=-math.inf)
    unconfirmed, beyond = [], []
    for fit, risk in zip(fits, risks, strict=True):
        day, position_m = (values[-1] for values in usable_surveys(fit.transect))
        if day < nourished_day or case.as_of_year - date_of(day).year > _STALE_YEARS:
            continue
        if day > fit.line.days[-1] and position_m < fit.line.position_m[-1]:
            unconfirmed.append(fit.transect)
        elif risk.limit_m is not None and position_m < risk.limit_m:
            beyond.append(fit.transect)
    if unconfirmed:
        yield Message(
            "The latest survey at {names} lies far landward, and is left out until another bears it out. "
            "Survey again: if it is right, the risk is higher.",
            {"names": _names(unconfirmed)},
        )
    if beyond:
        yield Message(
            "The latest survey at {names} is beyond the allowed retreat. The probability rests on the whole record, "
            "and may be too low for the beach as it is now.",
            {"names": _names(beyond)},
        )


def _survey_warnings(case: BeachCase, fits: list[SurveyFit]) -> Iterator[Message]:
    fitted = {fit.transect.name for fit in fits}
    if left_out := [transect for transect in case.transects if transect.name not in fitted]:
        yield Message("Left out for want of surveys: {names}.", {"names": _names(left_out)})
    if (years := max(fit.years.size for fit in fits)) < LEAST_YEARS:
        yield Message("{years} years of surveys are few for a 30-year retreat.", {"years": years})
    if (rate := max(fit.line.days.size / fit.years.size for fit in fits)) < 1.5:
        yield Message(
            "With {rate:.1f} surveys a year, the retreat between them is inferred rather than seen.", {"rate": rate}
        )
    last = max(int(calendar_year(fit.line.days[-1:])[0]) for fit in fits)
    if case.as_of_year - last > _STALE_YEARS:
        yield Message("The beach was last surveyed in {year}.", {"year": last})


def _missing(case: BeachCase, risk: BeachRisk) -> Iterator[Message]:
    if risk.route != "surveys":
        yield too_few_surveys(case, case.transects)
    if risk.route is None:
        yield Message("Or waves: a wave_station with at least a year of records, storms included.")
    unlimited = [transect for transect in case.transects if allowed_retreat_m(case, transect) is None]
    if allowed_retreat_m(case, None) is None and len(unlimited) == len(case.transects):
        yield Message("allowed_retreat_m: how far the shoreline may retreat from its mean position.")
    elif unlimited:
        yield Message("allowed_retreat_m at {names}.", {"names": _names(unlimited)})


def _names(transects: list[Transect]) -> list[str]:
    names = [transect.name for transect in transects]
    return names if len(names) <= _NAMES_SHOWN else [*names[:_NAMES_SHOWN], "…"]
