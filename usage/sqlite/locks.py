"""How long a statement waits for the write lock."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import OperationalError, connection


def is_busy(error: BaseException) -> bool:
    """Whether SQLite gave up waiting for another writer."""
    return isinstance(error, OperationalError) and "database is locked" in str(error)


def release_cursor(error: BaseException) -> None:
    """Free a failed statement's cursor now, which the error's frames hold in a cycle.

    Else the collector frees it in any thread, which must first wait for the cursor's connection.
    If that thread has the write lock, and the connection is waiting for it, neither moves.
    """
    traceback.clear_frames(error.__traceback__)


def present_patience() -> int:
    connection.ensure_connection()
    return connection.connection.execute("PRAGMA busy_timeout").fetchone()[0]


@contextmanager
def patience(milliseconds: int) -> Iterator[None]:
    usual, sqlite = present_patience(), connection.connection
    sqlite.execute(f"PRAGMA busy_timeout = {milliseconds}")
    try:
        yield
    finally:
        if connection.connection is sqlite:
            sqlite.execute(f"PRAGMA busy_timeout = {usual}")


@contextmanager
def unless_busy(milliseconds: int = 100) -> Iterator[None]:
    """Give up on the writes inside if something long, such as an import, holds SQLite's lock."""
    if connection.vendor != "sqlite":
        yield
        return
    try:
        with patience(milliseconds):
            yield
    except OperationalError as error:
        if not is_busy(error):
            raise
        release_cursor(error)
