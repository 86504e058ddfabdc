"""The log of third parties' reads, which customers see."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime

from usage.access import SeriesAccess
from usage.series.periods import EARLIEST, LATEST, Period, to_datetime
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.models import AccessLogEntry


def record_reads(
    caller: ThirdPartyCaller,
    reads: Iterable[tuple[SeriesAccess, int]],
    *,
    route: str,
    period: Period,
    now: datetime,
) -> list[AccessLogEntry]:
    """Log one request, in one bulk insert: an entry for each authorisation that it drew on.

    `reads` pairs each series with the number of readings given out, and `period` is what was
    asked for. `route` is shown to customers, such as "OpenADE". A request with a customer's
    token is logged even if it found nothing.
    """
    points: dict[int, set[int]] = defaultdict(set)
    readings: Counter[int] = Counter()
    if caller.authorisation_id is not None:
        points[caller.authorisation_id] = set()
    for access, count in reads:
        for permit in access.permits:
            if permit.authorisation_id is not None:
                points[permit.authorisation_id].add(access.series.point_id)
                readings[permit.authorisation_id] += count
    return AccessLogEntry.objects.bulk_create(
        AccessLogEntry(
            authorisation_id=pk,
            read_at=now,
            route=route,
            start=to_datetime(period.start) if EARLIEST < period.start < LATEST else None,
            end=to_datetime(period.end) if EARLIEST < period.end < LATEST else None,
            point_ids=sorted(point_ids),
            readings=readings[pk],
        )
        for pk, point_ids in points.items()
    )
