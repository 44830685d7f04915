"""An owner's register in one pass: its words, its grades, its other columns and the options that go with it."""

import csv
import io
import re
from datetime import date

import pytest
from sqlalchemy import func, select

from service.assets.register import change_asset
from service.assets.tables import AREAS, TYPES, Asset
from service.errors import ConflictError
from service.exports.operations import export
from service.imports.report import ImportRefused
from service.imports.undoing import undo_import
from service.imports.wording import for_a_page
from service.inspections.tables import Inspection
from service.settings.store import load_settings
from service.translation.catalogues import translations
from tests.release.extraction import source_texts
from tests.service.imports.helpers import column, records, refusal, said, shapefile_parts, store, xlsx, zipped

SHEET = """Made-up register

Ref,Structure Type,Material,Ward,Built,Crest RL,Condition (1-5),Last Inspected,Asset Owner,Valuation class
A,Breakwater,Rock,North,c. 1960,n/a,3,25/03/2024,Port,=B2
B,Breakwater,Unknown,north,0,5.5,,Never,Port,
C,Tidal pool,Concrete,n/a,1950s,,2,,Parks,7

Total,,,,,,,,,
"""


def assets(session, *names):
    return [tuple(row) for row in session.execute(select(*(getattr(Asset, n) for n in names)).order_by(Asset.asset_id))]


def graded(session):
    return [tuple(row) for row in session.execute(select(Inspection.asset_id, Inspection.grade).order_by("asset_id"))]


def refused(session, table, **options):
    with pytest.raises(ImportRefused) as refusal:
        store(session, "assets", table, **options)
    return str(refusal.value)


def test_one_import_gives_assets_types_areas_and_inspections_and_one_undo_takes_them_back(session):
    report = store(session, "assets", SHEET)
    assert (report.added, report.inspections, report.skipped_by_reason) == (3, 1, {"not_data": 1})
    assert assets(session, "asset_type", "kind", "area", "built_year", "crest_level_m", "grade_scale") == [
        ("Breakwater (Rock)", "armour", "North", 1960, None, "1-5"),
        ("Breakwater", "caisson", "North", None, 5.5, "1-5"),
        ("Tidal pool (Concrete)", "other", None, 1955, None, "1-5"),
    ]
    assert session.execute(select(Inspection.inspected_on, Inspection.grade)).one() == (date(2024, 3, 25), "3")
    assert assets(session, "attributes") == [
        ({"Valuation class": "=B2"},),
        ({"Material": "Unknown"},),
        ({"Valuation class": "7", "Condition (1-5)": "2"},),
    ]
    for phrase in ("“n/a” was taken", "“Never” was taken", "“0” was taken", "c. 1960 → 1960", "Grades with no date"):
        assert phrase in said(report)
    again = store(session, "assets", SHEET)
    assert (again.unchanged, again.inspections) == (3, 0)
    store(session, "types", "asset_type,replacement_cost_per_m,kind\nBreakwater,9,armour\n")
    undo_import(session, report.import_id)
    assert [session.scalar(select(func.count()).select_from(table)) for table in (Asset, Inspection, AREAS)] == [
        0,
        0,
        0,
    ]
    assert session.scalars(select(TYPES.c.asset_type)).all() == ["Breakwater"]  # it has been given a price


def test_a_fault_in_an_inspection_stores_no_asset_or_type(session):
    assert "column Last Inspected" in refused(session, SHEET.replace("2024", "2999"))
    assert "'7' is not a grade" in refused(session, SHEET.replace(",3,", ",7,"))
    assert session.scalar(select(func.count()).select_from(TYPES)) == 0


def test_types_that_are_in_use_keep_their_import_from_being_undone(session):
    types = store(session, "types", "asset_type,kind\nMur,seawall\n")
    store(session, "assets", "asset_id,asset_type\nA,mur\n")
    placed = store(session, "types", "asset_type,kind\nMur,caisson\n")
    assert assets(session, "asset_type", "kind") == [("Mur", "caisson")]
    undo_import(session, placed.import_id)
    assert assets(session, "kind") == [("seawall",)]
    with pytest.raises(ConflictError, match="Mur: it has assets"):
        undo_import(session, types.import_id)
    assert "looks like a file of assets" in refusal("types", "asset_id,asset_type,name\nA,Mur,North\n")


@pytest.mark.parametrize(
    ("heading", "cells", "best_to_worst", "grades"),
    [
        ("Condition (1-5)", "1 5", "12345", "1 5"),
        ("Condition (5-1)", "1 5", "54321", "1 5"),
        ("Condition (1-5; 5 = best)", "1 5", "54321", "1 5"),
        ("Condition (1=poor 4=good)", "1 4", "4321", "1 4"),
        ("Condition (1 is very good; 5 is very poor)", "2 0", "12345", "2"),
        ("Condition (Poor to Good; 1-5)", "1 5", "54321", "1 5"),
        ("Condition (1-5; 1=unserviceable)", "1 5", "54321", "1 5"),
        ("Condition 1 (Poor) - 5 (Good)", "1 5", "54321", "1 5"),
        ("Condition", "3-Fair 1-Excellent 0-Unchecked", "12345", "3 1"),
        ("Condition", "Poor(2) Good(4)", "54321", "2 4"),
        ("判定", "Ⅰ Ⅳ", "IIIIIIIV", "I IV"),
        ("Condition (A-E)", "B e", "ABCDE", "B E"),
        ("Condition", "2-Good 4-Poor", "12345", "2 4"),
        ("Condition", "2-Poor 4-Good", "54321", "2 4"),
        ("Condition", "Good Poor", "12345", "2 4"),
        ("健全度", "A C", "DCBA", "A C"),
        ("grade", "a c", "dcba", "a c"),
    ],
)
def test_the_heading_or_the_words_settle_the_scale(session, heading, cells, best_to_worst, grades):
    rows = "".join(f"{n},Groyne,{cell},2020-01-13\n" for n, cell in enumerate(cells.split()))
    store(session, "assets", f"id,type,{heading},inspected_on\n{rows}")
    settings = load_settings(session)
    assert {"".join(settings.scales[name or "dcba"].grades) for (name,) in assets(session, "grade_scale")} == {
        best_to_worst
    }
    assert [grade for _, grade in graded(session)] == grades.split()


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Condition", "2"),
        ("Condition", "B"),
        ("Rating (1-10)", "8"),
        ("Condition (1-5; 5 high)", "2"),
        ("健全度(1-5、5が良好)", "2"),
        ("Condition (1-5) higher is better", "2"),
    ],
)
def test_otherwise_it_asks_which_end_is_best(session, heading, cell):
    assert "which end is best" in refused(session, f"id,type,{heading},Inspected\nA,Groyne,{cell},2021\n")


def test_the_answer_or_leaving_the_grades_out_settles_it(session):
    table = "id,type,Condition,Inspected\nA,Groyne,2,2021\n"
    assert store(session, "assets", table, columns={"Condition": ""}).inspections == 0
    assert "its 1 January" in said(store(session, "assets", table, set=["grade_scale=5-1"]))
    assert (graded(session), assets(session, "grade_scale")) == ([("A", "2")], [("5-1",)])
    assert store(session, "assets", table.replace("2021", "2022")).inspections == 1
    undated = "id,Condition\nA,1\n"
    assert "no column dates them" in said(store(session, "assets", undated))
    assert store(session, "assets", undated, set=["inspected_on=2023-05-01"]).inspections == 1


def test_a_heading_that_contradicts_an_assets_scale_is_told(session):
    table = "id,Type,Condition (1-5),Last inspected\nA,Wall,4,2024-01-13\n"
    store(session, "assets", table)
    assert "keep theirs (1)" in said(store(session, "assets", table.replace("1-5", "5-1")))
    assert assets(session, "grade_scale") == [("1-5",)]


@pytest.mark.parametrize(
    ("heading", "per_metre"),
    [
        ("Replacement Cost ($/m)", 50),
        ("Cost per m (£k/m)", 5e4),
        ("Replacement cost (per ft)", 50 / 0.3048),
        ("更新単価(万円/m)", 5e5),
    ],
)
def test_a_price_by_length_is_never_taken_for_the_whole(heading, per_metre):
    assert column("replacement_cost_per_m", "assets", f"id,Type,{heading}\nA,Wall,50\n") == [pytest.approx(per_metre)]
    assert "cannot be given by length" in refusal("assets", "id,Type,Repair cost ($/m)\nA,Wall,50\n")


def test_a_bare_m_in_a_price_per_metre_is_not_taken_for_a_million():
    assert column("replacement_cost_per_m", "assets", "id,Type,Cost per m\nA,Wall,$900/m\nB,Wall,2k\n") == [900, 2000]
    assert "not a number" in refusal("assets", "id,Type,Cost per m\nA,Wall,900 m\n")
    assert "is not a unit" in refusal("assets", "id,Type,Cost per metre (m)\nA,Wall,900\n")
    mapped = {"Our rate per m": "replacement_cost_per_m"}
    assert column("replacement_cost_per_m", "assets", "id,Type,Our rate per m\nA,Wall,900\n", columns=mapped) == [900]


def test_sections_subtotals_codes_currencies_and_datums_are_told(session):
    header = "id,Type,Crest level (mCD),Design tide (mOD),Replacement cost (£)\n"
    report = store(session, "assets", header + "North Ward,,,,\nA,Wall,-9999,1,20\nB,-,3,1,\nSub-total North,,,,20\n")
    assert assets(session, "asset_type", "crest_level_m") == [("Wall", None), ("Unknown", 3)]
    for phrase in ("left out: North Ward", "“-9999” was taken", "is in GBP", "several datums (mCD, mOD)"):
        assert phrase in said(report)
    assert store(session, "assets", '[{"id": "C", "man_made": "groyne"}, {"id": "D", "barrier": "wall"}]').added == 2


def test_a_column_of_kinds_with_other_words_holds_types(session):
    store(session, "assets", "asset_id,kind\nA,seawall\nB,Revetment\nC,Timber groyne\nD,Folly\n")
    store(session, "assets", "asset_id,kind\nE,Revetment\n")
    assert assets(session, "asset_type", "kind") == [
        (None, "seawall"),
        ("Revetment", "seawall"),
        ("Timber groyne", "other"),
        ("Folly", "other"),
        (None, "seawall"),
    ]


def test_a_file_does_not_take_storm_modes_from_an_asset_that_had_no_type(session):
    store(session, "assets", "asset_id,kind\nA,beach\nB,caisson\n")
    store(session, "assets", "asset_id,type\nA,Dune\nB,Rock breakwater\nC,\n")
    assert assets(session, "asset_type", "kind") == [
        ("Dune", "beach"),
        ("Rock breakwater", "armour"),
        ("Unknown", "other"),
    ]


def test_the_cells_decide_between_headings():
    assert column("asset_type", "assets", "id,Asset Type,Sub Type\nA,Coastal,Groyne\n") == ["Groyne"]
    assert column("asset_type", "assets", "id,STR,label\nA,Groin,North wall\nB,Groin,South wall\n") == [
        "Groin",
        "Groin",
    ]
    (row,) = records("assets", "id,Type,Station,Unit,Area (m2),Length\nA,Wall,12+50,ft,12,100\n")
    assert (row["length_m"], row["attributes"]) == (30.48, {"Station": "12+50", "Unit": "ft", "Area (m2)": "12"})
    (row,) = records(
        "assets", "id,Type,Area,Ward,Unit,Construction,Crest,Height units\nA,Wall,625,7,Parks,1985,10,ft\n"
    )
    assert (row["asset_type"], row["area"], row["crest_level_m"], "unit" in row) == ("Wall", "7", 3.048, False)
    lines = [
        (("A", "Groin/ Jetty", "Stone", ""), [[0, 0], [1, 1]]),
        (("B", "Bulkhead", "Wood", "Revetment"), [[0, 0], [1, 1]]),
    ]
    parts = shapefile_parts(["STR_ID", "PrimaryTyp", "PrimaryMat", "SecondaryT"], lines, 4326)
    assert column("asset_type", "assets", zipped(parts)) == ["Groin/ Jetty (Stone)", "Bulkhead (Wood)"]


@pytest.mark.parametrize(
    ("cell", "year"),
    [
        ("circa 1960", 1960),
        ("~1960", 1960),
        ("1960?", 1960),
        ("pre-1950", 1950),
        ("1970s", 1975),
        ("1958-62", 1962),
        ("1960年頃", 1960),
        ("1960-07", 1960),
        ("9999", None),
        ("TBC", None),
    ],
)
def test_rough_years(cell, year):
    assert column("built_year", "assets", f"id,kind,built_year\nA,beach,{cell}\n") == [year]


def test_set_value_and_only(session):
    table = "id,Type,Use,Length,Custodian\nA,GR,sea,1,us\nB,SW,tidal,2,us\nC,SW,river,3,us\nD,SW,sea,4,them\n"
    options = {"only": ["use=Sea", "Use=tidal", "Custodian=us"], "set": ["length_m=10 ft", "area=a=b"]}
    report = store(session, "assets", table, value=["Type:GR=Groyne", "kind:SW=seawall"], **options)
    assert report.skipped_by_reason == {"not_chosen": 2}
    assert assets(session, "asset_type", "kind", "length_m", "area") == [
        ("Groyne", "other", 3.048, "a=b"),
        ("SW", "seawall", 3.048, "a=b"),
    ]
    assert "no heading “Usage”" in refusal("assets", table, only=["Usage=sea"])
    assert "“colour” is not a column" in refusal("assets", table, set=["colour=red"])
    assert "recognised as grade" in refusal("assets", table, value=["grade:G=1"])
    waves = "time,hs_m,flag\n2020-01-01,1,ok\n2020-01-02,9,bad\n2020-01-03,calm,ok\n"
    assert column("hs_m", "waves", waves, only=["flag=ok"], value=["hs_m:calm=0.1"]) == [1, 0.1]


def test_made_ids_stay_when_rows_are_added_sorted_or_edited():
    header, north, south = "Type,Lat,Lon,Length\n", "Wall,50.1,-1,10\n", "Wall,50.2,-1,20\n"
    assert "--make-ids" in refusal("assets", header + north)
    first = column("asset_id", "assets", header + north + south + south, make_ids="J")
    later = column("asset_id", "assets", header + "Dune,50.1,-1,5\n" + south.replace("20", "25") + north, make_ids="J")
    assert len(set(first)) == 3 and all(re.match(r"J-\w{8}", each) for each in first)
    assert later[1:] == [first[1], first[0]] and later[0] not in first
    assert column("asset_id", "assets", "id,Type\nA,Wall\n,Wall\n", make_ids="J")[0] == "A"
    sheets = xlsx(Notes=[["Read", "me"], ["first", "please"]], Walls=[["Type", "Lat", "Lon"], ["Wall", 50.1, -1]])
    assert column("asset_id", "assets", sheets, make_ids="J") == first[:1]


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "json", "geojson"])
def test_other_columns_are_exported_and_come_back_unchanged(session, file_format):
    store(session, "assets", SHEET)
    change_asset(session, "B", {"attributes": {"name": "007", "version": "x", "=cmd": "-1", "attributes.a": "東"}})
    before = assets(session, "asset_type", "attributes")
    report = store(session, "assets", b"".join(export(session, "assets", file_format)))
    assert (report.unchanged, assets(session, "asset_type", "attributes")) == (3, before)


def test_other_columns_are_updated_searched_and_edited(session, signed_in):
    store(session, "assets", "id,Type,Parish,Sheet\nA,Wall,St Brelade,4\nA,Wall,St Brelade,5\nB,Wall,Grouville,6\n")
    store(session, "assets", "id,Parish\nB,\n")
    assert assets(session, "attributes") == [({"Parish": "St Brelade", "Sheet": "4; 5"},), ({"Sheet": "6"},)]
    session.commit()
    manager = signed_in("manager")
    assert [manager.get(f"/api/v1/assets?q={word}").json["total"] for word in ("brelade", "parish", "wall")] == [
        1,
        0,
        2,
    ]
    exported = csv.DictReader(
        io.StringIO(manager.get("/assets/-/export?q=brelade&columns=results").text.lstrip("\ufeff"))
    )
    assert [row["Parish"] for row in exported] == ["St Brelade"]
    baseline = re.search(r'name="baseline" value="([^"]+)"', manager.get("/assets/A/edit").text)[1].replace(
        "&amp;", "&"
    )
    manager.post("/assets/A/edit", data={"baseline": baseline, "attributes.Sheet": "", "attributes.Parish": "St Ouen"})
    assert manager.get("/api/v1/assets/A").json["attributes"] == {"Parish": "St Ouen"}


def test_quotes_and_backslashes_are_found_in_names_and_other_columns(session, signed_in):
    rows = ['A,Outfall,"12"" pipe"', "B,Steps,12", 'C,"The 12"" wall",', "D,Slip,plans\\east"]
    store(session, "assets", "id,name,Drawing,kind\n" + "".join(f"{row},seawall\n" for row in rows))
    session.commit()
    manager = signed_in("manager")
    for words, expected in {'12"': "AC", '"': "AC", "12": "ABC", "s\\e": "D"}.items():
        found = manager.get("/api/v1/assets", query_string={"q": words}).json["items"]
        assert "".join(sorted(asset["asset_id"] for asset in found)) == expected


def test_aims_leaves_out_rivers_unless_asked_and_gives_its_inspections(session):
    table = (
        "asset_id,asset_name,asset_sub_type,protection_type,current_condition,last_inspection_date,"
        "effective_cl,actual_dcl\n"
        "1,Not Available,Quay,Tidal,3,03/04/2025,4.9,\n2,Weir wall,Wall,Fluvial,2,03/04/2025,140,\n"
        "3,,Groyne,Coastal, ,,,\n"
    )
    report = store(session, "assets", table)
    assert (report.skipped_by_reason, graded(session)) == ({"river": 1}, [("1", "3")])
    assert assets(session, "name", "kind", "crest_level_m") == [(None, "seawall", 4.9), (None, "other", None)]
    assert store(session, "assets", table, only=["protection_type=Fluvial"]).added == 1


@pytest.mark.parametrize("language", ["en", "ja"])
def test_no_sentence_of_an_import_names_an_option_on_a_page(language):
    sources = source_texts()
    flagged = [text for text, files in sources.items() if re.search("--[a-z]", text) and "imports" in str(files[0])]
    assert len(flagged) > 30
    for template in flagged:
        worded = for_a_page(template, translations(language).gettext)
        assert "--" not in worded and "HEADING" not in worded, worded
        assert set(re.findall(r"\{(\w+)", worded)) <= set(re.findall(r"\{(\w+)", template)), template


def test_the_page_asks_in_its_own_words_and_the_api_in_the_commands(signed_in):
    manager, table = signed_in("manager"), "Type,Condition,Inspected,Use\nGR,2,2021,--sea\nGR,2,2021,river\n"
    assert "--make-ids" in manager.post("/api/v1/imports/assets", data=table).json["detail"]
    upload = {"kind": "assets", "files": (io.BytesIO(table.encode()), "register.csv")}
    address = manager.post("/imports?next=/set-up", data=upload).location
    assert "fill in “Make IDs, starting with”" in manager.get(address).text
    choices = {"make_ids": "G", "only_heading": ["Use", ""], "only_text": ["--sea", ""]}
    choices |= {"value_column": "asset_type", "value_theirs": "GR", "value_ours": "Groyne"}
    page = manager.post(address, data=choices, follow_redirects=True).text
    assert "Choose that under “Grade scale”" in page and 'value="--sea"' in page
    manager.post(address, data=choices | {"grade_scale": "1-5"})
    done = manager.post(address, data=choices | {"grade_scale": "1-5", "action": "import"}, follow_redirects=True)
    assert (done.request.path, manager.get("/api/v1/inspections").json["total"]) == ("/set-up", 1)
    assert manager.get("/api/v1/assets").json["items"][0]["asset_type"] == "Groyne"
    query = "make-ids=H&set=grade_scale=5-1&value=asset_type:GR=Dune&only=Use=river&dry_run=true"
    assert manager.post(f"/api/v1/imports/assets?{query}", data=table).json["sample"][0]["asset_type"] == "Dune"
    assert "Write COLUMN=VALUE" in manager.post("/api/v1/imports/assets?set=kind", data=table).json["detail"]
