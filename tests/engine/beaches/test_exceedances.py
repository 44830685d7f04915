"""The yearly chance and its range, against real surveys and against made-up beaches whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from benchmarks.shoreline_exceedances import held_out, in_the_record, read_ground, read_satellite
from benchmarks.shoreline_holdouts import read_shoreshop
from engine.beaches import retreat_probability, retreat_range
from tests.engine.beaches.known_beaches import HABITS, SURVEYS, known_beach

CHANCES = (0.2, 1 / 30, 0.01)
LIMITS_M = np.linspace(-20, 150, 400)


def assert_likely(table):
    """Each count lies in the central 99% of Poisson's distribution about the expected: there are up to 60 of them."""
    seen, expected = table.xs("seen", level=1), table.xs("expected", level=1)
    low, high = poisson.interval(0.99, expected)
    assert ((low <= seen) & (seen <= high)).all(axis=None), table


@pytest.mark.parametrize("read", [read_satellite, read_ground])
def test_narrabeens_ground_surveys_passed_each_retreat_about_as_often_as_expected(shared_data, read):
    table = in_the_record(read(shared_data), read_ground(shared_data))
    assert table.loc[("any", "seen"), 35] == 2
    assert_likely(table)


@pytest.mark.validation
@pytest.mark.parametrize("read", [read_satellite, read_ground, lambda folder: read_shoreshop(folder / "shoreshop")])
def test_later_years_pass_each_retreat_about_as_often_as_earlier_surveys_foretell(shared_data, read):
    assert_likely(held_out(read(shared_data)).loc[["any"]])


def trials(seed, beaches):
    """For each beach and chance: whether the range holds it, and the truth where that chance is stated, over it."""
    rng, rows = np.random.default_rng(seed), []
    for habit in HABITS:
        for transects in (1, 4):
            for surveys in SURVEYS * beaches:
                known = known_beach(rng, habit, transects, *surveys)
                stated = retreat_probability(known.risk.at(None, 0), [known.year], 0, LIMITS_M)
                for chance in CHANCES:
                    low, high = retreat_range(known.risk.at(None, np.quantile(known.largest_m, 1 - chance)), known.year)
                    truth = np.mean(known.largest_m > np.interp(-np.log(chance), -np.log(stated), LIMITS_M))
                    rows.append((habit, transects, chance, low <= chance <= high, truth / chance))
    return pd.DataFrame(rows, columns=["habit", "transects", "chance", "held", "ratio"])


@pytest.mark.validation
def test_on_made_up_beaches_the_range_holds_the_truth_and_the_chance_is_calibrated():
    found = trials(seed=2026, beaches=30)
    assert found.groupby("transects").held.mean().between(0.85, 0.95).all()
    assert found.groupby("chance").ratio.mean().tolist() == pytest.approx([1, 1, 1], abs=0.25)
