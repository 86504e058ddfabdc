"""How many readings a pull would bring, judged from the blocks without unpacking any.

Where a caller has only daily totals, nothing here depends on anything finer than a local day.
Such a day counts as a day of 15-minute readings, since those are loaded to make it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Max, Min, OuterRef, Subquery

from usage.access import SeriesAccess
from usage.models import IntervalBlock, MeterReading
from usage.series.days import LONGEST_DAY, day_of
from usage.series.periods import DAY, Period, to_instant
from usage.sharing.changes import hull
from usage.storage.loading import touching

READINGS_A_DAY = 96


@dataclass(frozen=True, slots=True)
class Size:
    readings: int  # At most about this many.
    span: Period  # They all start in it.


def estimate(accesses: Sequence[SeriesAccess], periods: Mapping[int, Period]) -> list[Size | None]:
    """For each access, in order, its size in its point's period, or None if it has none."""
    period = hull([one for one in periods.values() if one])
    reach = _reach({access.series.pk for access in accesses if _has_daily_window(access)})
    detailed = {access.series.pk for access in accesses if not _has_daily_window(access)}
    blocks = IntervalBlock.objects.filter(touching(period), series__in=detailed)
    rows = blocks.values_list("series").annotate(
        Min("start"), Max("end"), Min("duration"), Count("pk")
    )
    stored = {series_id: row for series_id, *row in rows}
    sizes = []
    for access in accesses:
        allowed = periods[access.series.point_id] & Period(
            access.windows[0].period.start, access.windows[-1].period.end
        )
        if _has_daily_window(access):
            ends = reach.get(access.series.pk)
            sizes.append(_daily_size(access, allowed, *ends) if ends else None)
        else:
            row = stored.get(access.series.pk)
            sizes.append(_detailed_size(allowed, *row) if row else None)
    return sizes


def count_by_day(accesses: Sequence[SeriesAccess], period: Period) -> list[tuple[int, int]]:
    """For the series of one point: each local midnight in order, with that day's readings."""
    zone = accesses[0].series.point.zone
    days = Period(day_of(period.start, zone).start, day_of(period.end - 1, zone).end)
    by_series = {access.series.pk: access for access in accesses}
    blocks = IntervalBlock.objects.filter(touching(days), series__in=by_series)
    counts: Counter[tuple[int, int]] = Counter()
    for series_id, start, end, duration in blocks.values_list("series", "start", "end", "duration"):
        access, day = by_series[series_id], day_of(to_instant(start), zone)
        if day & days and any(window.period & day for window in access.windows):
            if _has_daily_window(access):
                counts[day.start, series_id] = READINGS_A_DAY
            else:
                seconds = Period.between(start, end).duration
                counts[day.start, series_id] += seconds // duration if duration else 1
    totals: Counter[int] = Counter()
    for (midnight, _), count in counts.items():
        totals[midnight] += count
    return sorted(totals.items())


def _has_daily_window(access: SeriesAccess) -> bool:
    return any(window.daily_only for window in access.windows)


def _reach(series_ids: set[int]) -> dict[int, tuple[datetime, datetime]]:
    """Each series' first start and last end. No window is applied, so none can probe for them."""
    if not series_ids:
        return {}
    blocks = IntervalBlock.objects.filter(series=OuterRef("pk"))
    rows = MeterReading.objects.filter(pk__in=series_ids).values_list(
        "pk",
        Subquery(blocks.order_by("start").values("start")[:1]),
        Subquery(blocks.order_by("-end").values("end")[:1]),
    )
    return {pk: (first, last) for pk, first, last in rows if first}


def _daily_size(
    access: SeriesAccess, allowed: Period, first: datetime, last: datetime
) -> Size | None:
    zone = access.series.point.zone
    days = Period(day_of(to_instant(first), zone).start, day_of(to_instant(last), zone).end)
    span = days & allowed
    return Size(READINGS_A_DAY * -(-span.duration // DAY), span) if span else None


def _detailed_size(
    allowed: Period, first: datetime, last: datetime, shortest: int, blocks: int
) -> Size | None:
    span = Period(to_instant(first), to_instant(last) + 1) & allowed
    if not span:
        return None
    if not shortest:
        return Size(blocks, span)
    return Size(min(span.duration // shortest, blocks * -(-LONGEST_DAY // shortest)), span)
