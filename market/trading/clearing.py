"""Clearing auctions: once each, and as of gate closure however late it is done."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from market.matching import auction
from market.models import Instrument, Market, Side
from market.models.trades import RESTING
from market.trading import locks
from market.trading.ledger import Ledger


def due_auctions(*, now: datetime) -> QuerySet[Instrument]:
    running = Market.objects.filter(engine=Market.Engine.AUCTION, halted=False)
    return Instrument.objects.filter(market__in=running, cleared_at=None, gate_closes_at__lte=now)


def clear_auctions(*, now: datetime) -> int:
    """Clear each instrument that is due, in a transaction of its own, and count them."""
    due = list(due_auctions(now=now).order_by("gate_closes_at", "start"))
    return sum(_clear(instrument, now) for instrument in due)


@transaction.atomic
def _clear(instrument: Instrument, now: datetime) -> bool:
    [instrument] = locks.lock_instruments(Instrument.objects.filter(pk=instrument.pk))
    market = Market.objects.select_related("product").get(pk=instrument.market_id)
    if instrument.cleared_at or market.halted:
        return False
    gate = instrument.gate_closes_at
    ledger = Ledger(traded_at=gate)
    tenders = instrument.tenders.filter(RESTING, expires_at__gte=gate).order_by("pk")
    fills = auction.clear(
        [ledger.entry_for(tender, buying=tender.side == Side.BUY) for tender in tenders],
        price_grain=market.product.price_grain,
        quantity_grain=market.product.quantity_grain,
    )
    instrument.market = market
    instrument.cleared_at = now
    instrument.clearing_price = fills[0].price if fills else None
    instrument.save(update_fields=["cleared_at", "clearing_price"])
    ledger.add_fills(instrument, fills)
    ledger.save()
    tenders.update(expires_at=gate)  # What did not trade now never can.
    return True
