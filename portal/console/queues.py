"""What waits for staff. A tile counts, and its list shows, the same query."""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.console.models import (
    DismissedImport,
    FailedImport,
    FailingNotification,
    OutOfUse,
    Shortfall,
    SilentMeter,
)
from usage.audit.log import record
from usage.jobs.models import Job
from usage.models import MeterInstallation, UnassignedPoint
from usage.sharing.models import Notification


def failed_imports() -> QuerySet[FailedImport]:
    """Those whose `status` is refused or failed, until they succeed or are dismissed."""
    refused = Q(report__error__has_key="cause")
    pending = Q(job__state__in=[Job.State.WAITING, Job.State.RUNNING])
    return FailedImport.objects.filter(
        refused | (Q(report__isnull=True) & ~pending), dismissal=None
    )


def silent_meters(*, now: datetime) -> QuerySet[SilentMeter]:
    """As at the last snapshot, less those removed or put out of use since."""
    ever = MeterInstallation.objects.filter(point=OuterRef("point"))
    in_place = ever.filter(Q(end=None) | Q(end__gt=now))
    return SilentMeter.objects.filter(Exists(in_place) | ~Exists(ever), silent=True)


def unassigned_points() -> QuerySet[UnassignedPoint]:
    return UnassignedPoint.objects.filter(sandbox=False, tenancies=None)


def failing_notifications() -> QuerySet[FailingNotification]:
    state = Notification.State
    return FailingNotification.objects.filter(
        Q(state=state.FAILED) | Q(state=state.WAITING, tries__gt=0)
    )


@transaction.atomic
def dismiss_imports(imports: QuerySet[FailedImport], *, now: datetime) -> int:
    rows = [DismissedImport(pk=pk, dismissed_at=now) for pk in imports.values_list("pk", flat=True)]
    DismissedImport.objects.bulk_create(rows, ignore_conflicts=True)
    record("import.dismissed", now=now, details={"imports": [str(row.pk) for row in rows]})
    return len(rows)


@transaction.atomic
def put_out_of_use(meters: QuerySet[SilentMeter], *, now: datetime) -> int:
    ids = list(meters.values_list("pk", flat=True))
    OutOfUse.objects.bulk_create(
        [OutOfUse(pk=pk, since=now) for pk in ids],
        update_conflicts=True,
        update_fields=["since"],
        unique_fields=["point"],
    )
    Shortfall.objects.filter(pk__in=meters.values("pk")).delete()
    record("meter.out_of_use", now=now, details={"points": ids})
    return len(ids)
