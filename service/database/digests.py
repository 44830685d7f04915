"""The keys under which slow results are kept, for as long as all that they rest on stays the same."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import engine
from service.serialising import to_stored_json


def digest(prefix: bytes, *values: Any) -> bytes:
    return hashlib.blake2b(prefix + to_stored_json(values), digest_size=16).digest()


@cache
def engine_fingerprint() -> str:
    """Any change to the engine's source makes every kept result stale, whether or not its version number moves."""
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    return digest(b"".join(source.read_bytes() for source in sources), engine.__version__).hex()
