"""Every setting, with its default. A setting named like an asset's column is that column's default."""

import re
from dataclasses import fields
from typing import Annotated, Any, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from engine.assessment.cases import Assumptions
from engine.assessment.sea_level import SeaLevel
from engine.beaches import BeachAssumptions
from engine.deterioration import Chain, ConditionModel
from engine.deterioration.scales import BUILT_IN_SCALES, GradeScale
from engine.messages import InputError, Message
from engine.structures.assumptions import BOUNDS, RESISTANCE_BOUNDS, StructureAssumptions
from service.fields import FIELDS
from service.settings.sea_level import LABELS, Percentile, Projection, Rate, Subsidence, Table

_Assumptions = TypeVar("_Assumptions")
_JOINT, _STRUCTURE, _BEACH = Assumptions(), StructureAssumptions(), BeachAssumptions()
_CURRENCY, _CLOCK = "^[A-Z]{3}$", "^([01][0-9]|2[0-3]):[0-5][0-9]$"
_FORMS = {
    "currency": (_CURRENCY, Message("Give a code of three capital letters, such as GBP or JPY.")),
    "nightly_time": (_CLOCK, Message("Give hours and minutes on the 24-hour clock, such as 02:00.")),
}
_Currency = Annotated[str, Field(pattern=_CURRENCY)]
_Name = Annotated[str, Field(min_length=1, max_length=50, pattern=r"^[^\x00-\x1f]+$")]
_ByGrade = Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], Field(min_length=2, max_length=12)]

_RUNS = [
    [str(n) for n in range(low, high + 1)] for low, high in ((1, 3), (1, 4), (1, 5), (1, 6), (0, 5), (1, 10), (0, 10))
]
_RANGES = {
    f"{grades[0]}-{grades[-1]}": GradeScale(f"{grades[0]}-{grades[-1]}", tuple(grades))
    for run in (*_RUNS, list("ABCD"), list("ABCDE"), list("ABCDEF"), ["I", "II", "III", "IV"])
    for grades in (run, run[::-1])
    if grades != list("DCBA")
}
"""Scales that registers often use, each named from best to worst. An own scale of the same name takes its place."""


def _setting(default: Any, label: Message, unit: str = "", *, assumption: bool = True, **bounds: Any) -> Any:
    """The title is the label's template, and so is translated like any message."""
    return Field(default, title=label.template, json_schema_extra={"assumption": assumption, "unit": unit}, **bounds)


def _column_default(name: str, default: float) -> Any:
    column = FIELDS[name]
    return _setting(default, column.label, column.unit, ge=column.low, le=column.high)


def _structure_default(name: str, label: Message | None = None, unit: str = "") -> Any:
    """Bounded as the engine bounds it, so that no setting that can be saved stops a run."""
    low, high = BOUNDS[name]
    if label is None:
        column = FIELDS[name]
        label, unit, low, high = column.label, column.unit, max(low, column.low), min(high, column.high)
    return _setting(getattr(_STRUCTURE, name), label, unit, ge=low, le=high)


def _sea_level_default(name: str, unit: str = "", *, assumption: bool = True) -> Any:
    return _setting(getattr(_JOINT, name), LABELS[name], unit, assumption=assumption)


class _Group(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class General(_Group):
    time_zone: str = _setting("UTC", Message("Time zone, such as Asia/Tokyo"), assumption=False)
    nightly_time: str = _setting("02:00", Message("Local time of the nightly run"), assumption=False, pattern=_CLOCK)
    currency: _Currency = _setting("USD", Message("Currency (ISO code)"), assumption=False)
    exchange_rates: dict[_Currency, Annotated[float, Field(ge=1e-9, le=1e9)]] = _setting(
        {}, Message("Worth of one unit of each other currency"), assumption=False
    )
    map_tile_url: str = _setting(
        "",
        Message("Map tile address"),
        assumption=False,
        max_length=500,
        pattern=r"^(https?://[a-z0-9.:{}-]+/[!-~]*)?$",
    )
    map_attribution: str = _setting("", Message("Credit for the map tiles"), assumption=False, max_length=500)
    keep_runs: int = _setting(7, Message("Latest full runs kept whole"), assumption=False, ge=1, le=1000)
    keep_monthly_runs: int = _setting(
        12, Message("Months for which one more run is kept whole"), assumption=False, ge=0, le=1200
    )

    @field_validator(*_FORMS, mode="before")
    @classmethod
    def _well_formed(cls, value: Any, info: ValidationInfo) -> Any:
        """Says in words what the field's pattern would say as a regular expression."""
        pattern, advice = _FORMS[str(info.field_name)]
        if isinstance(value, str) and not re.match(pattern, value):
            raise InputError(advice)
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("not a time zone; use a name such as Europe/London") from None
        return name


class Targets(_Group):
    target_probability: float = _column_default("target_probability", 1 / 50)
    beach_target_probability: float = _setting(
        1 / 30, Message("Target annual failure probability of a beach"), assumption=False, ge=1e-7, le=0.999
    )
    inspection_interval_years: float = _column_default("inspection_interval_years", 5.0)


class Deterioration(_Group):
    grade_scale: _Name = _setting("dcba", Message("Grade scale"), assumption=False)
    own_grade_scales: dict[_Name, tuple[_Name, ...]] = _setting(
        {}, Message("Your own grade scales, each from best to worst"), assumption=False, max_length=50
    )
    mean_life_years: float = _column_default("mean_life_years", 50.0)
    life_sd_years: float = _column_default("life_sd_years", 15.0)
    inspector_error: float = _setting(
        ConditionModel.inspector_error, Message("Chance that an inspection is one grade off"), ge=0, le=0.5
    )
    improvement_per_year: float = _setting(
        ConditionModel.improvement_per_year, Message("Chance in a year of a repair that nobody records"), ge=0, le=0.5
    )

    def condition_model(
        self, mean_life_years: float, life_sd_years: float, scale: GradeScale, grade_years: tuple[float, ...] = ()
    ) -> ConditionModel:
        """The model of an asset with this life, before anything is learned from inspections."""
        life = mean_life_years, life_sd_years, len(scale.grades)
        chain = Chain.from_grade_years(grade_years, *life) if grade_years else Chain.from_life(*life)
        return ConditionModel(chain, self.inspector_error, self.improvement_per_year)

    @property
    def scales(self) -> dict[str, GradeScale]:
        """Every scale that an asset may name."""
        own = {name: GradeScale(name, grades) for name, grades in self.own_grade_scales.items()}
        return BUILT_IN_SCALES | own | {name: scale for name, scale in _RANGES.items() if name not in own}

    @model_validator(mode="after")
    def _known_scale(self) -> Self:
        if taken := self.own_grade_scales.keys() & BUILT_IN_SCALES.keys():
            raise ValueError(f"own_grade_scales: {', '.join(sorted(taken))} is built in; choose another name")
        if self.grade_scale not in self.scales:
            raise ValueError(f"grade_scale: choose from {', '.join(self.scales)}")
        return self


class Sea(_Group):
    sea_level_projection: Projection = _sea_level_default("sea_level_projection")
    sea_level_rise_m_per_year: Rate = _sea_level_default("sea_level_rise_m_per_year", "m/year")
    sea_level_percentile: Percentile = _sea_level_default("sea_level_percentile", assumption=False)
    sea_level_table: Table = _sea_level_default("sea_level_table", assumption=False)
    land_subsidence_m_per_year: Subsidence = _sea_level_default("land_subsidence_m_per_year", "m/year")
    sea_level_base_year: int = _setting(
        _JOINT.sea_level_base_year, Message("Year for which design tides are given"), ge=1900, le=2200
    )
    storms_per_year: float = _setting(5.0, Message("Storms a year above the threshold"), ge=0.5, le=50)
    storm_separation_hours: float = _setting(48.0, Message("Least time between storms"), "hours", ge=6, le=240)
    station_distance_km: float = _setting(
        100.0, Message("Furthest station that an asset takes if it names none (0 for none)"), "km", ge=0, le=2000
    )
    exposure_factor: float = _structure_default("exposure_factor")

    @property
    def sea_level(self) -> SeaLevel:
        return SeaLevel.of(self)

    @model_validator(mode="after")
    def _usable_sea_level(self) -> Self:
        SeaLevel.of(self)
        return self


class Money(_Group):
    discount_rate: float = _column_default("discount_rate", 0.04)
    horizon_years: int = _column_default("horizon_years", 50)
    repair_shares: _ByGrade = _setting(
        _JOINT.repair_shares, Message("Cost of repair as a share of replacement, from best grade to worst")
    )
    inspection_share: float = _setting(
        _JOINT.inspection_share, Message("Cost of an inspection as a share of replacement"), ge=0, le=1
    )
    upgrade_share: float = _setting(
        _JOINT.upgrade_share, Message("Cost of an upgrade as a share of replacement"), ge=0, le=100
    )
    service_loss_share: float = _setting(
        _JOINT.service_loss_share,
        Message("Cost of overtopping or retreat as a share of the loss on failure"),
        ge=0,
        le=1,
    )
    economic_delay_share: float = _setting(
        _JOINT.economic_delay_share,
        Message("Cost of a year's delay that raises the economic flag, as a share of the work"),
        ge=0,
        le=1,
    )
    sand_cost_per_m3: float = _column_default("sand_cost_per_m3", 25.0)
    active_height_m: float = _column_default("active_height_m", 12.0)


class Structures(_Group):
    seawall_resistance: _ByGrade = _setting(
        _STRUCTURE.seawall_resistance,
        Message("Factor on the overtopping that damages a wall, from best grade to worst"),
    )
    caisson_resistance: _ByGrade = _setting(
        _STRUCTURE.caisson_resistance, Message("Factor on a caisson's resistance, from best grade to worst")
    )
    armour_resistance: _ByGrade = _setting(
        _STRUCTURE.armour_resistance, Message("Factor on armour's stability number, from best grade to worst")
    )
    breach_chances: _ByGrade = _setting(
        _JOINT.breach_chances, Message("Chance that damaging overtopping breaches a wall, from best grade to worst")
    )
    wave_angle_deg: float = _structure_default("wave_angle_deg")
    bed_slope: float = _structure_default("bed_slope")
    least_depth_m: float = _structure_default("least_depth_m", Message("Least depth at a toe"), "m")
    toe_height_sd: float = _structure_default(
        "toe_height_sd", Message("Scatter of the wave height at a toe, as the deviation of its logarithm")
    )
    lasting_error_share: float = _structure_default(
        "lasting_error_share", Message("Share of the variance of a formula's error that is the same in every storm")
    )
    allowed_overtopping_l_s_m: float = _structure_default("allowed_overtopping_l_s_m")
    roughness_factor: float = _structure_default("roughness_factor")
    berm_width_m: float = _structure_default("berm_width_m")
    friction: float = _structure_default("friction")
    tide_cov: float = _structure_default("tide_cov")
    mound_slope_cot: float = _structure_default("mound_slope_cot")
    rubble_cohesion_kpa: float = _structure_default("rubble_cohesion_kpa")
    rubble_friction_deg: float = _structure_default("rubble_friction_deg")
    seabed_cohesion_kpa: float = _structure_default("seabed_cohesion_kpa")
    seabed_friction_deg: float = _structure_default("seabed_friction_deg")
    cohesion_cov: float = _structure_default("cohesion_cov")
    tan_phi_cov: float = _structure_default("tan_phi_cov")
    ground_weight_kn_m3: float = _structure_default(
        "ground_weight_kn_m3", Message("Submerged weight of mound and seabed"), "kN/m³"
    )
    concrete_density_t_m3: float = _structure_default(
        "concrete_density_t_m3", Message("Density of concrete units"), "t/m³"
    )
    rock_density_t_m3: float = _structure_default("rock_density_t_m3", Message("Density of rock"), "t/m³")
    kd_sd: float = _structure_default("kd_sd")
    rock_damage_level: float = _structure_default("rock_damage_level")
    permeability: float = _structure_default("permeability")
    storm_waves: float = _structure_default("storm_waves")
    stability_cov: float = _structure_default("stability_cov")

    @field_validator("seawall_resistance", "caisson_resistance", "armour_resistance")
    @classmethod
    def _falling(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if list(factors) != sorted(factors, reverse=True) or factors[-1] < RESISTANCE_BOUNDS[0]:
            raise ValueError("the factors must be at least 0.001, and must not rise from one grade to a worse one")
        return factors


class Beaches(_Group):
    survey_error_m: float = _column_default("survey_error_m", _BEACH.survey_error_m)
    outlier_deviations: float = _setting(
        _BEACH.outlier_deviations, Message("Deviations beyond which a survey is an outlier"), ge=2, le=100
    )
    min_surveys: int = _setting(_BEACH.min_surveys, Message("Fewest surveys of a transect"), ge=4, le=1000)
    min_survey_years: int = _setting(_BEACH.min_survey_years, Message("Fewest years with a survey"), ge=2, le=100)
    trend_prior_m_per_year: float = _setting(
        _BEACH.trend_prior_m_per_year, Message("Usual size of a shoreline's trend"), "m/year", ge=0.01, le=100
    )
    beach_slope: float = _column_default("beach_slope", _BEACH.beach_slope)
    sand_size_mm: float = _column_default("sand_size_mm", _BEACH.sand_size_mm)
    response_per_wave_height: float = _setting(
        _BEACH.response_per_wave_height, Message("Shoreline's response to waves, in wave heights"), ge=0.1, le=100
    )
    recovery_days: float = _setting(_BEACH.recovery_days, Message("Days for a beach to recover"), ge=1, le=2000)
    erosion_ratio: float = _setting(
        _BEACH.erosion_ratio, Message("How much faster a beach erodes than it recovers"), ge=0.1, le=100
    )
    storm_threshold_m: float = _setting(
        _BEACH.storm_threshold_m, Message("Wave height below which a beach is calm"), "m", ge=0.1, le=10
    )
    storm_calm_days: int = _setting(_BEACH.storm_calm_days, Message("Calm days that end a storm"), ge=1, le=60)
    wave_route_cov: float = _setting(
        _BEACH.wave_route_cov, Message("Scatter of a retreat that no survey has checked"), ge=0.01, le=2
    )
    nourishment_life_years: int = _setting(
        _JOINT.nourishment_life_years, Message("Years for which a nourishment holds the target"), ge=1, le=200
    )


GROUPS: tuple[tuple[Message, type[BaseModel]], ...] = (
    (Message("General"), General),
    (Message("Targets"), Targets),
    (Message("Costs"), Money),
    (Message("Deterioration"), Deterioration),
    (Message("Waves and sea level"), Sea),
    (Message("Structures"), Structures),
    (Message("Beaches"), Beaches),
)


class Settings(Beaches, Structures, Sea, Deterioration, Money, Targets, General):
    """All the groups as one flat set of names."""

    def assumptions(self, of: type[_Assumptions]) -> _Assumptions:
        """One of the engine's dataclasses of assumptions, filled from the settings of the same names."""
        return of(**{field.name: getattr(self, field.name) for field in fields(of)})  # type: ignore[arg-type]
