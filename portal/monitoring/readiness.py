"""Which parts of the installation work, as seen from this process."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime, timedelta
from functools import partial
from threading import Lock, Thread
from uuid import uuid4

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from portal.migrating import is_current
from usage.jobs.models import Job

# Pages and pulls work without the other parts. Those are shared, so failing on one would take
# every web server out of service at once.
ESSENTIAL = ("database", "migrations")
PULSE = "monitoring.pulse"
PULSE_EVERY = timedelta(minutes=1)
REMEMBERED = timedelta(seconds=2)  # Anybody may ask, and must not be able to make much work.
PATIENCE_SECONDS = 3

logger = logging.getLogger(__name__)

_lock = Lock()
_latest: dict[str, tuple[datetime, Future[bool]]] = {}


def recent(*, now: datetime) -> dict[str, bool]:
    """Whether each part works. One that is slow to answer counts as failing."""
    afar = {"files": _files, **({"broker": _broker} if settings.CELERY_BROKER_URL else {})}
    started = {name: _start(name, check, now).result for name, check in afar.items()}
    database = _works("database", _database)
    migrated = database and _works("migrations", is_current)
    return {
        "database": database,
        "migrations": migrated,
        "jobs": migrated and _works("jobs", lambda: _pulse(now)),
        **{
            name: _works(name, partial(result, PATIENCE_SECONDS))
            for name, result in started.items()
        },
    }


def _works(name: str, check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception as error:
        logger.warning("The %s check failed: %s", name, error)
        return False


def _start(name: str, check: Callable[[], bool], now: datetime) -> Future[bool]:
    """Run a check in a thread of its own, unless it is still running or has only just run."""
    with _lock:
        if name in _latest:
            began, result = _latest[name]
            if not result.done() or abs(now - began) < REMEMBERED:
                return result
        result = Future()
        _latest[name] = (now, result)
    Thread(target=lambda: result.set_result(_works(name, check)), daemon=True).start()
    return result


def _database() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return True


def _pulse(now: datetime) -> bool:
    return Job.objects.filter(
        periodic=True, kind=PULSE, finished_at__gt=now - 3 * PULSE_EVERY
    ).exists()


def _files() -> bool:
    default_storage.delete(default_storage.save(f".ready-{uuid4().hex}", ContentFile(b"ready")))
    return True


def _broker() -> bool:
    from kombu import Connection  # Slow to import, and only a broker needs it.

    waits = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    with Connection(
        settings.CELERY_BROKER_URL, connect_timeout=PATIENCE_SECONDS, transport_options=waits
    ) as broker:
        broker.ensure_connection(max_retries=0)
    return True
