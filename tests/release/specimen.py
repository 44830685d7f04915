"""A small, made-up installation, as a release stored it.

`python -m tests.release.specimen` writes one for the newest schema, when that is released: a backup, and what the API
answered before the backup was made.
"""

import gzip
import hashlib
import io
import json
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
from PIL import Image
from sqlalchemy import update

import migrations
from benchmarks.nation import scratch_installation
from service.accounts.tables import Token
from service.accounts.tokens import create_token
from service.app import create_app
from service.backups.writing import write_backup
from service.database.connection import transaction
from service.database.migrating import known_revisions
from service.demo import sea
from service.jobs.runner import run_queued_jobs
from tests.service.flume.helpers import SMALL

STORED = Path(__file__).with_name("stored")
USER, PASSWORD = "manager", "a made-up password"
ASSETS = """\
asset_id,name,kind,built_year,length_m,replacement_cost,failure_loss,wave_station,design_tide_m,bed_level_m,\
crest_level_m,front_slope_cot,allowed_overtopping_l_s_m,base_level_m,width_m,unit,unit_mass_t,allowed_retreat_m
007,=護岸,seawall,1975,300,2700000,9000000,buoy,1.2,-1,5.5,0,50,,,,,
C/1,"Mole, north",caisson,1990,200,9000000,5000000,buoy,1.2,-12,5,,,-9,14,,,
M,Mound,armour,1990,50,1000000,2000000,buoy,0,-4,2,2,,,,rock,2.65,
B,Bay,beach,,900,,4000000,buoy,,,,,,,,,,25
X,,seawall,,,,,,,,,,,,,,,
gone,,seawall,,,,,,,,,,,,,,,
"""
LISTS = ("assets", "inspections", "repairs", "flags", "runs", "imports", "column-mappings", "stations", "scenarios")
LISTS += ("committed-works", "programmes", "study-runs", "changes", "users", "settings")
RECORDS = ("assets/gone", "assets/007/assessments", "flags/1", "runs/1", "photos/1", "imports/log/1", "programmes/1")
RECORDS += ("programmes/1/works", "programmes/1/omissions", "study-runs/1", "study-runs/2", "assets/M/flume/runs")
EXPORTS = ("assets", "inspections", "repairs", "waves", "levels", "transects", "shorelines", "assessments")


def answers(client, addresses):
    """JSON as it is, and anything else as its digest."""
    found = {}
    for address in addresses:
        answer = client.get(f"/api/v1/{address}", buffered=True)
        assert answer.status_code == 200, address
        found[address] = answer.json if answer.is_json else hashlib.sha256(answer.data).hexdigest()
    return found


def migration_digests(revision):
    files = Path(migrations.__file__).parent.glob(f"*/{revision}_*")
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.suffix != ".pyc"}


def _records():
    random = np.random.default_rng(0)
    waves = sea.waves(date(2026, 1, 1), random).tail(8 * 365 * 6).iloc[::8]
    waves.iloc[100, waves.columns.get_loc("hs_m")] = 19.0
    months = [f"{year}-{month:02}-15" for year in range(2018, 2026) for month in range(1, 13)]
    return {
        "assets": ASSETS,
        "inspections?map=Seen%3Dinspected_on&save_mapping=ours": "asset_id,Seen,grade\n007,2019-06-12,b\n"
        "007,2025-06-10,a\nC/1,2024-01-05,c\n",
        "repairs": "asset_id,completed_on,cost\nC/1,2015-03-01,250000\n",
        "waves?station=buoy": waves.to_csv(index=False),
        "levels?station=gauge": sea.levels(date(2026, 1, 1), random).head(48).to_csv(index=False),
        "transects": "asset_id,transect,beach_slope\nB,T1,0.08\n",
        "shorelines": "asset_id,transect,surveyed_at,position_m\n"
        + "".join(f"B,T1,{month},{random.normal(80, 8):.1f}\n" for month in months),
    }


def _fill(client):
    def send(method, address, **content):
        answer = client.open(f"/api/v1/{address}", method=method, buffered=True, **content)
        assert answer.status_code < 300, (address, answer.text)
        run_queued_jobs()

    photo, year = io.BytesIO(), datetime.now(UTC).year
    Image.new("RGB", (8, 6), "grey").save(photo, "PNG")
    send("POST", "users", json={"name": USER, "role": "manager", "password": PASSWORD})
    send("PATCH", "settings", json={"discount_rate": 0.035, "currency": "GBP"})
    for address, table in _records().items():
        send("POST", f"imports/{address}", data=table.encode(), content_type="text/csv")
    send("POST", "inspections/1/photos", data=photo.getvalue(), content_type="image/png")
    send("PUT", "cohort-definitions/old", json={"mean_life_years": 60, "asset_ids": ["X"]})
    send("DELETE", "assets/gone")
    send("POST", "studies/markov/runs", json={"mean_life_years": 40, "life_variance": 10})
    send("POST", "assets/M/flume/runs", json=SMALL | {"waves": SMALL["waves"] | {"periods": 3}})
    send("PUT", "assets/M/flume/accepted", json={"study_id": 2})
    send("POST", "runs")
    send("PATCH", "flags/1", json={"status": "acknowledged", "note": "Seen"})
    send("POST", "committed-works", json={"asset_id": "007", "action": "repair", "year": year + 1})
    send("POST", "scenarios", json={"name": "Lean", "first_year": year, "budgets": [2e6] * 3})
    send("POST", "programmes", json={"scenario_id": 1})


def _write(revision):
    with transaction("tester") as session:
        token = create_token(session, "specimen", "admin")[1]
        session.execute(update(Token).values(expires_at=datetime(9000, 1, 1, tzinfo=UTC)))
    client = create_app().test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    _fill(client)
    addresses = [*LISTS, *RECORDS, *(f"exports/{kind}?format=json" for kind in EXPORTS)]
    record = {"token": token, "migrations": migration_digests(revision), "answers": answers(client, addresses)}
    write_backup(STORED / f"{revision}.backup")
    (STORED / f"{revision}.json.gz").write_bytes(gzip.compress(json.dumps(record).encode()))


if __name__ == "__main__":
    newest = known_revisions()[-1]
    if (STORED / f"{newest}.backup").exists():
        raise SystemExit(f"Schema {newest} has its specimen, which never changes.")
    with scratch_installation():
        _write(newest)
