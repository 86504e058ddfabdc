from datetime import datetime, timedelta

from django.utils import timezone

from market.cts import replay
from market.trading import clearing
from usage.jobs.registry import periodic


@periodic(
    "market.clear_auctions",
    every=timedelta(seconds=1),
    when=lambda: clearing.due_auctions(now=timezone.now()).exists(),
)
def clear_auctions(*, now: datetime) -> int:
    return clearing.clear_auctions(now=now)


@periodic("market.prune_replies", every=timedelta(hours=1))
def prune_replies(*, now: datetime) -> int:
    return replay.prune_replies(now=now)
