"""The e-mail digest. It is plain text, and no user's words reach a header."""

import smtplib
import ssl
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import format_datetime
from urllib.parse import quote

from engine.messages import Message
from service.assessments.risks import Risk
from service.logs import without_secrets
from service.notices.channels import Channels, DeliveryError, Mail
from service.notices.outbox import Notice
from service.translation.catalogues import translations

TIMEOUT_S = 30


def digest_text(notice: Notice, channels: Channels) -> tuple[str, str]:
    """The subject and the body."""
    translate = translations(channels.language).gettext
    counts = {"flags": notice["flag_count"], "assets": notice["in_need"]}
    subject = Message("Shoreward: new flags: {flags:,}; assets among them that need repair: {assets:,}", counts)
    if notice["failures"]:
        subject = Message("Shoreward: a run failed; new flags: {flags:,}", counts)
        subject = subject if notice["flags"] else Message("Shoreward: a run failed")
    lines = (_one_line(line, translate) for line in _lines(notice, channels.public_url))
    return subject.render(translate), "\n".join(lines)


def send_mail(mail: Mail, recipient: str, notice_id: str, subject: str, body: str) -> None:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = mail.sender, recipient, subject
    message["Date"] = format_datetime(datetime.now(UTC))
    message["Message-ID"] = f"<{notice_id}@{mail.sender.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(body, cte="quoted-printable")
    try:
        with closing(_connected(mail)) as server:
            if mail.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if mail.user:
                server.login(mail.user, mail.password)
            server.send_message(message, mail.sender, [recipient])
            with suppress(OSError):  # it has been accepted, and must not be sent again
                server.quit()
    except (OSError, UnicodeError) as error:
        cause = without_secrets(str(error) or type(error).__name__)[:300]
        raise DeliveryError(Message("The mail server did not take the message: {cause}", {"cause": cause})) from None


def _connected(mail: Mail) -> smtplib.SMTP:
    if mail.security == "tls":
        return smtplib.SMTP_SSL(mail.host, mail.port, timeout=TIMEOUT_S, context=ssl.create_default_context())
    return smtplib.SMTP(mail.host, mail.port, timeout=TIMEOUT_S)


def _lines(notice: Notice, site: str) -> Iterator[Message | str]:
    def link(path: str) -> list[str]:
        return [f"{site}{path}", ""] if site else [""]

    for run in notice["failures"]:
        yield Message("Run {id}, as of {as_of}, failed. The assessments from before it still stand.", run)
        yield Message.from_json(run["error"])
        yield from link("/runs")
    # A notice that an earlier release queued has no chances.
    risks = {flag["asset_id"]: Risk.of_row(flag).lines for flag in notice["flags"] if flag.get("confidence")}
    for needs_repair, title in ((True, Message("Need repair")), (False, Message("Warnings"))):
        by_asset: dict[tuple[str, str | None], list[Message]] = {}
        for flag in notice["flags"]:
            if flag["needs_repair"] == needs_repair:
                by_asset.setdefault((flag["asset_id"], flag["name"]), []).append(Message.from_json(flag["reason"]))
        if by_asset:
            yield title
            yield from ("=" * 20, "")
        for (asset_id, name), reasons in by_asset.items():
            yield f"{asset_id} ({name})" if name else asset_id
            yield from reasons
            yield from risks.get(asset_id, ())
            yield from link(f"/assets/{quote(asset_id, safe='')}")
    if more := notice["flag_count"] - len(notice["flags"]):
        yield Message("Further new flags, not listed here: {more:,}", {"more": more})
        yield from link("/flags")


def _one_line(line: Message | str, translate: Callable[[str], str]) -> str:
    """So that a name cannot pass for a line of ours."""
    return " ".join((line.render(translate) if isinstance(line, Message) else line).splitlines())
