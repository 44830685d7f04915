"""The field's own formats, on small made-up files."""

import json
import re
from datetime import date

import netCDF4
import pytest

from tests.service.imports.helpers import (
    AIMS,
    NDBC,
    column,
    era5,
    jma_day,
    nowphas,
    read,
    records,
    refusal,
    said,
    shapefile_parts,
    zipped,
)

# The Ordnance Survey's worked example, Caister water tower: 651409 E, 313177 N is near 52.658 N, 1.716 E on WGS 84.
CAISTER = pytest.approx([1.7160, 52.6580], abs=2e-4)


def test_ndbc_codes_differ_by_column():
    assert records("waves", NDBC) == [
        {"time": "2021-03-01T00:40:00", "hs_m": 2.5, "tp_s": 10, "tz_s": 7, "direction_deg": 99},
        {"time": "2021-03-01T02:40:00", "hs_m": 2.6, "tp_s": None, "tz_s": None, "direction_deg": None},
    ]
    assert column("level_m", "levels", NDBC) == [3.048]


def test_ndbc_years_joined_in_one_file_keep_their_own_layouts():
    older = "YY MM DD hh WD WVHT DPD\n85 07 04 06 10 1.20 9.0\n"
    assert [(r["time"], r["hs_m"]) for r in records("waves", NDBC + older)][-1] == ("1985-07-04T06:00:00", 1.2)
    assert "row 6" in refusal("waves", NDBC + "2021 03 01 03 40 230 2.7\n")


@pytest.mark.parametrize(("minutes", "clock"), [(False, "00"), (True, "20")])
def test_nowphas(minutes, clock):
    rows = [(12, 11, 10, 1.25, 7.5, 135), (1, 1, 2, 99.99, 999.9, 9999), (1, 1, 4, 66.66, 666.6, 6666)]
    found, report = read("waves", nowphas([*rows, (1, 1, 6, 77.77, 777.7, 9999), (1, 2, 0, 2.0, 777.7, 6666)], minutes))
    assert found == [
        {"time": f"2019-12-11T01:{clock}:00", "hs_m": 1.25, "t13_s": 7.5, "tz_s": 4, "direction_deg": 135},
        {"time": f"2019-01-01T15:{clock}:00", "hs_m": 2, "t13_s": None, "tz_s": 4, "direction_deg": None},
    ]
    assert report.skipped_by_reason == {"missing_code": 3}


def test_a_nowphas_record_flagged_as_missing_is_left_out():
    flagged = nowphas([(1, 1, 2, 1.25, 7.5, 135)]).replace(b"     1   180", b"  9999   180")
    assert read("waves", flagged)[1].skipped_by_reason == {"missing_code": 1}


def test_jma_levels_may_be_negative_missing_or_99():
    found, report = read("levels", jma_day([-12, 999, 99, *[5] * 21], "991231"))
    assert found[:2] == [
        {"time": "1999-12-30T15:00:00", "level_m": -0.12},
        {"time": "1999-12-30T17:00:00", "level_m": 0.99},
    ]
    assert report.skipped_by_reason == {"missing_code": 1}


def test_channel_coastal_flags():
    lines = ["Date/Time (GMT)\tLatitude\tFlag\tHs (Hm0)(m)\tTp (s)\tDirp (degrees)"]
    lines += [f"01-Jun-2020 0{flag}:00:00\t51\t{flag}\t2\t9\t270" for flag in (0, 1, 2, 3, 7, 8)]
    found, report = read("waves", "\n".join(lines))
    assert [(r["time"][12], r["tp_s"], r["direction_deg"]) for r in found] == [
        ("0", 9, 270),
        ("2", None, None),
        ("3", 9, None),
        ("8", 9, 270),
    ]
    assert report.skipped_by_reason == {"flagged": 2}


def test_queensland_in_its_later_layout():
    table = "Date/Time (AEST),Hs (m),Hmax (m),Tz (s),Tp (s),Peak Direction (degrees),SST (degrees C)\n"
    table += "13/01/2022 10:00,1.2,2,5,9,-99.9,25\n13/01/2022 10:30,-99.9,-99.9,-99.9,-99.9,-99.9,-99.9\n"
    assert records("waves", table) == [
        {"time": "2022-01-13T00:00:00", "hs_m": 1.2, "tz_s": 5, "tp_s": 9, "direction_deg": None}
    ]


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
def test_era5_takes_the_nearest_sea_point(tmp_path, file_format):
    found = records("waves", era5(tmp_path / "era5.nc", file_format), point="35.0,140.1")
    assert found[0] == {"time": "2020-01-01T00:00:00", "hs_m": 1.25, "tp_s": 9.075, "direction_deg": 90.25}
    assert [record["hs_m"] for record in found] == [1.25, 2.25, 3.25]


def test_netcdf_that_cannot_be_read_as_it_is(tmp_path):
    assert "holds 3 places. Choose one, like --point" in refusal("waves", era5(tmp_path / "grid.nc"))
    assert "360_day" in refusal("waves", era5(tmp_path / "model.nc", calendar="360_day"), point="35,140")
    assert "damaged" in refusal("waves", era5(tmp_path / "cut.nc").read_bytes()[:2000])


def test_a_classic_netcdf_file_cut_short_is_refused(tmp_path):
    whole = era5(tmp_path / "cut.nc", "NETCDF3_64BIT_OFFSET").read_bytes()
    assert "damaged" in refusal("waves", whole[:-20], point="35,140.1")


def test_cf_names_units_and_flags(tmp_path):
    with netCDF4.Dataset(tmp_path / "buoy.nc", "w") as data:
        data.createDimension("obs", 2)
        for name, values, attributes in [
            ("t", [0, 0.5], {"units": "days since 2020-01-01 09:00:00 +09:00"}),
            (
                "a",
                [10, 90],
                {"standard_name": "sea_surface_wave_significant_height", "units": "ft", "ancillary_variables": "qc"},
            ),
            ("b", [270, 0], {"standard_name": "sea_surface_wave_to_direction", "units": "degree"}),
            ("qc", [1, 4], {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}),
        ]:
            data.createVariable(name, "f8", ("obs",))[:] = values
            data[name].setncatts(attributes)
    assert records("waves", tmp_path / "buoy.nc") == [
        {"time": "2020-01-01T00:00:00", "hs_m": 3.048, "direction_deg": 90}
    ]


def test_one_column_for_each_transect():
    table = ",dates,T1,T2 (ft),satname\n0,2020-01-01 00:00:00+00:00,5.5,,L8\n1,2020-02-01 00:00:00+00:00,-3,10,S2\n"
    found, report = read("shorelines", table, asset="B")
    assert [(r["transect"], r["position_m"]) for r in found] == [("T1", 5.5), ("T1", -3), ("T2", 3.048)]
    assert (report.skipped, report.errors) == (1, [])
    assert "--asset" in refusal("shorelines", table)
    assert "looks like a file of waves" in refusal("shorelines", "time,hs_m,tp_s\n2020-01-01,1,8", asset="B")


def test_aims_gives_assets_inspections_and_repairs():
    (wall, bank), report = read("assets", AIMS)
    assert wall.pop("geometry")["coordinates"][0] == CAISTER
    assert (wall.pop("longitude"), wall.pop("latitude")) == pytest.approx((1.7168, 52.658), abs=2e-4)
    assert wall == {
        "asset_id": "0123",
        "asset_type": "Wall",
        "name": "Quay wall",
        "length_m": 120.5,
        "bed_level_m": -1.2,
        "crest_level_m": 5.4,
        "built_year": 1975,
        "grade_scale": "1-5",
        "grade": "3",
        "inspected_on": date(2021, 3, 4),
        "attributes": {"target_condition": "2", "year_last_refurbished": "2005"},
    }
    bank.pop("attributes", None)
    assert bank.pop("inspected_on") == date(2021, 3, 5)
    assert bank == {"asset_id": "124", "asset_type": "Embankment", "length_m": 80, "grade_scale": "1-5"}
    assert report.skipped_by_reason == {"other_asset_type": 1}
    assert records("inspections", AIMS) == [{"asset_id": "0123", "inspected_on": "2021-03-04", "grade": "3"}]
    assert records("repairs", AIMS) == [{"asset_id": "0123", "completed_on": "2005-01-01", "action": "refurbished"}]


def test_a_zipped_shapefile_with_short_names_and_japanese_text():
    lines = [(("001", "護岸", "東浜護岸", "5.5"), [[651409, 313177], [651509, 313177]])]
    parts = shapefile_parts(["asset_id", "kind", "name", "crest_leve"], lines, 27700, "cp932")
    (wall,) = records("assets", zipped(parts))
    assert (wall["asset_id"], wall["name"], wall["crest_level_m"]) == ("001", "東浜護岸", 5.5)
    assert wall["geometry"]["coordinates"][0] == CAISTER
    del parts["walls.prj"]
    assert "--crs" in refusal("assets", zipped(parts))
    assert records("assets", zipped(parts), crs="EPSG:27700")[0]["geometry"]["coordinates"][0] == CAISTER


def test_aims_as_a_shapefile():
    names = ["asset_id", "asset_sub_", "actual_dcl", "current_co", "last_inspe"]
    parts = shapefile_parts(
        names, [(("9", "Wall", "4.5", "2", "01/02/2020"), [[651409, 313177], [651509, 313177]])], 27700
    )
    assert column("crest_level_m", "assets", zipped(parts)) == [4.5]
    assert column("inspected_on", "inspections", zipped(parts)) == ["2020-02-01"]


def test_geojson():
    def collection(geometry, **members):
        feature = {"type": "Feature", "id": "A", "properties": {"kind": "beach"}, "geometry": geometry}
        return json.dumps({"type": "FeatureCollection", "features": [feature], **members})

    point = {"type": "Point", "coordinates": [151.3, -33.7, 2]}
    assert records("assets", collection(point)) == [
        {"asset_id": "A", "kind": "beach", "longitude": 151.3, "latitude": -33.7}
    ]
    assert "one line" in refusal("transects", collection(point), asset="B")
    assert "not a known coordinate system" in refusal("assets", collection(point, crs="EPSG:1"))


def test_grid_coordinates():
    table = "asset_id,kind,X,Y\nA,beach,0,0\n"
    assert "--crs" in said(read("assets", table)[1])
    assert "X=northing" in refusal("assets", table, crs="EPSG:6677")
    # The origin of Japan's plane system IX is 36° N, 139° 50′ E.
    (found,) = records("assets", table, crs="EPSG:6677", columns={"X": "northing", "Y": "easting"})
    assert (found["latitude"], found["longitude"]) == pytest.approx((36, 139 + 50 / 60))


def test_ndbc_spectral_summaries_give_the_whole_sea_and_not_the_swell():
    summary = "#YY  MM DD hh mm WVHT  SwH  SwP  WWH  APD MWD\n2021 07 14 21 40  2.2  0.5  9.1  2.1  7.4 316\n"
    assert column("hs_m", "waves", summary) == column("hs_m", "waves", re.sub(" +", ",", summary)) == [2.2]


def test_ndbc_saved_from_a_spreadsheet_keeps_its_zone_and_its_feet():
    found, report = read("levels", "YYYY,MM,DD,hh,mm,WD,WVHT,TIDE\n2005,1,1,0,50,186,2.74,10\n")
    assert (found, report.warnings) == ([{"time": "2005-01-01T00:50:00", "level_m": 3.048}], [])


def test_a_table_that_only_starts_like_ndbc_has_its_own_zone_and_units():
    found = records("waves", "YYYY MM DD hh Hs (cm)\n2020 01 01 09 150\n", timezone="Asia/Tokyo")
    assert found == [{"time": "2020-01-01T00:00:00", "hs_m": 1.5}]


def test_fixed_layouts_with_a_title_or_a_note():
    found, report = read("waves", f"Station 46035\n{NDBC}Downloaded on 3 March\n")
    assert (len(found), report.files[0].format, report.skipped_by_reason["not_data"]) == (2, "NDBC", 2)
    assert len(records("levels", jma_day([5] * 24) + "出典：気象庁\n")) == 24
    assert "row 3" in refusal("waves", NDBC.replace("2021", "x021", 1))
    assert "row 2" in refusal("levels", jma_day([5] * 24) + "x" + jma_day([5] * 24))


def test_ndbc_cut_within_its_last_values_is_refused():
    assert "row 5: The file stops" in refusal("waves", NDBC[:-8])
    assert len(records("waves", NDBC.rstrip())) == 2


@pytest.mark.parametrize(
    "table",
    [
        "Site, SiteNumber, Seconds, DateTime, Hsig, Hmax, Tp, Tz\nCaloundra,54,1625616000,2021-07-07T10:00,1,2,9,4",
        "Date/Time,Hs,Hmax,Tz,Tp,Dir_Tp TRUE\n2021-07-07T10:00,1,2,4,9,90",
        "Date/Time,Hsig (m),T P1 (s),WDIR_BUOY (deg, TN)\n07-JUL-2021 10:00,1,9,90",
    ],
)
def test_other_australian_layouts_are_ten_hours_ahead(table):
    assert column("time", "waves", table) == ["2021-07-07T00:00:00"]


def test_channel_coastal_flags_apply_after_columns_are_removed():
    table = "Date,Time (GMT),Flag,Hs(Hm0)(m)\n01-Jun-2019,00:00,0,1.2\n01-Jun-2019,00:30,1,2.4\n"
    assert column("hs_m", "waves", table) == [1.2]


def test_era5_as_a_table():
    table = "valid_time,mwp,swh,tp\n2020-01-01 00:00:00,10,1.5,0.001\n"
    assert records("waves", table, timezone="Asia/Tokyo") == [{"time": "2020-01-01T00:00:00", "hs_m": 1.5, "tp_s": 11}]


def test_netcdf_names_that_mean_something_else(tmp_path):
    with netCDF4.Dataset(path := era5(tmp_path / "era5.nc"), "a") as data:
        data["swh"].long_name = "Significant height of combined wind waves and swell"
        data.renameVariable("mwd", "dir")
        data["dir"].standard_name = "wind_from_direction"
        data.createVariable("tp", "f4", data["swh"].dimensions).setncatts({"long_name": "Total precipitation"})
    first = records("waves", path, point="35,140.5", timezone="Asia/Tokyo")[0]
    assert first == {"time": "2020-01-01T00:00:00", "hs_m": 1.25, "tp_s": 9.075}


def test_aims_with_decimal_commas_takes_the_lower_crest():
    table = "asset_id;asset_sub_type;actual_dcl;actual_ucl;toe_level\n1;Wall;5,6;5,4;-9999,0\n"
    assert [(r["crest_level_m"], r.get("bed_level_m")) for r in records("assets", table)] == [(5.4, None)]


@pytest.mark.parametrize("shape", ["LINESTRING EMPTY", {"type": "LineString", "coordinates": []}])
def test_an_empty_shape_is_a_blank(shape):
    assert column("geometry", "assets", json.dumps([{"id": "A", "kind": "beach", "geometry": shape}])) == [None]
