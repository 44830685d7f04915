"""Delivers one notice to one recipient, apart from the run that it tells of."""

import logging

from engine.messages import InputError, Message
from service.jobs.runner import RunningJob, TryLaterError
from service.notices import mail, webhook
from service.notices.channels import DeliveryError, configured_channels
from service.notices.outbox import Notice
from service.serialising import to_public_json, with_messages
from service.translation.catalogues import translations

RETRY_DELAYS_S = (10, 60, 300, 1800, 3600, *[6 * 3600] * 12)

log = logging.getLogger(__name__)


def deliver(job: RunningJob, recipient: str | None, notice: Notice) -> None:
    """`recipient` is an e-mail address, or None for the webhook."""
    try:
        _send(recipient, notice)
    except InputError as error:
        if job.attempt <= len(RETRY_DELAYS_S):
            raise TryLaterError(error.message, RETRY_DELAYS_S[job.attempt - 1]) from None
        log.error("A notice was given up: %s", error, extra={"job_id": job.id})
        raise


def _send(recipient: str | None, notice: Notice) -> None:
    channels = configured_channels()
    if recipient and channels.mail:
        mail.send_mail(channels.mail, recipient, notice["id"], *mail.digest_text(notice, channels))
    elif not recipient and channels.webhook:
        body = to_public_json(with_messages(notice), translations(channels.language).gettext)
        webhook.post(channels.webhook, notice["id"], body)
    else:
        raise DeliveryError(Message("This worker lacks the environment variables for this kind of notice."))
