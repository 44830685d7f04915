"""Made-up assets followed through the years with no new record, and the dates that move."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from engine.deterioration import Chain, ConditionModel
from tests.engine.assessment.cases import bare, retreat, structure_risk

LAST_RECORD = date(2026, 1, 1)
MODELS = [ConditionModel(Chain.from_life(*life, 4)) for life in ((50, 15), (30, 12), (80, 20))]
_risk = cache(structure_risk)


def made_up_assets(count, seed, kinds, oldest_record_years=8):
    """Each is a case and its section's strength, or None. A quarter have no prices."""
    rng, assets = np.random.default_rng(seed), []
    for number in range(count):
        kind, replacement = str(rng.choice(kinds)), float(rng.lognormal(15, 1))
        seen = LAST_RECORD - timedelta(int(rng.uniform(0, 365 * oldest_record_years)))
        grade = str(rng.choice(list("dddccba")))
        case = bare(
            kind,
            asset_id=str(number),
            model=MODELS[rng.integers(3)],
            built_year=seen.year - int(rng.integers(1, 15)) - 10 * "dcba".index(grade),
            inspections=((seen, grade),) if rng.random() < 0.85 else (),
            inspection_interval_years=float(rng.choice([1, 2.5, 5, 5, 10])),
            discount_rate=float(rng.choice([0.02, 0.04, 0.07])),
        )
        if not case.inspections:
            case = replace(case, built_year=seen.year)
        if rng.random() < 0.75:
            case = replace(case, replacement_cost=replacement, failure_loss=replacement * float(rng.uniform(0, 5)))
        if kind == "beach":
            beach = retreat(float(rng.uniform(30, 60)))
            line = replace(beach.transects[0], trend_m_per_year=float(rng.uniform(-0.5, 0.1)))
            case = replace(case, beach=replace(beach, transects=(line,)), length_m=float(rng.uniform(100, 2000)))
        assets.append((case, None if kind in ("other", "beach") else round(float(rng.uniform(0.9, 1.4)), 2)))
    return assets


def cases_in(year, assets, assumptions):
    """With the storm risk computed afresh for that year's horizon, as the nightly run does."""
    rises_m = assumptions.rises_m(year, 50)
    return [replace(case, structure=size and _risk(case.kind, size, rises_m)) for case, size in assets]


def dates_of(found):
    return {
        "work": found.recommendation.year,
        "over_target": found.year_over_target,
        "inspect_by": found.inspect_by_year,
        "best_policy": found.best_policy and found.best_policy.year,
    }


def moves(before, after):
    """The names of the dates that moved, but for those already due, which stay due, and those that came into view."""
    year, later = after.as_of.year, dates_of(after)
    moved = {name for name, was in dates_of(before).items() if was is not None and later[name] != max(was, year)}
    if after.best_policy and after.best_policy.grade and after.inspect_by_year == year:
        moved.discard("best_policy")  # The inspection is due, and so it is now cheaper to let that decide.
    if (before.recommendation.year or 0) >= year and before.recommendation.action != after.recommendation.action:
        moved.add("action")
    return moved
