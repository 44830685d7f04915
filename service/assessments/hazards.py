"""The slow part of an assessment, storm and retreat risk, reused for as long as its inputs stay the same."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from datetime import date, timedelta
from functools import cache
from operator import itemgetter
from typing import Any, TypedDict, TypeVar

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from engine.assessment import Assumptions
from engine.assessment.standing import stood_through
from engine.assessment.toe import rises_and_lowerings_m
from engine.assets import Section, Shore
from engine.beaches import BeachAssumptions, BeachRisk, WaveDays, assess_beach
from engine.deterioration.element_names import counted_grades
from engine.messages import Message
from engine.sea import JointClimate
from engine.structures import StructureAssumptions, StructureCase, StructureRisk, assess_structures
from engine.waves import StormClimate
from service.assessments.isolation import each_apart
from service.assessments.records import Record, load_records, named
from service.assessments.storms import level_station_of
from service.database.connection import driver_connection
from service.database.digests import digest, engine_fingerprint
from service.serialising import to_stored_json
from service.settings.model import Settings
from service.shorelines.cases import beach_cases, survey_digests, wave_days
from service.waves.climates import StationClimate
from service.waves.joints import Pair, load_pair

_Risk = TypeVar("_Risk", StructureRisk, BeachRisk)
_SECTION = [field.name for field in fields(Section)]
_section_values = itemgetter(*_SECTION)
_beach_values = itemgetter("wave_station", *(field.name for field in fields(Shore)))
_inherited = itemgetter("from_area", "from_type", "from_catalogue")
_ADAPTERS: dict[type, TypeAdapter[Any]] = {StructureRisk: TypeAdapter(StructureRisk), BeachRisk: TypeAdapter(BeachRisk)}
_READ = "SELECT asset_id, digest, hazard FROM cached_hazards WHERE asset_id = ANY (%b::text[])"
_SAVE = """
    INSERT INTO cached_hazards SELECT * FROM unnest(%b::text[], %b::bytea[], %b::bytea[])
    ON CONFLICT (asset_id) DO UPDATE SET digest = excluded.digest, hazard = excluded.hazard
"""


class _Terms(TypedDict):
    """All of a `StructureCase` but its section and past, its joint climate and the assumptions."""

    climate: StormClimate | None
    rises_m: tuple[float, ...]
    bed_lowerings_m: tuple[float, ...]
    resistance: tuple[float, ...]
    target_probability: float


def _past(record: Record) -> dict[str, Any]:
    """What `stood_through` reads of an asset, in an order that suits a digest."""
    return {
        "built_year": record["built_year"],
        "seen": sorted(record["inspections"] + counted_grades(record["element_grades"], record["minor_elements"])),
        "made_new": sorted([repair[0] for repair in record["repairs"]]),
        "mended": sorted([repair[0] for repair in record["partial_repairs"]]),
    }


class HazardStore:
    """Risks for one view of the data. Those that had to be computed are written only by `save`."""

    def __init__(self, session: Session, as_of: date, settings: Settings, stations: Mapping[str, StationClimate]):
        self.session, self.as_of, self.settings = session, as_of, settings
        self.structure_assumptions = settings.assumptions(StructureAssumptions)
        self.beach_assumptions = settings.assumptions(BeachAssumptions)
        # The record's length sets the ranges. That of its settled part keeps the digests steady.
        self.climates = {
            name: replace(station.climate, years_observed=station.wave_record.years if station.wave_record else None)
            for name, station in stations.items()
            if station.climate
        }
        self.computed, self.database_s = 0, 0.0
        self.stations, self._pair = stations, cache(self._load_pair)
        self._assumptions = assumptions = settings.assumptions(Assumptions)
        self._rises_m = cache(lambda horizon_years: assumptions.rises_m(as_of.year, horizon_years))
        self._resistance = cache(self.structure_assumptions.resistance)
        self._scales = {name: scale.grades for name, scale in settings.scales.items()}
        self._past_m = assumptions.sea_level_rise_m(range(1900, as_of.year + 1)).tolist()
        self._waves = cache(self._load_waves)
        self._wave_digest = cache(self._digest_waves)
        self._beaches: dict[str, BeachRisk] = {}
        self._unsaved: dict[str, tuple[bytes, bytes]] = {}

    def structure_case(self, record: Record) -> StructureCase:
        section, pair = Section(**dict(zip(_SECTION, _section_values(record), strict=True))), self.pair(record)
        joint = pair.climate if pair else None
        station = self.stations.get(record["wave_station"] or "")
        grades = self._scales.get(record["grade_scale"] or self.settings.grade_scale, ())
        return StructureCase(
            section=section,
            joint=joint,
            assumptions=self.structure_assumptions,
            stood=stood_through(grades, self._assumptions, **_past(record)),
            history=station.wave_record.history if station and station.wave_record else None,
            inherited=tuple(" ".join(_inherited(record)).split()),
            **self._terms(record),
        )

    def pair(self, record: Record) -> Pair | None:
        """The joint climate of a structure's stations, where it has levels or a facing to use it for."""
        waves, levels = record["wave_station"] or "", level_station_of(record)
        if waves not in self.climates or (record["facing_deg"] is None and not self.stations[levels].has_levels):
            return None
        return self._pair(waves, levels)

    def structures(self, records: Sequence[Record]) -> dict[str, StructureRisk]:
        """Ask for the beaches in front of these first, as that is quicker for all of them at once."""
        by_id = {record["asset_id"]: record for record in records}
        common = digest(
            b"",
            engine_fingerprint(),
            self.structure_assumptions,
            self._assumptions.breach_chances,
            self._past_m,
            self._scales,
        )

        @cache
        def shared(station: str, *terms: Any) -> bytes:
            return digest(common, self.stations[station].wave_record if station in self.stations else None, terms)

        def digest_of(record: Record) -> bytes:
            pair = self.pair(record)
            alike = shared(record["wave_station"], pair and pair.key, *self._terms(record).values())
            return digest(alike, _section_values(record), _inherited(record), record["grade_scale"], _past(record))

        digests = {key: digest_of(record) for key, record in by_id.items()}

        def compute(asset_ids: list[str]) -> list[StructureRisk]:
            cases = [self.structure_case(by_id[asset_id]) for asset_id in asset_ids]
            return each_apart(assess_structures, cases, lambda _, cause: StructureRisk(missing=[cause]))

        return self._reusing(StructureRisk, digests, compute)

    def beaches(self, asset_ids: Collection[str], at_hand: Sequence[Record] = ()) -> dict[str, BeachRisk]:
        """Of those that are beaches in the register. Walls in many shards may ask for one, so they are remembered.

        The records `at_hand` are not read again.
        """
        if unknown := set(asset_ids) - self._beaches.keys():
            with self._reading():
                records = [record for record in at_hand if record["asset_id"] in unknown]
                if elsewhere := unknown - {record["asset_id"] for record in records}:
                    records += load_records(self.session, named(elsewhere), self.as_of)
                digests = self._beach_digests([record for record in records if record["kind"] == "beach"])
            self._beaches |= self._reusing(BeachRisk, digests, self._assess_beaches)
        return {asset_id: self._beaches[asset_id] for asset_id in asset_ids if asset_id in self._beaches}

    def save(self, session: Session) -> None:
        """In order of id, so that two workers that computed the same beach cannot deadlock."""
        if ids := sorted(self._unsaved):
            digests, hazards = zip(*map(self._unsaved.pop, ids), strict=True)
            driver_connection(session).execute(_SAVE, (ids, list(digests), list(hazards)))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.database_s += time.perf_counter() - started

    def _terms(self, record: Record) -> _Terms:
        settings = self.settings
        grades = len(self._scales.get(record["grade_scale"] or "") or self._scales[settings.grade_scale])
        rises_m, lowerings_m = self._levels(record, record["horizon_years"] or settings.horizon_years)
        return {
            "climate": self.climates.get(record["wave_station"] or ""),
            "rises_m": rises_m,
            "bed_lowerings_m": lowerings_m,
            "resistance": self._resistance(record["kind"], grades),
            "target_probability": record["target_probability"] or settings.target_probability,
        }

    def _levels(self, record: Record, horizon_years: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
        name = record["beach"] if record["kind"] == "seawall" else None
        if not name or not (beach := self._beaches.get(name) or self.beaches([name]).get(name)):
            return self._rises_m(horizon_years), ()
        in_front = beach.at(record["beach_transect"], record["undermining_retreat_m"] or math.inf)
        return rises_and_lowerings_m(in_front, self.as_of.year, horizon_years, self._assumptions)

    def _load_pair(self, wave_station: str, level_station: str) -> Pair | None:
        """If it cannot be made, its structures fall back on their design tides, and say why."""

        def load(_: object) -> list[Pair | None]:
            with self.session.begin_nested():
                rise_m = self._assumptions.sea_level_rise_m
                return [load_pair(self.session, self.stations, wave_station, level_station, rise_m)]

        def instead(_: object, cause: Message) -> Pair:
            return Pair(JointClimate(source="design_tide", directed=False, warnings=(cause,)), "failed")

        return each_apart(load, [wave_station], instead)[0]

    def _beach_digests(self, records: Sequence[Record]) -> dict[str, bytes]:
        surveys = survey_digests(self.session, [record["asset_id"] for record in records], self.as_of)
        common = digest(b"", engine_fingerprint(), self.beach_assumptions)
        return {
            record["asset_id"]: digest(
                common,
                self.as_of.year,
                _beach_values(record),
                sorted(map(str, record["repairs"])),
                surveys[record["asset_id"]],
                self._wave_digest(record["wave_station"]),
            )
            for record in records
        }

    def _assess_beaches(self, asset_ids: list[str]) -> list[BeachRisk]:
        with self._reading():
            cases = beach_cases(self.session, asset_ids, self.as_of, self.beach_assumptions, self._waves)
        return each_apart(
            lambda some: [assess_beach(case) for case in some],
            [cases[asset_id] for asset_id in asset_ids],
            lambda _, cause: BeachRisk(missing=(cause,)),
        )

    def _load_waves(self, station_id: str) -> WaveDays | None:
        """Whole months only, so that a beach is not simulated again for each new day of waves."""
        return wave_days(self.session, station_id, self.as_of.replace(day=1) - timedelta(days=1))

    def _digest_waves(self, station_id: str | None) -> str:
        if not (waves := self._waves(station_id) if station_id else None):
            return ""
        series = (waves.hs_m, waves.period_s, waves.direction_deg)
        return digest(b"".join(array.tobytes() for array in series), waves.first_day).hex()

    def _reusing(
        self, kind: type[_Risk], digests: Mapping[str, bytes], compute: Callable[[list[str]], list[_Risk]]
    ) -> dict[str, _Risk]:
        if not digests:
            return {}
        with self._reading():
            rows = driver_connection(self.session).execute(_READ, [list(digests)], binary=True).fetchall()
        read = _ADAPTERS[kind].validate_json
        risks = {asset_id: read(hazard) for asset_id, key, hazard in rows if key == digests[asset_id]}
        if stale := [asset_id for asset_id in digests if asset_id not in risks]:
            self.computed += len(stale)
            for asset_id, risk in zip(stale, compute(stale), strict=True):
                risks[asset_id] = risk
                self._unsaved[asset_id] = (digests[asset_id], to_stored_json(risk))
        return risks
