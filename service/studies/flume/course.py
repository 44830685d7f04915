"""The course of a flume study: the coupled run, stochastic DEM, the ensemble where it is needed, and the repair."""

from collections.abc import Callable

import numpy as np

from engine.flume.coupling import run_coupled
from engine.flume.motion import Water
from engine.flume.pile import Pile
from engine.flume.stochastic import ensemble_member, ensemble_statistics, stochastic_dem
from engine.probability.arrays import Array
from service.studies.base import Progress, Result
from service.studies.flume.inputs import FlumeInput, design_of, scatter_of
from service.studies.flume.repairs import maintenance_result
from service.studies.flume.results import damage_result, flow_result

Ensemble = Callable[[FlumeInput, Pile, Water, Progress], Array]
"""Gives the displacements of every run of the ensemble, in order."""


def member(inputs: FlumeInput, start: Pile, water: Water, number: int) -> Array:
    return ensemble_member(start, water, scatter_of(inputs), inputs.seed, number, inputs.uncertainty.draw)


def ensemble_in_process(inputs: FlumeInput, start: Pile, water: Water, progress: Progress) -> Array:
    done = []
    for number in range(inputs.uncertainty.runs):
        done.append(member(inputs, start, water, number))
        progress(len(done) / inputs.uncertainty.runs)
    return np.array(done)


def run_flume(inputs: FlumeInput, progress: Progress, ensemble: Ensemble = ensemble_in_process) -> Result:
    design, uncertainty = design_of(inputs), inputs.uncertainty
    flow_end = 0.9 if uncertainty.method == "stochastic" else 0.3
    stones_end = 0.98
    if inputs.maintenance.transmission == "flume":
        flow_end, stones_end = 0.65 * flow_end, 0.65
    run = run_coupled(design, _between(progress, 0, flow_end))
    allowed_m = uncertainty.allowed_diameters * run.start.stones.diameters_m
    linearised = stochastic_dem(run.start, run.water, scatter_of(inputs), allowed_m, uncertainty.order)
    sampled = None
    if uncertainty.method == "ensemble" or (uncertainty.method == "auto" and not linearised.in_range.all()):
        runs = ensemble(inputs, run.start, run.water, _between(progress, flow_end, stones_end))
        sampled = ensemble_statistics(runs, allowed_m)
    displacements = sampled or linearised.displacements
    flow, damage = flow_result(design, run), damage_result(inputs, design, run, linearised, sampled)
    repair = maintenance_result(inputs.maintenance, design, run.start, displacements, _between(progress, stones_end, 1))
    return {**damage, **repair, **flow, "warnings": damage["warnings"] + repair["warnings"] + flow["warnings"]}


def _between(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + share * (end - start))
