"""From an asset's records to the time through which it is known to have stood, and the grades that it then had."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

from engine.assessment.cases import Assumptions
from engine.probability.arrays import stretched
from engine.structures.cases import Stood
from engine.times import date_of, day_number


def stood_through(
    grades: Sequence[str],
    assumptions: Assumptions,
    *,
    built_year: int | None,
    seen: Iterable[tuple[date, str]],
    made_new: Iterable[date] = (),
    mended: Iterable[date] = (),
) -> Stood | None:
    """From when it was built or last made new, or else first seen, to its latest inspection.

    Standing while worn says more than standing while sound, so each doubt is settled for the better grade: one holds
    until the next is seen, and a partial repair restores the best. Building is taken to end with its year.
    """
    built = [day_number(date(min(max(built_year, 1), 9998) + 1, 1, 1))] if built_year is not None else []
    renewed = max([*built, *map(day_number, made_new)], default=None)
    found: dict[int, int] = {}
    for day, grade in seen:
        if grade in grades and (renewed is None or day_number(day) > renewed):
            found[day_number(day)] = max(grades.index(grade), found.get(day_number(day), 0))
    if not found:
        return None
    first, last = min(found) if renewed is None else renewed, max(found)
    found |= {day: 0 for day in map(day_number, mended) if first <= day}
    days, held = [first], [found.get(first, 0)]
    for number, index in sorted(found.items()):
        if first < number < last and index != held[-1]:
            days.append(number)
            held.append(index)
    if first == last:
        return None
    middle = date_of((first + last) / 2).year
    return Stood((*days, last), tuple(held), *_shared(assumptions, len(grades), middle))


@lru_cache(maxsize=1024)
def _shared(assumptions: Assumptions, grades: int, year: int) -> tuple[tuple[float, ...], float]:
    return tuple(stretched(assumptions.breach_chances, grades).tolist()), float(assumptions.sea_level_rise_m(year))
