import gzip
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
import requests
from flask import render_template_string
from sqlalchemy import event, func, select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.accounts.tables import Token
from service.app import create_app
from service.jobs.queue import submit
from service.schemas import Query
from service.settings.store import change_settings
from service.translation import catalogues
from service.web import access, filters
from service.web.access import requires
from service.web.security import server_options
from service.web.urls import local_target
from tests.release import extraction
from tests.web_fixtures import serving

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b'"text"',
        b"{",
        b"\xff\xfe",
        b"[" * 100_000,
        b'{"asset_id": "A", "kind": "beach", "geometry": ' + b'{"a":' * 400 + b"1" + b"}" * 401,
        b'{"asset_id": "A\\u0000", "kind": "beach"}',
        b'{"asset_id": "A\\ud800", "kind": "beach"}',
        b'{"asset_id": "A", "kind": "beach", "length_m": NaN}',
        b'{"asset_id": "A", "kind": "beach", "length_m": 1e999}',
        b'{"asset_id": "A", "kind": "beach", "length_m": true}',
        b'{"asset_id": "A", "kind": "beach", "length_m": "12"}',
        b'{"asset_id": "A", "kind": "beach", "built_year": 99999999999999999999999999}',
        b'{"asset_id": "A", "kind": "beach", "lenght_m": 12}',
    ],
    ids=lambda body: str(body[-30:]),
)
def test_a_bad_body_is_a_problem(api, body):
    answer = api().post("/api/v1/assets", data=body, content_type="application/json")
    assert (answer.status_code, answer.mimetype) == (422, "application/problem+json")
    assert answer.json.keys() >= {"type", "title", "status", "detail"}


def test_bad_addresses_and_parameters_are_problems(api, signed_in):
    client, browser = api(), signed_in()
    for query in ("page=0", "page=x", f"page={10**30}", "per_page=1001", "q=a%00", "sort=name;--", "bbox=1,2"):
        answer = client.get(f"/api/v1/assets?{query}")
        assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, query.partition("=")[0])
        assert browser.get(f"/assets?{query}").status_code == 422
    assert client.get("/api/v1/assets?knid=beach").status_code == 422
    assert client.get("/api/v1/assets?page=999999999&per_page=1000").json["items"] == []
    for path in ("nothing", f"inspections/{10**30}", f"inspections/{10**17}", "assets/a%00b", "assets/%ff"):
        answer = client.get(f"/api/v1/{path}")
        assert (answer.status_code, answer.mimetype) == (404, "application/problem+json")
    refused = client.put("/api/v1/assets")
    assert (refused.status_code, "POST" in refused.headers["Allow"]) == (405, True)


def test_too_large_a_request_is_refused_with_the_limit(api):
    answer = api().post("/api/v1/assets", data=b" " * 25_000_001, content_type="application/json")
    assert (answer.status_code, "25 MB" in answer.json["detail"]) == (413, True)


def test_nothing_is_acknowledged_unless_it_was_committed(api, session):
    client = api()
    client.get("/api/v1/me")

    def lose_connection(_session):
        raise OperationalError("COMMIT", None, OSError("connection lost"))

    event.listen(Session, "before_commit", lose_connection)
    try:
        answer = client.post("/api/v1/tokens", json={"name": "lost", "role": "viewer"})
    finally:
        event.remove(Session, "before_commit", lose_connection)
    assert (answer.status_code, "Retry-After" in answer.headers) == (503, True)
    assert session.scalar(select(func.count()).where(Token.name == "lost")) == 0


def test_a_crash_shows_the_request_id_and_nothing_of_its_cause(api):
    @requires("viewer")
    def crash():
        raise RuntimeError("a secret")

    app = create_app()
    for path in ("/crash", "/api/v1/crash"):
        app.add_url_rule(path, view_func=crash)
    for path in ("/crash", "/api/v1/crash"):
        answer = app.test_client().get(path, environ_base=api().environ_base)
        assert answer.status_code == 500
        assert answer.headers["X-Request-ID"] in answer.text and "a secret" not in answer.text


def test_pages_carry_a_strict_policy_and_are_not_cached(signed_in):
    headers = signed_in().get("/assets").headers
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert (headers["X-Content-Type-Options"], headers["Cache-Control"]) == ("nosniff", "no-store")


def test_no_template_needs_a_looser_policy_or_turns_escaping_off():
    inline = re.compile(r'<script(?![^>]*(src=|application/json))|<style|\s(style|on[a-z]+|hx-on[:\w-]*)="')
    for file in ROOT.glob("service/**/*.html"):
        source = file.read_text("utf-8")
        assert not inline.search(re.sub(r"{[{%#].*?[}%#]}", "", source, flags=re.DOTALL)), file
        assert not re.search(r"\|\s*safe\b|autoescape", source), file


def test_each_vendored_library_has_its_licence_and_notice():
    vendor = ROOT / "service/web/static/vendor"
    notices = (vendor / "README.md").read_text("utf-8")
    folders = [folder for folder in vendor.iterdir() if folder.is_dir()]
    assert folders and all((folder / "LICENSE").exists() and f"`{folder.name}`" in notices for folder in folders)


def test_packaged_files_are_compressed_and_pages_are_not(signed_in):
    browser, accepting = signed_in(), {"Accept-Encoding": "gzip"}
    packed = browser.get("/static/charts.js", headers=accepting)
    assert gzip.decompress(packed.data) == browser.get("/static/charts.js").data
    assert "Content-Encoding" not in browser.get("/settings", headers=accepting).headers


@pytest.mark.parametrize(("proxy", "believed"), [(None, False), ("127.0.0.1", True), ("127.0.0.2", False)])
def test_only_the_trusted_proxy_is_believed_about_tls(app, monkeypatch, proxy, believed):
    monkeypatch.setenv("SHOREWARD_TRUSTED_PROXY", proxy or "")
    with serving(app, **server_options()) as address, requests.Session() as http:
        http.trust_env = False
        headers = http.get(f"{address}/sign-in", headers={"X-Forwarded-Proto": "https"}).headers
    assert ("; Secure" in headers["Set-Cookie"], "Strict-Transport-Security" in headers) == (believed, believed)
    assert "HttpOnly" in headers["Set-Cookie"] and "SameSite=Lax" in headers["Set-Cookie"]


def test_a_link_cannot_lead_off_the_site(app):
    with app.test_request_context():
        assert local_target("/assets?q=a") == "/assets?q=a"
        for address in ("//example.org", "https://example.org", "/\\example.org", "/\t/example.org", "/a\nb", None):
            assert local_target(address) == "/"


def test_the_tile_server_is_allowed_only_on_a_page_with_a_map(app, session):
    change_settings(session, {"map_tile_url": "https://{s}.tiles.example.org/{z}/{x}/{y}.png"})
    session.commit()
    for template, allowed in (("{% import 'ui.html' as ui %}{{ ui.map() }}", True), ("no map", False)):
        with app.test_request_context():
            response = app.process_response(app.make_response(render_template_string(template)))
        assert response.headers["Content-Security-Policy"].endswith(" https://*.tiles.example.org") == allowed


def test_a_job_shows_progress_and_only_its_owner_or_a_manager_cancels_it(signed_in, session):
    job = submit(session, "reassess", {})
    session.commit()
    viewer = signed_in("viewer")
    assert "<progress" in viewer.get(f"/jobs/{job.id}/progress").text
    assert viewer.post(f"/jobs/{job.id}/cancel").status_code == 403
    assert signed_in("manager").post(f"/jobs/{job.id}/cancel").headers["HX-Refresh"] == "true"
    session.refresh(job)
    assert job.status == "cancelled"


def test_figures_are_written_for_people(app, session):
    change_settings(session, {"time_zone": "Asia/Tokyo", "currency": "GBP"})
    session.commit()
    with app.test_request_context():
        chances = (0.02, 1 / 1234, 1, 0, None, float("nan"))
        for written in (filters.chance, filters.one_in):
            assert list(map(written, chances)) == ["2%", "0.081%", ">99%", "<0.01%", "–", "–"]
        shares = (0.0213, 0.5, 0.999, 1, 1e-9, 0)
        assert list(map(filters.percent, shares)) == ["2.1%", "50%", ">99%", "100%", "<0.0001%", "0%"]
        assert [filters.number(x) for x in (1234567.8, 0.012345, -0.0)] == ["1,234,568", "0.01235", "0"]
        assert (filters.money(-1234.5678), filters.money(12.5, "CHF")) == ("-£1,235", "CHF\xa012.50")
        assert filters.money(1_234_567, compact=True) == "£1.23M"
        late = datetime(2026, 3, 31, 20, 0, tzinfo=UTC)
        assert (filters.local_time(late), filters.local_date(late)) == ("2026-04-01 05:00 JST", "2026-04-01")
    with app.test_request_context(headers={"Accept-Language": "ja-JP"}):
        assert filters.money(1_200_000, "JPY", compact=True) == "￥120万"


@pytest.fixture
def small_catalogue(tmp_path, monkeypatch):
    entries = {"Register": "台帳", "There is no asset {asset_id}.": "施設 {asset_id} はありません。"}
    text = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'
    text += "".join(f'msgid "{english}"\nmsgstr "{japanese}"\n\n' for english, japanese in entries.items())
    (tmp_path / "ja.po").write_text(text, "utf-8")
    for module in (catalogues, extraction):
        monkeypatch.setattr(module, "CATALOGUES", tmp_path)
    catalogues.translations.cache_clear()
    yield
    catalogues.translations.cache_clear()


def test_one_catalogue_translates_templates_and_messages(app, api, signed_in, small_catalogue):
    browser = signed_in()
    assert browser.get("/language/ja?next=/assets").location == "/assets"
    assert "<h1>台帳</h1>" in browser.get("/assets").text
    problem = api().get("/api/v1/assets/X", headers={"Accept-Language": "fr, ja;q=0.8, en;q=0.5"}).json
    assert problem["detail"] == "施設 X はありません。"
    with app.test_request_context(headers={"Accept-Language": "ja"}):
        message = Message("There is no asset {asset_id}.", {"asset_id": "<b>"})
        assert render_template_string("{{ m }}", m=message) == "施設 &lt;b&gt; はありません。"


def test_extraction_finds_both_kinds_of_text_and_keeps_translations(small_catalogue):
    catalogue = extraction.updated_catalogue("ja")
    assert catalogue["Register"].string == "台帳"
    assert catalogue["Edit %(name)s"].string == catalogue["A scale cannot list a grade twice."].string == ""


def test_only_a_list_may_be_given_twice_in_a_query(app):
    class Wanted(Query):
        several: list[str] = []  # noqa: RUF012
        optional: list[str] | None = None
        one: str | None = None

    def view(query: Wanted): ...

    with app.test_request_context("/?several=a&several=b&optional=a&optional=b&one=a&one=a"):
        access._refuse_repeats(view)
    with app.test_request_context("/?one=a&one=b"), pytest.raises(InputError, match="one: This key is given twice"):
        access._refuse_repeats(view)
