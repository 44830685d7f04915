"""An asset's inputs as its assessment takes them: given, inherited, assumed or missing."""

from dataclasses import dataclass, fields, replace
from typing import Any

from engine.assets import Section
from engine.messages import Message
from engine.structures import StructureAssumptions
from engine.structures.registry import default_of, parts_of, required_fields
from service.assessments.results import Published
from service.assets.controls import Control, control_groups, origins
from service.assets.inheritance import sources_of
from service.assets.outlines import length_of
from service.assets.tables import Asset
from service.fields import PER_METRE
from service.reports.numbers import money
from service.settings.model import Settings

_SHOWN_ELSEWHERE = ("asset_id", "name", "asset_type", "kind", "area", "geometry", "notes")
_FROM_THE_COHORT = ("mean_life_years", "life_sd_years")
_OF_SAND = ("sand_cost_per_m3", "active_height_m")
_OF_ONE_TIDE = ("design_tide_m", "tide_cov")
_UNUSED = Message("storms meet the station's water levels instead")
_SECTION = {field.name for field in fields(Section)}


@dataclass(frozen=True)
class Input:
    """`source` is given, default, assumption, unused or missing. `origin` explains one not typed, or not used."""

    name: str
    label: Message
    value: Any
    unit: Message | str
    source: str
    origin: Message | None = None


def input_groups(
    asset: Asset, values: dict[str, Any], settings: Settings, language: str, assessment: Published | None
) -> list[tuple[Message, list[Input]]]:
    """`values` are those in effect. Blank columns that play no part in this asset's assessment are left out.

    `assessment` says whether its storms took their levels and angles from a station, in place of columns.
    """
    parts, sources, found = (
        parts_of(asset.kind, values["armoured"]),
        sources_of(values),
        _origins(asset, values, settings),
    )
    wanted, groups = _wanted(parts) - (set() if _wants_a_tide(assessment) else {"design_tide_m"}), []
    for title, controls in control_groups(settings, values["currency"]):
        inputs = []
        for control in controls:
            column = control.column
            if column.name in _SHOWN_ELSEWHERE or asset.kind not in column.kinds:
                continue
            if assessment and (of_storms := _of_storms(control, values, assessment)) is not None:
                inputs += of_storms
            elif values[column.name] is not None:
                if column.unit == "money" and column.name in sources:
                    control = replace(control, unit=values[f"{sources[column.name]}_currency"] or settings.currency)
                given = _input(control, values[column.name], "given", settings, language)
                inputs.append(replace(given, origin=found.get(column.name)))
            elif (default := _default(control, values, settings)) is not None:
                assumed = control.assumed or column.name in _SECTION
                inputs.append(_input(control, default, "assumption" if assumed else "default", settings, language))
            elif column.name in wanted:
                inputs.append(Input(column.name, column.label, None, "", "missing"))
        groups.append((title, inputs))
    return [group for group in groups if group[1]]


def _of_storms(control: Control, values: dict[str, Any], assessment: Published) -> list[Input] | None:
    """The rows, if any, of a column whose place the station's storms take. None for any other column."""
    name, label = control.column.name, control.column.label
    if name in _OF_ONE_TIDE and assessment["water_levels"] not in (None, "design_tide"):
        return [] if values[name] is None else [Input(name, label, values[name], control.unit, "unused", _UNUSED)]
    if values[name] is not None:
        return None
    if name == "design_tide_m" and assessment["water_levels"] == "design_tide":
        return [Input(name, label, Message("the station's spring high water"), "", "assumption")]
    if name == "wave_angle_deg" and assessment["modes"] and values["facing_deg"] is not None:
        assumed = any(f"{name} =" in str(message) for message in assessment["assumed"])
        return None if assumed else [Input(name, label, Message("from each storm's direction"), "", "default")]
    return None


def _wants_a_tide(assessment: Published | None) -> bool:
    """A blank design tide is not missed where a station's levels would serve."""
    if assessment is None or (assessment["confidence"], assessment["measure_first"]) == ("unknown", "design_tide_m"):
        return True
    return any("design_tide_m" in message.values.get("fields", ()) for message in assessment["missing"])


def _origins(asset: Asset, values: dict[str, Any], settings: Settings) -> dict[str, Message]:
    found = {name: origin for name, (_, origin) in origins(values).items()}
    for name in ("wave_station", "level_station"):
        if values[name] != values[f"named_{name}"]:
            found[name] = Message("the nearest within {km:g} km, or the only one", {"km": settings.station_distance_km})
    if asset.length_m and asset.length_m == length_of(asset.geometry):
        found["length_m"] = Message("measured along its outline")
    for total in PER_METRE:
        if getattr(asset, total) is None:
            found.setdefault(total, Message("from its price per metre"))
    return found


def _wanted(parts: tuple[str, ...]) -> set[str]:
    if "beach" in parts:
        return {"length_m", "failure_loss", "allowed_retreat_m"}
    of_storms = ("wave_station", *(name for kind in parts for name in required_fields(kind)))
    return {"built_year", "replacement_cost", "failure_loss", *(() if "other" in parts else of_storms)}


def _default(control: Control, values: dict[str, Any], settings: Settings) -> Any:
    name, is_beach = control.column.name, values["kind"] == "beach"
    if name in _FROM_THE_COHORT or (name in _OF_SAND and not (is_beach or values["beach"])):
        return None
    if name == "target_probability":
        return settings.beach_target_probability if is_beach else settings.target_probability
    if name == "upgrade_cost" and is_beach:
        return None
    if name in _SECTION and not is_beach:
        section = Section(**{field: values[field] for field in _SECTION})
        return default_of(name, section, settings.assumptions(StructureAssumptions))
    return getattr(settings, name, control.default)


def _input(control: Control, value: Any, source: str, settings: Settings, language: str) -> Input:
    column, unit = control.column, control.unit
    if column.type is bool:
        value = bool(value)
    elif isinstance(value, Message):
        unit = ""
    elif column.unit == "money":
        value, unit = money(value, str(unit) if source == "given" else settings.currency, language), ""
    elif isinstance(value, float):
        value = f"{value:,.9g}" if source == "given" else f"{value:,.4g}"
    return Input(column.name, column.label, value, unit, source)
