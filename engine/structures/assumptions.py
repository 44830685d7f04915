"""The defaults that stand in for what a register leaves blank. Every one is an assumption, and can be edited."""

from dataclasses import dataclass, fields

import numpy as np

from engine.checks import range_error
from engine.probability.arrays import stretched
from engine.structures.fields import FIELDS

BOUNDS = {name: (field.low, field.high) for name, field in FIELDS.items()} | {
    "least_depth_m": (0.05, 5.0),
    "toe_height_sd": (0.0, 0.5),
    "lasting_error_share": (0.0, 1.0),
    "ground_weight_kn_m3": (1.0, 25.0),
    "concrete_density_t_m3": (FIELDS["density_t_m3"].low, FIELDS["density_t_m3"].high),
    "rock_density_t_m3": (FIELDS["density_t_m3"].low, FIELDS["density_t_m3"].high),
}
RESISTANCE_BOUNDS = (0.001, 10.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class StructureAssumptions:
    """A field named like one of `Section` is that field's default. Resistance factors run from best grade to worst."""

    exposure_factor: float = 1.0
    wave_angle_deg: float = 0.0
    bed_slope: float = 0.02
    least_depth_m: float = 0.3
    toe_height_sd: float = 0.1
    lasting_error_share: float = 0.5

    allowed_overtopping_l_s_m: float = 10.0
    roughness_factor: float = 1.0

    berm_width_m: float = 10.0
    friction: float = 0.6
    tide_cov: float = 0.2
    mound_slope_cot: float = 2.0
    rubble_cohesion_kpa: float = 20.0
    rubble_friction_deg: float = 35.0
    seabed_cohesion_kpa: float = 0.0
    seabed_friction_deg: float = 40.0
    cohesion_cov: float = 0.1
    tan_phi_cov: float = 0.1
    ground_weight_kn_m3: float = 10.0

    concrete_density_t_m3: float = 2.3
    rock_density_t_m3: float = 2.65
    kd_sd: float = 2.5
    rock_damage_level: float = 8.0
    permeability: float = 0.4
    storm_waves: float = 3000.0
    stability_cov: float = 0.065

    seawall_resistance: tuple[float, ...] = (1.0, 0.7, 0.3, 0.1)
    caisson_resistance: tuple[float, ...] = (1.0, 0.99, 0.95, 0.88)
    armour_resistance: tuple[float, ...] = (1.0, 0.98, 0.93, 0.85)

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            for number in [value] if field.name in BOUNDS else value or [np.nan]:
                if error := range_error(field.name, number, *BOUNDS.get(field.name, RESISTANCE_BOUNDS)):
                    raise error

    def resistance(self, kind: str, grades: int) -> tuple[float, ...]:
        """The kind's factors, interpolated in straight lines to a scale of `grades` grades."""
        return tuple(stretched(getattr(self, f"{kind}_resistance"), grades).tolist())
