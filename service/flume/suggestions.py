"""A flume test for an armour asset, filled in from its section and its design storm."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.flume.limits import MOST_HEIGHT_PER_DEPTH, highest_regular_wave_m
from engine.messages import InputError, Message
from engine.structures.explanation import DesignWave
from engine.structures.seas import DESIGN_YEARS
from engine.waves.climate import T13_PER_TP
from service.assets.register import values_of
from service.assets.tables import Asset
from service.settings.model import Settings
from service.studies.flume import STUDY
from service.studies.flume.inputs import design_of
from service.studies.inputs import validated

_CREST_DIAMETERS = 3
_SPARE_DEPTH = 1.1
_RAMP_SLOPE = 0.1  # on the real foreshore, regular waves of this height would break and be spent before the toe


@dataclass(frozen=True)
class Suggestion:
    """`input` is the study's, without what the asset's record lacks. `notes` say where its figures came from."""

    input: dict[str, dict[str, Any]]
    notes: list[Message]


def suggest(asset: Asset, storm: DesignWave | None, settings: Settings) -> Suggestion:
    record = values_of(asset)
    unit = (record["unit"] or "").strip().lower()
    density = record["density_t_m3"] or (
        settings.rock_density_t_m3 if unit == "rock" else settings.concrete_density_t_m3
    )
    level_m = round(storm.level_m, 2) if storm and storm.level_m is not None else record["design_tide_m"]
    given: dict[str, dict[str, Any]] = {
        "site": {"water_level_m": level_m, "bed_level_m": record["bed_level_m"]},
        "waves": {},
        "mound": {
            "crest_level_m": record["crest_level_m"],
            "crest_width_m": record["width_m"],
            "front_slope_cot": record["front_slope_cot"],
            "rear_slope_cot": record["front_slope_cot"] and max(record["front_slope_cot"], 1.5),
        },
        "armour": {
            "unit": unit if unit in ("rock", "cube") else "tetrapod",
            "unit_mass_t": record["unit_mass_t"],
            "density_t_m3": density,
        },
        "maintenance": {"length_m": record["length_m"], "storm_waves": record["storm_waves"] or settings.storm_waves},
    }
    notes = []
    if unit != given["armour"]["unit"]:
        notes.append(Message("The flume has no shape for this asset's unit, so a tetrapod stands in for it."))
    if not record["width_m"] and record["unit_mass_t"]:
        given["mound"]["crest_width_m"] = round(_CREST_DIAMETERS * (record["unit_mass_t"] / density) ** (1 / 3), 1)
        notes.append(Message("The record has no crest width. Three units are assumed."))
    notes.append(_add_storm(given, record, storm))
    given = {group: {key: value for key, value in keys.items() if value is not None} for group, keys in given.items()}
    if unit_cost := _unit_cost(given, record["replacement_cost"]):
        given["maintenance"]["unit_cost"] = unit_cost
        notes.append(Message("A unit is assumed to cost its share of the replacement cost. Give your own price."))
    return Suggestion(given, notes)


def _add_storm(given: dict[str, dict[str, Any]], record: Mapping[str, Any], storm: DesignWave | None) -> Message:
    """Regular waves as high as the storm's highest at the toe, made in water deep enough to hold them."""
    level_m = given["site"]["water_level_m"]
    if storm is None or level_m is None or record["bed_level_m"] is None:
        return Message("No design storm could be worked out for this asset. Give the waves yourself.")
    period_s, toe_m = round(T13_PER_TP * storm.tp_s, 1), level_m - record["bed_level_m"]
    depth_m = max(toe_m, _SPARE_DEPTH * storm.hmax_m / MOST_HEIGHT_PER_DEPTH)
    if depth_m > toe_m:
        given["site"]["offshore_bed_level_m"] = min(round(level_m - depth_m, 1), record["bed_level_m"])
        given["site"]["bed_slope"] = _RAMP_SLOPE
    height_m = min(storm.hmax_m, 0.95 * highest_regular_wave_m(period_s, depth_m))
    given["waves"] = {"height_m": round(height_m, 2), "period_s": period_s}
    given["maintenance"] |= {"hs_m": round(storm.hs_m, 2), "return_period_years": DESIGN_YEARS}
    return Message(
        "The waves are the highest of the {years:g}-year storm, whose significant height at the toe is {hs_m:.2f} m.",
        {"years": DESIGN_YEARS, "hs_m": storm.hs_m},
    )


def _unit_cost(given: dict[str, dict[str, Any]], replacement_cost: float | None) -> float | None:
    if not replacement_cost or "length_m" not in given["maintenance"]:
        return None
    try:
        design = design_of(validated(STUDY, given))
    except InputError:
        return None
    units = design.units_per_diameter * given["maintenance"]["length_m"] / design.armour.diameter_m
    return float(f"{replacement_cost / units:.3g}")
