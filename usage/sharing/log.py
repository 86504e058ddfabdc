"""The log of third parties' reads, which customers see."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from usage.access import Permit, SeriesAccess
from usage.series.layers import outside
from usage.series.periods import EARLIEST, LATEST, Period, to_datetime
from usage.series.runs import Run, clip
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.models import AccessLogEntry, AuditRead


def record_reads(
    caller: ThirdPartyCaller,
    reads: Iterable[tuple[SeriesAccess, Sequence[Run] | int]],
    *,
    route: str,
    period: Period,
    now: datetime,
) -> list[AccessLogEntry]:
    """Log one request, in one bulk insert: an entry for each authorisation that it drew on.

    `reads` pairs each series with the runs given out or, for figures made from them, with how many.
    `period` is what was asked for, and `route` is shown to customers, such as "OpenADE". A request
    with a customer's token is logged even if it found nothing.
    """
    points: dict[int, set[int]] = defaultdict(set)
    readings: Counter[int] = Counter()
    if caller.authorisation_id is not None:
        points[caller.authorisation_id] = set()
    for access, given in reads:
        for permit, count in _shares(access, given):
            if count and permit.authorisation_id is not None:
                points[permit.authorisation_id].add(access.series.point_id)
                readings[permit.authorisation_id] += count
    if not points:
        return []  # Even an empty insert would wait for SQLite's write lock.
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


def record_audit(
    access: SeriesAccess, *, auditor: str, readings: int, route: str, period: Period, now: datetime
) -> None:
    """Log a read that the utility allowed, and so rests on no consent of the customer's."""
    if readings and access.tenancy:
        AuditRead.objects.create(
            tenancy=access.tenancy,
            auditor=auditor,
            read_at=now,
            route=route,
            start=to_datetime(period.start),
            end=to_datetime(period.end),
            readings=readings,
        )


def _shares(access: SeriesAccess, given: Sequence[Run] | int) -> Iterator[tuple[Permit, int]]:
    """Each reading counts once, under the fullest and then the oldest permit that covers it."""
    permits = sorted(access.permits, key=lambda p: (p.daily_only, p.authorisation_id or 0))
    if isinstance(given, int):
        yield from zip(permits, [given], strict=False)
        return
    for permit in permits:
        covered = clip(given, permit.period)
        yield permit, sum(map(len, covered))
        given = outside(given, [permit.period])
