"""A flume result as sentences, tables and plots."""

import numpy as np

from engine.flume.maintenance import DeformationMode
from engine.messages import Message
from service.reports.blocks import Block, Plot, Series, Table
from service.studies.base import Result

ZONE_LABELS = {
    "toe": Message("Toe"),
    "slope": Message("Slope"),
    "shoulder": Message("Shoulder"),
    "crest": Message("Crest or berm"),
    "rear": Message("Rear slope"),
}


def report(result: Result) -> list[Block]:
    blocks: list[Block] = [*_summary(result), *result["warnings"], _zones(result), _waves(result)]
    if result["maintenance"]:
        blocks += [_repair(result["maintenance"])]
    if result["deformation_mode"]:
        blocks += [_mode(result["deformation_mode"])]
    blocks += [_gauges(result["gauges"])]
    if result["maintenance"]:
        blocks += [_levels(result["maintenance"])]
    return blocks


def _summary(result: Result) -> list[Message]:
    if not (repair := result["maintenance"]):
        return []
    values = {key: repair[key] for key in ("simulated_damage_level", "damage_level", "repair_blocks", "length_m")}
    return [
        Message(
            "In this run {ratio:.1%} of the units are expected to move further than allowed, a damage level of "
            "{simulated_damage_level:.2f}. Repairing a level of {damage_level:.2f} along {length_m:,g} m takes "
            "{repair_blocks:,} units.",
            {"ratio": result["damage_ratio"], **values},
        ),
        Message(
            "The flume shows where damage starts and how it grows. The amount depends on how the units happen to be "
            "packed, and is not calibrated against model tests. Try other seeds before relying on it."
        ),
    ]


def _zones(result: Result) -> Table:
    columns = [Message("Zone"), Message("Units"), Message("Out of range"), Message("Damage ratio (%)")]
    rows = [
        [
            ZONE_LABELS[zone["zone"]],
            zone["stones"],
            zone["out_of_range"],
            (ratio := zone["damage_ratio"]) and 100 * ratio,
        ]
        for zone in result["zones"]
    ]
    return Table(Message("Damage by zone"), columns, rows)


def _waves(result: Result) -> Table:
    waves, flow = result["waves"] or {}, result["flow"]
    rows: list[list[Message | float | None]] = [
        [Message("Incident height (m)"), waves.get("incident_height_m")],
        [Message("Highest wave at the toe, with its reflection (m)"), waves.get("toe_height_m")],
        [Message("Reflection coefficient"), waves.get("reflection")],
        [Message("Transmission coefficient"), waves.get("transmission")],
        [Message("Cell width (m)"), flow["cell_width_m"]],
        [Message("Cell height (m)"), flow["cell_height_m"]],
        [Message("Drift of the water's volume (%)"), round(100 * flow["volume_drift"], 4)],
    ]
    return Table(Message("Waves in the flume"), [Message("Quantity"), Message("Value")], rows)


def _repair(repair: Result) -> Table:
    labels = {
        "damage_level": Message("Damage level"),
        "eroded_area_m2": Message("Eroded area (m²)"),
        "crest_loss_m": Message("Crest width lost (m)"),
        "crest_lowering_m": Message("Crest lowered by (m)"),
        "repair_blocks": Message("Units to restore it"),
        "repair_volume_m3": Message("Volume with voids (m³)"),
        "repair_cost": Message("Cost of repair"),
        "flume_probability": Message("Chance in the waves that were run"),
        "storm_probability": Message("Chance in a storm of Hs {hs_m:.2f} m, by formula", {"hs_m": repair["hs_m"]}),
        "service_probability": Message("Chance in {years:g} years", {"years": repair["service_years"]}),
        "intact_transmission": Message("Transmission, intact"),
        "transmission": Message("Transmission, eroded"),
    }
    if repair["probability_by"] == "flume":
        del labels["storm_probability"]
    rows = [[label, repair[key]] for key, label in labels.items()]
    return Table(Message("Repair"), [Message("Quantity"), Message("Value")], rows)


def _levels(repair: Result) -> Table:
    labels = {
        "damage_level": Message("Damage level"),
        "crest_loss_m": Message("Crest width lost (m)"),
        "repair_blocks": Message("Units"),
        "repair_cost": Message("Cost of repair"),
        "service_probability": Message("Chance in {years:g} years", {"years": repair["service_years"]}),
        "transmission": Message("Transmission by formula"),
    }
    rows = [[level[key] for key in labels] for level in repair["levels"]]
    return Table(Message("Other damage levels"), list(labels.values()), rows)


def _mode(mode: Result) -> Plot:
    heights_m, chances = zip(*sorted(zip(mode["height_m"], mode["probability"], strict=True)), strict=True)
    along_m = np.linspace(0, heights_m[-1], 40)
    fitted = DeformationMode(mode["square_per_m2"], mode["linear_per_m"]).at(along_m)
    series = [
        Series(Message("Surface units"), heights_m, chances, "points"),
        Series(Message("Fitted mode"), along_m.tolist(), fitted.tolist()),
    ]
    seaward = mode["side"] == "seaward"
    title = (
        Message("Deformation mode of the seaward face") if seaward else Message("Deformation mode of the landward face")
    )
    return Plot(title, Message("Height above the toe (m)"), Message("Chance of moving"), series)


def _gauges(gauges: Result) -> Plot:
    named = {"offshore_1": Message("Offshore"), "toe": Message("Toe"), "lee": Message("Lee")}
    series = [
        Series(
            named.get(name) or Message("At {x_m:.1f} m", {"x_m": record["x_m"]}), gauges["time_s"], record["level_m"]
        )
        for record in gauges["records"]
        if (name := record["name"]) in named or name.startswith("gauge")
    ]
    return Plot(Message("Gauge records"), Message("Time (s)"), Message("Water above its still level (m)"), series)
