"""Readings for a caller. Everything here takes what `usage.access.readable` returned."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from django.db.models import Max, Min, Q

from usage.access import SeriesAccess
from usage.formats.bills import Bill
from usage.models import IntervalBlock, UsageSummary
from usage.series.days import LONGEST_DAY, SHORTEST_DAY, day_of
from usage.series.flow import Channel
from usage.series.layers import finest, outside
from usage.series.periods import ALL_TIME, Period, to_datetime, to_instant
from usage.series.resampling import daily_totals
from usage.series.runs import Run, clip
from usage.series.units import Direction
from usage.storage.loading import load_runs, snapshot
from usage.storage.totals import load_lumped

_HULLS_AT_ONCE = 200  # SQLite limits the depth of a condition.


@dataclass(frozen=True, slots=True)
class Extent:
    """From a series' first readable reading to its last, and the shortest duration stored."""

    period: Period
    shortest: int


@dataclass(frozen=True, slots=True)
class ReadBill:
    """A bill as its reader may see it."""

    access: SeriesAccess  # The one that lets it be read.
    bill: Bill
    changed: Period  # When it last changed: a second, or a day for a daily-only reader.
    source_id: int  # Of that change.


def read_runs(
    accesses: Sequence[SeriesAccess],
    period: Period = ALL_TIME,
    *,
    once: bool = True,
    lumped: bool = False,
) -> list[list[Run]]:
    """For each access, in order, its readings that start in `period`.

    A reading that reaches outside the access's windows is never given, and a daily-only window
    gives whole local days. With `once`, usage can be summed as it comes: a total with finer
    readings under it, in its own series or another channel of `accesses`, is left out. Without,
    every layer comes, for `usage.series.resampling` or for a lossless export.

    `lumped` reads stored totals: only sums over whole local days, or whole runs, are then right.
    """
    layers = _load(accesses, period, lumped)
    if once:
        layers = _without_other_channels_totals(accesses, layers)
    found = []
    for access, runs in zip(accesses, layers, strict=True):
        allowed: list[Run] = []
        for window in access.windows:
            inside = runs if _all_within(runs, window.period) else clip(runs, window.period)
            if window.daily_only:
                inside = daily_totals(inside, access.series.point.zone)
            elif once and access.series.measure.is_usage:
                inside = finest(inside)
            allowed += inside
        if not _all_within(allowed, period):
            allowed = [part for run in allowed if (part := run.starting_in(period))]
        found.append(allowed)
    return found


def _all_within(runs: list[Run], period: Period) -> bool:
    start, end = period.start, period.end
    return all(start <= run.start < end and run.end <= end for run in runs)


def _load(accesses: Sequence[SeriesAccess], period: Period, lumped: bool) -> list[list[Run]]:
    """Enough around `period` that the answer for a reading does not depend on where it is cut."""
    if not accesses:
        return []
    hulls = [_hull(access) for access in accesses]
    wanted = period & Period(min(h.start for h in hulls), max(h.end for h in hulls))
    if not wanted:
        return [[] for _ in accesses]
    points = {access.series.pk: access.series.point for access in accesses}
    asked = [period, *(window.period for access in accesses for window in access.windows)]
    cuts = {edge for one in asked for edge in (one.start, one.end)}
    load = partial(load_lumped, points, cuts=cuts) if lumped else partial(load_runs, list(points))
    span = wanted.widened(LONGEST_DAY)
    stored = load(span)
    beyond = (run for runs in stored.values() for run in runs if run.end > span.end)
    if ends := [run.end for run in beyond if run.starting_in(wanted)]:
        stored = load(Period(span.start, max(ends)))
    return [stored.get(access.series.pk, []) for access in accesses]


def _hull(access: SeriesAccess) -> Period:
    return Period(access.windows[0].period.start, access.windows[-1].period.end)


def _without_other_channels_totals(
    accesses: Sequence[SeriesAccess], layers: list[list[Run]]
) -> list[list[Run]]:
    siblings = defaultdict(list)
    for index, access in enumerate(accesses):
        if access.series.measure.is_usage:
            siblings[access.series.point_id, access.tenancy, access.series.measure].append(index)
    layers = list(layers)
    for indexes in siblings.values():
        if len(indexes) > 1:
            detail = [r.period for i in indexes for r in layers[i] if r.duration < SHORTEST_DAY]
            for index in indexes:
                if all(run.duration >= SHORTEST_DAY for run in layers[index]):
                    layers[index] = outside(layers[index], detail)
    return layers


def extents(accesses: Sequence[SeriesAccess]) -> list[Extent | None]:
    """For each access, in order, how far its readings reach.

    An extent is finer than a day, so it is not for showing to a daily-only caller.
    """
    found = {}
    for hull_of in _rounds(accesses):
        by_hull = defaultdict(list)
        for series_id, hull in hull_of.items():
            by_hull[hull].append(series_id)
        wanted = Q()
        for hull, ids in by_hull.items():
            start, end = to_datetime(hull.start), to_datetime(hull.end)
            wanted |= Q(series_id__in=ids, end__gt=start, start__lt=end)
        blocks = IntervalBlock.objects.filter(wanted)
        rows = blocks.values_list("series_id").annotate(Min("start"), Max("end"), Min("duration"))
        for series_id, first, last, shortest in rows:
            hull = hull_of[series_id]
            found[series_id, hull] = Extent(Period.between(first, last) & hull, shortest)
    return [found.get((access.series.pk, _hull(access))) for access in accesses]


def _rounds(accesses: Sequence[SeriesAccess]) -> list[dict[int, Period]]:
    """What to ask in each query. A series that was held twice is asked for in two."""
    rounds: list[tuple[dict[int, Period], set[Period]]] = []
    for pk, hull in dict.fromkeys((access.series.pk, _hull(access)) for access in accesses):
        free = (
            r for r in rounds if pk not in r[0] and (hull in r[1] or len(r[1]) < _HULLS_AT_ONCE)
        )
        if (chosen := next(free, None)) is None:
            rounds.append(chosen := ({}, set()))
        chosen[0][pk] = hull
        chosen[1].add(hull)
    return [hull_of for hull_of, _ in rounds]


def periods_across(accesses: Sequence[SeriesAccess], instant: int) -> list[Period]:
    """The time of each reading that begins before `instant` and ends after it."""
    at = to_datetime(instant)
    blocks = IntervalBlock.objects.filter(
        series_id__in={access.series.pk for access in accesses}, start__lt=at, end__gt=at
    )
    if (first := blocks.aggregate(first=Min("start"))["first"]) is None:
        return []
    earlier = read_runs(accesses, Period(to_instant(first), instant), lumped=True)
    reaching = (run.overlapping(Period(instant, instant + 1)) for runs in earlier for run in runs)
    return [run.period for run in reaching if run]


def read_channels(accesses: Sequence[SeriesAccess], period: Period) -> list[Channel]:
    """One point's usage series of one unit, ready for `usage.series.flow`."""
    with snapshot():
        return channels_of(accesses, read_runs(accesses, period, once=False), extents(accesses))


def channels_of(
    accesses: Sequence[SeriesAccess], runs: Sequence[list[Run]], reach: Sequence[Extent | None]
) -> list[Channel]:
    """The same, from what `read_runs` (with every layer) and `extents` gave for `accesses`."""
    own: dict[int, list[tuple[SeriesAccess, list[Run], Extent]]] = defaultdict(list)
    for access, found, extent in zip(accesses, runs, reach, strict=True):
        if extent:
            own[access.series.pk].append((access, found, extent))
    return [
        Channel(
            direction=parts[0][0].series.measure.direction,
            runs=[run for _, found, _ in parts for run in found],
            extent=Period(
                min(extent.period.start for *_, extent in parts),
                max(extent.period.end for *_, extent in parts),
            ),
            only_totals=all(extent.shortest >= SHORTEST_DAY for *_, extent in parts),
        )
        for parts in own.values()
    ]


def read_bills(accesses: Sequence[SeriesAccess], period: Period = ALL_TIME) -> list[ReadBill]:
    """The bills that overlap `period`, by point and start, from one query.

    A bill is given only if it lies wholly inside the windows on its point's delivered or net usage.
    """
    at_point = defaultdict(list)
    for access in accesses:
        measure = access.series.measure
        if measure.is_usage and measure.direction is not Direction.RECEIVED:
            at_point[access.series.point_id].append(access)
    rows = UsageSummary.objects.filter(
        point__in=list(at_point),
        replaced_by=None,
        end__gt=to_datetime(period.start),
        start__lt=to_datetime(period.end),
    )
    found = []
    for row in rows.order_by("point_id", "start"):
        seen = (_bill_as_seen(row, access) for access in at_point[row.point_id])
        if read := next(filter(None, seen), None):
            found.append(read)
    return found


def _bill_as_seen(row: UsageSummary, access: SeriesAccess) -> ReadBill | None:
    bill, zone = row.bill, access.series.point.zone
    if bill.period.without(window.period for window in access.windows):
        return None
    named = (permit.period for permit in access.permits if permit.shows_account)
    if access.tenancy and bill.period.without(named):
        bill = bill.without_text()
    if any(window.daily_only and window.period & bill.period for window in access.windows):
        issued = None if bill.issued is None else day_of(bill.issued, zone).start
        bill = replace(bill.without_detail(), issued=issued)
    changed = time_of_change(access, bill.period, to_instant(row.changed_at))
    return ReadBill(access, bill, changed, row.changed_by_id)


def time_of_change(access: SeriesAccess, period: Period, instant: int) -> Period:
    """When the data for `period` changed, as nearly as may be told: to the second or the day."""
    for window in access.windows:
        if window.daily_only and window.period & period:
            return day_of(instant, access.series.point.zone)
    return Period(instant, instant + 1)
