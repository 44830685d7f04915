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
from engine.economics import AssetBatch, Costs
from engine.messages import InputError, Message
from engine.probability.arrays import Array, Mask, stretched
from engine.times import DAYS_PER_YEAR, day_number


@dataclass(frozen=True, slots=True)
class Group:
    """`rows` are the places of `cases` among those given. `batch` is ready for `engine.economics`.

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
    today, first = day_number(as_of), cases[0]
    _check(cases, as_of, assumptions)
    conditions = conditions_of(cases, as_of)
    histories, state = conditions.histories, conditions.today
    # A beach's grades are reported, but it does not age: its surveys already show how it changes.
    ages = first.kind != "beach"
    grades = len(first.scale.grades) if ages else 1
    states = state.states.copy() if ages else np.zeros((len(cases), 2))
    as_new = ~(state.known & ages)
    states[as_new] = np.eye(states.shape[1])[0]
    hazards = yearly_hazards(cases, as_of.year, grades, assumptions)
    stormed = np.array([bool(case.structure and case.structure.system) for case in cases])
    assessable = ~as_new | stormed | ~np.isnan(hazards.retreat[:, 0])
    batch = AssetBatch(
        chain=first.model.chain if ages else None,
        states=states,
        hazard=hazards.present,
        upgraded=hazards.upgraded,
        nourished=hazards.nourished,
        breach_chance=np.zeros(grades),  # a breach is among the structural hazards
        repair_share=stretched(assumptions.repair_shares, grades),
        service_loss_share=assumptions.service_loss_share,
        costs=_costs(cases, hazards, assessable | (first.kind == "other"), assumptions),
        discount_rate=_column(cases, "discount_rate"),
        target_probability=_column(cases, "target_probability"),
        inspection_interval_years=_column(cases, "inspection_interval_years"),
        years_since_inspection=(today - np.fmax(histories.latest_days, histories.start_days)) / DAYS_PER_YEAR,
    )
    return Group(
        rows,
        cases,
        conditions,
        chances_today(batch.chain, states, hazards),
        hazards,
        batch,
        assessable,
        assumptions.currency,
    )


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
