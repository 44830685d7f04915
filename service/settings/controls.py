"""The settings as a form's controls, and back. A list is written with commas, and a table as `name = value` lines."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from engine.messages import InputError, Message
from service.fields import UNIT_LABELS
from service.schemas import as_text, parsed
from service.settings import sea_level
from service.settings.model import GROUPS, Settings

_HINTS = sea_level.HINTS | {
    "exchange_rates": Message("One to a line, such as: JPY = 0.0067"),
    "own_grade_scales": Message("One to a line, such as: harbour = good, fair, poor, bad"),
    "map_tile_url": Message("Such as https://tiles.example.org/{{z}}/{{x}}/{{y}}.png. Blank uses the offline coast."),
}


@dataclass(frozen=True)
class Control:
    name: str
    label: Message
    type: str
    unit: Message | str
    options: list[Any] | None
    hint: Message | None
    default: str
    assumed: bool
    changed: bool
    shown_when: str | None


def is_assumption(name: str) -> bool:
    return bool(_schemas()[name].get("assumption"))


def scale_options(settings: Settings) -> list[tuple[str, Message]]:
    return [
        (name, Message("{name} ({best} best, {worst} worst)", {"name": name, "best": s.best, "worst": s.worst}))
        for name, s in settings.scales.items()
    ]


def control_groups(settings: Settings) -> list[tuple[Message, list[Control]]]:
    texts, defaults = setting_texts(settings), setting_texts(Settings())
    options: dict[str, Any] = sea_level.OPTIONS | {
        "grade_scale": scale_options(settings),
        "time_zone": sorted({*_time_zones(), settings.time_zone}),
    }

    def control(name: str) -> Control:
        schema = _schemas()[name]
        kind, unit = "object" if name == "sea_level_table" else schema.get("type", ""), schema.get("unit", "")
        yes_or_no = [("true", Message("yes")), ("false", Message("no"))] if kind == "boolean" else None
        return Control(
            name,
            label=Message(schema["title"]),
            type={"object": "textarea", "number": "number", "integer": "number"}.get(kind, "text"),
            unit=settings.currency if unit == "money" else UNIT_LABELS.get(unit, unit),
            options=options.get(name) or schema.get("enum") or yes_or_no,
            hint=_HINTS.get(name),
            default=defaults[name],
            assumed=is_assumption(name),
            changed=texts[name] != defaults[name],
            shown_when=sea_level.SHOWN_WHEN.get(name),
        )

    return [(title, list(map(control, group.model_fields))) for title, group in GROUPS]


def setting_texts(settings: Settings) -> dict[str, str]:
    texts = {name: _text(value) for name, value in settings.model_dump(mode="json").items()}
    return texts | {"sea_level_table": sea_level.table_text(settings.sea_level_table)}


def read_settings(settings: Settings, edits: Mapping[str, str]) -> dict[str, Any]:
    """The edited settings as JSON values, checked together with the rest. A blank restores the default."""
    kept = settings.model_dump(exclude=set(edits))
    typed = {name: _value(name, text, _schemas()[name]) for name, text in edits.items() if text}
    return parsed(Settings, kept | typed).model_dump(mode="json", include=set(edits))


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "\n".join(f"{name} = {_text(item)}" for name, item in value.items())
    if isinstance(value, float):
        return f"{value:.10g}"
    return ", ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)


def _value(name: str, text: str, schema: Mapping[str, Any]) -> Any:
    if name == "sea_level_table":
        return sea_level.table_typed(text)
    if schema.get("type") == "array":
        return [item.strip() for item in re.split("[,、，]", text)]
    if schema.get("type") != "object":
        return text
    inner = next(iter(schema.get("patternProperties", {}).values()), schema.get("additionalProperties", {}))
    pairs = [
        [part.strip() for part in re.split("[=＝]", line, maxsplit=1)] for line in text.split("\n") if line.strip()
    ]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise InputError(Message("Write each line as name = value, and each name only once."), name)
    return {key: _value(name, item, inner) for key, item in pairs}


@cache
def _schemas() -> dict[str, Any]:
    schemas: dict[str, Any] = Settings.model_json_schema()["properties"]
    return schemas


@cache
def _time_zones() -> set[str]:
    return {name for name in available_timezones() if "/" in name and not name.startswith("Etc/")} | {"UTC"}
