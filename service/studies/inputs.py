"""Reads a study's input from TOML or JSON, and says what is wrong with it."""

import codecs
import json
import re
import tomllib
from typing import Any

from pydantic import ValidationError

from engine.messages import InputError, Message
from service.faults import field_errors
from service.studies.base import InputT, Study

MAX_INPUT_BYTES = 20_000_000


def decoded(content: bytes) -> str:
    if len(content) > MAX_INPUT_BYTES:
        raise InputError(Message("A study's input may hold at most {limit:,} bytes.", {"limit": MAX_INPUT_BYTES}))
    try:
        return content.decode(
            "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise InputError(Message("The input is not UTF-8 text. Save it as UTF-8.")) from None


def read_document(content: bytes) -> dict[str, Any]:
    """JSON if it opens with a brace, otherwise TOML."""
    text = decoded(content)
    if re.match(r"\s*\[\s*\{", text):
        raise InputError(Message("The input is a list. Give the keys of one study, in one pair of braces."))
    try:
        if text.lstrip().startswith("{"):
            return dict(json.loads(text, object_pairs_hook=_without_repeats))
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(Message("The input is not valid TOML or JSON: {cause}", {"cause": str(error)})) from None


def validated(study: Study[InputT], document: Any) -> InputT:
    # Through JSON, so that strict mode takes lists for tuples, ISO text for dates, and 10.0 for a whole number.
    try:
        plain = json.loads(json.dumps(document, default=str), parse_float=_number)
        return study.input_model.model_validate_json(json.dumps(plain))
    except RecursionError:
        raise InputError(Message("The input is nested too deeply.")) from None
    except ValidationError as error:
        raise field_errors(error) from None


def _number(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's own rule, that the last of two values wins, would hide a slip."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(Message("This key is given twice."), key)
        table[key] = value
    return table
