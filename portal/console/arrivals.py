"""When each point last reported, and how much of its yesterday came. No value is read."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from django.db.models import OuterRef, QuerySet, Subquery

from portal.console.models import OutOfUse
from usage.models import (
    IntervalBlock,
    MeterInstallation,
    MeterReading,
    ServiceDeliveryPoint,
    UsageSummary,
)
from usage.series.days import LONGEST_DAY, SHORTEST_DAY, day_of
from usage.series.periods import ALL_TIME, DAY, HOUR, LATEST, Period, to_instant, union
from usage.series.qualities import ESTIMATE_STEMS, is_estimate

SILENT_AFTER = 48 * HOUR
_REMEMBERED = timedelta(days=62)  # How long a series that sends totals still owes its detail.
_ESTIMATES = "|".join(ESTIMATE_STEMS)


@dataclass(frozen=True, slots=True)
class Stretch:
    """Measured readings of one duration, back to back."""

    period: Period
    step: int


@dataclass(frozen=True, slots=True)
class Arrivals:
    last: int | None  # The end of the newest measured reading.
    silent: bool = False
    expected: int = 0
    arrived: int = 0


@dataclass(frozen=True, slots=True)
class _Series:
    first: int
    last: int
    step: int
    last_frequent: int  # As `last`, but passing over totals of more than a day.
    recent: list[Stretch]


def survey(points: Sequence[ServiceDeliveryPoint], *, now: datetime) -> dict[int, Arrivals]:
    """By point ID, in a fixed number of queries, none of which walks a series' history."""
    ids, instant = [point.pk for point in points], to_instant(now)
    series = _series_at(ids, now)
    fitted = defaultdict(list)
    for installation in MeterInstallation.objects.filter(point__in=ids):
        fitted[installation.point_id].append(installation.period)
    idle = dict(OutOfUse.objects.filter(point__in=ids).values_list("point", "since"))
    bills = UsageSummary.objects.filter(point__in=[pk for pk in ids if pk not in series])
    billed = set(bills.values_list("point", flat=True).distinct())
    found = {}
    for point in points:
        own = series.get(point.pk, [])
        last = max((one.last for one in own), default=None)
        if point.pk in billed or (point.pk in idle and (last or 0) <= to_instant(idle[point.pk])):
            found[point.pk] = Arrivals(last)
        else:
            yesterday = day_of(day_of(instant, point.zone).start - 1, point.zone)
            found[point.pk] = _judge(own, last, fitted[point.pk], yesterday, instant)
    return found


def _judge(
    series: list[_Series], last: int | None, fitted: list[Period], yesterday: Period, now: int
) -> Arrivals:
    in_service = union(fitted) or [ALL_TIME]
    since = next((p.start for p in in_service if p.start <= now < p.end), LATEST)
    if last is None:
        return Arrivals(None, silent=ALL_TIME.start < since < now - SILENT_AFTER)
    # A channel that ended with an earlier meter is not owed by the one that reports now.
    exchanged = max((p.start for p in fitted if p.start < last - DAY), default=ALL_TIME.start)
    owing = [s for s in series if s.step <= LONGEST_DAY and s.last > exchanged]
    counts = [
        count_day(s.recent, s.step, yesterday, [p & Period(s.first, LATEST) for p in in_service])
        for s in owing
    ]
    heard = max((s.last_frequent for s in owing), default=now)
    return Arrivals(
        last,
        silent=max(heard, since) < now - SILENT_AFTER,
        expected=sum(expected for expected, _ in counts),
        arrived=sum(arrived for _, arrived in counts),
    )


def count_day(
    stretches: Iterable[Stretch], step: int, day: Period, due: Iterable[Period]
) -> tuple[int, int]:
    """How many readings a series owed for a day, and how many of them came."""
    owed = [part for period in due if (part := period & day)]
    if step >= SHORTEST_DAY:
        ends = (
            end
            for one in stretches
            if one.step <= LONGEST_DAY
            for end in range(one.period.start + one.step, one.period.end + 1, one.step)
        )
        came = any(day.start < end <= day.end for end in ends)
        return int(came or owed == [day]), int(came)
    fine = [one for one in stretches if one.step < SHORTEST_DAY and one.period & day]
    step = min((one.step for one in fine), default=step)
    arrived = sum(
        day.start <= start < day.end
        for one in fine
        for start in range(one.period.start, one.period.end, one.step)
    )
    holes = (hole for part in owed for hole in part.without(one.period for one in fine))
    return arrived + sum(hole.duration // step for hole in holes), arrived


def _series_at(point_ids: Collection[int], now: datetime) -> dict[int, list[_Series]]:
    blocks = IntervalBlock.objects.filter(series=OuterRef("pk"))
    newest = blocks.filter(start__lt=now).exclude(quality__iregex=_ESTIMATES).order_by("-end")
    lately = newest.filter(end__gt=now - _REMEMBERED)
    rows = list(
        MeterReading.objects.filter(point__in=point_ids).values_list(
            "pk",
            "point",
            Subquery(blocks.order_by("end").values("start")[:1]),
            Subquery(newest.values("pk")[:1]),
            Subquery(lately.filter(duration__lte=LONGEST_DAY).values("pk")[:1]),
            Subquery(lately.filter(duration__lt=SHORTEST_DAY).values("pk")[:1]),
        )
    )
    latest = _measured(IntervalBlock.objects.filter(pk__in={pk for r in rows for pk in r[3:]}))
    recent = _measured(
        IntervalBlock.objects.filter(
            series__in=[row[0] for row in rows],
            end__gt=now - timedelta(seconds=2 * LONGEST_DAY),
            start__lt=now,
        )
    )
    found = defaultdict(list)
    for pk, point_id, first, *_ in rows:
        if own := latest.get(pk):
            last = max(one.period.end for one in own)
            frequent = (one.period.end for one in own if one.step <= LONGEST_DAY)
            step = min(one.step for one in own)
            found[point_id].append(
                _Series(to_instant(first), last, step, max(frequent, default=last), recent[pk])
            )
    return dict(found)


def _measured(blocks: QuerySet[IntervalBlock]) -> dict[int, list[Stretch]]:
    """By series, the parts of these blocks that are not estimates."""
    found = defaultdict(list)
    rows = blocks.values_list("series", "start", "end", "duration", "quality", "qualities")
    for series_id, first, end, step, quality, qualities in rows:
        start = to_instant(first)
        if not qualities:
            if not is_estimate(quality):
                found[series_id].append(Stretch(Period(start, to_instant(end)), step))
            continue
        found[series_id].append(Stretch(Period(start, start), step))  # Should all be estimates.
        for estimated, alike in groupby(json.loads(qualities), is_estimate):
            period = Period(start, start + len(list(alike)) * step)
            start = period.end
            if not estimated:
                found[series_id].append(Stretch(period, step))
    return found
