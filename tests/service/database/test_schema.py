import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import CheckConstraint, create_engine, make_url, select, text
from sqlalchemy.exc import IntegrityError

from engine.assets import Section, Shore
from migrations import is_ours
from service.assets.tables import Asset
from service.changes.tables import Change
from service.database.base import whole_schema
from service.database.connection import close_databases
from service.database.migrating import known_revisions, migrate, stored_revision, upgrade
from service.fields import FIELDS


def test_models_and_migrations_agree(session):
    options = {"include_name": is_ours, "compare_server_default": True}
    assert compare_metadata(MigrationContext.configure(session.connection(), opts=options), whole_schema()) == []


def test_check_constraints_agree(session):
    """Alembic does not compare them, so PostgreSQL builds the models' tables too and prints both."""
    session.execute(text("CREATE SCHEMA models"))
    whole_schema().create_all(session.connection().execution_options(schema_translate_map={None: "models"}))
    query = text(
        "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE contype = 'c' AND connamespace = to_regnamespace(:schema) AND conrelid::regclass::text !~ 'procrast'"
    )
    migrated, modelled = (dict(session.execute(query, {"schema": name}).all()) for name in ("public", "models"))
    declared = [c for table in whole_schema().tables.values() for c in table.constraints]
    assert migrated == modelled
    assert len(migrated) == sum(isinstance(constraint, CheckConstraint) for constraint in declared)


def test_the_register_holds_all_that_the_engine_reads():
    assert {field.name for field in (*fields(Section), *fields(Shore))} <= FIELDS.keys()


@pytest.mark.parametrize(
    ("values", "constraint"),
    [
        ({"kind": "pier"}, "assets_kind_known"),
        ({"unit_mass_t": -1}, "assets_unit_mass_t_in_range"),
        ({"crest_level_m": float("nan")}, "assets_crest_level_m_in_range"),
        ({"asset_id": ""}, "assets_asset_id_usable"),
    ],
)
def test_invariants_are_named_constraints(session, values, constraint):
    session.add(Asset(**{"asset_id": "A", "kind": "armour"} | values))
    with pytest.raises(IntegrityError, match=constraint):
        session.flush()


def test_changes_are_logged_with_who_and_what(session):
    asset = Asset(asset_id="A", kind="seawall", crest_level_m=5)
    session.add(asset)
    session.commit()
    asset.crest_level_m = 6
    session.commit()
    added, changed = session.scalars(select(Change).order_by(Change.id))
    assert (added.action, added.asset_id, added.after["kind"]) == ("insert", "A", "seawall")
    assert (changed.actor, changed.before, changed.after) == ("tester", {"crest_level_m": 5}, {"crest_level_m": 6})
    assert asset.version == 2


def test_servers_that_start_together_migrate_once(databases):
    name = databases.create("template0")
    engine = create_engine(make_url(databases.url(name)).set(drivername="postgresql+psycopg"))
    with ThreadPoolExecutor(1) as pool, engine.begin() as first:
        upgrade(first)
        second = pool.submit(lambda: migrate(engine))
        with pytest.raises(TimeoutError):
            second.result(timeout=0.5)
    second.result()
    with engine.connect() as connection:
        assert stored_revision(connection) == known_revisions()[-1]
    engine.dispose()
    databases.drop(name)


def test_a_database_from_a_newer_release_is_refused(session, shoreward):
    session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    session.commit()
    close_databases()
    assert "newer release" in shoreward("settings", "list", exit_code=1).output


@pytest.mark.parametrize(
    ("url", "words"), [("sqlite:///x", "must look like"), ("postgresql:///x?host=/nonexistent", "cannot be reached")]
)
def test_an_unusable_database_is_explained(shoreward, monkeypatch, url, words):
    monkeypatch.setenv("SHOREWARD_DATABASE_URL", url)
    assert words in shoreward("settings", "list", exit_code=1).output


def test_outlines_stored_before_lengths_were_measured_are_given_one(databases):
    engine = create_engine(databases.url(databases.create("template0")).replace("postgresql:", "postgresql+psycopg:"))
    line = json.dumps({"type": "LineString", "coordinates": [[0, 0], [0.001, 0]]})
    with engine.begin() as connection:
        upgrade(connection, "0001")
        add = "INSERT INTO assets (asset_id, kind, length_m, geometry) VALUES (:id, 'seawall', :length, :line ::jsonb)"
        connection.execute(
            text(add), [{"id": "A", "length": None, "line": line}, {"id": "B", "length": 5, "line": line}]
        )
        upgrade(connection)
        lengths = connection.execute(text("SELECT length_m, version FROM assets ORDER BY asset_id")).all()
    engine.dispose()
    assert lengths == [(111.3, 1), (5, 1)]  # a thousandth of a degree of the equator
