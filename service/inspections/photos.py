"""Photos of inspections. A file is stored only if it decodes as a picture, and its type is the one it decoded as."""

import io
import struct
from collections.abc import Sequence
from typing import IO

from PIL import Image, ImageOps
from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.errors import TooLargeError, existing
from service.inspections.tables import Inspection, Photo

MAX_PHOTO_BYTES = 30_000_000
MAX_UPLOAD_BYTES = 200_000_000
MAX_PHOTOS = 50
THUMBNAIL_PIXELS = (640, 640)

# A JPEG is decoded at a fraction of its size; the others take four bytes of memory for each pixel.
_MAX_MEGAPIXELS = {"image/jpeg": 80, "image/png": 30, "image/webp": 30}
_UNREADABLE = (OSError, ValueError, SyntaxError, EOFError, TypeError, struct.error)


def add_photos(session: Session, inspection: Inspection, files: Sequence[tuple[str, IO[bytes]]]) -> list[Photo]:
    """`files` are names and open files. A picture that the inspection already has, as after a retry, is kept once."""
    if len(inspection.photos) + len(files) > MAX_PHOTOS:
        raise TooLargeError(Message("An inspection may have {limit} photos at most.", {"limit": MAX_PHOTOS}), "photos")
    sent = [_photo(name, file.read(MAX_PHOTO_BYTES + 1)) for name, file in files]
    return [_kept_once(session, inspection, photo) for photo in sent]


def _kept_once(session: Session, inspection: Inspection, photo: Photo) -> Photo:
    same = select(Photo).where(Photo.inspection_id == inspection.id, Photo.content == photo.content)
    if stored := session.scalar(same.limit(1)):
        return stored
    inspection.photos.append(photo)
    session.flush()
    return photo


def find_photo(session: Session, photo_id: int) -> Photo:
    return existing(session.get(Photo, photo_id), Message("There is no photo {id}.", {"id": photo_id}))


def remove_photo(session: Session, photo_id: int) -> Photo:
    """For good: a picture that should never have been taken must not linger. The change log keeps its name."""
    photo = find_photo(session, photo_id)
    session.delete(photo)
    return photo


def _photo(path: str, content: bytes) -> Photo:
    name = "".join(filter(str.isprintable, path.replace("\\", "/").rpartition("/")[2]))[-200:] or "photo"
    if len(content) > MAX_PHOTO_BYTES:
        limit = {"name": name, "limit": MAX_PHOTO_BYTES // 10**6}
        raise TooLargeError(Message("{name} is larger than {limit} MB.", limit), "photos")
    too_large = TooLargeError(Message("{name} has too many pixels. Send a smaller copy.", {"name": name}), "photos")
    try:
        with Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP")) as image:
            # Many phones write a JPEG with further pictures after it, which Pillow calls MPO.
            media_type = "image/jpeg" if image.format == "MPO" else f"image/{image.format}".lower()
            fits = image.width * image.height <= _MAX_MEGAPIXELS[media_type] * 10**6
            thumbnail = _thumbnail(image) if fits else None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_large from None
    except _UNREADABLE:
        raise InputError(
            Message("{name} is not a whole JPEG, PNG or WebP picture.", {"name": name}), "photos"
        ) from None
    if thumbnail is None:
        raise too_large
    return Photo(file_name=name, media_type=media_type, content=content, thumbnail=thumbnail)


def _thumbnail(image: Image.Image) -> bytes:
    image.draft("RGB", THUMBNAIL_PIXELS)
    upright = ImageOps.exif_transpose(image).convert("RGBA").convert("RGB")
    upright.thumbnail(THUMBNAIL_PIXELS)
    written = io.BytesIO()
    upright.save(written, "JPEG", quality=80)
    return written.getvalue()
