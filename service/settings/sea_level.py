"""Choosing a sea level: in the settings, or in place of them for a scenario or a what-if."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, WithJsonSchema

from engine.assessment import ar6
from engine.assessment.sea_level import Rows, SeaLevel, percentile_fault, percentile_name, table_fault
from engine.messages import InputError, Message
from service.schemas import as_text

NAMES = tuple(field.name for field in fields(SeaLevel))
LABELS = {
    "sea_level_projection": Message("Sea-level projection"),
    "sea_level_rise_m_per_year": Message("Sea-level rise"),
    "sea_level_percentile": Message("IPCC percentile"),
    "sea_level_table": Message("Your own table of year and rise"),
    "land_subsidence_m_per_year": Message("Land subsidence"),
}
PROJECTION_LABELS = {
    "rate": Message("A steady rate"),
    "ssp119": Message("IPCC SSP1-1.9: very low emissions"),
    "ssp126": Message("IPCC SSP1-2.6: low emissions"),
    "ssp245": Message("IPCC SSP2-4.5: intermediate emissions"),
    "ssp370": Message("IPCC SSP3-7.0: high emissions"),
    "ssp585": Message("IPCC SSP5-8.5: very high emissions"),
    "table": Message("Your own table"),
}
OPTIONS: dict[str, list[tuple[Any, Message]]] = {
    "sea_level_projection": list(PROJECTION_LABELS.items()),
    "sea_level_percentile": [(each, percentile_name(each)) for each in ar6.PERCENTILES],
}
HINTS = {
    "sea_level_projection": Message("The IPCC's AR6 scenarios are global means. For local figures, give a table."),
    "sea_level_percentile": Message("The IPCC's likely range runs from the 17th to the 83rd."),
    "sea_level_table": Message(
        "One to a line, in metres, such as: 2050 = 0.25. If the rises count from a year before that of the design "
        "tides, begin with it: 2000 = 0."
    ),
    "land_subsidence_m_per_year": Message(
        "Added to the rate, scenario or table alike. Uplift is negative. Give 0 if your figures already include it."
    ),
}
READ_BY = {
    "sea_level_rise_m_per_year": ("rate",),
    "sea_level_percentile": tuple(ar6.NAMES),
    "sea_level_table": ("table",),
}
"""The values that only some projections read."""
SHOWN_WHEN = {name: f"sea_level_projection={' '.join(projections)}" for name, projections in READ_BY.items()}


def _refusing(fault_of: Callable[[Any], Message | None]) -> AfterValidator:
    def checked(value: Any) -> Any:
        if fault := fault_of(value):
            raise InputError(fault)
        return value

    return AfterValidator(checked)


Projection = Literal["rate", "ssp119", "ssp126", "ssp245", "ssp370", "ssp585", "table"]
Rate = Annotated[float, Field(ge=-0.05, le=0.05)]
Percentile = Annotated[
    int, _refusing(percentile_fault), WithJsonSchema({"type": "integer", "enum": list(ar6.PERCENTILES)})
]
Table = Annotated[Rows, Field(max_length=500), _refusing(table_fault)]
Subsidence = Annotated[float, Field(ge=-0.1, le=0.1)]


def projection_meant(given: Mapping[str, Any]) -> str | None:
    """A rate or a table given alone says which projection is meant."""
    if given.get("sea_level_projection"):
        return str(given["sea_level_projection"])
    if given.get("sea_level_rise_m_per_year") is not None:
        return "rate"
    return None if given.get("sea_level_table") is None else "table"


def unread_by(projection: str) -> list[str]:
    return [name for name, projections in READ_BY.items() if projection not in projections]


def chosen_sea_level(standing: SeaLevel, given: Mapping[str, Any]) -> SeaLevel:
    """`standing` with each value that is given and not None. One that would have no effect is refused."""
    changes = {name: given[name] for name in NAMES if given.get(name) is not None}
    projection = projection_meant(changes) or standing.sea_level_projection
    for name in unread_by(projection):
        if name in changes:
            values = {"projection": PROJECTION_LABELS[projection]}
            raise InputError(Message("This has no effect on the sea-level projection: {projection}.", values), name)
    changes["sea_level_projection"] = projection
    return replace(standing, **changes)


def table_text(rows: Rows) -> str:
    return "\n".join(f"{year} = {as_text(rise)}" for year, rise in rows)


def table_typed(text: str) -> Rows:
    """From `year = rise`, a line each or parted by semicolons, or from two columns pasted from a spreadsheet."""
    rows = []
    for line in filter(None, map(str.strip, re.split("[\n;]", unicodedata.normalize("NFKC", text)))):
        try:
            year, rise = re.split(r"\s*[=,:、]\s*|\s+", line.replace("\N{MINUS SIGN}", "-"))
            rows.append((int(year), float(rise)))
        except ValueError:
            fault = Message("“{line}” is not a year and a rise in metres, such as 2050 = 0.25.", {"line": line[:50]})
            raise InputError(fault, "sea_level_table") from None
    return tuple(rows)
