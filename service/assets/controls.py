"""The forms of an asset, a type and an area: their controls, what each blank stands for, and reading them back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import orjson
from pydantic import BaseModel

from engine.assets import Section
from engine.messages import InputError, Message
from engine.structures.assumptions import StructureAssumptions
from engine.structures.registry import default_of, required_fields
from service.assets.catalogue import CATALOGUE
from service.assets.inheritance import sources_of
from service.assets.labels import KIND_LABELS
from service.assets.schemas import AssetChange
from service.fields import FIELDS, GROUPS, STRUCTURES, UNIT_LABELS, Field
from service.reports.numbers import number, percent
from service.schemas import as_text, parsed
from service.settings.controls import is_assumption, scale_options
from service.settings.model import Settings

FROM_CATALOGUE = Message("assumed, from the catalogue")
_YES_OR_NO: dict[str, Message | str] = {"true": Message("yes"), "false": Message("no")}


@dataclass(frozen=True)
class Control:
    """`origin` says where `default` comes from, if that is an area, a type or the catalogue."""

    column: Field
    type: str
    unit: Message | str
    options: list[tuple[str, Message | str]] | None
    default: Message | str | None
    assumed: bool
    needed_for: list[str]
    defaults_by_kind: dict[str, float]
    origin: Message | None = None


def control_groups(
    settings: Settings,
    currency: str | None,
    fields: Mapping[str, Field] = FIELDS,
    inherited: Mapping[str, tuple[Any, Message]] | None = None,
) -> list[tuple[Message, list[Control]]]:
    """`inherited` gives, for a blank column, the value that it takes and where that comes from."""

    def control(column: Field) -> Control:
        made = _control(column, settings, currency or settings.currency)
        if column.name not in (inherited or {}):
            return made
        value, origin = (inherited or {})[column.name]
        text = (
            _YES_OR_NO[as_text(value)] if column.type is bool else number(value) if column.type is float else str(value)
        )
        return replace(made, default=text, origin=origin, assumed=False, needed_for=[], defaults_by_kind={})

    (title, identity), *others = GROUPS
    own = [field for name, field in fields.items() if name not in FIELDS]  # a type's, which follow its kind
    groups = [(title, [*identity[:4], *own, *identity[4:]]), *others]
    return [
        (title, [control(c) for c in columns if c.name in fields and c.name != "attributes"])
        for title, columns in groups
    ]


def origins(values: Mapping[str, Any]) -> dict[str, tuple[Any, Message]]:
    """For a row of `values_in_effect`: each inherited value, and where it comes from."""
    words = {
        "area": Message("from the area {name}", {"name": values["area"]}),
        "type": Message("from the type {name}", {"name": values["asset_type"]}),
        "catalogue": FROM_CATALOGUE,
    }
    return {name: (values[name], words[source]) for name, source in sources_of(values).items()}


def read_columns(texts: Mapping[str, str], model: type[BaseModel] = AssetChange) -> dict[str, Any]:
    """The columns among a form's controls, typed. A blank is None."""
    columns = model.model_fields.keys() - {"archived", "version", "attributes"}
    values: dict[str, Any] = {name: text or None for name, text in texts.items() if name in columns}
    if values.get("geometry"):
        try:
            values["geometry"] = orjson.loads(values["geometry"])
        except orjson.JSONDecodeError:
            raise InputError(Message("This is not valid JSON."), "geometry") from None
    return parsed(model, values).model_dump(exclude_unset=True)


def _control(column: Field, settings: Settings, currency: str) -> Control:
    options: dict[str, Any] = {
        "kind": list(KIND_LABELS.items()),
        "grade_scale": scale_options(settings),
        "catalogue": [(key, entry.label) for key, entry in CATALOGUE.items()],
    }
    long_text = column.name in ("notes", "geometry")
    default, assumed = _default(column.name, settings)
    return Control(
        column,
        type="textarea" if long_text else "number" if column.type in (int, float) else "text",
        unit=currency if column.unit == "money" else UNIT_LABELS.get(column.unit, column.unit),
        options=list(_YES_OR_NO.items()) if column.type is bool else options.get(column.name),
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
