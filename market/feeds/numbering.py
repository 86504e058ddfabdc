"""Gives committed transactions their places in the feeds.

Trades in different instruments commit in any order, so a reader that resumed by primary key would
miss some, and a counter in the trade would make them queue. Readers do the numbering instead,
under a lock that no trade takes. A skipped key is remembered as a gap and looked for again.
"""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from market.models import Notice, Numbering, Side, TickerEntry, Transaction
from usage.series.periods import DAY, to_instant

BATCH = 2000
GAP_LIFETIME = DAY  # A key that is still unused after this long was rolled back.


def number_transactions(*, now: datetime) -> None:
    """Number all that have committed. With none new, it takes no lock and writes nothing."""
    more = _unnumbered(Numbering.objects.first() or Numbering()).exists()
    while more:
        more = _number_batch(to_instant(now))


def _unnumbered(state: Numbering) -> QuerySet[Transaction]:
    unseen = Q(pk__gt=state.highest)
    for first, last, _ in state.gaps:
        unseen |= Q(pk__range=(first, last))
    return Transaction.objects.filter(unseen)


@transaction.atomic
def _number_batch(now: int) -> bool:
    """Whether there may be more."""
    state, _ = Numbering.objects.select_for_update().get_or_create(pk=1)
    found = _unnumbered(state).order_by("pk")
    rows = list(found.values_list("pk", "instrument__market", "buyer", "seller")[:BATCH])
    if not rows:
        return False
    _append(rows)
    keys, more = [row[0] for row in rows], len(rows) == BATCH
    gaps = [gap for gap in state.gaps if more or gap[2] > now - GAP_LIFETIME]
    if keys[-1] > state.highest:
        gaps.append([state.highest + 1, keys[-1], now])
        state.highest = keys[-1]
    state.gaps = [rest for gap in gaps for rest in _without(gap, keys)]
    state.save()
    return more


def _without(gap: list[int], keys: list[int]) -> Iterator[list[int]]:
    first, last, since = gap
    for key in keys[bisect_left(keys, first) : bisect_left(keys, last + 1)]:
        if key > first:
            yield [first, key - 1, since]
        first = key + 1
    if first <= last:
        yield [first, last, since]


def _append(rows: list[tuple[int, int, int, int]]) -> None:
    latest: dict[tuple[int, ...], int] = {}

    def place(model: type[TickerEntry | Notice], **feed: int) -> dict[str, int]:
        if (key := tuple(feed.values())) not in latest:
            taken = model._default_manager.filter(**feed).order_by("-sequence")
            latest[key] = taken.values_list("sequence", flat=True).first() or 0
        latest[key] += 1
        return {**feed, "sequence": latest[key]}

    TickerEntry.objects.bulk_create(
        TickerEntry(transaction_id=pk, **place(TickerEntry, market_id=market))
        for pk, market, _, _ in rows
    )
    Notice.objects.bulk_create(
        Notice(transaction_id=pk, side=side, **place(Notice, market_id=market, party_id=party))
        for pk, market, buyer, seller in rows
        for side, party in ((Side.BUY, buyer), (Side.SELL, seller))
    )
