"""The docs' tables of settings and columns, made from the code. `python -m tests.release.reference` rewrites them."""

import json
import re
from pathlib import Path

from engine.assets import KINDS
from engine.structures.registry import required_fields
from service import fields
from service.settings import model

DOCS = Path(__file__).resolve().parents[2] / "docs"
_TABLES = re.compile(r"(?<=<!-- generated -->\n).*(?=<!-- end -->)", re.DOTALL)


def settings_tables():
    defaults = model.Settings().model_dump(mode="json")
    for title, group in model.GROUPS:
        yield from ("", f"## {title}", "", "| Setting | Meaning | Default |", "|---|---|---|")
        for name, field in group.model_fields.items():
            value, extra = defaults[name], field.json_schema_extra
            shown = (
                "none" if value in ("", {}, []) else f"`{f'{value:.4g}' if isinstance(value, float) else _text(value)}`"
            )
            notes = f" {extra['unit']}" * (extra["unit"] not in ("", "money")) + " *" * extra["assumption"]
            yield f"| `{name}` | {field.title} | {shown}{notes} |"


def column_tables():
    yield from ("", "| Column | Meaning | Range | Kinds |", "|---|---|---|---|")
    for field in fields.FIELDS.values():
        limits = {str: ", ".join(field.choices) or "text", bool: "yes or no", dict: "JSON"}.get(field.type)
        limits = limits or (
            "money" if field.unit == "money" else f"{field.low:g} to {field.high:g} {field.unit}".strip()
        )
        needed = [kind for kind in field.kinds if kind != "beach" and field.name in required_fields(kind)]
        kinds = ", ".join(f"**{kind}**" if kind in needed else kind for kind in field.kinds)
        kinds = "all" if field.kinds == KINDS and not needed else kinds
        yield f"| `{field.name}` | {field.label} | {limits} | {kinds} |"


def up_to_date():
    """Each page, and the text that it should have."""
    for name, tables in (("settings.md", settings_tables), ("register.md", column_tables)):
        before, after = _TABLES.split((DOCS / name).read_text(encoding="utf-8"))
        yield DOCS / name, before + "\n".join(tables()) + "\n\n" + after


def _text(value):
    return value if isinstance(value, str) else json.dumps(value)


if __name__ == "__main__":
    for page, text in up_to_date():
        page.write_text(text, encoding="utf-8")
