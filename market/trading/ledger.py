"""Between the engines' entries and the database's rows."""

from collections.abc import Iterable
from datetime import datetime

from market.matching.entries import Entry, Fill
from market.models import Side, Tender, Transaction
from market.trading.signals import traded


class Ledger:
    """What matching does to some tenders, kept in memory and then saved in a few queries."""

    def __init__(self, *, traded_at: datetime) -> None:
        self._traded_at = traded_at
        self._tenders: dict[Entry, Tender] = {}
        self._new: list[Tender] = []
        self._transactions: list[Transaction] = []

    def entry_for(self, tender: Tender) -> Entry:
        entry = Entry(tender.party_id, tender.side == Side.BUY, tender.price, tender.remaining)
        self._tenders[entry] = tender
        return entry

    def add_tender(self, tender: Tender) -> None:
        self._new.append(tender)

    def add_fills(self, fills: Iterable[Fill], *, taker: str = "") -> None:
        for fill in fills:
            bid, ask = self._tenders[fill.bid], self._tenders[fill.ask]
            self._transactions.append(
                Transaction(
                    instrument=bid.instrument,
                    buyer_id=bid.party_id,
                    seller_id=ask.party_id,
                    buy_tender=bid,
                    sell_tender=ask,
                    taker=taker,
                    price=fill.price,
                    quantity=fill.quantity,
                    traded_at=self._traded_at,
                )
            )

    def save(self) -> list[Transaction]:
        changed = []
        for entry, tender in self._tenders.items():
            if tender.pk and tender.remaining != entry.remaining:
                changed.append(tender)
            tender.remaining = entry.remaining
        if filled := [tender.pk for tender in changed if not tender.remaining]:
            Tender.objects.filter(pk__in=filled).update(remaining=0)
        Tender.objects.bulk_update([t for t in changed if t.remaining], ["remaining"], 500)
        Tender.objects.bulk_create(self._new)
        return record(self._transactions)


def record(transactions: list[Transaction]) -> list[Transaction]:
    """Save new transactions, and tell whoever listens."""
    if transactions:
        Transaction.objects.bulk_create(transactions)
        traded.send(sender=Transaction, transactions=transactions)
    return transactions
