"""The Environment Agency's AIMS register (England): assets, their last inspections and refurbishments."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.messages import Message
from service.imports.formats.base import Layout
from service.imports.reading.model import Chunk, RawTable, Reading
from service.imports.reading.register_columns import KEPT_PREFIX
from service.imports.reading.words import folded, name_key, plain

CellOf = Callable[[str], Any]

_UNKNOWN = (0, 888, 999, -999, -9999)
_NATURAL = ("cliff", "highground", "naturalhighground")
# In AIMS these are flood defences with a crest, so water can pass them as it does a wall.
_WALLS = ("quay", "floodgate")
_OWN_HEADINGS = {"local_auth": "area", "asset_owne": "owner"}
_USED = (
    "asset_id asset_name asset_sub_type asset_length toe_level actual_dcl actual_ucl current_condition "  # noqa: SIM905
    "last_inspection_date asset_start_date year_last_refurbished geometry wkt effective_cl protection_type".split()
)


def _places(table: RawTable) -> dict[str, int]:
    """By the first ten characters of each name, which is all that a shapefile keeps."""
    names = [folded(heading).replace(" ", "_")[:10] for heading in table.headings]
    return {name: names.index(name[:10]) for name in _USED if name[:10] in names}


def _recognises(table: RawTable) -> bool:
    places = _places(table).keys()
    return {"asset_id", "asset_sub_type"} <= places and not places.isdisjoint(
        {"actual_dcl", "actual_ucl", "current_condition"}
    )


def _number(cell: Any) -> float | None:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except (ValueError, TypeError, OverflowError):
        return None


def _known(cell: Any) -> Any:
    return None if folded(cell) in ("", "not available") or _number(cell) in _UNKNOWN else cell


def _crest(record: CellOf) -> Any:
    """Water comes over the lower end first. A cell that is no number is passed on, to be refused."""
    ends = [cell for cell in (record("actual_dcl"), record("actual_ucl")) if cell is not None]
    return min(ends, key=lambda cell: _number(cell) or -np.inf, default=record("effective_cl"))


def _toe(record: CellOf) -> Any:
    """AIMS has many toes recorded at or above their crests. Such a level is as good as unknown."""
    toe, crest = _number(record("toe_level")), _number(_crest(record))
    return None if toe is not None and crest is not None and toe >= crest else record("toe_level")


def _grade(record: CellOf) -> str | None:
    return plain(record("current_condition")).partition(" ")[0].removesuffix(".0") or None


def _refurbished(record: CellOf) -> str | None:
    year = plain(record("year_last_refurbished")).removesuffix(".0")
    return f"{year}-01-01" if len(year) == 4 else year or None


def _cell(name: str) -> Callable[[CellOf], Any]:
    return lambda record: record(name)


# For each kind of import: our column, the AIMS column that it needs, and how it is made.
_COLUMNS: dict[str, list[tuple[str, str, Callable[[CellOf], Any]]]] = {
    "assets": [
        ("asset_type", "asset_sub_type", lambda record: record("asset_sub_type") or "Unknown"),
        ("kind", "asset_sub_type", lambda record: "seawall" if name_key(record("asset_sub_type")) in _WALLS else None),
        ("name", "asset_name", _cell("asset_name")),
        ("length_m", "asset_length", _cell("asset_length")),
        ("bed_level_m", "toe_level", _toe),
        ("crest_level_m", "actual_dcl", _crest),
        ("crest_level_m", "actual_ucl", _crest),
        ("crest_level_m", "effective_cl", _crest),
        ("built_year", "asset_start_date", _cell("asset_start_date")),
        ("grade_scale", "asset_id", lambda record: "1-5"),
        ("inspected_on", "last_inspection_date", _cell("last_inspection_date")),
        ("grade", "current_condition", _grade),
        ("geometry", "geometry", _cell("geometry")),
        ("geometry", "wkt", _cell("wkt")),
    ],
    "inspections": [
        ("inspected_on", "last_inspection_date", _cell("last_inspection_date")),
        ("grade", "current_condition", _grade),
    ],
    "repairs": [
        ("completed_on", "year_last_refurbished", _refurbished),
        ("action", "year_last_refurbished", lambda record: "refurbished"),
    ],
}


def _adapt(table: RawTable, reading: Reading) -> RawTable:
    kind, places = reading.kind.name, _places(table)
    if kind not in _COLUMNS:
        return table
    makers = {name: make for name, needed, make in _COLUMNS[kind] if needed in places}
    others = {}
    if kind == "assets":
        reading.report.note(
            Message(
                "This is an AIMS register. Import it again as repairs for its refurbishments. A toe level at or above "
                "its crest is taken as unknown."
            )
        )
        used = {place for name, place in places.items() if name not in ("protection_type", "year_last_refurbished")}
        ours = _OWN_HEADINGS | ({} if "geometry" in makers else {"easting": "easting", "northing": "northing"})
        others = {
            place: ours.get(folded(heading)[:10], KEPT_PREFIX + heading)
            for place, heading in enumerate(table.headings)
            if place not in used
        }
    elif kind == "repairs":
        reading.report.note(Message("AIMS gives only the year of a refurbishment, so each is dated 1 January."))
    asked_for = any(name_key(heading).startswith("protection") for heading, _ in reading.options.rows_wanted)
    rivers = None if asked_for else places.get("protection_type")
    if rivers is not None and any(_of_rivers(chunk, rivers).any() for chunk in table.chunks()):
        reading.report.warn(
            Message("River defences (“Fluvial”) were left out. To have them, give --only protection_type=Fluvial.")
        )
    return replace(
        table,
        format="AIMS",
        headings=["asset_id", *makers, *others.values()],
        units=(),
        chunks=partial(_chunks, table, list(makers.values()), list(others), rivers, kind),
        date_order="dmy",
        decimal=".",
        crs=table.crs or (None if "geometry" in makers else "EPSG:27700"),
        grid_crs="EPSG:27700",
        published=True,
    )


def _of_rivers(chunk: Chunk, place: int) -> np.ndarray:
    return np.array([folded(cell) == "fluvial" for cell in chunk.cells[place]], bool)


def _chunks(
    table: RawTable, makers: list[Callable[[CellOf], Any]], others: list[int], rivers: int | None, kind: str
) -> Iterator[Chunk]:
    places = _places(table)
    for chunk in table.chunks():
        types = [name_key(cell) for cell in chunk.cells[places["asset_sub_type"]]]
        chunk = chunk.without(np.array([name in _NATURAL for name in types], bool), "other_asset_type")
        chunk = chunk if rivers is None else chunk.without(_of_rivers(chunk, rivers), "river")
        known = [
            {name: _known(chunk.cells[place][i]) for name, place in places.items()} for i in range(len(chunk.rows))
        ]
        made = [[make(row.get) for row in known] for make in makers]
        made += [[cell if plain(cell) else None for cell in chunk.cells[place]] for place in others]
        chunk = replace(chunk, cells=[chunk.cells[places["asset_id"]], *made], absent={})
        if kind == "assets":
            # What AIMS does not know must not erase what someone has since entered.
            chunk.absent = {
                place: np.array([cell is None for cell in cells], bool) for place, cells in enumerate(made, 1)
            }
            yield chunk
        else:
            yield chunk.without(
                np.array([None in cells for cells in zip(*made, strict=True)] or [False] * len(known), bool), "gap"
            )


LAYOUT = Layout(_recognises, _adapt)
