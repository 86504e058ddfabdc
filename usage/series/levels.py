"""Plans. Each value is energy at a steady power, so unlike a reading it may be split."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from usage.series.decimals import divide_half_even
from usage.series.periods import Period
from usage.series.qualities import GOOD
from usage.series.resampling import Total, totals
from usage.series.runs import Reading, Run, pack

FINEST = -3  # What does not divide exactly is rounded to this power of ten: 0.001 Wh.


def cut(runs: Iterable[Run], period: Period) -> list[Run]:
    """What lies in `period`. A value that crosses its edge is shared out by time."""
    parts: list[Run] = []
    for run in runs:
        if not (touched := run.overlapping(period)):
            continue
        inside = touched.within(period)
        parts += [inside] if inside else []
        for index in {0, len(touched) - 1}:
            edge = touched.part(index, index + 1)
            if not period.contains(edge.period):
                parts += pack([_share(edge, edge.period & period)])
    return sorted(parts, key=lambda run: run.start)


def spread(runs: Sequence[Run], buckets: Sequence[Period]) -> list[Total | None]:
    """For each bucket, its share of runs that are in order and do not overlap."""
    starts, ends = [run.start for run in runs], [run.end for run in runs]
    near = (runs[bisect_right(ends, b.start) : bisect_left(starts, b.end)] for b in buckets)
    return [totals(cut(own, b), [b])[0] for own, b in zip(near, buckets, strict=True)]


def _share(whole: Run, part: Period) -> Reading:
    """Running totals are rounded, not shares, so the shares of a value add up to it."""
    fine = whole.at_exponent(min(whole.exponent, FINEST))
    before, after = (
        divide_half_even(fine.values[0] * (instant - whole.start), whole.duration)
        for instant in (part.start, part.end)
    )
    quality = whole.qualities[0] if whole.qualities else GOOD
    return Reading(part.start, part.duration, after - before, fine.exponent, quality)
