"""Outgoing email. No message here repeats EMAIL_URL, which may hold a password."""

import re
from email.utils import getaddresses
from typing import NoReturn
from urllib.parse import SplitResult, unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings import environment

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 587, "smtp+ssl": 465}
_ADDRESS = r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[\w-]+(\.[\w-]+)*"


def _refuse(reason: str) -> NoReturn:
    raise ImproperlyConfigured(
        f"EMAIL_URL: {reason}. Give smtp://HOST:PORT, smtp+tls://USER:PASSWORD@HOST:PORT "
        "or smtp+ssl://USER:PASSWORD@HOST:PORT, with any of / ? # [ ] in a password percent-encoded"
    ) from None


def _server(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        _refuse("its host or port cannot be read")
    if not url:
        return parts
    if parts.scheme not in _PORTS:
        _refuse("its scheme is not known")
    if not re.fullmatch(r"[\w.:-]+", parts.hostname or "") or port == 0:
        _refuse("its host or port cannot be read")
    if parts.path.strip("/") or parts.query or parts.fragment:
        _refuse("nothing may follow the port")
    if bool(parts.username) != bool(parts.password):
        _refuse("it has a user or a password without the other")
    if not unquote(f"{parts.username}{parts.password}").isascii():
        _refuse("its user and password must be ASCII")
    return parts


def _sender() -> str:
    text = environment.setting("METERPORT_EMAIL_FROM")
    if not text:
        host = urlsplit(environment.METERPORT_URL).hostname or ""
        return f"no-reply@{host if re.search('[a-z]$', host) and ':' not in host else 'localhost'}"
    found = getaddresses([text])
    whole = len(found) == 1 and (text == found[0][1] or text.endswith(f"<{found[0][1]}>"))
    if not whole or not text.isprintable() or not re.fullmatch(_ADDRESS, found[0][1]):
        raise ImproperlyConfigured(
            f"METERPORT_EMAIL_FROM: {text!r} is not one address, such as "
            "help@example.com or 'Valley Power <help@example.com>'"
        )
    return text


_smtp = _server(environment.setting("EMAIL_URL"))

EMAIL_BACKEND = (
    "django.core.mail.backends.smtp.EmailBackend"
    if _smtp.hostname
    else "usage.mail.folder.FolderBackend"
)
EMAIL_HOST = _smtp.hostname or ""
EMAIL_PORT = _smtp.port or _PORTS.get(_smtp.scheme, 25)
EMAIL_HOST_USER = unquote(_smtp.username or "")
EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_USE_TLS = _smtp.scheme in ("smtp+tls", "smtps")  # As django-environ reads smtps.
EMAIL_USE_SSL = _smtp.scheme == "smtp+ssl"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = SERVER_EMAIL = _sender()
