"""Adding and changing users. A user is disabled, never deleted, so that the change log keeps its meaning."""

from sqlalchemy import Select, delete, exists, func, select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.accounts.passwords import hash_password
from service.accounts.roles import check_name, check_role
from service.accounts.secret import digest
from service.accounts.tables import SignIn, SignInAttempt, User
from service.database.locks import lock
from service.errors import ConflictError, existing


def all_users() -> Select[User]:
    return select(User).order_by(User.name)


def has_users(session: Session) -> bool:
    return bool(session.scalar(select(exists(User.id))))


def find_user(session: Session, name: str) -> User:
    user = session.scalar(select(User).where(User.name == name)) if name.isprintable() else None
    return existing(user, Message("There is no user named {name}.", {"name": name}))


def add_user(session: Session, name: str, role: str, password: str) -> User:
    check_name(name)
    check_role(role)
    user = User(name=name, role=role, password_hash=hash_password(password))
    lock(session, "users")
    if name.lower() == "system" or session.scalar(select(exists().where(func.lower(User.name) == func.lower(name)))):
        raise ConflictError(Message("The name {name} is taken.", {"name": name}), "name")
    session.add(user)
    session.flush()
    return user


def change_user(session: Session, name: str, *, role: str | None = None, disabled: bool | None = None) -> User:
    """Takes effect on the user's next request. The last administrator cannot be demoted or disabled."""
    lock(session, "users")
    user = find_user(session, name)
    administrators = select(exists().where(User.role == "admin", ~User.disabled))
    had_administrator = session.scalar(administrators)
    if role is not None:
        check_role(role)
        user.role = role
    if disabled is not None:
        user.disabled = disabled
    if had_administrator and not session.scalar(administrators):
        raise ConflictError(Message("{name} is the last administrator. Appoint another first.", {"name": name}))
    if user.disabled:
        session.execute(delete(SignIn).where(SignIn.user_id == user.id))
    return user


def set_password(session: Session, name: str, password: str) -> User:
    """Also signs the user out everywhere, and lifts any throttling of their name."""
    user = find_user(session, name)
    user.password_hash = hash_password(password)
    session.execute(delete(SignIn).where(SignIn.user_id == user.id))
    session.execute(delete(SignInAttempt).where(SignInAttempt.name_digest == digest(name.lower())))
    return user
