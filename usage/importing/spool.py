"""A file's records in a scratch database on disk, so that memory does not grow with the file."""

import marshal
import pickle
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

from usage.formats.bills import Bill
from usage.formats.records import (
    BillRecord,
    MeterReadingRecord,
    PointRecord,
    Readings,
    Record,
    SeriesRecord,
)
from usage.importing.freezing import frozen, thawed
from usage.series.periods import Period
from usage.series.runs import Run

R = TypeVar("R")
BATCH = 1000
_WAITING = 50_000  # Readings held for one write to the scratch database, a row counting as 25.

_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = -4000;
    CREATE TABLE other (kind, id, body);
    CREATE TABLE point (ref UNIQUE, id, line, body);
    CREATE TABLE series (ref UNIQUE, point_ref, line, body);
    CREATE TABLE stored (kind, ref, ids, PRIMARY KEY (kind, ref)) WITHOUT ROWID;
    CREATE TABLE wanted (number, ref, PRIMARY KEY (number, ref)) WITHOUT ROWID;
    CREATE TABLE run (ref, start, stop, body);
"""
_INDEXES = """
    CREATE INDEX other_by_kind ON other (kind, id);
    CREATE INDEX point_by_id ON point (id);
    CREATE INDEX series_by_point ON series (point_ref);
    CREATE INDEX run_by_series ON run (ref, start);
"""
_OF_POINT = itemgetter(0, 1, 2, 3)
_TABLES = ("other", "point", "series", "run")
_LISTINGS = """
    SELECT p.id, p.ref, p.line, p.body, s.ref, s.line, s.body
    FROM point p LEFT JOIN series s ON s.point_ref = p.ref
    WHERE p.id IS {} NULL ORDER BY p.id, p.rowid, s.rowid
"""
_RUNS = """
    SELECT number, run.rowid, run.ref, start, body
    FROM wanted CROSS JOIN run ON run.ref = wanted.ref ORDER BY number, start, run.rowid
"""


@dataclass(slots=True)
class Listing:
    """One mention of a point in a file, with the series under it."""

    point: PointRecord
    series: list[SeriesRecord | MeterReadingRecord] = field(default_factory=list)


class Spool:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")  # A private file that vanishes when it is closed.
        self._db.executescript(_SCHEMA)
        self._waiting: dict[str, list[tuple[Any, ...]]] = {table: [] for table in _TABLES}
        self._room = _WAITING
        self.count = 0
        self.has_bills = False

    def close(self) -> None:
        self._db.close()

    def add(self, record: Record) -> None:
        waiting = self._waiting
        if isinstance(record, Readings):
            run = record.run
            body = marshal.dumps(
                (run.duration, run.values, run.exponent, run.qualities, run.costs), 2
            )
            waiting["run"].append((record.ref, run.start, run.end, body))
            self.count += len(run.values)
            self._room -= len(run.values)
        elif isinstance(record, PointRecord):
            waiting["point"].append((record.ref, record.id, *frozen(record)))
        elif isinstance(record, SeriesRecord | MeterReadingRecord):
            waiting["series"].append((record.ref, record.point_ref, *frozen(record)))
        else:
            key = (
                record.point_ref if isinstance(record, BillRecord) else getattr(record, "id", None)
            )
            waiting["other"].append((type(record).__name__, key, pickle.dumps(record)))
            self.has_bills |= isinstance(record, BillRecord)
        self._room -= 25
        if self._room <= 0:
            self._write()

    def _write(self) -> None:
        for table, rows in self._waiting.items():
            if rows:
                marks = ", ".join("?" * len(rows[0]))
                self._db.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)
                rows.clear()
        self._room = _WAITING

    def finish(self) -> None:
        """Call once, after the last record and before reading any back."""
        self._write()
        self._db.executescript(_INDEXES)

    def records(self, kind: type[R]) -> Iterator[list[R]]:
        """Batches of the records of one kind, ordered by ID and then as they came."""
        query = "SELECT body FROM other WHERE kind = ? ORDER BY id, rowid"
        rows = self._db.execute(query, (kind.__name__,))
        while batch := rows.fetchmany(BATCH):
            yield [pickle.loads(body) for (body,) in batch]

    def groups(self, kind: type[R]) -> Iterator[dict[str, list[R]]]:
        """Like `records`, but with all of one ID's records together in one batch."""
        records = chain.from_iterable(self.records(kind))
        grouped = ((key, list(group)) for key, group in groupby(records, key=attrgetter("id")))
        while batch := dict(islice(grouped, BATCH)):
            yield batch

    def remember(self, kind: type, ids: Mapping[str, tuple[int, ...]]) -> None:
        """Note the database IDs that records of one kind were stored under, by ref."""
        rows = ((kind.__name__, ref, marshal.dumps(own)) for ref, own in ids.items())
        self._db.executemany("INSERT OR REPLACE INTO stored VALUES (?, ?, ?)", rows)

    def recall(self, kind: type, ref: str) -> tuple[int, ...]:
        query = "SELECT ids FROM stored WHERE kind = ? AND ref = ?"
        return tuple(marshal.loads(self._db.execute(query, (kind.__name__, ref)).fetchone()[0]))

    def point_ids(self, *, limit: int) -> list[str | None]:
        """Some of the distinct IDs of points, with None first if any point has no ID."""
        rows = self._db.execute("SELECT DISTINCT id FROM point ORDER BY id LIMIT ?", (limit,))
        return [point_id for (point_id,) in rows]

    def unnamed_points(self) -> list[Listing]:
        return [listing for _, listing in self._listings(_LISTINGS.format(""))]

    def name_point(self, point_id: str, *, ref: str | None = None) -> None:
        """Give an ID to one mention of a point, or to all of them."""
        self._db.execute("UPDATE point SET id = ? WHERE ? IS NULL OR ref = ?", (point_id, ref, ref))

    def points(self) -> Iterator[dict[str, list[Listing]]]:
        """Batches of points in order of ID, each with every mention of it."""
        batch: dict[str, list[Listing]] = {}
        for point_id, listing in self._listings(_LISTINGS.format("NOT")):
            if point_id not in batch and len(batch) >= BATCH:
                yield batch
                batch = {}
            batch.setdefault(point_id, []).append(listing)
        if batch:
            yield batch

    def _listings(self, query: str) -> Iterator[tuple[str, Listing]]:
        for (point_id, ref, line, body), rows in groupby(self._db.execute(query), _OF_POINT):
            series = [thawed(r[6], ref=r[4], point_ref=ref, line=r[5]) for r in rows if r[6]]
            yield point_id, Listing(thawed(body, ref=ref, id=point_id, line=line), series)

    def bills(self, point_ref: str) -> list[Bill]:
        query = "SELECT body FROM other WHERE kind = ? AND id = ? ORDER BY rowid"
        rows = self._db.execute(query, (BillRecord.__name__, point_ref))
        return [pickle.loads(body).bill for (body,) in rows]

    def period(self, listings: Sequence[Listing]) -> Period | None:
        """From the first reading under these listings to the last."""
        query = "SELECT min(start), max(stop) FROM run WHERE ref = ?"
        refs = (series.ref for listing in listings for series in listing.series)
        rows = [self._db.execute(query, (ref,)).fetchone() for ref in refs]
        rows = [row for row in rows if row[0] is not None]
        return Period(min(r[0] for r in rows), max(r[1] for r in rows)) if rows else None

    def runs(self, groups: Sequence[Collection[str]]) -> Iterator[tuple[int, int, str, Run]]:
        """The runs of each group of refs in turn, by start.

        Each comes with its group's number, its place in the file and its ref.
        """
        wanted = [(number, ref) for number, refs in enumerate(groups) for ref in refs]
        self._db.execute("DELETE FROM wanted")
        self._db.executemany("INSERT INTO wanted VALUES (?, ?)", wanted)
        for number, place, ref, start, body in self._db.execute(_RUNS):
            yield number, place, ref, Run(start, *marshal.loads(body))
