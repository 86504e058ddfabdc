"""What the operator sets. A bad value stops the start, with a message that names the setting."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from usage.series.days import find_zone

names_read: set[str] = set()  # Any other that starts with METERPORT_ is mistyped.


def setting(name: str, default: str = "") -> str:
    """An environment variable, where an empty one counts as not set."""
    names_read.add(name)
    return os.environ.get(name, "").strip() or default


def switch(name: str) -> bool:
    """A setting that is off unless it is turned on."""
    text = setting(name, "off").lower()
    if text not in ("on", "true", "1", "off", "false", "0"):
        raise ImproperlyConfigured(f"{name}: {text!r} is neither on nor off")
    return text in ("on", "true", "1")


def _home() -> Path:
    home = Path(setting("METERPORT_HOME", "var")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"METERPORT_HOME: cannot make the folder {home}: {error.strerror}"
        ) from None
    return home


def _secret_key(path: Path) -> str:
    try:
        if not path.exists():
            # Linking a finished file into place lets only one of several first starts win.
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):
                    os.link(draft.name, path)
        key = path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(
            f"METERPORT_HOME: cannot keep the secret key in {path}: {error.strerror}"
        ) from None
    if not key:
        raise ImproperlyConfigured(f"{path} is empty: restore it, delete it or set SECRET_KEY")
    return key


def _public_url() -> str:
    url = setting("METERPORT_URL").rstrip("/")
    if not url:
        return ""
    with suppress(ValueError):
        parts = urlsplit(url)
        origin = f"{parts.scheme}://{parts.netloc}".lower()
        bare = origin == url.lower() and parts.username is None and parts.port != 0
        if bare and parts.scheme in ("http", "https") and parts.hostname:
            return origin.removesuffix(":443" if parts.scheme == "https" else ":80")
    raise ImproperlyConfigured(
        f"METERPORT_URL: {url!r} is not an address such as https://meters.example.com, with no path"
    )


def _time_zone() -> str:
    name = setting("METERPORT_TIME_ZONE")
    try:
        return name and find_zone(name).key
    except ValueError as error:
        raise ImproperlyConfigured(f"METERPORT_TIME_ZONE: {error}") from None


METERPORT_PRODUCTION = switch("METERPORT_PRODUCTION")
METERPORT_URL = _public_url()
METERPORT_TIME_ZONE = _time_zone()
METERPORT_HOME = _home()
MEDIA_ROOT = METERPORT_HOME / "uploads"
SECRET_KEY = setting("SECRET_KEY") or _secret_key(METERPORT_HOME / "secret_key")
