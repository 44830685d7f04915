"""Assets that share a kind, scale, deterioration model and horizon are worked out together, as arrays."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter

import numpy as np

from engine.assessment.cases import AssetCase, Assumptions
from engine.assessment.conditions import Conditions, conditions_of
from engine.assessment.hazards import Hazards, yearly_hazards
from engine.assessment.today import Chances, chances_today
from engine.assets import KINDS
from engine.checks import require_between, require_positive
from engine.deterioration.chain import Chain
from engine.economics import NEVER, AssetBatch, Costs
from engine.economics.model import first_year
from engine.messages import InputError, Message
from engine.probability.arrays import Array, Integers, Mask, stretched
from engine.times import DAYS_PER_YEAR, EPOCH, calendar_year, new_year_days


@dataclass(frozen=True, slots=True)
class Group:
    """`rows` are the places of `cases` among those given. `batch` is ready for `engine.economics`.

    `chances` are today's. The batch has the condition at the end of the calendar year, so it is the same all year.

    An asset is `assessable` if its condition or at least one failure mode is known. One of the kind `other`
    has a life-cycle cost even if it is not: that of a new asset.
    """

    rows: list[int]
    cases: list[AssetCase]
    conditions: Conditions
    chances: Chances
    hazards: Hazards
    batch: AssetBatch
    assessable: Mask
    currency: str


def grouped(cases: Sequence[AssetCase], as_of: date, assumptions: Assumptions) -> Iterator[Group]:
    """The condition, yearly hazards and costs of every asset, a group at a time."""
    groups = defaultdict(list)
    for row, case in enumerate(cases):
        groups[case.kind, case.scale, case.model, case.horizon_years].append(row)
    for rows in groups.values():
        yield _group(rows, [cases[row] for row in rows], as_of, assumptions)


def asset_batches(
    cases: Sequence[AssetCase], as_of: date, assumptions: Assumptions | None = None
) -> Iterator[tuple[list[str], AssetBatch]]:
    """Asset ids and their batch, for `engine.economics`. An asset with no failure probability at all is left out."""
    for group in grouped(cases, as_of, assumptions or Assumptions()):
        if rows := group.assessable.nonzero()[0].tolist():
            yield [group.cases[row].asset_id for row in rows], group.batch.take(rows)


def _check(cases: Sequence[AssetCase], as_of: date, assumptions: Assumptions) -> None:
    """Refuses parts that do not fit together. The cases share a kind, scale, model and horizon."""
    first = cases[0]
    if first.kind not in KINDS:
        raise InputError(Message("Choose from {names}.", {"names": KINDS}), "kind")
    require_positive("horizon_years", first.horizon_years)
    require_positive("inspection_interval_years", _column(cases, "inspection_interval_years"))
    require_between("target_probability", _column(cases, "target_probability"), 0, 1)
    require_between("discount_rate", _column(cases, "discount_rate"), -0.5, 1)
    grades, rises = len(first.scale.grades), len(assumptions.rises_m(as_of.year, first.horizon_years))
    if first.model.chain.grade_count != grades:
        raise InputError(Message("Its chain must have the {grades} grades of the scale.", {"grades": grades}), "model")
    systems = (case.structure.system for case in cases if case.structure and case.structure.system)
    if any(len(system) < rises or len(system[0]) != grades for system in systems):
        wanted = {"rises": rises, "grades": grades}
        message = Message("Compute it for the horizon's {rises} rises and the scale's {grades} grades.", wanted)
        raise InputError(message, "structure")


def _group(rows: list[int], cases: list[AssetCase], as_of: date, assumptions: Assumptions) -> Group:
    first = cases[0]
    _check(cases, as_of, assumptions)
    conditions = conditions_of(cases, as_of)
    histories, state = conditions.histories, conditions.today
    # A beach's grades are reported, but it does not age: its surveys already show how it changes.
    ages = first.kind != "beach"
    grades = len(first.scale.grades) if ages else 1
    as_new = ~(state.known & ages)
    states = at_year_end = np.tile([1.0, 0.0], (len(cases), 1))
    if ages:
        new, a_year_old = first.model.chain.forecast(1)
        states = np.where(as_new[:, None], new, state.states)
        at_year_end = np.where(as_new[:, None], a_year_old, conditions.states_on(_year_end_day(as_of.year)))
    hazards = yearly_hazards(cases, as_of.year, grades, assumptions)
    stormed = np.array([bool(case.structure and case.structure.system) for case in cases])
    assessable = ~as_new | stormed | ~np.isnan(hazards.retreat[:, 0])
    chain, target = first.model.chain if ages else None, _column(cases, "target_probability")
    chances = chances_today(chain, states, hazards)
    last_record = np.fmax(histories.latest_days, histories.start_days)
    if not ages:
        surveyed = [assumptions.shore_year(case.beach, as_of.year) if case.beach else as_of.year for case in cases]
        last_record = np.where(np.isnan(last_record), new_year_days(surveyed), last_record)
    batch = AssetBatch(
        chain=chain,
        states=at_year_end,
        hazard=hazards.present,
        upgraded=hazards.upgraded,
        nourished=hazards.nourished,
        breach_chance=np.zeros(grades),  # a breach is among the structural hazards
        repair_share=stretched(assumptions.repair_shares, grades),
        service_loss_share=assumptions.service_loss_share,
        economic_delay_share=assumptions.economic_delay_share,
        costs=_costs(cases, hazards, assessable | (first.kind == "other"), assumptions),
        discount_rate=_column(cases, "discount_rate"),
        target_probability=target,
        inspection_interval_years=_column(cases, "inspection_interval_years"),
        years_since_inspection=_years_before(as_of.year, last_record),
        over_target_today=chances.either[:, 0] > target,
        act_by_year=np.where(histories.counts > 0, _worn_out_year(chain, at_year_end, first), NEVER) if chain else None,
    )
    return Group(
        rows,
        cases,
        conditions,
        chances,
        hazards,
        batch,
        assessable,
        assumptions.currency,
    )


def _year_end_day(year: int) -> float:
    """Within a day or two after 31 December, and exactly one step of a chain after the end of the year before."""
    return max((year + 1 - EPOCH.year) * DAYS_PER_YEAR, float(new_year_days(year + 1)) - 1)


def _worn_out_year(chain: Chain, states: Array, case: AssetCase) -> Integers:
    """The year in which the `condition` flag will rise: the worst grade, or failure, is then more likely than not."""
    worst = np.empty((case.horizon_years, chain.states))
    worst[0] = chain.state_grades >= chain.grade_count - 1
    for year in range(1, len(worst)):
        worst[year] = chain.transition_matrix @ worst[year - 1]
    return first_year(states @ worst.T > 0.5)


def _years_before(year: int, days: Array) -> Array:
    """From each day to the start of `year`, by the calendar. NaN stays NaN."""
    known = np.ceil(np.nan_to_num(days))
    own = calendar_year(known)
    opens, closes = new_year_days(own), new_year_days(own + 1)
    return np.where(np.isnan(days), np.nan, year - own - (known - opens) / (closes - opens))


def _costs(cases: Sequence[AssetCase], hazards: Hazards, priced: Mask, assumptions: Assumptions) -> Costs:
    replacement, loss, stated = (_column(cases, name) for name in ("replacement_cost", "failure_loss", "upgrade_cost"))
    resized = np.array([bool(case.structure and case.structure.upgrade) for case in cases])
    volumes = np.array([sand and sand.volume_m3 for sand in hazards.nourishments], dtype=np.float64)
    nourishment = volumes * _column(cases, "sand_cost_per_m3")
    if cases[0].kind == "beach":
        # Retreat costs a share of the loss and replaces nothing, so the loss alone prices a beach.
        replacement = np.where(np.isnan(loss), np.nan, np.nan_to_num(replacement))
        needs_sand = np.array([sand is not None for sand in hazards.nourishments])
        nourishment = np.where(needs_sand, _or(stated, nourishment), np.nan)
    return Costs(
        replacement=np.where(priced, replacement, np.nan),
        failure_loss=loss,
        inspection=_or(_column(cases, "inspection_cost"), assumptions.inspection_share * replacement),
        repair=_column(cases, "repair_cost"),
        upgrade=np.where(resized, _or(stated, assumptions.upgrade_share * replacement), np.nan),
        nourishment=nourishment,
    )


def _column(cases: Sequence[AssetCase], name: str) -> Array:
    """None becomes NaN."""
    return np.array(list(map(attrgetter(name), cases)), dtype=np.float64)


def _or(given: Array, default: Array) -> Array:
    return np.where(np.isnan(given), default, given)
