"""What an assessment says of the storms, water levels and directions that its structure was taken to meet."""

from functools import lru_cache

from engine.messages import Message
from engine.sea import JointClimate
from engine.structures import StructureRisk
from service.assessments.records import Record
from service.waves.climates import StationClimate

MAY_BE_LOW = Message(
    "Every storm is taken to meet the design tide. Surges are left out, so this is an estimate that may be low, even "
    "tenfold. Import water levels, or enter a tide table at the station."
)
_ENTERED = Message("Storms at station {station}: from the return values entered, 100-year height {height:.1f} m.")
_OBSERVED = Message("Storms at station {station}: {years:.1f} years observed, 100-year height {height:.1f} m.")
_DIRECTED = Message("Each storm is sheltered and refracted by its direction.")
_NO_FACING = Message("Every storm is taken to arrive in full, whatever its direction, as facing_deg is not given.")
_NO_DIRECTIONS = Message("Every storm is taken to arrive in full, as the station records no directions.")


def level_station_of(record: Record) -> str:
    return record["level_station"] or record["wave_station"] or ""


def wave_basis(name: str, station: StationClimate) -> tuple[Message, ...]:
    if station.climate is None:
        return ()
    values = {"station": name, "years": station.years_observed, "height": float(station.climate.return_value_m(100))}
    return (Message((_ENTERED if station.climate.known_values else _OBSERVED).template, values),)


def sea_remarks(
    record: Record, risk: StructureRisk, joint: JointClimate | None, gauge: StationClimate | None
) -> tuple[tuple[Message, ...], tuple[Message, ...]]:
    """What its levels and directions rest on, and what is wrong with them."""
    name = {"station": level_station_of(record)}
    basis, warnings = _said_of(joint, name["station"]) if joint else ((), ())
    if not warnings and record["named_level_station"] and not (gauge and gauge.has_levels):
        warnings = (Message("Its water-level station, {station}, has no levels and no tide table.", name),)
    if risk.levels is None:
        return (), warnings
    direction = _DIRECTED if risk.directed else _NO_FACING if record["facing_deg"] is None else _NO_DIRECTIONS
    if joint and risk.levels != "design_tide":
        return (*basis, direction), warnings
    if gauge and not (joint and joint.waters) and (doubt := gauge.check_design_tide(record["design_tide_m"])):
        warnings += (doubt,)
    return (MAY_BE_LOW, direction), warnings


@lru_cache(maxsize=8)
def _said_of(joint: JointClimate, station: str) -> tuple[tuple[Message, ...], tuple[Message, ...]]:
    basis, warnings = (
        (Message("Water levels at station {station}: {text}", {"station": station, "text": _joined(said)}),)
        if said
        else ()
        for said in (joint.basis, joint.warnings)
    )
    return basis, warnings


def _joined(sentences: tuple[Message, ...]) -> Message:
    first, *rest = sentences
    return Message("{first} {rest}", {"first": first, "rest": _joined(tuple(rest))}) if rest else first
