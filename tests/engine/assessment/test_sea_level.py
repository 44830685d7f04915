import csv

import numpy as np
import pytest

from engine.assessment import Assumptions, ar6, outlook
from engine.assessment.sea_level import SeaLevel
from engine.messages import InputError
from tests.engine.assessment.cases import TODAY, structure, structure_risk


def table(*rows, **others):
    return Assumptions(sea_level_projection="table", sea_level_table=rows, **others)


def ipcc(name, percentile=50, **others):
    return Assumptions(sea_level_projection=name, sea_level_percentile=percentile, **others)


@pytest.mark.parametrize(
    ("name", "likely_m"),
    [("ssp126", (0.32, 0.44, 0.62)), ("ssp245", (0.44, 0.56, 0.76)), ("ssp585", (0.63, 0.77, 1.01))],
)
def test_2100_is_as_the_ipcc_printed_it(name, likely_m):
    """AR6 WG1 table 9.9, to the centimetre, above the mean of 1995-2014."""
    rises = [np.diff(ipcc(name, percentile).sea_level_rise_m([2004.5, 2100]))[0] for percentile in (17, 50, 83)]
    assert rises == pytest.approx(likely_m, abs=0.0051)


def test_every_figure_is_the_data_sets(shared_data):
    rows = list(csv.DictReader((shared_data / "levels/ar6-global-rise.csv").read_text().splitlines()))
    assert len(rows) == len(ar6.RISES_MM)
    for row in rows:
        found = ipcc(row["scenario"], int(row["quantile"])).sea_level_rise_m([2004.5, *ar6.YEARS])
        assert found[1:] - found[0] == pytest.approx([float(row[str(year)]) for year in ar6.YEARS])


def test_a_scenario_counts_from_the_base_year_and_goes_on_at_its_last_rate():
    # SSP2-4.5's medians are 0.049 m in 2020, 0.093 in 2030, 0.556 in 2100, 0.848 in 2140 and 0.919 in 2150.
    rises = ipcc("ssp245", sea_level_base_year=2030).sea_level_rise_m([2020, 2030, 2100, 2200])
    assert rises == pytest.approx(np.array([0.049, 0.093, 0.556, 0.919 + 5 * 0.071]) - 0.093)


def test_a_table_counts_from_the_base_year_whatever_its_own_zero():
    assert table((2016, 1.0), (2036, 1.2)).sea_level_rise_m([2026, 2036, 2046]) == pytest.approx([0, 0.1, 0.2])
    assert table((2126, 1.0)).sea_level_rise_m([2026, 2076]) == pytest.approx([0, 0.5])


def test_the_past_is_no_steeper_than_was_observed():
    assert table((2126, 2.0)).sea_level_rise_m(2016) == pytest.approx(-0.037)
    assert table((2126, -0.5)).sea_level_rise_m(2016) == pytest.approx(0.05)


@pytest.mark.parametrize("projection", ["rate", "ssp370", "table"])
def test_subsidence_is_added_to_every_projection(projection):
    chosen = {"sea_level_projection": projection, "sea_level_table": [[2100, 1]]}
    still, sinking = (Assumptions(**chosen, land_subsidence_m_per_year=rate) for rate in (0, 0.003))
    assert sinking.sea_level_rise_m([2016, 2126]) - still.sea_level_rise_m([2016, 2126]) == pytest.approx([-0.03, 0.3])
    assert len({still, sinking}) == 2


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ((), "at least one year after 2026"),
        (((1990, 0), (2020, 0.1)), "at least one year after 2026"),
        (((2100, 0.8), (2050, 0.3)), "2050 comes after 2100"),
        (((2050, 0.3), (2050, 0.4)), "2050 is given twice"),
        (((2050, 25), (2100, 80)), "30 cm is 0.3"),
        (((2030, 4), (2050, 15)), "30 cm is 0.3"),
        (((2050, 12),), "12 m between 2026 and 2050 is too fast"),
        (((2050, float("nan")),), "not credible"),
        (((0.3, 2050),), "the year first"),
        (((2050,),), "a year and a rise"),
    ],
)
def test_a_bad_table_is_refused(rows, words):
    with pytest.raises(InputError, match=words) as refusal:
        table(*rows)
    assert refusal.value.field == "sea_level_table"


@pytest.mark.parametrize("given", [{"sea_level_projection": "rcp85"}, {"sea_level_percentile": 90}])
def test_an_unknown_choice_is_refused(given):
    with pytest.raises(InputError, match=f"{next(iter(given))}: Choose from"):
        Assumptions(**given)


@pytest.mark.parametrize(
    ("rate", "years", "rises"),
    [
        (0.004, 50, (0, 0.196)),
        (0.01, 51, (0, 0.25, 0.5)),
        (-0.01, 31, (0, -0.15, -0.3)),
        (0, 50, (0,)),
        (0.01, 1, (0,)),
    ],
)
def test_a_steady_rate_needs_only_steps_of_a_quarter_of_a_metre(rate, years, rises):
    assert Assumptions(sea_level_rise_m_per_year=rate).rises_m(2026, years) == rises


@pytest.mark.parametrize("years", [1, 2, 50, 100, 200])
def test_the_rises_follow_every_scenario_at_even_times(years):
    each_year = np.arange(2026, 2026 + years)
    for assumptions in (*(ipcc(*key) for key in ar6.RISES_MM), table((2026, 0), (2050, 0.1), (2075, 0))):
        rises = assumptions.rises_m(2026, years)
        times = np.linspace(2026, each_year[-1], len(rises))
        assert rises == pytest.approx(assumptions.sea_level_rise_m(times), abs=1e-9)
        assert all(abs(np.diff(rises)) <= 0.25 + 1e-8)
        departure = abs(np.interp(each_year, times, rises) - assumptions.sea_level_rise_m(each_year)).max()
        assert departure <= 0.015


def test_a_jagged_table_is_not_followed_at_any_cost():
    assert len(table(*((2026 + n, n % 2 * 0.09) for n in range(100))).rises_m(2026, 100)) == 21


def test_a_wall_under_a_scenario_matches_a_direct_calculation():
    assumptions = ipcc("ssp585", 83)
    case = structure("seawall", 1.1, assumptions=assumptions)
    by_year = outlook(case, TODAY, assumptions).batch.hazard.service[0, :, 0]
    for year in (9, 24, 40, 49):
        rise = float(assumptions.sea_level_rise_m(TODAY.year + year))
        low, high = (structure_risk("seawall", 1.1, (rise + slack,)).system[0][0] for slack in (-0.015, 0.015))
        assert 0.94 * low < by_year[year] < 1.06 * high  # the 6% of a steady rate, and the 1.5 cm of the bends


def test_in_words():
    assert str(SeaLevel.of(Assumptions()).in_words()) == "a steady 4 mm/year"
    assert str(SeaLevel.of(ipcc("ssp245", 83, land_subsidence_m_per_year=-0.0015)).in_words()) == (
        "by IPCC AR6 SSP2-4.5 (global mean, 83rd percentile), less land uplift of 1.5 mm/year"
    )
