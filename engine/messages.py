"""Sentences for people, kept as a template and its figures so that they can be stored and translated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

__all__ = ["InputError", "Message"]


@dataclass(frozen=True, slots=True)
class Message:
    """An English `str.format` template and its values: numbers, text, other messages or lists of them.

    The template must be a literal, because it is also the key of the translation catalogue. Users' text goes in the
    values, never in the template.
    """

    template: str
    values: Mapping[str, Any] = field(default_factory=dict)

    def render(self, translate: Callable[[str], str] = str) -> str:
        """The sentence, with `translate` applied to this template and to those nested in it."""
        values = {name: _rendered(value, translate) for name, value in self.values.items()}
        return translate(self.template).format_map(values)

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        return {"template": self.template, "values": {name: _dumped(value) for name, value in self.values.items()}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Message":
        return cls(stored["template"], {name: _loaded(value) for name, value in stored["values"].items()})


class InputError(ValueError):
    """Input that cannot be used. `field` names the offending argument, where there is one."""

    def __init__(self, message: Message, field: str | None = None) -> None:
        super().__init__(message, field)
        self.message = message
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else str(self.message)


def _rendered(value: Any, translate: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        value = Message.from_json(value)
    if isinstance(value, Message):
        return value.render(translate)
    if isinstance(value, list | tuple):
        return ", ".join(str(_rendered(item, translate)) for item in value)
    return value


def _dumped(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, list | tuple):
        return [_dumped(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def _loaded(value: Any) -> Any:
    if isinstance(value, dict):
        return Message.from_json(value)
    if isinstance(value, list):
        return [_loaded(item) for item in value]
    return value
