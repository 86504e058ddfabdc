"""From a template to a message's parts, and from those to what a mail server is given."""

import re
from collections.abc import Mapping
from email.utils import format_datetime, formataddr, parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template import Context, Engine
from django.template.loader import render_to_string

from usage.branding.current import current_brand
from usage.mail.models import Message
from usage.mail.site import site_url

MAX_SUBJECT = 200
_UNSENDABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def render(template: str, context: Mapping[str, Any]) -> tuple[str, str]:
    values = {"brand": current_brand(), "site_url": site_url(), **context}
    found = Engine.get_default().get_template(f"mail/{template}.txt")
    subject, _, body = found.render(Context(values, autoescape=False)).strip().partition("\n\n")
    return subject, body


def one_line(text: str) -> str:
    """Fit for a header: with no line break in it, text cannot start another."""
    return " ".join(_UNSENDABLE.sub(" ", text).split())


def content(subject: str, body: str, unsubscribe_url: str = "") -> dict[str, Any]:
    brand = current_brand()
    subject = one_line(subject)[:MAX_SUBJECT]
    text = re.sub(r"\n\s*\n", "\n\n", _UNSENDABLE.sub("", body)).strip()
    headers = {"Auto-Submitted": "auto-generated"}
    if brand.support_email:
        headers["Reply-To"] = one_line(brand.support_email)
    if unsubscribe_url:
        headers["List-Unsubscribe"] = f"<{one_line(unsubscribe_url)}>"
        headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    page = {"brand": brand, "subject": subject, "paragraphs": _paragraphs(text)}
    return {
        "sender": one_line(brand.name),
        "subject": subject,
        "text": f"{text}\n",
        "html": render_to_string("mail/layout.html", page),
        "headers": headers,
    }


def _paragraphs(text: str) -> list[dict[str, Any]]:
    """Only this site's addresses become links, so a name that somebody typed cannot be one.

    A short line that ends in a colon, with only an address under it, becomes the link's label.
    The first such link is a button.
    """
    link = rf"({re.escape(site_url())}/(?:[^\s<>]*[^\s<>.,)])?)"
    found: list[dict[str, Any]] = []
    for paragraph in text.split("\n\n"):
        if button := re.fullmatch(rf"(.{{1,40}}):\n{link}", paragraph):
            first = not any("url" in earlier for earlier in found)
            found.append({"label": button[1], "url": button[2], "is_button": first})
        else:
            parts = re.split(link, paragraph)
            found.append({"parts": [(part, index % 2) for index, part in enumerate(parts)]})
    return found


def email_of(message: Message) -> EmailMultiAlternatives:
    """Its Message-ID is the same at every try, so that a mailbox can drop a repeat."""
    parts = message.content or {}
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    local, _, domain = address.rpartition("@")
    domain = domain.encode("idna").decode()
    email = EmailMultiAlternatives(
        subject=parts["subject"],
        body=parts["text"],
        from_email=formataddr((name or parts["sender"], f"{local}@{domain}")),
        to=[message.to],
        headers={
            **parts["headers"],
            "Message-ID": f"<{message.message_id.hex}@{domain}>",
            "Date": format_datetime(message.created_at),
        },
    )
    email.attach_alternative(parts["html"], "text/html")
    return email
