"""Where email goes when there is no mail server: a file each, in the home folder."""

import logging
import os
import secrets
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

logger = logging.getLogger(__name__)


class FolderBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        path().mkdir(mode=0o700, exist_ok=True)
        for email in email_messages:
            name = f"{timezone.now():%Y%m%d-%H%M%S}-{_tag(email.to[0])}-{secrets.token_hex(4)}.eml"
            with open(path() / name, "xb", opener=lambda p, f: os.open(p, f, 0o600)) as file:
                file.write(email.message().as_bytes())
            logger.warning("EMAIL_URL is not set, so an email was saved as %s", path() / name)
        return len(email_messages)


def path() -> Path:
    return settings.METERPORT_HOME / "mail"


def forget(address: str) -> None:
    for file in path().glob(f"*-{_tag(address)}-*.eml"):
        file.unlink(missing_ok=True)


def prune(*, before: datetime) -> None:
    for file in path().glob("*.eml"):
        if file.stat().st_mtime < before.timestamp():
            file.unlink(missing_ok=True)


def _tag(address: str) -> str:
    return sha256(address.encode()).hexdigest()[:12]
