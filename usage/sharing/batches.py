"""Cuts what a caller may read into chunks, for a feed in any format.

Chunks follow the order of tenancies. One that is too large for a chunk is cut at local midnights,
so that a point's channels always stay together. Call `read_chunk` inside a `snapshot()`,
or a `cursor_snapshot()` if the batch takes or gives a cursor.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby

from django.conf import settings

from usage.access import Caller, SeriesAccess, readable
from usage.reading import read_runs
from usage.series.periods import DAY, LATEST, Period
from usage.series.runs import Run
from usage.series.units import Measure
from usage.sharing import sizes
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import Changes, changed_tenancies
from usage.sharing.cursors import Cursor

# A chunk's series are loaded over one shared span, which may hold far more than is given out.
MOST_LOADED = 20  # Times the readings of a chunk.
_FEWEST_CANDIDATES = 16


@dataclass(frozen=True, slots=True)
class Position:
    """Where a chunk begins. It grants nothing."""

    tenancy_id: int = 0
    start: int | None = None  # Within that tenancy, if an earlier chunk cut it.
    candidates: int | None = None  # How many tenancies are worth sizing, going by the last chunk.
    since: Cursor | None = None  # For a third party: only what it has lacked since then.
    cursor: Cursor | None = None  # Of the first chunk, to be given out with the last.


@dataclass(frozen=True, slots=True)
class Chunk:
    reads: list[tuple[SeriesAccess, list[Run]]]  # In order of tenancy and series.
    next: Position | None


# The accesses of a chunk, the span in which its readings start, and what follows it.
_Cut = tuple[list[SeriesAccess], Period, Position | None]


def read_chunk(
    caller: Caller,
    *,
    period: Period,
    position: Position,
    wanted: Callable[[Measure], bool],
    now: datetime,
) -> Chunk:
    """The next chunk of the readings that start in `period`, in a fixed number of queries."""
    limit = min(position.candidates or settings.FEED_CHUNK_POINTS, settings.FEED_CHUNK_POINTS)
    tenancies, since = caller.tenancies(now), position.since
    if since and isinstance(caller, ThirdPartyCaller):
        tenancies = changed_tenancies(caller, since, now=now)
    later = tenancies.filter(pk__gte=position.tenancy_id).order_by("pk")
    ids = list(later.values_list("pk", flat=True)[: limit + 1])
    accesses = readable(caller, now=now, tenancy_ids=ids[:limit])
    accesses = [access for access in accesses if wanted(access.series.measure)]
    periods = {access.series.point_id: period for access in accesses}
    changes = since and Changes(since, accesses)
    if changes:
        spans = changes.spans(accesses)
        periods = {pk: period & spans[pk] if pk in spans else Period(0, 0) for pk in periods}
    taken, span, following = _cut(accesses, periods, position, ids, limit)
    reads = list(zip(taken, read_runs(taken, span), strict=True))
    return Chunk(
        changes.narrowed(reads, span) if changes else reads,
        following and replace(following, since=since, cursor=position.cursor),
    )


def _cut(
    accesses: list[SeriesAccess],
    periods: dict[int, Period],
    position: Position,
    ids: list[int],
    limit: int,
) -> _Cut:
    groups = [list(group) for _, group in groupby(accesses, _tenancy_id)]
    first = periods[accesses[0].series.point_id] if accesses else Period(0, 0)
    if groups and position.start is not None and _tenancy_id(groups[0][0]) == position.tenancy_id:
        return _part_of_tenancy(groups[0], first & Period(position.start, LATEST), ids)
    count, span = _fitting(groups, periods)
    if groups and not count:
        return _part_of_tenancy(groups[0], first, ids)
    taken = [access for group in groups[:count] for access in group]
    if count < len(groups):
        following = _after(_tenancy_id(taken[-1]), ids, candidates=2 * count)
    else:
        following = Position(ids[limit]) if len(ids) > limit else None
    return taken, span, following


def _fitting(groups: list[list[SeriesAccess]], periods: dict[int, Period]) -> tuple[int, Period]:
    """How many whole tenancies fit in a chunk, and the span in which their readings start."""
    budget = settings.FEED_CHUNK_READINGS
    estimates = iter(sizes.estimate([access for group in groups for access in group], periods))
    readings, series, span = 0, 0, Period(0, 0)
    for count, group in enumerate(groups):
        own = [size for _ in group if (size := next(estimates))]
        readings += sum(size.readings for size in own)
        series += len(group)
        spans = [*filter(None, [span]), *(size.span for size in own)] or [span]
        wider = Period(min(one.start for one in spans), max(one.end for one in spans))
        loaded = series * (wider.duration // DAY) * sizes.READINGS_A_DAY
        if readings > budget or (count and loaded > MOST_LOADED * budget):
            return count, span
        span = wider
    return len(groups), span


def _part_of_tenancy(accesses: list[SeriesAccess], period: Period, ids: list[int]) -> _Cut:
    """As many days as fit, and always at least one."""
    tenancy_id, readings = _tenancy_id(accesses[0]), 0
    for midnight, count in sizes.count_by_day(accesses, period):
        if readings and readings + count > settings.FEED_CHUNK_READINGS:
            rest = Position(tenancy_id, midnight, _FEWEST_CANDIDATES)
            return accesses, Period(period.start, midnight), rest
        readings += count
    return accesses, period, _after(tenancy_id, ids, candidates=0)


def _after(tenancy_id: int, ids: list[int], *, candidates: int) -> Position | None:
    following = next((pk for pk in ids if pk > tenancy_id), None)
    if following is None:
        return None
    return Position(following, None, max(candidates, _FEWEST_CANDIDATES))


def _tenancy_id(access: SeriesAccess) -> int:
    return access.permits[0].tenancy_id
