"""Putting email in the outbox, in the caller's transaction. Nothing here touches the network."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from usage.mail import composing, folder
from usage.mail.models import MAX_ADDRESS, Message
from usage.mail.site import site_url

__all__ = ["forget", "is_configured", "send", "send_rendered", "site_url"]


def send(
    template: str,
    *,
    to: Iterable[str],
    context: Mapping[str, Any],
    now: datetime,
    key: str = "",
    unsubscribe_url: str = "",
) -> None:
    """Queue templates/mail/TEMPLATE.txt: a subject, a blank line and a body, with no escaping.

    Each address gets a message of its own, and at most one with a given `key`.
    """
    subject, body = composing.render(template, context)
    _queue(template, to, composing.content(subject, body, unsubscribe_url), now, key)


def send_rendered(
    *, to: Iterable[str], subject: str, body: str, now: datetime, key: str = ""
) -> None:
    _queue("account", to, composing.content(subject, body), now, key)


def forget(address: str) -> None:
    """Remove every message to the address, sent or not."""
    address = address.strip().lower()
    Message.objects.filter(to=address).delete()
    transaction.on_commit(lambda: folder.forget(address), robust=True)


def is_configured() -> bool:
    """Whether there is a mail server. Without one, messages become files."""
    return bool(settings.EMAIL_HOST)


def _queue(kind: str, to: Iterable[str], content: dict[str, Any], now: datetime, key: str) -> None:
    given = [to] if isinstance(to, str) else to
    digest = key and sha256(key.encode()).hexdigest()
    messages = []
    for address in dict.fromkeys(one.strip().lower() for one in given):
        if not address or address.endswith(".invalid"):  # As every sandbox login's does.
            continue
        message = Message(kind=kind, key=digest, created_at=now, due_at=now)
        message.to = composing.one_line(address)[:MAX_ADDRESS]
        if message.to == address and _is_address(address):
            message.content = content
        else:
            message.state, message.error = Message.State.FAILED, "This is not an email address."
        messages.append(message)
    Message.objects.bulk_create(messages, ignore_conflicts=True)


def _is_address(text: str) -> bool:
    try:
        validate_email(text)
    except ValidationError:
        return False
    return True
