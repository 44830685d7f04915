"""From a section with blanks and mistakes to the modes that can be computed, and the numbers that they need."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.assets import Section
from engine.checks import range_error
from engine.messages import InputError, Message
from engine.probability.arrays import Array
from engine.structures.assumptions import RESISTANCE_BOUNDS, StructureAssumptions
from engine.structures.cases import StructureCase
from engine.structures.fields import check_section
from engine.structures.labels import label_of
from engine.structures.modes import FailureMode
from engine.structures.registry import modes_of
from engine.structures.sheltering import Aspect
from engine.structures.waters import choose_levels

_RISE_BOUNDS = (-50.0, 50.0)
_EVERYWHERE = ("least_depth_m", "ground_weight_kn_m3", "toe_height_sd")


@dataclass(slots=True)
class Prepared:
    """`values` holds every number that `modes` use; `defaults` those of them that the section left blank.

    With `joint_levels`, the design tide in `values` is only spring high water. `aspect` is None unless directions are
    used, and then gives the angle of the waves too, unless that was typed. `wanted` are the fields for lack of
    which a mode is missing.
    """

    modes: tuple[FailureMode, ...] = ()
    values: dict[str, float] = field(default_factory=dict)
    defaults: dict[str, float] = field(default_factory=dict)
    missing: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    joint_levels: bool = False
    aspect: Aspect | None = None
    typed_angle: bool = False
    surges_known: bool = False
    wanted: list[str] = field(default_factory=list)

    @property
    def assumed(self) -> list[Message]:
        if not self.defaults:
            return []
        listed = [f"{name} = {_written(value)}" for name, value in self.defaults.items()]
        return [Message("Not given, so assumed: {values}.", {"values": listed})]


def prepare_section(section: Section, assumptions: StructureAssumptions) -> Prepared:
    prepared = Prepared(values={name: getattr(assumptions, name) for name in _EVERYWHERE})
    errors = check_section(section)
    blocked: dict[tuple[str, ...] | InputError, list[Message | str]] = {}
    for mode in modes_of(section):
        names = (*mode.required, *mode.optional)
        new = {name: getattr(section, name) for name in names if name not in prepared.values}
        defaults = {
            name: mode.default(name, section, assumptions) for name in mode.optional if new.get(name, 0) is None
        }
        new |= defaults
        blank = tuple(
            name for name, value in new.items() if value is None or (isinstance(value, str) and not value.strip())
        )
        faults = errors if mode.kind == section.kind else check_section(replace(section, kind=mode.kind))
        reasons: list[tuple[str, ...] | InputError] = [
            error for error in faults if error.field in (*names, *Aspect._fields)
        ]
        for reason in [blank, *reasons] if blank else reasons:
            blocked.setdefault(reason, []).append(label_of(mode.name))
        if not blank and not reasons:
            prepared.modes += (mode,)
            prepared.values |= {name: value for name, value in new.items() if not isinstance(value, str)}
            prepared.defaults |= {name: new[name] for name in defaults}
    prepared.missing = [_why_not(labels, reason) for reason, labels in blocked.items()]
    prepared.wanted = [name for why in blocked for name in (why if isinstance(why, tuple) else [why.field or ""])]
    return prepared


def prepare_case(case: StructureCase) -> Prepared:
    """As `prepare_section`, but with no mode at all if the rest of the case cannot be used."""
    section, levels = case.section, choose_levels(case.section, case.joint)
    if levels.joint:  # the levels have their own scatter, which a caisson must not count twice
        section = replace(section, design_tide_m=levels.tide_m, tide_cov=0.0)
    elif levels.tide_m != section.design_tide_m:
        section = replace(section, design_tide_m=levels.tide_m)
    prepared = prepare_section(section, case.assumptions)
    prepared.joint_levels = levels.joint
    prepared.surges_known = bool(levels.joint and case.joint and not case.joint.may_be_low)
    if levels.doubt:
        (prepared.warnings if prepared.modes else prepared.missing).append(levels.doubt)
    if not levels.joint and case.section.design_tide_m is None and levels.tide_m is not None:
        prepared.defaults["design_tide_m"] = levels.tide_m
    if prepared.modes:
        _turn_to_the_sea(prepared, section, bool(case.joint and case.joint.directed))
    faults = [
        *(range_error("bed_lowerings_m", drop, *_RISE_BOUNDS) for drop in case.bed_lowerings_m),
        *(range_error("rises_m", rise, *_RISE_BOUNDS) for rise in case.rises_m or [np.nan]),
        *(range_error("resistance", factor, *RESISTANCE_BOUNDS) for factor in case.resistance or [np.nan]),
        range_error("target_probability", case.target_probability, 0, 1),
    ]
    if len(case.bed_lowerings_m) not in (0, len(case.rises_m)):
        faults.append(InputError(Message("Give one value for each rise."), "bed_lowerings_m"))
    if case.stood and len(case.stood.breach_chances) != len(case.resistance):
        faults.append(InputError(Message("Give it for the grades of the resistance."), "stood"))
    missing = [_why_not([Message("Failure probability")], fault) for fault in faults if fault]
    if not prepared.modes and not prepared.missing:
        missing.append(Message("No failure mode is known for the kind {kind}.", {"kind": case.section.kind}))
    if case.climate is None:
        missing.append(Message("No storm climate: a wave_station with a record or known return values is needed."))
        prepared.wanted.append("wave_station")
    return Prepared(missing=prepared.missing + missing, wanted=prepared.wanted) if missing else prepared


def _turn_to_the_sea(prepared: Prepared, section: Section, directed: bool) -> None:
    facing, start, end = section.facing_deg, section.open_from_deg, section.open_to_deg
    if facing is None:
        if start is not None or end is not None:
            prepared.warnings.append(Message("Its open sector is not used without facing_deg."))
    elif directed:
        prepared.aspect = Aspect(facing, facing - 90 if start is None else start, facing + 90 if end is None else end)
        prepared.typed_angle = section.wave_angle_deg is not None
        prepared.defaults.pop("wave_angle_deg", None)


def columns_of(structures: Sequence[Prepared], dimensions: int) -> dict[str, Array]:
    """The values of structures with the same modes, each field along the first of so many axes."""
    names = list(structures[0].values)
    table = np.array([[structure.values[name] for structure in structures] for name in names], dtype=float)
    return dict(zip(names, table.reshape(len(names), -1, *[1] * (dimensions - 1)), strict=True))


def _why_not(labels: Sequence[Message | str], reason: tuple[str, ...] | InputError) -> Message:
    if isinstance(reason, InputError):
        values = {"modes": labels, "field": reason.field, "cause": reason.message}
        return Message("{modes}: not computed, because {field} is impossible. {cause}", values)
    return Message("{modes}: not computed, for want of {fields}.", {"modes": labels, "fields": list(reason)})


def _written(value: float) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{value:.4g}"
