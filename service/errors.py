"""Refusals. The command line prints them; the API and the pages turn them into a status and a message."""

from typing import TypeVar

from engine.messages import InputError, Message

_Thing = TypeVar("_Thing")


class NotFoundError(InputError):
    """The thing asked for does not exist (404)."""


class ConflictError(InputError):
    """The request clashes with what is stored, or with someone else's change (409)."""


class TooLargeError(InputError):
    """The input is past a stated limit (413)."""


class UnavailableError(InputError):
    """The database cannot be started, reached or used (503)."""


def existing(thing: _Thing | None, otherwise: Message) -> _Thing:
    """What was looked up, or a `NotFoundError` that says `otherwise`."""
    if thing is None:
        raise NotFoundError(otherwise)
    return thing
