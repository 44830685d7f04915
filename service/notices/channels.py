"""Where notices go. All of it comes from the environment, so that no secret is ever a setting or in a backup."""

import base64
import binascii
import os
import re
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from engine.messages import InputError, Message
from service import config
from service.translation.catalogues import LANGUAGES

MIN_SECRET_LENGTH = 16
_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ADDRESS = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9.-]+")


class DeliveryError(InputError):
    """A notice was not accepted. The message holds no secret."""


@dataclass(frozen=True)
class Mail:
    host: str
    port: int
    security: str
    sender: str
    recipients: tuple[str, ...]
    user: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class Webhook:
    url: str = field(repr=False)
    key: bytes = field(repr=False)


@dataclass(frozen=True)
class Channels:
    mail: Mail | None
    webhook: Webhook | None
    language: str
    public_url: str


def configured_channels() -> Channels:
    """Refuses a channel that is half set up, which would otherwise stay silent."""
    public_url = _web_address("PUBLIC_URL") if _get("PUBLIC_URL") else ""
    return Channels(_mail(), _webhook(), _choice("NOTICE_LANGUAGE", list(LANGUAGES)), public_url.rstrip("/"))


def _mail() -> Mail | None:
    if not _get("MAIL_TO") and not _get("SMTP_HOST"):
        return None
    security = _choice("SMTP_SECURITY", list(_USUAL_PORTS))
    port = _get("SMTP_PORT") or str(_USUAL_PORTS[security])
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(Message("SHOREWARD_SMTP_PORT must be a number from 1 to 65535."))
    user, password = _get("SMTP_USER"), os.environ.get("SHOREWARD_SMTP_PASSWORD", "")
    if user and security == "none":
        raise InputError(
            Message("A mail password is sent only over TLS: set SHOREWARD_SMTP_SECURITY to starttls or tls.")
        )
    if not (user + password).isascii():
        raise InputError(Message("SHOREWARD_SMTP_USER and SHOREWARD_SMTP_PASSWORD must be in ASCII."))
    return Mail(
        _needed("SMTP_HOST"), int(port), security, _addresses("MAIL_FROM")[0], _addresses("MAIL_TO"), user, password
    )


def _webhook() -> Webhook | None:
    if not _get("WEBHOOK_URL"):
        return None
    secret = _needed("WEBHOOK_SECRET")
    try:
        key = base64.b64decode(secret[6:], validate=True) if secret.startswith("whsec_") else os.fsencode(secret)
    except (binascii.Error, ValueError):
        key = b""
    if len(key) < MIN_SECRET_LENGTH:
        raise InputError(
            Message(
                "SHOREWARD_WEBHOOK_SECRET needs at least {n} characters, or whsec_ and as many bytes in base64.",
                {"n": MIN_SECRET_LENGTH},
            )
        )
    return Webhook(_web_address("WEBHOOK_URL"), key)


def _get(name: str) -> str:
    return os.environ.get(f"SHOREWARD_{name}", "").strip()


def _needed(name: str) -> str:
    if not _get(name):
        raise InputError(Message("Notices also need {variable}.", {"variable": f"SHOREWARD_{name}"}))
    return _get(name)


def _choice(name: str, choices: list[str]) -> str:
    return config.choice(f"SHOREWARD_{name}", choices, choices[0])


def _addresses(name: str) -> tuple[str, ...]:
    addresses = tuple(dict.fromkeys(filter(None, (part.strip() for part in _needed(name).split(",")))))
    if not addresses or not all(map(_ADDRESS.fullmatch, addresses)):
        values = {"variable": f"SHOREWARD_{name}"}
        raise InputError(Message("{variable} must hold plain addresses, such as a@example.org, b@example.org.", values))
    return addresses


def _web_address(name: str) -> str:
    url = _get(name)
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        usable = False
    if not usable or not re.fullmatch("[!-~]+", url):
        values = {"variable": f"SHOREWARD_{name}"}
        raise InputError(Message("{variable} must be an http or https address, with no user name in it.", values))
    return url
