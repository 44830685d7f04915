"""The years in which real beaches passed a retreat, against the years that the assessment expects.

    python -m benchmarks.shoreline_exceedances FOLDER

FOLDER holds `pilot/narrabeen-shorelines.csv`, `shorelines/narrabeen-ground-surveys.csv` and `shoreshop/`.

Surveys miss troughs and add errors, so the model is moved by what the surveys' days and errors do to a year's maximum.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from benchmarks.shoreline_holdouts import read_shoreshop
from engine.assets import Shore
from engine.beaches import BeachCase, BeachRisk, Transect, assess_beach, retreat_probability
from engine.beaches.process import Process, sample_shorelines
from engine.beaches.surveys import SurveyFit, fit_surveys
from engine.probability.arrays import Array
from engine.times import calendar_year, new_year_days

RETREATS_M = (20, 25, 30, 35, 40, 45)
NARRABEEN = {"PF1": "NA1", "PF2": "NA2", "PF4": "NA3", "PF6": "NA4", "PF8": "NA5"}
_DRAWS = 64
_UNSURVEYED_M = 1e4
_YEARS_AHEAD = 5
_LEAST_YEARS_FITTED = 10


def read_satellite(folder: Path) -> BeachCase:
    table = pd.read_csv(folder / "pilot" / "narrabeen-shorelines.csv")
    return _narrabeen(table.melt("dates", list(NARRABEEN.values()), "transect", "position_m").dropna(), "dates")


def read_ground(folder: Path) -> BeachCase:
    table = pd.read_csv(folder / "shorelines" / "narrabeen-ground-surveys.csv")
    return _narrabeen(table.assign(transect=table.transect.map(NARRABEEN)), "date")


def in_the_record(modelled: BeachCase, surveyed: BeachCase) -> pd.DataFrame:
    """Years `seen` and `expected` to pass each retreat from the trend line, by transect and at "any".

    The model is fitted to `modelled`, and taken without its trend and its doubt. The years are those of `surveyed`.
    """
    risk, fits = _as_fitted(assess_beach(modelled)), _fits(surveyed)
    seen_m = pd.DataFrame({name: _yearly(fit.line.days, -fit.line.residual_m) for name, fit in fits.items()})
    return _counts(risk, seen_m, missed_by_surveys_m(modelled, surveyed))


def held_out(case: BeachCase) -> pd.DataFrame:
    """The same for each five years after the first ten, fitted to the earlier surveys, with the trend and the doubt."""
    years = np.unique(calendar_year(np.concatenate([transect.days for transect in case.transects])))
    tables = []
    for first in years[_LEAST_YEARS_FITTED::_YEARS_AHEAD]:
        start, end = new_year_days([first, first + _YEARS_AHEAD])
        before, after = _between(case, -np.inf, start), _between(case, start, end)
        risk = assess_beach(before)
        fits = _fits(before)
        means_m = {name: fit.line.position_m.mean() for name, fit in fits.items()}
        seen_m = pd.DataFrame({t.name: _yearly(t.days, means_m[t.name] - t.position_m) for t in after.transects})
        processes = {name: fit.process for name, fit in fits.items()}
        missed_m = {t.name: _missed_m(processes[t.name], t.days, processes[t.name].error_sd_m) for t in after.transects}
        tables.append(_counts(risk, seen_m, pd.DataFrame(missed_m)))
    return pd.concat(tables).groupby(level=[0, 1], sort=False).sum()


def missed_by_surveys_m(modelled: BeachCase, surveyed: BeachCase) -> pd.DataFrame:
    """By year and transect, the modelled shoreline's largest retreat less the largest that these surveys would show."""
    models = _fits(modelled)
    return pd.DataFrame(
        {
            name: _missed_m(models[name].process, fit.line.days, fit.process.error_sd_m)
            for name, fit in _fits(surveyed).items()
        }
    )


def steps_to_the_surveys(satellite: BeachCase, ground: BeachCase) -> dict[str, float]:
    """The yearly chance of passing the allowed retreat, as each difference from the ground surveys is taken away."""
    risk, year = assess_beach(satellite), np.array([satellite.as_of_year])
    last_year = calendar_year(satellite.transects[0].days[-1:])
    level = _with(risk, trend_m_per_year=0.0, trend_sd_m_per_year=0.0)
    missed_m = missed_by_surveys_m(satellite, ground)
    on_ground = in_the_record(ground, ground).loc["any"][satellite.shore.allowed_retreat_m] / len(missed_m)
    return {
        "As assessed": _chances(risk, year)[0],
        "In the year of the last survey": _chances(risk, last_year)[0],
        "Without the trend and its doubt": _chances(level, year)[0],
        "Without the doubt about the fit": _chances(_as_fitted(risk), year)[0],
        "On the ground surveys' days": _chances(_as_fitted(risk), year, missed_m.to_numpy().T).mean(),
        "Fitted to the ground surveys": on_ground["expected"],
        "Seen": on_ground["seen"],
    }


def _as_fitted(risk: BeachRisk) -> BeachRisk:
    return _with(risk, trend_m_per_year=0.0, trend_sd_m_per_year=0.0, line_sd_m=0.0, size_cov=0.0)


def _chances(risk: BeachRisk, years: ArrayLike, missed_m: ArrayLike = 0.0) -> Array:
    chances = retreat_probability(risk, years, 0.0, missed_m)
    assert chances is not None
    return chances


def _between(case: BeachCase, start: float, end: float) -> BeachCase:
    kept = [(t, (start <= t.days) & (t.days < end)) for t in case.transects]
    return replace(case, transects=tuple(replace(t, days=t.days[k], position_m=t.position_m[k]) for t, k in kept))


def _with(risk: BeachRisk, **values: Any) -> BeachRisk:
    return replace(risk, transects=tuple(replace(transect, **values) for transect in risk.transects))


def _narrabeen(table: pd.DataFrame, time: str) -> BeachCase:
    days = (pd.to_datetime(table[time], utc=True) - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
    transects = tuple(
        Transect(name=str(name), days=rows.days.to_numpy(), position_m=rows.position_m.to_numpy())
        for name, rows in table.assign(days=days).groupby("transect")
    )
    return BeachCase(shore=Shore(facing_deg=100, allowed_retreat_m=35), as_of_year=2026, transects=transects)


def _fits(case: BeachCase) -> dict[str, SurveyFit]:
    return {transect.name: fit for transect in case.transects if (fit := fit_surveys(transect, case))}


def _yearly(days: Array, retreat_m: Array) -> pd.Series:
    return pd.Series(retreat_m).groupby(calendar_year(days)).max()


def _missed_m(process: Process, survey_days: Array, error_m: float) -> pd.Series:
    """By simulating the process day by day, knowing nothing of what the surveys found."""
    rng, year = np.random.default_rng(0), calendar_year(survey_days)
    days = np.arange(*new_year_days([year.min(), year.max() + 1])).astype(float)
    paths_m = sample_shorelines(process, days, np.full(days.size, np.nan), rng.standard_normal((days.size, _DRAWS)))
    seen_m = paths_m[(survey_days - days[0]).astype(int)] + rng.normal(0, error_m, (survey_days.size, _DRAWS))
    gaps_m = pd.DataFrame(paths_m).groupby(calendar_year(days)).max() - pd.DataFrame(seen_m).groupby(year).max()
    return gaps_m.dropna().mean(axis=1)


def _counts(risk: BeachRisk, seen_m: pd.DataFrame, missed_m: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name in (*seen_m.columns, None):
        names = [name] if name else [transect.name for transect in risk.transects]
        largest_m = seen_m[names].max(axis=1).dropna()
        years = largest_m.index.to_numpy()
        gap_m = missed_m.loc[years, names].fillna(_UNSURVEYED_M).to_numpy().T
        rows[name or "any", "seen"] = [float((largest_m > limit).sum()) for limit in RETREATS_M]
        rows[name or "any", "expected"] = [_chances(risk.at(name, limit), years, gap_m).sum() for limit in RETREATS_M]
    return pd.DataFrame(rows, index=list(RETREATS_M)).T


def main(folder: Path) -> None:
    satellite, ground, shoreshop = read_satellite(folder), read_ground(folder), read_shoreshop(folder / "shoreshop")
    print(pd.Series(steps_to_the_surveys(satellite, ground)).round(3).to_string(), end="\n\n")
    tables = {
        "Narrabeen's ground surveys, by the satellite's fit": in_the_record(satellite, ground),
        "Narrabeen's ground surveys, by their own fit": in_the_record(ground, ground),
        "Narrabeen's ground surveys, held out": held_out(ground),
        "Narrabeen's satellite surveys, held out": held_out(satellite),
        "ShoreShop, held out": held_out(shoreshop),
    }
    for label, table in tables.items():
        print(f"{label}\n{table.round(1)}\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
