"""The language of a request."""

from babel.support import NullTranslations
from flask import Flask, g, has_request_context, request
from flask_babel import Babel, Domain

from service.imports.wording import for_a_page
from service.translation.catalogues import LANGUAGES, translations
from service.web.context import wants_json

LANGUAGE_COOKIE = "shoreward-language"


def language() -> str:
    """The language chosen with the switch, or else the one that the browser prefers."""
    if not has_request_context():
        return "en"
    try:
        return str(g.language)
    except AttributeError:
        g.language = _asked_for()
        return str(g.language)


def _asked_for() -> str:
    chosen = request.cookies.get(LANGUAGE_COOKIE, "")
    if chosen in LANGUAGES:
        return chosen
    preferred = (tag[:2].lower() for tag, quality in request.accept_languages if quality)
    return next((code for code in preferred if code in LANGUAGES), "en")


def translate(text: str) -> str:
    """`text` in the request's language. Give it to `Message.render`. A page names controls, not options."""
    gettext = translations(language()).gettext
    if "--" in text and has_request_context() and not wants_json():
        return for_a_page(text, gettext)
    return gettext(text) if text else text


class _Domain(Domain):
    def get_translations(self) -> NullTranslations:
        return translations(language())


def install(app: Flask) -> None:
    Babel(app, locale_selector=language).domain_instance = _Domain()
    app.jinja_env.globals.update(language=language, LANGUAGES=LANGUAGES)
