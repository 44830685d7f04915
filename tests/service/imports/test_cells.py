"""Numbers, units, dates and time zones."""

import pytest

from tests.service.imports.helpers import column, read, records, refusal, said


def costs(*cells, **options):
    table = "asset_id;completed_on;cost\n" + "".join(f"A;2020-01-01;{cell}\n" for cell in cells)
    return column("cost", "repairs", table, **options)


def dated(*cells, heading="inspected_on"):
    return f"asset_id\t{heading}\tgrade\n" + "".join(f"A\t{cell}\td\n" for cell in cells)


def timed(*cells, heading="time"):
    return f"{heading};hs_m\n" + "".join(f"{cell};1.5\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\xa0234,5", "1'234.5")],
        *[("１２３４．５", 1234.5), ("1.2345E3", 1234.5), ("1,2345e+03", 1234.5), ("12,34,567", 1234567)],
        *[("£1,200,000", 1.2e6), ("3,500.0千円", 3.5e6), ("0,125", 0.125), (",5", 0.5), ("n/a", None), ("", None)],
    ],
)
def test_numbers(cell, value):
    assert costs(cell) == [value]


@pytest.mark.parametrize("cell", ["-1.5", "−1.5", "(1.5)", "1.5-", "▲1.5", "-150 cm", "－１．５"])
def test_negative_numbers(cell):
    assert column("bed_level_m", "assets", f"asset_id;kind;bed_level_m\nA;seawall;{cell}") == [-1.5]


@pytest.mark.parametrize("cell", ["1_000", "inf", "1e999", "1.2.3", "12,34.5", "1 2", "--1", "5 kg", "#DIV/0!", "1-2"])
def test_what_is_not_a_number(cell):
    assert f"row 2, column length_m, value “{cell}”" in refusal("assets", f"asset_id;kind;length_m\nA;beach;{cell}")


def test_the_column_settles_a_doubtful_mark():
    assert costs("1.200", "3.400,5") == [1200, 3400.5]
    assert costs("1.200", "3.5") == [1.2, 3.5]
    assert costs("1,200", decimal="point") == [1200]
    assert costs("1,200", decimal="comma") == [1.2]


def test_a_mark_that_nothing_settles_is_asked_about_once():
    _, report = read("repairs", "asset_id;completed_on;cost\nA;2020-01-01;1.200\nB;2020-01-01;3.400")
    assert [(problem.row, problem.option) for problem in report.errors] == [(2, "decimal")]


def test_the_range_of_a_column_settles_the_mark():
    assert column("hs_m", "waves", "time;hs_m\n2020-01-01;1,234") == [1.234]


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("Crest level (ft)", "10", "crest_level_m", 3.048),
        ("crest_level_ft", "10", "crest_level_m", 3.048),
        ("Crest level in cm", "550", "crest_level_m", 5.5),
        ("Crest Level [m AOD]", "5.5", "crest_level_m", 5.5),
        ("天端高（T.P.m）", "5.5", "crest_level_m", 5.5),
        ("延長(km)", "1.5", "length_m", 1500),
        ("更新費（千円）", "1500", "replacement_cost", 1.5e6),
        ("Replacement cost (£k)", "15", "replacement_cost", 15_000),
        ("Discount rate (%)", "4", "discount_rate", 0.04),
        ("discount_rate", "4%", "discount_rate", 0.04),
        ("Crest level 天端高 (cm)", "550", "crest_level_m", 5.5),
        ("unit_mass_kg", "2500", "unit_mass_t", 2.5),
        ("海底勾配", "1/50", "bed_slope", 0.02),
        ("front_slope_cot", "1:1.5", "front_slope_cot", 1.5),
        ("Lat", "33°45'00\"S", "latitude", -33.75),
        ("facing_deg", "ESE", "facing_deg", 112.5),
        ("建設年度", "昭和45年", "built_year", 1970),
        ("Year built", "1988.0", "built_year", 1988),
        ("built", "01/02/1975", "built_year", 1975),
        ("Footing width (m)", "1.5", "footing_width_m", 1.5),
        ("フーチング幅", "1.5", "footing_width_m", 1.5),
        ("フーチング幅（cm）", "150", "footing_width_m", 1.5),
        ("CoV of cohesion (%)", "20", "cohesion_cov", 0.2),
        ("tanφの変動係数", "0.05", "tan_phi_cov", 0.05),
        ("Damage overtopping (l/s/m)", "200", "damage_overtopping_l_s_m", 200),
        ("被災限界越波流量(m3/s/m)", "0.05", "damage_overtopping_l_s_m", 50),
        ("block_covered", "有", "block_covered", True),
    ],
)
def test_headings_and_units(heading, cell, name, value):
    assert column(name, "assets", f"asset_id\tkind\t{heading}\nA\tseawall\t{cell}") == [pytest.approx(value)]


@pytest.mark.parametrize("heading", ["Hs (cubits)", "Hs (s)", "Hs (0.1 m)", "Wave height (max)"])
def test_an_unknown_unit_is_never_taken_for_metres(heading):
    assert "--map" in refusal("waves", f"time,{heading}\n2020-01-01,2")


def test_a_direction_that_waves_go_to_is_not_taken_for_one_they_come_from():
    assert "not a unit" in refusal("waves", "time,hs,direction (deg towards)\n2020-01-01,2,90")


def test_a_row_of_units():
    assert records("waves", "time,Hs,Tp\nJST,cm,s\n2020-01-01 09:00,99,8") == [
        {"time": "2020-01-01T00:00:00", "hs_m": 0.99, "tp_s": 8}
    ]


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-04-01", "2024/4/1", "2024.04.01", "20240401", "45383", "45383.0", "2024-04-01 00:00:00"],
        *["1 Apr 2024", "01-APR-24", "1st April 2024", "April 1, 2024", "Mon, 1 Apr 2024", "01Apr2024", "01.04.2024"],
        *["2024年4月1日", "２０２４年４月１日（月）", "令和6年4月1日", "R6.4.1", "R06/04/01", "2024-04-01T00:30+09:00"],
    ],
)
def test_dates(cell):
    assert column("inspected_on", "inspections", dated(cell)) == ["2024-04-01"]


def test_eras():
    found = column("inspected_on", "inspections", dated("令和元年5月1日", "H31.4.30", "昭和64年1月7日"))
    assert found == ["2019-05-01", "2019-04-30", "1989-01-07"]


@pytest.mark.parametrize("cell", ["2023-02-29", "2024-13-01", "2024", "April", "1 Foo 2024", "2024-04-01 25:00", "7"])
def test_what_is_not_a_date(cell):
    assert "row 2, column inspected_on" in refusal("inspections", dated(cell))


def test_the_whole_column_shows_the_order():
    assert column("inspected_on", "inspections", dated("01/02/2024", "13/02/2024"))[0] == "2024-02-01"
    assert column("inspected_on", "inspections", dated("01/02/2024", "02/13/2024"))[0] == "2024-01-02"
    assert column("inspected_on", "inspections", dated("01/02/2024", heading="Date (mm/dd/yyyy)")) == ["2024-01-02"]
    assert column("inspected_on", "inspections", dated(*["01/02/2024"] * 20_000, "02/13/2024"))[0] == "2024-01-02"


def test_an_order_that_nothing_shows_is_asked_about():
    assert refusal("inspections", dated("01/02/2024", "03/04/2024")).count("--date-order") == 1
    assert column("inspected_on", "inspections", dated("01/02/2024"), date_order="dmy") == ["2024-02-01"]
    assert "--date-order" in refusal("inspections", dated("24/04/13", heading="点検日"))


def test_dates_that_contradict_each_other():
    assert "no such date" in refusal("inspections", dated("13/02/2024", "02/13/2024"))


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-04-01T13:30:00Z", "2024-04-01 13:30", "2024-04-01T22:30+09:00", "2024-04-01 08:30:00-0500"],
        *[
            "2024-04-01 1:30 PM",
            "202404011330",
            "2024年4月1日13時30分",
            "2024/04/01 22:30 JST",
            "45383.5625",
            "1711978200",
        ],
    ],
)
def test_times(cell):
    assert column("time", "waves", timed(cell)) == ["2024-04-01T13:30:00"]


@pytest.mark.parametrize(
    "table",
    [
        "Date,Time,Hs\n2024-04-01,13:30,1",
        "date,time,Hs\n2024-04-01,1330,1",
        "年,月,日,時,分,有義波高\n2024,4,1,13,30,1",
        "YY,MM,DD,hh,mm,WVHT\n24,04,01,13,30,1",
        "time  Hs (m)\n2024-04-01 13:30  1.0",
        "date time hs\n2024-04-01 13:30 1.0",
        "Date Time, Hs\n2024-04-01 13:30, 1.0",
    ],
)
def test_times_in_several_cells(table):
    assert records("waves", table) == [{"time": "2024-04-01T13:30:00", "hs_m": 1}]


def test_hour_24_is_the_next_midnight():
    assert column("time", "waves", timed("2023-12-31 24:00")) == ["2024-01-01T00:00:00"]


def test_times_with_no_zone_say_so():
    assert "--timezone" in said(read("waves", timed("2024-04-01 10:00"))[1])
    assert "--timezone" in refusal("waves", timed("2024-04-01 10:00", heading="time (local)"))
    for zone in ("Etc/GMT-10", "UTC+10", "+10:00", "australia/brisbane"):
        assert column("time", "waves", timed("2024-04-01 10:00"), timezone=zone) == ["2024-04-01T00:00:00"]


def test_a_zone_that_the_file_states_beats_the_option():
    found, report = read("waves", timed("2024-04-01 10:00", heading="time (GMT)"), timezone="Asia/Tokyo")
    assert found[0]["time"] == "2024-04-01T10:00:00"
    assert "--timezone was not applied" in said(report)


@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_hour_is_told_apart_by_its_order(step):
    # London's clocks went back from 02:00 BST to 01:00 GMT on 27 October 2024.
    local = [f"2024-10-27 {clock}" for clock in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")]
    utc = ["2024-10-26T23:30:00", *(f"2024-10-27T{t}:00" for t in ("00:00", "00:30", "01:00", "01:30", "02:00"))]
    assert column("time", "waves", timed(*local[::step]), timezone="Europe/London") == utc[::step]


def test_each_station_has_its_own_repeated_hour():
    table = "station,time,hs_m\n" + "a,2024-10-27 01:30,1\nb,2024-10-27 01:30,1\n" * 2
    found = column("time", "waves", table, station=None, timezone="Europe/London")
    assert [time[11:16] for time in found] == ["00:30", "00:30", "01:30", "01:30"]


def test_levels_in_centimetres_that_do_not_say_so():
    table = "日時,潮位\n2020-01-01 00:00,159\n2020-01-01 06:00,348\n"
    assert "--map '潮位=level_m:cm'" in refusal("levels", table)
    assert column("level_m", "levels", table, columns={"潮位": "level_m:cm"}) == [1.59, 3.48]


def test_a_lone_time_in_the_repeated_hour_and_a_skipped_one():
    assert "clocks repeat" in said(read("waves", timed("2024-10-27 01:30"), timezone="Europe/London")[1])
    assert "skipped this time" in refusal("waves", timed("2024-03-31 01:30"), timezone="Europe/London")


def test_codes_zeros_and_blanks_are_counted_and_never_waves():
    cells = ["1.5,99,99", "99.00,8,1", "-99.9,8,1", "9999,8,1", "0,8,1", ",8,1", "NaN,8,1", "2,0,999"]
    table = "time,hs_m,tp_s,direction_deg\n" + "".join(f"2020-01-0{n},{row}\n" for n, row in enumerate(cells, 1))
    found, report = read("waves", table)
    assert [(each["hs_m"], each["tp_s"], each["direction_deg"]) for each in found] == [(1.5, None, 99), (2, None, None)]
    assert report.skipped_by_reason == {"gap": 2, "missing_code": 3, "zero_height": 1}
    assert "from 0 to 50" in refusal("waves", "time,hs_m\n2020-01-01,-1.5")
