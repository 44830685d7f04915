"""Walks the whole URL map, so that a route added later is covered without being named here."""

import re

import pytest

from service.accounts.roles import ROLES
from service.app import create_app
from service.web.access import declared_access

PUBLIC = {
    "/sign-in",
    "/first-user",
    "/language/<code>",
    "/api/docs",
    "/api/v1/openapi.json",
    "/healthz",
}
OPEN_TO_VIEWERS = {"/sign-out", "/account", "/jobs/<int:job_id>/cancel"}
OPEN_TO_INSPECTORS = {
    "/api/v1/jobs/<int:id>/cancel",
    "/api/v1/imports/<kind>",
    "/imports",
    "/imports/uploads/<int:upload_id>",
    "/imports/uploads/<int:upload_id>/discard",
    "/api/v1/inspections",
    "/api/v1/inspections/<int:id>/photos",
    "/assets/<asset_id>/inspections/new",
    "/inspections/<int:inspection_id>/photos",
}
FOR_ADMINISTRATORS = re.compile("(/api/v1)?/(users|tokens)")


def routes(app):
    """(rule, method, an address that reaches it, its declared access). Signing out comes last."""
    for rule in sorted(app.url_map.iter_rules(), key=lambda rule: rule.rule == "/sign-out"):
        if not rule.endpoint.endswith("static"):
            address = re.sub("<[^>]+>", "987654", re.sub(r"<any\(['\"]?(\w+)[^>]+>", r"\1", rule.rule))
            for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
                yield rule.rule, method, address, declared_access(app, rule.endpoint)


def guarded(app):
    return [(rule, method, address, access.role) for rule, method, address, access in routes(app) if access.role]


def test_every_route_declares_its_role_and_few_are_public(app):
    assert [rule for rule, _, _, access in routes(app) if access is None] == []
    assert {rule for rule, _, _, access in routes(app) if access.role is None} <= PUBLIC


def test_a_route_that_declares_no_role_is_refused_to_an_administrator(api):
    app = create_app()
    app.add_url_rule("/api/v1/forgotten", view_func=lambda: "secret", endpoint="forgotten")
    client = app.test_client()
    client.environ_base.update(api("admin").environ_base)
    assert client.get("/api/v1/forgotten").status_code == 403


@pytest.mark.parametrize(
    ("role", "allowed"), [("viewer", OPEN_TO_VIEWERS), ("inspector", OPEN_TO_VIEWERS | OPEN_TO_INSPECTORS)]
)
def test_viewers_change_nothing_and_inspectors_only_add_inspections(app, signed_in, role, allowed):
    browser = signed_in(role)
    changing = [(rule, method, address) for rule, method, address, _ in guarded(app) if method != "GET"]
    let_in = {rule for rule, method, address in changing if browser.open(address, method=method).status_code != 403}
    assert let_in == allowed


def test_settings_and_accounts_are_for_administrators(app):
    changing = [(rule, role) for rule, method, _, role in guarded(app) if method != "GET"]
    assert {role for rule, role in changing if rule.endswith("/settings")} == {"admin"}
    assert {role for rule, _, _, role in guarded(app) if FOR_ADMINISTRATORS.match(rule)} == {"admin"}


@pytest.mark.parametrize("authorization", [None, "Bearer shw_wrong", "Bearer ", "Basic YTpi"])
def test_without_a_valid_sign_in_every_route_is_refused(app, authorization):
    client, headers = app.test_client(), {"Authorization": authorization} if authorization else {}
    for rule, method, address, _ in guarded(app):
        answer = client.open(address, method=method, headers=headers)
        if rule.startswith("/api/"):
            assert (answer.status_code, answer.mimetype) == (401, "application/problem+json"), (method, rule)
            assert answer.headers["WWW-Authenticate"] == "Bearer"
        else:
            assert answer.status_code == 401 or answer.location.startswith("/sign-in"), (method, rule)


@pytest.mark.parametrize("role", ROLES[:-1])
def test_too_low_a_role_is_refused_by_every_route(app, api, signed_in, role):
    token, browser = api(role), signed_in(role)
    for rule, method, address, needed in guarded(app):
        if ROLES.index(needed) > ROLES.index(role):
            for client in (token, browser):
                assert client.open(address, method=method).status_code == 403, (method, rule)


def test_the_right_role_is_let_in_by_every_route(app, api, signed_in):
    tokens, browsers = {role: api(role) for role in ROLES}, {role: signed_in(role) for role in ROLES}
    for rule, method, address, needed in guarded(app):
        if method != "GET" and needed == "viewer" and rule not in OPEN_TO_VIEWERS:
            needed = "manager"  # a page that anyone reads, and that demands more of whoever posts its form
        client = (tokens if rule.startswith("/api/") else browsers)[needed]
        answer = client.open(address, method=method)
        assert answer.status_code not in (401, 403) and answer.status_code < 500, (method, rule, answer.text)
        assert "another site" not in answer.text, (method, rule)
        assert rule == "/sign-out" or not (answer.location or "").startswith("/sign-in"), (method, rule)


def test_a_browser_cannot_change_anything_without_the_csrf_token(app, signed_in):
    browser = signed_in("admin")
    del browser.environ_base["HTTP_X_CSRFTOKEN"]
    for rule, method, address, _ in routes(app):
        if method != "GET":
            answer = browser.open(address, method=method)
            assert (answer.status_code, "another site" in answer.text) == (400, True), (method, rule)


def test_a_wrong_token_does_not_fall_back_on_the_cookie(signed_in):
    assert signed_in("admin").get("/api/v1/me", headers={"Authorization": "Bearer wrong"}).status_code == 401


def test_every_link_in_the_menu_opens(signed_in):
    browser = signed_in("admin")
    menu = re.search('<nav id="menu".*?</nav>', browser.get("/assets").text, re.DOTALL)[0]
    links = re.findall('<a href="([^"]+)"', menu)
    assert len(links) >= 13
    assert [link for link in links if browser.get(link).status_code != 200] == []
