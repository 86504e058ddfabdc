"""What only the whole file can tell: how long its intervals are, and how they are numbered."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from math import gcd

from usage.formats.errors import Refusal
from usage.formats.tables.columns import Columns
from usage.formats.tables.dates import DAY
from usage.formats.tables.grids import Cells, Grid
from usage.formats.tables.ledger import MAX_OPEN
from usage.formats.tables.memo import Memo
from usage.formats.tables.regrouping import Body
from usage.formats.tables.shelf import Shelf
from usage.formats.tables.stamps import getter
from usage.formats.tables.stretches import by_series, in_order, keys_of, windows
from usage.formats.tables.timeline import Timeline
from usage.series.periods import HOUR

MONTH = 31 * DAY  # Stands for a calendar month.
_STREAK = 20  # This many equal steps in a row are a length, not a run of gaps.


class _Pace:
    __slots__ = ("common", "last", "least", "line", "steady", "step", "streak")

    def __init__(self, last: int, line: int, *steps: int) -> None:
        self.last, self.line = last, line
        self.least, self.common, self.step, self.streak, self.steady = steps or (0, 0, 0, 0, 0)

    def state(self) -> tuple[int, ...]:
        return self.last, self.line, self.least, self.common, self.step, self.streak, self.steady

    def advance(self, step: int, line: int, times: int = 1) -> None:
        if step != self.step:
            self.change(step, line)
            times -= 1
        if self.streak + times > _STREAK:
            self.steady = max(self.steady, step)
        self.streak = min(self.streak + times, _STREAK)

    def change(self, step: int, line: int) -> None:
        if not self.least or step < self.least:
            self.least, self.line = step, line
        self.common, self.step, self.streak = gcd(self.common, step), step, 0

    def length(self) -> int:
        if 23 * HOUR <= self.least <= DAY:
            return DAY
        if 28 * DAY <= self.least <= MONTH:
            return MONTH
        if self.steady > self.least:
            raise Refusal(
                "the length of the intervals changes; add a column of end times, split the file,"
                " or give --interval",
                self.line,
            )
        if self.least == self.common and (HOUR % self.least == 0 or self.steady or self.streak):
            return self.least
        raise Refusal("the times are unevenly spaced; give their length with --interval", self.line)


class Survey:
    """The lengths of the intervals, by series, where each row has a lone time."""

    def __init__(self, stamps: Iterable[tuple[int, Hashable, int]] = ()) -> None:
        """Each stamp is a row's line, its series and its time on the wall clock."""
        self._paces: dict[Hashable, _Pace] = {}
        self._shelf = Shelf()
        self.times_of_day: set[int] = set()
        self.first, self.last = 2**62, -(2**62)
        for line, key, wall in stamps:
            self._see(key, wall, line)

    def read(self, body: Body, columns: Columns, wall_of: Callable[[Cells], int]) -> None:
        self._series, self._cells = getter(columns.naming), getter(columns.timing)
        self._places = columns.timing * 2 if len(columns.timing) == 1 else columns.timing
        self._walls = Memo(wall_of)
        timeline = Timeline(lambda cells: (wall_of(cells),) * 2)
        for part in body.parts():
            for lines, rows in windows(part, columns.naming, body.width):
                stretches = None
                if isinstance(rows, Grid):
                    keys = keys_of(rows, columns.naming)
                    stretches = in_order(lines, rows, keys) or by_series(lines, rows, keys)
                for stretch in stretches or ():
                    self._take_stretch(*stretch, timeline)
                if not stretches:
                    self._take(lines, rows)
                if len(self._paces) > MAX_OPEN:
                    self._put_away()
        self._walls.clear()

    def _take(self, lines: Sequence[int], rows: Iterable[list[str]]) -> None:
        for line, row in zip(lines, rows, strict=True):
            try:
                key, wall = self._series(row), self._walls[self._cells(row)]
            except (ValueError, IndexError):
                continue  # Reading the row will say what is wrong with it.
            self._see(key, wall, line)

    def _take_stretch(self, lines: Sequence[int], grid: Grid, timeline: Timeline) -> None:
        done, key = 0, self._series(grid.row(0))
        for first, stop, wall, _, step in timeline.pieces([grid.columns[n] for n in self._places]):
            if done < first:
                self._take(lines[done:first], grid[done:first])
            pace, done = self._see(key, wall, lines[first]), stop
            if step:
                pace.advance(abs(step), lines[first + 1], stop - first - 1)
                pace.last = wall + (stop - first - 1) * step
                if not self.first <= pace.last <= self.last:
                    self._widen(range(wall, pace.last + step, step))
        if done < len(lines):
            self._take(lines[done:], grid[done:])

    def _see(self, key: Hashable, wall: int, line: int) -> _Pace:
        if not self.first <= wall <= self.last:
            self._widen([wall])
        if not (pace := self._paces.get(key)):
            shelved = self._shelf and self._shelf.get(repr(key))
            pace = self._paces[key] = _Pace(*shelved[1]) if shelved else _Pace(wall, line)
        if step := abs(wall - pace.last):
            pace.last = wall
            pace.advance(step, line)
        return pace

    def _widen(self, walls: Sequence[int]) -> None:
        first, last = self.first, self.last
        self.times_of_day.update(wall % DAY for wall in walls if not first <= wall <= last)
        self.first, self.last = min(first, walls[0], walls[-1]), max(last, walls[0], walls[-1])

    def _put_away(self) -> None:
        self._shelf.put((repr(key), (key, pace.state())) for key, pace in self._paces.items())
        self._paces.clear()

    def _all(self) -> Iterator[tuple[Hashable, _Pace]]:
        shelved = ((key, _Pace(*state)) for key, state in self._shelf.values())
        return (each for each in self._paces.items() or shelved if each[1].least)

    def lengths(self) -> tuple[int | None, Shelf]:
        """The usual length, and by `repr` of their names the series that have another."""
        if self._shelf:
            self._put_away()
        least = min((pace.least for _, pace in self._all()), default=0)

        def found() -> Iterator[tuple[Hashable, int]]:
            for key, pace in self._all():  # A few rows apart are only gaps.
                if pace.least == least or pace.streak or pace.steady or pace.least % least:
                    yield key, pace.length()

        counts, others = Counter(length for _, length in found()), Shelf()
        usual = counts.most_common(1)[0][0] if counts else None
        unusual = ((repr(key), length) for key, length in found() if length != usual)
        while len(counts) > 1 and (some := list(islice(unusual, MAX_OPEN))):
            others.put(some)
        self._paces.clear()
        return usual, others


def counts_elapsed(numbers: dict[int, bool], *, slots: int, per_day: int, by_clock: bool) -> bool:
    """Whether the intervals of a clock-change day are counted from midnight or named by the clock.

    `numbers` are that day's, from 1 and in the file's order, with whether each has any usage.
    """
    order, hour = list(numbers), abs(slots - per_day)
    if slots > per_day:
        if max(order) > per_day:
            return True
        return not by_clock and max(order) < per_day
    if any(used for number, used in numbers.items() if number > slots):
        return False
    if max(order) > slots:
        return all(numbers.get(n) for n in range(hour + 1, 4 * hour + 1))
    return len(order) > max(order) - min(order) + 1 - hour
