"""Signing in and out, one's own password, and the administrator's pages of users and tokens."""

from flask import redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Forbidden

from engine.messages import InputError, Message
from service.accounts import sign_ins, tokens, users
from service.accounts.api import NewToken
from service.accounts.first_user import add_first_user, require_invitation
from service.accounts.passwords import generate_password
from service.accounts.roles import ROLE_LABELS
from service.accounts.tables import User
from service.database.paging import PageQuery, paginate
from service.web.access import SIGN_IN_KEY, caller, public, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query
from service.web.forms import Form, done
from service.web.urls import local_target

pages = page_blueprint("accounts", __name__)
pages.add_app_template_global(lambda: ROLE_LABELS, "role_labels")


@pages.route("/sign-in", methods=["GET", "POST"])
@public
def sign_in() -> ResponseReturnValue:
    form = Form()
    if form.submitted:
        with form.catching():
            _sign_in_as(_authenticated(form.value("name").strip(), form.value("password")))
            return redirect(local_target(request.args.get("next")), 303)
    elif caller():
        return redirect(local_target(request.args.get("next")))
    return render_template("accounts/sign_in.html", form=form, has_users=users.has_users(db())), form.status


@pages.route("/first-user", methods=["GET", "POST"])
@public
def first_user() -> ResponseReturnValue:
    form, key = Form(), request.args.get("key", "")
    require_invitation(db(), key)
    if form.submitted:
        with form.catching():
            if form.value("password") != form.value("repeated"):
                raise InputError(Message("The two passwords differ."), "repeated")
            _sign_in_as(add_first_user(db(), key, form.value("name").strip(), form.value("password")))
            return redirect(url_for("guide.show_guide"), 303)
    return render_template("accounts/first_user.html", form=form), form.status


@pages.post("/sign-out")
@requires("viewer")
def sign_out() -> ResponseReturnValue:
    sign_ins.end_sign_in(db(), session.get(SIGN_IN_KEY, ""))
    session.clear()
    return redirect(url_for(".sign_in"), 303)


@pages.route("/account", methods=["GET", "POST"])
@requires("viewer")
def account() -> ResponseReturnValue:
    me, form = caller(), Form()
    if me is None or me.user_id is None:
        raise Forbidden
    if form.submitted:
        with form.catching():
            if form.value("password") != form.value("repeated"):
                raise InputError(Message("The two passwords differ."), "repeated")
            _authenticated(me.name, form.value("current"))
            _sign_in_as(users.set_password(db(), me.name, form.value("password")))
            message = Message("Your password is changed, and your other browsers are signed out.")
            return done(message, url_for(".account"))
    return render_template("accounts/account.html", form=form, me=me), form.status


@pages.route("/users", methods=["GET", "POST"])
@requires("admin")
def list_users() -> ResponseReturnValue:
    form, shown = Form({"role": "viewer"}), None
    if form.submitted:
        with form.catching():
            password = form.value("password") or generate_password()
            user = users.add_user(db(), form.value("name").strip(), form.value("role"), password)
            if form.value("password"):
                return done(Message("Added {name}.", {"name": user.name}), url_for(".list_users"))
            form, shown = Form({"role": user.role}, submitted=False), (user.name, password)
    page = paginate(db(), users.all_users(), read_query(PageQuery))
    return render_template("accounts/users.html", form=form, page=page, shown=shown), form.status


@pages.route("/users/<name>", methods=["GET", "POST"])
@requires("admin")
def edit_user(name: str) -> ResponseReturnValue:
    user = users.find_user(db(), name)
    form = Form({"role": user.role, "disabled": user.disabled})
    if form.submitted:
        with form.catching():
            users.change_user(db(), name, role=form.value("role"), disabled=bool(form.value("disabled")))
            if form.value("password"):
                users.set_password(db(), name, form.value("password"))
            return done(Message("Saved {name}.", {"name": name}), url_for(".list_users"))
    return render_template("accounts/user.html", form=form, user=user), form.status


@pages.route("/tokens", methods=["GET", "POST"])
@requires("admin")
def list_tokens() -> ResponseReturnValue:
    blank = {"role": "viewer", "days": tokens.DEFAULT_LIFE_DAYS}
    form, shown = Form(blank), None
    if form.submitted:
        with form.catching():
            wanted = form.parse(NewToken)
            token, secret = tokens.create_token(db(), wanted.name, wanted.role, wanted.days)
            form, shown = Form(blank, submitted=False), (token.name, secret)
    page = paginate(db(), tokens.all_tokens(), read_query(PageQuery))
    values = {"form": form, "page": page, "shown": shown, "status_of": tokens.token_status}
    return render_template("accounts/tokens.html", **values), form.status


@pages.post("/tokens/<int:token_id>/revoke")
@requires("admin")
def revoke_token(token_id: int) -> ResponseReturnValue:
    return done(Message("Revoked {name}.", {"name": tokens.revoke_token(db(), token_id).name}), url_for(".list_tokens"))


def _authenticated(name: str, password: str) -> User:
    return sign_ins.authenticate(db(), name, password, request.remote_addr or "")


def _sign_in_as(user: User) -> None:
    """A fresh cookie, so that nothing planted before signing in survives it."""
    sign_ins.end_sign_in(db(), session.get(SIGN_IN_KEY, ""))
    session.clear()
    session.permanent = True
    session[SIGN_IN_KEY] = sign_ins.start_sign_in(db(), user)
