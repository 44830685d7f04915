import numpy as np
import pytest

from engine.deterioration.element_names import element_key, is_minor, name_and_span, on_span
from engine.deterioration.elements import worst_of
from engine.deterioration.strands import learning_histories


@pytest.mark.parametrize(
    ("written", "name", "span"),
    [
        ("Toe", "Toe", None),
        ("toe, span 3", "toe", "3"),
        ("Span No. 12 - wave  wall", "wave wall", "12"),
        ("toe (span B)", "toe", "B"),
        ("span3", "", "3"),
        ("波返工 スパン２", "波返工", "2"),
        ("spandrel", "spandrel", None),
        ("span joints", "span joints", None),
    ],
)
def test_a_span_is_read_from_the_name(written, name, span):
    assert name_and_span(written) == (name, span)


def test_spellings():
    assert len({element_key(each) for each in ("Wave wall, span 3", "SPAN3 wavewall", on_span("wave wall", "3"))}) == 1
    assert len({element_key(each) for each in ("toe", "toe 1", "toe span 1", "span 1", "")}) == 5
    assert on_span("", "Span 4") == "Span 4"
    assert is_minor("Fence, span 2", ("fence",)) and not is_minor("span 2", ("fence", ""))


def test_the_worst_of_two_elements_by_hand():
    # Standing, they are (0.5, 0, 0.5) and (0, 1, 0), so the least cumulative chances are 0, 0.5 and 1.
    states = np.array([[0.4, 0.0, 0.4, 0.2], [0.0, 1.0, 0.0, 0.0], [0.1, 0.2, 0.3, 0.4]])
    assert worst_of(states, np.array([0, 0, 1])) == pytest.approx(np.array([[0, 0.4, 0.4, 0.2], states[2]]))


def learned(seen, repairs=()):
    """Each history that has an inspection, as its start and its grades."""
    found = learning_histories(np.array([0.0]), [(0, *row) for row in seen], [(0, *row) for row in repairs])
    grades = np.split(found.grades, found.offsets[1:-1])
    pairs = zip(np.nan_to_num(found.start_days, nan=-1).tolist(), grades, strict=True)
    return sorted((start, each.tolist()) for start, each in pairs if len(each))


def test_a_cohort_never_reads_two_elements_as_one_thing_changing():
    assert learned([("toe", 10, 3), ("handrail", 11, 0), ("Toe", 20, 3), ("", 30, 2)]) == [(0, [2]), (0, [3, 3])]
    assert learned([("toe", 10, 0), ("handrail", 11, 3)]) == [(0, [3])]
    assert learned([("", 10, 1), ("handrail", 11, 0)]) == [(0, [1])]


def test_elements_graded_on_the_same_days_count_once_by_their_worst():
    assert learned([("toe", 10, 1), ("crest", 10, 0), ("toe", 20, 1), ("crest", 20, 2)]) == [(0, [1, 2])]


def test_a_repair_ends_only_the_histories_that_it_touches():
    seen = [("toe", 10, 3), ("toe", 30, 0), ("crest", 11, 1), ("crest", 31, 2), ("", 12, 2), ("", 32, 1)]
    assert learned(seen, [("toe", 20, True)]) == [(-1, [1]), (0, [2]), (0, [3]), (20, [0])]
    assert learned(seen, [("crest", 20, True)]) == [(-1, [1]), (0, [2]), (0, [3, 0])]
    assert [start for start, _ in learned(seen, [("", 20, True)])] == [0, 0, 20, 20]
    assert [start for start, _ in learned(seen, [("", 20, False)])] == [-1, -1, 0, 0]
    assert learned([("", 10, 3), ("", 30, 1)], [("", 20, False)]) == [(-1, [1]), (0, [3])]
