"""Containers, encodings, headers and limits."""

import csv
import datetime as dt
import gzip
import io
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import TooLargeError
from service.imports import limits
from tests.service.imports.helpers import column, read, records, refusal, said, xls, xlsx, zipped

WALL = "asset_id,kind\n007,seawall\n"
JAPANESE = "施設番号,種別,施設名\n001,護岸,東浜護岸①\n"
WESTERN = "asset_id,kind,name\n1,seawall,St John’s Façade – Môle\n"

HEADINGS = [
    ("asset_id", "completed_on", "cost", "notes"),
    (" Asset ID ", "COMPLETION DATE", "Cost (USD)", "Remarks"),
    ("施設番号", "完了日", "工事費（円）", "備考"),
    ("ａｓｓｅｔ＿ｉｄ", "date", "Amount", "comment"),
]
DATES = {
    "iso": dt.date.isoformat,
    "day first": lambda day: f"{day:%d/%m/%Y}",
    "month first": lambda day: f"{day.month}/{day.day}/{day.year}",
    "named": lambda day: f"{day:%d %b %Y}",
    "serial": lambda day: str((day - dt.date(1899, 12, 30)).days),
    "kanji": lambda day: f"{day.year}年{day.month}月{day.day}日",
    "era": lambda day: f"令和{day.year - 2018}年{day.month}月{day.day}日",
    "era letter": lambda day: f"R{day.year - 2018}.{day.month}.{day.day}",
}
NUMBERS = {
    "plain": lambda value: f"{value:.2f}",
    "comma": lambda value: f"{value:.2f}".replace(".", ","),
    "grouped": lambda value: f"{value:,.2f}",
    "grouped by points": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    "grouped by spaces": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", " ,")),
    "full width": lambda value: f"{value:.2f}".translate(str.maketrans("0123456789.", "０１２３４５６７８９．")),
}
REPAIRS = st.lists(
    st.tuples(
        st.from_regex(r"0[0-9]{1,4}|[A-Z]{1,3}-[0-9]{1,3}", fullmatch=True),
        st.dates(dt.date(2019, 5, 1), dt.date(2025, 12, 31)),
        st.integers(0, 10**11).map(lambda cents: cents / 100),
        st.text("ab ,;\t\n\"'|#=", max_size=12).map(lambda text: f"x{text}y"),
    ),
    max_size=6,
).map(lambda rows: [*rows, ("LAST", dt.date(2020, 1, 25), 0.5, "shows the date order")])


def expected(rows):
    return [
        {"asset_id": a, "completed_on": day.isoformat(), "cost": cost, "notes": notes} for a, day, cost, notes in rows
    ]


@settings(deadline=None, derandomize=True, max_examples=150)
@given(
    rows=REPAIRS,
    headings=st.sampled_from(HEADINGS),
    date=st.sampled_from(list(DATES)),
    number=st.sampled_from(list(NUMBERS)),
    mark=st.sampled_from(",;\t"),
    line_end=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932"]),
    order=st.permutations(range(4)),
    clutter=st.sets(st.sampled_from(["title", "units", "empty row", "empty column", "padding", "quotes"])),
    pack=st.sampled_from([bytes, gzip.compress, lambda content: zipped({"folder/data.csv": content})]),
)
def test_text_tables_read_back(rows, headings, date, number, mark, line_end, encoding, order, clutter, pack):
    table = [headings, *([("", "", "$", "")] if "units" in clutter else [])]
    table += [(asset, DATES[date](day), NUMBERS[number](cost), notes) for asset, day, cost, notes in rows]
    pad = " " * ("padding" in clutter)
    table = [[""] * ("empty column" in clutter) + [pad + row[i] + pad for i in order] for row in table]
    if "empty row" in clutter:
        table.insert(-1, [])
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if "quotes" in clutter else csv.QUOTE_MINIMAL
    title = [["Repairs, to date"], []] if "title" in clutter else []
    csv.writer(text, delimiter=mark, lineterminator=line_end, quoting=quoting).writerows(title + table)
    assert records("repairs", pack(text.getvalue().encode(encoding))) == expected(rows)


@settings(deadline=None, derandomize=True, max_examples=40)
@given(rows=REPAIRS, headings=st.sampled_from(HEADINGS), form=st.sampled_from(["list", "keyed", "lines", "columns"]))
def test_json_reads_back(rows, headings, form):
    objects = [dict(zip(headings, record.values(), strict=True)) for record in expected(rows)]
    documents = {
        "list": [objects],
        "keyed": [{"rows": objects}],
        "lines": objects,
        "columns": [{name: [row[name] for row in objects] for name in headings}],
    }
    assert records("repairs", "\n".join(map(json.dumps, documents[form]))) == expected(rows)


@settings(deadline=None, derandomize=True, max_examples=8)
@given(rows=REPAIRS, headings=st.sampled_from(HEADINGS), write=st.sampled_from([xls, lambda rows: xlsx(data=rows)]))
def test_workbooks_read_back(rows, headings, write):
    assert records("repairs", write([["Repairs"], [], headings, *rows])) == expected(rows)


@settings(deadline=None, derandomize=True, max_examples=40)
@given(heights=st.lists(st.integers(1, 3000), min_size=1, max_size=20), gap=st.integers(1, 4))
def test_tables_set_with_spaces_read_back(heights, gap):
    lines = [["time", "Hs (cm)", "Tp"], *([f"2020-01-01 {h:02}:00", str(cm), "8.0"] for h, cm in enumerate(heights))]
    text = "\n".join((" " * gap).join(line) for line in lines)
    assert column("hs_m", "waves", text) == [cm / 100 for cm in heights]


def test_legacy_encodings():
    assert records("assets", JAPANESE.encode("cp932")) == [
        {"asset_id": "001", "asset_type": "護岸", "name": "東浜護岸①"}
    ]
    assert column("name", "assets", WESTERN.encode("cp1252")) == ["St John’s Façade – Môle"]
    for name, encoding in [("John’s", "cp1252"), ("l’école", "cp1252"), ("1月25日", "cp932"), ("A護岸", "cp932")]:
        assert column("name", "assets", f"asset_id,kind,name\n1,beach,{name}\n".encode(encoding)) == [name]


def test_an_unclear_encoding_names_the_option():
    russian = "asset_id,kind,name\n1,seawall,Набережная\n".encode("cp1251")
    assert "--encoding" in refusal("assets", russian)
    assert column("name", "assets", russian, encoding="cp1251") == ["Набережная"]


def test_one_stray_byte_does_not_turn_utf8_into_mojibake():
    assert "Line 2 is not in the same encoding" in refusal(
        "assets", "asset_id,kind,name\n1,beach,Môlé ".encode() + b"\xeb"
    )


def test_every_error_has_its_row_column_value_and_cause():
    _, report = read("assets", "Register\n\nasset_id,kind,length_m\nA,pier,x\n,beach,-1\nC,beach,1,5\n")
    found = sorted((problem.row, problem.column or "", problem.value or "") for problem in report.errors)
    assert found == [(4, "length_m", "x"), (5, "asset_id", ""), (5, "length_m", "-1"), (6, "", "")]


def test_an_unclosed_quote_cannot_swallow_rows():
    table = 'asset_id,kind,name\nA,beach,"North\nB,beach,Middle\nC,beach,"South" end\n'
    assert "row 2" in refusal("assets", table)
    assert "row 2" in refusal("assets", table.partition("C,")[0])


def test_totals_comments_and_repeated_headers_are_counted():
    found, report = read("repairs", "asset_id,date,cost\nA,2020-01-01,5\nasset_id,date,cost\n# checked\nTotal,,5\n")
    assert (len(found), report.skipped_by_reason) == (1, {"not_data": 3})
    assert column("asset_id", "assets", "asset_id,kind\nTotal,beach\n#1,beach\n# 2,beach\n") == ["Total", "#1", "# 2"]


def test_no_row_of_data_is_taken_for_a_title_a_header_or_units():
    assert column("asset_id", "assets", "asset_id,kind,notes\nK,beach,-\n") == ["K"]
    assert column("asset_id", "assets", "asset_id,kind,notes\nRef,beach,name\n") == ["Ref"]
    assert column("asset_id", "assets", "施設番号,種別\nAsset ID,Kind\nA,砂浜\n") == ["A"]
    assert "row 3" in refusal("waves", "time,hs_m\n2020-01-01,1\ntime,hs_m,tp_s\n2020-01-02,1,8\n")


@pytest.mark.parametrize("lower", [",,緯度,経度,,", ",,緯度,経度,延長,天端高"])
def test_a_header_in_two_tiers(lower):
    (found,) = records("assets", f"施設番号,種別,位置,,諸元,\n{lower}\nA,護岸,35,139,100,5\n")
    assert (found["asset_id"], found["asset_type"], found["longitude"]) == ("A", "護岸", 139)


def test_unknown_columns_are_reported_and_can_be_mapped():
    table = "When,Ht,Wind\n2020-01-01,10,3\n"
    assert "No heading was recognised as hs_m" in refusal("waves", table)
    found, report = read("waves", table, columns={"when": "time", "Ht": "hs_m:ft"})
    assert found == [{"time": "2020-01-01T00:00:00", "hs_m": 3.048}]
    assert "not imported: Wind" in str(report.warnings[0])
    assert "not a column" in refusal("waves", table, columns={"Ht": "height_m"})


def test_two_headings_for_one_column():
    assert "could be hs_m" in refusal("waves", "time,Hs (m),Hs (ft)\n2020-01-01,1,3.3")
    assert column("asset_id", "inspections", "id,asset_id,date,grade\n1,A,2020-01-01,d") == ["A"]


@pytest.mark.parametrize("kind", ["assets", "repairs"])
def test_a_file_of_another_kind_is_not_taken_for_this_one(kind):
    assert "looks like a file of inspections" in refusal(kind, "asset_id,date,grade,notes\nA,2020-01-01,d,cracks")


def test_a_workbook_of_several_kinds():
    book = xlsx(
        About=[["Made up"]],
        Register=[["asset_id", "kind"], [7, "seawall"]],
        Visits=[["asset_id", "date", "grade", "notes"], ["A", dt.date(2020, 1, 2), 3, "x"]],
    )
    found, report = read("assets", book)
    assert found == [{"asset_id": "7", "kind": "seawall"}]
    assert "file/Visits" in said(report)
    assert column("grade", "inspections", book, sheet="visits") == ["3"]


def test_error_cells_are_not_blanks_and_merged_cells_repeat():
    broken = xlsx(
        data=[[], [None, "asset_id", "kind", "length_m"], [None, "A", "beach", "#REF!"], [None, "B", "beach", "=1+1"]]
    )
    assert [(p.row, p.value) for p in read("assets", broken)[1].errors] == [(3, "#REF!"), (4, "#FORMULA!")]
    ledger = xlsx(["A2:A3"], data=[["asset_id", "date", "grade"], ["A", "2020-01-01", "d"], [None, "2021-01-01", "c"]])
    assert column("asset_id", "inspections", ledger) == ["A", "A"]


def test_an_archive_names_what_it_leaves_out():
    found, report = read("assets", zipped({"a.csv": WALL, "README.txt": "Hello", "__MACOSX/._a.csv": b"\0\5"}))
    assert found == [{"asset_id": "007", "kind": "seawall"}]
    assert "file/README.txt" in said(report)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (zipped({}), "empty"),
        (zipped({"a.csv": WALL})[:-30], "damaged"),
        (gzip.compress(WALL.encode(), mtime=0)[:-6], "damaged"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table"),
        (b'[{"asset_id": "A",]', "not valid JSON"),
    ],
)
def test_files_that_hold_no_table(content, cause):
    assert cause in refusal("assets", content)


def test_limits(monkeypatch):
    nested = WALL.encode()
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        nested = gzip.compress(nested)
    monkeypatch.setattr(limits, "PACKING_RATIO_FROM_BYTES", 100_000)
    monkeypatch.setattr(limits, "REGISTER_ROWS", 10)
    monkeypatch.setattr(limits, "FILE_BYTES", 50_000)
    for content, cause in [
        (nested, "nested at most 3"),
        ("[" * 40 + "]" * 40, "nested at most 32"),
        (zipped({"bomb.csv": b"0" * 5_000_000}), "unpacks to more"),
        (gzip.compress(b"0" * 5_000_000), "unpacks to more"),
        (WALL + "A,beach\n" * 300, "at most 10 rows"),
        (json.dumps([{"asset_id": "A", "kind": "beach"}] * 11), "at most 10 rows"),
        ("asset_id,kind" + ",x" * limits.COLUMNS, "5,000 columns"),
        (b"0" * 50_001, "A file may hold"),
    ]:
        with pytest.raises(TooLargeError, match=cause):
            read("assets", content)
