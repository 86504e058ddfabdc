"""From what a clock showed to the interval that was meant, across both clock changes."""

from datetime import timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.formats.tables.dates import DAY, EPOCH, Moment
from usage.formats.tables.memo import Memo
from usage.series.periods import HOUR, to_datetime

Span = tuple[int, int]  # Start and end.

_ABBREVIATIONS = {
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "adt": -3, "aest": 10, "aedt": 11, "awst": 8},
    **{"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "wet": 0, "west": 1},
    **{"bst": 1, "nzst": 12, "nzdt": 13},
}


class Choice(NamedTuple):
    """A time near a clock change, which only the other rows of its series can settle."""

    spans: tuple[Span, ...]
    label: int | None = None  # In spring, the wall time: two of them may name one interval.


class Clock:
    def __init__(self, zone: ZoneInfo | None, *, ignore_offsets: bool = False) -> None:
        self._zone = zone
        self._ignore_offsets = ignore_offsets
        self._steady: Memo[int, int | None] = Memo(self._steady_offset)

    def instants(self, moment: Moment) -> list[int]:
        """Two in the repeated hour. A skipped time is read as if the clocks had not changed."""
        wall, stated = moment
        if stated is not None and not self._ignore_offsets:
            return [wall - (stated if isinstance(stated, int) else self._named(stated, wall))]
        if (offset := self._steady[wall // DAY]) is not None:
            return [wall - offset]
        first, second = wall - self._offset(wall), wall - self._offset(wall, 1)
        return [first, second] if first < second else [first]

    def at(self, moment: Moment) -> Span | Choice:
        return _one_of([(each, each) for each in self.instants(moment)])

    def between(self, start: Moment, end: Moment) -> Span | Choice | None:
        """None if the end does not come after the start."""
        starts, ends = self.instants(start), self.instants(end)
        if not (self._changes(start) or self._changes(end)):
            return (starts[0], ends[0]) if starts[0] < ends[0] else None
        spans = [(first, last) for first in starts for last in ends if first < last]
        spans += [
            (first, last)
            for first in starts + self._old_name(start)
            for last in ends + self._old_name(end)
            if 0 < last - first <= HOUR
        ]
        if self._skipped(start) and 0 < end.wall - start.wall <= HOUR:
            spans = [(starts[0], starts[0] + end.wall - start.wall)]
        if not spans:
            return None
        shortest = min(last - first for first, last in spans)
        return self._choice([each for each in spans if each[1] - each[0] == shortest], start)

    def starting(self, start: Moment, length: int) -> Span | Choice:
        starts = self.instants(start)
        if length > HOUR and self._is_local(start):
            return starts[0], self.instants(Moment(start.wall + length))[0]
        if length >= DAY and self._zone:
            shown = to_datetime(starts[0], self._zone)
            if (shown.hour, shown.minute) == (0, 0):
                return starts[0], int((shown + timedelta(seconds=length)).timestamp())
        return self._choice([(each, each + length) for each in starts], start)

    def ending(self, end: Moment, length: int) -> Span | Choice:
        start = Moment(end.wall - length, end.zone)
        if not self._changes(end) or length > HOUR:
            return self.instants(start)[0], self.instants(end)[0]
        # Some systems write what the clock showed at the end, and some the start plus the length.
        starts = [] if self._skipped(end) else [each - length for each in self.instants(end)]
        if not (starts and self._skipped(start)):
            starts += self.instants(start)
        return self._choice([(each, each + length) for each in starts], end)

    def _choice(self, spans: list[Span], moment: Moment) -> Span | Choice:
        if self._changes(moment):
            before, after = (self._offset(moment.wall + n * 3 * HOUR) for n in (-1, 1))
            if before != after:
                return Choice(tuple(sorted(set(spans))), moment.wall if before < after else None)
        return _one_of(spans)

    def _is_local(self, moment: Moment) -> bool:
        return moment.zone is None or self._ignore_offsets

    def _changes(self, moment: Moment) -> bool:
        return self._is_local(moment) and self._steady[moment.wall // DAY] is None

    def _skipped(self, moment: Moment) -> bool:
        return self._changes(moment) and self._offset(moment.wall) < self._offset(moment.wall, 1)

    def _old_name(self, moment: Moment) -> list[int]:
        """The instant at which the clocks go back, if this is what they were about to show."""
        before = self.instants(Moment(moment.wall - 1, moment.zone))
        return [before[0] + 1] if len(before) > 1 else []

    def _offset(self, wall: int, fold: int = 0) -> int:
        if self._zone is None:
            raise ValueError("the times have no UTC offset; name their zone with --time-zone")
        offset = self._zone.utcoffset((EPOCH + timedelta(seconds=wall)).replace(fold=fold))
        return int(offset.total_seconds()) if offset else 0

    def _steady_offset(self, day: int) -> int | None:
        before, after = self._offset(day * DAY - 4 * HOUR), self._offset((day + 1) * DAY + 4 * HOUR)
        return before if before == after else None

    def _named(self, name: str, wall: int) -> int:
        for near in (wall, wall - DAY, wall + DAY) if self._zone else ():
            shown = Moment(near).shown.replace(tzinfo=self._zone)
            if (shown.tzname() or "").lower() == name:
                return self._offset(near)
        if name not in _ABBREVIATIONS:
            raise ValueError(f"the zone {name.upper()} is ambiguous; name it with --time-zone")
        return _ABBREVIATIONS[name] * HOUR


def _one_of(spans: list[Span]) -> Span | Choice:
    return spans[0] if len(set(spans)) == 1 else Choice(tuple(sorted(set(spans))))


def choose(
    spans: tuple[Span, ...], last: Span | None, used: list[Span], *, newest_first: bool
) -> Span:
    """The pass through the repeated hour that a row belongs to, given the rows before it."""
    free = [span for span in spans if span not in used] or list(spans)
    if last is None:
        return free[-newest_first]
    if len(used) > 1 and abs(used[0][0] - used[1][0]) == HOUR > last[1] - last[0]:
        return free[0 if used[0] < used[1] else -1]  # Sorted by the clock: the passes alternate.
    return min(free, key=lambda span: min(abs(span[0] - last[1]), abs(span[1] - last[0])))
