"""Describes the engine's dataclasses to the API's readers, so that the description cannot drift from the answers."""

import operator
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from types import UnionType
from typing import Any, get_args, get_origin

from pydantic import BaseModel, create_model

from engine.messages import Message


@cache
def described(name: str, shape: Any) -> type[BaseModel]:
    """A model of a dataclass as it is written in JSON, where each message is a sentence."""
    members: dict[str, Any] = {field.name: _as_json(field.type) for field in fields(shape)}
    return create_model(name, __doc__=shape.__doc__ if "(" not in shape.__doc__[:40] else None, **members)


def _as_json(kind: Any) -> Any:
    if kind is Message:
        return str
    if is_dataclass(kind):
        return described(f"Assessed{kind.__name__}", kind)  # type: ignore[union-attr, arg-type]
    origin, members = get_origin(kind), tuple(map(_as_json, get_args(kind)))
    if origin is UnionType:
        return reduce(operator.or_, members)
    return origin[members] if origin else kind
