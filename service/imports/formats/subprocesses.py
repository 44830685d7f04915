"""Opens a binary file in a process of its own.

The workbook and NetCDF libraries are native code: a damaged file can crash them or make them take all the memory
there is, and the NetCDF one is not safe in threads. That must end in a refusal, not in the end of the server.
"""

import pickle
import pkgutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.messages import InputError, Message
from service.imports import limits

_DAMAGED = Message("The file is damaged, locked with a password, or too large to open.")


def run_isolated(function: Callable[..., Any], folder: Path, *arguments: Any) -> Any:
    """The result of a module's function, or the `InputError` that it raised."""
    with tempfile.NamedTemporaryFile(dir=folder) as answer:
        request = pickle.dumps((f"{function.__module__}:{function.__name__}", arguments, answer.name))
        try:
            subprocess.run(
                [sys.executable, "-m", __name__],
                input=request,
                cwd=Path(__file__).parents[3],
                capture_output=True,
                timeout=limits.READER_SECONDS,
                check=True,
            )
        except subprocess.SubprocessError:
            raise InputError(_DAMAGED) from None
        result = pickle.load(answer)
    if isinstance(result, InputError):
        raise result
    return result


def _serve() -> None:
    import resource

    with suppress(ValueError, OSError):  # not every system lets a process limit itself
        resource.setrlimit(resource.RLIMIT_DATA, (limits.READER_MEMORY_BYTES, limits.READER_MEMORY_BYTES))
    name, arguments, answer = pickle.load(sys.stdin.buffer)
    try:
        result = pkgutil.resolve_name(name)(*arguments)
    except InputError as error:
        result = error
    Path(answer).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _serve()
