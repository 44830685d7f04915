"""What the API and the pages share: the request's files, and who may import what."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import request

from engine.messages import InputError, Message
from service.errors import TooLargeError
from service.imports import limits
from service.imports.operations import shown_name
from service.imports.reading.files import File, together
from service.imports.tables import Upload
from service.imports.uploads import find_upload
from service.web.access import caller_name, demand
from service.web.context import db

REQUEST_BYTES = limits.FILE_BYTES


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
