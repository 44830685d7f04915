"""The register's page at 100,000 made-up assets with made-up results, from request to finished HTML."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from flask.testing import FlaskClient
from sqlalchemy import text

from benchmarks.measure import Figure, seconds
from benchmarks.nation import scratch_installation, settle
from service.accounts.tokens import create_token
from service.app import create_app
from service.database.connection import transaction

ASSETS = 100_000
REQUESTS = 20
TARGET_MS = 200
VIEWS = {
    "first page": "",
    "last page": f"page={ASSETS // 50}",
    "most urgent first": "sort=-priority",
    "filtered and sorted by risk": "kind=seawall&status=needs_repair&sort=-annual_failure_probability",
    "sorted by loss, half-way": f"sort=-expected_annual_loss&page={ASSETS // 100}",
    "search for one asset": "q=A073412",
    "search for two words": "q=harbour+section&sort=-expected_annual_loss",
}

_STOCK = (
    "SELECT setseed(0.5)",
    f"""INSERT INTO assets (asset_id, name, kind, owner, latitude, longitude, length_m, built_year, wave_station,
            design_tide_m, bed_level_m, bed_slope, crest_level_m, width_m, replacement_cost, failure_loss)
        SELECT 'A' || lpad(n::text, 6, '0'),
            (ARRAY['Harbour wall', 'North beach', '東防波堤'])[1 + n % 3] || ' section ' || n,
            (ARRAY['seawall', 'caisson', 'armour', 'beach'])[1 + n % 4], 'District ' || n % 47, 35 + random(),
            139 + random(), 500 * random(), 1950 + n % 70, 'S' || n % 100, 1.2, -5 * random(), 0.02, 5 + random(),
            15 + random(), 1e7 * random(), 3e7 * random()
        FROM generate_series(1, {ASSETS}) AS n""",
    """INSERT INTO latest_assessments (asset_id, run_id, as_of, priority, needs_repair, annual_failure_probability,
            target_probability, grade, last_inspected_on, life_cycle_cost, expected_annual_loss, action, action_year,
            flag_codes, incomplete, confidence, measure_first, seen_grade, collapse_probability, collapse_low,
            collapse_high, service_failure_probability, service_failure_low, service_failure_high)
        SELECT asset_id, 1, '2026-01-01', chance, chance > 0.02, chance, 0.02, 'c', '2024-06-01', replacement_cost,
            chance * failure_loss, 'repair', 2030, CASE WHEN chance > 0.02 THEN '{failure_probability}'::text[]
            ELSE '{}' END, false, 'estimate', 'design_tide_m', 'c', chance / 4, chance / 8, chance / 2, 0.75 * chance,
            chance / 2, chance
        FROM (SELECT *, 10 ^ (-1 - 4 * random()) AS chance FROM assets) AS drawn""",
)


def run() -> Iterable[Figure]:
    with scratch_installation():
        with transaction("benchmark") as session:
            for statement in _STOCK:
                session.execute(text(statement))
            _, token = create_token(session, "benchmark", "manager")
        settle()
        client = create_app().test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        for name, query in VIEWS.items():
            _open(client, query)
            times_ms = [1000 * seconds(partial(_open, client, query)) for _ in range(REQUESTS)]
            yield Figure(f"Register, {name}: 95th percentile", float(np.percentile(times_ms, 95)), "ms", TARGET_MS)


def _open(client: FlaskClient, query: str) -> None:
    page = client.get(f"/assets?{query}")
    if page.status_code != 200 or "/assets/A0" not in page.text:
        raise RuntimeError(f"The register listed nothing for {query!r}")
