"""The settings page. Everyone may read it, because every figure rests on it."""

from flask import get_template_attribute, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import escape

from engine.messages import InputError, Message
from service.database.locks import lock
from service.faults import faults_of
from service.settings import sea_level
from service.settings.controls import control_groups, read_settings, setting_texts
from service.settings.store import change_settings, parse_settings
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, settings
from service.web.forms import EditForm, done
from service.web.i18n import translate

pages = page_blueprint("settings", __name__)
pages.add_app_template_global(sea_level, "sea_level_choice")  # type: ignore[arg-type]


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


@pages.get("/settings/sea-level")
@requires("viewer")
def preview_sea_level() -> str:
    """The rises that the form's values would give, or what is wrong with them. Nothing is saved."""
    typed = {name: text.strip() for name, text in request.args.items() if name in sea_level.NAMES}
    try:
        tried = parse_settings(settings().model_dump(mode="json") | read_settings(settings(), typed))
    except InputError as error:
        return escape(" ".join(fault.render(translate) for fault in faults_of(error).values()))
    return str(get_template_attribute("settings/sea_level.html", "rises")(tried.sea_level))


def _page(form: EditForm) -> ResponseReturnValue:
    return render_template("settings/settings.html", form=form, groups=control_groups(settings())), form.status
