"""The console's first page. Its work does not grow with the points or the readings stored."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse

from market.models import Party
from portal.console import queues, snapshots
from portal.console.models import Snapshot
from portal.privacy.models import PrivacyRequest
from usage.jobs.models import Job
from usage.mail.models import Message
from usage.mail.sending import is_configured
from usage.models import Flag
from usage.sharing.models import ThirdParty

CAP = 500


@dataclass(frozen=True, slots=True)
class Queue:
    title: str
    advice: str
    permission: str
    model: str
    query: str
    count: Callable[[Any, datetime], int | None]  # Given the snapshot.
    from_snapshot: bool = False


@dataclass(frozen=True, slots=True)
class Tile:
    title: str
    advice: str
    url: str
    count: int | None  # None until the first snapshot.
    is_capped: bool

    @property
    def figure(self) -> str:
        return f"{CAP}+" if self.is_capped else f"{self.count:,}"


def _capped(rows: QuerySet[Any]) -> int:
    return rows.order_by().values("pk")[: CAP + 1].count()


def _failed_imports(snapshot: Snapshot, now: datetime) -> int:
    if snapshot.failed_imports > snapshots.FEW:
        return snapshot.failed_imports
    rows = queues.failed_imports()
    if since := snapshot.imports_since:
        rows = rows.filter(Q(pk__in=snapshot.import_ids) | Q(received_at__gte=since))
    return rows.count()


def _silent_meters(snapshot: Snapshot, now: datetime) -> int:
    is_long = snapshot.silent > snapshots.FEW
    return snapshot.silent if is_long else queues.silent_meters(now=now).count()


def _unassigned(snapshot: Snapshot, now: datetime) -> int:
    if snapshot.unassigned > snapshots.FEW:
        return snapshot.unassigned
    suspects = Q(pk__in=snapshot.unassigned_ids) | Q(pk__gt=snapshot.last_point_id)
    return queues.unassigned_points().filter(suspects).count()


def _live(rows: Callable[[], QuerySet[Any]]) -> Callable[[Any, datetime], int]:
    return lambda snapshot, now: _capped(rows())


QUEUES = (
    Queue(
        "Failed imports",
        "See why, then import again or dismiss.",
        "intake.view_submission",
        "console_failedimport",
        "",
        _failed_imports,
        from_snapshot=True,
    ),
    Queue(
        "Silent meters",
        "Nothing measured for 48 hours.",
        "usage.view_meterreading",
        "console_silentmeter",
        "",
        _silent_meters,
        from_snapshot=True,
    ),
    Queue(
        "Data flags",
        "Fill, correct or dismiss.",
        "usage.view_flag",
        "usage_flag",
        "",
        _live(lambda: Flag.objects.filter(status=Flag.Status.OPEN, series__point__sandbox=False)),
    ),
    Queue(
        "Unassigned points",
        "Give each to its customer.",
        "usage.view_servicedeliverypoint",
        "usage_unassignedpoint",
        "",
        _unassigned,
        from_snapshot=True,
    ),
    Queue(
        "Third parties awaiting approval",
        "Approve or suspend.",
        "sharing.view_thirdparty",
        "sharing_thirdparty",
        "?approved__exact=0&suspended__exact=0",
        _live(lambda: ThirdParty.objects.filter(approved=False, suspended=False)),
    ),
    Queue(
        "Parties awaiting approval",
        "Approve or cancel.",
        "market.view_party",
        "market_party",
        "?status__exact=pending",
        _live(lambda: Party.objects.filter(status=Party.Status.PENDING)),
    ),
    Queue(
        "Failing notifications",
        "Check the receiver, then send again.",
        "sharing.view_notification",
        "console_failingnotification",
        "",
        _live(queues.failing_notifications),
    ),
    Queue(
        "Privacy requests",
        "Answer before they fall due.",
        "privacy.view_privacyrequest",
        "privacy_privacyrequest",
        "?state=open",
        _live(lambda: PrivacyRequest.objects.open()),
    ),
    Queue(
        "Failed jobs",
        "Read the error, then retry.",
        "jobs.view_job",
        "jobs_job",
        "?state__exact=failed",
        _live(lambda: Job.objects.filter(state=Job.State.FAILED)),
    ),
    Queue(
        "Undelivered email",
        "Send again or dismiss.",
        "mail.view_message",
        "mail_message",
        "?show=failed",
        _live(lambda: Message.objects.failed()),
    ),
)


def dashboard(user: Any, *, now: datetime) -> dict[str, Any]:
    allowed = [queue for queue in QUEUES if user.has_perm(queue.permission)]
    uses_snapshot = any(queue.from_snapshot for queue in allowed)
    snapshot = snapshots.current(now=now) if uses_snapshot else None
    return {
        "tiles": [_tile(queue, snapshot, now) for queue in allowed],
        "uses_snapshot": uses_snapshot,
        "snapshot": snapshot,
        "mail_is_unsent": user.has_perm("mail.view_message") and not is_configured(),
        "share": snapshot and share(snapshot.arrived, snapshot.expected),
    }


def share(arrived: int, expected: int) -> str:
    """A percentage, rounded down so that 100 means all."""
    if not expected:
        return ""
    whole, tenth = divmod(arrived * 1000 // expected, 10)
    return f"{whole}.{tenth}%" if tenth else f"{whole}%"


def _tile(queue: Queue, snapshot: Snapshot | None, now: datetime) -> Tile:
    count = None if queue.from_snapshot and not snapshot else queue.count(snapshot, now)
    url = reverse(f"admin:{queue.model}_changelist") + queue.query
    is_capped = not queue.from_snapshot and (count or 0) > CAP
    return Tile(queue.title, queue.advice, url, count, is_capped)
