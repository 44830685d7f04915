"""Joins condition, hazard and cost into one assessment for each asset."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import numpy as np

from engine.assessment import remarks
from engine.assessment.cases import AssetCase, Assumptions
from engine.assessment.elements import governing_element
from engine.assessment.flags import Evidence, raised_flags, with_doubt
from engine.assessment.groups import Group, grouped
from engine.assessment.results import (
    REPAIR_FLAGS,
    Assessment,
    BestPolicy,
    ChanceRange,
    Element,
    Flag,
    LastInspection,
    Mode,
    Recommendation,
    Sizing,
)
from engine.assessment.sureness import stands_against_the_odds, sureness
from engine.beaches.risk import Nourishment
from engine.deterioration.scales import FAILED
from engine.economics import ACTIONS, NEVER, POLICIES, appraise
from engine.messages import Message


@dataclass(slots=True)
class Figures:
    """One asset's row of its group's arrays, as plain numbers. The first are those of `Appraisal`; NaN is None."""

    year_over_target: int
    action: int
    action_year: int
    action_cost: float | None
    economic: bool
    life_cycle_cost: float | None
    recommended_cost: float | None
    do_nothing_cost: float | None
    best_policy: int
    best_policy_at: int
    wait_one_year_cost: float | None
    wait_five_years_cost: float | None
    expected_annual_loss: float | None
    inspect_by_year: int

    either: list[float]
    collapse: list[float]
    service: list[float]
    as_new: float
    breach_weights: list[float]
    breach_when_sound: float
    standing_grades: list[float]
    deterioration: float | None
    retreat: float | None
    grade_chances: list[float]
    remaining_life_years: float | None
    known: bool
    pace_probability: float
    fast: bool
    worse_than_expected: bool
    improved: bool
    renewed_on: date | None
    inspected_on: date | None
    latest_grade: int
    worst_repair: float | None
    upgrade_cost: float | None
    nourishment_cost: float | None
    currency: str
    elements: list[Element]
    warnings: list[Message]


def assess(cases: Sequence[AssetCase], as_of: date, assumptions: Assumptions | None = None) -> list[Assessment]:
    """One assessment for each case, in the same order. No asset's answer depends on the others in the batch."""
    done: dict[int, Assessment] = {}
    for group in grouped(cases, as_of, assumptions or Assumptions()):
        done.update(zip(group.rows, assess_group(group, as_of), strict=True))
    return [done[row] for row in range(len(cases))]


def assess_group(group: Group, as_of: date) -> Iterator[Assessment]:
    for case, row, sand in zip(group.cases, _figures(group), group.hazards.nourishments, strict=True):
        yield _assessment(case, as_of, row, sand)


def _figures(group: Group) -> list[Figures]:
    batch, chances, state, histories = group.batch, group.chances, group.conditions.today, group.conditions.histories
    appraisal = appraise(batch)
    chain = batch.chain
    arrays = {field.name: getattr(appraisal, field.name) for field in fields(appraisal)} | {
        "either": chances.either,
        "as_new": chances.as_new,
        "breach_weights": chances.grades * group.hazards.breach_chances,
        "breach_when_sound": np.full(len(batch), group.hazards.breach_chances[0]),
        "collapse": chances.collapse,
        "service": chances.service,
        "standing_grades": chances.grades,
        "deterioration": chances.wear,
        "retreat": group.hazards.retreat[:, 0],
        "grade_chances": state.grade_chances,
        "remaining_life_years": state.remaining_life_years,
        "known": state.known if chain else histories.counts > 0,
        "pace_probability": state.pace_probability,
        "fast": state.fast,
        "worse_than_expected": state.worse_than_expected,
        "improved": state.improved,
        "renewed_on": _dates(np.ceil(histories.start_days)),
        "inspected_on": _dates(histories.latest_days),
        "latest_grade": histories.latest_grades,
        "worst_repair": np.where(
            np.isnan(batch.costs.repair), batch.costs.replacement * batch.repair_share[-1], batch.costs.repair
        ),
        "upgrade_cost": batch.costs.upgrade,
        "nourishment_cost": batch.costs.nourishment,
    }
    columns = {name: _plain(array) for name, array in arrays.items()} | {"currency": [group.currency] * len(batch)}
    columns |= {"elements": group.conditions.elements, "warnings": group.conditions.warnings}
    return [Figures(*row) for row in zip(*(columns[field.name] for field in fields(Figures)), strict=True)]


def _plain(array: np.ndarray) -> list[Any]:
    """NaN becomes None."""
    if array.ndim == 1 and array.dtype.kind == "f":
        finite, array = np.isfinite(array), array.astype(object)
        array[~finite] = None
    return list(array.tolist())


def _assessment(case: AssetCase, as_of: date, row: Figures, sand: Nourishment | None) -> Assessment:
    priced_as_new = case.kind == "other" and not row.known and row.life_cycle_cost is not None
    if priced_as_new:
        row = replace(
            row, economic=False, expected_annual_loss=None, wait_one_year_cost=None, wait_five_years_cost=None
        )
    evidence = _evidence(case, as_of, row)
    flags = raised_flags(evidence)
    known, assessed = row.known, evidence.probability is not None
    stormed, uninspected = bool(evidence.modes), any(flag.code == "inspect_first" for flag in flags)
    chance = ChanceRange(*row.either[1:]) if stormed else None
    sure = sureness(case, chance, has_condition=known, on_age_alone=uninspected)
    if sure.measure_first and case.structure and case.structure.estimated:
        flags = [with_doubt(flag, sure.measure_first) for flag in flags]
    served = stormed and not {"overtopping", "retreat"}.intersection(sure.not_computed)
    structure, beach = case.structure, case.beach
    return Assessment(
        asset_id=case.asset_id,
        kind=case.kind,
        as_of=as_of,
        needs_repair=any(flag.code in REPAIR_FLAGS for flag in flags),
        flags=flags,
        recommendation=_recommendation(case, as_of, row, flags, assessed),
        upgrades=_upgrades(case, row, sand),
        condition=evidence.condition,
        grade=max(case.scale.grades[::-1], key=evidence.condition.__getitem__) if evidence.condition else None,
        remaining_life_years=row.remaining_life_years if known and case.kind != "beach" else None,
        last_inspection=evidence.inspection,
        inspect_by_year=_year(as_of, 0 if uninspected else row.inspect_by_year)
        if known or case.kind != "beach"
        else None,
        annual_failure_probability=evidence.probability,
        target_probability=case.target_probability,
        year_over_target=_year(as_of, row.year_over_target) if assessed else None,
        deterioration_probability=evidence.deterioration_probability,
        modes=evidence.modes,
        life_cycle_cost=row.life_cycle_cost,
        best_policy=_best_policy(case, as_of, row),
        do_nothing_cost=row.do_nothing_cost,
        expected_annual_loss=row.expected_annual_loss,
        cost_of_waiting_one_year=row.wait_one_year_cost,
        cost_of_waiting_five_years=row.wait_five_years_cost,
        missing=[*evidence.missing, *remarks.cost_gaps(case, needs_sand=sand is not None, priced_as_new=priced_as_new)],
        warnings=[
            *case.warnings,
            *row.warnings,
            *evidence.weaknesses,
            *(structure.warnings if structure else ()),
            *remarks.credit_warnings(case, row.as_new),
            *remarks.date_warnings(case, as_of),
            *([remarks.IMPROVED] if row.improved else ()),
            *([remarks.WORSE_THAN_EXPECTED] if row.worse_than_expected else ()),
        ],
        basis=[
            *case.basis,
            *remarks.survival_basis(structure.survival if structure else None),
            *(beach.basis if beach else ()),
        ],
        assumed=structure.assumed if structure else [],
        water_levels=structure.levels if structure else None,
        may_be_low=bool(structure and structure.may_be_low),
        elements=row.elements,
        collapse_probability=row.collapse[0] if assessed else None,
        service_failure_probability=row.service[0] if served else None,
        probability_range=chance,
        collapse_range=ChanceRange(*row.collapse[1:]) if stormed else None,
        service_failure_range=ChanceRange(*row.service[1:]) if served else None,
        confidence=sure.confidence,
        measure_first=sure.measure_first,
        not_computed=sure.not_computed,
    )


def _evidence(case: AssetCase, as_of: date, row: Figures) -> Evidence:
    known, modes = row.known, _modes(case, row)
    ages = known and case.kind != "beach"
    inspected_on = row.inspected_on
    return Evidence(
        case=case,
        as_of=as_of,
        condition=dict(zip((*case.scale.grades, FAILED), row.grade_chances, strict=True)) if known else None,
        inspection=LastInspection(inspected_on, case.scale.grades[row.latest_grade]) if inspected_on else None,
        element=governing_element(row.elements),
        renewed_on=row.renewed_on,
        pace_probability=row.pace_probability,
        fast=row.fast,
        probability=row.either[0] if ages or modes else None,
        collapse=row.collapse[0],
        service=row.service[0],
        as_new=row.as_new,
        deterioration_probability=row.deterioration if ages else None,
        modes=modes,
        action=ACTIONS[row.action],
        economic=row.economic,
        cost_of_waiting=row.wait_one_year_cost,
        currency=row.currency,
        missing=remarks.risk_gaps(case, as_of, has_condition=known, has_modes=bool(modes)),
        weaknesses=[
            *[remarks.AGAINST_THE_ODDS] * stands_against_the_odds(case),
            *case.thin_data,
            *(case.beach.warnings if case.beach else ()),
        ],
    )


def _modes(case: AssetCase, row: Figures) -> dict[str, Mode]:
    modes = {}
    for name, mode in case.structure.modes.items() if case.structure else ():
        weighted = math.fsum(map(operator.mul, row.standing_grades, mode.probability[0]))
        modes[name] = Mode(min(weighted, 1.0), mode.as_built[0], mode.method)
    if damaging := case.structure and case.structure.damaging:
        weighted = math.fsum(map(operator.mul, row.breach_weights, damaging.probability[0]))
        modes["breach"] = Mode(min(weighted, 1.0), row.breach_when_sound * damaging.as_built[0], damaging.method)
    if case.beach and row.retreat is not None:
        name = "retreat" if case.kind == "beach" else "undermining"
        modes[name] = Mode(row.retreat, row.retreat, str(case.beach.route))
    return modes


def _recommendation(case: AssetCase, as_of: date, row: Figures, flags: list[Flag], assessed: bool) -> Recommendation:
    """The cheapest course that keeps to the target; but an asset at the worst grade does not wait."""
    planned = Recommendation("none")
    if assessed:
        action, year = ACTIONS[row.action], _year(as_of, row.action_year)
        planned = Recommendation(action, year, row.action_cost, row.recommended_cost)
    if planned.year == as_of.year or all(flag.code != "condition" for flag in flags):
        return planned
    if planned.action == "upgrade":
        return replace(planned, year=as_of.year, life_cycle_cost=None)
    return Recommendation("repair", as_of.year, None if case.kind == "beach" else row.worst_repair)


def _best_policy(case: AssetCase, as_of: date, row: Figures) -> BestPolicy | None:
    if row.life_cycle_cost is None:
        return None
    policy, at = POLICIES[row.best_policy], row.best_policy_at
    if policy == "repair_at_grade":
        return BestPolicy(policy, grade=case.scale.grades[at])
    return BestPolicy(policy, year=_year(as_of, at))


def _upgrades(case: AssetCase, row: Figures, sand: Nourishment | None) -> list[Sizing]:
    sizes = []
    if upgrade := case.structure and case.structure.upgrade:
        sizes.append(Sizing(upgrade.quantity, upgrade.present, upgrade.needed, row.upgrade_cost))
        sizes += [Sizing(*upgrade.also, None)] if upgrade.also else []
    if sand:
        sizes.append(Sizing("nourishment_width_m", 0.0, sand.width_m, row.nourishment_cost, sand.volume_m3))
    return sizes


def _year(as_of: date, offset: int) -> int | None:
    return None if offset == NEVER else as_of.year + offset


def _dates(days: np.ndarray) -> np.ndarray:
    """NaN becomes NaT, which is None in a list."""
    return np.floor(days).astype("datetime64[D]")
