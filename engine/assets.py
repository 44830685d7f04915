"""What the engine knows of one asset. The names are those of the register's columns."""

from dataclasses import dataclass

__all__ = ["KINDS", "Section", "Shore"]

KINDS = ("seawall", "caisson", "armour", "beach", "other")
"""An asset of the kind `other` wears and has costs, but no way of failing in a storm is computed for it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Section:
    """The site and cross-section of a structure: all that its failure modes depend on. None means not given.

    Levels are metres above one datum. Directions are where waves come from, clockwise from north.
    A seawall that is `armoured`, such as a rock revetment, can also lose its armour as a mound does.
    """

    kind: str

    exposure_factor: float | None = None
    facing_deg: float | None = None
    open_from_deg: float | None = None
    open_to_deg: float | None = None
    wave_angle_deg: float | None = None
    design_tide_m: float | None = None
    bed_level_m: float | None = None
    bed_slope: float | None = None
    crest_level_m: float | None = None
    front_slope_cot: float | None = None
    width_m: float | None = None

    allowed_overtopping_l_s_m: float | None = None
    damage_overtopping_l_s_m: float | None = None
    roughness_factor: float | None = None
    crest_berm_m: float | None = None
    armoured: bool | None = None

    base_level_m: float | None = None
    mound_level_m: float | None = None
    berm_width_m: float | None = None
    block_covered: bool | None = None
    reinforced_kn_m: float | None = None
    plain_kn_m: float | None = None
    fill_kn_m: float | None = None
    friction: float | None = None
    tide_cov: float | None = None
    rear_berm_width_m: float | None = None
    mound_slope_cot: float | None = None
    rubble_cohesion_kpa: float | None = None
    rubble_friction_deg: float | None = None
    seabed_cohesion_kpa: float | None = None
    seabed_friction_deg: float | None = None
    footing_width_m: float | None = None
    cohesion_cov: float | None = None
    tan_phi_cov: float | None = None

    unit: str | None = None
    unit_mass_t: float | None = None
    density_t_m3: float | None = None
    kd: float | None = None
    kd_sd: float | None = None
    rock_damage_level: float | None = None
    permeability: float | None = None
    storm_waves: float | None = None
    stability_cov: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Shore:
    """The properties of a beach. None means not given."""

    length_m: float | None = None
    facing_deg: float | None = None
    exposure_factor: float | None = None
    allowed_retreat_m: float | None = None
    beach_slope: float | None = None
    sand_size_mm: float | None = None
    closure_depth_m: float | None = None
    survey_error_m: float | None = None
    transport_coefficient: float | None = None
