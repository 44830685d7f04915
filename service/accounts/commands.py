"""`shoreward user` and `shoreward token`."""

import sys

import click

from engine.messages import Message
from service.accounts import tokens, users
from service.accounts.passwords import generate_password
from service.accounts.roles import ROLES
from service.database.connection import transaction
from service.errors import NotFoundError
from service.terminal import command_actor, json_option, print_json, print_table

_role = click.option("--role", type=click.Choice(ROLES), required=True)
_from_stdin = click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")


@click.group()
def user() -> None:
    """Add and change the people who sign in."""


@user.command("add")
@click.argument("name")
@_role
@_from_stdin
def add_user(name: str, role: str, password_stdin: bool) -> None:
    """Add a user. At a terminal it asks for the password; otherwise it makes one and prints it once."""
    password, generated = _password(password_stdin)
    with transaction(command_actor()) as session:
        users.add_user(session, name, role, password)
    click.echo(f"Added {name} as {role}." + (f" Password, shown only now: {password}" if generated else ""))


@user.command("password")
@click.argument("name")
@_from_stdin
def set_password(name: str, password_stdin: bool) -> None:
    """Set a new password, as `add` does, and sign the user out everywhere."""
    password, generated = _password(password_stdin)
    with transaction(command_actor()) as session:
        users.set_password(session, name, password)
    click.echo(f"Changed the password of {name}." + (f" Password, shown only now: {password}" if generated else ""))


@user.command("change")
@click.argument("name")
@click.option("--role", type=click.Choice(ROLES))
@click.option("--disable/--enable", "disabled", default=None, help="A disabled user cannot sign in.")
def change_user(name: str, role: str | None, disabled: bool | None) -> None:
    """Change a user's role, or disable or enable them."""
    with transaction(command_actor()) as session:
        changed = users.change_user(session, name, role=role, disabled=disabled)
    click.echo(f"{changed.name}: {changed.role}, {'disabled' if changed.disabled else 'enabled'}.")


@user.command("list")
@json_option
def list_users(as_json: bool) -> None:
    """Show every user."""
    with transaction() as session:
        listed = session.scalars(users.all_users()).all()
    if as_json:
        print_json([{"name": each.name, "role": each.role, "disabled": each.disabled} for each in listed])
    else:
        rows = [(each.name, each.role, "disabled" if each.disabled else "enabled") for each in listed]
        print_table(("Name", "Role", "Status"), rows)


@click.group()
def token() -> None:
    """Make and revoke API tokens."""


@token.command("create")
@click.argument("name")
@_role
@click.option("--days", type=int, default=tokens.DEFAULT_LIFE_DAYS, show_default=True, help="Days until it expires.")
def create_token(name: str, role: str, days: int) -> None:
    """Make a token, and print only that. It cannot be shown again."""
    with transaction(command_actor()) as session:
        _, secret = tokens.create_token(session, name, role, days)
    click.echo(secret)


@token.command("revoke")
@click.argument("name")
@click.option("--id", "token_id", type=int, help="Only this one of the tokens with that name.")
def revoke_token(name: str, token_id: int | None) -> None:
    """Revoke the tokens with this name."""
    with transaction(command_actor()) as session:
        named = [t for t in session.scalars(tokens.all_tokens()) if t.name == name and token_id in (None, t.id)]
        if not named:
            raise NotFoundError(Message("There is no such token named {name}.", {"name": name}))
        for each in named:
            tokens.revoke_token(session, each.id)
    click.echo(f"Revoked {len(named)} named {name}.")


@token.command("list")
@json_option
def list_tokens(as_json: bool) -> None:
    """Show every token's name, role and dates."""
    with transaction() as session:
        listed = session.scalars(tokens.all_tokens()).all()
    if as_json:
        print_json([tokens.describe_token(each) for each in listed])
        return
    rows = [
        (t.id, t.name, t.role, tokens.token_status(t), *(at and at.date() for at in (t.expires_at, t.last_used_at)))
        for t in listed
    ]
    print_table(("ID", "Name", "Role", "Status", "Expires", "Last used"), rows)


def _password(from_stdin: bool) -> tuple[str, bool]:
    """The password, and whether it was generated."""
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n"), False
    if sys.stdin is not None and sys.stdin.isatty():
        prompt = "Password (empty to generate one)"
        if typed := click.prompt(prompt, default="", show_default=False, hide_input=True, confirmation_prompt=True):
            return typed, False
    return generate_password(), True
