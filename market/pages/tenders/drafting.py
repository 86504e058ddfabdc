"""Tenders for what a party's schedule still lacks."""

from collections import Counter
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from django.db.models import QuerySet

from market.models import Market, Party, Side, Tender, Transaction
from market.pages.addresses import MarketDay
from market.pages.tenders.forms import open_starts
from market.quoting import live_quotes
from market.schedules.versions import planned
from market.trading.queries import open_tenders
from usage.series.periods import Period, to_datetime, to_instant

_RECENT = timedelta(days=7)
_RECENT_TRADES = 500


class Shortfall(NamedTuple):
    """In the market's integers."""

    start: int
    side: str
    quantity: int
    price: int | None


def shortfalls(party: Party, day: MarketDay, *, now: datetime) -> list[Shortfall]:
    """For each open instrument that is wholly planned, to the nearest grain."""
    product = day.market.product
    if product.resource.unit != "Wh":  # Schedules are of energy.
        return []
    intervals = [Period(start, start + product.duration) for start in open_starts(day, now=now)]
    covered, prices = _covered(party, day, intervals, now), _Prices(party, day, now)
    grain = product.quantity_grain * Fraction(10) ** product.quantity_scale
    found = []
    for interval, plan in zip(intervals, planned(party, intervals), strict=True):
        if plan is None or not plan.complete:
            continue
        if grains := round((Fraction(plan.quantity) - covered[interval.start]) / grain):
            side = Side.BUY if grains > 0 else Side.SELL
            quantity, price = abs(grains) * product.quantity_grain, prices.at(interval.start, side)
            found.append(Shortfall(interval.start, side.value, quantity, price))
    return found


def _covered(
    party: Party, day: MarketDay, intervals: list[Period], now: datetime
) -> dict[int, Fraction]:
    """By start, Wh bought less sold in any market for the resource, were open tenders filled."""
    touching = {
        "instrument__market__product__resource": day.market.product.resource_id,
        "instrument__start__lt": to_datetime(day.period.end),
        "instrument__end__gt": to_datetime(day.period.start),
    }
    tenders = open_tenders(now=now).filter(party=party, **touching)
    energy = _energy(party.purchases.filter(**touching), "quantity")
    energy.update(_energy(tenders.filter(side=Side.BUY), "remaining"))
    energy.subtract(_energy(party.sales.filter(**touching), "quantity"))
    energy.subtract(_energy(tenders.filter(side=Side.SELL), "remaining"))
    covered = {interval.start: Fraction(0) for interval in intervals}
    for (period, scale), quantity in energy.items():
        for interval in intervals:
            if shared := period & interval:
                share = Fraction(shared.duration, period.duration)
                covered[interval.start] += quantity * Fraction(10) ** scale * share
    return covered


def _energy(
    rows: QuerySet[Tender] | QuerySet[Transaction], column: str
) -> Counter[tuple[Period, int]]:
    """Quantities by period and scale."""
    where = ("instrument__start", "instrument__end", "instrument__market__product__quantity_scale")
    energy: Counter[tuple[Period, int]] = Counter()
    for start, end, scale, quantity in rows.values_list(*where, column):
        energy[Period.between(start, end), scale] += quantity
    return energy


class _Prices:
    """The newest quote, else the last trade in the instrument, at its time of day, or at all."""

    def __init__(self, party: Party, day: MarketDay, now: datetime) -> None:
        self.market: Market = day.market
        quotes = live_quotes(day.market, party, now=now).exclude(party=party)
        quotes = quotes.filter(
            start__lt=to_datetime(day.period.end), end__gt=to_datetime(day.period.start)
        )
        self.quoted = {
            (to_instant(quote.start) + index * quote.duration, side): price
            for quote in quotes
            for index, price in enumerate(quote.prices)
            for side in Side.values
            if side != quote.side
        }
        public = Transaction.objects.filter(
            instrument__market=day.market, bilateral=False, traded_at__gte=now - _RECENT
        )
        newest = public.order_by("-pk").values_list("instrument__start", "price")[:_RECENT_TRADES]
        self.trades = [(start.astimezone(self.market.zone), price) for start, price in newest]

    def at(self, start: int, side: str) -> int | None:
        if (start, side) in self.quoted:
            return int(self.quoted[start, side])
        clock = to_datetime(start, self.market.zone).time()
        likest = min(
            self.trades,
            key=lambda trade: (to_instant(trade[0]) != start, trade[0].time() != clock),
            default=None,
        )
        return None if likest is None else int(likest[1])
