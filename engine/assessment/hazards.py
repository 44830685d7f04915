"""What storms do to a group of like assets in each year, as they stand and once upgraded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain

import numpy as np

from engine.assessment.cases import AssetCase, Assumptions
from engine.beaches.risk import Nourishment, plan_nourishment, retreat_probability, retreat_range
from engine.economics import Hazard
from engine.probability.arrays import Array, Integers, stretched
from engine.structures.cases import Grid, ModeRisk, StructureRisk, Upgrade

LEAST_SHARE_OF_TARGET = 0.1
"""A wall's nourishment is sized for what overtopping leaves of the target, but for no less than this share of it."""
_TINY = 1e-300


@dataclass(frozen=True, slots=True)
class Hazards:
    """`retreat` is [asset, year], and NaN where the asset has no such mode. See `AssetBatch` for the three hazards.

    `first` is the first year's hazard with three columns in place of the years: as fitted, and at the low and high end
    of the fits. `first_service` is the same for a failure of service, whether or not the asset collapses too.
    """

    present: Hazard
    upgraded: Hazard
    nourished: Hazard
    retreat: Array
    nourishments: list[Nourishment | None]
    first: Hazard
    first_service: Array
    breach_chances: Array


_Risk = StructureRisk | Upgrade


def yearly_hazards(cases: Sequence[AssetCase], first_year: int, grades: int, assumptions: Assumptions) -> Hazards:
    """For assets of one kind and horizon."""
    kind, years = cases[0].kind, first_year + np.arange(cases[0].horizon_years)
    breach = stretched(assumptions.breach_chances, grades)
    now = [case.structure for case in cases]
    resized = {row: risk.upgrade for row, risk in enumerate(now) if risk and risk.upgrade}

    def by_year(risks: Sequence[_Risk | None]) -> Hazard:
        damage = _by_year([risk.damage_share if risk else None for risk in risks], len(years), grades)
        return Hazard(*_storms(kind, risks, lambda grids: _by_year(grids, len(years), grades), breach)[:2], damage)

    present = upgraded = by_year(now)
    if resized:
        upgraded = Hazard(present.structural.copy(), present.service.copy(), present.damage.copy())
        rows, after = list(resized), by_year(list(resized.values()))
        upgraded.structural[rows], upgraded.service[rows] = after.structural, after.service
        upgraded.damage[rows] = after.damage
    structural, service, passing = _storms(kind, now, lambda grids: _by_year(grids, 3, grades), breach, _with_ends)
    first = Hazard(structural, service, np.broadcast_to(0.0, service.shape))
    sound = upgraded.structural[:, :, 0] + (1 - upgraded.structural[:, :, 0]) * upgraded.service[:, :, 0]
    retreat, ends, nourishments = _retreat(cases, years, sound, assumptions)
    nourished = Hazard.none(present.structural.shape)
    if any(case.beach for case in cases):
        eroding, after_sand = np.nan_to_num(retreat), np.zeros(retreat.shape)
        unnourished = eroding.copy()
        for row, sand in enumerate(nourishments):
            if sand:
                since = np.minimum(np.arange(len(years)) + sand.year - first_year, len(years) - 1)
                after_sand[row], unnourished[row] = sand.probability[since], 0.0
        present, upgraded, nourished, first = (
            _eroded(kind, hazard, chance)
            for hazard, chance in ((present, eroding), (upgraded, unnourished), (nourished, after_sand), (first, ends))
        )
    passing = first.service if kind == "beach" else passing
    return Hazards(present, upgraded, nourished, retreat, nourishments, first, passing, breach)


def _yearly(part: ModeRisk | _Risk) -> Grid | None:
    return part.probability if isinstance(part, ModeRisk) else part.system


def _with_ends(part: ModeRisk | _Risk) -> Grid | None:
    grid, bounds = _yearly(part), getattr(part, "bounds", None)
    return grid and [grid[0], *(bounds or grid[:1] * 2)]


def _storms(
    kind: str,
    risks: Sequence[_Risk | None],
    spread: Callable[[list[Grid | None]], Array],
    breach_chances: Array,
    grid_of: Callable[[ModeRisk | _Risk], Grid | None] = _yearly,
) -> tuple[Array, Array, Array]:
    """The chances of collapse; of a failure of service, given none; and of a failure of service at all."""

    def table(parts: Iterable[ModeRisk | _Risk | None]) -> Array:
        return spread([grid_of(part) if part else None for part in parts])

    system = table(risks)
    if kind != "seawall":
        return system, (none := np.broadcast_to(0.0, system.shape)), none
    damaging, overtopping = table(risk and risk.damaging for risk in risks), system
    collapse = breach_chances * damaging
    armour = [risk.modes.get("armour_loss") if risk else None for risk in risks]
    if any(armour):
        overtopping = table(risk.modes.get("overtopping") if risk else None for risk in risks)
        collapse += (1 - collapse) * table(armour)
    # A weak wall may be breached by less water than is allowed over it.
    either = np.minimum(system + breach_chances * np.maximum(damaging - overtopping, 0), 1)
    return collapse, np.maximum(either - collapse, 0) / np.maximum(1 - collapse, _TINY), overtopping


def _eroded(kind: str, hazard: Hazard, retreat: Array) -> Hazard:
    """Retreat is a beach's failure of service, and destroys a wall."""
    chance = np.broadcast_to(retreat[:, :, None], hazard.structural.shape)
    if kind == "beach":
        return replace(hazard, service=chance)
    return replace(hazard, structural=chance + (1 - chance) * hazard.structural)


def _by_year(grids: Sequence[Grid | None], years: int, grades: int) -> Array:
    """[asset, year, grade] from each asset's values at evenly spaced times, linear in their logarithm. None gives 0."""
    values, counts = np.zeros((len(grids), years, grades)), np.array([len(grid or ()) for grid in grids])
    for count in set(counts.tolist()) - {0}:
        numbers = chain.from_iterable(chain.from_iterable(grid for grid in grids if grid and len(grid) == count))
        given = np.fromiter(numbers, np.float64).reshape(-1, count, grades)
        if count == years:
            values[counts == count] = given
            continue
        logs, place = np.log(np.maximum(given, _TINY)), np.linspace(0, count - 1, years)
        below = place.astype(np.int64)
        slopes = np.diff(logs, axis=1, append=logs[:, -1:]).take(below, axis=1)
        values[counts == count] = np.exp(logs.take(below, axis=1) + (place - below)[:, None] * slopes)
    return values


def _retreat(
    cases: Sequence[AssetCase], years: Integers, overtopping: Array, assumptions: Assumptions
) -> tuple[Array, Array, list[Nourishment | None]]:
    """By year; for the first year as fitted, low and high; and the sand that would meet the target."""
    retreat, ends = np.full((len(cases), len(years)), np.nan), np.zeros((len(cases), 3))
    nourishments: list[Nourishment | None] = [None] * len(cases)
    life = assumptions.nourishment_life_years
    rise_since = cache(lambda year: assumptions.sea_level_rise_m(years) - assumptions.sea_level_rise_m(year))
    for row, case in enumerate(cases):
        if case.beach is None:
            continue
        rise = rise_since(assumptions.shore_year(case.beach, int(years[0])))
        if (probability := retreat_probability(case.beach, years, rise)) is None:
            continue
        retreat[row], ends[row] = probability, (probability[0], *(retreat_range(case.beach, years, rise) or ()))
        target = case.target_probability
        left = max(target - float(overtopping[row, :life].max()), LEAST_SHARE_OF_TARGET * target)
        if probability.max() > left:
            nourishments[row] = plan_nourishment(
                case.beach,
                years,
                rise,
                left,
                life_years=life,
                length_m=case.length_m,
                active_height_m=case.active_height_m,
            )
    return retreat, ends, nourishments
