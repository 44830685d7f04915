"""Reading without a database, and small made-up files in each format."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from service.imports.kinds import KINDS
from service.imports.operations import import_files
from service.imports.options import ImportOptions
from service.imports.reading.files import File
from service.imports.reading.model import Reading
from service.imports.reading.pipeline import read_files
from service.imports.report import Report, described
from service.imports.store.entries import entries_of


def read(kind, content, name="file", **options):
    """The records, with dates and times as ISO text, and the report."""
    if kind in ("waves", "levels"):
        options = {"station": "s"} | options
    with tempfile.TemporaryDirectory() as folder:
        path = content if isinstance(content, Path) else written(Path(folder, "input"), content)
        reading = Reading(KINDS[kind], ImportOptions(**options), Report(kind), Path(folder))
        batches = list(read_files([File(name, path)], reading, lambda share: None))
    when = KINDS[kind].when
    for batch in batches:
        if when and when.type == "time":
            batch.values[when.name] = np.datetime_as_string(batch.values[when.name].view("M8[us]"), "s").astype(object)
    found = [entry.values for entry in entries_of(batches, KINDS[kind])]
    for values in found:
        if when:
            values[when.name] = str(values[when.name])
        if options.get("station"):
            del values["station"]
    return found, reading.report


def records(kind, content, **options):
    found, report = read(kind, content, **options)
    assert [str(described(problem)) for problem in report.errors] == []
    return found


def column(name, kind, content, **options):
    return [record[name] for record in records(kind, content, **options)]


def refusal(kind, content, **options):
    """Every error, as the command prints them."""
    errors = read(kind, content, **options)[1].errors
    assert errors
    return "\n".join(str(described(problem)) for problem in errors)


def said(report):
    return " ".join(map(str, report.notes + report.warnings))


def written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def store(session, kind, *contents, dry_run=False, **options):
    with tempfile.TemporaryDirectory() as folder:
        paths = [written(Path(folder, f"{kind}{number}.csv"), text) for number, text in enumerate(contents, 1)]
        return import_files(session, kind, paths, ImportOptions(**options), dry_run=dry_run)


def hourly(heights, start="2020-01-01T00", step_hours=1):
    times = np.datetime64(start, "s") + np.arange(len(heights)) * np.timedelta64(step_hours, "h")
    return "time,hs_m\n" + "".join(f"{time}Z,{height}\n" for time, height in zip(times, heights, strict=True))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def xlsx(merged=(), **sheets):
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def xls(rows):
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for line, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell, *([dated] if hasattr(cell, "year") else []))
    book.save(buffer)
    return buffer.getvalue()


def shapefile_parts(fields, lines, epsg=None, encoding="utf-8"):
    """`lines` are pairs of attribute values and points."""
    import pyproj
    import shapefile

    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        for name in fields:
            writer.field(name, "C", 40)
        for values, points in lines:
            writer.line([points])
            writer.record(*values)
    members = {f"walls.{suffix}": part.getvalue() for suffix, part in parts.items()}
    return members | ({"walls.prj": pyproj.CRS.from_epsg(epsg).to_wkt("WKT1_ESRI")} if epsg else {})


def era5(path, file_format="NETCDF4", calendar="gregorian"):
    """Three hours on a grid of two by two, packed as ERA5 is. 35.0 N, 140.0 E is land."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format=file_format) as data:
        axes = {"time": [1051896, 1051897, 1051898], "latitude": [35.0, 34.5], "longitude": [140.0, 140.5]}
        for name, values in axes.items():
            data.createDimension(name, len(values))
            data.createVariable(name, "i4" if name == "time" else "f4", (name,))[:] = values
        data["time"].setncatts({"units": "hours since 1900-01-01 00:00:00.0", "calendar": calendar})
        land = np.broadcast_to([[True, False], [False, False]], (3, 2, 2))
        for name, units, first in (("swh", "m", 1), ("mwp", "s", 8), ("mwd", "Degree true", 90)):
            variable = data.createVariable(name, "i2", tuple(axes), fill_value=-32767)
            variable.setncatts({"units": units, "scale_factor": 0.25, "add_offset": 0.0})
            variable[:] = np.ma.array(first + 0.25 * np.arange(12).reshape(3, 2, 2), mask=land)
    return path


def nowphas(rows, minutes=False):
    """`rows` are (month, day, hour, height, period, direction) in 2019."""
    lines = ["年月日時 フラグ 波数 平均波 有義波 1/10波 最高波 波向"]
    for month, day, hour, height, period, direction in rows:
        pairs = f"{0.5:6.2f}{4.0:6.1f}{height:6.2f}{period:6.1f}" + f"{9.0:6.2f}{9.0:6.1f}" * 2
        lines.append(f"2019{month:2}{day:2}{hour:2}{'20' if minutes else ''}{1:6}{180:6}{pairs}{direction:6}")
    return "\r\n".join(lines).encode("cp932")


def jma_day(levels_cm, date="18 1 1"):
    return "".join(f"{level:3}" for level in levels_cm) + date + "TK" + "9" * 56 + "\n"


NDBC = (
    "#YY  MM DD hh mm WDIR WSPD  WVHT   DPD   APD MWD  TIDE\n"
    "#yr  mo dy hr mn degT m/s      m   sec   sec degT   ft\n"
    "2021 03 01 00 40 230 14.5   2.50 10.00  7.00  99 10.00\n"
    "2021 03 01 01 40 230 14.5  99.00 99.00 99.00 999 99.00\n"
    "2021 03 01 02 40 230 14.5   2.60 99.00    MM 999 99.00\n"
)
AIMS = (
    "asset_id,asset_name,asset_sub_type,asset_length,toe_level,actual_dcl,actual_ucl,current_condition,"
    "target_condition,last_inspection_date,asset_start_date,year_last_refurbished,wkt\n"
    "0123,Quay wall,Wall,120.5,-1.2,5.6,5.4,3,2,04/03/2021,01/02/1975,2005,"
    '"LINESTRING (651409 313177, 651509 313177)"\n'
    "124,,Embankment,80,-9999,999,0, ,3,05/03/2021, ,0,\n"
    "125,Cliff,Natural High Ground,900,888,12,12,2,3,06/03/2021,,,\n"
)
