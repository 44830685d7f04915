"""All that the assessment of one asset rests on."""

from dataclasses import dataclass
from datetime import date

from numpy.typing import ArrayLike

from engine.assessment.sea_level import Rows, SeaLevel, stepped_rises_m
from engine.beaches.risk import BeachRisk
from engine.deterioration import ConditionModel, GradeScale
from engine.deterioration.element_names import counted_grades
from engine.messages import Message
from engine.probability.arrays import Array
from engine.structures.cases import StructureRisk


@dataclass(frozen=True, slots=True, kw_only=True)
class Assumptions:
    """What joins condition, hazard and cost, for every asset alike. Shares by grade run from best to worst."""

    sea_level_projection: str = "rate"
    """`rate`, an IPCC AR6 scenario from `ssp119` to `ssp585`, or `table`. Each reads one of the next three."""
    sea_level_rise_m_per_year: float = 0.004
    sea_level_percentile: int = 50
    sea_level_table: Rows = ()
    land_subsidence_m_per_year: float = 0.0
    """Added to any projection. Uplift is negative."""
    sea_level_base_year: int = 2026
    repair_shares: tuple[float, ...] = (0.0, 0.15, 0.25, 0.6)
    breach_chances: tuple[float, ...] = (0.01, 0.02, 0.1, 0.3)
    inspection_share: float = 0.002
    upgrade_share: float = 1.2
    service_loss_share: float = 0.1
    economic_delay_share: float = 0.02
    nourishment_life_years: int = 10
    currency: str = ""
    """Only named in sentences."""

    def __post_init__(self) -> None:
        """Refuses a sea level that cannot be used, and makes a table of lists hashable."""
        object.__setattr__(self, "sea_level_table", SeaLevel.of(self).sea_level_table)

    def sea_level_rise_m(self, years: ArrayLike) -> Array:
        """The rise against the land, in each calendar year, above the level for which design tides are given."""
        return SeaLevel.of(self).rise_m(years)

    def shore_year(self, beach: BeachRisk, first_year: int) -> int:
        """The year from which a beach's retreat by the sea's rise counts, and the fall of a wall's toe behind it.

        It is that of the last survey, or the base year if that is later. So it does not move as time passes.
        """
        surveyed = max((int(line.last_year) for line in beach.transects if line.surveys), default=0)
        return min(max(surveyed, self.sea_level_base_year), first_year)

    def rises_m(self, first_year: int, horizon_years: int) -> tuple[float, ...]:
        """The rises at which a structure's `StructureRisk` must be computed for this horizon.

        They are those of evenly spaced times, from the first year to the last.
        """
        return stepped_rises_m(SeaLevel.of(self), first_year, horizon_years)


@dataclass(frozen=True, slots=True, kw_only=True)
class AssetCase:
    """One asset. Money is in one currency, and None where it is not known. Records after the day assessed are ignored.

    `structure` is computed at `Assumptions.rises_m`, for the grades of `scale`. `beach` is a beach's own risk, or for a
    wall that of its transect with the retreat that undermines it. `severe_storms` are the days and heights of storms
    above the 10-year height. `basis`, `warnings`, `thin_data` and `missing` pass on what the caller has to say.
    `not_computed` names the modes that the caller knows it to have, and could not supply.

    `inspections` grade the whole asset, and `repairs` make it new. `element_grades` and `partial_repairs` are rows of
    day, element and grade. In a repair, an empty element is the whole asset and a grade of None is new.
    """

    asset_id: str
    kind: str
    scale: GradeScale
    model: ConditionModel

    built_year: int | None = None
    inspections: tuple[tuple[date, str], ...] = ()
    repairs: tuple[date, ...] = ()
    element_grades: tuple[tuple[date, str, str], ...] = ()
    partial_repairs: tuple[tuple[date, str, str | None], ...] = ()
    minor_elements: tuple[str, ...] = ()

    structure: StructureRisk | None = None
    beach: BeachRisk | None = None
    severe_storms: tuple[tuple[date, float], ...] = ()

    length_m: float | None = None
    replacement_cost: float | None = None
    failure_loss: float | None = None
    inspection_cost: float | None = None
    repair_cost: float | None = None
    upgrade_cost: float | None = None
    sand_cost_per_m3: float = 25.0
    active_height_m: float = 12.0
    discount_rate: float = 0.04
    horizon_years: int = 50
    target_probability: float = 0.02
    inspection_interval_years: float = 5.0

    basis: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    thin_data: tuple[Message, ...] = ()
    missing: tuple[Message, ...] = ()
    not_computed: tuple[str, ...] = ()

    @property
    def grades_seen(self) -> tuple[tuple[date, str], ...]:
        """The inspections of the whole asset and of every element that is not minor."""
        if not self.element_grades:
            return self.inspections
        return (*self.inspections, *counted_grades(self.element_grades, self.minor_elements))
