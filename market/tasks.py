from datetime import datetime, timedelta

from django.utils import timezone

from market.cts import replay
from market.models import SettlementTerms
from market.settlement import issuing
from market.trading import clearing
from usage.jobs.registry import SLOW, handler, periodic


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


@periodic(
    "market.issue_statements",
    every=timedelta(hours=1),
    lane=SLOW,
    when=SettlementTerms.objects.exists,
)
def issue_statements(*, now: datetime) -> int:
    return issuing.settle_all(now=now, adjust=False)


@periodic(
    "market.adjust_statements",
    every=timedelta(days=1),
    lane=SLOW,
    when=SettlementTerms.objects.exists,
)
def adjust_statements(*, now: datetime) -> int:
    return issuing.settle_all(now=now, adjust=True)


@handler("market.settle", lane=SLOW)
def settle(*, terms: int, now: datetime) -> int:
    return issuing.settle(SettlementTerms.objects.get(pk=terms), now=now, wait=False)
