"""Pages of the feeds, and acknowledgement."""

from datetime import datetime

from market.feeds.numbering import number_transactions
from market.models import Market, Notice, Party, TickerEntry

PAGE = 500
# What is needed to tell a side of its trade.
TRADE_DETAILS = ("instrument", "buyer", "seller", "buy_tender", "sell_tender")


def ticker_entries(market: Market, *, after: int, now: datetime) -> list[TickerEntry]:
    number_transactions(now=now)
    entries = market.ticker_entries.filter(sequence__gt=after).order_by("sequence")
    return list(entries.select_related("transaction__instrument")[:PAGE])


def notices(party: Party, *, market: Market, after: int, now: datetime) -> list[Notice]:
    number_transactions(now=now)
    found = party.notices.filter(market=market, sequence__gt=after).order_by("sequence")
    return list(found.select_related(*(f"transaction__{name}" for name in TRADE_DETAILS))[:PAGE])


def find_notice(
    party: Party, *, market: Market, transaction_id: int, side: str, now: datetime
) -> Notice | None:
    number_transactions(now=now)
    return party.notices.filter(market=market, transaction=transaction_id, side=side).first()


def acknowledge(notice: Notice, *, now: datetime) -> None:
    """The first acknowledgement is the one kept."""
    Notice.objects.filter(pk=notice.pk, acknowledged_at=None).update(acknowledged_at=now)
