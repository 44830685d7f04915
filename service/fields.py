"""The register's columns. The table, forms, importer, API and docs all read this one list."""

from dataclasses import dataclass
from typing import Any

from engine.assets import KINDS
from engine.messages import InputError, Message

MAX_ID_LENGTH = 200
MAX_NOTE_LENGTH = 20_000
MAX_ATTRIBUTES = 200
MAX_MONEY = 1e15
UNIT_LABELS = {"years": Message("years"), "hours": Message("hours"), "m/year": Message("m/year")}

STRUCTURES = ("seawall", "caisson", "armour")
_WALL, _CAISSON, _ARMOUR, _BEACH = (("seawall",), ("caisson",), ("armour",), ("beach",))
_AT_SEA, _BUILT, _ARMOURED = (*STRUCTURES, "beach"), (*STRUCTURES, "other"), _WALL + _ARMOUR


@dataclass(frozen=True)
class Field:
    """One column. `low` and `high` bound a number, ends included; for text, `high` is the greatest length."""

    name: str
    label: Message
    type: type = float
    low: float = 0
    high: float = MAX_ID_LENGTH
    unit: str = ""
    kinds: tuple[str, ...] = KINDS
    choices: tuple[str, ...] = ()

    def check(self, value: Any) -> None:
        """Refuses a value, already of the right type, that the column cannot hold."""
        if value is None or self.type in (bool, dict):
            return
        if self.choices and value not in self.choices:
            fault = Message("{value} is not one of {choices}.", {"value": value, "choices": self.choices})
        elif self.type is str and len(value) > self.high:
            fault = Message("The text may be at most {limit:,.0f} characters long.", {"limit": self.high})
        elif self.type is not str and not self.low <= value <= self.high:
            values = {"value": str(value), "low": self.low, "high": self.high}
            fault = Message("{value} is not between {low:g} and {high:g}.", values)
        else:
            return
        raise InputError(fault, self.name)


def _level(name: str, label: Message, kinds: tuple[str, ...]) -> Field:
    return Field(name, label, float, -1000, 5000, "m", kinds)


def _money(name: str, label: Message, kinds: tuple[str, ...] = KINDS) -> Field:
    return Field(name, label, float, 0, MAX_MONEY, "money", kinds)


_IDENTITY = (
    Field("asset_id", Message("Asset ID"), str),
    Field("name", Message("Name"), str, high=500),
    Field("asset_type", Message("Type"), str),
    Field("kind", Message("Kind"), str, choices=KINDS),
    Field("area", Message("Area"), str),
    Field("defence_line", Message("Defence line"), str),
    Field("latitude", Message("Latitude"), float, -90, 90, "°"),
    Field("longitude", Message("Longitude"), float, -180, 180, "°"),
    Field("geometry", Message("Outline (GeoJSON, WGS 84)"), dict),
    Field("length_m", Message("Length"), float, 0, 1e6, "m"),
    Field("built_year", Message("Year built"), int, 1000, 2200),
    Field("owner", Message("Owner"), str, high=500),
    Field("notes", Message("Notes"), str, high=MAX_NOTE_LENGTH),
    Field("attributes", Message("Your other columns"), dict),
)
_SITE = (
    Field("wave_station", Message("Wave station"), str, kinds=_AT_SEA),
    Field("level_station", Message("Water-level station"), str, kinds=_AT_SEA),
    Field("exposure_factor", Message("Exposure factor on wave height"), float, 0.01, 3, "", _AT_SEA),
    Field("facing_deg", Message("Direction that the shore faces"), float, 0, 360, "°", _AT_SEA),
    Field("open_from_deg", Message("Open to the sea from this bearing"), float, 0, 360, "°", STRUCTURES),
    Field("open_to_deg", Message("Open to the sea clockwise to this bearing"), float, 0, 360, "°", STRUCTURES),
    Field("wave_angle_deg", Message("Wave angle from the normal"), float, -90, 90, "°", STRUCTURES),
    _level("design_tide_m", Message("Design tide"), STRUCTURES),
    _level("bed_level_m", Message("Bed level at the toe"), STRUCTURES),
    Field("bed_slope", Message("Bed slope (rise over run)"), float, 0, 1, "", STRUCTURES),
)
_SECTION = (
    _level("crest_level_m", Message("Crest level"), STRUCTURES),
    Field("front_slope_cot", Message("Front slope (run over rise; 0 is vertical)"), float, 0, 100, "", _WALL + _ARMOUR),
    Field("width_m", Message("Width"), float, 0.01, 1000, "m", _CAISSON + _ARMOUR),
    Field("allowed_overtopping_l_s_m", Message("Allowed overtopping"), float, 1e-4, 1e5, "l/s/m", _WALL),
    Field("roughness_factor", Message("Roughness factor"), float, 0.1, 1, "", _WALL),
    Field("damage_overtopping_l_s_m", Message("Overtopping that damages it"), float, 1e-4, 1e4, "l/s/m", _WALL),
    Field("crest_berm_m", Message("Width of the armoured crest berm"), float, 0, 500, "m", _WALL),
    Field("armoured", Message("Faced with rock or armour units"), bool, kinds=_WALL),
    Field("beach", Message("Beach in front"), str, kinds=_WALL),
    Field("beach_transect", Message("Transect of that beach"), str, kinds=_WALL),
    Field("undermining_retreat_m", Message("Retreat that undermines the wall"), float, 0, 1e4, "m", _WALL),
    Field("footing_width_m", Message("Footing width on each side"), float, 0, 50, "m", _CAISSON),
    _level("base_level_m", Message("Base level"), _CAISSON),
    _level("mound_level_m", Message("Mound level"), _CAISSON),
    Field("berm_width_m", Message("Front berm width"), float, 0, 1000, "m", _CAISSON),
    Field("block_covered", Message("Covered with blocks"), bool, kinds=_CAISSON),
    Field("reinforced_kn_m", Message("Weight of reinforced concrete"), float, 0, 1e6, "kN/m", _CAISSON),
    Field("plain_kn_m", Message("Weight of plain concrete"), float, 0, 1e6, "kN/m", _CAISSON),
    Field("fill_kn_m", Message("Weight of fill"), float, 0, 1e6, "kN/m", _CAISSON),
    Field("friction", Message("Friction coefficient"), float, 0.01, 2, "", _CAISSON),
    Field("tide_cov", Message("Coefficient of variation of the tide"), float, 0, 1, "", _CAISSON),
    Field("rear_berm_width_m", Message("Rear berm width"), float, 0, 1000, "m", _CAISSON),
    Field("mound_slope_cot", Message("Mound slope (run over rise)"), float, 0.1, 100, "", _CAISSON),
    Field("rubble_cohesion_kpa", Message("Cohesion of the rubble"), float, 0, 1e4, "kPa", _CAISSON),
    Field("rubble_friction_deg", Message("Friction angle of the rubble"), float, 0, 60, "°", _CAISSON),
    Field("seabed_cohesion_kpa", Message("Cohesion of the seabed"), float, 0, 1e4, "kPa", _CAISSON),
    Field("seabed_friction_deg", Message("Friction angle of the seabed"), float, 0, 60, "°", _CAISSON),
    Field("cohesion_cov", Message("Coefficient of variation of cohesion"), float, 0, 0.5, "", _CAISSON),
    Field("tan_phi_cov", Message("Coefficient of variation of tan φ"), float, 0, 0.5, "", _CAISSON),
    Field("unit", Message("Armour unit"), str, kinds=_ARMOURED),
    Field("unit_mass_t", Message("Unit mass"), float, 0.001, 1000, "t", _ARMOURED),
    Field("density_t_m3", Message("Density"), float, 1.1, 10, "t/m³", _ARMOURED),
    Field("kd", Message("Hudson's stability coefficient"), float, 0.1, 200, "", _ARMOURED),
    Field("kd_sd", Message("Standard deviation of that coefficient"), float, 0, 100, "", _ARMOURED),
    Field("rock_damage_level", Message("Damage level at failure"), float, 0.1, 50, "", _ARMOURED),
    Field("permeability", Message("Notional permeability"), float, 0.01, 1, "", _ARMOURED),
    Field("storm_waves", Message("Waves in a storm"), float, 1, 1e6, "", _ARMOURED),
    Field("stability_cov", Message("Coefficient of variation of stability"), float, 0.001, 1, "", _ARMOURED),
    Field("allowed_retreat_m", Message("Allowed retreat"), float, 0, 1e4, "m", _BEACH),
    Field("beach_slope", Message("Beach slope (rise over run)"), float, 1e-4, 1, "", _BEACH),
    Field("sand_size_mm", Message("Sand size"), float, 0.01, 500, "mm", _BEACH),
    Field("closure_depth_m", Message("Closure depth"), float, 0.1, 100, "m", _BEACH),
    Field("survey_error_m", Message("Survey error"), float, 0, 200, "m", _BEACH),
    Field("transport_coefficient", Message("Longshore transport coefficient"), float, 0, 5, "", _BEACH),
)
_DETERIORATION = (
    Field("grade_scale", Message("Grade scale"), str),
    Field("cohort", Message("Cohort"), str),
    Field("mean_life_years", Message("Mean life"), float, 2, 1000, "years"),
    Field("life_sd_years", Message("Standard deviation of life"), float, 0.1, 1000, "years"),
    Field("inspection_interval_years", Message("Inspection interval"), float, 0.05, 100, "years"),
)
_COST = (
    _money("replacement_cost", Message("Replacement cost")),
    _money("replacement_cost_per_m", Message("Replacement cost per metre")),
    _money("failure_loss", Message("Loss on failure")),
    _money("failure_loss_per_m", Message("Loss on failure per metre")),
    _money("inspection_cost", Message("Cost of an inspection")),
    _money("repair_cost", Message("Cost of repair at the worst grade"), _BUILT),
    _money("upgrade_cost", Message("Cost of an upgrade")),
    _money("sand_cost_per_m3", Message("Cost of sand per m³"), _WALL + _BEACH),
    Field("active_height_m", Message("Active height of the beach"), float, 0.1, 200, "m", _WALL + _BEACH),
    Field("currency", Message("Currency"), str, high=3),
    Field("discount_rate", Message("Discount rate (0.04 is 4%)"), float, 0, 0.5),
    Field("horizon_years", Message("Horizon"), int, 1, 200, "years"),
    Field("target_probability", Message("Target annual failure probability"), float, 1e-7, 0.999),
)

GROUPS = (
    (Message("Identity"), _IDENTITY),
    (Message("Site"), _SITE),
    (Message("Section"), _SECTION),
    (Message("Deterioration"), _DETERIORATION),
    (Message("Cost and target"), _COST),
)
# A column that a later release adds goes last in a file, so that a program that counts columns keeps working.
_LAST = (
    "asset_type",
    "area",
    "defence_line",
    "replacement_cost_per_m",
    "failure_loss_per_m",
    "armoured",
    "open_from_deg",
    "open_to_deg",
    "crest_berm_m",
    "damage_overtopping_l_s_m",
    "footing_width_m",
    "cohesion_cov",
    "tan_phi_cov",
    "attributes",
)
_GROUPED = {field.name: field for _, fields in GROUPS for field in fields}
FIELDS = {name: field for name, field in _GROUPED.items() if name not in _LAST} | {n: _GROUPED[n] for n in _LAST}

PER_METRE = {"replacement_cost": "replacement_cost_per_m", "failure_loss": "failure_loss_per_m"}
_OWN = ("asset_id", "name", "asset_type", "kind", "area", "latitude", "longitude", "geometry", "notes", "attributes")
DEFAULTS = {name: field for name, field in FIELDS.items() if name not in _OWN}
"""The columns to which an area or a type may give a value."""


def _among(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


AREA_FIELDS = _among(FIELDS["area"], *DEFAULTS.values(), FIELDS["notes"])
TYPE_FIELDS = _among(
    FIELDS["asset_type"],
    FIELDS["kind"],
    Field("catalogue", Message("Catalogue entry"), str),
    Field("grade_years", Message("Years from new to each later grade"), str),
    Field("minor_elements", Message("Minor elements"), str, high=2000),
    *DEFAULTS.values(),
    FIELDS["notes"],
)
