"""The level of the sea against the land in any year: by a steady rate, an IPCC scenario or a table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import count, pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.assessment import ar6
from engine.checks import require_finite
from engine.messages import InputError, Message
from engine.probability.arrays import Array, floats

Rows = tuple[tuple[int, float], ...]
"""Calendar years, each with its rise in metres."""

PROJECTIONS = ("rate", *ar6.NAMES, "table")
MAX_RISE_STEP_M = 0.25
"""Storm probabilities are computed at sea levels at most this far apart, and their logarithms interpolated."""
MAX_DEPARTURE_M = 0.015
"""How far the broken line through those levels may lie from the curve."""
MAX_STEPS_FOR_BENDS = 20
"""Each level costs a whole storm calculation, so no more steps than these are taken only to follow a curve's bends."""

_TABLE_YEARS = (1800, 2500)
_MOST_RISE_M, _STEEPEST_M_PER_YEAR = 20.0, 0.1
"""Beyond any published projection, and so most likely centimetres or millimetres."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SeaLevel:
    """The part of `Assumptions` that sets the sea level, under the same names.

    The projection says which of the rate, the percentile and the table is read. Subsidence is added to any of them.
    """

    sea_level_projection: str
    sea_level_rise_m_per_year: float
    sea_level_percentile: int
    sea_level_table: Rows
    land_subsidence_m_per_year: float
    sea_level_base_year: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "sea_level_table", tuple(map(tuple, self.sea_level_table)))
        if self.sea_level_projection not in PROJECTIONS:
            raise InputError(Message("Choose from {names}.", {"names": PROJECTIONS}), "sea_level_projection")
        for name in ("sea_level_rise_m_per_year", "land_subsidence_m_per_year", "sea_level_base_year"):
            require_finite(name, getattr(self, name))
        if fault := percentile_fault(self.sea_level_percentile):
            raise InputError(fault, "sea_level_percentile")
        if self.sea_level_projection == "table" and (fault := table_fault(self.sea_level_table) or self._start_fault()):
            raise InputError(fault, "sea_level_table")

    @classmethod
    def of(cls, source: object) -> Self:
        """From anything that has attributes of these names."""
        return cls(**{field.name: getattr(source, field.name) for field in fields(cls)})

    def rise_m(self, years: ArrayLike) -> Array:
        """Against the land, from the base year."""
        return self.sea_rise_m(years) + self.land_subsidence_m_per_year * (floats(years) - self.sea_level_base_year)

    def sea_rise_m(self, years: ArrayLike) -> Array:
        """The same without subsidence."""
        if self.sea_level_projection == "rate":
            return self.sea_level_rise_m_per_year * (floats(years) - self.sea_level_base_year)
        known = floats(self._points()).T
        return _extended(floats(years), *known) - _extended(floats(self.sea_level_base_year), *known)

    def in_words(self) -> Message:
        if self.sea_level_projection == "rate":
            sea = Message("a steady {rate:g} mm/year", {"rate": 1000 * self.sea_level_rise_m_per_year})
        elif self.sea_level_projection == "table":
            middle, end = self.sea_rise_m([2050, 2100]).tolist()
            values = {"middle": middle, "end": end}
            sea = Message("by your own table ({middle:.2f} m in 2050, {end:.2f} m in 2100)", values)
        else:
            named = {
                "name": ar6.NAMES[self.sea_level_projection],
                "percentile": percentile_name(self.sea_level_percentile),
            }
            sea = Message("by IPCC AR6 {name} (global mean, {percentile})", named)
        land = {"sea": sea, "rate": 1000 * abs(self.land_subsidence_m_per_year)}
        if self.land_subsidence_m_per_year > 0:
            return Message("{sea}, plus land subsidence of {rate:g} mm/year", land)
        return Message("{sea}, less land uplift of {rate:g} mm/year", land) if land["rate"] else sea

    def _points(self) -> Sequence[tuple[float, float]]:
        """A table that begins after the base year is taken to count from it."""
        if self.sea_level_projection == "table":
            rows, base = self.sea_level_table, self.sea_level_base_year
            return rows if rows[0][0] <= base else ((base, 0.0), *rows)
        rises_mm = ar6.RISES_MM[self.sea_level_projection, self.sea_level_percentile]
        return [(ar6.BASELINE_YEAR, 0.0), *((year, mm / 1000) for year, mm in zip(ar6.YEARS, rises_mm, strict=True))]

    def _start_fault(self) -> Message | None:
        rows, base = self.sea_level_table, self.sea_level_base_year
        if not rows or rows[-1][0] <= base:
            return Message("Give a table with the rise in at least one year after {year}.", {"year": base})
        year, rise = rows[0]
        if year > base and abs(rise) > _STEEPEST_M_PER_YEAR * (year - base):
            return Message(
                "{rise:g} m between {base} and {year} is too fast. Give metres, and if the table counts from an "
                "earlier year, begin with that year and a rise of 0.",
                {"rise": rise, "base": base, "year": year},
            )
        return None


def percentile_name(percentile: int) -> Message:
    if percentile == 83:
        return Message("83rd percentile")
    return Message("median") if percentile == 50 else Message("{number}th percentile", {"number": percentile})


def percentile_fault(percentile: int) -> Message | None:
    return None if percentile in ar6.PERCENTILES else Message("Choose from {names}.", {"names": ar6.PERCENTILES})


def table_fault(rows: Rows) -> Message | None:
    """What is wrong with a table whatever the base year."""
    first, last = _TABLE_YEARS
    if any(len(row) != 2 for row in rows):
        return Message("Give a year and a rise in each row.")
    for year, rise in rows:
        values = {"year": year, "rise": rise, "first": first, "last": last}
        if not first <= year <= last:
            return Message("{year} is not a year from {first} to {last}. Give the year first, then the rise.", values)
        if not abs(rise) <= _MOST_RISE_M:
            return Message("A rise of {rise:g} m in {year} is not credible. Give metres: 30 cm is 0.3.", values)
    for (before, lower), (year, rise) in pairwise(rows):
        values = {"before": before, "year": year, "change": rise - lower}
        if year == before:
            return Message("{year} is given twice.", values)
        if year < before:
            return Message("Put the years in order: {year} comes after {before}.", values)
        if abs(rise - lower) > _STEEPEST_M_PER_YEAR * (year - before):
            return Message("{change:g} m between {before} and {year} is too fast. Give metres: 30 cm is 0.3.", values)
    return None


@lru_cache(maxsize=1024)
def stepped_rises_m(sea: SeaLevel, first_year: int, horizon_years: int) -> tuple[float, ...]:
    """The rises at the fewest evenly spaced times, from the first year to the last, that follow the curve."""
    last_year = first_year + horizon_years - 1
    years = floats(np.arange(first_year, last_year + 1))
    curve = sea.rise_m(years)
    first, last = sea.rise_m([first_year, last_year])
    for steps in count(int(np.ceil(abs(last - first) / MAX_RISE_STEP_M))):
        times = np.linspace(first_year, last_year, steps + 1)
        rises = sea.rise_m(times)
        short = np.all(np.abs(np.diff(rises)) <= MAX_RISE_STEP_M + 1e-9)
        close = np.all(np.abs(np.interp(years, times, rises) - curve) <= MAX_DEPARTURE_M)
        if short and (close or steps >= MAX_STEPS_FOR_BENDS):
            break
    return tuple(rises.round(9).tolist())


def _extended(years: Array, known_years: Array, rises_m: Array) -> Array:
    """Straight between the known years, and on at the last rate.

    A projected rate says little of the past, so earlier years take the observed global rate if that is the lower.
    """
    rates = np.diff(rises_m) / np.diff(known_years)
    before, after = np.minimum(years - known_years[0], 0), np.maximum(years - known_years[-1], 0)
    return floats(
        np.interp(years, known_years, rises_m) + min(rates[0], ar6.OBSERVED_M_PER_YEAR) * before + rates[-1] * after
    )
