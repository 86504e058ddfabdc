"""Taking the snapshot, and knowing when it is out of date."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q

from portal.console import queues
from portal.console.arrivals import Arrivals, survey
from portal.console.models import Shortfall, Snapshot
from usage.intake.models import Submission
from usage.jobs.queue import enqueue
from usage.models import ChangeCounter, ServiceDeliveryPoint
from usage.series.periods import HOUR, to_datetime, to_instant
from usage.sqlite.locks import unless_busy

RECOUNT = "console.recount"
SMALL = 500  # Points. Up to this many, a page takes its own snapshot in place of a stale one.
FEW = 200  # A queue no longer than this is checked again each time that it is shown.
_NEWEST_IMPORTS = 50
_PATIENCE_MS = 500  # SQLite has one writer, and a page must not queue behind a long import.
_QUARTER = HOUR // 4  # Every zone's day begins on one.


def current(*, now: datetime) -> Snapshot | None:
    """The snapshot to show. None until a large installation's job has taken the first."""
    snapshot = Snapshot.objects.filter(pk=1).first()
    if _is_stale(snapshot, now) and _is_small():
        with unless_busy(_PATIENCE_MS):
            return refresh(now=now)
    return snapshot


def is_due(*, now: datetime) -> bool:
    has_work = ServiceDeliveryPoint.objects.exists() or Submission.objects.exists()
    return has_work and _is_stale(Snapshot.objects.filter(pk=1).first(), now)


def recount(*, now: datetime) -> None:
    """At once in a small installation, and by a job in a large one."""
    with unless_busy(_PATIENCE_MS):
        if _is_small():
            refresh(now=now)
        else:
            enqueue(RECOUNT, key="all", now=now)


def refresh(*, now: datetime) -> Snapshot:
    figures = {"taken_at": now, "sequence": _sequence(), **_queue_figures()}
    expected = arrived = 0
    wanting: set[Any] = set()  # As the columns of Shortfall.
    for pk, one in _every_point(now):
        expected, arrived = expected + one.expected, arrived + one.arrived
        if one.silent or one.arrived < one.expected:
            last = None if one.last is None else to_datetime(one.last)
            wanting.add((pk, last, one.silent, one.expected, one.arrived))
    figures |= {
        "expected": expected,
        "arrived": arrived,
        "silent": sum(silent for _, _, silent, _, _ in wanting),
        "short": sum(came < owed for *_, owed, came in wanting),
    }
    with transaction.atomic():
        snapshot, _ = Snapshot.objects.update_or_create(pk=1, defaults=figures)  # And locks it.
        stored = set(Shortfall.objects.values_list())
        gone = [row[0] for row in stored - wanting]
        for start in range(0, len(gone), SMALL):
            Shortfall.objects.filter(pk__in=gone[start : start + SMALL]).delete()
        Shortfall.objects.bulk_create((Shortfall(*row) for row in wanting - stored), SMALL)
    return snapshot


def _every_point(now: datetime) -> Iterator[tuple[int, Arrivals]]:
    points = ServiceDeliveryPoint.objects.real().only("time_zone").order_by("pk")
    after = 0
    while batch := list(points.filter(pk__gt=after)[:SMALL]):
        yield from survey(batch, now=now).items()
        after = batch[-1].pk


def _queue_figures() -> dict[str, Any]:
    last_point = ServiceDeliveryPoint.objects.order_by("-pk").values_list("pk", flat=True).first()
    times = Submission.objects.order_by("-received_at").values_list("received_at", flat=True)
    since = times[_NEWEST_IMPORTS : _NEWEST_IMPORTS + 1].first()
    unfinished = Submission.objects.filter(
        Q(report__isnull=True) | Q(confirmed=False), dismissal=None
    )
    doubtful = list(unfinished.order_by("-received_at").values_list("pk", flat=True)[:FEW])
    failed = list(queues.failed_imports().values_list("pk", flat=True))
    unassigned = list(queues.unassigned_points().values_list("pk", flat=True))
    return {
        "unassigned": len(unassigned),
        "unassigned_ids": unassigned[:FEW],
        "last_point_id": last_point or 0,
        "failed_imports": len(failed),
        "import_ids": sorted(map(str, {*failed[:FEW], *doubtful})),
        "imports_since": since,
    }


def _sequence() -> int:
    return ChangeCounter.objects.filter(pk=1).values_list("value", flat=True).first() or 0


def _is_stale(snapshot: Snapshot | None, now: datetime) -> bool:
    return (
        snapshot is None
        or to_instant(snapshot.taken_at) // _QUARTER != to_instant(now) // _QUARTER
        or snapshot.sequence != _sequence()
    )


def _is_small() -> bool:
    return not ServiceDeliveryPoint.objects.real()[SMALL:].exists()
