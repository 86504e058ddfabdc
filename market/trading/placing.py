"""Placing a party's orders: check, lock, match in memory, save."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.db import IntegrityError, OperationalError, transaction
from django.db.models import Q

from market.matching.auction import Call
from market.matching.book import Book
from market.matching.entries import Entry, SelfTrade
from market.models import Instrument, Market, Party, Side, Tender
from market.models.trades import RESTING
from market.trading import locks, terms
from market.trading.instruments import gate_closure
from market.trading.ledger import Ledger
from market.trading.orders import Order, Rejection
from market.trading.queries import exposures
from usage.series.periods import format_instant, to_datetime, to_instant

_ATTEMPTS = 4
_DEADLOCK = "40P01"
_CONDITIONS_PER_QUERY = 400  # SQLite refuses an expression 1,000 deep.


def place_tenders(
    market: Market,
    party: Party,
    orders: Sequence[Order],
    *,
    counterparty: Party | None = None,
    now: datetime,
) -> list[Tender | Rejection]:
    """Place each order in turn, to stand or fall alone. With a counterparty they are offers."""
    attempt = transaction.atomic(_place)
    for _ in range(_ATTEMPTS - 1):
        # No lock stops two requests for different instruments from using one tender ID at once.
        # The unique index does, and on the next attempt the loser sees the ID taken.
        try:
            return attempt(market, party, orders, counterparty, now)
        except IntegrityError:
            continue
        except OperationalError as error:
            if getattr(error.__cause__, "sqlstate", None) != _DEADLOCK:
                raise
    return attempt(market, party, orders, counterparty, now)


def _place(
    market: Market, party: Party, orders: Sequence[Order], counterparty: Party | None, now: datetime
) -> list[Tender | Rejection]:
    locks.lock_party(party)
    party = Party.objects.get(pk=party.pk)
    market = Market.objects.select_related("product__resource").get(pk=market.pk)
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
        self.instruments = _locked_instruments(market, {order.start for order in orders})
        market.refresh_from_db(fields=["halted"])  # The wait for the locks may have been long.
        used = party.tenders.filter(mrid__in=[order.mrid for order in orders])
        self.used_ids = set(used.values_list("mrid", flat=True))
        self.exposure: Counter[tuple[int, str]] = Counter()
        if party.max_position is not None:
            self.exposure = exposures(party, self.instruments.values(), now=now)
        self.engines = {} if counterparty else self._load_engines(orders)

    def place(self, order: Order) -> Tender | Rejection:
        if refusal := self._refuse(order):
            return refusal
        tender = self._tender_for(order)
        fills = []
        if not self.counterparty:
            try:
                fills = self.engines[order.start].submit(self.ledger.entry_for(tender))
            except SelfTrade:
                advice = "It would trade with an open tender of your own. Cancel that one first."
                return Rejection.for_terms([("SELF_TRADE", advice)])
        self.ledger.add_tender(tender)
        self.ledger.add_fills(fills, taker=order.side)
        self.used_ids.add(order.mrid)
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
        """An engine for each instrument, holding only the resting tenders that the orders cross."""
        is_auction = self.market.engine == Market.Engine.AUCTION
        resting = Tender.objects.filter(RESTING, expires_at__gt=self.now).order_by("pk")
        if is_auction:
            resting = resting.filter(party=self.party)
        by_pk = {instrument.pk: instrument for instrument in self.instruments.values()}
        entries: dict[int, list[Entry]] = defaultdict(list)
        conditions = self._crossing(orders)
        for first in range(0, len(conditions), _CONDITIONS_PER_QUERY):
            some = conditions[first : first + _CONDITIONS_PER_QUERY]
            for tender in resting.filter(Q(*some, _connector=Q.OR)):
                tender.instrument = by_pk[tender.instrument_id]
                entries[tender.instrument_id].append(self.ledger.entry_for(tender))
        engine = Call if is_auction else Book
        return {start: engine(entries[row.pk]) for start, row in self.instruments.items()}

    def _crossing(self, orders: list[Order]) -> list[Q]:
        prices = defaultdict(list)
        for order in orders:
            prices[self.instruments[order.start].pk, order.side].append(order.price)
        return [
            Q(instrument=instrument, side=Side.SELL, price__lte=max(limits))
            if side == Side.BUY
            else Q(instrument=instrument, side=Side.BUY, price__gte=min(limits))
            for (instrument, side), limits in prices.items()
        ]


def _locked_instruments(market: Market, starts: set[int]) -> dict[int, Instrument]:
    """By start. An instrument's row is made when it is first tendered for."""
    rows = [
        Instrument(
            market=market,
            start=to_datetime(start),
            end=to_datetime(start + market.product.duration),
            gate_closes_at=to_datetime(gate_closure(market, start)),
        )
        for start in sorted(starts)
    ]
    Instrument.objects.bulk_create(rows, ignore_conflicts=True)
    wanted = market.instruments.filter(start__in=[row.start for row in rows])
    return {to_instant(row.start): row for row in locks.lock_instruments(wanted)}
