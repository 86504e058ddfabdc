"""Sums over longer intervals. A reading is never split, and a gap never becomes a zero."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.series.days import SHORTEST_DAY, day_of
from usage.series.decimals import to_decimal
from usage.series.layers import finest, fullest, outside
from usage.series.periods import Period
from usage.series.qualities import GOOD, quality_of_sum
from usage.series.runs import Reading, Run, join, pack


class Total(NamedTuple):
    """A sum, worth `value` x 10^`exponent`. It is `complete` if no part of it is missing."""

    value: int
    exponent: int
    complete: bool
    quality: str = GOOD
    cost: int | None = None  # None unless every part has one.

    @property
    def quantity(self) -> Decimal:
        return to_decimal(self.value, self.exponent)

    def __neg__(self) -> "Total":
        return self._replace(value=-self.value, cost=self.cost and -self.cost)


def add_up(parts: Sequence[Total], *, complete: bool = True) -> Total:
    """The sum of one or more totals."""
    if len(parts) == 1 and complete:
        return parts[0]
    exponent = min(part.exponent for part in parts)
    return Total(
        sum(part.value * 10 ** (part.exponent - exponent) for part in parts),
        exponent,
        complete and all(part.complete for part in parts),
        quality_of_sum(part.quality for part in parts),
        _total_cost([part.cost for part in parts]),
    )


def intervals(period: Period, duration: int) -> list[Period]:
    """Back-to-back intervals from the start of `period`, as many as lie wholly inside it."""
    starts = range(period.start, period.end - duration + 1, duration)
    return [Period(start, start + duration) for start in starts]


def totals(runs: Iterable[Run], buckets: Sequence[Period]) -> list[Total | None]:
    """For each bucket, the sum of the readings wholly inside it, or None if there are none.

    The buckets are in order and do not overlap.
    """
    ends = [bucket.end for bucket in buckets]
    inside: list[list[Run]] = [[] for _ in buckets]
    for run in runs:
        end = run.end
        for index in range(bisect_right(ends, run.start), len(buckets)):
            if buckets[index].start >= end:
                break
            if part := run.within(buckets[index]):
                inside[index].append(part)
    return [
        _bucket_total(parts, bucket) if parts else None
        for parts, bucket in zip(inside, buckets, strict=True)
    ]


def _bucket_total(runs: list[Run], bucket: Period) -> Total:
    if len(runs) == 1:
        return _run_total(runs[0], complete=runs[0].end - runs[0].start == bucket.duration)
    chosen = fullest(runs)
    holes = bucket.without(run.period for run in chosen)
    return add_up([_run_total(run) for run in chosen], complete=not holes)


def _run_total(run: Run, *, complete: bool = True) -> Total:
    quality = quality_of_sum(run.qualities) if run.qualities else GOOD
    return Total(sum(run.values), run.exponent, complete, quality, _total_cost(run.costs))


def _total_cost(costs: list[int | None] | None) -> int | None:
    return None if not costs or None in costs else sum(filter(None, costs))


def daily_totals(runs: Sequence[Run], zone: ZoneInfo) -> list[Run]:
    """The same usage with nothing finer than a local day, and no time covered twice.

    A day with a hole in it is left out: its sum would tell what was used in the rest of the day,
    and today's, asked for again and again, would tell every interval.
    """
    days: dict[Period, list[Run]] = {}
    for run in finest([run for run in runs if 0 < run.duration < SHORTEST_DAY]):
        for part in run.by_day(zone):
            days.setdefault(day_of(part.start, zone), []).append(part)
    summed = pack(filter(None, (_day_reading(parts, day) for day, parts in days.items())))
    stored = [run for run in runs if run.duration >= SHORTEST_DAY]
    return join(summed + finest(outside(stored, [run.period for run in summed])))


def _day_reading(parts: list[Run], day: Period) -> Reading | None:
    # Where readings straddle midnight, as UTC hours do in India, the day shifts to fit them.
    span = Period(parts[0].start, parts[-1].end)
    late = span.start - day.start
    if span.end - day.end != late and (late or span.end < day.end):
        return None
    if late >= parts[0].duration or span.without(part.period for part in parts):
        return None
    total = add_up([_run_total(part) for part in parts])
    return Reading(
        span.start, span.duration, total.value, total.exponent, total.quality, total.cost
    )
