"""Creating, changing and describing stations."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import CompoundSelect, Select, delete, exists, func, literal, select, union
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from engine.waves.storms import STEEPNESS_RANGE
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import Asset
from service.errors import ConflictError, existing
from service.fields import MAX_ID_LENGTH
from service.settings.store import load_settings
from service.waves.climates import fit_choice, known_climate, station_storms, tide_table
from service.waves.nearest import Stations, reassess_for_stations
from service.waves.tables import CachedJointClimate, LevelRecord, RecordMonth, Station, WaveRecord

MAX_RETURN_VALUES = 12
_CLIMATE_FIELDS = {"sampling", "method", "distribution", "shape", "threshold_m", "steepness", "return_values"}
LEVEL_FIELDS = {
    "datum_offset_m",
    "mean_level_m",
    "spring_high_water_m",
    "neap_high_water_m",
    "return_levels",
    "surge_dependence",
}


class ReturnValue(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    return_period_years: float = Field(ge=0.1, le=100_000)
    hs_m: float = Field(gt=0, le=40)


class KnownLevel(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    return_period_years: float = Field(ge=0.2, le=100_000)
    level_m: float = Field(ge=-1000, le=5000)


class StationFields(BaseModel):
    """What a manager may set. Null leaves a choice to the stated rule."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    name: str | None = Field(default=None, max_length=500)
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    sampling: Literal["peaks", "annual-maxima"] | None = Field(default=None, description="Storm peaks by default.")
    method: Literal["likelihood", "l-moments", "least-squares"] | None = None
    distribution: Literal["gumbel", "gev", "exponential", "pareto", "weibull"] | None = None
    shape: float | None = Field(default=None, ge=0.5, le=10, description="The Weibull's, for least squares.")
    threshold_m: float | None = Field(default=None, gt=0, le=40, description="The height that a storm peak passes.")
    steepness: float | None = Field(
        default=None, ge=STEEPNESS_RANGE[0], le=STEEPNESS_RANGE[1], description="Hs over the deep-water length of Tp."
    )
    return_values: list[ReturnValue] | None = Field(
        default=None, max_length=MAX_RETURN_VALUES, description="Two or more known heights, which replace the fit."
    )
    datum_offset_m: float | None = Field(
        default=None,
        ge=-5000,
        le=5000,
        description="Added to the station's levels to bring them to the assets' datum. 0 confirms that it is the same.",
    )
    mean_level_m: float | None = Field(default=None, ge=-1000, le=5000, description="From a tide table.")
    spring_high_water_m: float | None = Field(
        default=None, ge=-1000, le=5000, description="Its mean, from a tide table."
    )
    neap_high_water_m: float | None = Field(default=None, ge=-1000, le=5000, description="Its mean, from a tide table.")
    return_levels: list[KnownLevel] | None = Field(
        default=None, max_length=MAX_RETURN_VALUES, description="Two or more still water levels, surge included."
    )
    surge_dependence: Literal["none", "weak", "moderate", "strong"] | None = Field(
        default=None, description="How surges go with high waves, where no record shows it. Strong by default."
    )


def find_station(session: Session, station_id: str) -> Station:
    station = session.get(Station, station_id)
    return existing(station, Message("There is no station {station}.", {"station": station_id}))


def named_stations() -> CompoundSelect[Any]:
    """Those that assets in use name, themselves or through an area or a type. A null stands for the blanks."""
    columns = (in_effect(name) for name in ("wave_station", "level_station"))
    return union(*(select(column).select_from(WITH_DEFAULTS).where(~Asset.archived) for column in columns))


def awaited_stations(session: Session) -> list[str]:
    """The stations that assets name, but that do not exist yet."""
    named = named_stations().subquery()
    name = named.c[0]
    unknown = ~exists().where(Station.station_id == name)
    return list(session.scalars(select(name).where(name.is_not(None), unknown).order_by(name)))


def create_station(session: Session, station_id: str, fields: Mapping[str, Any]) -> Station:
    """`fields` are those of `StationFields`, already validated."""
    usable = station_id == station_id.strip() and station_id.isprintable() and station_id not in ("", ".", "..")
    if not usable or len(station_id) > MAX_ID_LENGTH:
        rule = Message("An ID is 1 to {limit} printable characters, with no space at an end.", {"limit": MAX_ID_LENGTH})
        raise InputError(rule, "station_id")
    adding = insert(Station).values(station_id=station_id).on_conflict_do_nothing().returning(Station.station_id)
    if session.scalar(adding) is None:
        raise ConflictError(Message("Station {station} exists already.", {"station": station_id}), "station_id")
    return update_station(session, station_id, fields)


def update_station(session: Session, station_id: str, fields: Mapping[str, Any], version: int | None = None) -> Station:
    """Sets the fields given, and has the station's assets reassessed if its climate may have changed.

    With `version`, refuses if someone else has changed the station since that version was read.
    """
    station = find_station(session, station_id)
    session.refresh(station, with_for_update=True)
    if version not in (None, station.version):
        raise ConflictError(Message("Someone else has changed this station. Reload it, and make your change again."))
    for name in fields.keys() & {"return_values", "return_levels"}:
        fields = {**fields, name: sorted(fields[name] or (), key=lambda pair: pair["return_period_years"]) or None}
    changed = {name: value for name, value in fields.items() if value != getattr(station, name)}
    _check(session, station, changed)
    before = Stations.at_hand(session)
    for name, value in changed.items():
        setattr(station, name, value)
    session.flush()
    if changed.keys() & (_CLIMATE_FIELDS | LEVEL_FIELDS):
        reassess_for_stations(session, [station_id], before)
    elif changed.keys() & {"latitude", "longitude"}:
        reassess_for_stations(session, [], before)
    return station


def delete_station(session: Session, station_id: str) -> None:
    """Only a station with no records can be deleted."""
    station = find_station(session, station_id)
    if any(session.scalar(select(exists().where(t.station_id == station_id))) for t in (WaveRecord, LevelRecord)):
        raise ConflictError(Message("Station {station} has records. Undo their import first.", {"station": station_id}))
    session.execute(delete(RecordMonth).where(RecordMonth.station_id == station_id))
    pair = CachedJointClimate.wave_station, CachedJointClimate.level_station
    session.execute(delete(CachedJointClimate).where(literal(station_id).in_(pair)))
    before = Stations.at_hand(session)
    session.delete(station)
    reassess_for_stations(session, [station_id], before)


def station_rows() -> Select[Any]:
    """Every station's columns, with the span of each series and the number of records that await review."""
    spans = [
        select(extreme(table.time)).where(table.station_id == Station.station_id).label(f"{end}_{name}_at")
        for name, table in (("wave", WaveRecord), ("level", LevelRecord))
        for end, extreme in (("first", func.min), ("last", func.max))
    ]
    held = select(func.count()).where(
        WaveRecord.station_id == Station.station_id, WaveRecord.held, ~WaveRecord.rejected
    )
    return select(*Station.__table__.c, *spans, held.label("awaiting_review")).order_by(Station.station_id)


def describe_station(session: Session, station_id: str) -> dict[str, Any]:
    find_station(session, station_id)
    return dict(session.execute(station_rows().where(Station.station_id == station_id)).mappings().one())


def dependent_assets(session: Session, station_id: str) -> Select[Any]:
    served = select(Asset.asset_id).select_from(WITH_DEFAULTS).where(Stations.at_hand(session).serve([station_id]))
    return served.where(~Asset.archived).order_by(Asset.asset_id)


def _check(session: Session, station: Station, changed: Mapping[str, Any]) -> None:
    """Refuses choices that contradict each other, or that would leave a usable record without a climate."""
    values = {name: getattr(station, name) for name in ("station_id", *StationFields.model_fields)}
    proposed = Station(**{**values, **changed})
    fit_choice(proposed)
    tide_table(proposed)
    if proposed.sampling == "annual-maxima" and proposed.threshold_m is not None:
        raise InputError(Message("This applies only to peaks, not to annual maxima."), "threshold_m")
    if proposed.return_values:
        known_climate(proposed.return_values)
    elif changed.keys() & _CLIMATE_FIELDS:
        settings, plain = load_settings(session), Station(station_id=station.station_id)
        missing = station_storms(session, proposed, date.max, settings).missing
        if missing and station_storms(session, plain, date.max, settings).climate:
            raise InputError(Message("These choices cannot be used. {cause}", {"cause": missing.values["cause"]}))
