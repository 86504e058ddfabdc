"""A counterparty's answer to a bilateral tender."""

from datetime import datetime

from django.db import transaction

from market.models import Party, Side, Tender, Transaction
from market.trading import locks, terms
from market.trading.ledger import record
from market.trading.orders import Rejection
from market.trading.queries import exposures
from market.trading.withdrawing import locked, refuse_ended, withdraw
from usage.series.periods import to_instant


@transaction.atomic
def accept_offer(
    tender: Tender, party: Party, *, quantity: int | None = None, now: datetime
) -> Transaction | Rejection:
    """Trade `quantity`, or all that remains, at the offer's price."""
    locks.lock_party(party)
    party = Party.objects.get(pk=party.pk)
    offer = _open_offer(tender, party, now)
    if isinstance(offer, Rejection):
        return offer
    quantity = offer.remaining if quantity is None else quantity
    if refusal := _refuse_acceptance(offer, party, quantity, now):
        return refusal
    offer.remaining -= quantity
    offer.save(update_fields=["remaining"])
    selling = offer.side == Side.SELL
    trade = Transaction(
        instrument=offer.instrument,
        buyer=party if selling else offer.party,
        seller=offer.party if selling else party,
        buy_tender=None if selling else offer,
        sell_tender=offer if selling else None,
        bilateral=True,
        taker=Side(offer.side).opposite,
        price=offer.price,
        quantity=quantity,
        traded_at=now,
    )
    return record([trade])[0]


@transaction.atomic
def decline_offer(tender: Tender, party: Party, *, now: datetime) -> int | Rejection:
    """End an offer, and give the quantity that it still had."""
    offer = _open_offer(tender, party, now)
    if isinstance(offer, Rejection):
        return offer
    withdraw([offer], Tender.Withdrawal.DECLINED, now=now)
    return offer.remaining


def _open_offer(tender: Tender, party: Party, now: datetime) -> Tender | Rejection:
    found = locked(party.offers.filter(pk=tender.pk))
    if not found:
        return Rejection(404, "No such tender was offered to you.")
    return refuse_ended(found[0], now=now) or found[0]


def _refuse_acceptance(
    offer: Tender, party: Party, quantity: int, now: datetime
) -> Rejection | None:
    instrument, market = offer.instrument, offer.instrument.market
    refusal = terms.refuse_party(market, party)
    if refusal := refusal or terms.refuse_counterparty(market, party, offer.party):
        return refusal
    if instrument.is_closed(now=now):
        return Rejection(409, "Too late: the gate has closed.")
    way = to_instant(instrument.start), Side(offer.side).opposite
    exposure = exposures(party, [instrument], now=now)[way] + quantity
    broken = [
        *terms.quantity_terms(market, party, quantity),
        *terms.price_terms(market, party, offer.price),
        *terms.position_terms(market, party, exposure),
    ]
    if broken:
        return Rejection.for_terms(broken)
    if quantity > offer.remaining:
        return Rejection(409, f"Only {offer.remaining} of the offer remains.")
    return None
