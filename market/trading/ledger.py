"""Between the engines' entries and the database's rows."""

import json
from collections.abc import Iterable
from datetime import datetime

from django.db import connection

from market import rows
from market.matching.entries import Entry, Fill
from market.models import Instrument, Tender, Transaction
from market.trading.resting import Resting
from market.trading.signals import traded


class Ledger:
    """What matching does to some tenders, kept in memory and then saved in a few queries."""

    def __init__(self, *, traded_at: datetime) -> None:
        self._traded_at = traded_at
        self._keys: dict[Entry, int] = {}
        self._new: dict[Entry, Tender] = {}
        self._fills: list[tuple[Instrument, str, Fill]] = []

    def entry_for(self, tender: Tender | Resting, *, buying: bool) -> Entry:
        """For a tender that is already saved."""
        entry = Entry(tender.party_id, buying, tender.price, tender.remaining)
        self._keys[entry] = tender.pk
        return entry

    def add_tender(self, tender: Tender, entry: Entry) -> None:
        self._new[entry] = tender

    def add_fills(self, instrument: Instrument, fills: Iterable[Fill], *, taker: str = "") -> None:
        self._fills += [(instrument, taker, fill) for fill in fills]

    def save(self) -> list[Transaction]:
        filled = (entry for *_, fill in self._fills for entry in (fill.bid, fill.ask))
        _set_remaining({self._keys[one]: one.remaining for one in filled if one in self._keys})
        for entry, tender in self._new.items():
            tender.remaining = entry.remaining
        rows.insert(list(self._new.values()))
        self._keys.update((entry, tender.pk) for entry, tender in self._new.items())
        return record([self._transaction(*each) for each in self._fills])

    def _transaction(self, instrument: Instrument, taker: str, fill: Fill) -> Transaction:
        return Transaction(
            instrument=instrument,
            buyer_id=fill.bid.party,
            seller_id=fill.ask.party,
            buy_tender_id=self._keys[fill.bid],
            sell_tender_id=self._keys[fill.ask],
            bilateral=False,
            taker=taker,
            price=fill.price,
            quantity=fill.quantity,
            traded_at=self._traded_at,
        )


def record(transactions: list[Transaction]) -> list[Transaction]:
    """Save new transactions, and tell whoever listens."""
    if transactions:
        rows.insert(transactions)
        traded.send(sender=Transaction, transactions=transactions)
    return transactions


def _set_remaining(by_key: dict[int, int]) -> None:
    if len(by_key) > 1 and connection.vendor == "postgresql":
        rows.run(
            "UPDATE market_tender SET remaining = (%s::jsonb ->> id::text)::bigint"
            " WHERE id = ANY(%s::bigint[])",
            [json.dumps(by_key), list(by_key)],
        )
    else:
        for key, remaining in by_key.items():
            rows.run("UPDATE market_tender SET remaining = %s WHERE id = %s", [remaining, key])
