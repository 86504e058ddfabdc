"""Settings that can be read, but are unsafe or incomplete together.

With METERPORT_PRODUCTION each stops the start. Without it, `portal.cli` warns of some.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from ipaddress import ip_address
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings import database, environment, jobs, logs, mail
from portal.settings.environment import METERPORT_URL, setting

_MAKE_A_KEY = "python3 -c 'import secrets; print(secrets.token_urlsafe(48))'"
# What Kubernetes sets for a service whose name starts with "meterport".
_NOT_OURS = re.compile(r"_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)")


def refuse_unless_fit() -> None:
    if problems := [*mistyped(), *unsafe(), *incomplete()]:
        raise ImproperlyConfigured("\nmeterport: ".join(problems))


def mistyped() -> Iterator[str]:
    known = environment.names_read
    for name, value in sorted(os.environ.items()):
        ours = name.startswith("METERPORT_") and not _NOT_OURS.search(name)
        if ours and name not in known and value.strip() and not value.startswith("tcp://"):
            by_stem = {one.removeprefix("METERPORT_"): one for one in known}
            near = get_close_matches(name.removeprefix("METERPORT_"), by_stem, n=1)
            hint = f"; did you mean {by_stem[near[0]]}?" if near else ""
            yield f"{name}: there is no such setting{hint}"


def unsafe() -> Iterator[str]:
    key = environment.SECRET_KEY
    if len(key) < 50 or len(set(key)) < 5 or key.startswith("django-insecure-"):
        yield f"SECRET_KEY: it needs 50 random characters or more. Make one with {_MAKE_A_KEY}"
    if jobs.CELERY_BROKER_URL and not setting("SECRET_KEY"):
        yield (
            "SECRET_KEY: with a broker, give every machine the same one. "
            f"This machine's is in {environment.METERPORT_HOME / 'secret_key'}"
        )
    if METERPORT_URL.startswith("http://") and not _is_loopback(urlsplit(METERPORT_URL).hostname):
        yield "METERPORT_URL: passwords and tokens would travel unencrypted; use https://"
    encrypted = mail.EMAIL_USE_TLS or mail.EMAIL_USE_SSL
    if mail.EMAIL_HOST_PASSWORD and not encrypted and not _is_loopback(mail.EMAIL_HOST):
        yield "EMAIL_URL: its password would travel unencrypted; use smtp+tls:// or smtp+ssl://"
    if logs.METERPORT_LOG_DETAILS:
        yield "METERPORT_LOG_DETAILS: it lets tokens and personal data into the log"


def incomplete() -> Iterator[str]:
    if not METERPORT_URL.startswith("https://"):
        yield "METERPORT_URL: production needs the public address, such as https://meters.example.com"
    if "postgresql" not in database.DATABASES["default"]["ENGINE"]:
        yield "DATABASE_URL: production needs postgres://USER:PASSWORD@HOST:PORT/NAME"
    if not mail.EMAIL_HOST:
        yield "EMAIL_URL: production needs a mail server, for invitations and password resets"


def _is_loopback(host: str | None) -> bool:
    with suppress(ValueError):
        return ip_address(host or "").is_loopback
    return host == "localhost"
