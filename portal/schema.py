"""Bringing the database up to date, however many processes start at once."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection

from portal.migrating import is_current, migrate_if_empty

_ADVISORY_LOCK = int.from_bytes(b"migrate")


def ensure_migrated() -> None:
    """Apply any migrations that are due, and print nothing."""
    try:
        with _one_at_a_time():
            if not is_current() and not migrate_if_empty():
                call_command("migrate", interactive=False, verbosity=0)
    except OperationalError as error:
        raise CommandError(f"cannot use the database (see DATABASE_URL): {error}") from error


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_ADVISORY_LOCK])
    else:
        with open(settings.METERPORT_HOME / "migrate.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
