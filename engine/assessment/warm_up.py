"""Compiles the engine's kernels, or loads them from their cache, before the first user has to wait for that."""

from datetime import date

from engine.assessment.assessing import assess
from engine.assessment.cases import AssetCase, Assumptions
from engine.assessment.curves import outlook
from engine.assets import Section
from engine.deterioration import Chain, ConditionModel
from engine.deterioration.scales import DEFAULT_SCALE
from engine.sea import TideTable, joint_climate
from engine.structures import StructureAssumptions, StructureCase, assess_structures
from engine.structures.cases import Stood
from engine.waves import StormClimate


def warm_kernels() -> None:
    """Assesses one made-up caisson, in storms that meet a made-up tide."""
    day, grades = date(2026, 1, 1), DEFAULT_SCALE.grades
    levels = {"bed_level_m": -12.0, "base_level_m": -9.0, "mound_level_m": -7.5, "crest_level_m": 5.5}
    weights = {"reinforced_kn_m": 1400.0, "plain_kn_m": 1300.0, "fill_kn_m": 3500.0}
    climate = StormClimate.from_return_values([(10, 7.0), (100, 9.0)], 0.03)
    tides = TideTable(
        mean_level_m=0, neap_high_water_m=0.4, spring_high_water_m=0.8, return_levels=((1, 1.2), (100, 1.6))
    )
    structure = StructureCase(
        section=Section(kind="caisson", width_m=18.0, design_tide_m=1.2, **levels, **weights),  # type: ignore[arg-type]
        climate=climate,
        joint=joint_climate(climate, table=tides),
        rises_m=Assumptions().rises_m(day.year, 50),
        resistance=StructureAssumptions().resistance("caisson", len(grades)),
        stood=Stood((0, 15_000), (0,), Assumptions().breach_chances),
    )
    case = AssetCase(
        asset_id="made up",
        kind="caisson",
        scale=DEFAULT_SCALE,
        model=ConditionModel(Chain.from_life(50, 15, len(grades))),
        built_year=1990,
        inspections=((date(2020, 1, 1), grades[1]),),
        structure=assess_structures([structure])[0],
        replacement_cost=4e6,
        failure_loss=1e7,
    )
    assess([case], day)
    outlook(case, day, Assumptions())
