"""The flume's flow and stones, as the plain values of a result."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from engine.flume.coupling import CoupledRun, Film
from engine.flume.design import Design
from engine.flume.gauges import measure_waves
from engine.flume.maintenance import ZONES, exposed, zones_of
from engine.flume.pile import Pile
from engine.flume.stochastic import Displacements, Linearised
from engine.flume.stones import SHAPES, Scatter
from engine.messages import Message
from engine.probability.arrays import Array
from service.studies.base import Result
from service.studies.flume.inputs import FlumeInput

_MOST_GAUGE_TIMES = 2000
_HEIGHT_TOLERANCE = 0.1
_SLUMP_TOLERANCE = 0.15
_TALLEST_CELL_DIAMETERS = 1.5


def plain(numbers: Any, decimals: int | None = None) -> Any:
    """A number or nested lists of them, with None for what is not finite."""
    array = np.asarray(numbers, dtype=float)
    return np.where(np.isfinite(array), array if decimals is None else array.round(decimals), None).tolist()  # type: ignore[call-overload]


def flow_result(design: Design, run: CoupledRun) -> Result:
    records, measured = run.gauges, measure_waves(design, run.gauges)
    kept = slice(None, None, 1 + len(records.time_s) // _MOST_GAUGE_TIMES)
    warnings = []
    if measured is None:
        warnings.append(Message("The run ended before the full waves had passed the mound. Run more periods."))
    elif (height_m := measured.incident_height_m) and abs(height_m / design.waves.height_m - 1) > _HEIGHT_TOLERANCE:
        values = {"measured_m": height_m, "asked_m": design.waves.height_m}
        warnings.append(Message("The gauges saw waves of {measured_m:.2f} m, not the {asked_m:g} m asked for.", values))
    if run.grid.dz_m > _TALLEST_CELL_DIAMETERS * design.armour.diameter_m:
        warnings.append(
            Message("The cells are taller than the units, which blurs the flow that moves them. Refine the grid.")
        )
    if run.reached_lid:
        warnings.append(Message("Water was thrown up to the top of the flume, so overtopping is less sure."))
    return {
        "waves": measured and asdict(measured),
        "flow": {
            "columns": run.grid.columns,
            "rows": run.grid.rows,
            "cell_width_m": run.grid.dx_m,
            "cell_height_m": run.grid.dz_m,
            "steps": run.flow_steps,
            "volume_drift": run.volume_drift,
        },
        "gauges": {
            "time_s": plain(records.time_s[kept], 4),
            "records": [
                {"name": name, "x_m": float(x_m), "level_m": plain(level_m[kept], 4)}
                for name, x_m, level_m in zip(records.names, records.x_m, records.level_m.T, strict=True)
            ],
        },
        "section": _section(design, run),
        "animation": _animation(run.film),
        "warnings": warnings,
    }


def _section(design: Design, run: CoupledRun) -> Result:
    grid, caisson = run.film.grid, design.caisson
    x_m = np.linspace(grid.left_m, grid.left_m + grid.columns * grid.dx_m, 300)
    body = caisson and [
        design.crest_end_m,
        design.base_level_m,
        design.crest_end_m + caisson.width_m,
        caisson.crest_level_m,
    ]
    return {
        "water_level_m": design.site.water_level_m,
        "x_m": plain(x_m, 4),
        "bed_m": plain(design.bed_at(x_m), 4),
        "core_m": plain(design.core_at(x_m), 4),
        "outline_m": plain(design.outline_at(x_m), 4),
        "caisson_m": body,
        "fixed_discs_m": plain(run.start.stones.fixed, 4),
        "unit_discs": SHAPES[design.armour.unit].tolist(),
    }


def _animation(film: Film) -> Result:
    """A frame's water is one digit a cell, 0 (empty) to 9 (full), column by column from the bottom left."""
    digits = np.rint(9 * film.fill).astype(np.uint8) + ord("0")
    return {
        "grid": asdict(film.grid),
        "time_s": plain(film.time_s, 3),
        "water": [frame.tobytes().decode() for frame in digits],
        "stones": plain(film.places, 3),
    }


def damage_result(
    inputs: FlumeInput, design: Design, run: CoupledRun, linearised: Linearised, sampled: Displacements | None
) -> Result:
    probability = (sampled or linearised.displacements).probability
    zones = zones_of(design, run.start.places)
    counts = {"out": int((~linearised.in_range).sum()), "all": len(zones), "runs": inputs.uncertainty.runs}
    return {
        "method": "ensemble" if sampled else "stochastic",
        "runs": inputs.uncertainty.runs if sampled else None,
        "stones_out_of_range": counts["out"],
        "damage_ratio": plain(probability.mean()),
        "zones": [
            {
                "zone": zone,
                "stones": int((zones == zone).sum()),
                "out_of_range": int((~linearised.in_range[zones == zone]).sum()),
                "damage_ratio": plain(probability[zones == zone].mean()),
            }
            for zone in ZONES
            if zone in zones
        ],
        "stones": _stones(run, zones, linearised, sampled),
        "warnings": _slump_warnings(run.start) + _method_warnings(counts, sampled is not None),
    }


def _slump_warnings(start: Pile) -> list[Message]:
    share = float((np.hypot(*(start.places - start.stones.places)[:, :2].T) > start.stones.diameters_m).mean())
    text = Message(
        "{share:.0%} of the units slumped before any wave came, so the section tested is not the one given.",
        {"share": share},
    )
    return [text] if share > _SLUMP_TOLERANCE else []


def _method_warnings(counts: dict[str, int], sampled: bool) -> list[Message]:
    warnings = []
    if counts["out"]:
        warnings.append(
            Message("Stochastic DEM is out of range for {out} of {all} units, which hop or respond unevenly.", counts)
        )
    if sampled:
        warnings.append(
            Message("The chances come from {runs} Monte Carlo runs. One well below 1 in {runs} shows as zero.", counts)
        )
    elif counts["out"]:
        warnings.append(
            Message("Those units have no chance given, and no repair is worked out. Choose the method auto.")
        )
    return warnings


def _stones(run: CoupledRun, zones: np.ndarray, linearised: Linearised, sampled: Displacements | None) -> list[Result]:
    places, diameters_m = run.start.places, run.start.stones.diameters_m
    on_top, variables = exposed(places, diameters_m), [field.name for field in fields(Scatter)]

    def moments(displacements: Displacements, index: int) -> dict[str, Array]:
        return {name: plain(getattr(displacements, name)[index]) for name in ("mean_m", "sd_m", "probability")}

    return [
        {
            "x_m": float(x_m),
            "level_m": float(level_m),
            "angle_deg": float(np.degrees(angle)),
            "diameter_m": float(diameters_m[index]),
            "zone": str(zones[index]),
            "exposed": bool(on_top[index]),
            **moments(sampled or linearised.displacements, index),
            "stochastic": {
                "in_range": bool(linearised.in_range[index]),
                **moments(linearised.displacements, index),
                "tangent_sd_m": plain(linearised.tangent_sd_m[index]),
                "sensitivities_m": dict(zip(variables, plain(linearised.sensitivities_m[index].T), strict=True)),
            },
        }
        for index, (x_m, level_m, angle) in enumerate(places)
    ]
