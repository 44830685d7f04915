"""What the API and the pages share: the request's files, who may import what, and the options' controls."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import request

from engine.messages import InputError, Message
from service.errors import TooLargeError
from service.imports import limits
from service.imports.operations import shown_name
from service.imports.options import ReadingOptions
from service.imports.reading.files import File, together
from service.imports.tables import Upload
from service.imports.uploads import find_upload
from service.web.access import caller_name, demand
from service.web.context import db
from service.web.forms import Form

REQUEST_BYTES = limits.FILE_BYTES
_PARTS = {"set": ("column", "text"), "value": ("column", "theirs", "ours"), "only": ("heading", "text")}


def demand_role_for(kind: str) -> None:
    demand("inspector" if kind == "inspections" else "manager")


def own_upload(upload_id: int, *, locked: bool = False) -> Upload:
    """Managers may see anyone's."""
    upload = find_upload(db(), upload_id, locked=locked)
    demand_role_for(upload.kind)
    if upload.uploaded_by != caller_name():
        demand("manager")
    return upload


@contextmanager
def received_files(body_name: str = "request body") -> Iterator[list[File]]:
    """The files of a multipart form, or else the body itself, on disk."""
    if request.mimetype == "multipart/form-data":
        parts = [part for _, part in request.files.items(multi=True) if part.filename]
        streams = [(shown_name(part.filename or ""), part.stream) for part in parts]
    else:
        streams = [(shown_name(body_name), request.stream)]
    if not streams:
        raise InputError(Message("Choose a file."), "files")
    if len(streams) > limits.UPLOADED_FILES:
        raise TooLargeError(
            Message("Send at most {limit} files at once, or zip them.", {"limit": limits.UPLOADED_FILES})
        )
    with tempfile.TemporaryDirectory(prefix="shoreward-upload-") as folder:
        paths = [Path(folder, str(number)) for number in range(len(streams))]
        for path, (_, stream) in zip(paths, streams, strict=True):
            with path.open("wb") as target:
                shutil.copyfileobj(stream, target)
        yield together([name for name, _ in streams], paths)


def list_controls(options: ReadingOptions) -> dict[str, Any]:
    """The options that are lists, as rows of controls. The grade scale has a control of its own."""
    values = options.values_set
    scale = values.pop("grade_scale", None)
    rows: dict[str, list[Any]] = {"set": list(values.items()), "value": options.meanings, "only": options.rows_wanted}
    return {"grade_scale": scale} | {
        f"{name}_{part}": [row[place] for row in rows[name]]
        for name, parts in _PARTS.items()
        for place, part in enumerate(parts)
    }


def typed_lists(form: Form) -> dict[str, list[str]]:
    """The inverse of `list_controls`. A row whose first control is blank is dropped."""
    shapes = {"set": "{}={}", "value": "{}:{}={}", "only": "{}={}"}
    lists = {}
    for name, parts in _PARTS.items():
        rows = zip(*(form.values(f"{name}_{part}") for part in parts), strict=False)
        lists[name] = [shapes[name].format(*map(str.strip, row)) for row in rows if row[0]]
    if scale := form.value("grade_scale"):
        lists["set"].append(f"grade_scale={scale}")
    return lists
