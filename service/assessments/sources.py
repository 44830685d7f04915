"""What an assessment says of the values that its asset did not give itself."""

from collections.abc import Iterator
from functools import lru_cache

from engine.messages import Message
from service.assessments.records import Record
from service.assets.catalogue import CATALOGUE
from service.fields import FIELDS, PER_METRE
from service.schemas import as_text

_NOT_ASSESSED = ("owner", "defence_line", *PER_METRE.values())


def source_remarks(record: Record, within_km: float) -> tuple[Message, ...]:
    given = (record["from_area"], record["from_type"], record["from_catalogue"])
    said = _inherited(record["kind"], record["area"], record["asset_type"], record["catalogue"], *given)
    if (record["wave_station"], record["level_station"]) == (
        record["named_wave_station"],
        record["named_level_station"],
    ):
        return said
    return (*said, *_stations_taken(record, within_km))


@lru_cache(maxsize=4096)
def _inherited(
    kind: str, area: str | None, asset_type: str | None, entry: str | None, *given: str
) -> tuple[Message, ...]:
    from_area, from_type, listed = (
        [name for name in names.split() if kind in FIELDS[name].kinds and name not in _NOT_ASSESSED] for names in given
    )
    said = []
    if from_area:
        said.append(Message("From its area, {name}: {fields}.", {"name": area, "fields": from_area}))
    if from_type:
        said.append(Message("From its type, {name}: {fields}.", {"name": asset_type, "fields": from_type}))
    if listed and entry:
        values = [_stated(name, CATALOGUE[entry].values[name]) for name in listed]
        figures = {"entry": CATALOGUE[entry].label, "values": values}
        said.append(Message("Assumed, from the catalogue's “{entry}”: {values}.", figures))
    return tuple(said)


def _stated(name: str, value: str | float | bool) -> Message:
    text = Message("yes") if value is True else as_text(value)
    return Message("{label}: {value}", {"label": FIELDS[name].label, "value": text})


def _stations_taken(record: Record, within_km: float) -> Iterator[Message]:
    if record["wave_station"] != record["named_wave_station"]:
        yield Message(
            "It names no wave station, so it takes {station}: the nearest within {km:g} km, or the only one.",
            {"station": record["wave_station"], "km": within_km},
        )
    if record["level_station"] != record["named_level_station"]:
        yield Message(
            "It names no water-level station, so it takes {station}: the nearest within {km:g} km, or the only one.",
            {"station": record["level_station"], "km": within_km},
        )
