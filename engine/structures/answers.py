"""From a batch's arrays to each structure's answer, as lists and numbers."""

import math
from collections.abc import Iterator
from typing import Any

from engine.probability.arrays import Array
from engine.probability.reliability import method_name
from engine.structures.annual import AnnualProbabilities, Batch
from engine.structures.cases import ModeRisk, Survival
from engine.structures.credit import Credited, Stated
from engine.structures.experience import Experience
from engine.structures.modes import FailureMode


def answers_of(
    batch: Batch, annual: AnnualProbabilities, grades: int, stated: Credited | None = None
) -> list[dict[str, Any]]:
    """For each row, the fields that a risk and its upgrade have in common. An upgrade has only the design figures."""

    def grids(design: Array, credit: Stated | None) -> Iterator[tuple[Any, ...]]:
        probability = design[..., -grades:] if credit is None else credit.probability
        bounds = [None] * len(design) if credit is None else credit.bounds.tolist()
        return zip(probability.tolist(), design[..., 0].tolist(), bounds, strict=True)

    def risks(mode: FailureMode) -> list[ModeRisk]:
        methods = map(method_name, annual.sampled[mode.name].tolist())
        tables = grids(annual.modes[mode.name], stated.modes[mode.name] if stated else None)
        return [
            ModeRisk(now, new, mode.service, how, ends) for (now, new, ends), how in zip(tables, methods, strict=True)
        ]

    modes = {mode.name: risks(mode) for mode in batch.modes}
    damaging = risks(batch.sequels[0]) if batch.sequels else None
    damage = None if annual.damage_share is None else annual.damage_share[..., -grades:].tolist()
    return [
        {
            "modes": {name: rows[row] for name, rows in modes.items()},
            "system": system,
            "as_built": as_built,
            "damage_share": damage and damage[row],
            "damaging": damaging and damaging[row],
            **({"bounds": bounds} if stated else {}),
        }
        for row, (system, as_built, bounds) in enumerate(grids(annual.system, stated.system if stated else None))
    ]


def survivals(stated: Credited, experience: Experience | None) -> list[Survival | None]:
    if experience is None:
        return [None] * len(stated.stood)
    columns = experience.years, experience.unknown_years.sum(axis=1), experience.largest_hs_m, stated.stood
    return [
        Survival(years, unknown, None if math.isnan(largest_m) else largest_m, chance) if years else None
        for years, unknown, largest_m, chance in zip(*(column.tolist() for column in columns), strict=True)
    ]
