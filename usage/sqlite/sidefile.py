"""A small SQLite file beside the database, with a write lock of its own that nobody holds long.

It is not attached to the database, because a transaction locks every attached file.
"""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection

TABLES = {
    "session": "key TEXT PRIMARY KEY, data TEXT NOT NULL, expires REAL NOT NULL",
    "cache": "key TEXT PRIMARY KEY, value BLOB NOT NULL, expires REAL NOT NULL",
    "request_count": "client TEXT PRIMARY KEY, minute INTEGER NOT NULL, requests INTEGER NOT NULL",
    "journal": "id INTEGER PRIMARY KEY AUTOINCREMENT, model TEXT NOT NULL, target, fields TEXT",
}
_PATIENCE_SECONDS = 20

_local = threading.local()


def is_used() -> bool:
    return connection.vendor == "sqlite"


def path() -> Path:
    return Path(f"{connection.settings_dict['NAME']}.side")


def run(statement: str, values: Sequence[Any] = (), *, durable: bool = True) -> list[Any]:
    """The rows of one statement. Unless it is `durable`, a power cut may undo it."""
    with connection.wrap_database_errors:
        side = _connection()
        if durable or side.in_transaction:
            return side.execute(statement, values).fetchall()
        side.execute("PRAGMA synchronous = NORMAL")
        try:
            return side.execute(statement, values).fetchall()
        finally:
            side.execute("PRAGMA synchronous = FULL")


@contextmanager
def transaction() -> Iterator[None]:
    """Never wait for the database's lock inside it."""
    with connection.wrap_database_errors:
        side = _connection()
        if side.in_transaction:
            yield
            return
        side.execute("BEGIN IMMEDIATE")
        with side:
            yield


def shed_deleted() -> None:
    """Deleted rows are overwritten in the file, but linger in its log until this."""
    run("PRAGMA wal_checkpoint(TRUNCATE)")


def close() -> None:
    if held := vars(_local).pop("held", None):
        held[1].close()


def _connection() -> sqlite3.Connection:
    name, side = getattr(_local, "held", (None, None))
    if side is None or name != connection.settings_dict["NAME"]:
        close()
        side = _open()
        _local.held = connection.settings_dict["NAME"], side
    return side


def _open() -> sqlite3.Connection:
    if not path().exists():
        _create()
    side = sqlite3.connect(path(), timeout=_PATIENCE_SECONDS, isolation_level=None)
    side.executescript("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
    for table, columns in TABLES.items():
        side.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
    return side


def _create() -> None:
    """Two who turn on WAL at once can fail without waiting, so each prepares a file of its own."""
    draft = Path(f"{path()}.{os.getpid()}.{threading.get_ident()}")
    draft.touch(0o600)
    try:
        new = sqlite3.connect(draft)
        new.execute("PRAGMA journal_mode = WAL")
        new.close()
        os.link(draft, path())
    except FileExistsError:
        pass
    finally:
        draft.unlink()


os.register_at_fork(before=close)  # SQLite's connections must not cross a fork.
