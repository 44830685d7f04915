"""How a lower floor lets the floors above it take part, without knowing who they are."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Generic, ParamSpec

_Arguments = ParamSpec("_Arguments")


@cache
def load_each(module: str) -> None:
    """Loads the module of that name from every package that has one."""
    for file in sorted(Path(__file__).parent.glob(f"*/{module}.py")):
        import_module(f"service.{file.parent.name}.{module}")


class Hook(Generic[_Arguments]):
    """A step of an operation that packages join in their `listeners.py`. One may refuse the operation by raising."""

    def __init__(self) -> None:
        self._listeners: list[Callable[_Arguments, None]] = []

    def listen(self, listener: Callable[_Arguments, None]) -> None:
        self._listeners.append(listener)

    def __call__(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        load_each("listeners")
        for listener in self._listeners:
            listener(*arguments, **named)
