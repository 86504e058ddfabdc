"""Finding the reads to show, so that a third party which polls every minute drowns nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import Count, Max, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, TruncDate

from usage.sharing.espi.documents import ACCOUNT_ROUTE
from usage.sharing.models import AccessLogEntry, CustomerAuthorisation
from usage.sharing.pages.sentences import Reads, told
from usage.sharing.pages.summaries import Summary

DAYS_PER_PAGE = 14
RECENT_READS = 3


@dataclass(frozen=True, slots=True)
class Days:
    days: list[tuple[date, list[tuple[Reads, str]]]]  # Newest first, and only those with reads.
    older: date | None  # The last day of the next page.
    newer: date | None  # And of the one before.


def days_of_reads(summary: Summary, *, last: date | None) -> Days:
    """A fortnight that ends with the latest read on or before `last`, added up by the database."""
    every, zone = summary.authorisation.reads.all(), summary.zone
    earlier = every.filter(read_at__lt=_midnight(summary, last, 1)) if last else every
    if (final := _edge(summary, earlier, "-read_at")) is None:
        return Days([], None, _edge(summary, every, "read_at"))
    start, end = _midnight(summary, final, 1 - DAYS_PER_PAGE), _midnight(summary, final, 1)
    rows = (
        every.filter(read_at__gte=start, read_at__lt=end)
        .values("route", "point_ids", day=TruncDate("read_at", tzinfo=zone))
        .annotate(
            requests=Count("pk"),
            total=Sum("readings"),
            first_at=Min("read_at"),
            last_at=Max("read_at"),
            since=Min(Coalesce("given_start", "start")),
            until=Max(Coalesce("given_end", "end")),
        )
        .order_by("-last_at", "route")
    )
    days = defaultdict(list)
    for row in map(dict[str, Any], rows):
        days[row.pop("day")].append(Reads(**row))
    following = _edge(summary, every.filter(read_at__gte=end), "read_at")
    return Days(
        [(day, told(summary, found)) for day, found in days.items()],
        older=_edge(summary, every.filter(read_at__lt=start), "-read_at"),
        newer=following and following + timedelta(days=DAYS_PER_PAGE - 1),
    )


def requests_of(summary: Summary, *, day: date | None) -> QuerySet[AccessLogEntry]:
    found = summary.authorisation.reads.order_by("-read_at", "-pk")
    if day is None:
        return found
    return found.filter(
        read_at__gte=_midnight(summary, day, 0), read_at__lt=_midnight(summary, day, 1)
    )


def recent_reads(summaries: Sequence[Summary]) -> list[list[tuple[Reads, str]]]:
    """For each, its last request and the last few that were given something, in two queries."""
    own = AccessLogEntry.objects.filter(authorisation=OuterRef("pk")).order_by("-pk").values("pk")
    fruitful = own.filter(Q(readings__gt=0) | Q(route=ACCOUNT_ROUTE))
    picks = [own[:1], *(fruitful[n : n + 1] for n in range(RECENT_READS))]
    consents = CustomerAuthorisation.objects.filter(pk__in=[s.authorisation.pk for s in summaries])
    columns: list[Any] = [Subquery(pick) for pick in picks]
    ids = {pk for row in consents.values_list(*columns) for pk in row if pk}
    found = defaultdict(list)
    for entry in AccessLogEntry.objects.filter(pk__in=ids or [0]).order_by("-pk"):
        found[entry.authorisation_id].append(Reads.of(entry))
    return [told(summary, found[summary.authorisation.pk]) for summary in summaries]


def _midnight(summary: Summary, day: date, days_later: int) -> datetime:
    return datetime.combine(day + timedelta(days=days_later), time.min, summary.zone)


def _edge(summary: Summary, reads: QuerySet[AccessLogEntry], order: str) -> date | None:
    moment = reads.order_by(order).values_list("read_at", flat=True).first()
    return moment.astimezone(summary.zone).date() if moment else None
