"""What only the whole file can tell: how long its intervals are, and how they are numbered."""

from collections import Counter
from collections.abc import Hashable, Iterable
from math import gcd

from usage.formats.errors import Refusal
from usage.formats.tables.dates import DAY
from usage.series.periods import HOUR

MONTH = 31 * DAY  # Stands for a calendar month.
_STREAK = 20  # This many equal steps in a row are a length, not a run of gaps.


class _Pace:
    __slots__ = ("common", "last", "least", "line", "steady", "step", "streak")

    def __init__(self, wall: int, line: int) -> None:
        self.last, self.line = wall, line
        self.least = self.common = self.step = self.streak = self.steady = 0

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

    def __init__(self, stamps: Iterable[tuple[int, Hashable, int]]) -> None:
        self._paces: dict[Hashable, _Pace] = {}
        self.times_of_day: set[int] = set()
        self.first, self.last = 2**62, -(2**62)
        paces = self._paces
        for line, key, wall in stamps:
            if not self.first <= wall <= self.last:
                self.first, self.last = min(self.first, wall), max(self.last, wall)
                self.times_of_day.add(wall % DAY)
            pace = paces.get(key)
            if pace is None:
                paces[key] = _Pace(wall, line)
            elif step := abs(wall - pace.last):
                pace.last = wall
                if step != pace.step:
                    pace.change(step, line)
                elif pace.streak < _STREAK:
                    pace.streak += 1
                elif step > pace.steady:
                    pace.steady = step

    def lengths(self) -> tuple[int | None, dict[Hashable, int]]:
        """The usual length, and the series that have another. A few rows apart are only gaps."""
        paces = {key: pace for key, pace in self._paces.items() if pace.least}
        self._paces.clear()  # They are large where there are many meters.
        usual = min((pace.least for pace in paces.values()), default=0)
        found = {
            key: pace.length()
            for key, pace in paces.items()
            if pace.least == usual or pace.streak or pace.steady or pace.least % usual
        }
        if not found:
            return None, {}
        usual = Counter(found.values()).most_common(1)[0][0]
        return usual, {key: length for key, length in found.items() if length != usual}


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
