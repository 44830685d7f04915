"""A day's passing alone moves no date."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest

from engine.assessment import Assumptions, assess, asset_batches, outlook
from engine.economics import plan_programme
from tests.engine.assessment.cases import bare
from tests.engine.assessment.passing_days import cases_in, dates_of, made_up_assets, moves

STILL_SEA, RISING_SEA = Assumptions(sea_level_rise_m_per_year=0), Assumptions()
STRUCTURES = ["seawall", "caisson", "armour"]
YEARS = range(2026, 2033)


def new_years(assets, assumptions):
    """Each asset's assessments on every 31 December and the day after."""
    cases = {year: cases_in(year, assets, assumptions) for year in YEARS}
    for year, following in pairwise(YEARS):
        eve = assess(cases[year], date(year, 12, 31), assumptions)
        yield from zip(eve, assess(cases[following], date(following, 1, 1), assumptions), strict=True)


@pytest.mark.parametrize("target", [0.02, 0.5])
def test_no_date_moves_within_a_year(target):
    assets = made_up_assets(200, 1, [*STRUCTURES, "other"], oldest_record_years=30)
    for year in (2027, 2028):
        cases = [replace(case, target_probability=target) for case in cases_in(year, assets, RISING_SEA)]
        days = [date(year, 1, 1), date(year, 2, 28), date(year, 7, 2), date(year, 11, 15), date(year, 12, 31)]
        for through_the_year in zip(*(assess(cases, day) for day in days), strict=True):
            assert len({(found.recommendation.action, *dates_of(found).values()) for found in through_the_year}) == 1


@pytest.mark.parametrize("kinds", [["other"], STRUCTURES])
def test_no_date_moves_at_new_year_while_each_years_hazard_stays_the_same(kinds):
    for before, after in new_years(made_up_assets(300, 2, kinds), STILL_SEA):
        assert moves(before, after) == set()


def test_a_beach_keeps_its_dates_under_a_rising_sea():
    for before, after in new_years(made_up_assets(100, 3, ["beach"]), RISING_SEA):
        assert moves(before, after) <= {"best_policy"}


def test_under_a_rising_sea_only_a_close_call_moves():
    """Each year's storm risk is interpolated between sea levels that are chosen afresh for the new horizon."""
    pairs = list(new_years(made_up_assets(300, 4, STRUCTURES), RISING_SEA))
    assert sum(bool(moves(*pair)) for pair in pairs) < 0.01 * len(pairs)


def test_a_programme_with_money_enough_keeps_its_years():
    assets = made_up_assets(80, 5, [*STRUCTURES, "other"])

    def works(day):
        batches = asset_batches(cases_in(day.year, assets, STILL_SEA), day, STILL_SEA)
        plan = plan_programme(batches, [1e12] * (2037 - day.year), day.year).optimised
        return {(work.asset_id, work.action, work.year) for work in plan.works}

    first = works(date(2026, 3, 1))
    assert works(date(2026, 12, 31)) == first
    for year in (2027, 2028, 2029):
        to_come = {work for work in first if work[2] >= year}
        assert to_come and to_come <= works(date(year, 1, 1))


def test_an_asset_that_passes_its_target_in_november_is_due_all_year():
    case = bare(built_year=1990, inspections=((date(2024, 5, 1), "b"),))
    november = assess([case], date(2027, 11, 15))[0].annual_failure_probability
    case = replace(case, target_probability=november)
    for days in range(0, 365, 28):
        day = date(2027, 1, 1) + timedelta(days)
        (found,) = assess([case], day)
        assert (found.year_over_target, found.recommendation.year) == (2027, 2027)
        assert ("failure_probability" in {flag.code for flag in found.flags}) == (day > date(2027, 11, 15))
    assert assess([case], date(2026, 1, 1))[0].year_over_target == 2027


def test_the_outlook_shows_each_later_year_as_it_will_be_assessed_at_its_end():
    case = bare(built_year=1990, inspections=((date(2024, 5, 1), "b"),))
    curve = outlook(case, date(2026, 3, 1)).annual_failure_probability
    for year in (2027, 2035):
        eve, day_after = (assess([case], day)[0] for day in (date(year, 12, 31), date(year + 1, 1, 2)))
        assert eve.annual_failure_probability <= curve[year - 2026] <= day_after.annual_failure_probability


@pytest.mark.parametrize("seen", [date(2024, 1, 1), date(2024, 7, 1), date(2024, 12, 31)])
def test_the_routine_inspection_is_due_five_calendar_years_after_the_last(seen):
    case = bare(built_year=2022, inspections=((seen, "d"),))
    for day in (seen, date(2025, 1, 1), date(2028, 12, 31), date(2029, 12, 31)):
        assert assess([case], day)[0].inspect_by_year == 2029
    assert assess([case], date(2031, 6, 1))[0].inspect_by_year == 2031
