"""The time cells seen so far, in order. Most series repeat the first's, and need only comparing."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from usage.formats.errors import Refusal
from usage.formats.tables.grids import Cells

MAX_TIMES = 75_000  # Two years of 15-minute readings.
SHORTEST = 4  # Fewer rows than this are quicker taken one by one.
_PATIENCE = 20  # After this many short pieces in a row, the rows are taken to be in no order.
_UNSURE = -(2**62)  # Stands for the duration of a time that depends on the rows around it.


class Piece(NamedTuple):
    """Rows whose intervals are of one length and evenly spaced."""

    first: int
    stop: int
    start: int  # Of the first row's interval.
    duration: int
    step: int  # Negative where the newest comes first.


class Timeline:
    def __init__(self, span_of: Callable[[Cells], tuple[int, int] | None]) -> None:
        """`span_of` gives None for a time that depends on the rows around it."""
        self._span_of = span_of
        self._clear()

    def _clear(self) -> None:
        self._places: dict[int, int] = {}  # By the hash of the cells, which takes less room.
        self._columns: list[list[str]] = []
        self._starts, self._durations = array("q"), array("q")
        self._breaks = array("q")

    def pieces(self, columns: list[list[str]]) -> Iterator[Piece]:
        """The even pieces of one series' time columns. Rows between them are left out."""
        if len(self._starts) > MAX_TIMES:
            self._clear()
        starts = self._starts
        first, size, misses = 0, len(columns[0]), 0
        while first < size and misses < _PATIENCE:
            place = self._places.get(hash(tuple([column[first] for column in columns])))
            if place is None:
                place = len(starts)
                if not self._learn(columns, first):
                    return
            length, duration = self._matching(columns, first, place), self._durations[place]
            if duration != _UNSURE and length >= SHORTEST:
                misses, start = 0, starts[place]
                yield Piece(first, first + length, start, duration, starts[place + 1] - start)
            elif duration != _UNSURE:
                misses += 1
            first += length or 1

    def _matching(self, columns: list[list[str]], first: int, place: int) -> int:
        """How many rows repeat the known ones from `place`, up to the next break."""
        index = bisect_right(self._breaks, place)
        stop = self._breaks[index] if index < len(self._breaks) else len(self._starts)
        length = min(stop - place, len(columns[0]) - first)
        for column, known in zip(columns, self._columns, strict=True):
            ours, theirs = column[first : first + length], known[place : place + length]
            if ours != theirs:
                length = next(compress(count(), map(ne, ours, theirs)))
        return length

    def _learn(self, columns: list[list[str]], first: int) -> bool:
        """Add rows up to one that is known or cannot be read, and say whether there were any."""
        starts, places, before = self._starts, self._places, len(self._starts)
        for cells in zip(*(column[first:] for column in columns), strict=True):
            # A few known rows are added again, so that one series' gap does not cut the others.
            if (key := hash(cells)) in places and len(starts) - before >= SHORTEST:
                break
            try:
                span = self._span_of(cells)
            except (ValueError, Refusal):
                break
            start, duration = (span[0], span[1] - span[0]) if span else (0, _UNSURE)
            if not self._continues(start, duration):
                self._breaks.append(len(starts))
            places.setdefault(key, len(starts))
            starts.append(start)
            self._durations.append(duration)
        self._columns = self._columns or [[] for _ in columns]
        once: dict[str, str] = {}  # One row's end is usually the next one's start.
        for known, column in zip(self._columns, columns, strict=True):
            added = column[first : first + len(starts) - before]
            known += map(once.setdefault, added, added)
        return len(starts) > before

    def _continues(self, start: int, duration: int) -> bool:
        starts = self._starts
        if not starts or duration != self._durations[-1]:
            return False
        return self._breaks[-1] == len(starts) - 1 or start - starts[-1] == starts[-1] - starts[-2]
