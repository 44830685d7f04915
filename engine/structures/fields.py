"""The numbers that describe a section, and what makes them impossible."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

from engine.assets import Section
from engine.checks import range_error
from engine.messages import InputError, Message
from engine.waves.transformation import GRAVITY_M_S2, SEA_WATER_T_M3

SEA_WATER_KN_M3 = SEA_WATER_T_M3 * GRAVITY_M_S2
WEIGHTS = ("reinforced_kn_m", "plain_kn_m", "fill_kn_m")


@dataclass(frozen=True, slots=True)
class SectionField:
    """A value below `low` or above `high` is impossible. The formulas' own ranges are narrower, and only warn."""

    name: str
    description: Message
    low: float
    high: float


_LEVELS = (-500.0, 5000.0)
_TABLE = (
    SectionField("exposure_factor", Message("Offshore wave height here over that at the wave station"), 0, 5),
    SectionField("facing_deg", Message("Bearing of the seaward normal"), 0, 360),
    SectionField("open_from_deg", Message("Bearing at which the sector open to the sea starts, clockwise"), 0, 360),
    SectionField("open_to_deg", Message("Bearing at which the sector open to the sea ends"), 0, 360),
    SectionField("wave_angle_deg", Message("Angle between the waves and the normal to the wall"), -90, 90),
    SectionField("design_tide_m", Message("Still water level that storms meet, where no levels are known"), *_LEVELS),
    SectionField("bed_level_m", Message("Level of the seabed at the toe"), *_LEVELS),
    SectionField("bed_slope", Message("Slope of the seabed, rise over run"), 0, 0.5),
    SectionField("crest_level_m", Message("Level of the crest"), *_LEVELS),
    SectionField("front_slope_cot", Message("Seaward slope, run over rise; 0 is a vertical wall"), 0, 100),
    SectionField("width_m", Message("Width of the caisson"), 0.1, 500),
    SectionField("allowed_overtopping_l_s_m", Message("Mean overtopping discharge that is allowed"), 1e-4, 1e4),
    SectionField("damage_overtopping_l_s_m", Message("Mean overtopping discharge that damages it"), 1e-4, 1e4),
    SectionField("roughness_factor", Message("Roughness factor of the slope; 1 is smooth"), 0.1, 1),
    SectionField("crest_berm_m", Message("Width of the armoured berm at the crest"), 0, 500),
    SectionField("base_level_m", Message("Level of the caisson's base"), *_LEVELS),
    SectionField("mound_level_m", Message("Level of the top of the mound in front of the caisson"), *_LEVELS),
    SectionField("berm_width_m", Message("Width of the mound's berm on the seaward side"), 0, 500),
    SectionField("reinforced_kn_m", Message("Weight in air of reinforced concrete, per metre"), 0, 1e6),
    SectionField("plain_kn_m", Message("Weight in air of plain concrete, per metre"), 0, 1e6),
    SectionField("fill_kn_m", Message("Weight in air of saturated fill, per metre"), 0, 1e6),
    SectionField("friction", Message("Nominal coefficient of friction under the base"), 0.05, 2),
    SectionField("tide_cov", Message("Coefficient of variation of the design tide"), 0, 2),
    SectionField("rear_berm_width_m", Message("Width of the berm on the harbour side, beyond any footing"), 0, 500),
    SectionField("mound_slope_cot", Message("Slope of the mound on the harbour side, run over rise"), 0.5, 100),
    SectionField("rubble_cohesion_kpa", Message("Apparent cohesion of the mound"), 0, 1e4),
    SectionField("rubble_friction_deg", Message("Angle of shearing resistance of the mound"), 0, 60),
    SectionField("seabed_cohesion_kpa", Message("Cohesion of the seabed"), 0, 1e4),
    SectionField("seabed_friction_deg", Message("Angle of shearing resistance of the seabed"), 0, 60),
    SectionField("footing_width_m", Message("How far the footing projects from the wall, on each side"), 0, 50),
    SectionField("cohesion_cov", Message("Coefficient of variation of the ground's cohesion"), 0, 0.5),
    SectionField("tan_phi_cov", Message("Coefficient of variation of the ground's tan φ"), 0, 0.5),
    SectionField("unit_mass_t", Message("Mass of one armour unit, or the median mass of the rock"), 1e-4, 1000),
    SectionField("density_t_m3", Message("Density of the armour"), 1.1, 8),
    SectionField("kd", Message("Mean of Hudson's K_D at failure, which is 5% damage"), 0.1, 200),
    SectionField("kd_sd", Message("Standard deviation of K_D"), 0.01, 100),
    SectionField("rock_damage_level", Message("Van der Meer's damage level S at failure"), 0.1, 100),
    SectionField("permeability", Message("Van der Meer's notional permeability P"), 0.01, 1),
    SectionField("storm_waves", Message("Number of waves in a storm"), 1, 1e6),
    SectionField("stability_cov", Message("Coefficient of variation of the rock's stability number"), 0.001, 1),
)
FIELDS = {field.name: field for field in _TABLE}
_values_of = attrgetter(*FIELDS)

# (field at fault, the level that must be lower, the one that must be higher, whether they may be equal)
_ORDER = (
    ("crest_level_m", "bed_level_m", "crest_level_m", False),
    ("base_level_m", "base_level_m", "crest_level_m", False),
    ("base_level_m", "bed_level_m", "base_level_m", True),
    ("mound_level_m", "mound_level_m", "crest_level_m", False),
    ("mound_level_m", "bed_level_m", "mound_level_m", True),
)


def check_section(section: Section) -> list[InputError]:
    """Every impossible value, each naming its field. A blank is never an error."""
    errors, given = [], {}
    for field, value in zip(_TABLE, _values_of(section), strict=True):
        if value is None:
            continue
        if field.low <= value <= field.high:
            given[field.name] = value
        elif error := range_error(field.name, value, field.low, field.high):
            errors.append(error)
    return [*errors, *_levels_out_of_order(given), *_cannot_stand(section.kind, given)]


def _levels_out_of_order(given: dict[str, float]) -> Iterator[InputError]:
    for name, lower, upper, may_equal in _ORDER:
        low, high = given.get(lower, -math.inf), given.get(upper, math.inf)
        if low > high or (low == high and not may_equal):
            values = {"lower": lower, "upper": upper, "low": low, "high": high}
            yield InputError(Message("{lower} ({low:g} m) must be below {upper} ({high:g} m).", values), name)


def _cannot_stand(kind: str, given: dict[str, float]) -> Iterator[InputError]:
    if kind == "armour" and given.get("front_slope_cot", 1) < 0.5:
        yield InputError(Message("Armour cannot lie on a slope steeper than 1 in 0.5."), "front_slope_cot")
    if kind != "caisson":
        return
    for layer in ("rubble", "seabed"):
        if given.get(f"{layer}_friction_deg") == 0 and given.get(f"{layer}_cohesion_kpa") == 0:
            yield InputError(Message("Ground with no friction needs a cohesion."), f"{layer}_cohesion_kpa")
    if given.keys() >= {*WEIGHTS, "width_m", "base_level_m", "crest_level_m", "design_tide_m"}:
        draught = min(given["design_tide_m"], given["crest_level_m"]) - given["base_level_m"]
        weight = sum(given[name] for name in WEIGHTS)
        buoyancy = SEA_WATER_KN_M3 * given["width_m"] * max(draught, 0)
        if weight <= buoyancy and given["base_level_m"] >= given.get("bed_level_m", -math.inf):
            message = Message(
                "The caisson would float: it weighs {weight:.0f} kN/m in air and its buoyancy is {buoyancy:.0f} kN/m.",
                {"weight": weight, "buoyancy": buoyancy},
            )
            yield InputError(message, "fill_kn_m")
