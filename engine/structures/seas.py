"""The sea states in which each structure is solved: one for each of a set of yearly rates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.probability.arrays import Array, floats
from engine.sea.climate import JointClimate
from engine.structures.cases import StructureCase
from engine.structures.experience import Places, places_by_height
from engine.structures.joint_seas import axes_of, exposure_of, joint_seas, recorded_places
from engine.structures.loading import Loading
from engine.structures.modes import FailureMode
from engine.structures.preparation import Prepared
from engine.waves.climate import HEIGHT_BOUNDS_M, StormClimate

DESIGN_YEARS = 50.0
"""The return period of the storm at which the formulas' ranges are checked and sensitivities shown."""

_SAME_RANKING_M = 0.3  # so small a change of depth leaves the storms in the order of the first rise


@dataclass(frozen=True, eq=False)
class Seas:
    """Arrays have four axes: structure, rise, grade and sea state.

    The height is after shelter by direction. `site` has the fields that differ between sea states or rises, and stand
    in for the section's: the level, the angle of the waves and the level of the bed.
    """

    offshore_hs_m: Array
    tp_s: Array
    rises_m: Array
    site: Mapping[str, Array]

    def loading(self, sections: Mapping[str, Array]) -> Loading:
        return Loading({**sections, **self.site}, self.offshore_hs_m, self.tp_s, self.rises_m)

    def take(self, which: Any) -> "Seas":
        return self._mapped(lambda values: values[which])

    def at_rise(self, rise: Array) -> "Seas":
        """At one rise for each structure, given by its place."""
        return self._mapped(lambda values: values[np.arange(len(rise)), rise, None])

    def states(self, which: Any) -> "Seas":
        return self._mapped(lambda values: values[..., which] if values.shape[-1] > 1 else values)

    def _mapped(self, change: Any) -> "Seas":
        site = {name: change(values) for name, values in self.site.items()}
        return Seas(change(self.offshore_hs_m), change(self.tp_s), change(self.rises_m), site)


class Met(NamedTuple):
    """`arrives` is the share of storms' energy that reaches each structure, and `recorded` places its past storms."""

    seas: Seas
    arrives: Array
    recorded: Places


def seas_of(
    mode: FailureMode,
    cases: Sequence[StructureCase],
    structures: Sequence[Prepared],
    sections: Mapping[str, Array],
    rates: tuple[float, ...],
) -> Met:
    """The sea states whose demand in this mode is passed at each rate.

    With a design tide and no direction, only the height differs between storms, and the wave fit itself gives them.
    """
    still = still_water(cases, sections)
    states = np.empty((4, *still.rise_m.shape[:2], len(rates)))
    arrives, order = np.ones(len(cases)), np.argsort(rates)[::-1]
    groups: dict[tuple[JointClimate, bool, bool], list[int]] = defaultdict(list)
    plain = []
    for row, (case, structure) in enumerate(zip(cases, structures, strict=True)):
        if case.joint and (structure.joint_levels or structure.aspect):
            shift_m = max(case.rises_m) - min(case.rises_m) + max(map(abs, case.bed_lowerings_m), default=0)
            groups[case.joint, structure.joint_levels, shift_m <= _SAME_RANKING_M].append(row)
        else:
            plain.append(row)
            states[:2, row] = _storms_at(case.climate, rates)[:, None]
            states[2, row], states[3, row] = (
                structure.values["design_tide_m"],
                structure.values.get("wave_angle_deg", 0),
            )
    recorded = places_by_height(cases, plain, states[0, :, 0][:, order])
    for (joint, with_levels, once), rows in groups.items():
        rises = slice(1 if once else None)
        some = {name: column[rows, rises] for name, column in still.sections.items()}
        axes = axes_of(joint, with_levels)
        exposure = exposure_of([structures[row] for row in rows], {name: c[:, :1] for name, c in some.items()}, axes)
        part = Loading(some, still.offshore_hs_m, still.tp_s, still.rise_m[rows, rises])
        found = joint_seas(mode, part, exposure, axes, floats(rates)[order])[0]
        states[:, rows], arrives[rows] = found[..., np.argsort(order)], exposure.energy_share(axes)
        places = np.full((len(rows), 0), -1.0)
        if joint.history.day and any(cases[row].stood for row in rows):
            first = replace(
                part, sections={name: column[:, :1] for name, column in some.items()}, rise_m=part.rise_m[:, :1]
            )
            places = recorded_places(mode, first, exposure, joint.history, found[:, :, 0], with_levels=with_levels)
        recorded.append((rows, joint.history, places))
    hs_m, tp_s, level_m, angle_deg = states[:, :, :, None]
    site = {"design_tide_m": level_m, "wave_angle_deg": angle_deg, "bed_level_m": still["bed_level_m"]}
    return Met(Seas(hs_m, tp_s, still.rise_m, site), arrives, recorded)


def still_water(cases: Sequence[StructureCase], sections: Mapping[str, Array]) -> Loading:
    """The sections at each rise, with the bed as it will then lie, and no waves."""
    rises = floats([case.rises_m for case in cases])[:, :, None, None]
    lowerings = floats([case.bed_lowerings_m or [0.0] * len(case.rises_m) for case in cases])[:, :, None, None]
    return Loading({**sections, "bed_level_m": sections["bed_level_m"] - lowerings}, floats(0.0), floats(1.0), rises)


def storms_of(climate: StormClimate, heights_m: Array) -> Array:
    """The heights, held to what a sea can be, and their peak periods."""
    heights = np.clip(np.nan_to_num(heights_m), *HEIGHT_BOUNDS_M)
    return np.array([heights, climate.tp_s(heights)])


@lru_cache(maxsize=4096)
def _storms_at(climate: StormClimate, rates: tuple[float, ...]) -> Array:
    return storms_of(climate, climate.height_at_rate_m(floats(rates)))
