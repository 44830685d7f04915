import json
import os
import shutil
import subprocess
import sys
import zipfile
from datetime import date

import pytest
from sqlalchemy import text

from benchmarks.nation import load_nation
from service.assessments.runs import run_full
from service.assets.tables import Asset
from service.backups import restoring, writing
from service.backups.writing import LEFT_OUT, write_backup
from service.database.base import whole_schema
from service.database.connection import transaction
from service.database.locks import lock
from service.database.migrating import known_revisions
from service.inspections.tables import Inspection, Photo
from service.jobs.queue import submit
from service.jobs.runner import lock_name
from service.settings.store import change_settings
from tests.service.jobs.helpers import ROOT, query

AWKWARD = "tab\t newline\n return\r backslash\\ \\N \\. 護岸 🌊"
LATER_MIGRATION = """
from alembic import op
revision, down_revision = "9999", "{head}"
def upgrade():
    op.execute("ALTER TABLE assets ADD COLUMN shouted text")
    op.execute("ALTER TABLE assets DISABLE TRIGGER USER")
    op.execute("UPDATE assets SET shouted = upper(asset_id)")
    op.execute("ALTER TABLE assets ALTER shouted SET NOT NULL, ENABLE TRIGGER USER")
"""


def add_wall(asset_id):
    with transaction("tester") as session:
        session.add(Asset(asset_id=asset_id, kind="seawall", notes=AWKWARD, length_m=0.1 + 0.2))
        session.flush()
        photo = Photo(file_name="a.png", media_type="image/png", content=bytes(range(256)) * 5000, thumbnail=b"")
        session.add(Inspection(asset_id=asset_id, inspected_on=date(2025, 1, 1), grade="a", photos=[photo]))


def contents(url, skipped=()):
    tables = whole_schema().tables.keys() - {*LEFT_OUT, *skipped}
    return {name: query(url, f"SELECT md5(t::text) FROM {name} t ORDER BY 1") for name in tables}


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)


@pytest.fixture
def backup(database, tmp_path):
    add_wall("old")
    write_backup(tmp_path / "a backup")
    return tmp_path / "a backup"


@pytest.fixture
def move_to_empty(databases, monkeypatch):
    name = databases.create()

    def move():
        monkeypatch.setenv("SHOREWARD_DATABASE_URL", databases.url(name))
        return databases.url(name)

    yield move
    databases.drop(name)


def test_every_row_comes_back_and_no_old_work_does(database, move_to_empty, shoreward, tmp_path):
    load_nation(12, stations=1)
    add_wall("W")
    with transaction("tester") as session:
        change_settings(session, {"discount_rate": 0.03})
    run_full()
    kinds = ("assets", "inspections", "repairs", "waves", "transects", "shorelines", "assessments")
    before, exported = contents(database, ("jobs", "runs")), [shoreward("export", kind).stdout for kind in kinds]
    assert "photos: 1," in shoreward("backup", tmp_path / "backup").output
    assert (tmp_path / "backup").stat().st_mode & 0o777 == 0o600

    restored = move_to_empty()
    shoreward("restore", tmp_path / "backup")
    assert contents(restored, ("jobs", "runs")) == before and before["record_months"]
    assert [shoreward("export", kind).stdout for kind in kinds] == exported
    assert query(restored, "SELECT status FROM jobs") == ["cancelled"]
    assert query(restored, "SELECT notified FROM runs") == [True]
    assert query(restored, "SELECT id FROM procrastinate_jobs") == []

    # Numbering goes on, the change log is live again, and so are the foreign keys.
    add_wall("new")
    assert len(contents(restored)["changes"]) == len(before["changes"]) + 3
    keys = "SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f' ORDER BY conname"
    assert query(restored, keys) == query(database, keys)


def test_a_backup_sees_one_moment_and_holds_up_no_writer(backup, database, move_to_empty, shoreward):
    before = contents(database)
    write_backup(backup, progress=lambda share: share and add_wall(f"during {share}"))
    restored = move_to_empty()
    shoreward("restore", backup)
    assert contents(restored) == before


def test_data_is_overwritten_only_when_asked(backup, database, shoreward):
    before = contents(database)
    add_wall("new")
    after = contents(database)
    assert "--overwrite" in shoreward("restore", backup, exit_code=1).output
    assert contents(database) == after
    shoreward("restore", backup, "--overwrite")
    assert contents(database) == before
    add_wall("newer")
    assert query(database, "SELECT id FROM inspections ORDER BY id") == [1, 3]


def flipped(good, bad):
    """One digit of the photo, which only the checksum can show. Uncompressed: a deflated bit may change nothing."""
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w", zipfile.ZIP_STORED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name))
    content = bytearray(bad.read_bytes())
    content[content.index(b"0102030405060708")] ^= 0x01
    bad.write_bytes(content)


def edited(change):
    return lambda good, bad: rewritten(good, bad, change)


def orphaned(manifest, members):
    members["tables/assets.copy"], manifest["tables"]["assets"]["rows"] = b"", 0


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda good, bad: bad.write_bytes(good.read_bytes()[:-30]), "cut short"),
        (lambda good, bad: bad.write_bytes(good.read_bytes()[:2000]), "cut short"),
        (flipped, "damaged"),
        (lambda good, bad: bad.write_bytes(b""), "not a Shoreward backup"),
        (lambda good, bad: bad.write_text("asset_id,kind\n" * 9), "not a Shoreward backup"),
        (lambda good, bad: zipfile.ZipFile(bad, "w").close(), "not a Shoreward backup"),
        (
            edited(lambda manifest, _: manifest.update(revision="9999", release="9.9")),
            "newer release of Shoreward (9.9)",
        ),
        (edited(lambda manifest, _: manifest.update(format_version=2)), "newer release"),
        (edited(lambda manifest, _: manifest["tables"].pop("repairs")), "damaged"),
        (edited(lambda manifest, _: manifest["tables"]["assets"]["columns"].append('x") --')), "damaged"),
        (edited(lambda _, members: members.update({"tables/photos.copy": b""})), "damaged"),
        (edited(lambda _, members: members.pop("tables/photos.copy")), "damaged"),
        (edited(orphaned), "damaged"),
    ],
)
def test_a_bad_file_is_refused_and_changes_nothing(backup, database, shoreward, tmp_path, spoil, said):
    spoil(backup, tmp_path / "bad")
    add_wall("new")
    before = contents(database)
    assert said in shoreward("restore", tmp_path / "bad", "--overwrite", exit_code=1).output
    assert contents(database) == before


def test_a_failed_backup_leaves_the_older_file(backup, shoreward, monkeypatch, tmp_path):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    before = backup.read_bytes()
    monkeypatch.setattr(writing, "next_ids", disk_full)
    assert "No space left" in shoreward("backup", backup, exit_code=1).output
    assert backup.read_bytes() == before and list(tmp_path.iterdir()) == [backup]
    assert "cannot be written" in shoreward("backup", tmp_path / "no folder" / "backup", exit_code=1).output


@pytest.mark.parametrize("busy_with", ["a read", "a job"])
def test_a_busy_database_is_left_as_it_is(backup, database, session, shoreward, monkeypatch, busy_with):
    monkeypatch.setattr(restoring, "BUSY_TIMEOUT_S", 0)
    job = submit(session, "study", {})
    job.status = "running"
    session.commit()
    session.execute(text("TABLE assets")) if busy_with == "a read" else lock(session, lock_name(job.id))
    assert "is busy" in shoreward("restore", backup, "--overwrite", exit_code=1).output
    session.rollback()
    shoreward("restore", backup, "--overwrite")


def test_a_later_release_restores_it_through_its_migrations(backup, database, tmp_path):
    later = tmp_path / "later release"
    shutil.copytree(ROOT / "migrations", later / "migrations")
    (later / "migrations/versions/9999_later.py").write_text(LATER_MIGRATION.format(head=known_revisions()[-1]))
    before = contents(database, ["assets"])
    add_wall("new")
    query(database, "CREATE TABLE own AS SELECT 1 AS n; CREATE FUNCTION own() RETURNS int RETURN 2")
    command = [sys.executable, "-m", "service", "restore", backup, "--overwrite"]
    subprocess.run(command, cwd=later, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    assert query(database, "TABLE alembic_version") == ["9999"]
    assert query(database, "SELECT shouted FROM assets") == ["OLD"]
    assert contents(database, ["assets"]) == before
    assert query(database, "SELECT n + own() FROM own") == [3]
