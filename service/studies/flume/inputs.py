"""The input of the `flume` study, and the engine's design that it describes."""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.flume import design as engine
from engine.flume.limits import MOST_STONES, check_design, check_ensemble
from engine.flume.source import Waves
from engine.flume.stones import Material, Scatter
from engine.structures import StructureAssumptions
from service.studies.base import StudyInput

_MATERIAL, _SCATTER, _DEFAULTS = Material(), Scatter(), StructureAssumptions()
_ROCK_ROLLING_FRICTION = 0.1  # about the least at which discs stand on a slope of 1 in 1.5


class FlumeSite(StudyInput):
    water_level_m: float = Field(0.0, ge=-1000, le=1000, description="Still water level")
    bed_level_m: float = Field(ge=-1000, le=1000, description="Bed level at the mound")
    offshore_bed_level_m: float | None = Field(
        None, ge=-1000, le=1000, description="Bed level at the source, if deeper"
    )
    bed_slope: float = Field(0.05, ge=0.005, le=0.5, description="Slope of the foreshore between the two")


class FlumeWaves(StudyInput):
    kind: Literal["regular", "irregular"] = Field("regular", description="Kind of waves")
    height_m: float = Field(ge=0.005, le=40, description="Wave height; H1/3 if irregular")
    period_s: float = Field(ge=0.3, le=30, description="Wave period; T1/3 if irregular")
    periods: float = Field(10.0, ge=1, le=500, description="Length of the run, in periods")


class FlumeMound(StudyInput):
    crest_level_m: float = Field(ge=-1000, le=1000, description="Crest level of the armour")
    crest_width_m: float = Field(ge=0.01, le=500, description="Crest or berm width")
    front_slope_cot: float = Field(2.0, ge=1, le=20, description="Seaward slope, run over rise")
    rear_slope_cot: float = Field(1.5, ge=1, le=20, description="Landward slope, run over rise")
    core_porosity: float = Field(0.4, ge=0.1, le=0.7, description="Porosity of the core")
    core_stone_m: float | None = Field(
        None, ge=0.001, le=10, description="Stone size of the core; by default 0.4 of the armour's"
    )
    drag: float = Field(0.5, ge=0, le=10, description="Drag coefficient of the porous body")
    inertia: float = Field(1.5, ge=0.5, le=5, description="Inertia coefficient of the porous body")


class FlumeCaisson(StudyInput):
    width_m: float = Field(ge=0.01, le=200, description="Width of the caisson")
    crest_level_m: float = Field(ge=-1000, le=1000, description="Crest level of the caisson")
    base_level_m: float | None = Field(
        None, ge=-1000, le=1000, description="Base level; by default the top of the core"
    )


class FlumeArmour(StudyInput):
    unit: Literal["rock", "tetrapod", "cube"] = Field("rock", description="Kind of unit")
    unit_mass_t: float = Field(ge=1e-6, le=500, description="Mass of one unit")
    density_t_m3: float | None = Field(None, ge=1.1, le=8, description="Density of the units")
    layers: int = Field(2, ge=1, le=20, description="Layers of loose units")
    porosity: float | None = Field(
        None, ge=0.2, le=0.7, description="Porosity; by default 0.44 for rock, 0.5 for blocks"
    )
    size_spread: float | None = Field(None, ge=0, le=0.4, description="Spread of diameters; by default 0.1 for rock")
    coefficient_spread: float = Field(0.1, ge=0, le=0.9, description="Spread of coefficients from unit to unit")
    drag: float = Field(_MATERIAL.drag, ge=0.01, le=5, description="Mean drag coefficient")
    inertia: float = Field(_MATERIAL.inertia, ge=0, le=5, description="Mean inertia coefficient")
    lift: float = Field(_MATERIAL.lift, ge=0, le=3, description="Mean lift coefficient")
    friction: float = Field(_MATERIAL.friction, ge=0.01, le=2, description="Mean friction coefficient")
    rolling_friction: float | None = Field(
        None, ge=0, le=1, description="Rolling friction; by default 0.1 for rock, 0 for blocks"
    )
    restitution: float = Field(_MATERIAL.restitution, ge=0.15, le=0.9, description="Rebound speed over impact speed")
    overlap: float = Field(
        _MATERIAL.overlap, ge=1e-5, le=0.005, description="How far a unit's weight compresses a contact, in diameters"
    )


class FlumeStone(StudyInput):
    x_m: float = Field(ge=-1e4, le=1e4, description="Distance of its centre from the seaward toe")
    level_m: float = Field(ge=-1000, le=1000, description="Level of its centre")
    diameter_m: float = Field(ge=0.001, le=20, description="Nominal diameter")
    angle_deg: float = Field(0.0, ge=-360, le=360, description="Anticlockwise turn of a block")


class FlumeGrid(StudyInput):
    cell_width_m: float | None = Field(
        None, ge=0.001, le=50, description="Cell width; by default 1/60 of the wavelength or less"
    )
    cell_height_m: float | None = Field(
        None, ge=0.001, le=10, description="Cell height; by default 1/6 of the wave height or less"
    )
    viscosity_m2_s: float = Field(1.2e-6, ge=0, le=1, description="Molecular plus eddy viscosity")


class FlumeUncertainty(StudyInput):
    method: Literal["auto", "stochastic", "ensemble"] = Field(
        "auto", description="Method; auto adds the ensemble when it is needed"
    )
    order: int = Field(1, ge=1, le=2, description="Order; 2 adds the second derivative by drag")
    runs: int = Field(50, ge=2, le=2000, description="Runs in the ensemble")
    draw: Literal["shared", "by_stone"] = Field("shared", description="One draw for all units in a run, or one each")
    allowed_diameters: float = Field(1.0, ge=0.05, le=20, description="A unit that moves further than this has failed")
    drag_cov: float = Field(_SCATTER.drag, ge=0, le=0.4, description="Coefficient of variation of drag")
    inertia_cov: float = Field(_SCATTER.inertia, ge=0, le=0.4, description="Coefficient of variation of inertia")
    friction_cov: float = Field(_SCATTER.friction, ge=0, le=0.4, description="Coefficient of variation of friction")
    velocity_cov: float = Field(_SCATTER.velocity, ge=0, le=0.4, description="Coefficient of variation of velocity")


class FlumeMaintenance(StudyInput):
    damage_level: float = Field(0.3, ge=0.01, le=100, description="Least damage level N0 to repair")
    length_m: float = Field(100.0, ge=0.01, le=1e6, description="Length of the mound along the coast")
    unit_cost: float | None = Field(None, ge=0, le=1e10, description="Cost of one unit, in place")
    fixed_cost: float = Field(0.0, ge=0, le=1e13, description="Cost of a repair whatever its size")
    hs_m: float | None = Field(
        None, ge=0.002, le=40, description="Significant height of the storm; by default a regular wave's height / 1.8"
    )
    storm_waves: float = Field(_DEFAULTS.storm_waves, ge=10, le=1e5, description="Waves in the storm")
    return_period_years: float = Field(50.0, ge=1, le=1e4, description="How often the storm comes")
    service_years: float = Field(50.0, ge=1, le=500, description="Service life")
    transmission: Literal["formula", "flume"] = Field(
        "formula", description="Transmission by formula, or by two more runs"
    )


class FlumeInput(StudyInput):
    site: FlumeSite = Field(description="Water and bed")
    waves: FlumeWaves = Field(description="The waves")
    mound: FlumeMound = Field(description="The mound's outline and core")
    armour: FlumeArmour = Field(description="The loose units")
    caisson: FlumeCaisson | None = Field(None, description="A caisson at the landward end of the crest")
    stones: list[FlumeStone] = Field([], max_length=MOST_STONES, description="Units placed one by one, not packed")
    grid: FlumeGrid = Field(FlumeGrid.model_validate({}), description="Resolution of the flow")
    uncertainty: FlumeUncertainty = Field(FlumeUncertainty.model_validate({}), description="Scatter, and its method")
    maintenance: FlumeMaintenance = Field(FlumeMaintenance.model_validate({}), description="The repair to work out")
    gauges_m: list[float] = Field([], max_length=20, description="More gauges, by distance from the seaward toe")
    seed: int = Field(0, ge=0, lt=2**53, description="Fixes the packing, the irregular waves and the ensemble")


def design_of(inputs: FlumeInput) -> engine.Design:
    """Refuses a design that the flume cannot run, or cannot run within its limits."""
    design = engine.Design(
        site=engine.Site(**inputs.site.model_dump()),
        waves=Waves(**inputs.waves.model_dump()),
        mound=engine.Mound(**inputs.mound.model_dump()),
        armour=_armour(inputs),
        caisson=engine.Caisson(**inputs.caisson.model_dump()) if inputs.caisson else None,
        gauges_m=tuple(inputs.gauges_m),
        seed=inputs.seed,
        **inputs.grid.model_dump(),
    )
    check_design(design)
    if inputs.uncertainty.method != "stochastic":
        check_ensemble(design, inputs.uncertainty.runs)
    return design


def scatter_of(inputs: FlumeInput) -> Scatter:
    given = inputs.uncertainty
    return Scatter(
        drag=given.drag_cov, inertia=given.inertia_cov, friction=given.friction_cov, velocity=given.velocity_cov
    )


def _armour(inputs: FlumeInput) -> engine.Armour:
    if inputs.armour.unit == "rock":
        density, porosity, spread, rolling = _DEFAULTS.rock_density_t_m3, 0.44, 0.1, _ROCK_ROLLING_FRICTION
    else:
        density, porosity, spread, rolling = _DEFAULTS.concrete_density_t_m3, 0.5, 0.0, 0.0
    given = {"density_t_m3": density, "porosity": porosity, "size_spread": spread, "rolling_friction": rolling}
    given |= inputs.armour.model_dump(exclude_none=True)
    material = Material(**{name: given.pop(name) for name in Material.__dataclass_fields__})
    stones = tuple((s.x_m, s.level_m, s.diameter_m, float(np.radians(s.angle_deg))) for s in inputs.stones)
    return engine.Armour(material=material, stones=stones, **given)  # type: ignore[arg-type]
