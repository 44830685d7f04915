"""Fits the overtopping calibration to the CLASH tests, and tries it on series that the fit has not seen.

python -m benchmarks.overtopping_fit ../shared/data/overtopping/tests.csv
"""

import sys
from dataclasses import astuple, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar

from engine.probability.distributions import DEVIATIONS_90, normal_cdf, normal_density
from engine.structures.eurotop import (
    Calibration,
    Defence,
    estimate,
    scattered_l_s_m,
    unit_l_s_m,
)

SMALLEST_MEASURED_L_S_M = 0.001
"""An assumption: a laboratory reports nothing below this, unless its series shows that it did."""

_START = Calibration(knee=3, decay_sd=0.3, smooth_slope_decay_sd=0.3, rough_upper_sd=0.5)
_NODES = np.linspace(-5, 5, 101)
_WEIGHTS = normal_density(_NODES) / normal_density(_NODES).sum()


def read_tests(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"series": str})


def defence_of(tests: pd.DataFrame) -> Defence:
    return Defence(**{field.name: tests[field.name].to_numpy() for field in fields(Defence) if field.name in tests})


def fit(tests: pd.DataFrame) -> Calibration:
    """The knee by least absolute error; then the scatter by likelihood, given that each discharge could be measured.

    The tests of a series share its errors, so a series weighs as the root of their number.
    """
    defence, series = defence_of(tests), tests.groupby("series")["measured_l_s_m"]
    weights = series.transform("size").to_numpy() ** -0.5
    measured, smallest = (
        np.log(discharges.to_numpy() / unit_l_s_m(defence))[:, None]
        for discharges in (tests["measured_l_s_m"], series.transform("min").clip(upper=SMALLEST_MEASURED_L_S_M))
    )

    def absolute_error(knee: float) -> float:
        found = estimate(defence, replace(_START, knee=knee))
        return float(np.average(np.abs(measured[:, 0] - found.top + found.fall), weights=weights))

    knee = float(minimize_scalar(absolute_error, bounds=(1, 30)).x)

    def misfit(logs: np.ndarray) -> float:
        found = estimate(defence, Calibration(knee, *np.exp(logs)))
        top, fall, median = found.top[:, None], found.fall[:, None], found.top - found.fall

        def spread(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Standard scores of `at` for each error of the fall, with the errors of its side of the median."""
            sd, decay_sd, sure = (error[:, None] for error in found.errors(at[:, 0] > median))
            return (at - top + sure + (fall - sure) * np.exp(decay_sd * _NODES)) / sd, sd[:, 0]

        scores, sd = spread(measured)
        density, measurable = normal_density(scores) @ _WEIGHTS / sd, normal_cdf(-spread(smallest)[0]) @ _WEIGHTS
        return float(-np.average(np.log(density + 1e-300) - np.log(measurable + 1e-300), weights=weights))

    start = np.log(astuple(_START)[1:])
    return Calibration(knee, *np.exp(minimize(misfit, start, bounds=[(-3, 1)] * len(start)).x).tolist())


def predicted(tests: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """The tests, with the median over the measured, and whether the 5% to 95% band holds it."""
    deviations = np.array([[-DEVIATIONS_90], [0], [DEVIATIONS_90]])
    low, median, high = scattered_l_s_m(defence_of(tests), deviations, calibration)
    return tests.assign(ratio=median / tests["measured_l_s_m"], held=tests["measured_l_s_m"].between(low, high))


def cross_validated(tests: pd.DataFrame) -> pd.DataFrame:
    """Each series, predicted by a fit to the others."""
    return pd.concat(predicted(own, fit(tests.drop(own.index))) for _, own in tests.groupby("series"))


def scores(predictions: pd.DataFrame, by: str = "shape") -> pd.DataFrame:
    return predictions.groupby(by).agg(
        series=("series", "nunique"), tests=("ratio", "size"), ratio=("ratio", "median"), held=("held", "mean")
    )


def main() -> None:
    tests = read_tests(Path(sys.argv[1]))
    predictions = cross_validated(tests)
    large = predictions["ratio"] * tests["measured_l_s_m"] > 1e-3 * unit_l_s_m(defence_of(tests))
    print(fit(tests))
    for title, table in (
        ("Each series left out in turn", scores(predictions)),
        ("Where the predicted Q is above 0.001", scores(predictions[large[predictions.index]])),
        ("By series", scores(predictions, "series")),
    ):
        print(f"\n{title}\n{table.round(3)}")


if __name__ == "__main__":
    main()
