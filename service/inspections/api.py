"""The API for inspections and their photos."""

from datetime import date, datetime
from typing import IO, Any

from flask import Response, request, url_for
from pydantic import BaseModel, Field

from engine.messages import InputError, Message
from service.assets.logbook import Label, LogbookFilter, Notes
from service.database.paging import paginate
from service.inspections import photos, recording
from service.inspections.tables import Inspection, Photo
from service.schemas import Body, Edit, Identifier, IdPath, shaped
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.logbook import save_and_reassess
from service.web.responses import created, json_response, page_of, page_response

api = api_blueprint("inspections", __name__)

_BINARY = {"type": "string", "format": "binary"}
_PICTURE = {"content": {"image/*": {"schema": _BINARY}}}
_UPLOAD = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"photos": {"type": "array", "items": _BINARY}}}
        },
        "application/octet-stream": {"schema": _BINARY},
    },
}


class NewInspection(Body):
    asset_id: Identifier
    inspected_on: date
    grade: Label = Field(description="A grade of the asset's own scale. Letter case matters.")
    element: Label | None = Field(default=None, description="The part graded. Leave it out for the whole asset.")
    inspector: Label | None = None
    notes: Notes | None = None


class InspectionChange(Edit):
    inspected_on: date | None = None
    grade: Label | None = None
    element: Label | None = None
    inspector: Label | None = None
    notes: Notes | None = None


class PhotoOut(BaseModel):
    id: int
    file_name: str
    media_type: str
    added_at: datetime
    url: str
    thumbnail_url: str


class InspectionOut(NewInspection):
    id: int
    archived: bool
    version: int
    photos: list[PhotoOut]


def uploaded_files() -> list[tuple[str, IO[bytes]]]:
    return [(file.filename, file.stream) for _, file in request.files.items(multi=True) if file.filename]


def _describe(inspection: Inspection) -> dict[str, Any]:
    values = shaped(inspection, InspectionOut)
    return values | {"element": inspection.element or None, "photos": list(map(_describe_photo, inspection.photos))}


def _describe_photo(photo: Photo) -> dict[str, Any]:
    return {name: getattr(photo, name) for name in ("id", "file_name", "media_type", "added_at")} | {
        "url": url_for(".read_photo", id=photo.id),
        "thumbnail_url": url_for(".read_thumbnail", id=photo.id),
    }


def _saved(inspection: Inspection) -> dict[str, Any]:
    save_and_reassess(inspection.asset_id)
    return _describe(inspection)


def _picture(content: bytes, media_type: str) -> Response:
    """Even if a browser mistook it for a page, it could run nothing and would belong to no site."""
    headers = {"Content-Security-Policy": "default-src 'none'; sandbox", "Cache-Control": "private, max-age=3600"}
    return Response(content, mimetype=media_type, headers=headers)


@api.get("/inspections", responses={200: page_of(InspectionOut)})
@requires("viewer")
def list_inspections(query: LogbookFilter) -> Response:
    """List inspections, newest first."""
    return page_response(paginate(db(), recording.matching_inspections(query), query), _describe)


@api.post("/inspections", responses={201: InspectionOut})
@requires("inspector")
def add_inspection(body: NewInspection) -> Response:
    """Record an inspection, and reassess its asset."""
    inspection = recording.add_inspection(db(), body.asset_id, body.model_dump(exclude={"asset_id"}))
    return created(_saved(inspection), url_for(".read_inspection", id=inspection.id))


@api.get("/inspections/<int:id>", responses={200: InspectionOut})
@requires("viewer")
def read_inspection(path: IdPath) -> Response:
    """Read an inspection."""
    return json_response(_describe(recording.find_inspection(db(), path.id)))


@api.patch("/inspections/<int:id>", responses={200: InspectionOut})
@requires("manager")
def change_inspection(path: IdPath, body: InspectionChange) -> Response:
    """Correct an inspection."""
    return json_response(_saved(recording.change_inspection(db(), path.id, body.changes(), body.version)))


@api.delete("/inspections/<int:id>", responses={200: InspectionOut})
@requires("manager")
def archive_inspection(path: IdPath) -> Response:
    """Archive an inspection, so that assessments leave it out."""
    return json_response(_saved(recording.change_inspection(db(), path.id, {"archived": True})))


@api.post("/inspections/<int:id>/photos", responses={201: InspectionOut}, request_body=_UPLOAD)
@requires("inspector", max_bytes=photos.MAX_UPLOAD_BYTES)
def add_photos(path: IdPath) -> Response:
    """Add JPEG, PNG or WebP photos: several as a multipart form, or one as the raw body."""
    files = uploaded_files() if request.mimetype == "multipart/form-data" else [("photo", request.stream)]
    if not files:
        raise InputError(Message("Choose at least one photo."), "photos")
    inspection = recording.find_inspection(db(), path.id, lock=True)
    photos.add_photos(db(), inspection, files)
    return json_response(_describe(inspection), 201)


@api.get("/photos/<int:id>", responses={200: _PICTURE})
@requires("viewer")
def read_photo(path: IdPath) -> Response:
    """The photo as it was sent."""
    photo = photos.find_photo(db(), path.id)
    return _picture(photo.content, photo.media_type)


@api.get("/photos/<int:id>/thumbnail", responses={200: _PICTURE})
@requires("viewer")
def read_thumbnail(path: IdPath) -> Response:
    """A small JPEG of the photo."""
    return _picture(photos.find_photo(db(), path.id).thumbnail, "image/jpeg")


@api.delete("/photos/<int:id>", responses={204: None})
@requires("manager")
def remove_photo(path: IdPath) -> Response:
    """Delete a photo for good."""
    photos.remove_photo(db(), path.id)
    return Response(status=204)
