"""Removing what is older than the retention period, a little at a time."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from market.models import SettlementTerms
from usage.audit.log import record
from usage.intake.forgetting import remove_files
from usage.intake.models import Submission
from usage.jobs.models import Job
from usage.models import (
    Flag,
    IntervalBlock,
    MeterReading,
    Repeat,
    ReplacedBlock,
    RetentionMark,
    Source,
    UsageSummary,
)
from usage.series.periods import Period, to_instant
from usage.sharing.models import AccessLogEntry, AuditRead
from usage.storage.deleting import delete_readings
from usage.storage.sources import lock_points

_ROWS_AT_ONCE = 500


def cutoff(now: datetime) -> datetime | None:
    """The UTC midnight before which nothing is kept. Days that settlement may adjust are spared."""
    if settings.METERPORT_RETENTION_DAYS is None:
        return None
    still_open = (t.open_days + t.wait_hours // 24 + 3 for t in SettlementTerms.objects.all())
    days = max([settings.METERPORT_RETENTION_DAYS, *still_open])
    return (now - timedelta(days=days)).replace(hour=0, minute=0, second=0, microsecond=0)


def apply_retention(*, now: datetime) -> dict[str, int]:
    """Each point, and each batch of other rows, is a transaction of its own."""
    before = cutoff(now)
    if before is None:
        return {}
    RetentionMark.objects.get_or_create(pk=1, defaults={"removed_before": before})
    RetentionMark.objects.filter(removed_before__lt=before).update(removed_before=before)
    counts = {
        "points": _remove_readings(before),
        "bills": _delete(UsageSummary.objects.filter(end__lte=before)),
        # A gap that began before the cutoff no longer has readings on both sides.
        "flags": _delete(Flag.objects.filter(end__lte=before))
        + _delete(Flag.objects.filter(kind=Flag.Kind.GAP, start__lte=before)),
        "reads": _delete(AccessLogEntry.objects.filter(read_at__lt=before))
        + _delete(AuditRead.objects.filter(read_at__lt=before)),
        "files": _remove_files(before),
    }
    if any(counts.values()):
        record("privacy.retention_applied", now=now, details={"before": before, **counts})
    return counts


def _remove_readings(before: datetime) -> int:
    points: set[int] = set()
    for model in (IntervalBlock, ReplacedBlock, Repeat):
        old = model.objects.filter(series=OuterRef("pk"), start__lt=before)
        points.update(MeterReading.objects.filter(Exists(old)).values_list("point", flat=True))
    for point_id in sorted(points):
        with transaction.atomic():
            lock_points([point_id])
            delete_readings(point_id, Period(end=to_instant(before)))
    return len(points)


def _batches(rows: QuerySet[Any]) -> Iterator[QuerySet[Any]]:
    """Each must no longer be among `rows` by the time the next is asked for."""
    while ids := list(rows.values_list("pk", flat=True)[:_ROWS_AT_ONCE]):
        yield rows.model.objects.filter(pk__in=ids)


def _delete(rows: QuerySet[Any]) -> int:
    return sum(batch.delete()[1].get(rows.model._meta.label, 0) for batch in _batches(rows))


def _remove_files(before: datetime) -> int:
    busy = [Job.State.WAITING, Job.State.RUNNING]
    old = Submission.objects.filter(received_at__lt=before).exclude(job__state__in=busy)
    count = 0
    for batch in _batches(old.exclude(file="")):
        submissions = list(batch)
        for one in submissions:
            if one.report:
                one.report["series"] = []  # Each has a point's total.
                one.save(update_fields=["report"])
                Source.objects.filter(pk=one.source_id or 0).update(report=one.report)
        remove_files(submissions)
        count += len(submissions)
    return count
