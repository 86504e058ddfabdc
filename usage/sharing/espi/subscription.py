"""The usage entries of one authorisation, read a point and a slice at a time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import groupby, pairwise

from django.db.models import Min

from usage.access import SeriesAccess, readable
from usage.exporting.greenbutton.entries import usage_entries
from usage.exporting.greenbutton.layers import Read
from usage.formats.greenbutton.atom import Entry
from usage.models import IntervalBlock
from usage.reading import extents, read_runs
from usage.series.days import day_of
from usage.series.periods import ALL_TIME, DAY, Period, to_datetime, to_instant
from usage.series.runs import Run
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import Changes, hull, whole_days
from usage.sharing.cursors import Cursor
from usage.sharing.espi.addresses import Addresses
from usage.sharing.espi.bills import shared_bills
from usage.sharing.espi.blocks import whole_blocks
from usage.sharing.espi.naming import naming_for
from usage.sharing.espi.query import Query

_READINGS_AT_ONCE = 100_000


class Subscription:
    """What a customer's token may read, of every point or of one. Use it inside a `snapshot()`."""

    def __init__(
        self,
        caller: ThirdPartyCaller,
        addresses: Addresses,
        *,
        point: str | None,
        now: datetime,
        since: Cursor | None = None,
    ) -> None:
        self._caller, self._since, self._now = caller, since, now
        tenancy_ids = None if point is None else caller.tenancy_ids_for_point(point, now)
        found = readable(caller, now=now, tenancy_ids=tenancy_ids)
        self.accesses = sorted(found, key=_point_of)
        self._naming = naming_for(addresses, found)

    def entries(self, query: Query) -> Iterator[Entry]:
        return query.narrow(self._entries(query.published))

    def reads(self, counts: Mapping[str, int]) -> list[tuple[SeriesAccess, int]]:
        """For the log: counts of readings by UsagePoint href, as counts by access."""
        points = {self._naming.point_url(access): access for access in self.accesses}
        return [(points[href], count) for href, count in counts.items() if href in points]

    def _entries(self, window: Period) -> Iterator[Entry]:
        seen: set[str] = set()
        for _, group in groupby(self.accesses, _point_of):
            accesses = list(group)
            bills = shared_bills(
                self._caller, accesses, window=window, since=self._since, now=self._now
            )
            reads = _Slices(accesses, window, self._since).reads()
            yield from usage_entries(reads, bills, naming=self._naming, now=self._now, seen=seen)


def _point_of(access: SeriesAccess) -> int:
    return access.series.point_id


class _Slices:
    """One point's readings, of which only the slice last used is held."""

    def __init__(
        self, accesses: Sequence[SeriesAccess], window: Period, since: Cursor | None
    ) -> None:
        self._accesses = accesses
        self._changes = Changes(since, accesses) if since else None
        self.load = lru_cache(maxsize=1)(self._read)
        self.periods: list[Period] = []
        if window and (reach := list(filter(None, extents(accesses)))):
            whole = hull([extent.period for extent in reach]).widened(1)
            span = whole_days(whole, accesses[0].series.point.zone) & _blocks_over(accesses, window)
            if self._changes:
                span &= hull(list(self._changes.spans(accesses).values()))
            a_day = sum(-(-DAY // (extent.shortest or 3600)) for extent in reach)
            step = max(_READINGS_AT_ONCE // a_day, 1) * DAY
            zone = accesses[0].series.point.zone
            cuts = [day_of(at, zone).start for at in range(span.start, span.end, step)]
            self.periods = [Period(*ends) & span for ends in pairwise([*cuts, span.end])]

    def reads(self) -> list[Read]:
        return [(access, _Runs(self, index)) for index, access in enumerate(self._accesses)]

    def _read(self, period: Period) -> list[list[Run]]:
        found = read_runs(self._accesses, period)
        if self._changes is None:
            return found
        changed = self._changes.narrowed(list(zip(self._accesses, found, strict=True)), period)
        blocks = {id(access): runs for access, runs in whole_blocks(changed)}
        return [
            [part for run in blocks.get(id(access), ()) if (part := run.starting_in(period))]
            for access in self._accesses
        ]


class _Runs:
    def __init__(self, slices: _Slices, index: int) -> None:
        self._slices, self._index = slices, index

    def __iter__(self) -> Iterator[Run]:
        for period in self._slices.periods:
            yield from self._slices.load(period)[self._index]


def _blocks_over(accesses: Sequence[SeriesAccess], window: Period) -> Period:
    """Where the blocks that overlap `window` start. A bill-length one may do so long before."""
    if window == ALL_TIME:
        return window
    opening = to_datetime(window.start)
    series = [access.series.pk for access in accesses]
    across = IntervalBlock.objects.filter(series__in=series, end__gt=opening, start__lt=opening)
    first = across.aggregate(first=Min("start"))["first"] or opening
    return whole_days(Period(to_instant(first), window.end), accesses[0].series.point.zone)
