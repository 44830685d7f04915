import base64
import hashlib
import hmac
import json
import shutil
import ssl
import subprocess
import threading
from datetime import date, timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from sqlalchemy import select

from engine.messages import InputError
from service.assessments import runs
from service.assessments.runs import run_full, run_partial
from service.assets.tables import Asset
from service.database.connection import transaction
from service.inspections.tables import Inspection
from service.jobs.runner import run_queued_jobs
from service.jobs.tables import Job
from service.notices import outbox
from service.notices.channels import configured_channels
from service.notices.jobs import RETRY_DELAYS_S
from service.notices.outbox import queue_notices
from service.notices.webhook import signature
from tests.service.jobs.helpers import free_port, query

SECRET = "a secret for the tests' webhook"


class Mailbox:
    def __init__(self):
        self.messages, self.refused = [], set()

    async def handle_DATA(self, server, session, envelope):
        if self.refused & set(envelope.rcpt_tos):
            return "451 Try again later"
        self.messages.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


@pytest.fixture
def mailbox(monkeypatch):
    server = Controller(box := Mailbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=120)
    server.start()
    variables = {"SMTP_HOST": "127.0.0.1", "SMTP_PORT": str(server.port), "SMTP_SECURITY": "none"}
    variables |= {"MAIL_FROM": "coast@example.org", "MAIL_TO": "a@example.org, b@example.org"}
    for name, value in (variables | {"PUBLIC_URL": "https://coast.example.org/"}).items():
        monkeypatch.setenv(f"SHOREWARD_{name}", value)
    yield box
    server.stop()


@pytest.fixture
def hook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.requests.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"] or 0))))
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status = [], 204
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("SHOREWARD_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/hook")
        monkeypatch.setenv("SHOREWARD_WEBHOOK_SECRET", SECRET)
        yield server
        server.shutdown()


def worn_wall(asset_id, name=None):
    with transaction("tester") as session:
        session.add(Asset(asset_id=asset_id, kind="seawall", built_year=1980, name=name))
        session.flush()
        session.add(Inspection(asset_id=asset_id, inspected_on=date(2025, 1, 1), grade="a"))


def tell():
    with transaction() as session:
        queue_notices(session, configured_channels())
    run_queued_jobs()


def jobs():
    with transaction() as session:
        return session.scalars(select(Job).order_by(Job.id)).all()


def told_flags(hook):
    return [flag["id"] for _, _, body in hook.requests for flag in json.loads(body)["data"]["flags"]]


def test_the_signature_is_that_of_the_standard_webhooks_example(monkeypatch):
    monkeypatch.setenv("SHOREWARD_WEBHOOK_URL", "https://hooks.invalid/")
    monkeypatch.setenv("SHOREWARD_WEBHOOK_SECRET", "whsec_" + "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    key = configured_channels().webhook.key
    signed = signature(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_new_flags_are_told_once_on_each_channel(database, mailbox, hook):
    worn_wall("護岸/1", "North wall\r\nBcc: c@example.org\r\n.\r\n")
    for _ in range(2):
        run_full()
        tell()
    assert [recipients for recipients, _ in mailbox.messages] == [["a@example.org"], ["b@example.org"]]
    message = mailbox.messages[0][1]
    assert message["Subject"].endswith("need repair: 1") and "Bcc" not in message
    lines = message.get_content().splitlines()
    assert "護岸/1 (North wall Bcc: c@example.org . )" in lines
    assert "https://coast.example.org/assets/%E8%AD%B7%E5%B2%B8%2F1" in lines

    ((_, headers, body),) = hook.requests
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    expected = base64.b64encode(hmac.new(SECRET.encode(), signed, hashlib.sha256).digest()).decode()
    assert headers["webhook-signature"] == f"v1,{expected}"
    assert sorted(told_flags(hook)) == query(database, "SELECT id FROM flags ORDER BY id")
    flag = json.loads(body)["data"]["flags"][0]
    assert flag["needs_repair"] and flag["reason"] in lines
    assert (flag["confidence"], flag["service_failure_probability"]) == ("unknown", None)
    assert {"Overtopping: not known", "Left out: Overtopping, Breach"} <= set(lines)


def test_a_failed_run_is_told(database, mailbox, hook, monkeypatch):
    monkeypatch.setattr(runs, "publish", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_full()
    tell()
    message, event = mailbox.messages[0][1], json.loads(hook.requests[0][2])
    assert message["Subject"] == "Shoreward: a run failed" and "ZeroDivisionError" in message.get_content()
    assert event["type"] == "run.failed" and "ZeroDivisionError" in event["data"]["error"]


def test_only_the_refused_delivery_is_tried_again(database, mailbox):
    worn_wall("W")
    run_full()
    mailbox.refused = {"b@example.org"}
    tell()
    assert [job.status for job in jobs()] == ["succeeded", "queued"] and "Try again later" in str(jobs()[1].error)
    assert query(database, "SELECT count(*) FROM procrastinate_jobs WHERE scheduled_at IS NOT NULL") == [1]
    mailbox.refused = set()
    tell()
    assert [recipients for recipients, _ in mailbox.messages] == [["a@example.org"], ["b@example.org"]]
    assert [(job.status, job.error) for job in jobs()] == [("succeeded", None)] * 2


@pytest.mark.parametrize("status", [302, 307, 500])
def test_a_webhook_is_not_followed_elsewhere_and_is_given_up_in_the_end(database, hook, status):
    worn_wall("W")
    run_full()
    hook.status = status
    for _ in range(len(RETRY_DELAYS_S) + 2):
        tell()
    assert [path for path, _, _ in hook.requests] == ["/hook"] * (len(RETRY_DELAYS_S) + 1)
    assert len({headers["webhook-id"] for _, headers, _ in hook.requests}) == 1
    assert [job.status for job in jobs()] == ["failed"]
    assert query(database, "SELECT status FROM runs") == ["succeeded"]


def test_mail_is_not_sent_in_the_clear_when_tls_was_asked_for(mailbox, monkeypatch, shoreward):
    monkeypatch.delenv("SHOREWARD_SMTP_SECURITY")
    assert "STARTTLS" in shoreward("notices", "test", exit_code=1).output
    assert mailbox.messages == []


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_password_goes_only_to_a_server_whose_certificate_is_trusted(
    mailbox, monkeypatch, shoreward, tmp_path, security
):
    key, certificate, passwords = tmp_path / "key", tmp_path / "certificate", []
    request = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def admit(*arguments):
        passwords.append(arguments[-1].password)
        return AuthResult(success=True)

    options = (
        {"tls_context": context} if security == "starttls" else {"ssl_context": context, "auth_require_tls": False}
    )
    server = Controller(mailbox, "127.0.0.1", free_port(), ready_timeout=120, authenticator=admit, **options)
    for name, value in {"PORT": str(server.port), "SECURITY": security, "USER": "me", "PASSWORD": SECRET}.items():
        monkeypatch.setenv(f"SHOREWARD_SMTP_{name}", value)
    server.start()
    try:
        assert "certificate" in shoreward("notices", "test", exit_code=1).output and passwords == []
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        shoreward("notices", "test")
    finally:
        server.stop()
    assert passwords == [SECRET.encode()] * 2 and len(mailbox.messages) == 2


def test_flags_from_single_edits_are_gathered_and_none_is_lost(database, mailbox, hook, monkeypatch):
    monkeypatch.setattr(outbox, "FLAGS_IN_A_WEBHOOK", 2)
    monkeypatch.setattr(outbox, "FLAGS_IN_A_DIGEST", 2)
    for name in "XYZ":
        worn_wall(name)
        run_partial([name])
    tell()
    assert hook.requests == []

    monkeypatch.setattr(outbox, "GATHER_FOR", timedelta(0))
    with monkeypatch.context() as unconfigured:
        for name in ("MAIL_TO", "SMTP_HOST", "WEBHOOK_URL"):
            unconfigured.delenv(f"SHOREWARD_{name}")
        tell()
    tell()
    flags = query(database, "SELECT id FROM flags ORDER BY id")
    assert sorted(told_flags(hook)) == flags and len(hook.requests) > 1
    assert f"not listed here: {len(flags) - 2}" in mailbox.messages[0][1].get_content()


def test_the_test_command_reaches_every_channel(mailbox, hook, shoreward):
    shoreward("notices", "test")
    assert len(mailbox.messages) == 2 and json.loads(hook.requests[0][2])["type"] == "test"


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("MAIL_TO", "a@example.org\nBcc: c@example.org", "MAIL_TO"),
        ("MAIL_FROM", "", "MAIL_FROM"),
        ("SMTP_PORT", "70000", "SMTP_PORT"),
        ("SMTP_USER", "me", "SMTP_SECURITY"),
        ("WEBHOOK_URL", "ftp://hooks.invalid/hidden", "WEBHOOK_URL"),
        ("WEBHOOK_SECRET", "hidden", "WEBHOOK_SECRET"),
        ("NOTICE_LANGUAGE", "xx", "NOTICE_LANGUAGE"),
    ],
)
def test_a_channel_that_is_half_set_up_is_refused(mailbox, hook, monkeypatch, name, value, named):
    monkeypatch.setenv(f"SHOREWARD_{name}", value)
    with pytest.raises(InputError, match=named) as refusal:
        configured_channels()
    assert "hidden" not in str(refusal.value)
