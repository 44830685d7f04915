"""A strength of N(5, 0.5) that lasts, under a yearly load of Gumbel(3, 0.3), against direct integrals."""

import numpy as np
import pytest
from scipy import integrate, stats

from engine.probability.fragility import LoadLevels
from engine.probability.survival import Trials, given_survival

QUANTILES = np.linspace(-4, 6, 101)
LEVELS = LoadLevels(QUANTILES, step=0.02)
LOAD, STRENGTH = stats.gumbel_r(3, 0.3), stats.norm(5, 0.5)
LOADS = LOAD.isf(stats.norm.sf(QUANTILES))


def survivors(borne=(), unknown_years=0.0, lasting=1.0, chance=1.0):
    beta = ((5 - LOADS) / 0.5)[None, None, None]
    places = np.interp(borne, LOADS, np.arange(len(LOADS)))[None]
    trials = Trials(
        places,
        np.zeros(places.shape, int),
        np.ones(places.shape, bool),
        np.array([[unknown_years]]),
        *[np.array([[chance]])] * 2,
    )
    found = given_survival(LEVELS, LEVELS.weights[None, None], beta, np.full(beta.shape, lasting), beta[:, 0], trials)
    return found.probability.item(), found.stood.item()


@pytest.mark.parametrize(
    ("evidence", "expected"), [({}, 4.93e-3), ({"borne": [4.5]}, 1.53e-3), ({"unknown_years": 30.0}, 2.81e-3)]
)
def test_the_check_values(evidence, expected):
    assert survivors(**evidence)[0] == pytest.approx(expected, rel=0.01)


def test_the_chance_of_having_stood():
    assert survivors([4.5])[1] == pytest.approx(STRENGTH.sf(4.5), rel=1e-3)
    exact = integrate.quad(lambda strength: STRENGTH.pdf(strength) * LOAD.cdf(strength) ** 30, 2, 9)[0]
    assert survivors(unknown_years=30.0)[1] == pytest.approx(exact, rel=1e-3)


def test_a_strength_drawn_afresh_in_every_storm_earns_no_credit():
    assert survivors([4.5, 5.0], 30.0, lasting=0.0)[0] == pytest.approx(4.93e-3, rel=0.01)


def test_a_load_that_seldom_destroys_is_weak_evidence():
    def weighed(value):
        return integrate.quad(lambda r: value(r) * STRENGTH.pdf(r) * (0.7 if r < 4.5 else 1), 2, 9, points=[4.5])[0]

    assert survivors([4.5], chance=0.3)[0] == pytest.approx(weighed(LOAD.sf) / weighed(lambda _: 1), rel=0.01)
