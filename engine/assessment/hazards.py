"""What storms do to a group of like assets in each year, as they stand and once upgraded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.assessment.cases import AssetCase, Assumptions
from engine.beaches.risk import Nourishment, plan_nourishment, retreat_probability
from engine.economics import Hazard
from engine.probability.arrays import Array, Integers
from engine.structures.cases import Grid, StructureRisk, Upgrade

LEAST_SHARE_OF_TARGET = 0.1
"""A wall's nourishment is sized for what overtopping leaves of the target, but for no less than this share of it."""
_TINY = 1e-300


@dataclass(frozen=True, slots=True)
class Hazards:
    """`retreat` is [asset, year], and NaN where the asset has no such mode. See `AssetBatch` for the three hazards."""

    present: Hazard
    upgraded: Hazard
    nourished: Hazard
    retreat: Array
    nourishments: list[Nourishment | None]


def yearly_hazards(cases: Sequence[AssetCase], first_year: int, grades: int, assumptions: Assumptions) -> Hazards:
    """For assets of one kind and horizon."""
    years = first_year + np.arange(cases[0].horizon_years)
    rise = assumptions.sea_level_rise_m(years)
    now = [case.structure for case in cases]
    later = [risk and (risk.upgrade or risk) for risk in now]
    resized = [row for row, risk in enumerate(now) if risk and risk.upgrade]

    def yearly(name: str) -> list[Array]:
        before = _by_year([getattr(risk, name) if risk else None for risk in now], len(years), grades)
        after = before.copy()
        after[resized] = _by_year([getattr(later[row], name) for row in resized], len(years), grades)
        return [before, after]

    storm, storm_later = yearly("system")
    none = np.broadcast_to(0.0, storm.shape)
    retreat, nourishments = _retreat(cases, years, rise - rise[0], storm_later[:, :, 0], assumptions)
    if cases[0].kind not in ("seawall", "beach"):
        damage, damage_later = yearly("damage_share")
        present, upgraded = Hazard(storm, none, damage), Hazard(storm_later, none, damage_later)
        return Hazards(present, upgraded, Hazard(none, none, none), retreat, nourishments)

    eroding, after_sand = np.nan_to_num(retreat), np.zeros(retreat.shape)
    unnourished = eroding.copy()
    for row, sand in enumerate(nourishments):
        if sand:
            since = np.minimum(np.arange(len(years)) + sand.year - first_year, len(years) - 1)
            after_sand[row], unnourished[row] = sand.probability[since], 0.0
    eroding, unnourished, after_sand = (
        np.broadcast_to(array[:, :, None], storm.shape) for array in (eroding, unnourished, after_sand)
    )
    if cases[0].kind == "beach":
        hazards = [Hazard(none, service, none) for service in (eroding, unnourished, after_sand)]
    else:
        hazards = [_of_walls(now, storm, eroding), _of_walls(later, storm_later, unnourished)]
        hazards.append(Hazard(after_sand, none, none))
    return Hazards(hazards[0], hazards[1], hazards[2], retreat, nourishments)


def _of_walls(risks: Sequence[StructureRisk | Upgrade | None], storm: Array, undermining: Array) -> Hazard:
    """Undermining and the loss of its armour destroy a wall. What is left of `storm` is overtopping alone."""
    armour = [risk.modes.get("armour_loss") if risk else None for risk in risks]
    if not any(armour):
        return Hazard(undermining, storm, np.broadcast_to(0.0, storm.shape))
    _, years, grades = storm.shape
    lost = np.minimum(_by_year([mode.probability if mode else None for mode in armour], years, grades), storm)
    damage = _by_year([risk.damage_share if risk else None for risk in risks], years, grades)
    return Hazard(undermining + (1 - undermining) * lost, (storm - lost) / np.maximum(1 - lost, _TINY), damage)


def _by_year(grids: Sequence[Grid | None], years: int, grades: int) -> Array:
    """[asset, year, grade] from each asset's values at evenly spaced times, linear in their logarithm. None gives 0."""
    values = np.zeros((len(grids), years, grades))
    for count in {len(grid) for grid in grids if grid}:
        rows = [row for row, grid in enumerate(grids) if grid and len(grid) == count]
        logs = np.log(np.maximum(np.array([grids[row] for row in rows]), _TINY))
        last = logs.shape[1] - 1
        place = np.linspace(0, last, years)
        below = place.astype(np.int64)
        above, share = np.minimum(below + 1, last), (place - below)[:, None]
        values[rows] = np.exp(logs[:, below] + share * (logs[:, above] - logs[:, below]))
    return values


def _retreat(
    cases: Sequence[AssetCase], years: Integers, rise: Array, overtopping: Array, assumptions: Assumptions
) -> tuple[Array, list[Nourishment | None]]:
    retreat = np.full((len(cases), len(years)), np.nan)
    nourishments: list[Nourishment | None] = [None] * len(cases)
    life = assumptions.nourishment_life_years
    for row, case in enumerate(cases):
        probability = retreat_probability(case.beach, years, rise) if case.beach else None
        if case.beach is None or probability is None:
            continue
        retreat[row] = probability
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
    return retreat, nourishments
