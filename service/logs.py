"""The log of `serve` and `worker`: one JSON object a line on standard error, with secrets blanked."""

import json
import logging
import os
import re
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote

from service import config

SECRET_VARIABLES = (
    "SHOREWARD_SECRET_KEY",
    "SHOREWARD_SMTP_PASSWORD",
    "SHOREWARD_WEBHOOK_SECRET",
    "SHOREWARD_WEBHOOK_URL",
    "PGPASSWORD",
)
HIDDEN = "(hidden)"

current_request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_URL_PASSWORD = re.compile(r"(://[^\s:/@]*:)([^\s/]+)(?=@)")
_SECRET_AFTER = (
    _URL_PASSWORD,
    re.compile(r"(\bpassword=)[^\s&]+"),
    re.compile(r"(\bBearer )\S+", re.IGNORECASE),
    re.compile(r"(Failing row contains ).*"),  # PostgreSQL quotes the whole row, a password's hash included
)
_USUAL_ATTRIBUTES = vars(logging.makeLogRecord({})).keys() | {"message", "asctime"}
_LEVELS = ("debug", "info", "warning", "error")
# These libraries warn of what is routine here, or of what is logged in our own words.
_LIBRARY_LEVELS = {
    "apscheduler": logging.ERROR,
    "psycopg": logging.ERROR,
    "waitress.queue": logging.ERROR,
    "procrastinate.blueprints": logging.ERROR,
}


def start_logging() -> None:
    """A terminal gets plain text, and only warnings and errors, unless the environment says otherwise."""
    terminal = sys.stderr.isatty()
    level = config.choice("SHOREWARD_LOG_LEVEL", _LEVELS, "warning" if terminal else "info").upper()
    handler = logging.StreamHandler()
    handler.setFormatter(
        Formatter(config.choice("SHOREWARD_LOG_FORMAT", ("json", "text"), "text" if terminal else "json"))
    )
    logging.basicConfig(handlers=[handler], level=logging.ERROR if level == "ERROR" else logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("service").setLevel(level)
    for library, least in _LIBRARY_LEVELS.items():
        logging.getLogger(library).setLevel(least)


def without_secrets(text: str) -> str:
    secrets = [os.environ.get(name, "") for name in SECRET_VARIABLES]
    if in_url := _URL_PASSWORD.search(os.environ.get("SHOREWARD_DATABASE_URL", "")):
        secrets += [in_url[2], unquote(in_url[2])]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    for pattern in _SECRET_AFTER:
        text = pattern.sub(rf"\g<1>{HIDDEN}", text)
    return text


class Formatter(logging.Formatter):
    def __init__(self, form: str) -> None:
        super().__init__()
        self.form = form

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, message, details = record.levelname.lower(), without_secrets(record.getMessage()), _details(record)
        trace = without_secrets(self.formatException(record.exc_info)) if record.exc_info else None
        if self.form == "json":
            entry = {"time": time, "level": level, "logger": record.name, "process": record.process, "message": message}
            return json.dumps(entry | details | ({"traceback": trace} if trace else {}))
        line = " ".join([time, level, message, *(f"{name}={value}" for name, value in details.items())])
        printable = "".join(character if character.isprintable() else " " for character in line)
        return f"{printable}\n{trace}" if trace else printable


def _details(record: logging.LogRecord) -> dict[str, Any]:
    """What our own code passed as `extra`. Other libraries' extras may hold anything, and are left out."""
    ours = record.name.partition(".")[0] == "service"
    details = {name: value for name, value in vars(record).items() if ours and name not in _USUAL_ATTRIBUTES}
    if request_id := current_request_id.get():
        details["request_id"] = request_id
    return {
        name: value if isinstance(value, int | float | None) else without_secrets(str(value))
        for name, value in details.items()
    }
