"""Brings together the rows of each point, through a scratch file, in a table sorted by time.

Without it, either every meter would be held in memory or each reading would be a run of its own.
"""

import marshal
import tempfile
import weakref
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice, repeat
from operator import mod
from unicodedata import normalize
from zlib import crc32

from usage.formats.tables.grids import Batch, Grid, as_grid, from_line, grid_of
from usage.formats.tables.heading import has_date
from usage.formats.tables.memo import Memo
from usage.formats.tables.rows import Rows
from usage.formats.tables.stretches import WINDOW_CELLS

MANY_POINTS = 250  # Fewer than this can take turns in memory.
MAX_HELD_CELLS = 400_000
MAX_PILES = 4093
_PILE_BYTES = 500_000
_JOINT = "\x1f"


class Body:
    """A table's rows from its first reading. Those of one point keep their order."""

    def __init__(self, rows: Rows, first: int, *, width: int, point: int | None, date: int) -> None:
        self._batches = lambda: from_line(first, rows.batches())
        self._dated = Memo[str, bool](lambda cell: has_date([cell]))
        self.width, self._point, self._date = width, point, date
        self._pile_count = min(rows.size // _PILE_BYTES + 2, MAX_PILES) | 1
        self._piles: _Piles | None = None
        self._is_mixed = False
        if point is not None and rows.size:
            top = (row[point] for line, row in rows if line >= first and len(row) == width)
            points = set(islice(top, 16 * MANY_POINTS))  # Each may have many channels.
            self._is_mixed = len(points) > MANY_POINTS

    def parts(self) -> Iterator[Iterator[Batch]]:
        """Each part is in the order of the file, but may begin above the end of another."""
        if not self._is_mixed:
            return iter([self._batches()])
        if self._piles is None:
            piles = _Piles(self._pile_count, self.width)
            for lines, rows in self._batches():
                self._deal(piles, lines, rows)
            self._piles = piles
        return self._piles.parts()

    def has_date(self, row: list[str]) -> bool:
        return len(row) == self.width and self._dated[row[self._date]]

    def is_dated(self, grid: Grid) -> bool:
        """Whether no row can be a title or a header, on which the rows below it would depend."""
        return all(map(self._dated.__getitem__, set(grid.columns[self._date])))

    def _deal(self, piles: "_Piles", lines: Sequence[int], rows: list[list[str]] | Grid) -> None:
        grid = as_grid(rows)
        if grid and len(grid.columns) == self.width and self.is_dated(grid):
            piles.deal(lines, grid, _keys(grid.columns[self._point or 0]))
            return
        filled = [pair for pair in zip(lines, rows, strict=True) if "".join(pair[1]).strip()]
        for is_reading, group in groupby(filled, lambda pair: self.has_date(pair[1])):
            numbers, some = map(list, zip(*group, strict=True))
            if is_reading:
                self._deal(piles, numbers, some)
            else:
                piles.add_section(numbers, some)


def _keys(points: list[str]) -> list[str]:
    """The same for every spelling of one point."""
    text = "".join(points)
    if text.isascii() and text.isprintable() and not any(mark in text for mark in " '=\""):
        return points
    return ["".join(normalize("NFC", each).split()).strip("'=\"") for each in points]


class _Piles:
    """Each pile is a chain of pages on disk, in which a page says where the one before it is."""

    def __init__(self, count: int, width: int) -> None:
        self._pages, self._sections = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._pages.close)
        weakref.finalize(self, self._sections.close)
        self._width, self._held, self._size, self._section_count = width, 0, 0, 0
        self._texts: list[list[str]] = [[] for _ in range(count)]
        self._lines = [array("q") for _ in range(count)]
        self._tops: dict[int, tuple[int, int]] = {}

    def deal(self, lines: Sequence[int], grid: Grid, keys: list[str]) -> None:
        texts = list(map(_JOINT.join, zip(*grid.columns, strict=True)))
        if "".join(texts).count(_JOINT) != len(texts) * (self._width - 1):
            self.add_section(list(lines), list(grid))
            return
        sums = map(crc32, map(str.encode, keys))
        piles = list(map(mod, sums, repeat(len(self._texts))))
        _each(list.append, map(self._texts.__getitem__, piles), texts)
        _each(array.append, map(self._lines.__getitem__, piles), lines)
        self._held += len(texts) * self._width
        if self._held >= MAX_HELD_CELLS:
            self._write_pages()

    def add_section(self, lines: list[int], rows: list[list[str]]) -> None:
        """End the piles so far, and follow them with these rows."""
        self._write_pages()
        self._sections.seek(0, 2)
        marshal.dump((list(self._tops.values()), lines, rows), self._sections)
        self._section_count += 1
        self._tops = {}

    def parts(self) -> Iterator[Iterator[Batch]]:
        if self._held or self._tops:
            self.add_section([], [])
        position = 0
        for _ in range(self._section_count):
            self._sections.seek(position)  # Another pass may have moved it.
            tops, lines, rows = marshal.load(self._sections)
            position = self._sections.tell()
            yield from map(self._pile, tops)
            yield iter([(lines, rows)] if rows else [])

    def _write_pages(self) -> None:
        if not self._held:
            return
        self._pages.seek(self._size)
        for number, (texts, lines) in enumerate(zip(self._texts, self._lines, strict=True)):
            if texts:
                page = marshal.dumps((self._tops.get(number), lines.tobytes(), _JOINT.join(texts)))
                self._tops[number] = self._size, len(page)
                self._size += self._pages.write(page)
                del texts[:], lines[:]
        self._held = 0

    def _page(self, place: tuple[int, int]) -> tuple[tuple[int, int] | None, bytes, str]:
        self._pages.seek(place[0])
        before, lines, text = marshal.loads(self._pages.read(place[1]))
        return before, lines, text

    def _pile(self, top: tuple[int, int]) -> Iterator[Batch]:
        places = [top]
        while before := self._page(places[-1])[0]:
            places.append(before)
        lines, texts = array("q"), []
        while places:
            _, numbers, text = self._page(places.pop())
            lines.frombytes(numbers)
            texts.append(text)
            if len(lines) * self._width >= WINDOW_CELLS or not places:
                yield lines, grid_of(_JOINT.join(texts).split(_JOINT), self._width)
                lines, texts = array("q"), []


def _each(function: Callable[..., None], *arguments: object) -> None:
    deque(map(function, *arguments), maxlen=0)  # type: ignore[call-overload]
