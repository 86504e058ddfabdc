"""The time cells seen so far, in order. Most series repeat the first's, and need only comparing."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from usage.formats.errors import Refusal
from usage.formats.tables.grids import Cells

MAX_TIMES = 110_000  # A year of five-minute readings.
SHORTEST = 4  # Fewer rows than this are quicker taken one by one.
_PATIENCE = 20  # After this many short pieces in a row, the rows are taken to be in no order.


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
        self._places: dict[Cells, int] = {}
        self._columns: list[list[str]] = []
        self._spans: list[tuple[int, int] | None] = []
        self._breaks: list[int] = []

    def pieces(self, columns: list[list[str]]) -> Iterator[Piece]:
        """The even pieces of one series' time columns. Rows between them are left out."""
        if len(self._spans) > MAX_TIMES:
            self._clear()
        first, size, misses = 0, len(columns[0]), 0
        while first < size and misses < _PATIENCE:
            place = self._places.get(tuple([column[first] for column in columns]))
            if place is None:
                place = len(self._spans)
                if not self._learn(columns, first):
                    return
            length = self._matching(columns, first, place)
            span = self._spans[place]
            if span and length >= SHORTEST and (following := self._spans[place + 1]):
                misses = 0
                start = span[0]
                yield Piece(first, first + length, start, span[1] - start, following[0] - start)
            elif span:
                misses += 1
            first += length

    def _matching(self, columns: list[list[str]], first: int, place: int) -> int:
        """How many rows repeat the known ones from `place`, up to the next break."""
        index = bisect_right(self._breaks, place)
        stop = self._breaks[index] if index < len(self._breaks) else len(self._spans)
        length = min(stop - place, len(columns[0]) - first)
        for column, known in zip(columns, self._columns, strict=True):
            ours, theirs = column[first : first + length], known[place : place + length]
            if ours != theirs:
                length = next(compress(count(), map(ne, ours, theirs)))
        return length

    def _learn(self, columns: list[list[str]], first: int) -> bool:
        """Add rows up to one that is known or cannot be read, and say whether there were any."""
        spans, places, before = self._spans, self._places, len(self._spans)
        for cells in zip(*(column[first:] for column in columns), strict=True):
            # A few known rows are added again, so that one series' gap does not cut the others.
            if cells in places and len(spans) - before >= SHORTEST:
                break
            try:
                span = self._span_of(cells)
            except (ValueError, Refusal):
                break
            if not self._continues(span):
                self._breaks.append(len(spans))
            places.setdefault(cells, len(spans))
            spans.append(span)
        self._columns = self._columns or [[] for _ in columns]
        for known, column in zip(self._columns, columns, strict=True):
            known += column[first : first + len(spans) - before]
        return len(spans) > before

    def _continues(self, span: tuple[int, int] | None) -> bool:
        last = self._spans[-1] if self._spans else None
        if not span or not last:
            return bool(self._spans) and span is last
        step = span[0] - last[0]
        if span[1] - last[1] != step:
            return False
        earlier = None if self._breaks[-1] == len(self._spans) - 1 else self._spans[-2]
        return not earlier or last[0] - earlier[0] == step
