"""A file's records in a scratch database on disk, so that memory does not grow with the file."""

import heapq
import marshal
import pickle
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from operator import attrgetter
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
from usage.series.periods import Period
from usage.series.runs import Run

R = TypeVar("R")
BATCH = 500

_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = -16000;
    CREATE TABLE other (kind, id, body);
    CREATE TABLE point (ref UNIQUE, id, body);
    CREATE TABLE series (ref UNIQUE, point_ref, body);
    CREATE TABLE stored (kind, ref, ids, PRIMARY KEY (kind, ref)) WITHOUT ROWID;
    CREATE TABLE run (ref, start, stop, body);
"""
_INDEXES = """
    CREATE INDEX other_by_kind ON other (kind, id);
    CREATE INDEX point_by_id ON point (id);
    CREATE INDEX series_by_point ON series (point_ref);
    CREATE INDEX run_by_series ON run (ref, start, stop);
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
        self.count = 0

    def close(self) -> None:
        self._db.close()

    def add(self, record: Record) -> None:
        row: tuple[Any, ...]
        if isinstance(record, Readings):
            self._add_run(record.ref, record.run)
            return
        if isinstance(record, PointRecord):
            table, row = "point", (record.ref, record.id)
        elif isinstance(record, BillRecord):
            table, row = "other", (BillRecord.__name__, record.point_ref)
        elif isinstance(record, SeriesRecord | MeterReadingRecord):
            table, row = "series", (record.ref, record.point_ref)
        else:
            table, row = "other", (type(record).__name__, getattr(record, "id", None))
        insert = f"INSERT OR IGNORE INTO {table} VALUES (?, ?, ?)"
        self._db.execute(insert, (*row, pickle.dumps(record)))

    def _add_run(self, ref: str, run: Run) -> None:
        self.count += len(run)
        body = marshal.dumps((run.duration, run.values, run.exponent, run.qualities, run.costs))
        self._db.execute("INSERT INTO run VALUES (?, ?, ?, ?)", (ref, run.start, run.end, body))

    def finish(self) -> None:
        """Call once, after the last record and before reading any back."""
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
        rows = self._db.execute("SELECT body FROM point WHERE id IS NULL").fetchall()
        return [self._listing(body) for (body,) in rows]

    def name_point(self, point_id: str, *, ref: str | None = None) -> None:
        """Give an ID to one mention of a point, or to all of them."""
        self._db.execute("UPDATE point SET id = ? WHERE ? IS NULL OR ref = ?", (point_id, ref, ref))

    def points(self) -> Iterator[dict[str, list[Listing]]]:
        """Batches of points in order of ID, each with every mention of it."""
        rows = self._db.execute("SELECT id, body FROM point ORDER BY id, rowid")
        points = (
            (point_id, [self._listing(body) for _, body in group])
            for point_id, group in groupby(rows, key=lambda row: row[0])
        )
        while batch := dict(islice(points, BATCH)):
            yield batch

    def _listing(self, body: bytes) -> Listing:
        point = pickle.loads(body)
        query = "SELECT body FROM series WHERE point_ref = ? ORDER BY rowid"
        return Listing(
            point, [pickle.loads(row[0]) for row in self._db.execute(query, [point.ref])]
        )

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

    def runs(self, refs: Sequence[str]) -> Iterator[tuple[int, str, Run]]:
        """The runs of these series by start, each with its place in the file and its ref."""
        query = "SELECT start, rowid, ref, body FROM run WHERE ref = ? ORDER BY start"
        for start, place, ref, body in heapq.merge(*(self._db.execute(query, (r,)) for r in refs)):
            yield place, ref, Run(start, *marshal.loads(body))
