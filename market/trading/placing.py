"""Placing a party's orders: check, lock, match in memory, save."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.db import DatabaseError, transaction

from market import rows
from market.matching.auction import Call
from market.matching.book import Book
from market.matching.entries import Entry, SelfTrade
from market.models import Market, Party, Side, Tender
from market.trading import locks, resting, terms
from market.trading.ledger import Ledger
from market.trading.orders import Order, Rejection
from market.trading.queries import exposures
from usage.series.periods import format_instant, to_datetime, to_instant

_ATTEMPTS = 4
_FILLS_EXPECTED = 4  # Of one order. More take another query.


def place_tenders(
    market: Market,
    party: Party,
    orders: Sequence[Order],
    *,
    counterparty: Party | None = None,
    now: datetime,
) -> list[Tender | Rejection]:
    """Place each order in turn, to stand or fall alone. With a counterparty they are offers."""
    attempt = transaction.atomic(place_in_transaction)
    for _ in range(_ATTEMPTS - 1):
        try:
            return attempt(market, party, orders, counterparty, now)
        except DatabaseError as error:
            if not locks.lost_a_race(error):
                raise
    return attempt(market, party, orders, counterparty, now)


def place_in_transaction(
    market: Market, party: Party, orders: Sequence[Order], counterparty: Party | None, now: datetime
) -> list[Tender | Rejection]:
    """As `place_tenders`, for a caller that runs its own transaction again if it `lost_a_race`."""
    locks.lock_party(party)
    market, party = _as_they_stand(market, party)
    refusal = terms.refuse_party(market, party)
    if counterparty and not refusal:
        refusal = terms.refuse_counterparty(market, party, counterparty)
    refusals = [refusal or terms.refuse_order(market, party, order, now=now) for order in orders]
    sound = [order for order, refused in zip(orders, refusals, strict=True) if not refused]
    if not sound:
        return [refused for refused in refusals if refused]
    placing = _Placing(market, party, sound, counterparty, now)
    results = [no or placing.place(order) for order, no in zip(orders, refusals, strict=True)]
    placing.ledger.save()
    return results


def _as_they_stand(market: Market, party: Party) -> tuple[Market, Party]:
    where, product = "WHERE market_market.id = %s AND market_party.id = %s", market.product
    [[market, party]] = rows.select_together([Market, Party], where, [market.pk, party.pk])
    market.product = product
    return market, party


class _Placing:
    """All that one request's orders can touch, locked and loaded."""

    def __init__(
        self,
        market: Market,
        party: Party,
        orders: list[Order],
        counterparty: Party | None,
        now: datetime,
    ) -> None:
        self.market, self.party, self.counterparty, self.now = market, party, counterparty, now
        self.ledger = Ledger(traded_at=now)
        self.instruments = locks.lock_starts(market, {order.start for order in orders})
        # The wait for the locks may have been long.
        market.halted, self.used_ids = _halt_and_used_ids(market, party, orders)
        self.exposure: Counter[tuple[int, str]] = Counter()
        if party.max_position is not None:
            self.exposure = exposures(party, self.instruments.values(), now=now)
        self.engines = {} if counterparty else self._load_engines(orders)

    def place(self, order: Order) -> Tender | Rejection:
        if refusal := self._refuse(order):
            return refusal
        entry = Entry(self.party.pk, order.side == Side.BUY, order.price, order.quantity)
        fills = []
        if not self.counterparty:
            try:
                fills = self.engines[order.start].submit(entry)
            except SelfTrade:
                advice = "It would trade with an open tender of your own. Cancel that one first."
                return Rejection.for_terms([("SELF_TRADE", advice)])
        tender = self._tender_for(order)
        self.ledger.add_tender(tender, entry)
        self.ledger.add_fills(tender.instrument, fills, taker=order.side)
        self.used_ids.add(order.mrid)
        if self.party.max_position is not None:
            self.exposure[order.start, order.side] += order.quantity
            self.exposure[order.start, Side(order.side).opposite] -= sum(f.quantity for f in fills)
        return tender

    def _refuse(self, order: Order) -> Rejection | None:
        instrument = self.instruments[order.start]
        if order.mrid in self.used_ids:
            return Rejection(409, "You have already used this tender ID.")
        if refusal := terms.refuse_party(self.market, self.party):
            return refusal
        if instrument.is_closed(now=self.now):
            gate = format_instant(to_instant(instrument.gate_closes_at))
            return Rejection(409, f"Too late: the gate closed at {gate}.")
        exposure = self.exposure[order.start, order.side] + order.quantity
        broken = list(terms.position_terms(self.market, self.party, exposure))
        return Rejection.for_terms(broken) if broken else None

    def _tender_for(self, order: Order) -> Tender:
        expiry = order.start if order.expires_at is None else min(order.expires_at, order.start)
        return Tender(
            party=self.party,
            mrid=order.mrid,
            instrument=self.instruments[order.start],
            counterparty=self.counterparty,
            side=order.side,
            price=order.price,
            quantity=order.quantity,
            remaining=order.quantity,
            advertised=order.advertised and not self.counterparty,
            created_at=self.now,
            expires_at=to_datetime(expiry),
        )

    def _load_engines(self, orders: list[Order]) -> dict[int, Book | Call]:
        """An engine for each instrument, holding only the resting tenders that the orders reach."""
        is_auction = self.market.engine == Market.Engine.AUCTION
        alike = defaultdict(list)
        for order in orders:
            alike[self.instruments[order.start].pk, order.side == Side.BUY].append(order)
        reaches = [_reach(*key, some, is_auction) for key, some in alike.items()]
        found = resting.within(reaches, party=self.party if is_auction else None, now=self.now)
        entries: dict[int, list[Entry]] = defaultdict(list)
        for reach, tenders in found.items():
            buying = reach.side == Side.BUY
            entries[reach.instrument_id] += [
                self.ledger.entry_for(tender, buying=buying) for tender in tenders
            ]
        engine = Call if is_auction else Book
        return {start: engine(entries[row.pk]) for start, row in self.instruments.items()}


def _reach(instrument: int, buying: bool, orders: list[Order], is_auction: bool) -> resting.Reach:
    """Nothing trades before an auction, so there the party's own best tender is all that counts."""
    side = "sell" if buying else "buy"
    rank = max(order.price if buying else -order.price for order in orders)
    if is_auction:
        return resting.Reach(instrument, side, rank, quantity=1, guess=1)
    quantity = sum(order.quantity for order in orders)
    return resting.Reach(instrument, side, rank, quantity, guess=_FILLS_EXPECTED * len(orders))


def _halt_and_used_ids(market: Market, party: Party, orders: list[Order]) -> tuple[bool, set[str]]:
    found = rows.run(
        "SELECT halted, NULL FROM market_market WHERE id = %s UNION ALL"
        " SELECT FALSE, mrid FROM market_tender"
        f" WHERE party_id = %s AND mrid IN ({rows.marks(orders)})",
        [market.pk, party.pk, *(order.mrid for order in orders)],
    )
    return any(halted for halted, _ in found), {mrid for _, mrid in found if mrid}
