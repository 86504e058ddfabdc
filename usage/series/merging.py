"""Create-or-update for readings: a later reading of an interval replaces the earlier one.

Two readings are *rivals* when they measure the same interval. Readings of clearly different
lengths never are, so a daily total and the hours under it are both kept.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import and_, attrgetter, eq

from usage.series.days import LONGEST_DAY, SHORTEST_DAY
from usage.series.qualities import GOOD
from usage.series.runs import Reading, Run, pack

_start = attrgetter("start")


@dataclass(slots=True)
class Merged:
    current: list[Run] = field(default_factory=list)
    replaced: list[Run] = field(default_factory=list)
    repeated: list[Run] = field(default_factory=list)  # Incoming, and the same as before.
    new: int = 0
    changed: int = 0

    @property
    def unchanged(self) -> int:
        return sum(map(len, self.repeated))


def are_rivals(one: Reading, other: Reading) -> bool:
    shorter, longer = sorted((one.duration, other.duration))
    if one.start == other.start and (shorter == longer or shorter > LONGEST_DAY):
        return True  # Also a part-month bill that comes again complete.
    if 2 * longer >= 3 * shorter or shorter < SHORTEST_DAY <= longer:
        return False
    overlap = min(one.end, other.end) - max(one.start, other.start)
    # Neighbouring bills often overlap by an hour or a day, and are still two bills.
    return overlap > 0 if longer < SHORTEST_DAY else 2 * overlap > shorter


def settle(runs: Sequence[Run]) -> Merged:
    """Readings as they arrived, with only the last kept of any rivals.

    `changed` counts the repeats that disagreed, and `unchanged` those that did not.
    """
    result = Merged()
    for group in _overlapping(runs):
        if len(group) == 1:
            result.current.append(runs[group[0]])
            result.new += len(runs[group[0]])
        else:
            _merge_readings([], [runs[index] for index in group], result)
    return result


def merge(stored: Sequence[Run], incoming: Sequence[Run]) -> Merged:
    """Lay settled `incoming` over `stored`. Stored runs that nothing touches come back as such."""
    runs = [*stored, *incoming]
    if in_sequence(runs):
        return Merged(runs, new=sum([len(run.values) for run in incoming]))
    result = Merged()
    for group in _overlapping(runs):
        old = [runs[index] for index in group if index < len(stored)]
        new = [runs[index] for index in group if index >= len(stored)]
        if not old or not new:
            result.current += old + new
            result.new += sum(map(len, new))
        elif len(old) == len(new) == 1 and _repeats(old[0], new[0]):
            result.current += old
            result.repeated += new
        elif len(old) == len(new) == 1 and _in_step(old[0], new[0]):
            _merge_in_step(old[0], new[0], result)
        else:
            _merge_readings(old, new, result)
    return result


def in_sequence(runs: Sequence[Run]) -> bool:
    """Whether each begins after the one before is over, so that no two readings are rivals."""
    reach = None
    for run in runs:
        if reach is not None and run.start < reach:
            return False
        reach = run.start + (run.duration * len(run.values) or 1)
    return True


def _overlapping(runs: Sequence[Run]) -> Iterator[list[int]]:
    """The indexes of `runs`, in ascending groups that share no rivals with each other."""
    for totals in (False, True):
        group: list[int] = []
        reach = 0
        alike = (i for i, run in enumerate(runs) if (run.duration >= SHORTEST_DAY) == totals)
        for index in sorted(alike, key=lambda i: runs[i].start):
            run = runs[index]
            if group and run.start >= reach:
                yield sorted(group)
                group = []
            end = max(run.end, run.start + 1)
            reach = max(reach, end) if group else end
            group.append(index)
        if group:
            yield sorted(group)


def _repeats(old: Run, new: Run) -> bool:
    exponent = min(old.exponent, new.exponent)
    return (
        (old.start, old.duration, old.qualities) == (new.start, new.duration, new.qualities)
        and new.costs in (None, old.costs)
        and old.at_exponent(exponent).values == new.at_exponent(exponent).values
    )


def _in_step(old: Run, new: Run) -> bool:
    """Whether a reading's only rival is the one with its start, and no cost is carried over."""
    return (
        0 < old.duration == new.duration < SHORTEST_DAY
        and (new.start - old.start) % old.duration == 0
        and not (old.costs or new.costs)
    )


def _merge_in_step(old: Run, new: Run, result: Merged) -> None:
    """As `_merge_readings` for two runs that overlap, but a stretch at a time."""
    shift = (new.start - old.start) // old.duration
    first, stop = max(shift, 0), min(len(old), shift + len(new))
    was, now = old.part(first, stop), new.part(first - shift, stop - shift)
    for run, head, tail in ((old, first, stop), (new, first - shift, stop - shift)):
        result.current += [run.part(a, b) for a, b in ((0, head), (tail, len(run))) if a < b]
    result.new += len(new) - len(now)
    exponent = min(old.exponent, new.exponent)
    alike = map(eq, was.at_exponent(exponent).values, now.at_exponent(exponent).values)
    if was.qualities != now.qualities:
        good = [GOOD] * len(now)
        alike = map(and_, alike, map(eq, was.qualities or good, now.qualities or good))
    first = 0
    for is_same, stretch in groupby(alike):
        stop = first + len(list(stretch))
        before, after = was.part(first, stop), now.part(first, stop)
        if is_same:
            result.current.append(before)
            result.repeated.append(after)
        else:
            result.current.append(after)
            result.replaced.append(before)
            result.changed += stop - first
        first = stop


def says_the_same(old: Reading, new: Reading) -> bool:
    """Whether `new` adds nothing. A file without costs leaves an equal value's cost alone."""
    return (
        (old.start, old.duration, old.quality) == (new.start, new.duration, new.quality)
        and new.cost in (None, old.cost)
        and _equal_values(old, new)
    )


def _equal_values(old: Reading, new: Reading) -> bool:
    low = min(old.exponent, new.exponent)
    return bool(old.value * 10 ** (old.exponent - low) == new.value * 10 ** (new.exponent - low))


class Timeline:
    """Single readings, searchable for rivals."""

    def __init__(self, runs: Sequence[Run] = ()) -> None:
        self._by_duration: dict[int, list[Reading]] = {}
        for run in sorted(runs, key=_start):
            for reading in run:
                self.add(reading)

    def add(self, reading: Reading) -> None:
        insort(self._by_duration.setdefault(reading.duration, []), reading, key=_start)

    def remove(self, reading: Reading) -> None:
        alike = self._by_duration[reading.duration]
        del alike[bisect_left(alike, reading.start, key=_start)]

    def rivals_of(self, reading: Reading) -> list[Reading]:
        found = []
        for duration, alike in self._by_duration.items():
            first = bisect_left(alike, reading.start - duration, key=_start)
            stop = bisect_right(alike, reading.end, key=_start)
            found += [other for other in alike[first:stop] if are_rivals(reading, other)]
        return found

    def runs(self) -> list[Run]:
        return [run for alike in self._by_duration.values() for run in pack(alike)]


def _merge_readings(old: list[Run], new: list[Run], result: Merged) -> None:
    timeline = Timeline(old)
    replaced: list[Reading] = []
    repeated: list[Reading] = []
    for run in new:
        for reading in run:
            rivals = timeline.rivals_of(reading)
            if len(rivals) == 1 and says_the_same(rivals[0], reading):
                repeated.append(reading)
                continue
            for rival in rivals:
                timeline.remove(rival)
                same_interval = (rival.start, rival.end) == (reading.start, reading.end)
                if reading.cost is None and same_interval and _equal_values(rival, reading):
                    reading = reading._replace(cost=rival.cost)
            timeline.add(reading)
            replaced += rivals
            result.changed += bool(rivals)
            result.new += not rivals
    result.current += timeline.runs()
    result.replaced += pack(replaced)
    result.repeated += pack(repeated)
