"""What is known of series that are out of mind, on disk, so that memory does not grow with them."""

import marshal
import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = -2000;
    CREATE TABLE item (key UNIQUE, body);
"""
_PUT = "INSERT INTO item VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET body = excluded.body"


class Shelf:
    """Plain values by key, in the order in which their keys first came."""

    def __init__(self) -> None:
        self._db: sqlite3.Connection | None = None
        self._highest = ""  # A file sorted by meter never has to look anything up.

    def __bool__(self) -> bool:
        return self._db is not None

    def put(self, items: Iterable[tuple[str, Any]]) -> None:
        rows = [(key, marshal.dumps(value)) for key, value in items]
        if not rows:
            return
        if self._db is None:
            self._db = sqlite3.connect("", check_same_thread=False)  # It vanishes when closed.
            self._db.executescript(_SCHEMA)
            weakref.finalize(self, self._db.close)
        self._db.executemany(_PUT, rows)
        self._highest = max(self._highest, max(rows)[0])

    def get(self, key: str) -> Any:
        if self._db is None or key > self._highest:
            return None
        row = self._db.execute("SELECT body FROM item WHERE key = ?", (key,)).fetchone()
        return row and marshal.loads(row[0])

    def values(self) -> Iterator[Any]:
        for (body,) in self._db.execute("SELECT body FROM item ORDER BY rowid") if self._db else ():
            yield marshal.loads(body)
