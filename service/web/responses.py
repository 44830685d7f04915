"""Answers: JSON, pages of lists, downloads, and the packaged files, compressed where that is safe."""

import gzip
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import orjson
from flask import Flask, Response, current_app, g, request, url_for
from flask.json.provider import JSONProvider
from pydantic import BaseModel, Field, create_model

from service.database.paging import Page
from service.serialising import to_public_json
from service.web.i18n import translate
from service.web.urls import url_with

_COMPRESSED_ABOVE_BYTES = 4096
_STATIC_LIFE_S = 7 * 86400


def json_response(value: Any, status: int = 200, mimetype: str = "application/json") -> Response:
    """Takes dataclasses, arrays and dates. Messages become sentences in the caller's language, and NaN null."""
    plain = value.model_dump() if isinstance(value, BaseModel) else value
    return Response(to_public_json(plain, translate), status, mimetype=mimetype)


def position(page: Page) -> dict[str, Any]:
    following = url_with(page=page.page + 1) if page.page < page.pages else None
    return {"total": page.total, "page": page.page, "per_page": page.per_page, "next": following}


def page_response(page: Page, describe: Callable[[Any], Any]) -> Response:
    return json_response({"items": [describe(item) for item in page.items], **position(page)})


@cache
def page_of(item: type[BaseModel]) -> type[BaseModel]:
    """The shape of `page_response`, for the API's description."""
    return create_model(
        f"{item.__name__}Page",
        items=list[item],  # type: ignore[valid-type]
        total=int,
        page=int,
        per_page=int,
        next=(str | None, Field(description="The address of the next page, or null on the last.")),
    )


def geojson_response(features: Iterable[dict[str, Any]], **members: Any) -> Response:
    collection = {"type": "FeatureCollection", "features": list(features), **members}
    return json_response(collection, mimetype="application/geo+json")


def created(value: Any, location: str, status: int = 201) -> Response:
    """With status 202, `location` is where to follow work that has only been queued."""
    response = json_response(value, status)
    response.headers["Location"] = location
    return response


def download(content: bytes | Iterable[bytes], filename: str, mimetype: str) -> Response:
    """A file to save. Its name may hold users' text."""
    name = "".join(letter if letter.isprintable() and letter not in '/\\"' else "_" for letter in filename)
    plain = "".join(letter if letter.isascii() and letter not in "%;" else "_" for letter in name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, mimetype=mimetype, headers={"Content-Disposition": disposition})


class JsonProvider(JSONProvider):
    """Reads only true JSON (no NaN, no broken Unicode, no endless nesting), and writes as `json_response` does."""

    def dumps(self, obj: Any, **_options: Any) -> str:
        return to_public_json(obj, translate).decode()

    def loads(self, s: str | bytes, **_options: Any) -> Any:
        return orjson.loads(s)


def static(filename: str, blueprint: str | None = None) -> str:
    """The address of a packaged file. It changes when the file does, so browsers may keep what they have fetched."""
    known: dict[tuple[str, str | None], str] = g.setdefault("static_addresses", {})
    if (filename, blueprint) not in known:
        folder = (current_app.blueprints[blueprint] if blueprint else current_app).static_folder
        changed = int(Path(str(folder), filename).stat().st_mtime)
        endpoint = f"{blueprint}.static" if blueprint else "static"
        known[filename, blueprint] = url_for(endpoint, filename=filename, v=changed)
    return known[filename, blueprint]


def install(app: Flask) -> None:
    app.config["SEND_FILE_MAX_AGE_DEFAULT"] = _STATIC_LIFE_S
    app.jinja_env.globals["static"] = static
    app.after_request(_compress)


def _compress(response: Response) -> Response:
    """Pages are left alone: compressing a secret beside reflected text would let its length give it away."""
    kind = response.mimetype or ""
    packaged = (request.endpoint or "").endswith("static") and kind.endswith(("css", "javascript", "json", "svg+xml"))
    if not (packaged or (kind.endswith("json") and request.method == "GET" and not response.is_streamed)):
        return response
    response.vary.add("Accept-Encoding")
    large = (response.content_length or 0) > _COMPRESSED_ABOVE_BYTES
    if response.status_code == 200 and large and request.accept_encodings["gzip"] and not response.content_encoding:
        response.direct_passthrough = False
        content = response.get_data()
        response.set_data(_compressed_once(content) if packaged else gzip.compress(content, 1))
        response.content_encoding = "gzip"
    return response


@lru_cache(maxsize=64)
def _compressed_once(content: bytes) -> bytes:
    return gzip.compress(content, 6)
