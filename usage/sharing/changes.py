"""Which tenancies, and which stretches of their series, have changed since a cursor."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from django.db.models import Max, Min, Q, QuerySet

from usage.access import SeriesAccess
from usage.models import IntervalBlock, ReplacedBlock, Source, Tenancy
from usage.series.days import LONGEST_DAY, SHORTEST_DAY, day_of
from usage.series.layers import outside
from usage.series.periods import ALL_TIME, DAY, Period, to_instant, union
from usage.series.runs import Run
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import Cursor
from usage.sharing.models import AuthorisedPoint
from usage.storage.loading import touching


@dataclass(frozen=True, slots=True)
class Stretch:
    """Readings of one length, back to back."""

    period: Period
    duration: int


@dataclass(slots=True)
class SeriesChanges:
    added: list[Stretch] = field(default_factory=list)
    removed: list[Stretch] = field(default_factory=list)  # Replaced or withdrawn.
    totals: list[Stretch] = field(default_factory=list)  # Longer than a day, and over a change.

    @property
    def periods(self) -> list[Period]:
        return union(_solid(stretch.period) for stretch in self.added + self.removed)


class Changes:
    """What has changed for some accesses. Each method takes a fixed number of queries."""

    def __init__(self, since: Cursor, accesses: Sequence[SeriesAccess]) -> None:
        self._since = since
        tenancy_ids = {access.permits[0].tenancy_id for access in accesses}
        grown = _grown(since).filter(tenancy__in=tenancy_ids)
        self._grown = set(grown.values_list("tenancy", "authorisation"))

    def is_new(self, access: SeriesAccess) -> bool:
        """Whether the caller may lack any of this series, changed or not."""
        return any((p.tenancy_id, p.authorisation_id) in self._grown for p in access.permits)

    def bounds(self, accesses: Sequence[SeriesAccess]) -> dict[int, Period]:
        """By point ID, local days in which every reading that a change bears on starts."""
        zones = {access.series.point_id: access.series.point.zone for access in accesses}
        ids = {access.series.pk for access in accesses}
        found: dict[int, Period] = {}
        for blocks in _blocks(self._since):
            rows = blocks.filter(series__in=ids).values_list("series__point")
            for point, first, last in rows.annotate(Min("start"), Max("end")):
                span = _solid(Period.between(first, last))
                found[point] = hull([span, found.get(point, span)])
        totals = _totals(ids, hull(list(found.values())))
        for point, first, last in totals.values_list("series__point", "start", "end"):
            if point in found and found[point] & (total := Period.between(first, last)):
                found[point] = hull([found[point], total])
        return {pk: whole_days(span.widened(DAY), zones[pk]) for pk, span in found.items()}

    def spans(self, accesses: Sequence[SeriesAccess]) -> dict[int, Period]:
        """By point ID, when the readings that the caller may lack start."""
        whole = {access.series.point_id: ALL_TIME for access in accesses if self.is_new(access)}
        return self.bounds([a for a in accesses if a.series.point_id not in whole]) | whole

    def detail(self, accesses: Sequence[SeriesAccess], period: Period) -> dict[int, SeriesChanges]:
        """By series ID, the changes that bear on readings that start in `period`."""
        ids = {access.series.pk for access in accesses}
        totals = list(_totals(ids, period).values_list("series", "start", "end", "duration"))
        period = hull([period, *(Period.between(row[1], row[2]) for row in totals)])
        near = touching(period.widened(LONGEST_DAY)) & Q(series__in=ids)
        current, replaced = (blocks.filter(near) for blocks in _blocks(self._since))
        found: dict[int, SeriesChanges] = defaultdict(SeriesChanges)
        recent = set(_sources(self._since).values_list("pk", flat=True))
        for pk, start, end, duration, source, each in current.values_list(
            "series", "start", "end", "duration", "source", "sources"
        ):
            first = to_instant(start)
            if each:
                places = (n for n, one in enumerate(json.loads(each)) if one in recent)
                parts = union(
                    Period(first + n * duration, first + (n + 1) * duration) for n in places
                )
            else:
                parts = [Period(first, to_instant(end))] if source in recent else []
            found[pk].added += [Stretch(part, duration) for part in parts]
        for pk, start, end, duration in replaced.values_list("series", "start", "end", "duration"):
            found[pk].removed.append(Stretch(Period.between(start, end), duration))
        for pk, start, end, duration in totals:
            total = Period.between(start, end)
            if any(total & changed for changed in found[pk].periods):
                found[pk].totals.append(Stretch(total, duration))
        return found

    def narrowed(
        self, reads: list[tuple[SeriesAccess, list[Run]]], period: Period
    ) -> list[tuple[SeriesAccess, list[Run]]]:
        """Of `reads`, what the caller may lack. A series with none of that is left out."""
        old = [access for access, _ in reads if not self.is_new(access)]
        detail = self.detail(old, period)
        channels = channels_of(old)
        found = []
        for access, runs in reads:
            if self.is_new(access):
                found.append((access, runs))
                continue
            own = detail[access.series.pk]
            # A total is given in place of another channel's finer readings once those are gone.
            only_totals = all(run.duration >= SHORTEST_DAY for run in runs)
            bared = [
                stretch.period
                for other in channels[access.series.pk]
                for stretch in detail[other].removed
                if stretch.duration < SHORTEST_DAY and only_totals
            ]
            # In daily totals, a long total gives way to its days when their last hole is filled.
            opened = [
                total.period & window.period
                for total in own.totals
                for window in access.windows
                if window.daily_only
            ]
            if lacking := overlapping(runs, own.periods + bared + opened):
                found.append((access, lacking))
        return found


def changed_tenancies(
    caller: ThirdPartyCaller, since: Cursor, *, now: datetime
) -> QuerySet[Tenancy]:
    """Those of its tenancies that may have something new."""
    current, replaced = (blocks.values("series__point__tenancies") for blocks in _blocks(since))
    grown = _grown(since).filter(authorisation__third_party=caller.third_party).values("tenancy")
    return caller.tenancies(now).filter(Q(pk__in=current.union(replaced, grown)))


def channels_of(accesses: Sequence[SeriesAccess]) -> dict[int, set[int]]:
    """By series ID, the IDs of the series of the same point and measure, its own among them."""
    alike = defaultdict(set)
    for access in accesses:
        alike[access.series.point_id, access.series.measure].add(access.series.pk)
    return {pk: ids for ids in alike.values() for pk in ids}


def overlapping(runs: Sequence[Run], periods: Sequence[Period]) -> list[Run]:
    """In order, the readings that touch any of `periods`."""
    spans, found = union(periods), []
    for run in runs:
        near = [span for span in spans if span & _solid(run.period)]
        if near and run.duration:
            found += outside([run], [part.period for part in outside([run], near)])
        elif near:
            found.append(run)
    return found


def hull(periods: Sequence[Period]) -> Period:
    if not periods:
        return Period(0, 0)
    return Period(min(one.start for one in periods), max(one.end for one in periods))


def whole_days(period: Period, zone: ZoneInfo) -> Period:
    last = max(period.start, period.end - 1)
    return Period(day_of(period.start, zone).start, day_of(last, zone).end) & ALL_TIME


def _solid(period: Period) -> Period:
    """An instant reading takes no time, so give it a second."""
    return period or Period(period.start, period.start + 1)


def _sources(since: Cursor) -> QuerySet[Source]:
    return Source.objects.filter(sequence__gt=since.sequence)


def _blocks(since: Cursor) -> tuple[QuerySet[IntervalBlock], QuerySet[ReplacedBlock]]:
    return (
        IntervalBlock.objects.filter(changed_by__in=_sources(since)),
        ReplacedBlock.objects.filter(replaced_by__in=_sources(since)),
    )


def _totals(series_ids: set[int], period: Period) -> QuerySet[IntervalBlock]:
    blocks = IntervalBlock.objects.filter(touching(period), series__in=series_ids)
    return blocks.filter(duration__gt=LONGEST_DAY)


def _grown(since: Cursor) -> QuerySet[AuthorisedPoint]:
    grown = Q(reach__sequence__gt=since.sequence, reach__live=True)
    if since.authorisation_id is not None:
        grown |= ~Q(authorisation=since.authorisation_id)
    return AuthorisedPoint.objects.filter(grown)
