"""Made-up tables with what spreadsheets, ledgers and broken downloads do to them."""

import io
from datetime import datetime

import openpyxl
import pytest

from tests.service.imports.helpers import column, hourly, read, records, refusal, said, xlsx


def formatted(rows, formats):
    """A workbook with a number format for each of the named columns."""
    book, buffer = openpyxl.load_workbook(io.BytesIO(xlsx(data=rows))), io.BytesIO()
    for letter, code in formats.items():
        for cell in book.active[letter][1:]:
            cell.number_format = code
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("heading", ["Discount rate (%)", "discount_rate"])
@pytest.mark.parametrize("code", ["0%", "0.0%"])
def test_a_percentage_cell_is_divided_by_a_hundred_once(heading, code):
    book = formatted([["id", heading], ["A", 0.04], ["B", 0.01125]], {"B": code})
    assert column("discount_rate", "assets", book) == pytest.approx([0.04, 0.01125])


def test_a_percent_sign_that_is_only_a_label():
    assert column("discount_rate", "assets", formatted([["id", "割引率(%)"], ["A", 4]], {"B": '0"%"'})) == [0.04]


def test_ids_keep_the_zeros_that_a_spreadsheet_shows():
    assert column("asset_id", "assets", formatted([["id", "kind"], [7, "beach"]], {"A": "000"})) == ["007"]
    assert column("asset_id", "assets", 'id,kind\n="007",beach\n') == ["007"]
    assert "rounded this id" in refusal("assets", "id,kind\n1.23457E+11,beach\n")


def test_days_and_months_that_a_spreadsheet_swapped():
    """The 6th to the 14th of January, opened as month first."""
    cells = [datetime(2017, day, 1) if day <= 12 else f"{day}/01/2017" for day in range(6, 15)]  # noqa: DTZ001
    rows = [["time", "hs"], *([cell, 1] for cell in cells)]
    assert refusal("waves", xlsx(data=rows)).count("swapped days and months") == 1
    assert len(records("waves", xlsx(data=rows), date_order="dmy")) == 9
    assert len(records("waves", xlsx(data=[*rows, [datetime(2017, 1, 20), 1]]))) == 10  # noqa: DTZ001
    assert "swapped" in said(read("waves", xlsx(data=[rows[0], *rows[-3:]]))[1])


@pytest.mark.parametrize(
    "cells", ["2020-01-01 00:00:00,12:00", "43831,0.5", "2020-01-01,1899-12-30 12:00:00", "43831,30/12/1899 12:00"]
)
def test_a_date_and_a_time_as_spreadsheets_and_databases_write_them(cells):
    assert column("time", "waves", f"date,time,hs\n{cells},1\n") == ["2020-01-01T12:00:00"]


def test_24_00_in_a_time_cell_is_the_next_midnight():
    book = formatted([["date", "time", "hs"], ["2020-01-01", 0, 1], ["2020-01-01", 1, 1]], {"B": "h:mm"})
    assert column("time", "waves", book) == ["2020-01-01T00:00:00", "2020-01-02T00:00:00"]


@pytest.mark.parametrize(
    ("kind", "table", "name", "value"),
    [
        ("levels", "潮位表\n単位：cm\n日時,潮位\n2020-01-01,104", "level_m", 1.04),
        ("levels", "Units: ft\ntime,level (m)\n2020-01-01,1", "level_m", 1),
        ("levels", "Units: ft\ntime,level_m\n2020-01-01,1", "level_m", 1),
        ("waves", "Wave heights in feet\ntime,Hs\n2020-01-01,10", "hs_m", 3.048),
        ("waves", "Water depth in feet: 90\ntime,Hs\n2020-01-01,10", "hs_m", 10),
        ("waves", "# Depth units: ft\n# Anemometer height in feet\ntime,Hs\n2020-01-01,10", "hs_m", 10),
        ("waves", "Quay buoy,Units: ft\ntime,Hs\n2020-01-01,10", "hs_m", 3.048),
        ("waves", "time,Hs,unit\n2020-01-01,10,ft", "hs_m", 3.048),
        ("assets", "（単位：m、千円）\n施設番号,延長,更新費\nA,50,12", "replacement_cost", 12_000),
        ("assets", "（単位：m、千円）\n施設番号,延長,更新費\nA,50,12", "length_m", 50),
        ("assets", "単位：千円\n施設番号,更新費(円)\nA,12", "replacement_cost", 12),
        ("assets", "Levels in feet\nid,length,crest\nA,50,10", "length_m", 50),
        ("repairs", "Costs in £000\nid,date,cost\nA,2020-01-01,12", "cost", 12_000),
    ],
)
def test_units_stated_outside_the_headings(kind, table, name, value):
    assert column(name, kind, table) == [value]


def test_several_units_for_one_column_are_refused():
    assert "is not a unit" in refusal("waves", "time,Hs,unit\n2020-01-01,10,ft\n2020-01-02,3,m")
    assert "is not a unit" in refusal("assets", "単位：cm（延長はm）\n施設番号,天端高,延長\nA,500,10")


def test_low_waves_in_centimetres_that_do_not_say_so():
    assert "hs_m:cm" in refusal("waves", hourly([45, 38, 42]).replace("hs_m", "Hs"))


def test_zones_in_a_title_and_a_heading():
    table = "Times are in AEST\ntime,hs\n2020-01-01 10:00,1\n"
    assert column("time", "waves", table) == ["2020-01-01T00:00:00"]
    assert "Give --timezone" in refusal("levels", "Date,Time (LST/LDT),Verified (ft)\n2020/01/01,10:00,1\n")


def test_a_download_that_stops_within_a_row_is_refused():
    table = "time,hs,tp\n" + "".join(f"2020-01-{day:02},1.25,10.5\n" for day in range(1, 10))
    assert "row 10: The file stops" in refusal("waves", table[:-8])
    assert len(records("waves", table.rstrip())) == len(records("waves", table.replace(",10.5", "").rstrip())) == 9


def test_statistics_and_notes_under_a_table():
    found, report = read("waves", hourly([1, 2]) + "Max,2\n最小,1\nSupplied by the harbour office\n")
    assert (len(found), report.errors, report.skipped_by_reason) == (2, [], {"not_data": 3})
    register = "id,kind,length\nA,beach,5\nNorth total,,5\nTotal (1 asset),,5\n,,\nPrepared by J. Smith,,\n以上,,\n"
    assert column("asset_id", "assets", register) == ["A"]


def test_an_unfinished_last_row_of_a_register_is_not_a_note():
    assert "row 3" in refusal("inspections", "id,date,grade\nA,2020-01-01,a\nNorth Quay Wall,,\n")


def test_a_sheet_of_monthly_means_is_not_more_records():
    book = xlsx(data=[["time", "hs"], ["2020-01-05", 1]], means=[["Year", "Month", "Hs"], [2020, 1, 1.4]])
    found, report = read("waves", book)
    assert ([record["hs_m"] for record in found], "file/means" in said(report)) == ([1], True)


def test_headings_repeated_under_groups():
    table = ",最高波,,有義波,,\n日時,波高(m),周期(s),波高(m),周期(s),波向\n2020/1/1,2.1,8,1.2,7,E\n"
    assert records("waves", table) == [{"time": "2020-01-01T00:00:00", "hs_m": 1.2, "t13_s": 7, "direction_deg": 90}]


def test_ditto_marks_and_levels_on_tokyo_peil():
    table = "施設番号,種別,管理者,天端高\nA,護岸,港湾課,T.P.+5.5m\nB,〃,同上,〃\n"
    assert {(r["asset_type"], r["owner"], r["crest_level_m"]) for r in records("assets", table)} == {
        ("護岸", "港湾課", 5.5)
    }
    assert "not a number" in refusal("assets", table.replace("T.P.", "D.L."))


def test_quality_flags_of_unknown_meaning_are_pointed_out():
    assert "quality flags" in said(read("waves", "time,hs,hs_qc\n2020-01-01,1,4\n")[1])
