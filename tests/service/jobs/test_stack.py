"""The compose file's commands as separate processes, on a PostgreSQL over TCP, while things go wrong."""

import json
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, date, datetime, timedelta

import pytest

from benchmarks.nation import load_nation
from service.accounts.tokens import create_token
from service.database.connection import close_databases, database_url, transaction
from service.jobs.queue import enqueue, submit
from service.jobs.tables import Job
from service.settings.store import change_settings
from tests.service.jobs.helpers import (
    COMPOSE,
    PATIENCE_S,
    ROOT,
    Command,
    call,
    free_port,
    holding,
    named_lock,
    outside_postgresql,
    query,
    wait_for,
)

ASSETS = 40
CLIENTS, ROUNDS, ROWS = 20, 4, 3


class Stack:
    def __init__(self, cluster, folder, exits):
        self.cluster, self.url, self.folder, self.exits, self.port = cluster, cluster.url, folder, exits, free_port()
        self.workers = []
        # Together, on an empty database: all three want to migrate it.
        self.web = self.start("web")
        self.add_worker()
        self.add_worker()
        assert self.web.port == self.port
        wait_for(lambda: self.health()["queue"]["workers"] == 2)

    def localised(self, words):
        swaps = {"0.0.0.0": "127.0.0.1", "8000": self.port, "/tmp/heartbeat": self.folder / "heartbeat"}
        pattern = "|".join(map(re.escape, swaps))
        return [re.sub(pattern, lambda found: str(swaps[found[0]]), word) for word in words]

    def start(self, name):
        service = COMPOSE["services"][name]
        url = service["environment"]["SHOREWARD_DATABASE_URL"].replace(
            "database:5432", f"127.0.0.1:{self.cluster.port}"
        )
        environment = {key: value for key, value in os.environ.items() if not key.startswith("SHOREWARD_")}
        environment |= {"SHOREWARD_DATABASE_URL": url, "PGPASSWORD": self.cluster.PASSWORD}
        return self.exits.enter_context(Command(*self.localised(service["command"][1:]), env=environment))

    def add_worker(self):
        self.workers.append(self.start("worker"))

    def is_healthy(self, name):
        how, *words = self.localised(COMPOSE["services"][name]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if how == "CMD-SHELL" else [sys.executable, *words[1:]]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    def health(self):
        return call(self.port, "/healthz")[1]

    def call(self, path, rows=None):
        return call(self.port, f"/api/v1{path}", self.token, rows)

    def settle(self):
        wait_for(lambda: not query(self.url, "SELECT id FROM jobs WHERE finished_at IS NULL"), "an empty queue")

    def reassess(self):
        with transaction("tester") as session:
            return submit(session, "reassess", {}).id

    def finished(self, job_id):
        wait_for(lambda: self.call(f"/jobs/{job_id}")[1].get("finished_at"), f"job {job_id}")
        return self.call(f"/jobs/{job_id}")[1]

    def running_workers(self):
        return [worker for worker in self.workers if worker.process.poll() is None]

    def worker_at(self, ports):
        """The worker that has a connection from one of these ports."""
        running = self.running_workers()
        (found,) = [each for each in running if {c.laddr.port for c in each.process.net_connections()} & set(ports)]
        return found

    def published(self):
        return query(self.url, "SELECT DISTINCT run_id FROM latest_assessments")


@pytest.fixture(scope="module")
def _started(tmp_path_factory):
    with outside_postgresql() as cluster, ExitStack() as exits:
        stack = Stack(cluster, tmp_path_factory.mktemp("stack"), exits)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SHOREWARD_DATABASE_URL", cluster.url)
            patch.setattr("benchmarks.nation.settle", lambda: None)  # it needs a superuser
            load_nation(ASSETS, stations=1)
            with transaction("tester") as session:
                change_settings(session, {"nightly_time": f"{datetime.now(UTC) + timedelta(hours=12):%H:%M}"})
                stack.token = create_token(session, "tester", "manager")[1]
            assert stack.finished(stack.reassess())["status"] == "succeeded"
            close_databases()
        yield stack


@pytest.fixture
def stack(_started, monkeypatch, _no_real_installation):
    monkeypatch.setenv("SHOREWARD_DATABASE_URL", _started.url)
    _started.settle()
    return _started


def inspections(asset, inspector, first_day, count):
    days = (date(2024, 1, 1) + timedelta(first_day + day) for day in range(count))
    row = {"asset_id": f"A{asset:06}", "grade": "c", "element": inspector, "inspector": inspector}
    return [row | {"inspected_on": day.isoformat()} for day in days]


def stored(stack, inspector):
    return query(stack.url, "SELECT count(*) FROM inspections WHERE inspector LIKE %s", inspector)[0]


def test_the_image_can_compile_the_kernels():
    (program,) = re.findall(r'^RUN python -c "(.*)"$', (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_compose_file_is_complete_and_holds_no_secret():
    services, dockerfile = COMPOSE["services"], (ROOT / "Dockerfile").read_text()
    for service in services.values():
        assert service["healthcheck"]["test"] and service["restart"]
        assert {volume.split(":")[0] for volume in service.get("volumes", [])} <= COMPOSE["volumes"].keys()
        assert {config["source"] for config in service.get("configs", [])} <= COMPOSE["configs"].keys()
        assert service.get("depends_on", {}).keys() <= services.keys()
        for name, value in service["environment"].items():
            assert not re.search("PASSWORD|SECRET", name) or value is None or re.fullmatch(r"\$\{\w+:\?.*}", value)
    assert not {"ports", "container_name"} & (services["worker"].keys() | services["database"].keys())
    assert re.findall("^USER (.*)", dockerfile, re.MULTILINE) == ["10001"]
    sent = re.findall("^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copied = [name for line in re.findall(r"^COPY (?!--)(.*) \S+$", dockerfile, re.MULTILINE) for name in line.split()]
    assert sorted(copied) == sorted(sent) and all((ROOT / name).exists() for name in copied)


def test_every_variable_is_documented_and_reaches_the_containers():
    source = "".join(file.read_text() for file in (ROOT / "service").rglob("*.py"))
    notices = (ROOT / "service/notices/channels.py").read_text()
    read = {*re.findall("SHOREWARD_([A-Z_]+)", source), *re.findall(r'\("([A-Z]+_[A-Z]+)"', notices)}
    variables = {f"SHOREWARD_{name}" for name in read}
    assert variables - set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/operating.md").read_text(), re.MULTILINE)) == set()
    assert variables - COMPOSE["services"]["web"]["environment"].keys() == {"SHOREWARD_DATA"}


def test_the_health_checks_pass_and_the_role_is_no_superuser(stack):
    assert stack.is_healthy("web") and wait_for(lambda: stack.is_healthy("worker"))
    assert query(stack.url, "SELECT rolsuper OR rolcreatedb FROM pg_roles WHERE rolname = user") == [False]


def test_the_queue_is_given_a_url_that_keeps_its_spaces(stack, monkeypatch):
    monkeypatch.setenv("SHOREWARD_DATABASE_URL", f"{stack.url}?options=-c%20lock_timeout%3D7s")
    assert query(database_url(), "SHOW lock_timeout") == ["7s"]


def test_a_job_that_is_put_off_is_run_whatever_the_servers_date_style(stack):
    with transaction("tester") as session:
        session.add(job := Job(kind="reassess_pending", arguments={}, requested_by="tester"))
        session.flush()
        enqueue(session, job, delay_s=1)
    assert stack.finished(job.id)["status"] == "succeeded"


def test_twenty_clients_import_and_read_during_a_run(stack):
    halfway = threading.Barrier(CLIENTS + 1, timeout=PATIENCE_S)

    def client(number):
        statuses = []
        for turn in range(ROUNDS):
            if turn == ROUNDS // 2:
                halfway.wait()
            # Four clients share each asset, and all share one station.
            rows = inspections(number // 4, f"client {number}", turn * ROWS, ROWS)
            wave = {"time": f"2001-01-{number + 1:02}T{turn:02}:00:00Z", "hs_m": 1.0}
            statuses.append(stack.call("/imports/inspections", rows)[0])
            statuses.append(stack.call("/imports/waves?station=S000", [wave])[0])
            status, listed = stack.call("/assets")
            assert (status, listed.get("total")) == (200, ASSETS)
            assert stack.call(f"/assets/A{number:06}")[0] == 200
        return statuses

    with ThreadPoolExecutor(CLIENTS) as pool:
        with holding(stack.url, named_lock("publish")) as stopped:
            job_id = stack.reassess()
            stopped()
            answers = pool.map(client, range(CLIENTS))
            halfway.wait()
        assert list(answers) == [[201] * 2 * ROUNDS] * CLIENTS
    assert stack.finished(job_id)["status"] == "succeeded"
    stack.settle()
    assert stored(stack, "client %") == CLIENTS * ROUNDS * ROWS
    assert query(stack.url, "SELECT count(*) FROM wave_records WHERE time < '2002-01-01'") == [CLIENTS * ROUNDS]
    assert query(stack.url, "SELECT id FROM jobs WHERE status <> 'succeeded' OR attempts > 1") == []
    assert query(stack.url, "SELECT asset_id FROM pending_assessments") == []


def test_the_server_starts_a_night_that_is_owed(stack):
    query(stack.url, "UPDATE runs SET started_at = started_at - interval '3 days'")
    nightly = "SELECT id FROM runs WHERE night IS NOT NULL AND status = 'succeeded'"
    assert wait_for(lambda: query(stack.url, nightly)) == stack.published()


def test_a_long_job_starves_no_other(stack):
    workers = len(stack.running_workers())
    with holding(stack.url, named_lock("full run")) as stopped:
        long_jobs = [stack.reassess() for _ in range(workers + 1)]
        wait_for(lambda: len(stopped()) == workers)
        assert stack.call("/imports/inspections", inspections(7, "prompt", 0, 1))[0] == 201
        wait_for(lambda: not query(stack.url, "SELECT asset_id FROM pending_assessments"))
        assert stack.call(f"/jobs/{long_jobs[-1]}/cancel", {})[1]["status"] == "cancelled"
    assert [stack.finished(job_id)["status"] for job_id in long_jobs] == ["succeeded"] * workers + ["cancelled"]


def test_the_run_of_a_killed_worker_shows_nothing_and_is_done_again(stack):
    before = stack.published()
    with holding(stack.url, named_lock("publish")) as stopped:
        job_id = stack.reassess()
        victim = stack.worker_at(stopped())
        (run_id,) = query(stack.url, "SELECT max(id) FROM runs")
        assert query(stack.url, "SELECT count(*) FROM assessments WHERE run_id = %s", run_id) == [ASSETS]
        victim.process.kill()
        wait_for(lambda: stack.call(f"/jobs/{job_id}")[1]["attempts"] == 2)
        assert stack.published() == before
    job = stack.finished(job_id)
    assert (job["status"], stack.published()) == ("succeeded", [job["result"]["run_id"]])
    wait_for(lambda: query(stack.url, "SELECT status FROM runs WHERE id = %s", run_id) == ["failed"])
    assert query(stack.url, "SELECT count(*) FROM assessments WHERE run_id = %s", run_id) == [0]


def test_postgresql_killed_mid_write_loses_nothing_acknowledged(stack):
    assert stack.call("/imports/inspections", inspections(8, "acknowledged", 0, 5))[0] == 201
    stack.settle()
    with ThreadPoolExecutor() as pool, holding(stack.url, named_lock("publish")) as run_stopped:
        job_id = stack.reassess()
        run_stopped()
        with holding(stack.url, "LOCK TABLE pending_assessments IN SHARE MODE") as import_stopped:
            answer = pool.submit(stack.call, "/imports/inspections", inspections(8, "cut off", 0, 5))
            import_stopped()
            stack.cluster.kill()
        assert answer.result()[0] == 503
    assert call(stack.port, "/healthz") == (503, {"status": "down", "problems": ["no_database"], "database": "down"})
    assert not stack.is_healthy("web")

    stack.cluster.start()
    job = stack.finished(job_id)
    assert (job["status"], stack.published()) == ("succeeded", [job["result"]["run_id"]])
    assert (stored(stack, "acknowledged"), stored(stack, "cut off")) == (5, 0)
    assert stack.call("/imports/inspections", inspections(8, "cut off", 0, 5))[0] == 201
    stack.settle()
    assert stack.health()["status"] == "ok"
    for command in (stack.web, *stack.workers):
        logged = [
            line for line in command.output.splitlines() if not re.match("Shoreward is|There is|Press|Wait", line)
        ]
        assert all(json.loads(line)["level"] for line in logged) and stack.cluster.PASSWORD not in command.output


def test_a_backup_moves_to_the_embedded_server_and_back_while_the_service_runs(stack, shoreward, monkeypatch, tmp_path):
    def exports():
        return [shoreward("export", kind).stdout for kind in ("assets", "inspections", "waves", "assessments")]

    before = exports()
    shoreward("backup", tmp_path / "outside")
    with monkeypatch.context() as patch:
        patch.delenv("SHOREWARD_DATABASE_URL")
        shoreward("restore", tmp_path / "outside")
        assert exports() == before
        shoreward("backup", tmp_path / "embedded")
    assert stack.call("/imports/inspections", inspections(9, "later", 0, 1))[0] == 201
    shoreward("restore", tmp_path / "embedded", "--overwrite")
    assert exports() == before
    assert stack.finished(stack.reassess())["status"] == "succeeded"
