"""Signing in. Attempts and sign-ins are rows, so every server sees the same ones."""

import secrets
from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.accounts.passwords import password_matches
from service.accounts.roles import Caller
from service.accounts.secret import digest
from service.accounts.tables import SignIn, SignInAttempt, User
from service.database.connection import transaction
from service.database.locks import lock

SIGN_IN_LIFE = timedelta(days=14)
ATTEMPT_WINDOW = timedelta(minutes=15)
MAX_ATTEMPTS_AT_NAME_FROM_ADDRESS = 5
MAX_ATTEMPTS_AT_NAME = 25
MAX_ATTEMPTS_FROM_ADDRESS = 50


class ThrottledError(InputError):
    """Too many wrong passwords (429)."""


def authenticate(session: Session, name: str, password: str, address: str) -> User:
    """The user whose password this is. The attempt is counted first, so that guesses sent at once all count."""
    name_digest = digest(name.lower())
    _count_attempt(name_digest, address)
    user = session.scalar(select(User).where(func.lower(User.name) == func.lower(name), ~User.disabled))
    if not password_matches(user.password_hash if user else None, password) or user is None:
        raise InputError(Message("The name or password is wrong."))
    with transaction() as apart:
        mine = (SignInAttempt.name_digest == name_digest) & (SignInAttempt.address == address)
        apart.execute(delete(SignInAttempt).where(mine))
    return user


def start_sign_in(session: Session, user: User) -> str:
    """The secret for the browser's cookie."""
    secret = secrets.token_urlsafe(32)
    session.execute(delete(SignIn).where(SignIn.user_id == user.id, SignIn.expires_at < func.now()))
    session.add(SignIn(digest=digest(secret), user_id=user.id, expires_at=func.now() + SIGN_IN_LIFE))
    return secret


def end_sign_in(session: Session, secret: str) -> None:
    session.execute(delete(SignIn).where(SignIn.digest == digest(secret)))


def signed_in_caller(session: Session, secret: str) -> Caller | None:
    live = select(User.name, User.role, User.id).join(SignIn).where(SignIn.expires_at > func.now(), ~User.disabled)
    row = session.execute(live.where(SignIn.digest == digest(secret))).first()
    return Caller(*row) if row else None


def _count_attempt(name_digest: str, address: str) -> None:
    at_name, from_address = SignInAttempt.name_digest == name_digest, SignInAttempt.address == address
    limits = (
        (at_name & from_address, MAX_ATTEMPTS_AT_NAME_FROM_ADDRESS),
        (at_name, MAX_ATTEMPTS_AT_NAME),
        (from_address, MAX_ATTEMPTS_FROM_ADDRESS),
    )
    with transaction() as session:
        lock(session, "sign-in")
        session.execute(delete(SignInAttempt).where(SignInAttempt.tried_at < func.now() - ATTEMPT_WINDOW))
        reached = select(*(func.count().filter(which) >= limit for which, limit in limits))
        if any(session.execute(reached.where(at_name | from_address)).one()):
            minutes = ATTEMPT_WINDOW // timedelta(minutes=1)
            raise ThrottledError(Message("Too many wrong tries. Wait {minutes} minutes.", {"minutes": minutes}))
        session.add(SignInAttempt(name_digest=name_digest, address=address))
