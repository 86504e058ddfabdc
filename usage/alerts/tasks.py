from datetime import datetime, timedelta

from usage.alerts import checking
from usage.alerts.models import Subscription
from usage.jobs.registry import SLOW, periodic


@periodic(
    "alerts.check",
    every=timedelta(minutes=1),
    lane=SLOW,
    when=lambda: Subscription.objects.exists(),
)
def check(*, now: datetime) -> int:
    return checking.check(now=now)


@periodic("alerts.prune", every=timedelta(days=1))
def prune(*, now: datetime) -> None:
    checking.prune(now=now)
