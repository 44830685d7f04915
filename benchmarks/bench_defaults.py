"""A made-up owner's register of 100,000 rows: its import, a change to a default, and the pages that follow."""

import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from flask.testing import FlaskClient

from benchmarks.measure import Figure, seconds
from benchmarks.nation import scratch_installation, settle
from service.accounts.tokens import create_token
from service.app import create_app
from service.database.connection import transaction
from service.imports.operations import import_files

ASSETS = 100_000
AT_ONCE_MS = 200
PAGES = {
    "Register, one ward": ("/assets?area=Ward+7", 200),
    "Register, a word in the owner's own columns": ("/assets?q=sheet-73412", 200),
    "The overview's list of gaps": ("/set-up/summary", 1000),
    "Set-up guide": ("/set-up", 3000),
}


def run() -> Iterable[Figure]:
    with scratch_installation(), tempfile.TemporaryDirectory() as folder:
        _register().to_csv(path := Path(folder, "register.csv"), index=False)
        with transaction("benchmark") as session:
            yield Figure("Import with inspections", seconds(partial(import_files, session, "assets", [path])), "s", 120)
            _, token = create_token(session, "benchmark", "manager")
        settle()
        client = create_app().test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        change = partial(_ask, client, "PATCH", "/api/v1/types/Concrete seawall")
        times_ms = [1000 * seconds(partial(change, {"replacement_cost_per_m": price})) for price in range(1, 21)]
        yield Figure("A default of every asset: 95th percentile", float(np.percentile(times_ms, 95)), "ms", AT_ONCE_MS)
        for name, (address, target_ms) in PAGES.items():
            times_ms = [1000 * seconds(partial(_ask, client, "GET", address)) for _ in range(6)]
            yield Figure(f"{name}: median", float(np.median(times_ms)), "ms", target_ms)
        yield Figure("The kind of every asset", seconds(partial(change, {"kind": "other"})), "s", 10)


def _register() -> pd.DataFrame:
    random, numbers = np.random.default_rng(1), pd.Series(range(ASSETS))
    return pd.DataFrame(
        {
            "Asset No.": "A" + numbers.astype(str),
            "Asset Type": "Concrete seawall",
            "Ward": "Ward " + (numbers % 50).astype(str),
            "Lat": random.uniform(35, 36, ASSETS).round(5),
            "Long": random.uniform(139, 140, ASSETS).round(5),
            "Length (m)": random.integers(10, 500, ASSETS),
            "Condition (1-5)": random.integers(1, 6, ASSETS),
            "Last Inspected": np.datetime64("2020-01-01") + random.integers(0, 2000, ASSETS),
            "Drawing": "sheet-" + numbers.astype(str),
        }
    )


def _ask(client: FlaskClient, method: str, address: str, body: Any = None) -> None:
    if (status := client.open(address, method=method, json=body).status_code) != 200:
        raise RuntimeError(f"{address} answered {status}")
