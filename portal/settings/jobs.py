"""Background jobs, and the doors through which files come."""

import re
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting


def _broker_url() -> str:
    url = setting("CELERY_BROKER_URL")
    if url and not url.startswith(("redis://", "rediss://", "amqp://", "amqps://", "pyamqp://")):
        raise ImproperlyConfigured(
            "CELERY_BROKER_URL: give redis://HOST:PORT/NUMBER or amqp://USER:PASSWORD@HOST:PORT/"
        )
    return url


def _whole_number(name: str, default: int) -> int:
    text = setting(name, str(default))
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise ImproperlyConfigured(f"{name}: {text!r} is not a whole number of 1 or more")
    return int(text)


def _watch_folder() -> Path | None:
    text = setting("METERPORT_WATCH_FOLDER")
    if text and not Path(text).expanduser().is_dir():
        raise ImproperlyConfigured(f"METERPORT_WATCH_FOLDER: {text} is not a folder")
    return Path(text).expanduser().resolve() if text else None


CELERY_BROKER_URL = _broker_url()
METERPORT_QUEUE_PREFIX = setting("METERPORT_QUEUE_PREFIX", "meterport")
METERPORT_JOB_ANNOUNCER = "portal.celery.announce"

METERPORT_MAX_UPLOAD_MB = _whole_number("METERPORT_MAX_UPLOAD_MB", 1000)
METERPORT_WATCH_FOLDER = _watch_folder()
METERPORT_WATCH_SETTLE_SECONDS = _whole_number("METERPORT_WATCH_SETTLE_SECONDS", 10)
