"""What the API, the pages and the operations read their input with."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

import orjson
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.messages import InputError, Message
from service.errors import ConflictError
from service.faults import field_errors
from service.fields import MAX_ID_LENGTH

RowId = Annotated[int, Field(ge=0, lt=10**18)]
Identifier = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH)]

_Model = TypeVar("_Model", bound=BaseModel)
_ESCAPED_NUL = re.compile(rb"(?<!\\)(\\\\)*\\u0000")


class Body(BaseModel):
    """A JSON body. An unknown key, NaN, NUL, `true` for a number or "1" for 1 is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """Validates as JSON, in which strict mode takes ISO text for dates and lists for tuples."""
        if not isinstance(obj, dict):
            raise InputError(Message("The body must be a JSON object, sent with Content-Type: application/json."))
        try:
            document = orjson.dumps(obj)
        except orjson.JSONEncodeError:
            raise InputError(Message("The body is nested too deeply.")) from None
        if b"\\u0000" in document and _ESCAPED_NUL.search(document):
            raise InputError(Message("Text may not hold the NUL character."))
        return cls.model_validate_json(document, **options)


class Edit(Body):
    """A change to a record that has a version and can be archived. Keys left out keep their values."""

    archived: bool = False
    version: RowId | None = Field(default=None, description="The version last read. If it has moved on, 409.")

    def changes(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, exclude={"version"})


class Query(BaseModel):
    """Query parameters. The API refuses one that it does not know, so that a mistyped filter is not ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class AssetPath(BaseModel):
    asset_id: Identifier = Field(description="Percent-encoded, with a slash as %2F.")


class IdPath(BaseModel):
    id: RowId


def parsed(model: type[_Model], values: Mapping[str, Any]) -> _Model:
    """Reads numbers and dates from text, even for a strict model."""
    try:
        instance: _Model = model.__pydantic_validator__.validate_python(dict(values), strict=False)
    except ValidationError as error:
        raise field_errors(error) from None
    return instance


def as_text(value: Any) -> str:
    """A value as a control holds it, with no digit lost."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, dict):
        return orjson.dumps(value).decode()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def tidied(values: Mapping[str, Any]) -> dict[str, Any]:
    """Text without its padding, and blank text as None, which is how a file's cells are read."""
    return {name: (value.strip() or None) if isinstance(value, str) else value for name, value in values.items()}


def require_version(stored: int, expected: int | None) -> None:
    if expected not in (None, stored):
        raise ConflictError(
            Message(
                "Someone has changed this since you read it: it is at version {stored}, not {expected}. Read it again.",
                {"stored": stored, "expected": expected},
            )
        )


def shaped(record: Any, model: type[BaseModel]) -> dict[str, Any]:
    """The record's attributes that the model names."""
    return {name: getattr(record, name) for name in model.model_fields}
