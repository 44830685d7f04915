"""The kinds of record that can be imported, and their columns."""

from typing import Any

from engine.messages import Message
from service.errors import NotFoundError
from service.fields import AREA_FIELDS, FIELDS, MAX_ID_LENGTH, MAX_MONEY, TYPE_FIELDS, Field
from service.imports import names
from service.imports.reading.model import Column, Kind
from service.imports.reading.units import quantity_of
from service.imports.reading.words import name_key
from service.repairs.tables import MAX_ADDED_WIDTH_M

_LONG_CODES = (999, 999.9, 9999, 9999.9, 99999, 32767, 32768)
_CODES = (99, 99.9, 99.99, *_LONG_CODES)
_NO_LEVEL = (9999, 99999)
_ASSET_IDS = (
    "asset_id",
    "asset_type",
    "area",
    "defence_line",
    "catalogue",
    "wave_station",
    "level_station",
    "beach",
    "beach_transect",
    "cohort",
    "grade_scale",
    "currency",
)
_NOTES_LENGTH = int(FIELDS["notes"].high)


def _column(name: str, type_: str, label: Message, aliases: dict[str, str] | str = "", **traits: Any) -> Column:
    others = aliases if isinstance(aliases, str) else aliases.get(name, "")
    traits = {
        "max_length": MAX_ID_LENGTH,
        "quantity": quantity_of(name) if type_ in ("number", "integer") else None,
    } | traits
    return Column(name=name, type=type_, label=label, aliases=tuple(filter(None, others.split("|"))), **traits)


def _from_register(
    field: Field, aliases: dict[str, str] = names.ASSETS, required: tuple[str, ...] = ("asset_id", "kind")
) -> Column:
    types = {str: "text", float: "number", int: "integer", bool: "boolean", dict: "geometry"}
    type_ = {"kind": "choice", "built_year": "year", "attributes": "attributes"}.get(
        field.name, "id" if field.name in _ASSET_IDS else None
    )
    spellings = {
        name_key(word): kind for kind, words in names.ASSET_KINDS.items() for word in [kind, *words.split("|")]
    }
    return _column(
        field.name,
        type_ or types[field.type],
        field.label,
        aliases,
        required=field.name in required,
        low=field.low,
        high=field.high,
        max_length=int(field.high),
        missing_codes=_NO_LEVEL if field.low < 0 and field.unit == "m" else (),
        choices=spellings if field.name == "kind" else {},
    )


def _grid(prefix: str, aliases: dict[str, str], easting: Message, northing: Message) -> tuple[Column, ...]:
    pair = ((f"{prefix}easting", easting), (f"{prefix}northing", northing))
    return tuple(
        _column(name, "number", label, aliases, part=True, quantity="m", low=-1e8, high=1e8) for name, label in pair
    )


def _measured(name: str, label: Message, aliases: dict[str, str], low: float, high: float, **traits: Any) -> Column:
    return _column(name, "number", label, aliases, **{"low": low, "high": high, "missing_codes": _CODES} | traits)


_PART_LABELS = {
    "date": Message("Date, where the time is in another column"),
    "year": Message("Year"),
    "month": Message("Month"),
    "day": Message("Day"),
    "hour": Message("Hour"),
    "minute": Message("Minute"),
}
_TIME_PARTS = tuple(_column(name, "text", label, names.TIME_PARTS, part=True) for name, label in _PART_LABELS.items())
_DATE_PARTS = _TIME_PARTS[1:4]
_TIME = _column("time", "time", Message("Time"), names.TIME, required=True)
_STATION = _column("station", "id", Message("Station"), names.STATION, required=True)

_ASSETS = (
    *map(_from_register, FIELDS.values()),
    *_grid("", names.ASSETS, Message("Easting"), Message("Northing")),
    _column("material", "text", Message("Material"), names.ASSETS, part=True, max_length=_NOTES_LENGTH),
    _column("grade", "text", Message("Grade at the last inspection"), names.ASSETS, carried=True, pattern=names.GRADED),
    _column("inspected_on", "date", Message("Date of the last inspection"), names.ASSETS, carried=True),
    _column("inspector", "text", Message("Inspector"), names.ASSETS, carried=True, max_length=500),
)
_TYPES = tuple(_from_register(field, names.DEFAULTS, ("asset_type",)) for field in TYPE_FIELDS.values())
_AREAS = tuple(_from_register(field, names.DEFAULTS, ("area",)) for field in AREA_FIELDS.values())
_INSPECTIONS = (
    _from_register(FIELDS["asset_id"], names.INSPECTIONS),
    _column("inspected_on", "date", Message("Inspected on"), names.INSPECTIONS, required=True),
    _column("grade", "id", Message("Grade"), names.INSPECTIONS, required=True),
    _column("element", "text", Message("Element"), names.INSPECTIONS),
    _column("span", "id", Message("Span"), names.INSPECTIONS, carried=True, max_length=40),
    _column("inspector", "text", Message("Inspector"), names.INSPECTIONS, max_length=500),
    _column("notes", "text", Message("Notes"), names.INSPECTIONS, max_length=_NOTES_LENGTH),
    *_DATE_PARTS,
)
_REPAIRS = (
    _from_register(FIELDS["asset_id"], names.REPAIRS),
    _column("completed_on", "date", Message("Completed on"), names.REPAIRS, required=True),
    _column("action", "text", Message("Action"), names.REPAIRS, max_length=500),
    _column("cost", "number", Message("Cost"), names.REPAIRS, low=0, high=MAX_MONEY),
    _column("added_width_m", "number", Message("Width added"), names.REPAIRS, low=0, high=MAX_ADDED_WIDTH_M),
    _column("notes", "text", Message("Notes"), names.REPAIRS, max_length=_NOTES_LENGTH),
    _column("element", "text", Message("Element"), names.REPAIRS),
    _column("span", "id", Message("Span"), names.REPAIRS, carried=True, max_length=40),
    _column("grade_after", "id", Message("Grade after"), names.REPAIRS),
    *_DATE_PARTS,
)
_WAVES = (
    _STATION,
    _TIME,
    _measured("hs_m", Message("Significant wave height"), names.WAVES, 0, 50, required=True),
    _measured("tp_s", Message("Peak period"), names.WAVES, 0, 100),
    _measured("tz_s", Message("Zero-crossing period"), names.WAVES, 0, 100),
    _measured("t13_s", Message("Significant period"), names.WAVES, 0, 100),
    _measured("direction_deg", Message("Wave direction"), names.WAVES, 0, 360, missing_codes=_LONG_CODES),
    _column("held", "boolean", Message("Held for review")),
    *_TIME_PARTS,
)
_LEVELS = (
    _STATION,
    _TIME,
    _measured("level_m", Message("Water level"), names.LEVELS, -1000, 5000, required=True),
    *_TIME_PARTS,
)
_TRANSECTS = (
    _from_register(FIELDS["asset_id"], names.TRANSECTS),
    _column("transect", "id", Message("Transect"), names.TRANSECTS, required=True),
    _column("land_longitude", "number", Message("Landward longitude"), names.TRANSECTS, low=-180, high=180),
    _column("land_latitude", "number", Message("Landward latitude"), names.TRANSECTS, low=-90, high=90),
    _column("sea_longitude", "number", Message("Seaward longitude"), names.TRANSECTS, low=-180, high=180),
    _column("sea_latitude", "number", Message("Seaward latitude"), names.TRANSECTS, low=-90, high=90),
    _from_register(FIELDS["beach_slope"], names.TRANSECTS),
    _from_register(FIELDS["allowed_retreat_m"], names.TRANSECTS),
    _column("geometry", "geometry", Message("Line from land to sea"), names.TRANSECTS, part=True),
    *_grid("land_", names.TRANSECTS, Message("Landward easting"), Message("Landward northing")),
    *_grid("sea_", names.TRANSECTS, Message("Seaward easting"), Message("Seaward northing")),
)
_SHORELINES = (
    _from_register(FIELDS["asset_id"], names.SHORELINES),
    _column("transect", "id", Message("Transect"), names.SHORELINES, required=True),
    _column("surveyed_at", "time", Message("Surveyed at"), names.TIME, required=True),
    _measured(
        "position_m",
        Message("Shoreline position"),
        names.SHORELINES,
        -1e5,
        1e5,
        required=True,
        missing_codes=_LONG_CODES,
    ),
    *_TIME_PARTS,
)

KINDS = {
    kind.name: kind
    for kind in (
        Kind(name="assets", label=Message("Assets"), columns=_ASSETS),
        Kind(name="inspections", label=Message("Inspections"), columns=_INSPECTIONS),
        Kind(name="repairs", label=Message("Repairs"), columns=_REPAIRS),
        Kind(name="waves", label=Message("Waves"), columns=_WAVES, measure="hs_m"),
        Kind(name="levels", label=Message("Water levels"), columns=_LEVELS, measure="level_m"),
        Kind(name="transects", label=Message("Transects"), columns=_TRANSECTS),
        Kind(name="shorelines", label=Message("Shorelines"), columns=_SHORELINES, measure="position_m"),
        Kind(name="types", label=Message("Types"), columns=_TYPES),
        Kind(name="areas", label=Message("Areas"), columns=_AREAS),
    )
}


def find_kind(name: str) -> Kind:
    if name not in KINDS:
        raise NotFoundError(Message("There is no such kind of import. Choose from: {kinds}.", {"kinds": list(KINDS)}))
    return KINDS[name]
