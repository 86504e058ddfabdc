"""A feed's entries in a scratch database, since any of them may be linked to from the last."""

import pickle
import sqlite3
from collections.abc import Callable, Iterator
from itertools import groupby

from usage.formats.greenbutton.feed import Blocks, Entry, Resource, point_path

_HELD = 1000
_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    CREATE TABLE resource (number INTEGER PRIMARY KEY, kind, own, up, likeness, body);
    CREATE INDEX resource_by_own ON resource (kind, own);
    CREATE INDEX resource_by_up ON resource (kind, up);
    CREATE TABLE related (kind, path, name, number, PRIMARY KEY (kind, path, name)) WITHOUT ROWID;
    CREATE TABLE blocks (number INTEGER PRIMARY KEY, parent UNIQUE, point_path, body);
    CREATE TABLE placed (number INTEGER PRIMARY KEY, point, type);
"""
_BY_SERIES = """
    SELECT point, type, body FROM placed JOIN blocks USING (number) ORDER BY
    min(number) OVER (PARTITION BY point), min(number) OVER (PARTITION BY point, type), number
"""


class Catalogue:
    """Resources are found by their kind, which is their element's name. The last of a path wins."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", check_same_thread=False)  # It vanishes when it is closed.
        self._db.executescript(_SCHEMA)
        self._held: dict[str, Blocks] = {}
        self._count = 0

    def close(self) -> None:
        self._db.close()

    def add(self, kind: str, resource: Resource) -> None:
        """Call once all of its entry's links are known."""
        self._count += 1
        entry, resource.number = resource.entry, self._count
        row = kind, entry.own, entry.up, entry.own or str(resource.fields), pickle.dumps(resource)
        self._db.execute("INSERT INTO resource VALUES (?, ?, ?, ?, ?, ?)", (self._count, *row))
        links = [(kind, path, entry.own or self._count, self._count) for path in entry.related]
        self._db.executemany("INSERT OR REPLACE INTO related VALUES (?, ?, ?, ?)", links)

    def at(self, kind: str, path: str) -> Resource | None:
        return self._last(kind, "own", path)

    def below(self, kind: str, path: str) -> Resource | None:
        """A resource whose up link is `path`."""
        return self._last(kind, "up", path)

    def _last(self, kind: str, column: str, path: str) -> Resource | None:
        query = f"SELECT body FROM resource WHERE kind = ? AND {column} = ? ORDER BY number DESC"
        row = path and self._db.execute(query + " LIMIT 1", (kind, path)).fetchone()
        return pickle.loads(row[0]) if row else None

    def naming(self, kind: str, path: str) -> Resource | None:
        """The resource that is related to `path`, if just one is."""
        query = """SELECT body FROM related JOIN resource USING (number)
            WHERE related.kind = ? AND path = ? LIMIT 2"""
        rows = self._db.execute(query, (kind, path)).fetchall()
        return pickle.loads(rows[0][0]) if len(rows) == 1 else None

    def some(self, kind: str) -> list[Resource]:
        """Up to two that differ: enough to tell none, one and several apart."""
        query = "SELECT body, max(number) FROM resource WHERE kind = ? GROUP BY likeness LIMIT 2"
        return [pickle.loads(body) for body, _ in self._db.execute(query, (kind,))]

    def each(self, kind: str) -> Iterator[Resource]:
        rows = self._db.execute("SELECT body FROM resource WHERE kind = ? ORDER BY number", (kind,))
        return (pickle.loads(body) for (body,) in rows)

    def blocks(self, parent: str, entry: Entry, line: int | None) -> Blocks:
        """The blocks of this parent so far. They can be changed until the next `put_away`."""
        if parent not in self._held:
            row = self._db.execute("SELECT body FROM blocks WHERE parent = ?", (parent,)).fetchone()
            self._count += not row
            self._held[parent] = pickle.loads(row[0]) if row else Blocks(self._count, entry, line)
        return self._held[parent]

    @property
    def is_crowded(self) -> bool:
        return len(self._held) >= _HELD

    def put_away(self) -> None:
        rows = (
            (blocks.number, parent, point_path(blocks.entry), pickle.dumps(blocks))
            for parent, blocks in self._held.items()
        )
        self._db.executemany("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?)", rows)
        self._held.clear()

    def has_several_point_paths(self) -> bool:
        query = "SELECT DISTINCT point_path FROM blocks WHERE point_path != '' LIMIT 2"
        return len(self._db.execute(query).fetchall()) > 1

    def grouped(self, place: Callable[[Blocks], tuple[str, str]]) -> Iterator[list[Blocks]]:
        """The blocks with readings, by the point and then the type that `place` gives them."""
        for (body,) in self._db.execute("SELECT body FROM blocks ORDER BY number"):
            blocks = pickle.loads(body)
            if blocks.count or blocks.instants:
                row = blocks.number, *place(blocks)
                self._db.execute("INSERT INTO placed VALUES (?, ?, ?)", row)
        for _, rows in groupby(self._db.execute(_BY_SERIES), key=lambda row: row[:2]):
            yield [pickle.loads(row[2]) for row in rows]
