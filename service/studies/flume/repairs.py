"""The repair that a flume run implies, as the plain values of a result."""

from dataclasses import asdict

import numpy as np

from engine.flume import maintenance
from engine.flume.coupling import run_fixed
from engine.flume.design import Design
from engine.flume.gauges import measure_waves
from engine.flume.maintenance import DeformationMode, ErodedSection
from engine.flume.pile import Pile
from engine.flume.stochastic import Displacements
from engine.messages import Message
from engine.probability.arrays import Array
from engine.structures.armour_damage import service_probability
from service.studies.base import Progress, Result
from service.studies.flume.inputs import FlumeMaintenance
from service.studies.flume.results import plain

HIGHEST_PER_SIGNIFICANT = 1.8
"""A regular wave stands for the storm's highest, as in the thesis's section 3.5(3)."""

_LEVELS = (0.1, 0.3, 0.5, 1.0, 2.0, 3.0, 5.0)


def maintenance_result(
    terms: FlumeMaintenance, design: Design, start: Pile, displacements: Displacements, progress: Progress
) -> Result:
    probability = displacements.probability
    if np.isnan(probability).any():
        return {"deformation_mode": None, "maintenance": None, "warnings": []}
    places = start.places
    side, facing = maintenance.worst_face(design, places, probability)
    facing &= maintenance.exposed(places, start.stones.diameters_m)
    heights_m = places[facing, 1] - design.site.bed_level_m
    mode = maintenance.fit_mode(heights_m, probability[facing], side)
    simulated = float(probability.mean() * design.units_per_diameter)
    level = max(simulated, terms.damage_level)
    levels = np.array(sorted({*_LEVELS, level}))
    in_flume = maintenance.simulated_probability(design, displacements.exceedance, levels)
    by_formula = maintenance.storm_probability(design, _significant_m(terms, design), terms.storm_waves, levels)
    by_level = [
        {**_loss(terms, design, mode, float(each)), **_chances(terms, storm, flume)}
        for each, storm, flume in zip(levels, in_flume if by_formula is None else by_formula, in_flume, strict=True)
    ]
    chosen = next(row for row in by_level if row["damage_level"] == level)
    eroded = maintenance.erode(design, mode, chosen["eroded_area_m2"]) if mode else None
    transmission = _transmission(terms, design, eroded, progress)
    return {
        "deformation_mode": mode
        and {**asdict(mode), "height_m": plain(heights_m, 4), "probability": plain(probability[facing])},
        "maintenance": {
            "simulated_damage_level": simulated,
            **terms.model_dump(include={"length_m", "service_years", "return_period_years"}),
            "hs_m": _significant_m(terms, design),
            "probability_by": "flume" if by_formula is None else "formula",
            **chosen,
            **transmission,
            "eroded_face_m": eroded and plain(eroded.face, 4),
            "levels": by_level,
        },
        "warnings": _warnings(terms, design, eroded, by_formula is not None),
    }


def _significant_m(terms: FlumeMaintenance, design: Design) -> float:
    waves = design.waves
    return terms.hs_m or waves.height_m / (HIGHEST_PER_SIGNIFICANT if waves.kind == "regular" else 1)


def _loss(terms: FlumeMaintenance, design: Design, mode: DeformationMode | None, level: float) -> Result:
    repair, passing = maintenance.repair_for(design, level, terms.length_m), None
    eroded = maintenance.erode(design, mode, repair.area_m2) if mode else None
    if eroded and not design.caisson:
        hs_m = _significant_m(terms, design)
        passing = maintenance.transmission_over(design, hs_m, eroded.crest_level_m, eroded.crest_width_m)
    return {
        "damage_level": level,
        "eroded_area_m2": repair.area_m2,
        "crest_loss_m": eroded and eroded.crest_loss_m,
        "crest_lowering_m": eroded and design.mound.crest_level_m - eroded.crest_level_m,
        "repair_blocks": repair.blocks,
        "repair_volume_m3": repair.volume_m3,
        "repair_cost": None if terms.unit_cost is None else terms.fixed_cost + terms.unit_cost * repair.blocks,
        "transmission": passing,
    }


def _chances(terms: FlumeMaintenance, in_storm: float, in_flume: float) -> Result:
    return {
        "flume_probability": float(in_flume),
        "storm_probability": float(in_storm),
        "service_probability": float(service_probability(in_storm / terms.return_period_years, terms.service_years)),
    }


def _transmission(terms: FlumeMaintenance, design: Design, eroded: ErodedSection | None, progress: Progress) -> Result:
    """That of the intact section, and by the flume that of the eroded one too, in place of the formula's."""
    mound = design.mound
    if terms.transmission == "formula":
        hs_m = _significant_m(terms, design)
        intact = maintenance.transmission_over(design, hs_m, mound.crest_level_m, mound.crest_width_m)
        return {"transmission_by": "formula", "intact_transmission": None if design.caisson else intact}

    def measured(face: Array, done: float) -> float | None:
        waves = measure_waves(design, run_fixed(design, face, lambda share: progress(done + share / 2)))
        return waves.transmission if waves else None

    whole = np.array([[0, design.site.bed_level_m], [design.shoulder_m, mound.crest_level_m]])
    return {
        "transmission_by": "flume",
        "intact_transmission": measured(whole, 0.0),
        "transmission": eroded and measured(eroded.face, 0.5),
    }


def _warnings(terms: FlumeMaintenance, design: Design, eroded: ErodedSection | None, by_formula: bool) -> list[Message]:
    warnings = []
    if eroded is None:
        warnings.append(Message("No unit at the surface moves in these waves, so the erosion has no shape."))
    elif eroded.core_exposed:
        warnings.append(Message("The erosion reaches the core, which the flume holds fixed. Expect worse."))
    if not by_formula:
        warnings.append(
            Message(
                "No stability formula holds for cubes or a submerged crest, so the chance of damage is the flume's "
                "own. It covers only the {periods:g} periods that were run; a whole storm does more.",
                {"periods": design.waves.periods},
            )
        )
    if design.caisson and terms.transmission == "formula":
        warnings.append(Message("The transmission formula does not hold behind a caisson. Let the flume measure it."))
    return warnings
