"""The log of third parties' reads, which customers see."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from usage.access import Permit, SeriesAccess
from usage.series.layers import outside
from usage.series.periods import EARLIEST, LATEST, Period, to_datetime
from usage.series.runs import Run, clip
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import hull
from usage.sharing.models import AccessLogEntry, AuditRead
from usage.sqlite import journal


def record_reads(
    caller: ThirdPartyCaller,
    reads: Iterable[tuple[SeriesAccess, Sequence[Run] | int]],
    *,
    route: str,
    period: Period,
    now: datetime,
    span: Period | None = None,
) -> list[AccessLogEntry]:
    """Log one request, in one bulk insert: an entry for each authorisation that it drew on.

    `reads` pairs each series with the runs given out or, for figures made from them, with how many.
    `period` is what was asked for, and `route` is shown to customers, such as "OpenADE". A request
    with a customer's token is logged even if it found nothing. `span` is the time that counted
    readings cover, where that is known better than from `period`.
    """
    points: dict[int, set[int]] = defaultdict(set)
    readings: Counter[int] = Counter()
    spans: dict[int, list[Period]] = defaultdict(list)
    if caller.authorisation_id is not None:
        points[caller.authorisation_id] = set()
    for access, given in reads:
        for permit, count, covered in _shares(access, given, span or period):
            if count and permit.authorisation_id is not None:
                points[permit.authorisation_id].add(access.series.point_id)
                readings[permit.authorisation_id] += count
                spans[permit.authorisation_id].append(covered)
    return journal.insert(
        AccessLogEntry(
            authorisation_id=pk,
            read_at=now,
            route=route,
            start=_bound(period.start),
            end=_bound(period.end),
            given_start=_bound(min((one.start for one in spans[pk]), default=EARLIEST)),
            given_end=_bound(max((one.end for one in spans[pk]), default=LATEST)),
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
        read = AuditRead(
            tenancy=access.tenancy,
            auditor=auditor,
            read_at=now,
            route=route,
            start=to_datetime(period.start),
            end=to_datetime(period.end),
            readings=readings,
        )
        journal.insert([read])


def _bound(instant: int) -> datetime | None:
    return to_datetime(instant) if EARLIEST < instant < LATEST else None


def _shares(
    access: SeriesAccess, given: Sequence[Run] | int, period: Period
) -> Iterator[tuple[Permit, int, Period]]:
    """Each reading counts once, under the fullest and then the oldest permit that covers it."""
    permits = sorted(access.permits, key=lambda p: (p.daily_only, p.authorisation_id or 0))
    if isinstance(given, int):
        shown = period & hull([window.period for window in access.windows])
        yield from zip(permits, [given], [shown or period], strict=False)
        return
    for permit in permits:
        covered = clip(given, permit.period)
        yield permit, sum(map(len, covered)), hull([run.period for run in covered])
        given = outside(given, [permit.period])
