"""Takes a table's rows many at a time. Any row that is at all unusual is left to its reader."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Generic, TypeVar

from usage.formats.errors import Refusal
from usage.formats.records import Record
from usage.formats.tables.grids import Grid
from usage.formats.tables.lanes import Lane
from usage.formats.tables.ledger import MAX_HELD, Ledger
from usage.formats.tables.regrouping import Body
from usage.formats.tables.stretches import Stretch, by_series, in_order, keys_of, windows
from usage.formats.tables.timeline import SHORTEST, Piece
from usage.formats.tables.tracks import Track

L = TypeVar("L", bound=Lane)


class BulkReader(ABC, Generic[L]):
    lanes: list[L]

    def __init__(self, body: Body, *, width: int, naming: list[int], timing: list[int]) -> None:
        self.ledger = Ledger()
        self._body, self._width = body, width
        self._naming_places = naming
        self._timing_places = timing * 2 if len(timing) == 1 else timing  # As `getter` gives them.

    @abstractmethod
    def take(self, lines: Sequence[int], rows: Iterable[list[str]]) -> None:
        """Take rows one by one. This defines what they mean."""

    @abstractmethod
    def track_of(self, lane: L, row: list[str], line: int) -> tuple[Track, int]:
        """The row's track, and what must be added to the exponent of its values."""

    @abstractmethod
    def identity(self, lane: L, row: list[str]) -> Hashable:
        """What the rows of one track share, however they spell it."""

    def readings(self) -> Iterator[Record]:
        held = 0
        refusal: Refusal | None = None
        for part in self._body.parts():
            try:
                for lines, rows in windows(part, self._naming_places, self._width):
                    if refusal and lines[0] > (refusal.line or 0):
                        break
                    self._take_batch(lines, rows)
                    held += len(rows) * len(self.lanes)
                    if held >= MAX_HELD or self.ledger.is_crowded(len(self.lanes)):
                        held = 0
                        yield from self._drain()
            except Refusal as found:
                refusal = _earlier(refusal, found)  # Another part may have a fault further up.
        if refusal:
            raise refusal

    def _drain(self) -> Iterator[Record]:
        yield from self.ledger.drain()
        if self.ledger.is_crowded(len(self.lanes)):
            self.ledger.put_away()
            for lane in self.lanes:
                lane.tracks.clear()
                lane.shifts.clear()

    def _take_batch(self, lines: Sequence[int], rows: list[list[str]] | Grid) -> None:
        if not isinstance(rows, Grid):
            self.take(lines, rows)
            return
        keys = keys_of(rows, self._naming_places)
        if stretches := in_order(lines, rows, keys):
            for stretch in stretches:
                self._take_stretch(*stretch)
        elif (stretches := by_series(lines, rows, keys)) and self._are_apart(rows, stretches):
            refusal = None
            for stretch in stretches:
                try:
                    self._take_stretch(*stretch)
                except Refusal as found:
                    refusal = _earlier(refusal, found)
            if refusal:
                raise refusal
        else:
            self.take(lines, rows)

    def _are_apart(self, grid: Grid, stretches: list[Stretch]) -> bool:
        """Whether the stretches can be taken in any order."""
        rows = [each.row(0) for _, each in stretches]
        try:
            tracks = {self.identity(lane, row) for row in rows for lane in self.lanes}
        except ValueError:
            return False
        return len(tracks) == len(rows) * len(self.lanes) and self._body.is_dated(grid)

    def _take_stretch(self, lines: Sequence[int], grid: Grid) -> None:
        """Take rows that all have the same names."""
        done, size, lanes = 0, len(lines), self.lanes
        try:
            read = [lane.read(grid) for lane in lanes] if size >= SHORTEST else []
        except (ValueError, Refusal):
            read = []
        odd = sorted({place for each in read for place in each.odd})
        first = next((n for n, place in enumerate(odd) if n != place), len(odd))
        if read and first < size:
            if first:
                self.take(lines[:first], grid[:first])
                done = first
            tracks = self._tracks(grid.row(first), lines[first]) if self.lanes is lanes else []
            times = [grid.columns[n] for n in self._timing_places]
            pieces = tracks[0][0].spans.timeline.pieces(times) if tracks else ()
            for piece in _without(odd, pieces) if odd else pieces:
                if abs(piece.step) != piece.duration or not piece.duration:
                    continue
                if done < piece.first:
                    self.take(lines[done : piece.first], grid[done : piece.first])
                    done = piece.first
                    if self.lanes is not lanes:  # A new section has begun.
                        break
                for (track, shift), each in zip(tracks, read, strict=True):
                    track.add(each.run(piece, shift), newest_first=piece.step < 0)
                done = piece.stop
        if done < size:
            self.take(lines[done:], grid[done:])

    def _tracks(self, row: list[str], line: int) -> list[tuple[Track, int]]:
        """Each lane's track, or none unless the row is a reading and they share its times."""
        if not self._body.has_date(row):
            return []
        try:
            tracks = [self.track_of(lane, row, line) for lane in self.lanes]
        except ValueError:
            return []
        spans = tracks[0][0].spans
        return tracks if all(track.spans is spans for track, _ in tracks) else []


def _without(odd: list[int], pieces: Iterable[Piece]) -> Iterator[Piece]:
    for first, stop, start, duration, step in pieces:
        cuts = [first - 1, *odd[bisect_left(odd, first) : bisect_left(odd, stop)], stop]
        for before, after in pairwise(cuts):
            if after - before > SHORTEST:
                begins = start + (before + 1 - first) * step
                yield Piece(before + 1, after, begins, duration, step)


def _earlier(one: Refusal | None, other: Refusal) -> Refusal:
    return one if one and (one.line or 0) <= (other.line or 0) else other
