"""The API for users and tokens."""

from datetime import datetime

from flask import Response
from pydantic import BaseModel, Field

from service.accounts import tokens, users
from service.accounts.roles import MAX_NAME_LENGTH, Role
from service.accounts.tables import User
from service.database.paging import PageQuery, paginate
from service.schemas import Body, Identifier, IdPath, shaped
from service.web.access import caller, requires
from service.web.blueprints import api_blueprint
from service.web.context import db
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("accounts", __name__)


class CallerOut(BaseModel):
    name: str
    role: Role


class UserOut(CallerOut):
    disabled: bool
    created_at: datetime


class UserPath(BaseModel):
    name: Identifier


class NewUser(Body):
    name: str = Field(min_length=1, max_length=MAX_NAME_LENGTH)
    role: Role
    password: str = Field(description="At least 12 characters.")


class UserChange(Body):
    role: Role | None = None
    disabled: bool | None = None
    password: str | None = None


class NewToken(Body):
    name: str = Field(min_length=1, max_length=MAX_NAME_LENGTH)
    role: Role
    days: int = Field(default=tokens.DEFAULT_LIFE_DAYS, ge=1, le=tokens.MAX_LIFE_DAYS, description="Until it expires.")


class TokenOut(CallerOut):
    id: int
    status: tokens.TokenStatus
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None
    last_used_at: datetime | None


class CreatedToken(TokenOut):
    token: str = Field(description="Shown only in this answer.")


def _describe(user: User) -> dict[str, object]:
    return shaped(user, UserOut)


@api.get("/me", responses={200: CallerOut})
@requires("viewer")
def read_caller() -> Response:
    """The name and role of the token or user that asks."""
    return json_response(shaped(caller(), CallerOut))


@api.get("/users", responses={200: page_of(UserOut)})
@requires("admin")
def list_users(query: PageQuery) -> Response:
    """List users."""
    return page_response(paginate(db(), users.all_users(), query), _describe)


@api.post("/users", responses={201: UserOut})
@requires("admin")
def add_user(body: NewUser) -> Response:
    """Add a user."""
    return json_response(_describe(users.add_user(db(), body.name, body.role, body.password)), 201)


@api.patch("/users/<name>", responses={200: UserOut})
@requires("admin")
def change_user(path: UserPath, body: UserChange) -> Response:
    """Change a user's role or password, or disable them."""
    if body.password is not None:
        users.set_password(db(), path.name, body.password)
    return json_response(_describe(users.change_user(db(), path.name, role=body.role, disabled=body.disabled)))


@api.get("/tokens", responses={200: page_of(TokenOut)})
@requires("admin")
def list_tokens(query: PageQuery) -> Response:
    """List tokens, newest first."""
    return page_response(paginate(db(), tokens.all_tokens(), query), tokens.describe_token)


@api.post("/tokens", responses={201: CreatedToken})
@requires("admin")
def create_token(body: NewToken) -> Response:
    """Make a token."""
    token, secret = tokens.create_token(db(), body.name, body.role, body.days)
    return json_response(tokens.describe_token(token) | {"token": secret}, 201)


@api.delete("/tokens/<int:id>", responses={200: TokenOut})
@requires("admin")
def revoke_token(path: IdPath) -> Response:
    """Revoke a token."""
    return json_response(tokens.describe_token(tokens.revoke_token(db(), path.id)))
