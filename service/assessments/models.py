"""What a run fits once and all its assets share: storm climates and deterioration chains."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.assessments.records import Record
from service.assessments.tables import Run
from service.cohorts.groups import cohort_key
from service.cohorts.models import CohortModel, cohort_models
from service.database.snapshots import export_snapshot, snapshot
from service.settings.model import Deterioration, Settings
from service.waves.climates import StationClimate, station_climates
from service.waves.nearest import Stations
from service.waves.stations import named_stations


@dataclass(frozen=True)
class Models:
    stations: dict[str, StationClimate]
    cohorts: dict[str, CohortModel]

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Models":
        cohorts = {key: CohortModel.from_json(model) for key, model in stored["cohorts"].items()}
        return cls(_stations().validate_python(stored["stations"]), cohorts)

    def to_json(self) -> dict[str, Any]:
        return {"stations": self.stations, "cohorts": {key: model.to_json() for key, model in self.cohorts.items()}}


def cohort_of(record: Record, settings: Settings) -> str:
    return cohort_key(
        record["kind"], record["grade_scale"] or settings.grade_scale, record["cohort"] or record["asset_type"]
    )


def all_models(view: Session, as_of: date, settings: Settings) -> Models:
    """Cohorts learn in a thread beside the stations' fits: their work is the database's and the kernels'."""

    def learn(exported: str) -> dict[str, CohortModel]:
        with snapshot(exported) as same_view:
            return cohort_models(same_view, as_of, settings)

    with ThreadPoolExecutor(1) as pool:
        cohorts = pool.submit(learn, export_snapshot(view))
        return Models(station_climates(view, as_of, settings, _stations_in_use(view)), cohorts.result())


def _stations_in_use(session: Session) -> list[str]:
    named, at_hand = set(session.scalars(named_stations())), Stations.at_hand(session)
    unnamed = [name for name, *_ in at_hand.waves + at_hand.levels] if None in named else []
    return list(filter(None, [*named, *unnamed]))


def models_for(session: Session, records: Sequence[Record], as_of: date, settings: Settings) -> Models:
    """For a few assets. Cohorts learn only in a full run, so the last one's chains serve while they still apply."""
    keys = {cohort_of(record, settings) for record in records}
    learned = {key: CohortModel.from_json(model) for key, model in _learned(session, as_of, settings, keys).items()}
    cohorts = cohort_models(session, as_of, settings, keys, reuse=learned)
    stations = {name for record in records for name in (record["wave_station"], record["level_station"]) if name}
    return Models(station_climates(session, as_of, settings, stations), cohorts)


def last_learned(session: Session) -> dict[str, CohortModel]:
    """The models of the latest full run, which spare a list the work of learning them all again."""
    runs = select(Run.models["cohorts"]).where(Run.scope == "full", Run.status == "succeeded")
    stored = session.scalar(runs.order_by(Run.id.desc()).limit(1)) or {}
    return {key: CohortModel.from_json(model) for key, model in stored.items()}


def _learned(session: Session, as_of: date, settings: Settings, keys: set[str]) -> dict[str, Any]:
    last = session.execute(
        select(Run.as_of, Run.settings, Run.models["cohorts"].label("cohorts"))
        .where(Run.scope == "full", Run.status == "succeeded")
        .order_by(Run.id.desc())
        .limit(1)
    ).first()
    now = settings.model_dump(mode="json", include=set(Deterioration.model_fields))
    if last is None or last.as_of > as_of or any(last.settings.get(name) != value for name, value in now.items()):
        return {}
    return {key: model for key, model in last.cohorts.items() if key in keys}


@cache
def _stations() -> TypeAdapter[dict[str, StationClimate]]:
    return TypeAdapter(dict[str, StationClimate])
