"""All or nothing, updates, repeats, spikes and undo."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from typing import get_args

import pytest
from sqlalchemy import select, text, update

from service.assets.pending import is_pending
from service.assets.tables import Asset
from service.changes.tables import Change
from service.database.connection import transaction
from service.errors import ConflictError
from service.exports.operations import export
from service.imports.history import find_import
from service.imports.kinds import KINDS
from service.imports.report import ImportRefused
from service.imports.undoing import undo_import
from service.inspections.tables import Inspection
from service.settings.store import change_settings
from service.waves.series import Decision, review_record
from service.waves.tables import Station, WaveRecord
from tests.service.imports.helpers import NDBC, hourly, said, store

ASSETS = (
    "asset_id,kind,name,length_m,wave_station,grade_scale\nW,seawall,Wall,100,buoy,\nB,beach,Bay,,,\nE,seawall,,,,1-5\n"
)
FILES = {
    "assets": ("asset_id,kind,length_m\nN,armour,5\n", "asset_id,kind,length_m\nN,armour,6\nM,caisson,1\n"),
    "inspections": ("asset_id,date,grade\nW,2020-01-01,d\n", "asset_id,date,grade\nW,2020-01-01,c\nW,2021-01-01,c\n"),
    "repairs": ("asset_id,date,cost\nW,2020-01-01,5\n", "asset_id,date,cost\nW,2020-01-01,\nB,2021-01-01,7\n"),
    "waves": ("station,time,hs_m\ns,2020-01-01,1.1\n", "station,time,hs_m,tp_s\ns,2020-01-01,1.2,8\nt,2020-01-02,1,\n"),
    "levels": ("station,time,level_m\ns,2020-01-01,1\n", "station,time,level_m\ns,2020-01-01,-1\ns,2020-01-02,1\n"),
    "transects": ("asset_id,transect,slope\nB,1,0.1\n", "asset_id,transect,slope\nB,1,0.2\nB,2,0.1\n"),
    "shorelines": ("asset_id,date,T1\nB,2020-01-01,5\n", "asset_id,date,T1,T2\nB,2020-01-01,6,7\n"),
}


@pytest.fixture
def coast(session):
    store(session, "assets", ASSETS)
    return session


def everything(session):
    return [b"".join(export(session, kind)) for kind in KINDS] + session.scalars(select(Station.station_id)).all()


def counts(report):
    return report.added, report.changed, report.unchanged


def errors(session, kind, *contents, **options):
    with pytest.raises(ImportRefused) as refusal:
        store(session, kind, *contents, **options)
    return [(problem.row, problem.column, str(problem.cause)) for problem in refusal.value.report.errors]


def held(session):
    return session.scalars(select(WaveRecord.hs_m).where(WaveRecord.held)).all()


@pytest.mark.parametrize("kind", FILES)
def test_preview_add_repeat_update_and_undo(coast, kind):
    first, second = FILES[kind]
    empty = everything(coast)
    assert counts(store(coast, kind, first, dry_run=True)) == (1, 0, 0)
    assert everything(coast) == empty
    added = store(coast, kind, first)
    after_first, entries = everything(coast), len(coast.scalars(select(Change.id)).all())
    assert counts(store(coast, kind, first)) == (0, 0, 1)
    assert counts(store(coast, kind, second, dry_run=True)) == (1, 1, 0)
    assert (everything(coast), len(coast.scalars(select(Change.id)).all())) == (after_first, entries)
    updated = store(coast, kind, second)
    assert counts(updated) == (1, 1, 0)
    logged = coast.scalars(select(Change).where(Change.import_id == updated.import_id, Change.action == "update")).one()
    assert logged.before == {change.field: change.old for change in updated.changes}
    with pytest.raises(ConflictError, match="changed since"):
        undo_import(coast, added.import_id)
    undo_import(coast, updated.import_id)
    assert everything(coast) == after_first
    assert "repeated records" in str(undo_import(coast, added.import_id)[0])
    assert everything(coast) == empty
    with pytest.raises(ConflictError, match="already been undone"):
        undo_import(coast, added.import_id)


def test_the_log_has_who_and_the_hash(coast):
    logged = find_import(coast, 1)
    assert logged.imported_by == "tester"
    assert logged.files == [
        {"name": "assets1.csv", "size_bytes": len(ASSETS), "sha256": hashlib.sha256(ASSETS.encode()).hexdigest()}
    ]


def test_one_bad_row_in_any_file_stores_nothing(coast):
    before = everything(coast)
    rows = "asset_id,date,grade\nX,2020-01-01,d\nW,2019-01-01,3\nE,2020-01-01,a\nW,2999-01-01,d\nW,2020-02-30,d\n"
    found = errors(coast, "inspections", FILES["inspections"][1], rows)
    assert [(row, column) for row, column, _ in found] == [
        (2, "asset_id"),
        (3, "grade"),
        (4, "grade"),
        (5, "date"),
        (6, "date"),
    ]
    assert errors(coast, "waves", hourly([1] * 9000), hourly(["x"], "2030-01-01"), station="s")[0][:2] == (2, "hs_m")
    assert everything(coast) == before


def test_absent_columns_are_left_alone_and_blanks_clear(coast):
    store(
        coast, "assets", "asset_id,name\nW,\n", '[{"asset_id": "B", "length_m": 7}, {"asset_id": "E", "name": "East"}]'
    )
    rows = coast.execute(select(Asset.asset_id, Asset.name, Asset.length_m).order_by(Asset.asset_id)).all()
    assert rows == [("B", "Bay", 7), ("E", "East", None), ("W", None, 100)]
    store(coast, "waves", "time,hs_m,tp_s,tz_s\n2020-01-01,1,8,6", station="s")
    store(coast, "waves", "time,hs_m,tz_s\n2020-01-01,1,", station="s")
    assert coast.execute(select(WaveRecord.tp_s, WaveRecord.tz_s)).one() == (8, None)


def test_assets_are_checked_as_a_whole(coast):
    store(coast, "inspections", FILES["inspections"][0])
    rows = "asset_id,crest_level_m,bed_level_m,grade_scale\nNEW,,,\nE,1,2,1-5\nW,,,1-5\nB,,,stars\n"
    found = [(row, column) for row, column, _ in errors(coast, "assets", rows)]
    assert [row for row, _ in found] == [2, 3, 4, 5]
    assert {(2, "kind"), (4, "grade_scale"), (5, "grade_scale")} < set(found)


def test_shorelines_need_a_beach(coast):
    assert "not a beach" in errors(coast, "shorelines", "date,T1,T2\n2020-01-01,1,2", asset="W")[0][2]
    assert len(errors(coast, "shorelines", "date,T1,T2\n2020-01-01,1,2", asset="X")) == 1


def test_spellings_of_ids_and_grades(coast):
    report = store(coast, "inspections", "asset_id,date,grade,element\nｗ,2020-01-01,B,Toe\nE,2020-01-01,3.0,toe\n")
    assert coast.execute(select(Inspection.asset_id, Inspection.grade, Inspection.element)).all() == [
        ("W", "b", "Toe"),
        ("E", "3", "Toe"),
    ]
    assert "d is best and a is worst" in said(report)
    change_settings(coast, {"station_distance_km": 0})
    coast.execute(text("DELETE FROM pending_assessments"))
    store(coast, "waves", hourly([1]), station="Buoy")
    assert (is_pending(coast, "W"), is_pending(coast, "E")) == (True, False)


def test_records_of_an_archived_asset_are_pointed_out(coast):
    coast.execute(update(Asset).values(archived=True))
    assert "archived, and stay so: W" in said(store(coast, "inspections", FILES["inspections"][0]))


def test_a_scale_that_the_settings_lack_is_a_refusal(coast):
    coast.execute(update(Asset).values(grade_scale="gone"))
    assert "the settings lack" in errors(coast, "inspections", FILES["inspections"][0])[0][2]


@pytest.mark.parametrize("decision", get_args(Decision))
def test_a_decision_on_a_spike_outlasts_the_same_file_an_earlier_export_and_a_new_period(session, decision):
    spike = hourly([1.2, 1.3, 14, 1.2])
    store(session, "waves", spike, station="s")
    before_review = b"".join(export(session, "waves"))
    record = review_record(session, "s", datetime(2020, 1, 1, 2, tzinfo=UTC), decision)
    for content in (spike, before_review, "time,hs_m,tp_s\n2020-01-01T02:00Z,14,9\n"):
        assert store(session, "waves", content, station="s").held == 0
        session.refresh(record)
        assert record.held == record.rejected == (decision == "reject")


def test_an_archived_inspection_does_not_come_back(coast):
    store(coast, "inspections", FILES["inspections"][0])
    coast.execute(update(Inspection).values(archived=True))
    assert store(coast, "inspections", FILES["inspections"][0]).skipped_by_reason == {"archived": 1}


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [("waves", "station,time,hs_m", "s,2020-01-01"), ("repairs", "asset_id,date,cost", "W,2020-01-01")],
)
def test_repeats_within_one_import(coast, kind, header, row):
    one, other = f"{header}\n{row},1\n", f"{header}\n{row},2\n"
    assert store(coast, kind, one, one, dry_run=True).skipped_by_reason == {"duplicate": 1}
    ((line, column, cause),) = errors(coast, kind, one, other)
    assert (line, column, f"Row 2 of {kind}1.csv" in cause) == (2, header.split(",")[-1], True)
    for keep, value in (("first", 1), ("last", 2)):
        report = store(coast, kind, one, other, duplicates=keep, dry_run=True)
        assert (report.sample[0][column], report.skipped_by_reason) == (value, {"superseded": 1})


def test_an_agency_file_that_contradicts_itself_keeps_the_later_row(session):
    report = store(session, "waves", NDBC + NDBC.splitlines()[2].replace("2.50", "2.55"), station="s")
    assert session.scalars(select(WaveRecord.hs_m).order_by(WaveRecord.time)).all() == [2.55, 2.6]
    assert "appear twice" in said(report)


@pytest.mark.parametrize("kind", ["assets", "waves"])
def test_the_same_file_twice_at_once(database, kind):
    content = (
        hourly([1] * 3000) if kind == "waves" else "asset_id,kind\n" + "".join(f"{n},beach\n" for n in range(3000))
    )

    def run(_):
        with transaction("tester") as session:
            return counts(store(session, kind, content, station="s"))

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(run, range(2))) == [(0, 0, 3000), (3000, 0, 0)]


@pytest.mark.parametrize(
    ("heights", "step_hours", "expected"),
    [
        ([1.2, 1.3, 14, 1.2, 1.1], 1, [14]),
        ([1.2, 1.3, 1.2, 25], 1, [25]),
        ([1, 2, 4, 7, 9, 6, 3, 1], 1, []),
        ([1.2, 1.5, 6, 2, 1.2], 24, []),
        ([1.2, 1.5, 30, 2, 1.2], 24, [30]),
        ([1, 1, 4, 1, 2, 4, 6, 6, 4, 2], 1, []),
    ],
)
def test_only_isolated_spikes_are_held(session, heights, step_hours, expected):
    report = store(session, "waves", hourly(heights, step_hours=step_hours), station="s")
    assert (held(session), report.held, report.added) == (expected, len(expected), len(heights))


def test_a_review_survives_a_repeat_but_not_a_new_height(session):
    spike = hourly([1.2, 1.3, 14, 1.2])
    store(session, "waves", spike, station="s")
    session.execute(update(WaveRecord).values(held=False))
    store(session, "waves", hourly([1.2, 1.3, 14, 1.2, 1.1]), station="s")
    assert held(session) == []
    changed = store(session, "waves", spike.replace("14", "15"), station="s")
    assert held(session) == [15]
    undo_import(session, changed.import_id)
    assert session.scalars(select(WaveRecord.hs_m).where(WaveRecord.hs_m > 2, ~WaveRecord.held)).all() == [14]


def test_undo_keeps_later_work(coast):
    renamed = store(coast, "assets", "asset_id,name\nW,Renamed\n")
    coast.execute(update(Asset).where(Asset.asset_id == "W").values(length_m=120))
    undo_import(coast, renamed.import_id)
    assert coast.execute(select(Asset.name, Asset.length_m).where(Asset.asset_id == "W")).one() == ("Wall", 120)
    with pytest.raises(ConflictError, match="depends on W: it has been changed since"):
        undo_import(coast, 1)
    added = store(coast, "assets", FILES["assets"][0])
    coast.add(Inspection(asset_id="N", inspected_on=date(2020, 1, 1), grade="d"))
    with pytest.raises(ConflictError, match="depends on N: it has inspections"):
        undo_import(coast, added.import_id)


def test_undo_does_not_strand_grades(coast):
    rescaled = store(coast, "assets", "asset_id,grade_scale\nW,1-5\n")
    store(coast, "inspections", "asset_id,date,grade\nW,2020-01-01,3\n")
    with pytest.raises(ConflictError, match="no longer fit"):
        undo_import(coast, rescaled.import_id)
    assert coast.scalar(select(Asset.grade_scale).where(Asset.asset_id == "W")) == "1-5"
