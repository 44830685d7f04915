"""The settings page. Everyone may read it, because every figure rests on it."""

from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from engine.messages import Message
from service.database.locks import lock
from service.settings.controls import control_groups, read_settings, setting_texts
from service.settings.store import change_settings
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, settings
from service.web.forms import EditForm, done

pages = page_blueprint("settings", __name__)


@pages.get("/settings")
@requires("viewer")
def show_settings() -> ResponseReturnValue:
    return _page(EditForm(setting_texts(settings())))


@pages.post("/settings")
@requires("admin")
def save_settings() -> ResponseReturnValue:
    lock(db(), "settings")
    form = EditForm(setting_texts(settings()))
    with form.catching():
        change_settings(db(), read_settings(settings(), form.edits()))
        message = Message("Saved the settings. Assets whose figures depend on them are being reassessed.")
        return done(message, url_for(".show_settings"))
    return _page(form)


def _page(form: EditForm) -> ResponseReturnValue:
    return render_template("settings/settings.html", form=form, groups=control_groups(settings())), form.status
