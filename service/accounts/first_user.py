"""The one-time link with which the first administrator is made. Only its digest is stored."""

import secrets

from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.messages import Message
from service.accounts.secret import digest
from service.accounts.tables import Secret, User
from service.accounts.users import add_user, has_users
from service.database.locks import lock
from service.errors import NotFoundError

_NAME = "first user"


def invite_first_user(session: Session) -> str | None:
    """A new key for the link, which ends any earlier one. None once there is a user."""
    if has_users(session):
        return None
    key = secrets.token_urlsafe(24)
    stored = insert(Secret).values(name=_NAME, value=digest(key))
    session.execute(stored.on_conflict_do_update(index_elements=["name"], set_={"value": digest(key)}))
    return key


def require_invitation(session: Session, key: str) -> None:
    invited = select(Secret.name).where(Secret.name == _NAME, Secret.value == digest(key))
    if has_users(session) or session.scalar(invited) is None:
        raise NotFoundError(
            Message("This link has been used, or a newer one was printed when the server last started.")
        )


def add_first_user(session: Session, key: str, name: str, password: str) -> User:
    lock(session, "users")
    require_invitation(session, key)
    session.execute(delete(Secret).where(Secret.name == _NAME))
    return add_user(session, name, "admin", password)
