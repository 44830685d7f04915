"""GDAL with a single driver, and its layers as plain cells. Only for the separate process, as it cannot be undone."""

import ctypes
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from engine.messages import InputError
from service.imports import limits
from service.imports.formats.gis.model import BAD_RECORD, Layer, Request, damaged
from service.imports.formats.gis.wkb import shape_of
from service.imports.reading.words import folded

_FAILURE = 3  # CE_Failure
_ErrorHandler = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_int, ctypes.c_char_p)
_failures: list[str] = []
_ROW_NUMBERS = ("fid", "ogc_fid")


@_ErrorHandler
def _note_failure(severity: int, number: int, text: bytes) -> None:
    if severity >= _FAILURE:
        _failures.append(text.decode(errors="replace"))


class Dataset:
    """A file in the working folder, which only the named driver may open.

    pyogrio can neither restrict the drivers nor tell of a feature that failed to read, so both go to GDAL's C API.
    """

    def __init__(self, driver: str, path: str, request: Request, **options: str) -> None:
        os.environ["PROJ_NETWORK"] = "OFF"
        import pyogrio

        gdal = ctypes.CDLL(pyogrio._ogr.__file__)
        gdal.GDALGetDriver.restype = ctypes.c_void_p
        gdal.GDALGetDriverShortName.restype = ctypes.c_char_p
        for handle in [ctypes.c_void_p(gdal.GDALGetDriver(i)) for i in range(gdal.GDALGetDriverCount())]:
            if gdal.GDALGetDriverShortName(handle).decode() != driver:
                gdal.GDALDeregisterDriver(handle)
        gdal.CPLPushErrorHandler(_note_failure)
        self._pyogrio, self._path, self._request, self._options = pyogrio, path, request, options

    def layer_names(self) -> list[str]:
        with _strictly():
            return [name for name, _ in self._pyogrio.list_layers(self._path)]

    def layer(self, name: str | None = None) -> Layer:
        """Curves come as short straight lines. Binary fields, such as photographs, are left out."""
        most_rows = self._request.most_rows
        with _strictly():
            about = self._pyogrio.read_info(self._path, layer=name, **self._options)
            limits.check_columns(len(about["fields"]))
            if about["features"] > most_rows:
                raise limits.too_many_rows(most_rows)
            wanted = [f for f, kind in zip(about["fields"], about["ogr_types"], strict=True) if kind != "OFTBinary"]
            meta, keys, shapes, arrays = self._read(
                name, columns=wanted if len(wanted) < len(about["fields"]) else None, return_fids=True
            )
            types = dict(zip(about["fields"], about["dtypes"], strict=True))
            layer = Layer(about["layer_name"], list(meta["fields"]), [], crs=meta["crs"], stated_rows=about["features"])
            for heading, array in zip(layer.headings, arrays, strict=True):
                layer.columns.append(self._cells(name, heading, array, str(types[heading])))
            layer.shapes = None if shapes is None else [shape_of(shape) for shape in shapes]
        if self._is_data(about["fid_column"]) and about["fid_column"] not in layer.headings:
            layer.headings.insert(0, about["fid_column"])
            layer.columns.insert(0, keys.tolist())
        return layer

    def _read(self, name: str | None, **choices: Any) -> Any:
        choices |= self._options
        return self._pyogrio.raw.read(self._path, layer=name, force_2d=True, datetime_as_string=True, **choices)

    def _is_data(self, key: str) -> bool:
        """A table's key may be the owner's id, or only the row number that a program gave it."""
        return bool(key) and (
            folded(key) not in _ROW_NUMBERS or folded(key) in map(folded, self._request.options.columns)
        )

    def _cells(self, name: str | None, heading: str, array: np.ndarray, declared: str) -> list[Any]:
        if array.dtype.kind not in "bf":
            return [_plain(value) for value in array.tolist()]
        # One null turns a column of whole numbers or booleans into floats, which cannot hold a long id.
        known = array == array
        values = array[known]
        if declared == "bool":
            values = np.where(values, "true", "false")
        elif declared == "float32":
            values = values.astype(str).astype(float)  # 5.4, not 5.400000095
        elif declared.startswith("int") and np.abs(values).max(initial=0) >= 2**53:
            where = f"{quoted(heading)} IS NOT NULL"
            (values,) = self._read(name, columns=[heading], where=where, read_geometry=False)[3]
        elif declared.startswith("int"):
            values = values.astype(np.int64)
        cells = np.full(len(array), None)
        cells[known] = values.tolist()
        return list(cells)


def quoted(name: str) -> str:
    """A table's or a column's name in SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ", ".join(map(str, value.tolist()))
    return value.isoformat() if hasattr(value, "isoformat") else value


@contextmanager
def _strictly() -> Iterator[None]:
    """GDAL reads on past a feature that it cannot make out. Here any failure refuses the whole file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (RuntimeError, ValueError, OverflowError) as error:
        _failures.append(str(error).partition("; It might help")[0])
    if _failures:
        # Some of GDAL's causes are only a place in its own source code.
        raise damaged(_failures[0]) if ".cpp" not in _failures[0] else InputError(BAD_RECORD)
