"""Made-up walls, graded and repaired in parts. On the scale used, d is best and a is worst."""

import random
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from engine.assessment import assess
from engine.assessment.conditions import conditions_of
from engine.assessment.elements import element_label, governing_element
from engine.times import day_number
from tests.engine.assessment.cases import TODAY, bare, codes, one, structure

OLD, MAY, LATER = date(2012, 5, 1), date(2026, 5, 1), date(2026, 5, 2)
NAMES = ("toe", "crest", "face, span 1", "handrail")


def wall(*grades, **given):
    whole = tuple((day, grade) for day, element, grade in grades if not element)
    parts = tuple(row for row in grades if row[1])
    return bare(**{"built_year": 1980, "inspections": whole, "element_grades": parts} | given)


def seen(case):
    return {element.name: (element.grade, element.graded_on) for element in one(case).elements}


def test_a_good_handrail_leaves_a_bad_toe_as_it_was():
    both, alone = one(wall((MAY, "toe", "a"), (LATER, "handrail", "d"))), one(wall((MAY, "", "a")))
    assert both.condition == pytest.approx(alone.condition)
    assert (both.last_inspection, both.needs_repair) == (alone.last_inspection, True)
    assert [(each.name, each.forecast_grade, each.governs) for each in both.elements] == [
        ("toe", "a", True),
        ("handrail", "d", False),
    ]
    assert "improved" not in str(both.warnings)


def test_an_asset_graded_as_a_whole_lists_no_elements():
    assert one(wall((MAY, "", "b"))).elements == []
    assert governing_element([]) is None


def test_a_grade_stands_until_the_element_or_the_whole_is_graded_again():
    toe = (OLD, "toe", "a")
    assert seen(wall(toe, (MAY, " T O E ", "c"))) == {"toe": ("c", MAY)}
    regraded = wall(toe, (MAY, "", "c"))
    assert seen(regraded) == {"": ("c", MAY), "toe": ("c", MAY)}
    assert [(each.governs, each.with_whole) for each in one(regraded).elements] == [(True, False), (False, True)]
    assert "improved" in str(one(regraded).warnings)


def test_a_good_element_does_not_improve_the_rest_or_count_as_an_improvement():
    case = wall((MAY, "", "a"), (LATER, "toe", "d"))
    assert seen(case) == {"": ("a", MAY), "toe": ("d", LATER)}
    assert "condition" in codes(case) and "improved" not in str(one(case).warnings)


@pytest.mark.parametrize(
    ("whole", "toe", "held", "governs"), [("b", "d", "b", ""), ("d", "b", "b", "toe"), ("a", "a", "a", "toe")]
)
def test_of_two_grades_on_one_day_the_worse_holds(whole, toe, held, governs):
    case = wall((MAY, "", whole), (MAY, "toe", toe))
    assert seen(case) == {"": (whole, MAY), "toe": (held, MAY)}
    assert governing_element(one(case).elements).name == governs


def test_each_span_keeps_its_own_grade():
    found = one(wall((OLD, "Toe, span 1", "a"), (MAY, "toe span 2", "d"), (MAY, "Span 3", "c")))
    assert [str(element_label(each)) for each in found.elements] == ["Toe, span 1", "span 3", "toe, span 2"]


def test_a_minor_element_is_listed_but_changes_nothing():
    for others in ((), ((OLD, "", "c"),), ((OLD, "toe", "c"),)):
        plain = one(wall(*others))
        railed = one(wall(*others, (MAY, "Hand rail, span 2", "a"), minor_elements=("handrail",)))
        assert railed.condition == pytest.approx(plain.condition)
        assert [str(flag.reason) for flag in railed.flags] == [str(flag.reason) for flag in plain.flags]
        assert railed.last_inspection == plain.last_inspection
        assert [(each.grade, each.minor, each.governs) for each in railed.elements][-1] == ("a", True, False)
    assert one(wall((MAY, "sign", "d"), minor_elements=("sign",), built_year=None)).condition is None


def test_a_fresh_look_at_another_element_does_not_make_an_old_grade_fresh():
    case = wall((OLD, "toe", "c"), (MAY, "handrail", "d"))
    conditions = conditions_of([case], TODAY)
    assert "inspection_overdue" in codes(case)
    assert (conditions.histories.latest_days[0], conditions.last_seen_days[0]) == (day_number(OLD), day_number(MAY))


def test_one_element_alone_stands_for_the_asset_and_says_so():
    assert "only “toe” has been graded" in str(one(wall((MAY, "toe", "c"))).warnings[0])
    assert not one(wall((MAY, "toe", "c"), (MAY, "crest", "c"))).warnings


def test_a_handrail_never_stands_for_a_wall_even_where_it_is_not_minor():
    assert one(wall((MAY, "handrail", "d"))).condition == pytest.approx(one(wall()).condition)
    assert "condition" in codes(wall((MAY, "handrail", "a")))


def test_a_repair_of_one_element_leaves_the_others():
    case = wall((MAY, "toe", "a"), (MAY, "crest", "b"), partial_repairs=((MAY, "TOE", None),))
    found = one(case)
    assert [(each.name, each.grade, each.from_repair) for each in found.elements] == [
        ("crest", "b", False),
        ("toe", "d", True),
    ]
    assert found.condition == pytest.approx(one(wall((MAY, "", "b"))).condition)
    assert conditions_of([case], TODAY).made_new_days[0] == day_number(date(1980, 1, 1)) - 0.5


def test_a_repair_of_an_element_never_inspected_does_not_renew_the_asset():
    assert one(wall(partial_repairs=((MAY, "toe", None),))).condition == pytest.approx(one(wall()).condition)


def test_a_grade_after_is_as_an_inspection_of_something_of_unknown_age():
    case = wall((MAY, "toe", "a"), (OLD, "", "b"), partial_repairs=((MAY, "", "c"),))
    found = one(case)
    assert seen(case) == {"": ("c", MAY), "toe": ("c", MAY)}
    assert found.condition == pytest.approx(one(wall((MAY, "", "c"), built_year=None)).condition)
    assert all(each.from_repair for each in found.elements) and not found.warnings


def test_a_whole_repair_makes_every_element_new():
    case = wall((OLD, "toe", "a"), (MAY, "crest", "a"), repairs=(MAY,))
    conditions = conditions_of([case], TODAY)
    assert one(case).condition == pytest.approx(one(wall(repairs=(MAY,))).condition)
    assert conditions.made_new_days[0] == day_number(MAY) and np.isnan(conditions.last_seen_days[0])


def test_entries_from_before_it_was_built_or_after_today_or_off_the_scale_are_left_out():
    strays = wall((date(1970, 1, 1), "toe", "a"), (date(2027, 1, 1), "toe", "a"), (MAY, "toe", "z"))
    assert one(strays).condition == pytest.approx(one(wall()).condition)


def some_day(chance):
    return TODAY - timedelta(days=chance.choice([2, 3, 400, 3000, chance.randrange(2, 15_000)]))


def histories(count, base):
    chance = random.Random(16)
    for _ in range(count):

        def rows(most, names, grades):
            return tuple(
                (some_day(chance), chance.choice(names), chance.choice(grades)) for _ in range(chance.randint(0, most))
            )

        yield replace(
            base,
            built_year=chance.choice([None, 1950, 1984]),
            inspections=tuple((day, grade) for day, _, grade in rows(3, [""], "dcba")),
            element_grades=(*rows(6, NAMES, "dcba"), (TODAY - timedelta(days=1), "apron", chance.choice("dcba"))),
            repairs=tuple(day for day, _, _ in rows(1, [""], [None])),
            partial_repairs=(*rows(1, NAMES, [None, *"dcb"]), *rows(1, [""], "dcb")[: chance.randint(0, 1)]),
            minor_elements=chance.choice([(), ("handrail",)]),
        )


def with_grade(case, element, grade):
    return replace(case, element_grades=(*case.element_grades, (TODAY, element, grade)))


def test_a_good_grade_for_one_element_never_improves_another():
    cases = list(histories(600, bare()))
    before = conditions_of(cases, TODAY)
    regraded = conditions_of([with_grade(case, "toe", "d") for case in cases], TODAY)
    for old, new in zip(before.elements, regraded.elements, strict=True):
        others = [{e.name: replace(e, governs=False) for e in each if e.name != "toe"} for each in (old, new)]
        assert others[0] == others[1]

    added = conditions_of([with_grade(case, "steps", "d") for case in cases], TODAY)
    for day in day_number(TODAY) + np.array([0, 4000]):
        assert (added.states_on(day).cumsum(axis=1) <= before.states_on(day).cumsum(axis=1) + 1e-12).all()


@pytest.mark.parametrize("element", ["toe", "steps", ""])
@pytest.mark.parametrize("kind", ["caisson", "seawall"])
def test_a_worse_grade_never_lowers_the_chance_of_collapse(kind, element):
    cases = list(histories(300, structure(kind)))
    chances = [
        np.array([each.collapse_probability for each in assess([with_grade(c, element, grade) for c in cases], TODAY)])
        for grade in "dcba"
    ]
    assert all((better <= worse * (1 + 1e-9)).all() for better, worse in pairwise(chances))


def test_order_and_batch_do_not_matter():
    cases = [*histories(40, bare()), wall((MAY, "", "b"))]
    turned = [replace(case, element_grades=case.element_grades[::-1]) for case in cases[::-1]]
    assert assess(turned, TODAY)[::-1] == [one(case) for case in cases]
    conditions = conditions_of(cases, TODAY)
    assert conditions.states_on(day_number(TODAY)) == pytest.approx(conditions.today.states)
    assert conditions.today.states.sum(axis=1) == pytest.approx(1)
