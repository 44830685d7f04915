"""The pairs of a wave station and a water-level station that a station belongs to, and the storms of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from engine.assets import Section
from engine.messages import Message
from engine.sea import JointClimate
from engine.sea.climate import Contour, LevelSource, RecordedStorm
from engine.structures.waters import choose_levels
from service.assets.inheritance import WITH_DEFAULTS, in_effect
from service.assets.tables import Asset
from service.fields import STRUCTURES
from service.settings.model import Settings
from service.waves.climates import StationClimate, station_climates
from service.waves.joints import load_pair
from service.waves.nearest import Stations

MOST_PAIRS = 6
_JUDGED_BY = ("design_tide_m", "crest_level_m", "bed_level_m")


@dataclass(frozen=True)
class StationPair:
    wave_station: str
    level_station: str
    structures: int


@dataclass(frozen=True)
class JointStorms:
    """Offshore heights, with still water levels on the level station's own datum at the sea level of `sea_level_year`.

    `source` is `design_tide` where the levels in storms are not known. `recorded` are the worst storms of the record.
    """

    wave_station: str
    level_station: str
    structures: int
    source: LevelSource
    sea_level_year: int
    datum_offset_m: float | None
    may_be_low: bool
    years_together: float
    kendall_tau: float | None
    basis: list[Message]
    warnings: list[Message]
    contours: list[Contour]
    recorded: list[RecordedStorm]


@dataclass(frozen=True)
class TideUse:
    """How many of the structures that a station gives levels to meet those levels in storms, and how many one tide."""

    joint: int
    design_tide: int
    doubts: list[tuple[str, Message]]


class StationPairs:
    """`pairs` have a storm climate and levels or a tide table: the most used, and the station with itself.

    `more` says that some were left off.
    """

    def __init__(self, session: Session, station_id: str, as_of: date, settings: Settings) -> None:
        self.session, self.station_id, self.settings = session, station_id, settings
        self.station = cache(lambda name: station_climates(session, as_of, settings, [name])[name])
        stations = Stations.at_hand(session)
        self._waves = stations.wave_station
        self._levels: ColumnElement[str] = func.coalesce(stations.level_station, self._waves)
        found = list(islice(self._usable(), MOST_PAIRS + 1))
        self.pairs, self.more = found[:MOST_PAIRS], len(found) > MOST_PAIRS

    @property
    def own(self) -> StationClimate:
        return self.station(self.station_id)

    def storms(self, pair: StationPair) -> JointStorms:
        gauge, climate = self.station(pair.level_station), self._climate(pair, at_base_year=False)
        climate = climate.raised(-(gauge.datum_offset_m or 0.0))
        record = gauge.level_record if climate.year is not None else None
        return JointStorms(
            **vars(pair),
            source=climate.source,
            sea_level_year=record.through.year if record else self.settings.sea_level_base_year,
            datum_offset_m=gauge.datum_offset_m,
            may_be_low=climate.may_be_low,
            years_together=climate.years_together,
            kendall_tau=climate.kendall_tau,
            basis=list(climate.basis),
            warnings=list(climate.warnings),
            contours=list(climate.contours),
            recorded=list(climate.recorded),
        )

    def tide_use(self) -> TideUse | None:
        """By the assessment's own rules. None where no structure meets storms at this station's levels."""
        pair = next((p for p in self.pairs if p.level_station == self.station_id and p.structures), None)
        if pair is None:
            return None
        # What is known of the levels is the same whichever waves they are joined to.
        climate, gauge = self._climate(pair, at_base_year=True), self.own
        columns = self._structures(Asset.asset_id, Asset.kind, *map(in_effect, _JUDGED_BY))
        rows = self.session.execute(columns.where(self._levels == self.station_id).order_by(Asset.asset_id))
        joint, fixed, doubts = 0, 0, []
        for row in rows:
            asset_id, kind, *levels = list(row)
            choice = choose_levels(Section(kind=kind, **dict(zip(_JUDGED_BY, levels, strict=True))), climate)
            joint, fixed = joint + choice.joint, fixed + (not choice.joint)
            if doubt := choice.doubt if climate.waters else gauge.check_design_tide(choice.tide_m):
                doubts.append((asset_id, doubt))
        return TideUse(joint, fixed, doubts)

    def _structures(self, *columns: Any) -> Select[Any]:
        return select(*columns).select_from(WITH_DEFAULTS).where(~Asset.archived, Asset.kind.in_(STRUCTURES))

    def _usable(self) -> Iterator[StationPair]:
        name = self.station_id
        used = self._structures(self._waves.label("waves"), self._levels.label("levels")).subquery().c
        counted = select(used.waves, used.levels, func.count()).group_by(used.waves, used.levels)
        counted = counted.where(used.waves.is_not(None), (used.waves == name) | (used.levels == name))
        rows = self.session.execute(counted.order_by(func.count().desc(), used.waves, used.levels))
        pairs = [StationPair(*row) for row in rows]
        if not any(pair.wave_station == pair.level_station for pair in pairs):
            pairs.append(StationPair(name, name, 0))
        return (p for p in pairs if self.station(p.level_station).has_levels and self.station(p.wave_station).climate)

    def _climate(self, pair: StationPair, at_base_year: bool) -> JointClimate:
        """On the assets' datum, at the sea level of the base year or else of the record's end."""
        names = pair.wave_station, pair.level_station
        rise_m = self.settings.sea_level.rise_m if at_base_year else lambda _: 0.0
        loaded = load_pair(self.session, {name: self.station(name) for name in names}, *names, rise_m)
        assert loaded is not None
        return loaded.climate
