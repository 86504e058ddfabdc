"""Writes that a read can do without."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import OperationalError, connection

_PATIENCE_MS = 100


def is_busy(error: Exception) -> bool:
    """Whether SQLite gave up waiting for another writer."""
    return isinstance(error, OperationalError) and "database is locked" in str(error)


@contextmanager
def unless_busy() -> Iterator[None]:
    """Give up on the writes inside if something long, such as an import, holds SQLite's lock."""
    if connection.vendor != "sqlite":
        yield
        return
    connection.ensure_connection()
    sqlite = connection.connection
    (usual,) = sqlite.execute("PRAGMA busy_timeout").fetchone()
    sqlite.execute(f"PRAGMA busy_timeout = {_PATIENCE_MS}")
    try:
        yield
    except OperationalError as error:
        if not is_busy(error):
            raise
    finally:
        sqlite.execute(f"PRAGMA busy_timeout = {usual}")
