"""`shoreward notices`."""

from datetime import UTC, datetime

import click

from service.serialising import to_public_json


@click.group()
def notices() -> None:
    """E-mail and webhook notices of new flags and failed runs."""


@notices.command("test")
def send_test() -> None:
    """Send a test message now, to every recipient and the webhook that the environment names."""
    from service.notices import mail, webhook
    from service.notices.channels import configured_channels
    from service.notices.outbox import new_notice

    channels, now = configured_channels(), datetime.now(UTC)
    if not channels.mail and not channels.webhook:
        raise click.ClickException("No notices are set up. Set SHOREWARD_MAIL_TO or SHOREWARD_WEBHOOK_URL.")
    if channels.mail:
        for recipient in channels.mail.recipients:
            body = "Notices of new flags and failed runs will come to this address."
            mail.send_mail(channels.mail, recipient, new_notice(now)["id"], "Shoreward: a test", body)
            click.echo(f"The mail server took a message for {recipient}.")
    if channels.webhook:
        notice = new_notice(now, type="test", data={})
        webhook.post(channels.webhook, notice["id"], to_public_json(notice))
        click.echo("The webhook took a message.")
