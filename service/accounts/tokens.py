"""API tokens. Only a digest is stored, so a token can be shown only when it is made."""

import secrets
from datetime import UTC, datetime, timedelta
from typing import Literal

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.accounts.roles import Caller, check_name, check_role
from service.accounts.secret import digest
from service.accounts.tables import Token
from service.errors import existing

DEFAULT_LIFE_DAYS = 365
MAX_LIFE_DAYS = 3650
LAST_USE_PRECISION = timedelta(minutes=1)

TokenStatus = Literal["active", "expired", "revoked"]


def all_tokens() -> Select[Token]:
    return select(Token).order_by(Token.id.desc())


def create_token(session: Session, name: str, role: str, days: int = DEFAULT_LIFE_DAYS) -> tuple[Token, str]:
    """The stored record and the token itself. A name may be used again, so that a token can be replaced in step."""
    check_name(name)
    check_role(role)
    if not 1 <= days <= MAX_LIFE_DAYS:
        raise InputError(Message("A token lasts from 1 to {limit:,} days.", {"limit": MAX_LIFE_DAYS}), "days")
    secret = f"shw_{secrets.token_hex(32)}"
    token = Token(name=name, role=role, digest=digest(secret), expires_at=datetime.now(UTC) + timedelta(days=days))
    session.add(token)
    session.flush()
    return token, secret


def revoke_token(session: Session, token_id: int) -> Token:
    token = existing(session.get(Token, token_id), Message("There is no token {id}.", {"id": token_id}))
    token.revoked_at = token.revoked_at or datetime.now(UTC)
    return token


def token_status(token: Token) -> TokenStatus:
    if token.revoked_at:
        return "revoked"
    return "expired" if token.expires_at and token.expires_at <= datetime.now(UTC) else "active"


def token_caller(session: Session, secret: str) -> Caller | None:
    """Commits the time of use, so call it before the session has changed anything."""
    token = session.scalar(select(Token).where(Token.digest == digest(secret)))
    if token is None or token_status(token) != "active":
        return None
    now = datetime.now(UTC)
    if token.last_used_at is None or now - token.last_used_at > LAST_USE_PRECISION:
        token.last_used_at = now
        session.commit()
    return Caller(f"token:{token.name}", token.role)


def describe_token(token: Token) -> dict[str, object]:
    names = ("id", "name", "role", "created_at", "expires_at", "revoked_at", "last_used_at")
    return {name: getattr(token, name) for name in names} | {"status": token_status(token)}
