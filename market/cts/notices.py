"""What each side is told of a transaction, in its feed or by notification."""

import re
from collections.abc import Sequence
from typing import Any

from django.db.models import prefetch_related_objects
from django.utils import timezone

from market.cts import json_binding, trees
from market.cts.payloads import (
    EiCreateTransaction,
    EiTender,
    EiTransaction,
    Interval,
    TransactiveState,
)
from market.feeds.listening import listeners_for
from market.feeds.reading import TRADE_DETAILS
from market.models import Market, Side, Transaction
from usage.series.periods import to_instant
from usage.sharing.notifications import outbox

_TRANSACTION_ID = re.compile(r"([1-9][0-9]{0,17})-(buy|sell)")


def transaction_id(trade: Transaction, side: str) -> str:
    return f"{trade.pk}-{side}"


def parse_transaction_id(text: str) -> tuple[int, str] | None:
    match = _TRANSACTION_ID.fullmatch(text)
    return (int(match[1]), match[2]) if match else None


def told_to(side: str, trade: Transaction, market: Market) -> EiCreateTransaction:
    """Only a bilateral trade names the other party, or may name the other party's tender."""
    buying, start = side == Side.BUY, to_instant(trade.instrument.start)
    party, other = (trade.buyer, trade.seller) if buying else (trade.seller, trade.buyer)
    tender = trade.buy_tender if buying else trade.sell_tender
    if trade.bilateral:
        tender = trade.buy_tender or trade.sell_tender
    own_id = transaction_id(trade, side)
    return EiCreateTransaction(
        request_id=own_id,
        party_id=party.mrid,
        counter_party_id=other.mrid if trade.bilateral else market.party_mrid,
        market_transaction_id=str(trade.pk),
        transaction=EiTransaction(
            transaction_id=own_id,
            tender=EiTender(
                tender_id=tender.mrid if tender else own_id,
                interval=Interval(dt_start=start, duration=market.product.duration),
                side=side,
                quantity=trade.quantity,
                price=trade.price,
                integral_only=False,
                transactive_state=TransactiveState.TENDER,
            ),
            transactive_state=TransactiveState.TRANSACTION,
        ),
    )


def notify(*, transactions: Sequence[Transaction], **_: Any) -> None:
    """Receives `traded`, so the messages commit with the trades. With no listener, one query."""
    now = timezone.now()
    if listeners := listeners_for(transactions, now=now):
        prefetch_related_objects(transactions, *TRADE_DETAILS)
    for listener in listeners:
        for trade in transactions:
            if side := {trade.buyer_id: Side.BUY, trade.seller_id: Side.SELL}.get(
                listener.party_id
            ):
                told = told_to(side.value, trade, listener.market)
                outbox.post(
                    listener.third_party,
                    topic="transaction",
                    body=json_binding.write(trees.dump(told), EiCreateTransaction).decode(),
                    content_type="application/json",
                    now=now,
                )
