"""Runs in a process of its own: copies each layer's cells to a scratch file, in blocks of rows."""

import pickle
import tempfile
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

from engine.messages import Message
from service.imports.formats.base import UnreadableMap
from service.imports.formats.gis.model import Layer, Reader, Request
from service.imports.reading.files import printable

_BLOCK_CELLS = 200_000


@dataclass(frozen=True)
class Unloaded:
    name: str
    headings: list[str]
    crs: str | None
    rows: int
    path: Path


def unload_layers(reader: Reader, request: Request, folder: Path) -> tuple[list[Unloaded], list[Message]]:
    """The layers that have features, and the warnings. The driver sees only short names, so it can quote no path."""
    with tempfile.TemporaryDirectory(dir=folder) as copies, chdir(copies):
        layers = [_unloaded(layer, request, folder) for layer in reader(request)]
    filled = [layer for layer in layers if layer.rows]
    if not filled and not request.is_passed_over:
        raise UnreadableMap(Message("There are no features to read."))
    return filled, request.warnings


def _unloaded(layer: Layer, request: Request, folder: Path) -> Unloaded:
    columns = list(zip(layer.headings, layer.columns, strict=True))
    if layer.shapes is not None:
        columns = [*(column for column in columns if column[0].lower() != "geometry"), ("geometry", layer.shapes)]
    size = max(_BLOCK_CELLS // max(len(columns), 1), 1)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as scratch:
        for start in range(0, layer.rows, size):
            pickle.dump([cells[start : start + size] for _, cells in columns], scratch)
    name = f"{request.file.name}/{printable(layer.name)}" if request.has_many else request.file.name
    return Unloaded(name, [printable(heading) for heading, _ in columns], layer.crs, layer.rows, Path(scratch.name))
