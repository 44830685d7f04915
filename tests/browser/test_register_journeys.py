"""The frame, the register and the inspection form in a real browser."""

import pytest
from flask import render_template_string
from playwright.sync_api import expect

from engine.messages import Message
from service.assets.register import add_asset
from service.reports.blocks import Plot, Series
from tests.service.web.helpers import picture
from tests.web_fixtures import PASSWORD

MARKUP = '<img src=x onerror="alert(1)">'
STYLES = ("line", "dashed", "points", "bars")
SCALES = (("linear", "linear"), ("log", "log"), ("time", "linear"), ("year", "log"))


@pytest.fixture
def wall(session):
    add_asset(session, {"asset_id": "W/1", "kind": "seawall", "name": MARKUP, "built_year": 2020})
    session.commit()


def test_a_manager_signs_in_and_adds_an_asset_seeing_only_its_kinds_fields(browse, signed_in):
    manager, page = signed_in("manager"), browse(None)
    page.goto("/assets/-/new")
    page.get_by_label("User name").fill("manager")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_label("Asset ID").fill("防波堤/1")
    page.get_by_label("Allowed overtopping").fill("20")
    expect(page.get_by_label("Weight of fill")).to_be_hidden()
    page.get_by_label("Kind").select_option("caisson")
    expect(page.get_by_label("Allowed overtopping")).to_be_hidden()
    page.get_by_label("Weight of fill").fill("3000")
    page.get_by_label("Latitude").fill("35")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Longitude (°): Give both")
    page.get_by_label("Longitude").fill("139")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Added 防波堤/1.")).to_be_visible()
    [stored] = manager.get("/api/v1/assets").json["items"]
    assert (stored["kind"], stored["fill_kn_m"], stored["allowed_overtopping_l_s_m"]) == ("caisson", 3000, None)


def test_an_inspector_on_a_phone_keeps_the_photos_through_a_refusal(browse, api, wall):
    client, page = api("inspector"), browse("inspector", phone=True)
    client.post("/api/v1/inspections", json={"asset_id": "W/1", "inspected_on": "2025-06-01", "grade": "d"})
    page.goto("/account")
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Register").click()
    expect(page.get_by_text(MARKUP)).to_be_visible()
    page.get_by_role("link", name="Record an inspection of W/1").click()
    page.get_by_label("worst").first.check()
    page.get_by_label("Date").fill("2025-06-01")
    page.get_by_label("Photos").set_input_files({"name": "crack.jpg", "mimeType": "image/jpeg", "buffer": picture()})
    page.get_by_role("button", name="Save inspection").click()
    expect(page.get_by_role("alert")).to_contain_text("already gives grade d")
    page.get_by_label("Date").fill("2025-06-02")
    page.get_by_role("button", name="Save inspection").click()
    expect(page.get_by_text("Recorded grade a for W/1.")).to_be_visible()
    assert client.get("/api/v1/inspections").json["items"][0]["photos"][0]["file_name"] == "crack.jpg"
    page.goto("/assets")
    expect(page.get_by_role("row", name="W/1")).to_contain_text("Needs repair")


def test_pages_fit_a_phone_and_label_their_controls(browse, wall):
    page = browse("admin", phone=True, language="ja")
    unlabelled = """[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
        .filter(control => !control.labels.length && !control.ariaLabel).map(control => control.name)"""
    forms = ("/assets/W%2F1/edit", "/assets/W%2F1/inspections/new", "/assets/W%2F1/repairs/new", "/settings")
    for path in ("/assets", "/inspections", "/changes", "/users", "/tokens", *forms):
        assert page.goto(path).status == 200
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert page.evaluate(unlabelled) == [], path


def test_charts_and_maps_draw_and_show_markup_as_text(app, browse, monkeypatch):
    points = {"x": [1, 10, 100], "y": [0.5, 1e-3, None], "low": [0, 1e-4, 0], "high": [1, 1, 1]}
    plots = [
        Plot(Message("Title"), Message("x"), Message("y"), [Series(MARKUP, style=style, **points)], *scales)
        for style, scales in zip(STYLES, SCALES, strict=True)
    ]
    place = {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [139, 35]},
        "properties": {"label": MARKUP},
    }
    template = """{% extends "base.html" %}{% set maps = true %}
        {% block content %}{{ ui.map(place) }}{{ ui.blocks(plots) }}{% endblock %}"""

    def view():
        return render_template_string(template, plots=plots, place=place)

    view.access = app.view_functions["accounts.account"].access
    page = browse("viewer")
    monkeypatch.setitem(app.view_functions, "accounts.account", view)
    page.goto("/account")
    expect(page.get_by_role("button", name=MARKUP)).to_have_count(len(plots))
    has_first_colour = """canvas => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, i) => i % 4 === 0 && red < 5 && Math.abs(data[i + 2] - 0xb2) < 5);
    }"""
    assert [canvas.evaluate(has_first_colour) for canvas in page.locator(".uplot canvas").all()] == [True] * len(plots)
    page.get_by_role("region", name="Map").click()
    expect(page.locator(".leaflet-popup-content")).to_have_text(MARKUP)


def test_the_api_docs_work_offline(browse):
    page = browse("viewer")
    page.goto("/api/docs")
    page.get_by_text("The name and role of the token or user that asks.").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"role": "viewer"')
