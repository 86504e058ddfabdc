from datetime import datetime, timedelta

from django.utils import timezone

from portal.console import snapshots
from usage.jobs.registry import SLOW, handler, periodic


@handler(snapshots.RECOUNT, lane=SLOW)
@periodic(
    "console.snapshot",
    every=timedelta(minutes=1),
    lane=SLOW,
    when=lambda: snapshots.is_due(now=timezone.now()),
)
def take_snapshot(*, now: datetime) -> None:
    snapshots.refresh(now=now)
