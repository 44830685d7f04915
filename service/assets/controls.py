"""The asset form: its controls, what each blank stands for, and reading it back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from engine.assets import Section
from engine.messages import InputError, Message
from engine.structures.assumptions import StructureAssumptions
from engine.structures.registry import default_of, required_fields
from service.assets.labels import KIND_LABELS
from service.assets.schemas import AssetChange
from service.fields import FIELDS, GROUPS, STRUCTURES, UNIT_LABELS, Field
from service.reports.numbers import number, percent
from service.schemas import parsed
from service.settings.controls import is_assumption, scale_options
from service.settings.model import Settings


@dataclass(frozen=True)
class Control:
    column: Field
    type: str
    unit: Message | str
    options: list[tuple[str, Message | str]] | None
    default: Message | str | None
    assumed: bool
    needed_for: list[str]
    defaults_by_kind: dict[str, float]


def control_groups(settings: Settings, currency: str | None) -> list[tuple[Message, list[Control]]]:
    code = currency or settings.currency
    return [(title, [_control(column, settings, code) for column in columns]) for title, columns in GROUPS]


def read_columns(texts: Mapping[str, str]) -> dict[str, Any]:
    """The columns among a form's controls, typed. A blank is None."""
    values: dict[str, Any] = {name: text or None for name, text in texts.items() if name in FIELDS}
    if values.get("geometry"):
        try:
            values["geometry"] = orjson.loads(values["geometry"])
        except orjson.JSONDecodeError:
            raise InputError(Message("This is not valid JSON."), "geometry") from None
    return parsed(AssetChange, values).changes()


def _control(column: Field, settings: Settings, currency: str) -> Control:
    options: dict[str, Any] = {
        "kind": list(KIND_LABELS.items()),
        "grade_scale": scale_options(settings),
        "block_covered": [("true", Message("yes")), ("false", Message("no"))],
    }
    long_text = column.name in ("notes", "geometry")
    default, assumed = _default(column.name, settings)
    return Control(
        column,
        type="textarea" if long_text else "number" if column.type in (int, float) else "text",
        unit=currency if column.unit == "money" else UNIT_LABELS.get(column.unit, column.unit),
        options=options.get(column.name),
        default=default,
        assumed=assumed,
        needed_for=[kind for kind in STRUCTURES if column.name in required_fields(kind)],
        defaults_by_kind={} if default else _method_defaults(column.name, settings),
    )


def _method_defaults(name: str, settings: Settings) -> dict[str, float]:
    """Defaults that belong to a kind's formulas, and are no setting."""
    assumptions = settings.assumptions(StructureAssumptions)
    defaults = {kind: default_of(name, Section(kind=kind), assumptions) for kind in STRUCTURES}
    return {kind: value for kind, value in defaults.items() if value is not None}


def _default(name: str, settings: Settings) -> tuple[Message | str | None, bool]:
    """What is used where the column is blank, and whether that is an assumption."""
    shares = {
        "inspection_cost": settings.inspection_share,
        "repair_cost": settings.repair_shares[-1],
        "upgrade_cost": settings.upgrade_share,
    }
    if name in shares:
        return Message("{share} of replacement", {"share": percent(shares[name])}), True
    if name == "target_probability":
        targets = {"other": settings.target_probability, "beach": settings.beach_target_probability}
        return Message("{other:.3g}, or {beach:.3g} for a beach", targets), True
    if name == "density_t_m3":
        densities = {"concrete": settings.concrete_density_t_m3, "rock": settings.rock_density_t_m3}
        return Message("{concrete:g}, or {rock:g} for rock", densities), True
    if name == "rear_berm_width_m":
        return Message("as the front berm"), True
    if name not in Settings.model_fields:
        return None, False
    value = getattr(settings, name)
    return value if isinstance(value, str) else number(value), is_assumption(name)
