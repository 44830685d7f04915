"""The storms that each structure has stood through, as trials of its strength."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from engine.probability.arrays import Array, Integers, Mask, floats
from engine.structures.cases import StructureCase
from engine.times import DAYS_PER_YEAR, calendar_year
from engine.waves.history import StormHistory
from engine.waves.peaks import SEPARATION_HOURS

if TYPE_CHECKING:
    from engine.structures.annual import Batch

Places = list[tuple[list[int], StormHistory, Array]]
"""Rows of a batch, the history that they share, and the place [row, hour] of each of its hours among their loads."""


@dataclass(frozen=True, slots=True)
class Experience:
    """See `Trials`. By structure: the `years` that it has stood, and the highest waves on record in them, or NaN."""

    place: Array
    grade: Integers
    closes: Mask
    unknown_years: Array
    years: Array
    largest_hs_m: Array


def experience_by_mode(
    batch: "Batch", cases: Sequence[StructureCase], recorded: dict[str, Places], rates: tuple[float, ...]
) -> dict[str, Experience]:
    """By mode of collapse. `recorded` counts places among `rates`, which has one more than the batch's levels.

    Each storm is a trial of a breach. A great one that the wall outlived by luck would otherwise hide the lesser ones.
    """
    own = -np.log(batch.levels.rates)
    steps = np.interp(np.sort(-np.log(rates)), own, np.arange(len(own)))

    @cache
    def of(kind: str, every_storm: bool) -> Experience:
        places = [
            (rows, past, np.interp(at, np.arange(len(steps)), steps, left=-1)) for rows, past, at in recorded[kind]
        ]
        return _experience(cases, places, every_storm=every_storm)

    collapse = [mode for mode in batch.modes + batch.sequels if not mode.service]
    return {mode.name: of(mode.kind, batch.levels.every_storm or bool(mode.sequel_of)) for mode in collapse}


def _experience(cases: Sequence[StructureCase], places: Places, *, every_storm: bool) -> Experience:
    """A trial is each storm, or else each calendar year's worst."""
    count, grades = len(cases), len(cases[0].resistance)
    days, held = _spans(cases)
    unwatched, largest_m = np.diff(days) / DAYS_PER_YEAR, np.full(count, np.nan)
    shape = count, max((place.shape[1] for _, _, place in places), default=0)
    loads, grade, closes = np.full(shape, -1.0), np.zeros(shape, np.int64), np.ones(shape, bool)
    for rows, history, place in places:
        unwatched[rows] -= np.diff(history.years_watched(days[rows]))
        if place.size:
            day, hours = floats(history.day), place.shape[1]
            # A storm on the day of an inspection may have come after it.
            span = (day >= days[rows, :, None]).sum(axis=1) - 1
            borne = (span >= 0) & (span < held.shape[1])
            loads[rows, :hours] = np.where(borne, place, -1.0)
            grade[rows, :hours] = np.take_along_axis(held[rows], span.clip(0, held.shape[1] - 1), 1)
            apart = np.diff(day) > SEPARATION_HOURS / 24 if every_storm else np.diff(calendar_year(day)) > 0
            closes[rows, : hours - 1] = apart
            largest_m[rows] = np.fmax.reduce(np.where(borne, history.hs_m, np.nan), axis=1)
    unknown = np.zeros((count, grades))
    np.add.at(unknown, (np.arange(count)[:, None], held), np.where(unwatched > 1e-6, unwatched, 0.0))
    return Experience(loads, grade, closes, unknown, (days[:, -1] - days[:, 0]) / DAYS_PER_YEAR, largest_m)


def places_by_height(cases: Sequence[StructureCase], rows: Sequence[int], heights_m: Array) -> Places:
    """Where storms differ in their height alone. `heights_m` are those of each row's loads, ascending."""
    groups = defaultdict(list)
    for row in rows:
        if cases[row].history:
            groups[id(cases[row].history), cases[row].climate].append(row)
    found = []
    for alike in groups.values():
        history, nodes = cases[alike[0]].history or StormHistory(), heights_m[alike[0]]
        found.append((alike, history, np.interp(history.hs_m, nodes, np.arange(len(nodes)), left=-1)[None]))
    return found


def _spans(cases: Sequence[StructureCase]) -> tuple[Array, Integers]:
    """[structure, span]: the days that bound each span, and its grade. Spans of no length fill the rows."""
    most = max([1, *(len(case.stood.grades) for case in cases if case.stood)])
    days, held = np.zeros((len(cases), most + 1)), np.zeros((len(cases), most), np.int64)
    for row, case in enumerate(cases):
        if stood := case.stood:
            days[row] = stood.days + stood.days[-1:] * (most - len(stood.grades))
            held[row, : len(stood.grades)] = stood.grades
    return days, held
