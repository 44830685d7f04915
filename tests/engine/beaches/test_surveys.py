from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.beaches import Transect, assess_beach, retreat_probability
from engine.beaches.fits import excursion_peaks, padded, return_retreats
from engine.beaches.process import Process, sample_shorelines, variance_of_sum
from engine.beaches.statistics import change_rates, largest_retreats
from engine.beaches.surveys import fit_surveys
from tests.engine.beaches.helpers import START, YEAR, beach, surveyed, wander

DAYS = int(30 * YEAR)
TIME = np.arange(DAYS) / YEAR


@pytest.fixture(scope="module")
def true_retreat_m():
    """The 30-year retreat of the made-up shoreline, counted in 6,000 years of it."""
    return np.quantile(wander(np.random.default_rng(9), 365 * 6000, 10).reshape(-1, 365).max(axis=1), 29 / 30)


def fitted(transect, **options):
    case = beach(transect, **options)
    return fit_surveys(transect, case), case


def test_the_filter_agrees_with_dense_gaussian_conditioning():
    days, seen = np.array([0.0, 10, 10, 25, 90, 95]), np.array([3.0, np.nan, -2, np.nan, 8, np.nan])
    process, known = Process(6, 2, 40), ~np.isnan(seen)
    prior = 36 * np.exp(-np.abs(days[:, None] - days) / 40)
    gain = prior[:, known] @ np.linalg.inv(prior[np.ix_(known, known)] + 4 * np.eye(3))
    mean = sample_shorelines(process, days, seen, np.zeros((6, 1)))
    root = sample_shorelines(process, days, seen, np.eye(6)) - mean
    assert mean[:, 0] == pytest.approx(gain @ seen[known])
    assert root @ root.T == pytest.approx(prior - gain @ prior[known], abs=1e-6)
    assert variance_of_sum(process, days, days) == pytest.approx(days @ (prior + 4 * np.eye(6)) @ days)


@pytest.mark.parametrize(
    ("every", "error_m", "stated"),
    [(7, 0.5, True), (10, 10, True), (10, 10, False), (120, 0.5, True), (365, 0.5, True)],
)
def test_the_retreat_is_neither_raised_by_survey_error_nor_lowered_by_sparse_surveys(
    true_retreat_m, every, error_m, stated
):
    rng = np.random.default_rng(every)
    cases = [
        beach(surveyed(wander(rng, DAYS, 10), rng, every, error_m), survey_error_m=error_m if stated else None)
        for _ in range(25)
    ]
    mean_m = np.mean([assess_beach(case).transects[0].retreat_m(30) for case in cases])
    assert mean_m == pytest.approx(true_retreat_m, rel=0.12)


def test_the_rates_are_those_of_least_squares_and_the_end_points():
    rng = np.random.default_rng(1)
    transect = surveyed(50 - 0.8 * TIME + wander(rng, DAYS, 8), rng, 20, 3)
    rates, years = change_rates(*fitted(transect)), transect.days / YEAR
    line = stats.linregress(years, transect.position_m)
    assert rates.regression_m_per_year == pytest.approx(line.slope)
    assert rates.plain_interval_m_per_year == pytest.approx(stats.t.ppf(0.95, years.size - 2) * line.stderr)
    assert rates.regression_interval_m_per_year > 1.5 * rates.plain_interval_m_per_year
    assert rates.end_point_m_per_year == pytest.approx(np.diff(transect.position_m).sum() / np.ptp(years))


def test_the_intervals_cover_the_truth_about_nine_times_in_ten(true_retreat_m):
    rng, hits = np.random.default_rng(2), []
    for _ in range(80):
        fit, case = fitted(surveyed(-0.5 * TIME + wander(rng, DAYS, 10), rng, 30, 5))
        rates, gumbel = change_rates(fit, case), largest_retreats(fit, [30], 0).fits["gumbel"]
        hits.append(
            (
                abs(rates.regression_m_per_year + 0.5) < rates.regression_interval_m_per_year,
                gumbel.low_m[0] < true_retreat_m < gumbel.high_m[0],
            )
        )
    assert (np.mean(hits, axis=0) >= 0.8).all()
    assert (np.mean(hits, axis=0) < 1).all()


def test_the_assessments_retreat_lies_within_the_interval_of_the_pages_gumbel_fit():
    rng = np.random.default_rng(3)
    fit, case = fitted(surveyed(wander(rng, DAYS, 10), rng))
    shown = largest_retreats(fit, [30], case.seed).fits["gumbel"]
    assert shown.low_m[0] < assess_beach(case).transects[0].retreat_m(30) < shown.high_m[0]


def test_spikes_are_dropped_and_a_lasting_storm_cut_is_kept():
    rng = np.random.default_rng(4)
    transect = surveyed(wander(rng, DAYS, 5), rng)
    position_m = transect.position_m.copy()
    position_m[[50, 200, 300, 301]] += [-150, 90, 9999, 9999]
    position_m[400:403] -= [60, 45, 25]
    fit, _ = fitted(replace(transect, position_m=position_m))
    assert fit.outlier_days.tolist() == transect.days[[50, 200, 300, 301]].tolist()


def test_a_nourishment_resets_the_line_and_is_not_taken_for_a_trend_or_a_swing():
    rng = np.random.default_rng(5)
    transect = surveyed(100 - 2 * TIME + 50 * (TIME >= 24) + wander(rng, DAYS, 3), rng)
    risk = assess_beach(beach(transect, nourished=(START + 24 * YEAR,)))
    (line,) = risk.transects
    assert line.trend_m_per_year == pytest.approx(-2, abs=0.15)
    assert line.mean_position_m == pytest.approx(150 - 2 * 27, abs=2)
    assert line.retreat_m(30) < 12
    assert "nourishment of 2020" in " ".join(map(str, risk.basis))


def test_a_nourishment_after_the_last_survey_restores_the_margin():
    rng = np.random.default_rng(6)
    transect = surveyed(-2 * TIME + wander(rng, DAYS, 3), rng)
    before, after = (
        retreat_probability(assess_beach(beach(transect, nourished=days)), [2026])[0]
        for days in ((), (START + DAYS + 9,))
    )
    assert before > 0.9
    assert after < 1e-3


def test_transects_that_move_together_are_found_correlated_in_any_order():
    rng = np.random.default_rng(7)
    first = surveyed(wander(rng, DAYS, 10), rng)
    twin = replace(first, name="T2", position_m=first.position_m + rng.normal(0, 2, first.days.size))
    mirror = replace(twin, position_m=-twin.position_m)
    assert assess_beach(beach(first, twin)).correlation > 0.95
    assert assess_beach(beach(first, mirror)).correlation == 0
    backwards = replace(first, days=first.days[::-1], position_m=first.position_m[::-1])
    assert assess_beach(beach(twin, backwards)) == assess_beach(beach(first, twin))


@pytest.mark.parametrize("count", [0, 1, 2, 7])
def test_too_few_surveys_and_no_waves_say_what_is_needed(count):
    risk = assess_beach(beach(Transect(name="A", days=START + 900.0 * np.arange(count), position_m=np.ones(count))))
    assert risk.route is None
    assert retreat_probability(risk, [2026]) is None
    assert f"The best has {count}." in str(risk.missing[0])
    assert "wave_station" in str(risk.missing[1])


def test_thin_data_and_missing_limits_are_named():
    rng = np.random.default_rng(8)
    short = surveyed(wander(rng, 1500, 5), rng, allowed_retreat_m=0.0)
    risk = assess_beach(beach(short, Transect(name="bare"), allowed_retreat_m=None))
    assert [str(warning) for warning in risk.warnings] == [
        "Left out for want of surveys: bare.",
        "5 years of surveys are few for a 30-year retreat.",
        "The beach was last surveyed in 2000.",
    ]
    assert [str(item) for item in risk.missing] == ["allowed_retreat_m at bare."]
    assert retreat_probability(risk, [2026]) > 0.5


@pytest.mark.parametrize(
    "position_m",
    [
        np.full(40, 7.0),
        np.arange(40.0),
        np.r_[np.nan, np.inf, np.zeros(38)],
        np.tile([1e5, -1e5], 20),
        np.full(40, np.nan),
    ],
)
@pytest.mark.parametrize(
    "nourished", [(), tuple(START + 50 + 100.0 * np.arange(40)), tuple(START + 200.0 * np.arange(20))]
)
def test_odd_surveys_never_raise(position_m, nourished):
    transect = Transect(name="A", days=START + 100.0 * np.arange(40), position_m=position_m)
    fit, case = fitted(transect, nourished=nourished)
    risk = assess_beach(case)
    chances = retreat_probability(risk, [2026, 2076])
    assert risk.missing if chances is None else ((chances >= 0) & (chances <= 1)).all()
    if fit:
        assert np.isfinite(change_rates(fit, case).regression_interval_m_per_year)
        assert np.isfinite(largest_retreats(fit, [30], 0).fits["gumbel"].high_m).all()


def test_each_excursion_gives_one_peak():
    assert excursion_peaks(np.array([2.0, 1, -1, 3, 5, 5, 0, -2, 4])).tolist() == [0, 4, 8]
    assert excursion_peaks(-np.ones(3)).size == 0


def test_peaks_are_read_at_their_rate():
    quantiles = stats.expon.ppf((np.arange(2000) + 0.5) / 2000, 3, 2)
    retreats_m = return_retreats("exponential", padded([quantiles, np.empty(0)]), 500, [30])
    assert retreats_m[0, 0] == pytest.approx(3 + 2 * np.log(4 * 30), rel=2e-3)
    assert np.isnan(retreats_m[1, 0])


def test_a_deep_cut_that_was_surveyed_is_not_deepened_as_if_it_had_been_missed():
    rng = np.random.default_rng(10)
    day = np.arange(int(6 * YEAR))
    cut_m = np.where(day >= 1000, 55 * np.exp((1000 - day) / 70), 0)
    transect = surveyed(wander(rng, day.size, 4) - cut_m, rng, 7)
    assert assess_beach(beach(transect)).transects[0].retreat_m(30) < 1.2 * cut_m.max()
