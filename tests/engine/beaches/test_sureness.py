import numpy as np
import pytest

from engine.beaches import assess_beach, retreat_probability, retreat_range
from tests.engine.beaches.helpers import START, YEAR, beach, stormy_waves, surveyed, wander

DAYS = int(30 * YEAR)
WAVES = stormy_waves(np.random.default_rng(0))


def transect(error_m, sd_m=10):
    rng = np.random.default_rng(1)
    return surveyed(wander(rng, DAYS, sd_m, 120), rng, 10, error_m)


@pytest.mark.parametrize(
    ("case", "first", "estimated"),
    [
        (beach(), "shorelines", False),
        (beach(transect(1), allowed_retreat_m=None), "allowed_retreat_m", False),
        (beach(transect(7), beach_slope=None), "survey_error_m", False),
        (beach(transect(0), beach_slope=None), "beach_slope", False),
        (beach(transect(7), survey_error_m=7, beach_slope=None), "beach_slope", False),
        (beach(transect(7), survey_error_m=7), None, False),
        (beach(transect(7), allowed_retreat_m=500, beach_slope=None), None, False),
        (beach(transect(15)), "survey_error_m", True),
        (beach(transect(1), survey_error_m=1, nourished=(START + DAYS + 9,)), None, True),
        (beach(waves=WAVES), "exposure_factor", True),
        (beach(waves=WAVES, exposure_factor=0.8), "shorelines", True),
    ],
)
def test_what_to_measure_first_and_what_is_only_an_estimate(case, first, estimated):
    risk = assess_beach(case)
    assert (risk.measure_first, risk.estimated) == (first, estimated)


def test_a_wall_needs_no_allowed_retreat_of_the_beach_but_surveys_of_its_own_transect():
    risk = assess_beach(beach(transect(1), allowed_retreat_m=None))
    assert risk.at("T1", 45).measure_first is None
    assert risk.at("unknown", 45).measure_first == "shorelines"


def test_a_beach_known_only_from_its_waves_has_a_wide_range():
    risk = assess_beach(beach(waves=WAVES))
    low, high = retreat_range(risk, [2026])
    assert 3 * low < retreat_probability(risk, [2026])[0] < high
