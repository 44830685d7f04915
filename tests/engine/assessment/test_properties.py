from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.assessment import assess, outlook
from tests.engine.assessment.cases import TODAY, bare, one, retreat, structure

KINDS = st.sampled_from(["seawall", "caisson", "armour"])
STRENGTHS = st.floats(0.5, 1.6)
DAYS = st.dates(date(1950, 1, 1), date(2030, 1, 1))
MONEY = st.none() | st.floats(0, 1e12)
RECORDS = st.fixed_dictionaries(
    {
        "built_year": st.none() | st.integers(1800, 2040),
        "inspections": st.lists(st.tuples(DAYS, st.sampled_from("dcba")), max_size=6).map(tuple),
        "repairs": st.lists(DAYS, max_size=2).map(tuple),
        "replacement_cost": MONEY,
        "failure_loss": MONEY,
        "discount_rate": st.floats(0, 0.2),
        "horizon_years": st.sampled_from([1, 2, 50, 120]),
    }
)
CASES = st.one_of(
    st.builds(lambda kind, strength, records: structure(kind, strength, **records), KINDS, STRENGTHS, RECORDS),
    st.builds(lambda kind, records: bare(kind, **records), KINDS, RECORDS),
    st.builds(
        lambda kind, room, records: bare(kind, beach=retreat(room), length_m=500.0, **records),
        st.sampled_from(["beach", "seawall"]),
        st.floats(0, 100),
        RECORDS,
    ),
)
examples = settings(deadline=None, derandomize=True, max_examples=60)


@examples
@given(CASES)
def test_probabilities_are_probabilities(case):
    found, curves = one(case), outlook(case, TODAY)
    chances = [value for mode in found.modes.values() for value in (mode.annual_probability, mode.as_built_probability)]
    if found.condition:
        assert sum(found.condition.values()) == pytest.approx(1, abs=1e-12)
        chances += found.condition.values()
    if found.annual_failure_probability is None:
        assert found.missing
    else:
        assert curves.annual_failure_probability[0] == found.annual_failure_probability
        if found.year_over_target != TODAY.year:
            assert (
                max(found.annual_failure_probability, curves.annual_failure_probability[0]) <= found.target_probability
            )
        chances += curves.annual_failure_probability.tolist()
        assert all(mode.annual_probability <= found.annual_failure_probability + 1e-12 for mode in found.modes.values())
    assert all(0 <= chance <= 1 for chance in chances)
    assert (found.life_cycle_cost is None and found.missing) or found.life_cycle_cost >= 0
    assert all(str(flag.reason).endswith(".") for flag in found.flags)
    if found.needs_repair:
        assert found.recommendation.action != "none"
        assert found.recommendation.year == TODAY.year


@examples
@given(KINDS, STRENGTHS, st.none() | st.integers(1900, 2020), st.dates(date(2021, 1, 1), TODAY))
def test_a_worse_grade_never_lowers_the_risk(kind, strength, built_year, day):
    case = structure(kind, strength, built_year=built_year)
    found = assess([replace(case, inspections=((day, grade),)) for grade in "dcba"], TODAY)
    assert all(a.annual_failure_probability <= b.annual_failure_probability + 1e-12 for a, b in pairwise(found))


@examples
@given(KINDS, STRENGTHS, st.floats(0.6, 0.98), st.sampled_from("dcba"))
def test_a_weaker_section_never_lowers_the_risk(kind, strength, weaker, grade):
    strong, weak = (one(structure(kind, size, grade)) for size in (strength, strength * weaker))
    assert strong.annual_failure_probability <= weak.annual_failure_probability + 1e-12


@settings(deadline=None, derandomize=True, max_examples=15)
@given(st.lists(CASES, min_size=2, max_size=12), st.randoms())
def test_order_and_batch_do_not_matter(cases, random):
    order = random.sample(range(len(cases)), len(cases))
    shuffled = [replace(cases[row], inspections=cases[row].inspections[::-1]) for row in order]
    assert assess(shuffled, TODAY) == [one(cases[row]) for row in order]
