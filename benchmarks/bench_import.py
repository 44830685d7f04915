"""Wave rows from a CSV file to committed, beside bare binary COPY of the same rows into the same table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import orjson
import psycopg

from benchmarks.measure import Figure, seconds
from service.database.embedded import EmbeddedServer
from service.imports.store.staging import COPY_HEADER, COPY_TRAILER, POSTGRES_EPOCH_US, copy_rows

MILLION = 1_000_000
_BLOCK = 100_000
_START = np.datetime64("2000-01-01T00:00:00")
# A child's peak memory starts from its parent's, so a small parent runs the command and reports on it.
_MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
)


def _blocks(count: int) -> Iterator[tuple[np.ndarray, ...]]:
    """A made-up record, one row a minute."""
    random = np.random.default_rng(1)
    for start in range(0, count, _BLOCK):
        minutes = np.arange(start, start + _BLOCK)
        heights = 1.8 + np.sin(minutes / 900) + random.uniform(0, 0.4, _BLOCK)
        periods, directions = random.uniform(5, 15, _BLOCK), random.uniform(0, 360, _BLOCK)
        yield _START + minutes.astype("m8[m]"), heights.round(2), periods.round(1), directions.round()


def _write(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("time,hs_m,tp_s,direction_deg\n")
        for times, *values in _blocks(count):
            rows = zip(np.datetime_as_string(times).tolist(), *(column.tolist() for column in values), strict=True)
            file.writelines(f"{when}Z,{height},{period},{direction}\n" for when, height, period, direction in rows)


def _import(url: str, path: Path, station: str, **expected: int) -> tuple[float, float]:
    """The seconds and megabytes of the whole command, from its start to its exit."""
    command = [sys.executable, "-m", "service", "import", "waves", str(path), "--station", station, "--json"]
    environment = os.environ | {"SHOREWARD_DATABASE_URL": url}
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _MEASURED, *command], env=environment, capture_output=True, check=True)
    elapsed = time.perf_counter() - start
    report = orjson.loads(done.stdout)
    if any(report[name] != count for name, count in expected.items()):
        raise RuntimeError(f"expected {expected}, but the import reported {report}")
    return elapsed, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6


def _bare_copy(url: str) -> float:
    """Rows already in binary form: no reading, no checks against what is stored, no search for spikes."""
    station = int.from_bytes(b"bare", "big")
    pieces = [
        copy_rows(
            [
                (">i4", station),
                (">i8", times.astype("M8[us]").astype(int) - POSTGRES_EPOCH_US),
                *((">f8", v) for v in values),
            ],
            _BLOCK,
        )
        for times, *values in _blocks(MILLION)
    ]

    def copy() -> None:
        statement = "COPY wave_records (station_id, time, hs_m, tp_s, direction_deg) FROM STDIN (FORMAT binary)"
        with psycopg.connect(url) as connection, connection.cursor().copy(statement) as stream:
            for piece in (COPY_HEADER, *pieces, COPY_TRAILER):
                stream.write(piece)

    return seconds(copy)


def _empty(url: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("TRUNCATE wave_records")
        connection.execute("CHECKPOINT")


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        server, path = EmbeddedServer(Path(folder, "data")), Path(folder, "waves.csv")
        try:
            url = server.url.set(drivername="postgresql").render_as_string(hide_password=False)
            _write(path, 0)
            _import(url, path, "buoy", added=0)  # migrates the database
            _write(path, MILLION)
            first_s, first_mb = _import(url, path, "buoy", added=MILLION)
            yield Figure("import a million wave rows, file to committed", first_s, "s", at_most=10)
            yield Figure("its peak memory", first_mb, "MB", at_most=500)
            yield Figure("import the same file again", _import(url, path, "buoy", unchanged=MILLION)[0], "s")
            _empty(url)
            yield Figure("bare binary COPY of the same rows", _bare_copy(url), "s")
            _empty(url)
            _write(path, 10 * MILLION)
            long_s, long_mb = _import(url, path, "buoy", added=10 * MILLION)
            yield Figure("ten million rows: time against one million", long_s / first_s, "×", at_most=12)
            yield Figure("ten million rows: peak memory", long_mb, "MB", at_most=500)
        finally:
            server.close()
