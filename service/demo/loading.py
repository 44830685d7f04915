"""Writes the sample coast as ordinary files, and takes them in through the importer."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from service.accounts.passwords import generate_password
from service.accounts.users import add_user, has_users, set_password
from service.assessments.runs import run_full
from service.database.connection import transaction
from service.database.locks import lock
from service.demo import sea
from service.demo.register import BUOY, CREEK, GAUGE, NOTE, register
from service.imports.operations import import_files
from service.imports.options import ImportOptions
from service.planning.programmes import request_programme
from service.planning.scenarios import Terms, save_scenario
from service.settings.store import load_settings, today
from service.waves.stations import create_station, update_station

SEED = 2026
BUDGETS = {"Present budget": 10e6, "Doubled budget": 20e6}
_STATIONS = {"waves": BUOY, "levels": GAUGE}
_CREEK_TIDES = {"mean_level_m": 0.0, "spring_high_water_m": 0.7, "neap_high_water_m": 0.25, "datum_offset_m": 0.0}


def prepare_demo(folder: Path, user: str) -> str:
    """Loads the coast unless it is there, reassesses it, and returns a new password for the administrator `user`."""
    password = generate_password()
    with transaction("sample data") as session:
        lock(session, "demo")
        if has_users(session):
            set_password(session, user, password)
        else:
            _load(session, folder, today(load_settings(session)))
            add_user(session, user, "admin", password)
    run_full(requested_by=user)
    return password


def write_sample_files(folder: Path, day: date) -> dict[str, Path]:
    """One CSV file for each kind of import, in the order in which they must be imported."""
    random = np.random.default_rng(SEED)
    tables = {kind: pd.DataFrame(rows).convert_dtypes() for kind, rows in register(day, random).items()}
    waves = sea.waves(day, random)
    tables |= {"waves": waves, "levels": sea.levels(waves, random), "shorelines": sea.shorelines(waves, random)}
    folder.mkdir(parents=True, exist_ok=True)
    files = {kind: folder / f"made-up-{kind}.csv" for kind in tables}
    for kind, table in tables.items():
        table.to_csv(files[kind], index=False)
    return files


def _load(session: Session, folder: Path, day: date) -> None:
    """Imports the coast, and queues a programme for each of two budgets."""
    for kind, file in write_sample_files(folder, day).items():
        import_files(session, kind, [file], ImportOptions(station=_STATIONS.get(kind)))
    update_station(session, GAUGE, {"datum_offset_m": 0.0})
    create_station(session, CREEK, {"name": "Heron Creek tide table (made up)", **_CREEK_TIDES})
    for name, budget in BUDGETS.items():
        terms = Terms(name=name, first_year=day.year, budgets=[budget] * 10, notes=NOTE)
        request_programme(session, save_scenario(session, terms))
