import numpy as np
import pytest
from scipy.stats import gumbel_r, norm

from engine.beaches.bent_gumbel import MOST_BEND, fit_upper, mean_and_sd, scales_above

SHARES = (np.arange(20_000) + 0.5) / 20_000


def test_without_a_bend_the_fit_finds_gumbels_parameters():
    samples = gumbel_r.rvs(15, 5, size=(20_000, 10), random_state=0)
    assert fit_upper(samples, 0.0) == pytest.approx((15, 5), rel=0.01)


def test_with_the_most_bend_the_upper_tail_is_nearly_normal_and_errs_on_the_safe_side_far_out():
    location, scale = fit_upper(norm.ppf(SHARES)[None], MOST_BEND)
    shares = np.array([0.5, 0.8, 0.9, 29 / 30, 0.99, 0.997, 0.9999])
    excess = location + scale * np.array([scales_above(y, MOST_BEND) for y in gumbel_r.ppf(shares)]) - norm.ppf(shares)
    assert (abs(excess[shares <= 0.99]) < 0.1).all()
    assert (excess[shares > 0.99] > 0).all()


@pytest.mark.parametrize("bend", [0, 0.05, 0.2, MOST_BEND])
def test_the_mean_and_deviation_agree_with_quadrature(bend):
    z = np.array([scales_above(y, bend) for y in gumbel_r.ppf(SHARES).tolist()])
    assert mean_and_sd(bend) == pytest.approx((z.mean(), z.std()), rel=0.005)
