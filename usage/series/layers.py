"""Choosing among readings of different lengths that cover the same time, to count it once."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import attrgetter

from usage.series.days import SHORTEST_DAY
from usage.series.periods import Period, union
from usage.series.runs import Reading, Run, pack

_start = attrgetter("start")


def finest(runs: Sequence[Run]) -> list[Run]:
    """In order, the readings with no finer one under them."""
    ordered = sorted(runs, key=_start)
    if _apart(ordered):
        return ordered
    kept: list[Run] = []
    for run in sorted(runs, key=attrgetter("duration", "start")):
        near = [other for other in kept if other.start < run.end and other.end > run.start]
        if near:
            kept += pack(r for r in run if not any(_hides(other, r) for other in near))
        else:
            kept.append(run)
    return sorted(kept, key=_start)


def fullest(runs: Sequence[Run]) -> list[Run]:
    """Like `finest`, but a total stands in for finer readings that cover only part of it."""
    ordered = sorted(runs, key=_start)
    if _apart(ordered):
        return ordered
    kept: list[Run] = []
    for run in sorted(runs, key=attrgetter("duration", "start")):
        if not any(other.period & run.period for other in kept):
            kept.append(run)
            continue
        for index, reading in enumerate(run):
            period = Period(reading.start, reading.end)
            under = [other for other in kept if _hides(other, reading)]
            has_holes = period.without(other.period for other in under)
            if has_holes and all(o.overlapping(period) == o.within(period) for o in under):
                kept = [other for other in kept if not _hides(other, reading)]
                kept += [part for other in under for part in outside([other], [period])]
                kept.append(run.part(index, index + 1))
    return sorted(kept, key=_start)


def outside(runs: Sequence[Run], periods: Sequence[Period]) -> list[Run]:
    """The readings that touch none of `periods`."""
    covered = union(periods)
    return [part for run in runs for part in _uncovered(run, covered)]


def _uncovered(run: Run, covered: list[Period]) -> Iterator[Run]:
    first = bisect_right(covered, run.start, key=attrgetter("end"))
    stop = bisect_right(covered, run.end, key=_start)
    for period in run.period.without(covered[first:stop]):
        if part := run.within(period):
            yield part


def _apart(ordered: Sequence[Run]) -> bool:
    return all(one.end <= other.start for one, other in pairwise(ordered))


def _hides(finer: Run, reading: Reading) -> bool:
    overlap = min(finer.end, reading.end) - max(finer.start, reading.start)
    if finer.duration < SHORTEST_DAY:
        return overlap > 0
    return 2 * overlap > finer.duration  # Bills that overlap a little are still two bills.
